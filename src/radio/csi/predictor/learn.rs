//! What one sounding does to a user's model, from top to bottom.

use bytemuck::Zeroable;
use num_complex::Complex32;

use super::align::{Correction, Verdict};
use super::doppler::ORDER;
use super::fit::Work;
use super::segment;
use super::storage::{Model, Summary};

/// A sounding whose amplitude is this many times above or below the model's unit starts the user afresh, in a new unit.
/// `MIN_NOISE` would otherwise pass the channel's power.
const MAX_AMPLITUDE_RATIO: f32 = 1000.0;
/// The same for a sounding that shows a new channel, when little is lost by it.
const MAX_NEW_AMPLITUDE_RATIO: f32 = 10.0;
/// The errors, the noise and the selectivity move slowly, so a settled segment computes them once in this many soundings.
const REFRESH: u32 = 4;

/// One sounding.
pub struct Measurement<'a> {
    pub slot: u64,
    /// `[subbands, ports, antennas]`.
    pub channel: &'a [Complex32],
    /// The root mean square of the sounded entries. It is a normal number.
    pub amplitude: f32,
    pub noise: Option<f32>,
    pub covers: &'a dyn Fn(usize) -> bool,
}

impl Model<'_> {
    /// The sounding must be later than the last.
    pub fn learn(&mut self, sounding: &Measurement<'_>) {
        let (covers, ratio) = (sounding.covers, self.summary().unit / sounding.amplitude);
        let ratio = ratio.max(1.0 / ratio);
        if ratio > MAX_AMPLITUDE_RATIO {
            self.start_afresh(sounding.amplitude);
        }
        self.summary().last_slot = sounding.slot;
        let mut is_split = false;
        while let Some((start, edge)) = segment::next_split(self.user.segments, covers) {
            self.split(start, edge);
            is_split = true;
        }
        segment::rejoin(self.user.segments, self.layout.longest, covers);

        let mut is_new_channel = false;
        self.for_each_segment(|model, start| is_new_channel |= covers(start) && model.store(start, sounding));
        let is_new = |model: &Self, start: usize| {
            model.user.segments[start].held > 0 && model.user.segments[start].slots[0] == sounding.slot
        };
        if is_new_channel && ratio > MAX_NEW_AMPLITUDE_RATIO {
            self.start_afresh(sounding.amplitude);
            return self.learn(sounding);
        } else if is_new_channel {
            self.reset_covariance();
        }
        self.for_each_segment(|model, start| {
            if is_new(model, start) {
                model.summary().soundings += model.user.segments[start].len as f32 / model.layout.subbands as f32;
                if is_new_channel {
                    model.load(start, sounding.channel);
                    model.add_to_covariance(start, model.user.segments[start].correction.first.norm_sqr());
                }
            }
        });
        let has_turned = self.update_beams();
        // The first soundings move the eigenbeams far. Much of such a sounding lay outside the old ones, so it is projected
        // again, and the bins' statistics start again from the history.
        let is_young = has_turned && self.summary().soundings <= ORDER as f32;
        self.for_each_segment(|model, start| {
            let is_new = is_new(model, start);
            if is_new && is_young {
                model.load(start, sounding.channel);
                model.project(start);
                if model.user.segments[start].held == 1 {
                    model.centre_delays(start);
                }
                model.store_bins(start);
            }
            if is_new || (model.user.segments[start].held > 0 && (has_turned || is_split)) {
                model.refit(start, is_new.then_some(sounding), has_turned || is_split, is_young || is_split);
            }
        });
    }

    fn start_afresh(&mut self, unit: f32) {
        *self.summary() = Summary { unit, ..Zeroable::zeroed() };
        segment::reset(self.user.segments, self.layout.subbands, self.layout.longest);
        self.reset_covariance();
    }

    /// Updates a segment's statistics and predictions after a `new` sounding, or after new eigenbeams or a split have moved
    /// its bins. If they have moved far, the statistics start again.
    fn refit(&mut self, start: usize, new: Option<&Measurement<'_>>, has_moved: bool, has_moved_far: bool) {
        let segment = &self.user.segments[start];
        let count = segment.count;
        let refreshes = has_moved || !segment.is_settled() || count.is_multiple_of(REFRESH);
        // A new period also brings the count down to 2, and the spectra are in its units.
        if has_moved_far || count <= 2 {
            self.restart_powers(start);
        } else if new.is_some() {
            self.update_powers(start);
        }
        if refreshes {
            self.estimate_noise(start);
        }
        if let Some(sounding) = new {
            self.set_noise(start, sounding.noise);
        }
        self.find_dead_rows(start);
        self.fit(start, Work { spectra: new.is_some() && count > 1, errors: refreshes });
        if refreshes {
            self.predict_by_beam(start, self.user.segments[start].slots[0]);
            self.measure_selectivity(start);
        }
    }

    /// Aligns a segment of the sounding and adds it to the history. Returns whether it shows another channel.
    fn store(&mut self, start: usize, sounding: &Measurement<'_>) -> bool {
        self.load(start, sounding.channel);
        let mut verdict = Verdict::Usual;
        self.user.segments[start].correction = Correction::NONE;
        if self.rank() > 0 {
            self.project(start);
        }
        if self.user.segments[start].count > 0 {
            self.predict_by_beam(start, sounding.slot);
            let forecast = self.user.forecast(self.layout);
            self.scratch.variances.fill(forecast.outside(start));
            self.scratch.variances.iter_mut().zip(forecast.errors(start, sounding.slot)).for_each(|(out, x)| *out = x);
            verdict = self.align(start);
        }
        if verdict == Verdict::Interference {
            return false;
        }
        let segment = &mut self.user.segments[start];
        let gain = segment.correction.first.norm_sqr();
        let powers = &self.scratch.row_powers[..segment.len as usize * self.layout.ports];
        segment.push(sounding.slot, gain * powers.iter().sum::<f32>() * self.layout.antennas as f32);
        if verdict == Verdict::NewChannel {
            segment.restart();
        } else {
            self.add_to_covariance(start, gain);
        }
        self.update_rows(start, gain);
        self.store_bins(start);
        verdict == Verdict::NewChannel
    }
}
