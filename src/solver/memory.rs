//! What tracking carries from slot to slot.

use super::kernel::Point;
use super::kernel::hfpi::Duals;
use super::search::Subband;

/// A tracked subband gets the cold search as well, once in this many slots, so that it can leave a local optimum.
const COLD_RESTART_PERIOD: u8 = 16;
/// This many neighbours restart together, because a vector pays for the longer search if any of its lanes needs it.
const RESTART_RUN: usize = 16;

/// What one subband carries from one slot to the next.
#[derive(Clone, Copy)]
pub struct Memory<const K: usize> {
    pub(super) point: Point<f32, K>,
    /// Zero unless RFP-HFPI-s found the point.
    pub(super) duals: Duals<f32, K>,
    /// The fraction of the budget that the point used, under an objective that can leave some. Zero if unknown.
    pub(super) power: f32,
    /// Counts the slots, wrapping, to time the cold restarts.
    pub(super) slots: u8,
}

impl<const K: usize> Memory<K> {
    /// Remembers nothing, so the next solve starts cold.
    pub const EMPTY: Self = Self { point: bytemuck::zeroed(), duals: bytemuck::zeroed(), power: 0.0, slots: 0 };

    /// The subband's `index` staggers the cold restarts, so that every slot costs about the same.
    pub(super) fn recall(&self, index: usize, subband: &mut Subband<K>) {
        let cold_restart_due = self.slots.wrapping_add((index / RESTART_RUN) as u8).is_multiple_of(COLD_RESTART_PERIOD);
        subband.warm_start_from(&self.point, cold_restart_due);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.point.share == [0.0; K]
    }

    /// For a subband that needed no search, and so is unlikely to need one in the next slot.
    pub(super) fn forget(&mut self) {
        (self.point.share, self.duals.mu) = ([0.0; K], 0.0);
    }

    pub(super) fn store(&mut self, subband: &Subband<K>) {
        (self.point, self.duals.mu) = (subband.incumbent.point, 0.0);
        self.slots = self.slots.wrapping_add(1);
    }
}

impl<const K: usize> Default for Memory<K> {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl<const K: usize> core::fmt::Debug for Memory<K> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Memory").finish_non_exhaustive()
    }
}
