//! A user's eigenbeams, which follow the soundings' covariance R by subspace iteration: U ← orth(U·R).

use num_complex::Complex32;

use super::doppler::phasor;
use super::orthonormalise::orthonormalise;
use super::segment;
use super::storage::{Model, matrix, matrix_mut};
use crate::simd::matrix::{Left, multiply};

/// The beams are updated when the soundings have grown by this share, or by this many.
const UPDATE_GROWTH: f32 = 0.5;
const MAX_UPDATE_GAP: f32 = 12.0;
/// The soundings that the covariance is averaged over.
const BEAM_MEMORY: f32 = 48.0;
/// Steps from the initial basis.
const FIRST_STEPS: usize = 2;
/// Beams that are iterated beyond those in use, in which new paths show up.
const SPARE: usize = 8;
/// A beam is used if its signal is this share of the noise, plus the 2·√(L/n) by which chance lifts the noise's
/// eigenvalues in n rows.
const MIN_BEAM_SNR: f32 = 0.05;
/// So few beams cost little, and the weak ones still deepen nulls.
const MIN_BEAMS: usize = 8;
/// This share of the noise is taken off R, so that weak beams converge sooner.
const SHIFT: f32 = 0.9;
/// R takes most of a sounding's time on a large array. Once a segment is settled, it gets one row in this many, if it has
/// that many antennas and rows. The number is prime to the ports, so that each gets its share.
const THINNING: usize = 3;
const MIN_THINNED: usize = 24;
/// Rows of R's lower triangle that are computed together.
const BLOCK: usize = 12;

impl Model<'_> {
    /// The next update starts afresh.
    pub(super) fn reset_covariance(&mut self) {
        self.user.covariance.fill(Complex32::ZERO);
        let summary = self.summary();
        (summary.rows, summary.soundings, summary.updated_at) = (0.0, 0.0, 0.0);
    }

    /// Adds the segment that is in the scratch space, with its power multiplied by `gain`.
    pub(super) fn add_to_covariance(&mut self, start: usize, gain: f32) {
        let (layout, len) = (self.layout, self.user.segments[start].len as usize);
        let (count, all) = (self.user.segments[start].count as usize, len * layout.ports);
        let is_thinned = self.user.segments[start].is_settled() && layout.antennas.min(all) >= MIN_THINNED;
        let step = if is_thinned { THINNING } else { 1 };
        let (rows, width) = ((all - count % step).div_ceil(step), layout.width);
        let sounding = &self.scratch.sounding[count % step * width..];
        for first in (0..layout.antennas).step_by(BLOCK) {
            let end = layout.antennas.min(first + BLOCK);
            let left = Left::AddAdjoint(matrix(&sounding[first..], rows, step * width), gain * step as f32);
            let out = matrix_mut(&mut self.user.covariance[first * width..], end - first, width);
            multiply(self.simd, out, left, matrix(sounding, rows, step * width), end);
        }
        self.summary().rows += (rows * step) as f32;
    }

    /// Updates the beams if that is due, turns the history into them, and returns whether it was.
    pub(super) fn update_beams(&mut self) -> bool {
        let (summary, layout, old_rank) = (*self.summary(), self.layout, self.rank());
        let (antennas, width, is_first) = (layout.antennas, layout.width, summary.updated_at == 0.0);
        let gap = summary.soundings - summary.updated_at;
        // A sounding with fewer rows than antennas shows only a part of the space, so the next ones bring more that is new.
        let coverage = ((layout.subbands * layout.ports) as f32 / antennas as f32).min(1.0);
        if summary.rows == 0.0 || gap < coverage * (UPDATE_GROWTH * summary.updated_at).min(MAX_UPDATE_GAP) - 1e-3 {
            return false;
        }
        self.scratch.old_beams[..old_rank * width].copy_from_slice(&self.user.beams[..old_rank * width]);
        if is_first {
            self.initial_beams();
        }
        let noise = self.mean_noise();
        let covariance = &mut *self.user.covariance;
        for (i, j) in (0..antennas).flat_map(|i| (0..i).map(move |j| (i, j))) {
            covariance[j * width + i] = covariance[i * width + j].conj();
        }
        // The constant keeps a beam that nothing was heard in.
        let shift = if is_first { 0.0 } else { SHIFT * noise } - 1e-5;
        let count = if is_first { layout.beams } else { layout.beams.min(old_rank + SPARE) };
        for _ in 0..if is_first { FIRST_STEPS } else { 1 } {
            let (next, beams) = (&mut *self.scratch.next_beams, &mut self.user.beams[..count * width]);
            let left = Left::Plain(matrix(beams, count, width));
            multiply(self.simd, matrix_mut(next, count, width), left, matrix(covariance, antennas, width), antennas);
            for (beam, next) in beams.chunks_exact_mut(width).zip(next.chunks_exact(width)) {
                let entries = beam.iter_mut().zip(&next[..antennas]);
                entries.for_each(|(entry, next)| *entry = next * (1.0 / summary.rows) - *entry * shift);
            }
            orthonormalise(self.simd, matrix_mut(beams, count, width), antennas, self.scratch.variances);
        }
        let keep = 1.0 - (gap / BEAM_MEMORY).min(0.5);
        covariance.iter_mut().for_each(|entry| *entry *= keep);
        // One sounding shows too little of the channel to drop any beam.
        let rank = if summary.soundings < 2.0 { count } else { self.needed_beams(count, shift) };
        let summary = self.summary();
        // The count stops growing, so that single precision can always add to it.
        summary.soundings = summary.soundings.min(BEAM_MEMORY);
        (summary.rank, summary.rows, summary.updated_at) = (rank as u32, keep * summary.rows, summary.soundings);
        self.turn_history(old_rank);
        true
    }

    /// Over the subbands that have been sounded.
    fn mean_noise(&self) -> f32 {
        let segments = segment::starts(self.user.segments).map(|start| &self.user.segments[start]);
        let weighted = segments.filter(|segment| segment.held > 0).map(|segment| (segment.noise, segment.len as f32));
        let (sum, subbands) = weighted.fold((0.0, 0.0), |(sum, all), (noise, len)| (sum + noise * len, all + len));
        sum / f32::max(subbands, 1.0)
    }

    /// A DFT basis times a chirp, any part of which has a share of every plane wave.
    fn initial_beams(&mut self) {
        let (antennas, width) = (self.layout.antennas, self.layout.width);
        let (first, rest) = self.user.beams.split_at_mut(width);
        let steps = &mut self.scratch.next_beams[..antennas];
        first.fill(Complex32::ZERO);
        for (antenna, (entry, step)) in first.iter_mut().zip(&mut *steps).enumerate() {
            let chirp = (antenna * antenna % (2 * antennas)) as f32 / (2 * antennas) as f32;
            (*entry, *step) = (phasor(chirp) / libm::sqrtf(antennas as f32), phasor(antenna as f32 / antennas as f32));
        }
        let mut last = first;
        for row in rest.chunks_exact_mut(width) {
            row.copy_from_slice(last);
            row.iter_mut().zip(&*steps).for_each(|(entry, step)| *entry *= step);
            last = row;
        }
    }

    /// From the first `count` eigenvalues, which are in `variances` less `shift`.
    fn needed_beams(&self, count: usize, shift: f32) -> usize {
        let chance = 2.0 * libm::sqrtf(self.layout.antennas as f32 / self.user.summary[0].rows);
        let noise = self.mean_noise();
        let least = (1.0 + MIN_BEAM_SNR + chance) * noise - shift;
        let needed =
            self.scratch.variances[..count].iter().rposition(|&power| power > least).map_or(1, |last| last + 1);
        (needed + 1).next_multiple_of(4).max(MIN_BEAMS).min(count)
    }

    /// Multiplies the history by U_old·Uᴴ. What lay outside the old beams is lost.
    fn turn_history(&mut self, old_rank: usize) {
        let (rank, layout, simd) = (self.rank(), self.layout, self.simd);
        let width = layout.beam_width;
        for (antenna, row) in self.user.adjoint.chunks_exact_mut(width).enumerate() {
            let (used, rest) = row.split_at_mut(rank);
            let beams = self.user.beams.chunks_exact(layout.width);
            used.iter_mut().zip(beams).for_each(|(out, beam)| *out = beam[antenna].conj());
            rest.fill(Complex32::ZERO);
        }
        if old_rank == 0 {
            return;
        }
        let old = Left::Plain(matrix(self.scratch.old_beams, old_rank, layout.width));
        let adjoint = matrix(self.user.adjoint, layout.antennas, width);
        multiply(simd, matrix_mut(self.scratch.rotation, old_rank, width), old, adjoint, rank);
        self.for_each_segment(|model, start| {
            let segment = &model.user.segments[start];
            let (len, rows) = (segment.len as usize, segment.len as usize * layout.ports);
            for back in 0..segment.held as usize {
                let history = model.history(start, back);
                let (history, old) = (&mut model.user.history[history], &mut model.scratch.measured[..rows * width]);
                old.copy_from_slice(history);
                let (left, rotation) = (matrix(old, rows, width), matrix(model.scratch.rotation, old_rank, width));
                multiply(simd, matrix_mut(history, rows, width), Left::Plain(left), rotation, rank);
            }
            let (segment, kept) = (&mut model.user.segments[start], old_rank.min(rank));
            let mut outside = segment.residual * ((layout.antennas - old_rank) * len) as f32;
            for delay in start..start + len {
                let powers = &mut model.user.powers[delay * width..];
                outside += powers[kept..old_rank].iter().sum::<f32>();
                powers[kept..rank].fill(segment.residual);
                model.user.spectra[delay * layout.beams..][kept..rank].fill(Default::default());
            }
            if rank < old_rank {
                segment.residual = outside / ((layout.antennas - rank) * len) as f32;
            }
        });
    }
}
