//! A station on a pinned worker, under the ledger.
//!
//! ```text
//! HOST                                                                      WORKER
//! users, noise, ACKs, requests, and which slots were sent ── commands ────► in order, at once
//! soundings ──────────────────────────────────────────────── soundings ───► when there is time
//! fetch ◄─────────────────────────────────────────────────── plans ──────── a slot's blocks
//! ```
//!
//! The host keeps its own account of each user's bits and blocks in flight, which covers only what it has fetched. That
//! lets it check an ACK at once, and makes it the authority on backlogs and timeouts.

mod account;
mod counts;
mod messages;
mod setup;
mod slots;
mod soundings;
mod users;
mod worker;

use std::boxed::Box;
use std::collections::VecDeque;
use std::fmt;
use std::vec::Vec;

pub use setup::{StationWorker, WorkerSettings};

use super::{GivenUp, Settings, UserStatus};
use crate::runtime::accounting::Accounting;
use crate::runtime::waiting::HostWaiter;
use crate::runtime::{Waiting, os};
use crate::slot::{self, Counts, Slot};
use crate::{Clock, Complex32};
use account::Account;
use messages::{Link, Plan, Sounding};
use slots::Pending;

/// A [`Station`](super::Station) on a pinned worker, driven from one of the host's threads. Dropping it joins the
/// worker.
///
/// The calls mirror the station's, and are refused at once for the same reasons. None allocates, locks or waits for the
/// worker, except those that say they block. A slot is named by its [index](Slot::index), which never wraps.
///
/// A block counts as sent only once it is [fetched](Self::fetch). A slot that is late, or never fetched, leaves the
/// backlogs and HARQ as they were.
///
/// ```
/// use rsma::runtime::SystemClock;
/// use rsma::station::{Settings, StationWorker, UserSettings, WorkerSettings};
/// use rsma::{Clock, Complex32, slot};
///
/// let worker = StationWorker::spawn(Settings::new(4, 16, 24), &WorkerSettings::default())?;
/// let mut cell = worker.start(slot::Schedule::new(SystemClock.now_ns(), 500_000)?);
/// cell.add_user(7, UserSettings::new(1))?;
/// cell.sound(0, 7, &[Complex32::new(3.0, 0.0); 6 * 4], 0.01)?;
/// cell.set_backlog(7, 1000)?;
///
/// let slot = cell.slot(1);
/// cell.wait_until(slot.start_ns);
/// cell.request(slot.index)?;
/// cell.wait_until(slot.deadline_ns);
/// let sent: u64 = cell.fetch(slot.index).blocks().map(|block| block.bits()[0]).sum();
/// assert_eq!(sent + cell.status(7)?.queued_bits, 1000);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct StationCell {
    host: Host,
    link: Link,
    accounting: Accounting,
    waiter: HostWaiter,
    /// Only the counts of soundings.
    sounding_counts: Counts,
}

/// What the host keeps for itself. It is allocated before memory is locked and the first slot starts.
#[allow(clippy::vec_box)] // The boxes cross threads as pointers.
struct Host {
    settings: Settings,
    waiting: Waiting,
    lock_memory: bool,
    accounts: Vec<Option<Account>>,
    /// How many users have joined.
    joins: u64,
    /// The slots that are asked for, and not yet both planned and decided, oldest first.
    pending: VecDeque<Pending>,
    /// The index after that of the last request.
    next_slot: u64,
    /// Stacks, so that the buffers in use stay in the cache.
    free_plans: Vec<Box<Plan>>,
    free_soundings: Vec<Box<Sounding>>,
    /// What the last fetch returned.
    fetched: Box<Plan>,
    /// The blocks given up since then. A process gives up at most one in that time.
    given_up: Vec<GivenUp>,
    /// The worker's view of the users, after the slot `statuses_slot`.
    statuses: Vec<UserStatus>,
    statuses_slot: Option<u64>,
    /// A FAPI report's samples, and the sounding that they make.
    report: Vec<Complex32>,
    /// All that the worker had computed by its last plan, and the slots that it had planned.
    busy_ns: u64,
    planned: u64,
}

impl StationCell {
    /// The station's settings.
    pub fn settings(&self) -> &Settings {
        &self.host.settings
    }

    /// The slots' times and numbers, as the cell was started with them.
    pub fn timing(&self) -> &slot::Schedule {
        self.accounting.ledger.schedule()
    }

    /// The slot that follows `index` others.
    pub fn slot(&self, index: u64) -> Slot {
        self.timing().slot(index)
    }

    /// The slot in progress by the cell's clock. After a stall, go on from this one.
    pub fn current_slot(&self) -> Slot {
        self.timing().slot_at(self.accounting.ledger.clock().now_ns())
    }

    /// Of the slots that the radio calls `number`, the one nearest in time, if there is one.
    pub fn find_slot(&self, number: u32) -> Option<Slot> {
        self.timing().find(number, self.accounting.ledger.clock().now_ns())
    }

    /// Blocks until the cell's clock reads `at_ns`, for a host with no slot timing of its own.
    pub fn wait_until(&self, at_ns: u64) {
        let shares_cpu = os::current_cpu().is_some_and(|cpu| self.link.pinned_cpus.contains(&cpu));
        self.waiter.wait_until(self.accounting.ledger.clock(), self.host.waiting, self.timing(), shares_cpu, at_ns);
    }
}

impl fmt::Debug for StationCell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StationCell").field("settings", self.settings()).finish_non_exhaustive()
    }
}
