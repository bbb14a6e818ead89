//! Runs of subbands that are always sounded together. Each has its own sounding times and its own filter.

use core::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::align::Alignment;
use super::doppler::{Doppler, ORDER};
use crate::radio::Sounding;

/// The transform to delays costs the square of a segment's length, and longer ones predict no better.
pub(super) const MAX_SEGMENT: usize = 32;
/// Segments that have been sounded together this many times in a row become one again.
const REJOIN_AFTER: u32 = 32;
/// The gaps between soundings whose median is the period.
const GAPS: usize = 15;
/// A restart within this many soundings of the last makes the next one wait.
const SOON: u32 = 24;
/// The most soundings that a restart waits for.
const MAX_HOLDOFF: u32 = 1000;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Segment {
    /// When the soundings in the history were made, newest first.
    pub slots: [u64; ORDER],
    pub len: u32,
    /// Where the newest sounding is in the ring.
    head: u32,
    /// Soundings in the ring.
    pub held: u32,
    /// Of those, how many the eigenbeams have not learnt from.
    pub unlearnt: u32,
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
    /// The count below which a surprise is learnt from, and does not restart the segment.
    pub restart_holdoff: u32,
    _pad: u32,
    pub doppler: Doppler,
    pub alignment: Alignment,
}

impl Segment {
    pub fn new(len: usize) -> Self {
        Self { len: len as u32, doppler: Doppler::initial(), ..Self::zeroed() }
    }

    /// The history's rows for the sounding `back` before the newest.
    pub fn rows(&self, start: usize, subbands: usize, back: usize) -> Range<usize> {
        let first = (self.head as usize + ORDER - back) % ORDER * subbands + start;
        first..first + self.len as usize
    }

    /// The time since the newest sounding, in periods. The first sounding is held as it is.
    pub fn age(&self, slot: u64) -> f32 {
        let slots = slot.abs_diff(self.slots[0]) as f32 * if slot < self.slots[0] { -1.0 } else { 1.0 };
        if self.period > 0.0 { slots / self.period } else { 0.0 }
    }

    /// Makes the ring's oldest entry its newest.
    pub fn push(&mut self, slot: u64) {
        if self.held > 0 {
            self.record_gap(u32::try_from(slot - self.slots[0]).unwrap_or(u32::MAX));
        }
        self.slots.rotate_right(1);
        self.slots[0] = slot;
        self.head = (self.head + 1) % ORDER as u32;
        self.held = (self.held + 1).min(ORDER as u32);
        self.unlearnt = (self.unlearnt + 1).min(self.held);
        self.count = self.count.saturating_add(1);
    }

    /// Keeps only the newest sounding, and when the soundings come.
    pub fn restart(&mut self) {
        // A channel that keeps jumping is better served by statistics that include its jumps.
        let is_soon = self.count < 2 * self.restart_holdoff + SOON;
        self.restart_holdoff = if is_soon { (4 * self.restart_holdoff + 16).min(MAX_HOLDOFF) } else { 0 };
        (self.held, self.unlearnt, self.count, self.doppler) = (1, 1, 1, self.doppler.renewed());
    }

    /// The period is the gaps' median, which lost soundings leave alone. The spectra are in its units, so it
    /// moves only when it is well off, and they are then learnt anew.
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

/// The band in equal runs of at most `MAX_SEGMENT`.
fn whole_runs(subbands: usize) -> impl Iterator<Item = Range<usize>> {
    let count = subbands.div_ceil(MAX_SEGMENT);
    let edge = move |index: usize| index * (subbands / count) + index.min(subbands % count);
    (0..count).map(move |index| edge(index)..edge(index + 1))
}

pub(super) fn reset(segments: &mut [Segment]) {
    for run in whole_runs(segments.len()) {
        segments[run.start] = Segment::new(run.len());
    }
}

/// The first subband of the segment after the one at `start`, if there is one.
pub(super) fn next(segments: &[Segment], start: usize) -> Option<usize> {
    Some(start + segments[start].len as usize).filter(|next| (start + 1..segments.len()).contains(next))
}

pub(super) fn starts(segments: &[Segment]) -> impl Iterator<Item = usize> {
    core::iter::successors(Some(0), |&start| next(segments, start))
}

/// Splits and joins segments, so that the sounding covers each wholly or not at all. Returns whether any was split,
/// which leaves its history but no bins.
pub(super) fn fit_to(segments: &mut [Segment], sounding: &Sounding<'_>) -> bool {
    let mut split = false;
    for run in whole_runs(segments.len()) {
        let mut start = run.start;
        while start < run.end {
            let (covered, end) = (sounding.covers(start), start + segments[start].len as usize);
            let edge = (start..end).find(|&subband| sounding.covers(subband) != covered).unwrap_or(end);
            if edge < end {
                let whole = Segment { count: segments[start].held, bins: 0, joint: 0, ..segments[start] };
                segments[start] = Segment { len: (edge - start) as u32, ..whole };
                segments[edge] = Segment { len: (end - edge) as u32, ..whole };
                split = true;
            } else if end < run.end {
                let after = end..end + segments[end].len as usize;
                let alike = after.clone().all(|subband| sounding.covers(subband) == covered);
                segments[start].joint = if alike { segments[start].joint + u32::from(covered) } else { 0 };
                if segments[start].joint >= REJOIN_AFTER {
                    // The two were aligned apart, so neither history holds for both.
                    segments[start] = Segment { joint: segments[end].joint, ..Segment::new(after.end - start) };
                    continue;
                }
            }
            start = edge;
        }
    }
    split
}
