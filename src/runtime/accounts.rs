//! Brings the workers' receipts and the host's skipped slots to the ledger, in slot order.

use std::ops::Range;

use super::clock::CellClock;
use super::telemetry::Reporter;
use super::worker::Receipt;
use crate::slot::Ledger;
use crate::slot::admission::MAX_LOOKAHEAD;
use crate::slot::ledger::{Ticket, Work};

/// The queued requests, the one in the slowest worker's hands, and the new one.
const MAX_OPEN: usize = MAX_LOOKAHEAD + 4;
const MAX_IDLE_RUNS: usize = 64;

/// A requested slot that every worker has taken, or still may.
struct Open {
    ticket: Ticket,
    /// The worst of the receipts so far.
    work: Option<Work>,
    receipts: usize,
}

pub(super) struct Accounts {
    pub ledger: Ledger<CellClock>,
    pub reporter: Reporter,
    workers: usize,
    open: heapless::Vec<Open, MAX_OPEN>,
    /// The latest runs of skipped slots. The last `unsettled_runs` have yet to reach the ledger.
    idle_runs: heapless::Deque<Range<u64>, MAX_IDLE_RUNS>,
    unsettled_runs: usize,
}

impl Accounts {
    pub fn new(ledger: Ledger<CellClock>, workers: usize) -> Self {
        let (open, idle_runs) = Default::default();
        Self { ledger, reporter: Reporter::default(), workers, open, idle_runs, unsettled_runs: 0 }
    }

    pub fn open(&mut self, ticket: Ticket) {
        // There is always room. A slot left out would count as dropped.
        let _ = self.open.push(Open { ticket, work: None, receipts: 0 });
    }

    pub fn is_settled(&self) -> bool {
        self.open.is_empty()
    }

    pub fn skip(&mut self, mut run: Range<u64>) {
        if let Some(last) = self.idle_runs.back().filter(|last| last.end == run.start) {
            run.start = last.start;
            self.idle_runs.pop_back();
            self.unsettled_runs = self.unsettled_runs.saturating_sub(1);
        }
        if self.idle_runs.is_full() {
            self.settle_idle_before(self.open.first().map_or(u64::MAX, |open| open.ticket.slot.index));
            let is_unsettled = self.unsettled_runs == MAX_IDLE_RUNS;
            // A worker has stalled. Moving the oldest run up against the next keeps the totals exact.
            if let Some(oldest) = self.idle_runs.pop_front().filter(|_| is_unsettled)
                && let Some(next) = self.idle_runs.front_mut()
            {
                next.start -= oldest.end - oldest.start.max(self.ledger.ended());
                self.unsettled_runs -= 1;
            }
        }
        let _ = self.idle_runs.push_back(run);
        self.unsettled_runs += 1;
    }

    pub fn is_idle(&self, index: u64) -> bool {
        self.idle_runs.iter().rev().find(|run| run.start <= index).is_some_and(|run| index < run.end)
    }

    /// Gives up a slot that some worker will never serve.
    pub fn abandon(&mut self, index: u64) {
        let position = self.open.iter().position(|open| open.ticket.slot.index == index);
        if let Some(work) = position.and_then(|position| self.open.remove(position).work) {
            self.ledger.note_work(&work);
        }
    }

    pub fn receive(&mut self, receipt: Receipt) {
        let Some(work) = receipt.work else { return self.abandon(receipt.index) };
        match self.open.iter_mut().find(|open| open.ticket.slot.index == receipt.index) {
            Some(open) => {
                open.work = Some(open.work.map_or(work, |other| worst(work, other)));
                open.receipts += 1;
            }
            None => self.ledger.note_work(&work),
        }
    }

    /// Ends the slots that every worker has finished, and those skipped around them.
    pub fn settle(&mut self) {
        while let Some(&Open { ticket, work: Some(work), receipts }) = self.open.first()
            && receipts == self.workers
        {
            self.open.remove(0);
            self.settle_idle_before(ticket.slot.index);
            self.ledger.settle(ticket, work, |record| self.reporter.send(record));
        }
        if self.open.is_empty() {
            self.settle_idle_before(u64::MAX);
        }
    }

    /// Drops every slot that is overdue, whether or not it was asked for.
    pub fn write_off(&mut self) {
        self.open.clear();
        self.settle();
        self.ledger.expire_with(|record| self.reporter.send(record));
    }

    fn settle_idle_before(&mut self, index: u64) {
        let unsettled = self.idle_runs.iter().skip(self.idle_runs.len() - self.unsettled_runs);
        for run in unsettled.take_while(|run| run.end <= index) {
            self.ledger.settle_idle(run.clone(), |record| self.reporter.send(record));
            self.unsettled_runs -= 1;
        }
    }
}

fn worst(a: Work, b: Work) -> Work {
    Work {
        started_ns: a.started_ns.max(b.started_ns),
        solve_ns: a.solve_ns.max(b.solve_ns),
        busy_ns: a.busy_ns.max(b.busy_ns),
        published_ns: a.published_ns.max(b.published_ns),
        service: a.service.max(b.service),
    }
}
