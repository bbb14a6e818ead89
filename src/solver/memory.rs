//! What tracking carries from slot to slot.

use bytemuck::Zeroable;

use super::kernel::Point;
use super::search::Subband;

/// A tracked subband is solved cold as well, once in this many slots.
const AUDIT_PERIOD: u8 = 8;

/// What one subband carries from one slot to the next.
#[derive(Clone, Copy)]
pub struct Memory<const K: usize> {
    point: Point<f32, K>,
    slots: u8,
}

impl<const K: usize> Memory<K> {
    /// Remembers nothing, so the next solve starts cold.
    pub const EMPTY: Self = Self { point: bytemuck::zeroed(), slots: 0 };

    /// The subband's `index` staggers the audits, so that every slot costs about the same.
    pub(super) fn recall(&self, index: usize, subband: &mut Subband<K>) {
        subband.remember(&self.point);
        subband.audited = self.slots.wrapping_add(index as u8).is_multiple_of(AUDIT_PERIOD);
    }

    pub(super) fn store(&mut self, subband: &Subband<K>) {
        (self.point, self.slots) = (subband.incumbent.point, self.slots.wrapping_add(1));
    }
}

impl<const K: usize> Default for Memory<K> {
    fn default() -> Self {
        Self { point: Point::zeroed(), slots: 0 }
    }
}

impl<const K: usize> core::fmt::Debug for Memory<K> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Memory").finish_non_exhaustive()
    }
}
