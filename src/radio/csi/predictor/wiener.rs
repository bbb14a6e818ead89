//! The Wiener filter of one vector of bins.
//!
//! A bin's last M soundings y have the covariance C = Σ p_q·a_q·a_qᴴ + σ²·I, where a_q holds tone q at their times.

use super::doppler::{KNOTS, MAX_LAG, ORDER, Phasors, TONES};
use super::segment::Segment;
use crate::Complex32;
use crate::simd::{Cx, Lanes};

/// Added to C's diagonal as a share of the bin's power. It keeps C invertible in single precision.
const LOADING: f32 = 1e-4;

/// What the bins of a segment share: the tones at its sounding times.
pub(super) struct ToneBasis {
    /// Zero for a sounding that is missing or too old.
    tones: [Phasors; ORDER],
    /// How many of the newest soundings are neither.
    pub used: usize,
    /// a_m·conj(a_n) for n < m, at `pair(m, n)`.
    pairs: [Phasors; pair(ORDER, 0)],
    /// conj(g(τ))·a_m at each knot τ, where g is the expected tone.
    knots: [[Phasors; ORDER]; KNOTS.len()],
}

const fn pair(m: usize, n: usize) -> usize {
    m * m.saturating_sub(1) / 2 + n
}

impl ToneBasis {
    pub const ZERO: Self = {
        let none = [Complex32::ZERO; TONES];
        Self { tones: [none; ORDER], used: 0, pairs: [none; pair(ORDER, 0)], knots: [[none; ORDER]; KNOTS.len()] }
    };

    /// In place, since a copy would strain a microcontroller's stack.
    #[inline(always)]
    pub fn set(&mut self, segment: &Segment) {
        let expected = KNOTS.map(|age| segment.doppler.expected_tones(age));
        for (m, &slot) in segment.slots.iter().enumerate().take(segment.held as usize) {
            let lag = segment.age(slot);
            if lag < -MAX_LAG {
                break;
            }
            (self.used, self.tones[m]) = (m + 1, segment.doppler.tones(lag));
            let pairs = self.pairs[pair(m, 0)..pair(m, m)].iter_mut().zip(&self.tones);
            for (products, other) in pairs.chain(self.knots.iter_mut().map(|knot| &mut knot[m]).zip(&expected)) {
                for ((product, tone), other) in products.iter_mut().zip(self.tones[m]).zip(other) {
                    *product = tone * other.conj();
                }
            }
        }
    }
}

/// The posterior mean of each tone, with one bin in each lane.
pub(super) type Amplitudes<V> = [Cx<V>; TONES];

#[inline(always)]
fn splat<V: Lanes>(value: Complex32) -> Cx<V> {
    Cx::splat(value.re, value.im)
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

/// Writes each tone's posterior mean p_q·a_qᴴC⁻¹y, and returns the error variance Σp − rᴴC⁻¹r at each knot.
///
/// `spectrum` holds the prior p_q, and becomes p_q·|a_qᴴC⁻¹y|²/(a_qᴴC⁻¹a_q): the maximum-likelihood fixed-point step.
#[inline(always)]
#[allow(clippy::needless_range_loop)] // The indices are those of the formulas.
pub(super) fn filter<V: Lanes>(
    (soundings, noise): (&[Cx<V>; ORDER], f32),
    basis: &ToneBasis,
    spectrum: &mut [V; TONES],
    amplitudes: &mut Amplitudes<V>,
) -> [V; KNOTS.len()] {
    let power = sum_of_tones(spectrum);
    let diagonal = V::splat(noise).add_product(power, V::splat(1.0 + LOADING));
    let whitener = inverse_cholesky(spectrum, diagonal, basis);

    let mut errors = [V::zero(); KNOTS.len()];
    for (error, knot) in errors.iter_mut().zip(&basis.knots) {
        let (mut r, mut explained) = ([Cx::<V>::zero(); ORDER], V::zero());
        for m in 0..ORDER {
            r[m] = correlation(spectrum, &knot[m]);
            let mut white = Cx::zero();
            for n in 0..m + 1 {
                white = white.add_product(whitener[m][n], r[n]);
            }
            explained += white.norm_sqr();
        }
        *error = (power - explained).max(V::zero());
    }

    // C⁻¹ = WᴴW, and z = C⁻¹y.
    let (mut inverse, mut z, mut trace) = ([[Cx::<V>::zero(); ORDER]; ORDER], [Cx::zero(); ORDER], V::zero());
    for m in 0..ORDER {
        let mut white = Cx::zero();
        for n in 0..m + 1 {
            white = white.add_product(whitener[m][n], soundings[n]);
        }
        for n in 0..m + 1 {
            z[n] = z[n].add_conj_product(whitener[m][n], white);
            for j in 0..n {
                inverse[n][j] = inverse[n][j].add_conj_product(whitener[m][n], whitener[m][j]);
            }
            if n < basis.used {
                trace += whitener[m][n].norm_sqr();
            }
        }
    }

    let least = V::splat(0.5) / diagonal;
    for q in 0..TONES {
        let (mut heard, mut cross) = (Cx::<V>::zero(), Cx::<V>::zero());
        for m in 0..ORDER {
            heard = heard.add_conj_product(splat(basis.tones[m][q]), z[m]);
            for n in 0..m {
                cross = cross.add_parts(splat(basis.pairs[pair(m, n)][q]), inverse[m][n]);
            }
        }
        let expected = trace.add_product(V::splat(2.0), cross.re + cross.im).max(least);
        amplitudes[q] = heard.scale(spectrum[q]);
        spectrum[q] = spectrum[q] * heard.norm_sqr() / expected;
    }
    errors
}

#[inline(always)]
pub(super) fn sum_of_tones<V: Lanes>(spectrum: &[V; TONES]) -> V {
    let mut sum = V::zero();
    for &power in spectrum {
        sum += power;
    }
    sum
}

/// The lower triangle W with W·C·Wᴴ = I.
#[inline(always)]
#[allow(clippy::needless_range_loop)] // The indices are those of the formulas.
fn inverse_cholesky<V: Lanes>(spectrum: &[V; TONES], diagonal: V, basis: &ToneBasis) -> [[Cx<V>; ORDER]; ORDER] {
    let mut whitener = [[Cx::<V>::zero(); ORDER]; ORDER];
    for m in 0..ORDER {
        // Row m of the Cholesky factor is l = conj(W·conj(c)), from the rows of W so far.
        let (mut c, mut row, mut pivot) = ([Cx::zero(); ORDER], [Cx::<V>::zero(); ORDER], diagonal);
        for n in 0..m {
            c[n] = correlation(spectrum, &basis.pairs[pair(m, n)]);
            let mut l = Cx::zero();
            for j in 0..n + 1 {
                l = l.add_conj_product(whitener[n][j], c[j]);
            }
            pivot = pivot - l.norm_sqr();
            for j in 0..n + 1 {
                row[j] = row[j].add_product(l, whitener[n][j]);
            }
        }
        let scale = V::one() / pivot.max(diagonal * V::splat(1e-5)).sqrt();
        for n in 0..m {
            whitener[m][n] = row[n].scale(-scale);
        }
        whitener[m][m] = Cx::real(scale);
    }
    whitener
}

/// Σ_q amplitude_q·tones_q.
#[inline(always)]
pub(super) fn synthesise<V: Lanes>(amplitudes: &Amplitudes<V>, tones: &Phasors) -> Cx<V> {
    let mut sums = [Cx::<V>::zero(); 2];
    for q in 0..TONES {
        sums[q % 2] = sums[q % 2].add_product(amplitudes[q], splat(tones[q]));
    }
    sums[0].plus(sums[1])
}
