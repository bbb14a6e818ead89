//! The hold-last policy: a subband keeps its precoder until a usable one replaces it.

use super::Slot;
use super::limits::{Budget, remove_users};
use crate::{Complex32, Conditions, Precoder, Report, Status};

/// What a solve did for a slot as a whole, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Service {
    /// No subband's solve was cut short or rejected.
    Full,
    /// Every subband has a usable precoder, but some solve was cut short: it ended with [`Status::Deadline`].
    CutShort,
    /// Some subband has no new precoder.
    Rejected,
}

impl Service {
    /// The worst that happened to any subband.
    pub fn of(statuses: impl IntoIterator<Item = Status>) -> Self {
        let service = |status| match status {
            Status::Rejected => Self::Rejected,
            Status::Deadline => Self::CutShort,
            Status::Converged | Status::IterationLimit => Self::Full,
        };
        statuses.into_iter().map(service).max().unwrap_or(Self::Full)
    }
}

/// Whether a subband's solve gave a precoder that takes the place of the held one.
pub(crate) fn replaces_held(status: Status) -> bool {
    Service::of([status]) != Service::Rejected
}

/// The precoders in force on N subbands, each tagged with the slot that it was solved for.
#[derive(Clone, Debug, PartialEq)]
pub struct HoldLast<const L: usize, const K: usize, const N: usize> {
    precoders: [Precoder<L, K>; N],
    slots: [Option<Slot>; N],
}

impl<const L: usize, const K: usize, const N: usize> HoldLast<L, K, N> {
    /// Zero precoders, which are in force until the first slot is served.
    pub const EMPTY: Self = Self { precoders: [Precoder::ZERO; N], slots: [None; N] };

    /// Puts a solve's precoders in force, except on the subbands that it rejected.
    pub fn publish(&mut self, slot: Slot, precoders: &[Precoder<L, K>; N], reports: &[Report<K>; N]) -> Service {
        for (subband, report) in reports.iter().enumerate() {
            if replaces_held(report.outcome.status) {
                self.precoders[subband] = precoders[subband];
                self.slots[subband] = Some(slot);
            }
        }
        Service::of(reports.iter().map(|report| report.outcome.status))
    }

    /// Makes the precoders that were solved for other slots safe to transmit in `slot`: those of inactive users become
    /// zero, and the rest are scaled down to the budget. `conditions` must be valid.
    pub fn restrict(&mut self, slot: Slot, conditions: &Conditions<'_>) {
        for subband in (0..N).filter(|&subband| self.slots[subband] != Some(slot)) {
            let precoder: &mut [Complex32] = bytemuck::cast_slice_mut(&mut self.precoders[subband..=subband]);
            remove_users(precoder, K, |user| !conditions.is_active(K, subband, user), |_| true);
            Budget::of(conditions).enforce(precoder, K + 1);
        }
        if self.slots.iter().any(|held| held.is_some_and(|held| held != slot)) {
            Budget::of(conditions).enforce_on_band(bytemuck::cast_slice_mut(&mut self.precoders[..]), L, K + 1);
        }
    }

    /// One for each subband.
    pub const fn precoders(&self) -> &[Precoder<L, K>; N] {
        &self.precoders
    }

    /// The slot that each subband's precoder was solved for, or `None` while it is still zero.
    pub const fn slots(&self) -> &[Option<Slot>; N] {
        &self.slots
    }
}

impl<const L: usize, const K: usize, const N: usize> Default for HoldLast<L, K, N> {
    fn default() -> Self {
        Self::EMPTY
    }
}
