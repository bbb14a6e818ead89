//! The host's handle on a running cell.

use std::fmt;
use std::time::Duration;
use std::vec::Vec;

use super::clock::CellClock;
use super::link::{Link, MAX_IN_FLIGHT};
use super::telemetry::Reporter;
use super::throttle::Duty;
use super::vigil::Vigil;
use super::{InForce, SubmitError, Telemetry, Waiting, Workers, os};
use crate::slot::ledger::{Ticket, Work};
use crate::slot::{Counts, Ledger, Schedule, Slot};
use crate::{Clock, Complex32, Conditions, Error, Parameter, Shape};

/// A submitted slot that every worker has taken, or still may.
struct Open {
    ticket: Ticket,
    /// The worst of the receipts so far.
    work: Option<Work>,
    receipts: usize,
}

/// One cell's slot loop, driven from one of the host's threads. Dropping it joins the workers.
///
/// Submitting and fetching never allocate, lock, wait for a worker or panic.
pub struct Cell {
    shape: Shape,
    subbands: usize,
    waiting: Waiting,
    links: Vec<Link>,
    ledger: Ledger<CellClock>,
    open: heapless::Deque<Open, MAX_IN_FLIGHT>,
    reporter: Reporter,
    duty: core::cell::Cell<Duty>,
    vigil: core::cell::Cell<Vigil>,
}

impl Cell {
    pub(super) fn new(Workers { terms, links, .. }: Workers, schedule: Schedule) -> Self {
        Self {
            shape: terms.shape,
            subbands: links.iter().map(|link| link.subbands.len()).sum(),
            waiting: terms.waiting,
            links,
            ledger: Ledger::new(terms.clock, schedule),
            open: heapless::Deque::new(),
            reporter: Reporter::default(),
            duty: Default::default(),
            vigil: Default::default(),
        }
    }

    /// Copies in the estimate for the slot called `number`, which is `[subbands, K, L]`, and hands
    /// it to the workers. An estimate that they have not started on is dropped in its favour.
    pub fn submit(
        &mut self,
        number: u32,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
    ) -> Result<(), SubmitError> {
        let channel_len = self.shape.channel_len();
        Error::check_length(Parameter::Channels, channels.len(), self.subbands * channel_len)?;
        for link in &mut self.links {
            let share = &channels[link.subbands.start * channel_len..link.subbands.end * channel_len];
            link.jobs.input_buffer_mut().channels.copy_from_slice(share);
        }
        self.submit_in_place(number, conditions)
    }

    /// Each subband's `[K, L]` buffer for the next estimate, in order. They hold stale data, so
    /// write all of them before [`submit_in_place`](Self::submit_in_place).
    pub fn channels_mut(&mut self) -> impl Iterator<Item = &mut [Complex32]> {
        let channel_len = self.shape.channel_len();
        self.links.iter_mut().flat_map(move |link| link.jobs.input_buffer_mut().channels.chunks_exact_mut(channel_len))
    }

    /// [`submit`](Self::submit) without the copy, for an estimate written through
    /// [`channels_mut`](Self::channels_mut).
    pub fn submit_in_place(&mut self, number: u32, conditions: &Conditions<'_>) -> Result<(), SubmitError> {
        conditions.validate(self.shape, self.subbands)?;
        let death = self.collect().map(SubmitError::WorkerDied);
        let ticket = self.ledger.admit(number).map_err(|refusal| death.unwrap_or(SubmitError::Refused(refusal)))?;

        let mut overtook = false;
        for link in &mut self.links {
            let share = conditions.select(self.shape, link.subbands.clone());
            link.jobs.input_buffer_mut().describe(*self.ledger.schedule(), ticket.slot, &share);
            overtook |= link.jobs.publish();
        }
        // A worker on this CPU may preempt the host as it wakes, so it is woken last.
        let here = os::current_cpu();
        for shares_cpu in [false, true] {
            self.links.iter().filter(|link| (link.pinned_cpu == here) == shares_cpu).for_each(Link::wake);
        }

        if let Some(death) = death {
            return Err(death);
        }
        if overtook && let Some(Open { work: Some(work), .. }) = self.open.pop_back() {
            self.ledger.note_overrun(&work);
        }
        // There is always room. A slot left out would count as dropped.
        let _ = self.open.push_back(Open { ticket, work: None, receipts: 0 });
        Ok(())
    }

    /// The newest precoders.
    pub fn fetch(&mut self) -> InForce<'_> {
        self.fetch_published_by(u64::MAX)
    }

    /// The precoders in force for `slot`: like [`fetch`](Self::fetch), but those published after
    /// its deadline are kept back for a later call.
    pub fn fetch_for(&mut self, slot: Slot) -> InForce<'_> {
        self.fetch_published_by(slot.deadline_ns)
    }

    /// Blocks until the cell's clock reads `at_ns`, for a host with no slot timing of its own. A
    /// real-time thread that has had no sleep for milliseconds gets a short one, to spare it the
    /// kernel's throttle.
    pub fn wait_until(&self, at_ns: u64) {
        let here = os::current_cpu();
        let shares_cpu = here.is_some() && self.links.iter().any(|link| link.pinned_cpu == here);
        let real_time = os::is_real_time();
        if real_time {
            let mut duty = self.duty.get();
            duty.rest_if_due();
            self.duty.set(duty);
        }
        let (clock, mut vigil) = (self.ledger.clock(), self.vigil.get());
        let began_ns = clock.now_ns();
        let waiting = self.waiting.adapted(vigil.advice(began_ns), real_time, shares_cpu);
        waiting.until(clock, at_ns, self.schedule(), shares_cpu);
        vigil.observe(at_ns.max(began_ns), clock.now_ns(), os::preemptions);
        self.vigil.set(vigil);
    }

    /// The slot in progress by the cell's clock. After a stall, this is the one to submit.
    pub fn current_slot(&self) -> Slot {
        self.schedule().slot_at(self.ledger.clock().now_ns())
    }

    /// The schedule that the cell was started with.
    pub fn schedule(&self) -> &Schedule {
        self.ledger.schedule()
    }

    /// The totals up to the newest slot that the workers have finished. Never blocks.
    pub fn counts(&mut self) -> Counts {
        self.collect();
        self.ledger.counts()
    }

    /// Starts a queue of up to `capacity` per-slot records, in place of any earlier one. This
    /// allocates. When the queue is full new records are lost, but the counts stay exact.
    pub fn telemetry(&mut self, capacity: usize) -> Telemetry {
        self.reporter.connect(capacity)
    }

    /// How many slots' records did not reach the telemetry queue.
    pub fn telemetry_lost(&self) -> u64 {
        self.reporter.lost
    }

    /// Blocks until the workers have finished all that was submitted, or one of them has died.
    pub fn flush(&mut self) -> Result<(), SubmitError> {
        loop {
            match self.collect() {
                Some(worker) => return Err(SubmitError::WorkerDied(worker)),
                None if self.open.is_empty() => return Ok(()),
                None => std::thread::sleep(Duration::from_micros(100)),
            }
        }
    }

    /// Lets the workers finish and joins them. In the totals returned, every slot that is overdue
    /// and was never submitted counts as dropped.
    pub fn finish(mut self) -> Counts {
        // A dead worker's slots are written off like any others.
        let _ = self.flush();
        self.ledger.expire_with(|record| self.reporter.send(record));
        self.ledger.counts()
    }

    fn fetch_published_by(&mut self, by_ns: u64) -> InForce<'_> {
        self.links.iter_mut().for_each(|link| link.advance(by_ns));
        InForce(&self.links)
    }

    /// Settles the slots that every worker has finished, and returns a dead worker if there is one.
    fn collect(&mut self) -> Option<usize> {
        // Looked at first, so that a dead worker's last receipts are not missed.
        let dead = self.links.iter().position(Link::is_dead);
        for link in &mut self.links {
            while let Ok(receipt) = link.receipts.pop() {
                match self.open.iter_mut().find(|open| open.ticket.slot.index == receipt.index) {
                    Some(open) => {
                        open.work = Some(open.work.map_or(receipt.work, |work| worst(work, receipt.work)));
                        open.receipts += 1;
                    }
                    None => self.ledger.note_overrun(&receipt.work),
                }
            }
        }
        while let Some(&Open { ticket, work: Some(work), receipts }) = self.open.front()
            && receipts == self.links.len()
        {
            self.open.pop_front();
            self.ledger.settle(ticket, work, |record| self.reporter.send(record));
        }
        if dead.is_some() {
            self.open.clear();
            self.ledger.expire_with(|record| self.reporter.send(record));
        }
        dead
    }
}

impl fmt::Debug for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cell").field("shape", &self.shape).field("subbands", &self.subbands).finish_non_exhaustive()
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
