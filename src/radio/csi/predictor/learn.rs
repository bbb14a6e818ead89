//! What one sounding does to a user's model, from top to bottom.

use core::ops::Range;

use bytemuck::Zeroable;

use super::align::{Comparison, Correction};
use super::dft::{Domain, transform};
use super::{Model, segment};
use crate::radio::Sounding;
use crate::simd::matrix::{Left, add_multiple, energy, multiply, vectors_for};
use crate::simd::{Kernel, Lanes};

/// The least noise, as a share of the channel's power. It keeps every variance positive.
const MIN_NOISE: f32 = 1e-6;
/// A sounding whose amplitude is this many times above or below the first is taken for another user's.
const MAX_AMPLITUDE_RATIO: f32 = 100.0;

impl Model<'_> {
    /// `amplitude` is the root mean square of the sounding's entries, and is positive.
    pub(super) fn learn(&mut self, slot: u64, sounding: &Sounding<'_>, amplitude: f32) {
        let summary = &mut *self.user.summary;
        if !(amplitude / MAX_AMPLITUDE_RATIO..=amplitude * MAX_AMPLITUDE_RATIO).contains(&summary.unit) {
            (summary.unit, summary.noise) = (amplitude, MIN_NOISE);
            segment::reset(self.user.segments);
            self.reset_beams();
        }
        if segment::fit_to(self.user.segments, sounding) {
            self.refit(|_| false, true, None);
        }

        let mut is_new_channel = false;
        self.for_each_segment(|model, start| {
            if sounding.covers(start) {
                is_new_channel |= model.store(start, slot, sounding);
            }
        });
        if is_new_channel {
            self.reset_beams();
        }
        let beams_moved = self.learn_beams();
        self.refit(|start| sounding.covers(start), beams_moved, Some(sounding));
    }

    /// Fits the segments that have a new sounding, or `all` that have any, whose beams or lengths have changed.
    fn refit(&mut self, is_new: impl Fn(usize) -> bool, all: bool, sounding: Option<&Sounding<'_>>) {
        self.for_each_segment(|model, start| {
            if model.user.segments[start].held > 0 && (all || is_new(start)) {
                if all {
                    (0..model.user.segments[start].held as usize).for_each(|back| model.find_bins(start, back));
                }
                model.update_powers(start, is_new(start));
                if let Some(sounding) = sounding.filter(|_| is_new(start)) {
                    let (unit, level) = (model.user.summary.unit, model.user.segments[start].alignment.level);
                    let given = sounding.noise().map(|noise| noise / unit / unit * libm::expf(-level));
                    model.user.summary.noise =
                        given.unwrap_or_else(|| model.estimate_noise(start)).clamp(MIN_NOISE, 1e12);
                }
                model.fit(start, is_new(start));
            }
        });
    }

    /// Aligns a segment of the sounding and adds it to the history. Returns whether it shows another channel.
    fn store(&mut self, start: usize, slot: u64, sounding: &Sounding<'_>) -> bool {
        let (antennas, count) = (self.layout.antennas, self.user.segments[start].count);
        if count > 0 {
            self.predict_by_beam(start, slot);
            self.errors(start, slot);
        }
        self.user.segments[start].push(slot);
        let rows = self.user.segments[start].rows(start, self.layout.subbands, 0);
        let scale = 1.0 / self.user.summary.unit;
        for (row, gains) in rows.clone().zip(sounding.channel().chunks_exact(antennas).skip(start)) {
            self.user.history.row_mut(row).iter_mut().zip(gains).for_each(|(entry, gain)| *entry = gain * scale);
        }
        self.project(rows.clone());
        let mut is_new_channel = false;
        if count > 0 {
            self.simd.dispatch_interleaved(Align { model: self, start, count, is_new_channel: &mut is_new_channel });
        }
        self.store_bins(rows);
        is_new_channel
    }

    /// Computes the bins of the sounding `back` before the newest.
    fn find_bins(&mut self, start: usize, back: usize) {
        let rows = self.user.segments[start].rows(start, self.layout.subbands, back);
        self.project(rows.clone());
        self.store_bins(rows);
    }

    /// From `measured` to rows of `history_by_bin`.
    fn store_bins(&mut self, rows: Range<usize>) {
        let (rank, by_subband) = (self.rank(), self.scratch.measured.rows(0..rows.len()));
        transform(self.simd, Domain::Delays, by_subband, rank, self.user.history_by_bin.rows_mut(rows).into());
    }

    /// Writes rows of the history to `measured`, by subband and beam: Y·Uᴴ.
    pub(super) fn project(&mut self, rows: Range<usize>) {
        let (rank, adjoint) = (self.rank(), self.user.adjoint.rows(0..self.layout.antennas));
        let out = self.scratch.measured.rows_mut(0..rows.len());
        multiply(self.simd, out, Left::Plain(self.user.history.rows(rows)), adjoint, rank);
    }

    /// The noise is at most the power of the weakest bins, and at most that of the innovations. Where no bin stands
    /// out, the weakest hold signal too. Too low an estimate only makes the filter smooth less.
    fn estimate_noise(&self, start: usize) -> f32 {
        let (segment, rank) = (&self.user.segments[start], self.rank());
        let rows = self.user.powers.chunks_exact(self.layout.width).skip(start).take(segment.len as usize);
        let powers = || rows.clone().flat_map(|row| &row[..rank]);
        let others = ((self.layout.antennas - rank) * segment.len as usize) as f32;
        // The floor is the fixed point of the mean of the powers within three standard errors of it.
        let spread = 1.0 + 3.0 / libm::sqrtf(segment.count.min(40) as f32);
        let mut floor = f32::MAX / 8.0;
        for _ in 0..6 {
            let low = powers().filter(|&&power| power <= spread * floor);
            let (sum, count) =
                low.fold((others * segment.residual, others), |(sum, count), power| (sum + power, count + 1.0));
            floor = sum / count.max(1.0);
        }
        let peak = powers().fold(MIN_NOISE, |peak, &power| peak.max(power));
        // 1 where the strongest bin is hardly above that range.
        let flatness = (1.5 * spread * floor / peak).min(1.0);
        floor.min(segment.alignment.innovation) * (1.0 - 0.9 * flatness * flatness)
    }
}

/// Compares a segment's newest sounding with its prediction, and corrects it in the history and in `measured`.
struct Align<'a, 'b> {
    model: &'a mut Model<'b>,
    start: usize,
    /// The soundings before this one.
    count: u32,
    is_new_channel: &'a mut bool,
}

impl Kernel for Align<'_, '_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || {
                let rank = self.model.rank();
                let Model { user, scratch, layout, .. } = self.model;
                let segment = &mut user.segments[self.start];
                let mut history = user.history.rows_mut(segment.rows(self.start, layout.subbands, 0));
                let mut measured = scratch.measured.rows_mut(0..segment.len as usize);
                let pair = Comparison {
                    measured: measured.rows(0..segment.len as usize),
                    predicted: scratch.predicted.rows(0..segment.len as usize),
                    errors: &scratch.variances[..layout.antennas],
                    rank,
                    len: segment.len as usize,
                    noise: user.summary.noise,
                    energy: energy(history.vectors::<V>().0),
                };
                let Correction { first, step, is_new_channel } = segment.alignment.update::<V>(&pair, self.count);
                *self.is_new_channel = is_new_channel && self.count >= segment.restart_holdoff;
                if *self.is_new_channel {
                    segment.restart();
                    segment.alignment = Zeroable::zeroed();
                    return;
                }
                for (matrix, columns) in [(&mut history, layout.antennas), (&mut measured, rank)] {
                    let ((vectors, stride), mut factor) = (matrix.vectors_mut::<V>(), first);
                    for row in vectors.chunks_exact_mut(stride) {
                        for x in &mut row[..vectors_for::<V>(columns)] {
                            *x = add_multiple(V::zero(), factor, *x);
                        }
                        factor *= step;
                    }
                }
            },
        );
    }
}
