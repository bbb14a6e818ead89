//! A user's eigenbeams, which follow the soundings' covariance R by subspace iteration: U ← orth(U·R).

use num_complex::Complex32;

use super::doppler::phasor;
use super::orthonormalise::orthonormalise;
use super::segment;
use super::storage::{Model, matrix, matrix_mut};
use crate::simd::matrix::{Left, multiply};

/// The beams are updated when the soundings have grown by this share, since R's error falls as one over their root.
const UPDATE_GROWTH: f32 = 0.5;
/// They are also updated after this many soundings, which follows a walking user.
const UPDATE_GAP: f32 = 4.0;
/// To save time, the gap is this. Twice as many updates would add about 1% to a station's throughput.
const LONG_UPDATE_GAP: f32 = 12.0;
/// Updates come sooner if a sounding has fewer rows than antennas, down to this share of the gap. Beams that are fitted to
/// every few rows hide those rows' error, so the solver would trust nulls that the next sounding fills.
const MIN_GAP_SHARE: f32 = 0.5;
/// The soundings that the covariance is averaged over.
const BEAM_MEMORY: f32 = 48.0;
/// Beams that are iterated beyond those in use, in which new paths show up.
const SPARE: usize = 8;
/// At least this many beams are kept. They cost little, and even weak ones deepen nulls.
const MIN_BEAMS: usize = 8;
/// This share of the noise is taken off R's diagonal, which widens the ratios of its eigenvalues, so that weak beams
/// converge sooner.
const SHIFT: f32 = 0.9;
/// Updating R takes most of a sounding's time on a large array, so to save time a settled segment adds only one row in
/// this many. The number is prime to the ports, so that each gets its share.
const THINNING: usize = 3;
/// The fewest antennas and rows at which that is done.
const MIN_THINNED: usize = 24;
/// Rows of R's lower triangle that are computed together.
const BLOCK: usize = 12;

impl Model<'_> {
    /// Empties R, so that the next update starts from `initial_beams`.
    pub fn reset_covariance(&mut self) {
        self.user.covariance.fill(Complex32::ZERO);
        let summary = self.summary();
        (summary.rows, summary.soundings, summary.updated_at) = (0.0, 0.0, 0.0);
    }

    /// Adds the segment that is in the scratch space, with its power multiplied by `gain`.
    pub fn add_to_covariance(&mut self, start: usize, gain: f32) {
        let (layout, len) = (self.layout, self.user.segments[start].len as usize);
        let (count, all) = (self.user.segments[start].count as usize, len * layout.ports);
        let is_thinned =
            layout.saves_time && self.user.segments[start].is_settled() && layout.antennas.min(all) >= MIN_THINNED;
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
    pub fn update_beams(&mut self) -> bool {
        let (summary, layout, old_rank) = (*self.summary(), self.layout, self.rank());
        let (antennas, width, is_first) = (layout.antennas, layout.width, summary.updated_at == 0.0);
        let gap = summary.soundings - summary.updated_at;
        // A sounding with fewer rows than antennas shows only a part of the space, so the next ones bring more that is new.
        let coverage = ((layout.subbands * layout.ports) as f32 / antennas as f32).clamp(MIN_GAP_SHARE, 1.0);
        let longest = if layout.saves_time { coverage * LONG_UPDATE_GAP } else { UPDATE_GAP };
        if summary.rows == 0.0 || gap < (coverage * UPDATE_GROWTH * summary.updated_at).min(longest) - 1e-3 {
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
        // The 1e-5 keeps U·(R − shift·I) of full rank where R is not.
        let shift = if is_first { 0.0 } else { SHIFT * noise } - 1e-5;
        let count = if is_first { layout.beams } else { layout.beams.min(old_rank + SPARE) };
        let (next, beams) = (&mut *self.scratch.next_beams, &mut self.user.beams[..count * width]);
        let left = Left::Plain(matrix(beams, count, width));
        multiply(self.simd, matrix_mut(next, count, width), left, matrix(covariance, antennas, width), antennas);
        for (beam, next) in beams.chunks_exact_mut(width).zip(next.chunks_exact(width)) {
            let entries = beam.iter_mut().zip(&next[..antennas]);
            entries.for_each(|(entry, next)| *entry = next * (1.0 / summary.rows) - *entry * shift);
        }
        orthonormalise(self.simd, matrix_mut(beams, count, width), antennas, self.scratch.variances);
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

    /// The noise's mean over the subbands that have been sounded.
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

    /// How many beams to use: those whose eigenvalue is above the noise's, and at least one more. In n rows, chance lifts
    /// the noise's by up to 2·√(L/n) (Marchenko–Pastur). Beams within that range still hold weak paths, so they are dropped
    /// only to save time. `variances` holds the first `count` eigenvalues, less `shift`.
    fn needed_beams(&self, count: usize, shift: f32) -> usize {
        let margin = if self.layout.saves_time { 2.0 } else { 0.5 };
        let chance = margin * libm::sqrtf(self.layout.antennas as f32 / self.user.summary[0].rows);
        let noise = self.mean_noise();
        let least = (1.0 + chance) * noise - shift;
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
            // A beam that comes into use starts from the power that it had as one of the other directions.
            let (residual, added) = (model.user.segments[start].residual, old_rank.min(rank)..rank);
            for delay in start..start + len {
                model.user.powers[delay * width..][added.clone()].fill(residual);
                model.user.spectra[delay * layout.beams..][added.clone()].fill(Default::default());
            }
        });
    }
}
