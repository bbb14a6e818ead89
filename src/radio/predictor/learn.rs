//! What one sounding does to a user's model, from top to bottom.

use core::ops::Range;

use bytemuck::Zeroable;

use super::align::Comparison;
use super::{Model, segment};
use crate::radio::Sounding;
use crate::simd::matrix::{Left, multiply};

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

    /// Fits the segments that have a new sounding, or `all` that have any.
    fn refit(&mut self, is_new: impl Fn(usize) -> bool, all: bool, sounding: Option<&Sounding<'_>>) {
        self.for_each_segment(|model, start| {
            if model.user.segments[start].held > 0 && (all || is_new(start)) {
                model.measure(start, is_new(start));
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
            self.predict(start, slot, 1.0);
            self.errors(start, slot);
        }
        self.user.segments[start].push(slot);
        let rows = self.user.segments[start].rows(start, self.layout.subbands, 0);
        let scale = 1.0 / self.user.summary.unit;
        for (row, gains) in rows.clone().zip(sounding.channel().chunks_exact(antennas).skip(start)) {
            let (re, im) = self.user.history.row_mut(row);
            for ((re, im), gain) in re.iter_mut().zip(im).zip(gains) {
                (*re, *im) = (gain.re * scale, gain.im * scale);
            }
        }
        if count == 0 {
            return false;
        }

        self.project(rows.clone());
        let pair = Comparison {
            measured: self.scratch.measured.rows(0..rows.len()),
            predicted: self.scratch.predicted.rows(0..rows.len()),
            errors: &self.scratch.variances[..antennas],
            rank: self.rank(),
            len: rows.len(),
            noise: self.user.summary.noise,
            energy: self.energy(rows.clone()),
        };
        let segment = &mut self.user.segments[start];
        let correction = segment.alignment.update(&pair, count);
        if correction.is_new_channel && count >= segment.patience {
            segment.restart();
            segment.alignment = Zeroable::zeroed();
            return true;
        }
        let mut factor = correction.first;
        for row in rows {
            self.user.history.scale_row(row, factor);
            factor *= correction.step;
        }
        false
    }

    /// Writes rows of the history to `measured`, by subband and beam: Y·Uᴴ.
    pub(super) fn project(&mut self, rows: Range<usize>) {
        let (rank, adjoint) = (self.rank(), self.user.adjoint.rows(0..self.layout.antennas));
        let out = self.scratch.measured.rows_mut(0..rows.len());
        multiply(self.simd, out, Left::Plain(self.user.history.rows(rows)), adjoint, rank);
    }

    pub(super) fn energy(&self, rows: Range<usize>) -> f32 {
        super::sum_of_squares(self.user.history.rows(rows).data)
    }

    /// The noise is at most the power of the weakest bins, and at most that of the innovations. Where no bin stands
    /// out, the weakest hold signal too. Too low an estimate only makes the filter smooth less.
    fn estimate_noise(&self, start: usize) -> f32 {
        let (segment, rank) = (&self.user.segments[start], self.rank());
        let rows = self.user.powers.chunks_exact(self.layout.width).skip(start).take(segment.len as usize);
        let powers = || rows.clone().flat_map(|row| &row[..rank]);
        let others = ((self.layout.antennas - rank) * segment.len as usize) as f32;
        let spread = 1.0 + 3.0 / libm::sqrtf(segment.count.min(40) as f32);
        let mut floor = f32::MAX / 8.0;
        for _ in 0..6 {
            let low = powers().filter(|&&power| power <= spread * floor);
            let (sum, count) =
                low.fold((others * segment.residual, others), |(sum, count), power| (sum + power, count + 1.0));
            floor = sum / count.max(1.0);
        }
        let peak = powers().fold(MIN_NOISE, |peak, &power| peak.max(power));
        let flatness = (1.5 * spread * floor / peak).min(1.0);
        floor.min(segment.alignment.innovation) * (1.0 - 0.9 * flatness * flatness)
    }
}
