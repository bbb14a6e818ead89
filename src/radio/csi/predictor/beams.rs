//! A user's eigenbeams, tracked by subspace iteration: U ← orth((1 − α)·Λ·U + α·U·YᴴY/n).

use super::dft::{Domain, transform};
use super::doppler::{ORDER, phasor};
use super::orthonormalise::orthonormalise;
use super::{Model, segment};
use crate::Complex32;
use crate::simd::matrix::{Left, multiply};

/// Soundings between updates, once the beams have settled.
const BATCH: usize = 4;
/// Beams tracked beyond the last that holds signal, in which new paths show up.
const SPARE: usize = 3;
/// The soundings that the beams are averaged over.
const MEMORY: f32 = 48.0;
/// A beam holds signal if its power is this share of the noise, and of a direction's mean prediction error.
const MIN_SNR: f32 = 0.15;
const MIN_SHARE_OF_ERROR: f32 = 0.03;

impl Model<'_> {
    /// Starts from the DFT basis, which has a share of every direction.
    pub(super) fn reset_beams(&mut self) {
        let antennas = self.layout.antennas;
        let scale = 1.0 / libm::sqrtf(antennas as f32);
        self.user.beams.data.fill(Complex32::ZERO);
        for beam in 0..antennas {
            let (step, mut entry) = (phasor(beam as f32 / antennas as f32), scale.into());
            for antenna in 0..antennas {
                self.user.beams.set(beam, antenna, entry);
                entry *= step;
            }
        }
        (self.user.summary.rank, self.user.summary.samples) = (antennas as u32, 0.0);
        self.user.eigenvalues.fill(0.0);
        self.transpose_beams();
    }

    /// Whether the history still holds all that the beams were learnt from.
    pub(super) fn beams_are_young(&self) -> bool {
        self.user.summary.samples <= (ORDER * self.layout.subbands) as f32
    }

    /// Updates the beams if that is due, and returns whether it was.
    pub(super) fn learn_beams(&mut self) -> bool {
        let segments = &*self.user.segments;
        let sum = |each: fn(&segment::Segment) -> u32| -> usize {
            segment::starts(segments).map(|start| (each(&segments[start]) * segments[start].len) as usize).sum()
        };
        let (unlearnt, held) = (sum(|segment| segment.unlearnt), sum(|segment| segment.held));
        let was_young = self.beams_are_young();
        if !was_young && unlearnt < BATCH * sum(|segment| segment.held.min(1)) {
            return false;
        }
        let is_first = self.user.summary.samples == 0.0;
        let memory = MEMORY * self.layout.subbands as f32;
        self.user.summary.samples = memory.min(self.user.summary.samples + unlearnt as f32);
        let old_rank = self.rank();
        // One sounding shows too little of the channel to drop any beam.
        if !is_first && self.user.summary.samples >= (2 * self.layout.subbands) as f32 {
            self.choose_rank();
        }
        let has_bins = !is_first && self.rank() <= old_rank;
        if self.beams_are_young() {
            for _ in 0..if is_first { 2 } else { 1 } {
                self.iterate((1.0, held), |segment| segment.held, has_bins);
            }
        } else {
            self.iterate((unlearnt as f32 / self.user.summary.samples, unlearnt), |segment| segment.unlearnt, has_bins);
        }
        self.for_each_segment(|model, start| model.user.segments[start].unlearnt = 0);
        true
    }

    /// One step on each segment's newest `soundings`. `has_bins` says whether `history_by_bin` covers the present
    /// beams, which saves projecting the soundings again.
    fn iterate(&mut self, (alpha, samples): (f32, usize), soundings: fn(&segment::Segment) -> u32, has_bins: bool) {
        let (rank, antennas) = (self.rank(), self.layout.antennas);
        for beam in 0..rank {
            // The constant keeps a beam that nothing was heard in.
            let weight = (1.0 - alpha) * self.user.eigenvalues[beam] + 1e-5;
            let (next, old) = (self.scratch.next_beams.rows_mut(beam..beam + 1), self.user.beams.rows(beam..beam + 1));
            next.data.iter_mut().zip(old.data).for_each(|(next, old)| *next = weight * old);
        }
        self.for_each_segment(|model, start| {
            let segment = model.user.segments[start];
            for back in 0..soundings(&segment) as usize {
                let rows = segment.rows(start, model.layout.subbands, back);
                if has_bins {
                    let by_subband = model.scratch.measured.rows_mut(0..rows.len()).into();
                    let by_delay = model.user.history_by_bin.rows(rows.clone());
                    transform(model.simd, Domain::Subbands, by_delay, rank, by_subband);
                } else {
                    model.project(rows.clone());
                }
                let left = Left::AddAdjoint(model.scratch.measured.rows(0..rows.len()), alpha / samples as f32);
                let next = model.scratch.next_beams.rows_mut(0..rank);
                multiply(model.simd, next, left, model.user.history.rows(rows), antennas);
            }
        });
        let beams = self.user.beams.rows_mut(0..rank);
        beams.data.copy_from_slice(self.scratch.next_beams.rows(0..rank).data);
        orthonormalise(self.simd, beams, antennas, self.user.eigenvalues);
        self.transpose_beams();
    }

    fn transpose_beams(&mut self) {
        let (rank, beams) = (self.rank(), &self.user.beams);
        for (antenna, row) in self.user.adjoint.data.chunks_exact_mut(beams.width).enumerate() {
            let (tracked, rest) = row.split_at_mut(rank);
            tracked
                .iter_mut()
                .zip(beams.data.chunks_exact(beams.width))
                .for_each(|(out, beam)| *out = beam[antenna].conj());
            rest.fill(Complex32::ZERO);
        }
    }

    /// Tracks the beams that hold signal, and a few more.
    fn choose_rank(&mut self) {
        let (old, width, segments) = (self.rank(), self.layout.width, &*self.user.segments);
        let powers = &mut self.scratch.variances[..old];
        powers.fill(0.0);
        let (mut sounded, mut error) = (0.0, 0.0);
        for start in segment::starts(segments).filter(|&start| segments[start].held > 0) {
            let len = segments[start].len as usize;
            for row in self.user.powers.chunks_exact(width).skip(start).take(len) {
                powers.iter_mut().zip(row).for_each(|(sum, power)| *sum += power);
            }
            sounded += len as f32;
            error += len as f32 * segments[start].alignment.expected;
        }
        let threshold = (1.0 + MIN_SNR) * self.user.summary.noise * sounded + MIN_SHARE_OF_ERROR * error;
        let needed = powers.iter().rposition(|&power| power > threshold).map_or(1, |last| last + 1);
        let rank = (needed + SPARE).next_multiple_of(4).min(self.layout.antennas);
        self.user.summary.rank = rank as u32;
        self.for_each_segment(|model, start| {
            let Model { user, .. } = model;
            for row in start..start + user.segments[start].len as usize {
                let added = row * width + old.min(rank)..row * width + rank;
                user.powers[added.clone()].fill(user.segments[start].residual);
                user.spectra[added].fill(Default::default());
            }
        });
        self.user.eigenvalues[old.min(rank)..].fill(self.user.summary.noise);
        if rank > old {
            self.transpose_beams();
        }
    }
}
