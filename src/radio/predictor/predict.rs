//! A segment's channel and its error, at any slot.

use super::Model;
use super::doppler::{HORIZON, KNOTS, ORDER, Phasors, phasor};
use super::wiener::{lane, synthesise};
use crate::simd::matrix::{Left, multiply};
use crate::simd::{Kernel, Lanes, MAX_LANES};

impl Model<'_> {
    pub(super) fn prepare_dft(&mut self, len: usize) {
        if core::mem::replace(self.scratch.dft_len, len as u32) == len as u32 {
            return;
        }
        let scale = 1.0 / libm::sqrtf(len as f32);
        for delay in 0..len {
            let (step, mut entry) = (phasor(delay as f32 / len as f32), scale.into());
            for subband in 0..len {
                self.scratch.dft.set(delay, subband, entry);
                self.scratch.idft.set(subband, delay, entry.conj());
                entry *= step;
            }
        }
    }

    /// The age at which the tones are read, and the share of their amplitude that is left beyond it.
    fn horizon(&self, start: usize, slot: u64) -> (f32, f32) {
        let segment = &self.user.segments[start];
        let age = segment.age(slot);
        let beyond = age.abs() - HORIZON;
        let fade = if beyond > 0.0 { libm::powf(segment.doppler.coherence, beyond) } else { 1.0 };
        (age.clamp(-HORIZON, HORIZON), if fade > 1e-4 { fade } else { 0.0 })
    }

    /// Writes a segment's prediction by subband and beam to `predicted`, scaled by `gain`.
    pub(super) fn predict(&mut self, start: usize, slot: u64, gain: f32) {
        let (age, fade) = self.horizon(start, slot);
        let (len, rank) = (self.user.segments[start].len as usize, self.rank());
        let tones = self.user.segments[start].doppler.expected_tones(age).map(|tone| tone * (fade * gain));
        self.prepare_dft(len);
        self.simd.dispatch(Synthesis { model: self, start, tones });
        let (idft, bins) = (self.scratch.idft.rows(0..len), self.scratch.window.rows(0..len));
        multiply(self.simd, self.scratch.predicted.rows_mut(0..len), Left::Plain(idft), bins, rank);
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
            let amplitude = (1.0 - share) * libm::sqrtf(before.max(0.0)) + share * libm::sqrtf(after.max(0.0));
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
                let (segment, width) = (&user.segments[self.start], layout.width);
                let out = scratch.window.rows_mut(0..segment.len as usize).data;
                out.fill(0.0);
                let bins = user.bins[self.start * width..][..segment.bins as usize].chunks(MAX_LANES);
                for (bins, amplitudes) in bins.zip(&user.amplitudes[self.start * width / MAX_LANES..]) {
                    let [mut re, mut im] = synthesise::<V>(amplitudes, bins.len(), &self.tones);
                    for (index, &bin) in bins.iter().enumerate() {
                        let at = usize::from(bin.delay) * 2 * width + usize::from(bin.beam);
                        (out[at], out[at + width]) = (*lane(&mut re, index), *lane(&mut im, index));
                    }
                }
            },
        );
    }
}
