//! The state machine that gives every slot exactly one fate.

use core::fmt;

use super::{Cause, Counts, Fate, Record, Schedule, Service, Slot, Timing};
use crate::{Clock, Deadline};

/// How many slots early an estimate may come. Accepting a corrupt number from far in the future
/// would make every true one look stale until then.
const MAX_SLOTS_EARLY: u64 = 16;

/// Why an estimate was turned away for its slot number. The precoder in force stays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// The last estimate was for the same slot.
    Repeated,
    /// A later slot has already come, or this one has been written off.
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

/// An estimate that the ledger has accepted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ticket {
    pub slot: Slot,
    submitted_ns: u64,
}

/// The solving of one slot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Work {
    pub started_ns: u64,
    pub solve_ns: u64,
    /// The part of `solve_ns` that the solver spent on its CPU.
    pub busy_ns: u64,
    pub published_ns: u64,
    pub service: Service,
}

/// Accounts for every slot of a schedule, in order.
///
/// Latency runs from a slot's scheduled start, and a slot that never comes is dropped, so a
/// stalled producer hides nothing. Every call takes constant time, however long the stall was.
#[derive(Clone, Debug)]
pub struct Ledger<C> {
    clock: C,
    schedule: Schedule,
    counts: Counts,
    newest_admitted: Option<u64>,
    previous: Option<Work>,
    /// How many slots the overlong solves since the last served slot can have displaced.
    displaced: u64,
}

impl<C: Clock> Ledger<C> {
    /// An empty ledger. The schedule's times are readings of `clock`.
    pub fn new(clock: C, schedule: Schedule) -> Self {
        Self { clock, schedule, counts: Counts::default(), newest_admitted: None, previous: None, displaced: 0 }
    }

    /// Times `solve`, which solves and publishes the slot called `number`, and records the result.
    /// Earlier slots that were never served count as dropped. A refused slot is not solved.
    pub fn serve(&mut self, number: u32, solve: impl FnOnce(Slot, Deadline<'_>) -> Service) -> Result<Record, Refusal> {
        let ticket = self.admit(number)?;
        let started_ns = ticket.submitted_ns;
        let deadline = Deadline::new(&self.clock, self.schedule.solve_by_ns(ticket.slot, started_ns));
        let service = solve(ticket.slot, deadline);
        let published_ns = self.clock.now_ns();
        let solve_ns = published_ns.saturating_sub(started_ns);
        Ok(self.settle(ticket, Work { started_ns, solve_ns, busy_ns: solve_ns, published_ns, service }, |_| {}))
    }

    /// Writes off as dropped every unserved slot whose deadline has passed. Call it before reading
    /// the final counts, in case the estimates stopped coming.
    pub fn expire(&mut self) {
        self.expire_with(|_| {});
    }

    /// The totals so far.
    pub const fn counts(&self) -> Counts {
        self.counts
    }

    /// The schedule that the ledger holds the slots to.
    pub const fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// The clock that the ledger reads.
    pub const fn clock(&self) -> &C {
        &self.clock
    }

    pub(crate) fn admit(&mut self, number: u32) -> Result<Ticket, Refusal> {
        let now_ns = self.clock.now_ns();
        let horizon = self.schedule.slot_at(now_ns).index.saturating_add(MAX_SLOTS_EARLY);
        let refusal = match self.schedule.find(number, now_ns).filter(|slot| slot.index <= horizon) {
            None => Refusal::OffSchedule,
            Some(slot) if Some(slot.index) == self.newest_admitted => Refusal::Repeated,
            Some(slot) if Some(slot.index) < self.newest_admitted || slot.index < self.counts.slots() => {
                Refusal::OutOfOrder
            }
            Some(slot) => {
                self.newest_admitted = Some(slot.index);
                return Ok(Ticket { slot, submitted_ns: now_ns });
            }
        };
        self.counts.refused += 1;
        Err(refusal)
    }

    /// Ends a slot and all before it. Tickets must be settled in the order of their admission.
    pub(crate) fn settle(&mut self, ticket: Ticket, work: Work, mut emit: impl FnMut(Record)) -> Record {
        let slot = ticket.slot;
        self.drop_before(slot.index, &mut emit);
        let fate = match work.service {
            Service::Rejected => Fate::Rejected,
            _ if work.published_ns <= slot.deadline_ns => Fate::OnTime,
            _ => Fate::Late,
        };
        let since_start = |ns: u64| ns.saturating_sub(slot.start_ns);
        let backlog_ns = self.previous.map_or(0, |previous| since_start(previous.published_ns).min(previous.busy_ns));
        let solver_is_slow = fills(work.busy_ns.saturating_add(backlog_ns), self.schedule.deadline_ns());
        let record = Record {
            slot,
            slots: 1,
            fate,
            cause: (fate == Fate::Late).then_some(if solver_is_slow { Cause::Solver } else { Cause::Host }),
            timing: Some(Timing {
                submit_ns: since_start(ticket.submitted_ns),
                wait_ns: since_start(work.started_ns),
                solve_ns: work.solve_ns,
                latency_ns: since_start(work.published_ns),
            }),
            cut_short: work.service == Service::CutShort,
        };
        self.counts.add(&record);
        emit(record);
        self.previous = Some(work);
        self.displaced = 0;
        self.note_overrun(&work);
        record
    }

    /// Lets a solve that filled a period take the blame for the slots dropped next.
    pub(crate) fn note_overrun(&mut self, work: &Work) {
        if fills(work.busy_ns, self.schedule.period_ns()) {
            self.displaced = self.displaced.saturating_add(work.busy_ns.div_ceil(self.schedule.period_ns()));
        }
    }

    pub(crate) fn expire_with(&mut self, mut emit: impl FnMut(Record)) {
        self.drop_before(self.schedule.overdue(self.clock.now_ns()), &mut emit);
    }

    fn drop_before(&mut self, index: u64, emit: &mut impl FnMut(Record)) {
        let unserved = index.saturating_sub(self.counts.slots());
        let displaced = unserved.min(self.displaced);
        self.displaced -= displaced;
        for (slots, cause) in [(displaced, Cause::Solver), (unserved - displaced, Cause::Host)] {
            if slots > 0 {
                let slot = self.schedule.slot(self.counts.slots());
                let record =
                    Record { slot, slots, fate: Fate::Dropped, cause: Some(cause), timing: None, cut_short: false };
                self.counts.add(&record);
                emit(record);
            }
        }
    }
}

/// Whether computing left less than the tenth of the time that any host needs for a hand-over.
const fn fills(busy_ns: u64, allowed_ns: u64) -> bool {
    busy_ns > allowed_ns - allowed_ns / 10
}
