//! Shares the time before a deadline among the subbands.
//!
//! The workspace holds a window of subbands at a time, so the later ones cannot be served first and
//! polished afterwards. Instead the time for their unpolished pass is set aside, and only what is
//! left over goes to iterations, in equal parts.

use crate::Deadline;

/// What one block's unavoidable work has lately taken, in nanoseconds. Zero until it has been timed.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
pub(super) struct Pace {
    load_ns: u64,
    finish_ns: u64,
}

/// The end of the time that one window may spend on iterations.
pub(super) struct Cutoff<'a> {
    deadline: Option<Deadline<'a>>,
    /// The time that must still remain then.
    reserve_ns: u64,
}

impl Cutoff<'_> {
    pub(super) fn has_passed(&self) -> bool {
        self.deadline.is_some_and(|deadline| deadline.remaining_ns() <= self.reserve_ns)
    }
}

pub(super) struct Budget<'a> {
    deadline: Option<Deadline<'a>>,
    pace: &'a mut Pace,
    /// The time that remained at the last reading.
    remaining_ns: u64,
}

impl<'a> Budget<'a> {
    pub(super) fn new(deadline: Option<Deadline<'a>>, pace: &'a mut Pace) -> Self {
        Self { deadline, pace, remaining_ns: deadline.map_or(0, |deadline| deadline.remaining_ns()) }
    }

    /// Reads the clock, and returns the time since the last reading unless the deadline has hidden it.
    pub(super) fn lap(&mut self) -> Option<u64> {
        let before = core::mem::replace(&mut self.remaining_ns, self.deadline?.remaining_ns());
        (self.remaining_ns > 0).then_some(before.saturating_sub(self.remaining_ns))
    }

    /// Call when a window of `blocks` has been loaded, with `later_blocks` still to come.
    pub(super) fn loaded(&mut self, blocks: usize, later_blocks: usize) -> Cutoff<'a> {
        let (blocks, later_blocks) = (blocks.max(1) as u64, later_blocks as u64);
        if let Some(elapsed) = self.lap() {
            learn(&mut self.pace.load_ns, elapsed / blocks);
        }
        let Pace { load_ns, finish_ns } = *self.pace;
        // Expanding is about three times the arithmetic of a Gram product.
        let finish_ns = if finish_ns == 0 { load_ns.saturating_mul(3) } else { finish_ns };
        let needed =
            finish_ns.saturating_mul(blocks + later_blocks).saturating_add(load_ns.saturating_mul(later_blocks));
        // The margin covers noise in the pace, and the iteration that is under way at the cutoff.
        let needed = needed.saturating_add(needed / 4).saturating_add(finish_ns);
        let for_later = self.remaining_ns.saturating_sub(needed) / (blocks + later_blocks) * later_blocks;
        Cutoff { deadline: self.deadline, reserve_ns: needed.saturating_add(for_later) }
    }

    /// Call when a window of `blocks` has been written, with a [`lap`](Self::lap) before it.
    pub(super) fn finished(&mut self, blocks: usize) {
        if let Some(elapsed) = self.lap() {
            learn(&mut self.pace.finish_ns, elapsed / blocks.max(1) as u64);
        }
    }
}

/// Falls at once and rises slowly, so that one preemption does not starve the slots after it.
fn learn(estimate: &mut u64, measured: u64) {
    *estimate = if *estimate == 0 { measured } else { measured.min(estimate.saturating_add(*estimate / 4 + 1)) };
}
