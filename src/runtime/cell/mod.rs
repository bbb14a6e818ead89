//! The host's handle on a running cell.

mod input;

use std::boxed::Box;
use std::fmt;
use std::time::Duration;
use std::vec::Vec;

use super::accounts::Accounts;
use super::adaptive_spin::AdaptiveSpin;
use super::buffer::{SlotBuffer, touched};
use super::limits::{LimitHistory, Limits};
use super::link::{Link, Terms};
use super::{InForce, SubmitError, Telemetry, Waiting, os};
use crate::slot::{Counts, Ledger, Schedule, Slot};
use crate::{Clock, Shape};

/// The host's own buffers. They are made before memory is locked and the schedule starts.
pub(super) struct HostBuffers {
    limits: LimitHistory,
    /// One subband that transmits nothing.
    silence: Box<SlotBuffer>,
    /// How often each user has been forgotten.
    epochs: Box<[u64]>,
    /// The slot of each user's last sounding.
    sounded: Box<[Option<u64>]>,
}

impl HostBuffers {
    pub fn new(shape: Shape, subbands: usize) -> Self {
        Self {
            limits: LimitHistory::new(shape, subbands),
            silence: SlotBuffer::new(shape, 1),
            epochs: touched(0, shape.users()),
            sounded: touched(None, shape.users()),
        }
    }
}

/// One cell's slot loop, driven from one of the host's threads. Dropping it stops the workers at once, and joins them.
///
/// Handing over and fetching never allocate, lock, wait for a worker or panic.
pub struct Cell {
    terms: Terms,
    subbands: usize,
    links: Vec<Link>,
    host: HostBuffers,
    accounts: Accounts,
    /// Only the counts of soundings.
    tally: Counts,
    adaptive_spin: core::cell::Cell<AdaptiveSpin>,
}

impl Cell {
    pub(super) fn new(terms: Terms, links: Vec<Link>, host: HostBuffers, schedule: Schedule) -> Self {
        let ledger = Ledger::new(terms.clock.clone(), schedule).with_lookahead(terms.lookahead);
        Self {
            terms,
            subbands: links.iter().map(|link| link.subbands.len()).sum(),
            accounts: Accounts::new(ledger, links.len()),
            links,
            host,
            tally: Counts::default(),
            adaptive_spin: Default::default(),
        }
    }

    /// The newest precoders, within the budget and for the users of the newest request. They take the place of all
    /// older ones, so a host that works ahead uses [`fetch_for`](Self::fetch_for) instead.
    pub fn fetch(&mut self) -> InForce<'_> {
        self.fetch_up_to(u64::MAX, u64::MAX)
    }

    /// The precoders to transmit in `slot`: its own if they were published by its deadline, or else the last ones
    /// before. They keep to the budget and the users of the last request up to that slot.
    ///
    /// They are zero for a [skipped](Self::skip) slot, and once a later slot's have come into force.
    pub fn fetch_for(&mut self, slot: Slot) -> InForce<'_> {
        self.fetch_up_to(slot.index, slot.deadline_ns)
    }

    /// Blocks until the cell's clock reads `at_ns`, for a host with no slot timing of its own.
    pub fn wait_until(&self, at_ns: u64) {
        let here = os::current_cpu();
        let shares_cpu = here.is_some() && self.links.iter().any(|link| link.pinned_cpu == here);
        let (clock, mut adaptive_spin) = (&self.terms.clock, self.adaptive_spin.get());
        let began_ns = clock.now_ns();
        let waiting = if os::is_real_time() { Waiting::Sleep } else { self.terms.waiting };
        waiting.adapted(adaptive_spin.advice(began_ns), shares_cpu).until(clock, at_ns, self.schedule());
        adaptive_spin.observe(at_ns.max(began_ns), clock.now_ns(), os::preemptions);
        self.adaptive_spin.set(adaptive_spin);
    }

    /// The slot in progress by the cell's clock. After a stall, this is the one to submit.
    pub fn current_slot(&self) -> Slot {
        self.schedule().slot_at(self.terms.clock.now_ns())
    }

    /// The schedule that the cell was started with.
    pub fn schedule(&self) -> &Schedule {
        self.accounts.ledger.schedule()
    }

    /// The totals up to the newest slot that the workers have finished. Never blocks.
    pub fn counts(&mut self) -> Counts {
        self.collect();
        let refused_by_workers = self.links.iter().map(|link| link.soundings.refused).max().unwrap_or(0);
        Counts {
            soundings: self.tally.soundings - refused_by_workers,
            soundings_refused: self.tally.soundings_refused + refused_by_workers,
            soundings_overflowed: self.tally.soundings_overflowed,
            ..self.accounts.ledger.counts()
        }
    }

    /// A worker's mean computing time for a slot that it served, averaged over the workers, or 0 before the first.
    /// It includes learning, whenever that was done, and leaves out time off the CPU. Never blocks.
    pub fn mean_work_ns(&mut self) -> u64 {
        self.collect();
        self.links.iter().map(|link| link.busy_ns / link.served.max(1)).sum::<u64>() / self.links.len() as u64
    }

    /// Starts a queue of up to `capacity` per-slot records, in place of any earlier one. This allocates, and locks
    /// the queue into memory if the rest is. When it is full new records are lost, but the counts stay exact.
    pub fn telemetry(&mut self, capacity: usize) -> Telemetry {
        self.accounts.reporter.connect(capacity, self.terms.lock_memory)
    }

    /// How many slots' records did not reach the telemetry queue.
    pub fn telemetry_lost(&self) -> u64 {
        self.accounts.reporter.lost
    }

    /// Blocks until the workers have finished every slot and learnt every sounding that was handed over.
    ///
    /// # Errors
    ///
    /// A worker has died.
    pub fn flush(&mut self) -> Result<(), SubmitError> {
        self.block_until(|cell| cell.accounts.is_settled() && cell.links.iter().all(|link| link.soundings.is_learnt()))
    }

    /// Lets the workers finish their slots, and joins them. In the totals returned, every slot that is overdue
    /// and was neither asked for nor skipped counts as dropped.
    pub fn finish(mut self) -> Counts {
        // A dead worker's slots are written off like any others.
        let _ = self.block_until(|cell| cell.accounts.is_settled());
        self.accounts.write_off();
        self.counts()
    }

    fn block_until(&mut self, is_done: impl Fn(&Self) -> bool) -> Result<(), SubmitError> {
        loop {
            match self.collect() {
                Some(death) => return Err(death),
                None if is_done(self) => return Ok(()),
                None => std::thread::sleep(Duration::from_micros(100)),
            }
        }
    }

    fn fetch_up_to(&mut self, index: u64, by_ns: u64) -> InForce<'_> {
        let history = &self.host.limits;
        let allowed = history.at(index).filter(|_| !self.accounts.is_idle(index));
        if let Some(allowed) = allowed {
            for Link { pool, subbands, .. } in &mut self.links {
                pool.advance(index, by_ns);
                let buffer = &mut pool.in_force;
                if buffer.index() > Some(index) {
                    continue;
                }
                for (subband, &limits) in allowed[subbands.clone()].iter().enumerate() {
                    let forgotten = buffer.tags[subband].map_or(0, |tag| history.forgotten_since(tag.slot.index));
                    buffer.restrict(subband, Limits { users: limits.users & !forgotten, ..limits });
                }
            }
        }
        InForce { links: &self.links, up_to: allowed.map(|_| index), silence: &self.host.silence }
    }

    /// Settles the slots that every worker has finished, and reports a dead worker if there is one.
    fn collect(&mut self) -> Option<SubmitError> {
        // Looked at first, so that a dead worker's last receipts are not missed.
        let dead = self.links.iter().position(Link::is_dead);
        for link in &mut self.links {
            link.soundings.reclaim();
            while let Some(receipt) = link.next_receipt() {
                self.accounts.receive(receipt);
            }
        }
        self.accounts.settle();
        if dead.is_some() {
            self.accounts.write_off();
        }
        dead.map(SubmitError::WorkerDied)
    }
}

impl fmt::Debug for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shape, subbands) = (&self.terms.shape, &self.subbands);
        f.debug_struct("Cell").field("shape", shape).field("subbands", subbands).finish_non_exhaustive()
    }
}
