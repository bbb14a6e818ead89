//! Brings the workers' completions and the host's skipped slots to the ledger, in slot order.

use std::ops::Range;

use super::clock::CellClock;
use super::telemetry::TelemetrySender;
use super::worker::Completion;
use crate::slot::Ledger;
use crate::slot::admission::MAX_LOOKAHEAD;
use crate::slot::ledger::Ticket;
use crate::slot::work::Work;

/// The lookahead + 1 queued requests, the one in the slowest worker's hands, the new one, and one to spare.
const MAX_IN_FLIGHT: usize = MAX_LOOKAHEAD + 4;
/// The runs of skipped slots that can wait behind a stalled worker. [`Cell::skip`](super::Cell::skip) says what
/// becomes of more.
const MAX_IDLE_RUNS: usize = 64;

/// A requested slot that every worker has taken, or still may.
struct InFlight {
    ticket: Ticket,
    /// The worst of the completions so far.
    work: Option<Work>,
    completions: usize,
}

pub(crate) struct Accounting {
    pub ledger: Ledger<CellClock>,
    pub telemetry: TelemetrySender,
    workers: usize,
    in_flight: heapless::Vec<InFlight, MAX_IN_FLIGHT>,
    /// The latest runs of skipped slots. The last `unsettled_runs` have yet to reach the ledger.
    idle_runs: heapless::Deque<Range<u64>, MAX_IDLE_RUNS>,
    unsettled_runs: usize,
}

impl Accounting {
    pub fn new(ledger: Ledger<CellClock>, workers: usize) -> Self {
        let (in_flight, idle_runs) = Default::default();
        Self { ledger, telemetry: TelemetrySender::default(), workers, in_flight, idle_runs, unsettled_runs: 0 }
    }

    pub fn admit(&mut self, ticket: Ticket) {
        let pushed = self.in_flight.push(InFlight { ticket, work: None, completions: 0 });
        debug_assert!(pushed.is_ok(), "a slot that is left out would count as dropped");
    }

    pub fn is_settled(&self) -> bool {
        self.in_flight.is_empty()
    }

    /// Adds a run of slots with no downlink, joined to the last run if they touch.
    pub fn skip(&mut self, mut run: Range<u64>) {
        if let Some(last) = self.idle_runs.back().filter(|last| last.end == run.start) {
            run.start = last.start;
            self.idle_runs.pop_back();
            self.unsettled_runs = self.unsettled_runs.saturating_sub(1);
        }
        if self.idle_runs.is_full() {
            self.settle_idle_before(self.in_flight.first().map_or(u64::MAX, |entry| entry.ticket.slot.index));
            let is_unsettled = self.unsettled_runs == MAX_IDLE_RUNS;
            // A worker has stalled. Moving the oldest run up against the next keeps the totals exact.
            if let Some(oldest) = self.idle_runs.pop_front().filter(|_| is_unsettled)
                && let Some(next) = self.idle_runs.front_mut()
            {
                next.start -= oldest.end - oldest.start.max(self.ledger.ended());
                self.unsettled_runs -= 1;
            }
        }
        let pushed = self.idle_runs.push_back(run);
        debug_assert!(pushed.is_ok());
        self.unsettled_runs += 1;
    }

    pub fn is_idle(&self, index: u64) -> bool {
        self.idle_runs.iter().rev().find(|run| run.start <= index).is_some_and(|run| index < run.end)
    }

    /// Gives up a slot that some worker will never serve.
    pub fn abandon(&mut self, index: u64) {
        let position = self.in_flight.iter().position(|entry| entry.ticket.slot.index == index);
        if let Some(work) = position.and_then(|position| self.in_flight.remove(position).work) {
            self.ledger.note_work(&work);
        }
    }

    pub fn receive(&mut self, completion: Completion) {
        let Some(work) = completion.work else { return self.abandon(completion.index) };
        match self.in_flight.iter_mut().find(|entry| entry.ticket.slot.index == completion.index) {
            Some(entry) => {
                entry.work = Some(entry.work.map_or(work, |other| work.worst(other)));
                entry.completions += 1;
            }
            None => self.ledger.note_work(&work),
        }
    }

    /// Ends the slots that every worker has finished, and those skipped around them.
    pub fn settle(&mut self) {
        while let Some(&InFlight { ticket, work: Some(work), completions }) = self.in_flight.first()
            && completions == self.workers
        {
            self.in_flight.remove(0);
            self.settle_idle_before(ticket.slot.index);
            self.ledger.settle(ticket, work, |record| self.telemetry.send(record));
        }
        if self.in_flight.is_empty() {
            self.settle_idle_before(u64::MAX);
        }
    }

    /// Drops every slot that is overdue, whether or not it was asked for.
    pub fn expire(&mut self) {
        self.in_flight.clear();
        self.settle();
        self.ledger.expire_with(|record| self.telemetry.send(record));
    }

    fn settle_idle_before(&mut self, index: u64) {
        let unsettled = self.idle_runs.iter().skip(self.idle_runs.len() - self.unsettled_runs);
        for run in unsettled.take_while(|run| run.end <= index) {
            self.ledger.settle_idle(run.clone(), |record| self.telemetry.send(record));
            self.unsettled_runs -= 1;
        }
    }
}
