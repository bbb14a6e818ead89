//! The state machine that gives every slot exactly one fate.

use core::ops::Range;

use super::admission::{Admission, Refusal};
use super::work::{SolveTimer, Work};
use super::{Cause, Counts, Fate, Record, Schedule, Service, Slot, Timing};
use crate::{Clock, Deadline};

/// Any host needs this fraction (1/n) of the time for its hand-over, so a solver that leaves less causes the miss.
const HAND_OVER_DIVISOR: u64 = 10;

/// A request that the ledger has admitted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ticket {
    pub slot: Slot,
    pub submitted_ns: u64,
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
    admission: Admission,
    previous: Option<Work>,
    /// How many slots the overlong solves since the last served slot can have displaced.
    displaced: u64,
    /// How long the last two solves computed, the older first.
    recent_busy_ns: [u64; 2],
}

impl<C: Clock> Ledger<C> {
    /// An empty ledger. The schedule's times are readings of `clock`.
    pub fn new(clock: C, schedule: Schedule) -> Self {
        Self {
            clock,
            schedule,
            counts: Counts::default(),
            admission: Admission::default(),
            previous: None,
            displaced: 0,
            recent_busy_ns: [0; 2],
        }
    }

    #[cfg(feature = "std")]
    pub(crate) fn with_lookahead(self, slots: usize) -> Self {
        Self { admission: Admission { lookahead: slots as u64, ..self.admission }, ..self }
    }

    /// Times `solve`, which solves and publishes the slot called `number`, and records the result.
    /// Earlier slots that were never served count as dropped. A refused slot is not solved.
    ///
    /// # Errors
    ///
    /// A number that is repeated, out of order or off the schedule. It counts as [`refused`](Counts::refused).
    pub fn serve(&mut self, number: u32, solve: impl FnOnce(Slot, Deadline<'_>) -> Service) -> Result<Record, Refusal> {
        let ticket = self.admit(number)?;
        let timer = SolveTimer::start(&self.schedule, ticket.slot, ticket.submitted_ns);
        let service = solve(ticket.slot, Deadline::new(&self.clock, timer.solve_by_ns));
        let work = timer.stop(self.clock.now_ns(), service);
        Ok(self.settle(ticket, work, |_| {}))
    }

    /// Declares that `slots` slots, from the one called `number` on, have no downlink. They count as idle, and
    /// earlier slots that were never served as dropped.
    ///
    /// # Errors
    ///
    /// As for [`serve`](Self::serve).
    pub fn skip(&mut self, number: u32, slots: u32) -> Result<(), Refusal> {
        let run = self.admit_idle(number, slots)?;
        if !run.is_empty() {
            self.settle_idle(run, |_| {});
        }
        Ok(())
    }

    /// Counts as dropped every unserved slot whose deadline has passed. Call it before reading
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

    /// The index of the first slot that has not ended.
    pub(crate) const fn ended(&self) -> u64 {
        self.counts.slots() + self.counts.idle
    }

    pub(crate) fn admit(&mut self, number: u32) -> Result<Ticket, Refusal> {
        let now_ns = self.clock.now_ns();
        let current = self.schedule.slot_at(now_ns);
        let index = self.locate(number, current)?;
        self.admission.newest = Some(index);
        self.admission.was_early = index > current.index;
        Ok(Ticket { slot: self.schedule.slot(index), submitted_ns: now_ns })
    }

    pub(crate) fn admit_idle(&mut self, number: u32, slots: u32) -> Result<Range<u64>, Refusal> {
        let current = self.schedule.slot_at(self.clock.now_ns());
        let first = self.locate(number, current)?;
        let run = first..first.saturating_add(slots.into());
        self.admission.newest = run.clone().next_back().or(self.admission.newest);
        Ok(run)
    }

    /// Admits a run of slots by the first one's index, which no stall makes ambiguous, and returns that one's ticket.
    #[cfg(feature = "std")]
    pub(crate) fn admit_run(&mut self, run: Range<u64>) -> Result<Ticket, Refusal> {
        let now_ns = self.clock.now_ns();
        let checked = self.admission.check(run.start, self.schedule.slot_at(now_ns), self.ended());
        checked.inspect_err(|_| self.counts.refused += 1)?;
        self.admission.newest = run.clone().next_back().or(self.admission.newest);
        Ok(Ticket { slot: self.schedule.slot(run.start), submitted_ns: now_ns })
    }

    fn locate(&mut self, number: u32, current: Slot) -> Result<u64, Refusal> {
        self.admission.locate(&self.schedule, number, current, self.ended()).inspect_err(|_| self.counts.refused += 1)
    }

    /// Ends a run of slots with no downlink, and all before it.
    pub(crate) fn settle_idle(&mut self, run: Range<u64>, mut emit: impl FnMut(Record)) {
        self.drop_before(run.start, &mut emit);
        let slots = run.end.saturating_sub(self.ended());
        self.counts.idle += slots;
        self.displaced = self.displaced.saturating_sub(slots);
    }

    /// Ends a slot and all before it. Tickets must be settled in the order of their admission.
    pub(crate) fn settle(&mut self, ticket: Ticket, work: Work, mut emit: impl FnMut(Record)) -> Record {
        let slot = ticket.slot;
        self.recent_busy_ns = [self.recent_busy_ns[1], work.busy_ns];
        self.drop_before(slot.index, &mut emit);
        let fate = match work.service {
            Service::Rejected => Fate::Rejected,
            _ if work.published_ns <= slot.deadline_ns => Fate::OnTime,
            _ => Fate::Late,
        };
        let since_start = |ns: u64| ns.saturating_sub(slot.start_ns);
        // The part of the last solve that ran into this slot.
        let backlog_ns = self.previous.map_or(0, |previous| since_start(previous.published_ns).min(previous.busy_ns));
        let solver_is_slow = is_too_slow(work.busy_ns.saturating_add(backlog_ns), self.schedule.deadline_ns())
            || self.sustained_busy_ns() > self.schedule.period_ns();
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
        self.displaced = self.slots_displaced_by(&work);
        record
    }

    /// Takes account of a solve for a slot that some other worker dropped.
    #[cfg(feature = "std")]
    pub(crate) fn note_work(&mut self, work: &Work) {
        self.recent_busy_ns = [self.recent_busy_ns[1], work.busy_ns];
        self.displaced = self.displaced.saturating_add(self.slots_displaced_by(work));
    }

    /// A solve that filled a period counts the next ⌈busy/period⌉ dropped slots against the solver.
    fn slots_displaced_by(&self, work: &Work) -> u64 {
        let period_ns = self.schedule.period_ns();
        if is_too_slow(work.busy_ns, period_ns) { work.busy_ns.div_ceil(period_ns) } else { 0 }
    }

    /// The shorter of the last two solves, so that one outlier does not count as overload.
    fn sustained_busy_ns(&self) -> u64 {
        self.recent_busy_ns[0].min(self.recent_busy_ns[1])
    }

    pub(crate) fn expire_with(&mut self, mut emit: impl FnMut(Record)) {
        self.drop_before(self.schedule.overdue(self.clock.now_ns()), &mut emit);
    }

    pub(crate) fn drop_before(&mut self, index: u64, emit: &mut impl FnMut(Record)) {
        let unserved = index.saturating_sub(self.ended());
        // A solver that can meet no deadline would have missed these slots whatever the host did.
        let is_overloaded = self.sustained_busy_ns() > self.schedule.deadline_ns();
        let displaced = if is_overloaded { unserved } else { unserved.min(self.displaced) };
        self.displaced = self.displaced.saturating_sub(displaced);
        for (slots, cause) in [(displaced, Cause::Solver), (unserved - displaced, Cause::Host)] {
            if slots > 0 {
                let slot = self.schedule.slot(self.ended());
                let record =
                    Record { slot, slots, fate: Fate::Dropped, cause: Some(cause), timing: None, cut_short: false };
                self.counts.add(&record);
                emit(record);
            }
        }
    }
}

/// Whether computing left too little of the time for a hand-over.
const fn is_too_slow(busy_ns: u64, allowed_ns: u64) -> bool {
    busy_ns > allowed_ns - allowed_ns / HAND_OVER_DIVISOR
}
