//! A segment's channel and its error, at any slot.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Model;
use super::dft::{Domain, Rows, transform};
use super::doppler::{HORIZON, KNOTS, ORDER, Phasors, TONES};
use super::wiener::{Amplitudes, synthesise};
use crate::Complex32;
use crate::simd::matrix::{ByColumns, add_parts, times_j};
use crate::simd::{Kernel, Lanes};

impl Model<'_> {
    /// The age at which the tones are read, and the share of their amplitude that is left beyond it.
    fn horizon(&self, start: usize, slot: u64) -> (f32, f32) {
        let segment = &self.user.segments[start];
        let age = segment.age(slot);
        let beyond = age.abs() - HORIZON;
        let fade = if beyond > 0.0 { libm::powf(segment.doppler.coherence, beyond) } else { 1.0 };
        (age.clamp(-HORIZON, HORIZON), if fade > 1e-4 { fade } else { 0.0 })
    }

    /// Writes the values of a segment's predicted bins, scaled by `gain`.
    fn predict_bins(&mut self, start: usize, slot: u64, gain: f32) {
        let (age, fade) = self.horizon(start, slot);
        let tones = self.user.segments[start].doppler.expected_tones(age).map(|tone| tone * (fade * gain));
        self.simd.dispatch(Synthesis { model: self, start, tones });
    }

    /// Writes a segment's prediction by subband and beam to `predicted`, in the model's units. It uses `measured`.
    pub(super) fn predict_by_beam(&mut self, start: usize, slot: u64) {
        self.predict_bins(start, slot, 1.0);
        let (segment, rank, scratch) = (&self.user.segments[start], self.rank(), &mut self.scratch);
        let mut by_delay = scratch.measured.rows_mut(0..segment.len as usize);
        by_delay.data.fill(Complex32::ZERO);
        let bins = &self.user.bins[start * self.layout.width..][..segment.bins as usize];
        for ((bin, &re), &im) in bins.iter().zip(&*scratch.values_re).zip(&*scratch.values_im) {
            by_delay.set(bin.delay.into(), bin.beam.into(), Complex32::new(re, im));
        }
        transform(
            self.simd,
            Domain::Subbands,
            by_delay.rows(0..segment.len as usize),
            rank,
            scratch.predicted.rows_mut(0..segment.len as usize).into(),
        );
    }

    /// Writes a segment's prediction by subband and antenna, in the channel's units.
    pub(super) fn predict_by_antenna(&mut self, start: usize, slot: u64, out: Rows<'_>) {
        self.predict_bins(start, slot, self.gain(start));
        self.simd.dispatch_interleaved(Expansion { model: self, start });
        let by_delay = self.scratch.measured.rows(0..self.user.segments[start].len as usize);
        transform(self.simd, Domain::Subbands, by_delay, self.layout.antennas, out);
    }

    /// Writes the model's error variance in each of the L directions to `variances`, tracked beams first.
    pub(super) fn errors(&mut self, start: usize, slot: u64) {
        let (age, fade) = self.horizon(start, slot);
        let (rank, width, segment) = (self.rank(), self.layout.width, &self.user.segments[start]);
        let after = KNOTS.partition_point(|&knot| knot < age.abs()).clamp(1, KNOTS.len() - 1);
        let share = (age.abs() - KNOTS[after - 1]) / (KNOTS[after] - KNOTS[after - 1]);
        let at = |knot: usize| &self.user.errors[(start * (KNOTS.len() + 1) + knot) * width..][..rank];
        let (tracked, others) = self.scratch.variances[..self.layout.antennas].split_at_mut(rank);
        for (((variance, before), after), power) in
            tracked.iter_mut().zip(at(after - 1)).zip(at(after)).zip(at(KNOTS.len()))
        {
            // The error's amplitude grows about linearly.
            let amplitude = (1.0 - share) * before + share * after;
            *variance = fade * fade * amplitude * amplitude + (1.0 - fade * fade) * power.max(0.0);
        }
        others.fill((segment.residual - self.user.summary.noise).max(0.0));
    }

    /// Writes the channel's own power in each direction to `variances`.
    pub(super) fn powers(&mut self, start: usize) {
        let rank = self.rank();
        let powers = &self.user.errors[(start * (KNOTS.len() + 1) + KNOTS.len()) * self.layout.width..][..rank];
        self.scratch.variances.fill((self.user.segments[start].residual - self.user.summary.noise).max(0.0));
        self.scratch.variances.iter_mut().zip(powers).for_each(|(variance, power)| *variance = power.max(0.0));
    }

    /// Scales the model's error up to what the soundings have shown, or half way down to it in decibels.
    pub(super) fn calibration(&self, start: usize) -> f32 {
        let (alignment, noise) = (&self.user.segments[start].alignment, self.user.summary.noise);
        if self.user.segments[start].count < 3 {
            return 1.0;
        }
        // An error far below the noise cannot be measured.
        let (shown, expected) = (alignment.innovation - 0.8 * noise, alignment.expected + 0.2 * noise);
        let ratio = (shown / expected).clamp(0.5, 8.0);
        // The first innovations are those of a filter that had yet to learn.
        if ratio > 1.0 && self.user.segments[start].count as usize > ORDER { ratio } else { libm::sqrtf(ratio) }
    }
}

struct Synthesis<'a, 'b> {
    model: &'a mut Model<'b>,
    start: usize,
    tones: Phasors,
}

impl Kernel for Synthesis<'_, '_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || {
                let Model { user, scratch, layout, .. } = self.model;
                let amplitudes: &[Amplitudes<V>] = cast_slice(&user.amplitudes[self.start * layout.width * TONES..]);
                let amplitudes = &amplitudes[..(user.segments[self.start].bins as usize).div_ceil(V::COUNT)];
                let values =
                    cast_slice_mut::<_, V>(scratch.values_re).iter_mut().zip(cast_slice_mut(scratch.values_im));
                for (amplitudes, (re, im)) in amplitudes.iter().zip(values) {
                    let value = synthesise(amplitudes, &self.tones);
                    (*re, *im) = (value.re, value.im);
                }
            },
        );
    }
}

/// Writes each delay's row of antennas to `measured`: the sum of its predicted bins times their beams.
struct Expansion<'a, 'b> {
    model: &'a mut Model<'b>,
    start: usize,
}

impl Kernel for Expansion<'_, '_> {
    fn run<V: Lanes>(mut self) {
        V::vectorize(
            #[inline(always)]
            || self.all_columns::<V>(self.model.layout.antennas),
        );
    }
}

impl ByColumns for Expansion<'_, '_> {
    #[inline(always)]
    fn columns<V: Lanes, const N: usize>(&mut self, vector: usize) {
        let Model { user, scratch, layout, .. } = self.model;
        let segment = &user.segments[self.start];
        let bins = &user.bins[self.start * layout.width..][..segment.bins as usize];
        let (re, im) = (&scratch.values_re[..bins.len()], &scratch.values_im[..bins.len()]);
        let ((beams, stride), (out, _)) = (user.beams.vectors::<V>(), scratch.measured.vectors_mut::<V>());
        let mut index = 0;
        for (delay, out) in (0..segment.len as u16).zip(out.chunks_exact_mut(stride)) {
            let mut sums = [[V::zero(); N]; 2];
            while index < bins.len() && bins[index].delay == delay {
                let beam = &beams[usize::from(bins[index].beam) * stride + vector..];
                add_parts(&mut sums, Complex32::new(re[index], im[index]), beam);
                index += 1;
            }
            for (n, out) in out[vector..][..N].iter_mut().enumerate() {
                *out = sums[0][n] + times_j(sums[1][n]);
            }
        }
    }
}
