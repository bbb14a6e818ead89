//! The host's handle on a running cell.

mod counts;
mod fetch;
mod finish;
mod requests;
mod soundings;

use std::boxed::Box;
use std::fmt;
use std::vec::Vec;

use super::accounting::Accounting;
use super::buffer::SlotBuffer;
use super::config::WorkerConfig;
use super::handle::WorkerHandle;
use super::limits::LimitHistory;
use super::memory::touched;
use super::os;
use super::waiting::HostWaiter;
use crate::slot::{Counts, Ledger, Schedule, Slot};
use crate::{Clock, Method, Shape};

/// What the host keeps for itself. It is allocated before memory is locked and the schedule starts.
pub(super) struct HostState {
    /// What the workers run, so that the host can refuse what it cannot solve.
    pub method: Method,
    limits: LimitHistory,
    /// One subband with a zero precoder, which stands for any that may send nothing.
    zeros: Box<SlotBuffer>,
    /// Each user's epoch, which counts how often it has been forgotten.
    epochs: Box<[u64]>,
    /// The slot of each user's last sounding.
    last_soundings: Box<[Option<u64>]>,
}

impl HostState {
    pub fn new(shape: Shape, subbands: usize) -> Self {
        Self {
            method: Method::default(),
            limits: LimitHistory::new(shape, subbands),
            zeros: SlotBuffer::new(shape, 1),
            epochs: touched(0, shape.users()),
            last_soundings: touched(None, shape.users()),
        }
    }
}

/// One cell's slot loop, driven from one of the host's threads. Dropping it stops the workers at once, and joins them.
///
/// Handing over and fetching never allocate, lock, wait for a worker or panic.
pub struct Cell {
    config: WorkerConfig,
    subbands: usize,
    handles: Vec<WorkerHandle>,
    host: HostState,
    accounting: Accounting,
    /// Only the counts of soundings.
    sounding_counts: Counts,
    waiter: HostWaiter,
}

impl Cell {
    pub(super) fn new(config: WorkerConfig, handles: Vec<WorkerHandle>, host: HostState, schedule: Schedule) -> Self {
        let ledger = Ledger::new(config.clock.clone(), schedule).with_lookahead(config.lookahead);
        Self {
            config,
            subbands: handles.iter().map(|handle| handle.subbands.len()).sum(),
            accounting: Accounting::new(ledger, handles.len()),
            handles,
            host,
            sounding_counts: Counts::default(),
            waiter: HostWaiter::default(),
        }
    }

    /// Blocks until the cell's clock reads `at_ns`, for a host with no slot timing of its own.
    pub fn wait_until(&self, at_ns: u64) {
        let here = os::current_cpu();
        let shares_cpu = here.is_some() && self.handles.iter().any(|handle| handle.pinned_cpu == here);
        self.waiter.wait_until(&self.config.clock, self.config.waiting, self.schedule(), shares_cpu, at_ns);
    }

    /// The slot in progress by the cell's clock. After a stall, this is the one to submit.
    pub fn current_slot(&self) -> Slot {
        self.schedule().slot_at(self.config.clock.now_ns())
    }

    /// The schedule that the cell was started with.
    pub fn schedule(&self) -> &Schedule {
        self.accounting.ledger.schedule()
    }

    /// A worker on this CPU may preempt the host as it wakes, so it is woken last.
    fn wake_workers(&self) {
        let here = os::current_cpu();
        for shares_cpu in [false, true] {
            self.handles.iter().filter(|handle| (handle.pinned_cpu == here) == shares_cpu).for_each(WorkerHandle::wake);
        }
    }
}

impl fmt::Debug for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shape, subbands) = (&self.config.shape, &self.subbands);
        f.debug_struct("Cell").field("shape", shape).field("subbands", subbands).finish_non_exhaustive()
    }
}
