//! A segment's bins and their error, at any slot.

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex32;

use super::align::MIN_HISTORY;
use super::doppler::{AGES, ERROR_AGES, HORIZON};
use super::segment::{self, Segment};
use super::storage::{Bin, Forecast};
use crate::simd::{Cx, Lanes};

/// The predictions are interpolated by a cubic through this many ages.
const POINTS: usize = 4;
/// The cubic is followed this far before the newest sounding.
const EARLIEST: f32 = -0.25;
/// The share of the noise that is added to both the measured and the expected error before they are compared. An error far
/// below the noise cannot be measured, and their ratio then stays near 1.
const CALIBRATION_FLOOR: f32 = 0.2;
/// The range of that ratio, −3 to 9 dB. A larger one is a new channel's.
const CALIBRATION_RANGE: (f32, f32) = (0.5, 8.0);

impl<'a> Forecast<'a> {
    pub fn has_sounded(&self) -> bool {
        self.summary[0].unit > 0.0
    }

    /// Whether a sounding from this slot would be the newest.
    pub fn accepts(&self, slot: u64) -> bool {
        !self.has_sounded() || slot > self.summary[0].last_slot
    }

    pub fn rank(&self) -> usize {
        self.summary[0].rank as usize
    }

    /// Each segment, with its first subband. There are none before a sounding.
    pub fn each_segment(&self) -> impl Iterator<Item = (usize, &'a Segment)> + use<'a> {
        let (segments, count) = (self.segments, if self.has_sounded() { usize::MAX } else { 0 });
        segment::starts(segments).take(count).map(move |start| (start, &segments[start]))
    }

    /// The factor from the model's amplitudes to the channel's.
    pub fn gain(&self, start: usize) -> f32 {
        self.summary[0].unit * libm::expf(0.5 * self.segments[start].alignment.level)
    }

    #[inline(always)]
    pub fn bins(&self, start: usize) -> &'a [Bin] {
        &self.bins[start * self.layout.values..][..self.segments[start].bins as usize]
    }

    /// The age at which the predictions are read, and the share of their amplitude that is left beyond it.
    fn horizon(&self, start: usize, slot: u64) -> (f32, f32) {
        let segment = &self.segments[start];
        let age = segment.age(slot);
        let beyond = age.abs() - HORIZON;
        let fade = if beyond > 0.0 { libm::powf(segment.doppler.coherence, beyond) } else { 1.0 };
        (age.clamp(-HORIZON, HORIZON), if fade > 1e-4 { fade } else { 0.0 })
    }

    /// The values of a segment's bins times `gain`, as `[vectors of bins, ports]`, in aligned space that it is given.
    /// They lack the turn of the spectrum's mean frequency, which is a common phase.
    #[inline(always)]
    pub fn values<'s, V: Lanes>(&self, start: usize, slot: u64, gain: f32, space: &'s mut [Complex32]) -> &'s [Cx<V>] {
        let (age, fade) = self.horizon(start, slot);
        let first = AGES.partition_point(|&knot| knot < age).clamp(POINTS / 2, AGES.len() - POINTS / 2) - POINTS / 2;
        let (age, ages) = (age.max(EARLIEST), &AGES[first..][..POINTS]);
        let per_age = self.bins(start).len().div_ceil(V::COUNT) * self.layout.ports;
        let knots: &[Cx<V>] = cast_slice(&self.knots[start * self.layout.values * AGES.len()..]);
        let mut terms = [(V::zero(), knots); POINTS];
        for (i, term) in terms.iter_mut().enumerate() {
            let lagrange: f32 =
                (0..POINTS).filter(|&j| j != i).map(|j| (age - ages[j]) / (ages[i] - ages[j])).product();
            *term = (V::splat(lagrange * fade * gain), &knots[(first + i) * per_age..][..per_age]);
        }
        let values: &mut [Cx<V>] = cast_slice_mut(&mut space[..per_age * V::COUNT]);
        for (index, value) in values.iter_mut().enumerate() {
            let mut sum = Cx::zero();
            for &(weight, knots) in &terms {
                sum = sum.add_parts(Cx { re: weight, im: weight }, knots[index]);
            }
            *value = sum;
        }
        values
    }

    /// The channel's power in each eigenbeam, in the model's units.
    pub fn powers(&self, start: usize) -> &'a [f32] {
        &self.errors[self.layout.errors_at(start, ERROR_AGES.len())..][..self.rank()]
    }

    /// The channel's power in each direction outside the eigenbeams, where it is all error.
    pub fn outside(&self, start: usize) -> f32 {
        (self.segments[start].residual - self.segments[start].noise).max(0.0)
    }

    /// The model's own error variance in each eigenbeam.
    pub fn errors(&self, start: usize, slot: u64) -> impl Iterator<Item = f32> + use<'a> {
        let (age, fade) = self.horizon(start, slot);
        let after = ERROR_AGES.partition_point(|&knot| AGES[knot] < age.abs()).clamp(1, ERROR_AGES.len() - 1);
        let [early, late] = [after - 1, after].map(|knot| AGES[ERROR_AGES[knot]]);
        let (share, kept) = ((age.abs() - early) / (late - early), fade * fade);
        let at = |knot: usize| &self.errors[self.layout.errors_at(start, knot)..][..self.rank()];
        at(after - 1).iter().zip(at(after)).zip(self.powers(start)).map(move |((before, after), power)| {
            // The error's amplitude grows about linearly.
            let amplitude = (1.0 - share) * before + share * after;
            kept * amplitude * amplitude + (1.0 - kept) * power
        })
    }

    /// Scales the model's error up to what the soundings have shown, or half way down to it in decibels.
    pub fn calibration(&self, start: usize) -> f32 {
        let (segment, noise) = (&self.segments[start], self.segments[start].noise);
        if segment.count < MIN_HISTORY {
            return 1.0;
        }
        let (floor, alignment) = (CALIBRATION_FLOOR * noise, &segment.alignment);
        let ratio = (alignment.innovation - noise + floor) / (alignment.expected + floor);
        let ratio = ratio.clamp(CALIBRATION_RANGE.0, CALIBRATION_RANGE.1);
        ratio.max(libm::sqrtf(ratio))
    }
}
