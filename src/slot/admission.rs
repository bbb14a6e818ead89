//! Which slot a wrapped number means, and whether it may still be served.

use core::fmt;

use super::{Schedule, Slot};

/// How many slots early an estimate may come. Accepting a corrupt number from far in the future
/// would make every true one look stale until then.
pub(crate) const MAX_SLOTS_EARLY: u64 = 16;
/// One less, for a host that asks just before a slot starts.
#[cfg(feature = "std")]
pub(crate) const MAX_LOOKAHEAD: usize = MAX_SLOTS_EARLY as usize - 1;

/// Why an estimate was turned away for its slot number. The precoder in force stays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// The last estimate was for the same slot.
    Repeated,
    /// A later slot has already come, or this one has already counted as dropped.
    OutOfOrder,
    /// The slot is more than 16 slots in the future, or not in the schedule at all.
    OffSchedule,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Repeated => f.write_str("the slot was already submitted"),
            Self::OutOfOrder => f.write_str("the slot has been overtaken"),
            Self::OffSchedule => write!(f, "the slot is not in the schedule, or over {MAX_SLOTS_EARLY} slots away"),
        }
    }
}

impl core::error::Error for Refusal {}

/// What the host has asked for so far.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Admission {
    /// How many slots ahead the host has said that it works.
    pub lookahead: u64,
    /// Whether its last estimate came before its slot.
    pub was_early: bool,
    /// The last slot that it asked for or skipped.
    pub newest: Option<u64>,
}

impl Admission {
    /// Whether the slot with this index may be asked for.
    #[cfg(feature = "std")]
    pub fn check(&self, index: u64, current: Slot, first_open: u64) -> Result<(), Refusal> {
        if Some(index) == self.newest {
            Err(Refusal::Repeated)
        } else if Some(index) < self.newest || index < first_open {
            Err(Refusal::OutOfOrder)
        } else if index > current.index.saturating_add(MAX_SLOTS_EARLY) {
            Err(Refusal::OffSchedule)
        } else {
            Ok(())
        }
    }

    /// The index of the slot that a number means, if that is not before `first_open`. Taking a late estimate for an
    /// early one would hide a miss and block the slots in between, so a number is early only if it is at most
    /// min(max(wrap/4, lookahead + 1), [`MAX_SLOTS_EARLY`]) slots ahead.
    pub fn locate(&self, schedule: &Schedule, number: u32, current: Slot, first_open: u64) -> Result<u64, Refusal> {
        let wrap = schedule.wrap();
        let ahead = schedule.slots_until(number, current).ok_or(Refusal::OffSchedule)?;
        let early = current.index.saturating_add(ahead);
        let late = early.checked_sub(wrap);
        // A host that does not work ahead may be going on from where it stalled, almost a whole wrap ago.
        let is_next = late == Some(self.newest.map_or(0, |index| index.saturating_add(1)));
        let resumes = is_next && ahead > 0 && self.lookahead == 0 && !self.was_early;
        let is_early = ahead <= (wrap / 4).clamp(self.lookahead + 1, MAX_SLOTS_EARLY) && !resumes;
        match if is_early { Some(early) } else { late } {
            Some(index) if Some(index) == self.newest => Err(Refusal::Repeated),
            Some(index) if Some(index) > self.newest && index >= first_open => Ok(index),
            // Only the error is left to choose: a number that is nearer to the future than to the past is off schedule.
            Some(_) if !(MAX_SLOTS_EARLY + 1..wrap / 2).contains(&ahead) => Err(Refusal::OutOfOrder),
            _ => Err(Refusal::OffSchedule),
        }
    }
}
