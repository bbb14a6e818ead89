//! The Wiener filter of one vector of bins.
//!
//! A bin's last M soundings y have the covariance C = Σ p_q·a_q·a_qᴴ + σ²·I, where a_q holds tone q at their times.
#![allow(clippy::needless_range_loop)] // The indices are those of the formulas.

use num_complex::Complex32;

use super::doppler::{AGES, ERROR_AGES, MAX_LAG, ORDER, Phasors, TONES};
use super::segment::Segment;
use crate::simd::{Cx, Lanes};

/// Added to C's diagonal as a share of the bin's power. It keeps C invertible in single precision.
const LOADING: f32 = 1e-4;
const PAIRS: usize = pair(ORDER, 0);

const fn pair(m: usize, n: usize) -> usize {
    m * m.saturating_sub(1) / 2 + n
}

/// What the bins of a segment share: the tones at its sounding times.
pub struct ToneBasis {
    /// Zero for a sounding that is missing or too old.
    tones: [Phasors; ORDER],
    /// How many of the newest soundings are neither.
    pub used: usize,
    /// a_m·conj(a_n) for each distinct gap between two soundings. Periodic ones have only M − 1.
    gaps: [Phasors; PAIRS],
    distinct: usize,
    /// The index of the gap between n < m, at `pair(m, n)`. It is `PAIRS` if m is not used.
    gap_of: [usize; PAIRS],
    /// The expected tones g at the `AGES`.
    ahead: [Phasors; AGES.len()],
}

impl ToneBasis {
    pub const ZERO: Self = {
        let none = [Complex32::ZERO; TONES];
        let (gaps, gap_of) = ([none; PAIRS], [PAIRS; PAIRS]);
        Self { tones: [none; ORDER], used: 0, gaps, distinct: 0, gap_of, ahead: [none; AGES.len()] }
    };

    /// In place, since a copy would strain a microcontroller's stack.
    #[inline(always)]
    pub fn set(&mut self, segment: &Segment, fades_aliases: bool) {
        for (tones, age) in self.ahead.iter_mut().zip(AGES) {
            *tones = segment.doppler.expected_tones(age);
            if fades_aliases {
                segment.doppler.fade_aliases(age, tones);
            }
        }
        let mut gaps = [0; PAIRS];
        for (m, &slot) in segment.slots.iter().enumerate().take(segment.held as usize) {
            let lag = segment.age(slot);
            if lag < -MAX_LAG {
                break;
            }
            (self.used, self.tones[m]) = (m + 1, segment.doppler.tones(lag));
            for n in 0..m {
                let gap = segment.slots[n] - slot;
                let index = gaps[..self.distinct].iter().position(|&known| known == gap).unwrap_or(self.distinct);
                if index == self.distinct {
                    (gaps[index], self.distinct) = (gap, index + 1);
                    for q in 0..TONES {
                        self.gaps[index][q] = self.tones[m][q] * self.tones[n][q].conj();
                    }
                }
                self.gap_of[pair(m, n)] = index;
            }
        }
    }
}

#[inline(always)]
fn splat<V: Lanes>(value: Complex32) -> Cx<V> {
    Cx::splat(value.re, value.im)
}

#[inline(always)]
fn sum_of_tones<V: Lanes>(spectrum: &[V; TONES]) -> V {
    let mut sums = [V::zero(); 4];
    for q in 0..TONES {
        sums[q % 4] += spectrum[q];
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

/// Σ p_q·tones_q.
#[inline(always)]
fn correlation<V: Lanes>(spectrum: &[V; TONES], tones: &Phasors) -> Cx<V> {
    let mut sums = [Cx::<V>::zero(); 4];
    for (powers, tones) in spectrum.as_chunks::<4>().0.iter().zip(tones.as_chunks::<4>().0) {
        for i in 0..4 {
            sums[i].re = sums[i].re.add_product(powers[i], V::splat(tones[i].re));
            sums[i].im = sums[i].im.add_product(powers[i], V::splat(tones[i].im));
        }
    }
    sums[0].plus(sums[1]).plus(sums[2].plus(sums[3]))
}

/// One bin's filter in each lane, which serves all the ports.
pub struct Filter<'a, V> {
    basis: &'a ToneBasis,
    /// The prior p.
    pub spectrum: [V; TONES],
    power: V,
    diagonal: V,
    /// C's entries for each distinct gap, and then zero.
    by_gap: [Cx<V>; PAIRS + 1],
    /// The lower triangle W with W·C·Wᴴ = I.
    whitener: [[Cx<V>; ORDER]; ORDER],
}

impl<'a, V: Lanes> Filter<'a, V> {
    #[inline(always)]
    pub fn new(basis: &'a ToneBasis) -> Self {
        let (by_gap, whitener) = ([Cx::zero(); PAIRS + 1], [[Cx::zero(); ORDER]; ORDER]);
        Self { basis, spectrum: [V::zero(); TONES], power: V::zero(), diagonal: V::zero(), by_gap, whitener }
    }

    /// Scales `spectrum` to the given power, and makes the filter for it.
    #[inline(always)]
    pub fn design(&mut self, power: V, noise: f32) {
        let scale = power / (sum_of_tones(&self.spectrum) + V::splat(1e-20));
        for power in &mut self.spectrum {
            *power *= scale;
        }
        (self.power, self.diagonal) = (power, V::splat(noise).add_product(power, V::splat(1.0 + LOADING)));
        for (value, tones) in self.by_gap.iter_mut().zip(&self.basis.gaps[..self.basis.distinct]) {
            *value = correlation(&self.spectrum, tones);
        }
        // Each row has its own code, whose loops the compiler can unroll.
        const { assert!(ORDER == 6) };
        self.whiten::<0>();
        self.whiten::<1>();
        self.whiten::<2>();
        self.whiten::<3>();
        self.whiten::<4>();
        self.whiten::<5>();
    }

    /// Row M of W. That of the Cholesky factor is l = conj(W·conj(c)), from the rows of W so far.
    #[inline(always)]
    fn whiten<const M: usize>(&mut self) {
        let (mut c, mut row, mut pivot) = ([Cx::zero(); M], [Cx::<V>::zero(); M], self.diagonal);
        for n in 0..M {
            c[n] = self.by_gap[self.basis.gap_of[pair(M, n)].min(PAIRS)];
        }
        for n in 0..M {
            let mut l = Cx::zero();
            for j in 0..M {
                if j <= n {
                    l = l.add_conj_product(self.whitener[n][j], c[j]);
                }
            }
            pivot = pivot - l.norm_sqr();
            for j in 0..M {
                if j <= n {
                    row[j] = row[j].add_product(l, self.whitener[n][j]);
                }
            }
        }
        let scale = V::one() / pivot.max(self.diagonal * V::splat(1e-5)).sqrt();
        for n in 0..M {
            self.whitener[M][n] = row[n].scale(-scale);
        }
        self.whitener[M][M] = Cx::real(scale);
    }

    /// The error variance Σp − rᴴC⁻¹r at each of the `ERROR_AGES`, where r = Σ p_q·a_q·conj(g_q).
    #[inline(always)]
    pub fn errors(&self) -> [V; ERROR_AGES.len()] {
        let mut errors = [V::zero(); ERROR_AGES.len()];
        for (error, age) in errors.iter_mut().zip(ERROR_AGES) {
            let (mut r, mut explained) = ([Cx::<V>::zero(); ORDER], V::zero());
            for q in 0..TONES {
                let weighted = splat::<V>(self.basis.ahead[age][q]).scale(self.spectrum[q]);
                for m in 0..ORDER {
                    r[m] = r[m].add_conj_product(weighted, splat(self.basis.tones[m][q]));
                }
            }
            for m in 0..ORDER {
                let mut white = Cx::zero();
                for n in 0..m + 1 {
                    white = white.add_product(self.whitener[m][n], r[n]);
                }
                explained += white.norm_sqr();
            }
            *error = (self.power - explained).max(V::zero());
        }
        errors
    }

    /// One port's predictions Σ_q p_q·a_qᴴC⁻¹y·g_q at the `AGES`. It adds |a_qᴴC⁻¹y|² to `heard`.
    #[inline(always)]
    pub fn predict(&self, soundings: &[Cx<V>; ORDER], heard: &mut [V; TONES]) -> [Cx<V>; AGES.len()] {
        // C⁻¹ = WᴴW, and z = C⁻¹y.
        let mut z = [Cx::<V>::zero(); ORDER];
        for m in 0..ORDER {
            let mut white = Cx::zero();
            for n in 0..m + 1 {
                white = white.add_product(self.whitener[m][n], soundings[n]);
            }
            for n in 0..m + 1 {
                z[n] = z[n].add_conj_product(self.whitener[m][n], white);
            }
        }
        // Four sums at a time, which do not wait for each other.
        let mut amplitudes = [Cx::<V>::zero(); TONES];
        for first in (0..TONES).step_by(4) {
            // Time starts at the newest sounding, where every tone is 1.
            let mut sums = [z[0]; 4];
            for m in 1..ORDER {
                for i in 0..4 {
                    sums[i] = sums[i].add_conj_product(splat(self.basis.tones[m][first + i]), z[m]);
                }
            }
            for i in 0..4 {
                heard[first + i] += sums[i].norm_sqr();
                amplitudes[first + i] = sums[i].scale(self.spectrum[first + i]);
            }
        }
        let mut values = [Cx::<V>::zero(); AGES.len()];
        for (values, ahead) in values.as_chunks_mut::<4>().0.iter_mut().zip(self.basis.ahead.as_chunks::<4>().0) {
            let mut sums = [Cx::<V>::zero(); 4];
            for q in 0..TONES {
                for i in 0..4 {
                    sums[i] = sums[i].add_product(amplitudes[q], splat(ahead[i][q]));
                }
            }
            *values = sums;
        }
        values
    }

    /// Turns the ports' sum of |a_qᴴC⁻¹y|² into p_q·mean|a_qᴴC⁻¹y|²/(a_qᴴC⁻¹a_q): the maximum-likelihood fixed-point step.
    #[inline(always)]
    pub fn learn(&self, heard: &mut [V; TONES], ports: usize) {
        let (mut by_gap, mut trace) = ([Cx::<V>::zero(); PAIRS + 1], V::zero());
        for n in 0..self.basis.used.min(ORDER) {
            for m in n..ORDER {
                trace += self.whitener[m][n].norm_sqr();
            }
        }
        for n in 1..ORDER {
            for j in 0..n {
                let mut inverse = Cx::zero();
                for m in n..ORDER {
                    inverse = inverse.add_conj_product(self.whitener[m][n], self.whitener[m][j]);
                }
                let sum = &mut by_gap[self.basis.gap_of[pair(n, j)].min(PAIRS)];
                *sum = sum.plus(inverse);
            }
        }
        let (least, ports) = (V::splat(0.5) / self.diagonal, V::splat(ports as f32));
        for first in (0..TONES).step_by(4) {
            let mut cross = [Cx::<V>::zero(); 4];
            for (&inverse, tones) in by_gap.iter().zip(&self.basis.gaps[..self.basis.distinct]) {
                for i in 0..4 {
                    cross[i] = cross[i].add_parts(splat(tones[first + i]), inverse);
                }
            }
            for i in 0..4 {
                let expected = trace.add_product(V::splat(2.0), cross[i].re + cross[i].im).max(least);
                heard[first + i] = self.spectrum[first + i] * heard[first + i] / (expected * ports);
            }
        }
    }
}
