//! Runs of subbands that are always sounded together. Each has its own sounding times and its own filter.

use core::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::align::{Alignment, Correction};
use super::doppler::{Doppler, ORDER};
use crate::simd::MAX_LANES;

/// The least noise, as a share of the channel's power. It keeps every variance positive.
pub const MIN_NOISE: f32 = 1e-6;
/// Segments that have been sounded together this many times in a row become one again.
const REJOIN_AFTER: u32 = 32;
/// The soundings after which a segment's statistics move slowly.
const SETTLED: u32 = 8;
/// The gaps between soundings whose median is the period.
const GAPS: usize = 15;
/// A restart within this many soundings of the last makes the next one wait four times as long as before, and 16 more.
const SOON: u32 = 24;
/// The most soundings that a restart waits for.
const MAX_HOLDOFF: u32 = 1000;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Segment {
    /// When the soundings in the history were made, newest first.
    pub slots: [u64; ORDER],
    /// The newest one's energy in all directions, once aligned.
    pub energy: f32,
    pub len: u32,
    /// Where the newest sounding is in the ring.
    head: u32,
    /// Soundings in the ring.
    pub held: u32,
    /// Soundings that the bins' statistics rest on.
    pub count: u32,
    /// Soundings in a row that also covered the next segment.
    joint: u32,
    /// How many bins are predicted.
    pub bins: u32,
    gaps: [u32; GAPS],
    /// The usual gap in slots, or 0 before the second sounding.
    pub period: f32,
    /// The mean power, noise included, of each direction outside the tracked beams.
    pub residual: f32,
    /// Until `count` reaches this, a sounding that is unlike its prediction does not restart the segment.
    pub restart_holdoff: u32,
    /// The variance of a sounding's entry, in the model's units.
    pub noise: f32,
    /// The weakest bins' mean power.
    pub noise_floor: f32,
    /// How much of that is taken for noise if none is given.
    pub noise_estimate: f32,
    /// Near 1 if the strongest bin is hardly above the weakest, which then hold signal too.
    pub flatness: f32,
    /// 1 − |correlation|² between adjacent subbands.
    pub selectivity: f32,
    /// What aligned the newest sounding.
    pub correction: Correction,
    pub doppler: Doppler,
    pub alignment: Alignment,
}

impl Segment {
    pub fn new(len: usize) -> Self {
        Self { len: len as u32, noise: MIN_NOISE, doppler: Doppler::initial(), ..Self::zeroed() }
    }

    /// Where in the ring the sounding `back` before the newest is.
    pub fn place(&self, back: usize) -> usize {
        (self.head as usize + ORDER - back) % ORDER
    }

    /// How many bins can be predicted, in whole vectors, with room for `values` on each subband.
    pub fn room(&self, values: usize, ports: usize) -> usize {
        self.len as usize * values / ports / MAX_LANES * MAX_LANES
    }

    pub fn is_settled(&self) -> bool {
        self.count >= SETTLED
    }

    /// The time since the newest sounding, in periods. The first sounding is held as it is.
    pub fn age(&self, slot: u64) -> f32 {
        let slots = slot.abs_diff(self.slots[0]) as f32 * if slot < self.slots[0] { -1.0 } else { 1.0 };
        if self.period > 0.0 { slots / self.period } else { 0.0 }
    }

    /// Makes the ring's oldest entry its newest.
    pub fn push(&mut self, slot: u64, energy: f32) {
        if self.held > 0 {
            self.record_gap(u32::try_from(slot - self.slots[0]).unwrap_or(u32::MAX));
        }
        self.slots.rotate_right(1);
        (self.slots[0], self.energy) = (slot, energy);
        self.head = (self.head + 1) % ORDER as u32;
        self.held = (self.held + 1).min(ORDER as u32);
        self.count = self.count.saturating_add(1);
    }

    /// Keeps only the newest sounding, and when the soundings come.
    pub fn restart(&mut self) {
        // A channel that keeps jumping is better served by statistics that include its jumps.
        let is_soon = self.count < 2 * self.restart_holdoff + SOON;
        self.restart_holdoff = if is_soon { (4 * self.restart_holdoff + 16).min(MAX_HOLDOFF) } else { 0 };
        (self.held, self.count, self.doppler) = (1, 1, self.doppler.renewed());
    }

    /// The period is the gaps' median, which lost soundings leave alone. The spectra are in its units and must be learnt
    /// anew when it changes, so it is kept while it lies between 0.7 of the shorter gaps and 1.4 of their median.
    fn record_gap(&mut self, gap: u32) {
        self.gaps.rotate_right(1);
        self.gaps[0] = gap;
        let mut sorted = self.gaps;
        sorted.sort_unstable();
        let known = &sorted[sorted.partition_point(|&gap| gap == 0).min(GAPS - 1)..];
        let (short, median) = (known[known.len() / 6] as f32, known[(known.len() - 1) / 2] as f32);
        if !(0.7 * short..=1.4 * median).contains(&self.period) {
            (self.period, self.count, self.doppler) = (median, self.count.min(1), Doppler::initial());
        }
    }
}

/// The band in equal runs of at most `longest`.
fn whole_runs(subbands: usize, longest: usize) -> impl Iterator<Item = Range<usize>> {
    let count = subbands.div_ceil(longest);
    let edge = move |index: usize| index * (subbands / count) + index.min(subbands % count);
    (0..count).map(move |index| edge(index)..edge(index + 1))
}

pub fn reset(segments: &mut [Segment], subbands: usize, longest: usize) {
    for run in whole_runs(subbands, longest) {
        segments[run.start] = Segment::new(run.len());
    }
}

/// The first subband of the segment after the one at `start`, if there is one.
pub fn next(segments: &[Segment], start: usize) -> Option<usize> {
    Some(start + segments[start].len as usize).filter(|next| (start + 1..segments.len()).contains(next))
}

pub fn starts(segments: &[Segment]) -> impl Iterator<Item = usize> {
    core::iter::successors(Some(0), |&start| next(segments, start))
}

/// The first segment that a sounding covers only in part, and the subband at which that changes.
pub fn next_split(segments: &[Segment], covers: &dyn Fn(usize) -> bool) -> Option<(usize, usize)> {
    starts(segments).find_map(|start| {
        let covered = covers(start);
        (start..start + segments[start].len as usize)
            .find(|&subband| covers(subband) != covered)
            .map(|edge| (start, edge))
    })
}

/// Both parts keep their sounding times, and have no bins.
pub fn split(segments: &mut [Segment], start: usize, edge: usize) {
    let whole = Segment { count: segments[start].held, bins: 0, joint: 0, ..segments[start] };
    for part in [start..edge, edge..start + whole.len as usize] {
        let energy = whole.energy * part.len() as f32 / whole.len as f32;
        segments[part.start] = Segment { len: part.len() as u32, energy, ..whole };
    }
}

/// Joins neighbours that have long been sounded together. The sounding covers each segment wholly or not at all.
pub fn rejoin(segments: &mut [Segment], longest: usize, covers: &dyn Fn(usize) -> bool) {
    for run in whole_runs(segments.len(), longest) {
        let mut start = run.start;
        while let Some(end) = next(segments, start).filter(|&end| end < run.end) {
            let joint = segments[start].joint + u32::from(covers(start));
            segments[start].joint = if covers(start) == covers(end) { joint } else { 0 };
            if segments[start].joint >= REJOIN_AFTER {
                // The two were aligned apart, so neither history holds for both.
                let len = end - start + segments[end].len as usize;
                segments[start] = Segment { joint: segments[end].joint, ..Segment::new(len) };
            } else {
                start = end;
            }
        }
    }
}
