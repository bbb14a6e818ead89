//! Slots and their accounts, as C sees them.

use rsma::runtime::Telemetry;
use rsma::slot::{Cause, Counts, Fate, Record, Slot};

/// One slot of a cell's schedule.
#[repr(C)]
pub struct rsma_slot {
    /// How many slots came before it. Never wraps.
    pub index: u64,
    /// Its scheduled start, from which latency is measured.
    pub start_ns: u64,
    /// The last instant at which its precoder is on time.
    pub deadline_ns: u64,
    /// What the radio calls it. Wraps.
    pub number: u32,
}

impl From<Slot> for rsma_slot {
    fn from(Slot { index, number, start_ns, deadline_ns, .. }: Slot) -> Self {
        Self { index, start_ns, deadline_ns, number }
    }
}

/// A cell's totals. Each slot that has ended is in exactly one of the first four, unless it was skipped.
#[repr(C)]
pub struct rsma_counts {
    /// Published by the deadline.
    pub on_time: u64,
    /// Published after the deadline.
    pub late: u64,
    /// Never submitted, or overtaken by a newer estimate.
    pub dropped: u64,
    /// Some subband's estimate was unusable.
    pub rejected: u64,
    /// The late and dropped slots for which computing took too long.
    pub missed_by_solver: u64,
    /// The late and dropped slots whose time went elsewhere.
    pub missed_by_host: u64,
    /// Slots in which the solver stopped iterating for lack of time.
    pub cut_short: u64,
    /// Estimates turned away with `RSMA_ERROR_SLOT`.
    pub refused: u64,
    /// Slots whose records did not fit in the queue.
    pub records_lost: u64,
    /// Zero.
    pub reserved: [u64; 4],
}

impl rsma_counts {
    pub fn new(counts: Counts, records_lost: u64) -> Self {
        Self {
            on_time: counts.on_time,
            late: counts.late,
            dropped: counts.dropped,
            rejected: counts.rejected,
            missed_by_solver: counts.missed_by_solver,
            missed_by_host: counts.missed_by_host,
            cut_short: counts.cut_short,
            refused: counts.refused,
            records_lost,
            reserved: [0; 4],
        }
    }
}

/// The totals that `rsma_counts` has no room for.
#[repr(C)]
pub struct rsma_activity {
    /// Slots that were skipped, for having no downlink.
    pub idle: u64,
    /// Soundings that were taken.
    pub soundings: u64,
    /// Soundings turned away as malformed, not finite, out of order or off the schedule.
    pub soundings_refused: u64,
    /// Soundings turned away with `RSMA_ERROR_QUEUE_FULL`.
    pub soundings_overflowed: u64,
    /// A worker's mean computing time for a slot, with its learning.
    pub mean_work_ns: u64,
    /// Zero.
    pub reserved: [u64; 8],
}

impl rsma_activity {
    pub fn new(
        Counts { idle, soundings, soundings_refused, soundings_overflowed, .. }: Counts,
        mean_work_ns: u64,
    ) -> Self {
        Self { idle, soundings, soundings_refused, soundings_overflowed, mean_work_ns, reserved: [0; 8] }
    }
}

/// How a slot ended. See `rsma_counts`.
#[repr(C)]
#[allow(missing_docs)]
pub enum rsma_fate {
    RSMA_FATE_ON_TIME = 0,
    RSMA_FATE_LATE = 1,
    RSMA_FATE_DROPPED = 2,
    RSMA_FATE_REJECTED = 3,
}

/// Why a slot was late or dropped. See `rsma_counts`.
#[repr(C)]
#[allow(missing_docs)]
pub enum rsma_cause {
    RSMA_CAUSE_NONE = 0,
    RSMA_CAUSE_SOLVER = 1,
    RSMA_CAUSE_HOST = 2,
}

/// The end of one slot, or of a run of dropped ones, whose times are zero.
#[repr(C)]
pub struct rsma_record {
    /// The slot, or the first of the run.
    pub slot: rsma_slot,
    /// How many slots this stands for.
    pub slots: u64,
    /// From the scheduled start until the solve began.
    pub wait_ns: u64,
    /// The solve alone.
    pub solve_ns: u64,
    /// From the scheduled start until the precoder was published.
    pub latency_ns: u64,
    /// An `rsma_fate`.
    pub fate: u32,
    /// An `rsma_cause`.
    pub cause: u32,
}

impl From<Record> for rsma_record {
    fn from(record: Record) -> Self {
        let [wait_ns, solve_ns, latency_ns] =
            record.timing.map_or([0; 3], |timing| [timing.wait_ns, timing.solve_ns, timing.latency_ns]);
        let fate = match record.fate {
            Fate::OnTime => rsma_fate::RSMA_FATE_ON_TIME,
            Fate::Late => rsma_fate::RSMA_FATE_LATE,
            Fate::Dropped => rsma_fate::RSMA_FATE_DROPPED,
            Fate::Rejected => rsma_fate::RSMA_FATE_REJECTED,
        } as u32;
        // The lint fails the build when the library gains a cause that has no code here.
        #[deny(clippy::wildcard_enum_match_arm)]
        let cause = record.cause.map_or(rsma_cause::RSMA_CAUSE_NONE, |cause| match cause {
            Cause::Solver => rsma_cause::RSMA_CAUSE_SOLVER,
            Cause::Host => rsma_cause::RSMA_CAUSE_HOST,
            _ => unreachable!("{cause:?} has no code"),
        }) as u32;
        Self { slot: record.slot.into(), slots: record.slots, wait_ns, solve_ns, latency_ns, fate, cause }
    }
}

/// Fills `records` from those that are waiting, and returns how many there were.
pub fn drain(telemetry: Option<&mut Telemetry>, records: &mut [rsma_record]) -> usize {
    let mut taken = 0;
    for (target, record) in records.iter_mut().zip(telemetry.into_iter().flat_map(Telemetry::drain)) {
        *target = record.into();
        taken += 1;
    }
    taken
}
