//! Collecting the worker's plans, reading the totals, and finishing.

use std::time::Duration;

use super::StationCell;
use crate::runtime::worker::Completion;
use crate::runtime::{SubmitError, Telemetry};
use crate::slot::Counts;
use crate::slot::work::Work;

/// The host polls, because waking it would put a system call on the worker's hot path.
const POLL_INTERVAL: Duration = Duration::from_micros(100);

impl StationCell {
    /// The totals up to the newest slot that is both planned and fetched or withdrawn. A slot is on time only if its
    /// fetch got the blocks. It is late if they were planned after the deadline, and otherwise dropped.
    pub fn counts(&mut self) -> Counts {
        let _ = self.collect();
        let Counts { soundings, soundings_refused, soundings_overflowed, .. } = self.sounding_counts;
        Counts { soundings, soundings_refused, soundings_overflowed, ..self.accounting.ledger.counts() }
    }

    /// The mean computing time for a planned slot, summed over the workers, or 0 before the first. It includes learning,
    /// and leaves out the first worker's time off the CPU.
    pub fn mean_work_ns(&mut self) -> u64 {
        let _ = self.collect();
        self.host.busy_ns / self.host.planned.max(1)
    }

    /// As [`Cell::telemetry`](crate::runtime::Cell::telemetry). This allocates.
    pub fn telemetry(&mut self, capacity: usize) -> Telemetry {
        self.accounting.telemetry.connect(capacity, self.host.lock_memory)
    }

    /// How many slots' records did not reach the telemetry queue.
    pub fn telemetry_lost(&self) -> u64 {
        self.accounting.telemetry.lost
    }

    /// Blocks until the worker has dealt with all that was handed over.
    ///
    /// # Errors
    ///
    /// The worker has died.
    pub fn flush(&mut self) -> Result<(), SubmitError> {
        self.link.wake();
        loop {
            self.collect()?;
            if self.host.pending.iter().all(|pending| pending.plan.is_some())
                && self.host.free_soundings.len() == self.link.soundings.buffer().capacity()
                && self.link.commands.slots() == self.link.commands.buffer().capacity()
            {
                return Ok(());
            }
            std::thread::sleep(POLL_INTERVAL);
        }
    }

    /// Blocks until the worker is done, and joins it. In the totals, a slot that was asked for and not fetched is not on
    /// time, and one that is overdue and was neither asked for nor skipped is dropped.
    pub fn finish(mut self) -> Counts {
        self.withdraw_before(u64::MAX);
        // A dead worker's slots count as dropped like any others.
        let _ = self.flush();
        self.accounting.expire();
        self.accounting.ledger.drop_before(self.host.next_slot, &mut |record| self.accounting.telemetry.send(record));
        self.counts()
    }

    /// Takes in what the worker has finished, and reports its death.
    pub(super) fn collect(&mut self) -> Result<(), SubmitError> {
        // Looked at first, so that its last plans are not missed.
        let alive = self.link.check_alive();
        self.reclaim_soundings();
        let host = &mut self.host;
        for pending in host.pending.iter_mut().filter(|pending| pending.plan.is_none()) {
            let Ok(mut plan) = self.link.plans.pop() else { break };
            if plan.work.is_some() {
                (host.busy_ns, host.planned) = (plan.total_busy_ns, host.planned + 1);
                core::mem::swap(&mut host.statuses, &mut plan.statuses);
                host.statuses_slot = Some(pending.slot.index);
                for &block in plan.schedule.given_up() {
                    if host.accounts[block.user].as_mut().is_some_and(|user| user.abandon(block.process.into())) {
                        host.given_up.push(block);
                    }
                }
            }
            pending.plan = Some(plan);
        }
        self.release_withdrawn();
        self.accounting.settle();
        if alive.is_err() && self.host.pending.front().is_none_or(|pending| pending.plan.is_none()) {
            self.accounting.expire();
        }
        alive
    }

    /// Ends a slot in the ledger. Without `work` it is dropped.
    pub(super) fn settle(&mut self, index: u64, work: Option<Work>) {
        self.accounting.receive(Completion { index, work, total_busy_ns: self.host.busy_ns });
        self.accounting.settle();
    }
}
