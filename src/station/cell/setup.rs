//! Starting a station's worker.

use std::boxed::Box;
use std::collections::VecDeque;
use std::sync::Arc;
use std::vec::Vec;
use std::{fmt, thread};

use rtrb::RingBuffer;

use super::messages::{Command, Link, Plan, Sounding};
use super::worker::{MAX_WORKERS, Stats, Unfetched, Worker};
use super::{Host, StationCell};
use crate::runtime::accounting::Accounting;
use crate::runtime::clock::CellClock;
use crate::runtime::handle::set_up_thread;
use crate::runtime::placement::{CpuReservation, allowed_cpus};
use crate::runtime::waiting::HostWaiter;
use crate::runtime::{Placement, SetupError, Waiting, Warning, os};
use crate::slot::admission::MAX_LOOKAHEAD;
use crate::slot::{self, Counts, Ledger};
use crate::station::schedule::MAX_SET;
use crate::station::{GivenUp, Settings, Station, StationError, UserStatus, filled};
use crate::{Clock, Complex32};

/// Besides the slots of the lookahead: the one that is fetched next, and a late one that the worker still has.
const EXTRA_PLANS: usize = 2;
const MIN_DEFAULT_SOUNDING_QUEUE: usize = 32;
const MAX_SOUNDING_QUEUE: usize = 4096;
/// The queue outlasts a stall of this many slots, even if every user reports its noise in each.
const COMMANDS_PER_USER: usize = 16;
const MIN_COMMANDS: usize = 256;

/// How a station's workers run. Start from the default, and change the fields.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct WorkerSettings {
    /// How many slots, up to 15, the host may ask for beyond the one that it fetches next. A deadline of d periods
    /// keeps ⌈d⌉ slots in flight, and so needs ⌈d⌉ − 1.
    pub lookahead: usize,
    /// How many soundings can wait to be learnt, up to 4096. The default is one for each user, and at least 32.
    pub sounding_queue: Option<usize>,
    /// How many pinned threads share the work, up to 16. The default is one. They share the learning by user and the
    /// precoding by subband, and the blocks do not depend on their number.
    pub workers: Option<usize>,
    /// The workers' CPUs in turn. Without them, each takes the highest that the calling thread may run on, and that no
    /// other worker in the process has.
    pub cpus: Vec<usize>,
    /// A `SCHED_FIFO` priority from 1 to 99. The default is the normal policy.
    pub priority: Option<u8>,
    /// How the threads wait.
    pub waiting: Waiting,
    /// Whether to lock all that the process has mapped into memory, for good, once the workers are up.
    pub lock_memory: bool,
    /// The radio's clock, or a test's, as for [`Setup::with_clock`](crate::runtime::Setup::with_clock).
    pub clock: Option<Arc<dyn Clock + Send + Sync>>,
}

impl fmt::Debug for WorkerSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { lookahead, workers, waiting, .. } = self;
        write!(f, "WorkerSettings {{ lookahead: {lookahead}, workers: {workers:?}, waiting: {waiting:?}, .. }}")
    }
}

/// A station's worker, pinned and ready. The slots' times come last, so that none passes during set-up.
pub struct StationWorker {
    host: Host,
    link: Link,
    clock: CellClock,
    warnings: Vec<Warning>,
}

impl StationWorker {
    /// Makes a station with no users, and starts its threads. All allocation happens here.
    ///
    /// # Errors
    ///
    /// A setting, CPU or priority out of range, too little memory, or a thread that the system refuses.
    pub fn spawn(settings: Settings, options: &WorkerSettings) -> Result<Self, SetupError> {
        let (lookahead, waiting) = (options.lookahead, options.waiting);
        let soundings = options.sounding_queue.unwrap_or(settings.users.max(MIN_DEFAULT_SOUNDING_QUEUE));
        settings.validate()?;
        StationError::require(lookahead <= MAX_LOOKAHEAD, "lookahead", lookahead as f64, "at most 15")?;
        let is_depth = (1..=MAX_SOUNDING_QUEUE).contains(&soundings);
        StationError::require(is_depth, "sounding_queue", soundings as f64, "from 1 to 4096")?;
        let workers = options.workers.unwrap_or(1);
        StationError::require((1..=MAX_WORKERS).contains(&workers), "workers", workers as f64, "from 1 to 16")?;
        options.cpus.iter().try_for_each(|&cpu| Placement::new().with_cpu(cpu).map(drop))?;
        let mut cpus = options.cpus.iter().copied().cycle();
        let reservation = CpuReservation::new(cpus.next());
        let (cpu, is_shared) = (reservation.cpu, reservation.shared);
        let placement = Placement::of_worker(cpu, options.priority)?;

        // The host times out the ACKs, since only it knows which blocks were sent.
        let mut station = Station::new(Settings { ack_timeout: u64::MAX, ..settings })?;
        let (mut pinned_cpus, mut warnings) = (vec![cpu], Vec::new());
        for _ in 1..workers {
            let reservation = CpuReservation::new(cpus.next());
            pinned_cpus.push(reservation.cpu);
            warnings.extend(station.add_helper(reservation, options.priority, waiting)?);
        }

        let (plans, clock) = (lookahead + EXTRA_PLANS, CellClock(options.clock.clone()));
        // An answer to every process, and for each plan a request and a decision. A plan is free again before the worker
        // has read the decision on it.
        let reserved = (settings.users + MAX_SET) * settings.processes + 3 * (plans + 1);
        let (commands, worker_commands) = command_ring(reserved + MIN_COMMANDS.max(COMMANDS_PER_USER * settings.users));
        let ((to_learn, worker_soundings), (worker_learnt, learnt)) =
            (RingBuffer::new(soundings), RingBuffer::new(soundings));
        let (worker_plans, planned) = RingBuffer::new(plans);
        let shared = Arc::default();
        let worker = Worker {
            station,
            clock: clock.clone(),
            shared: Arc::clone(&shared),
            commands: worker_commands,
            soundings: worker_soundings,
            learnt: worker_learnt,
            plans: worker_plans,
            joins: filled(0, settings.users)?,
            unfetched: emptied(Unfetched::default(), plans * settings.max_blocks * MAX_SET)?,
            stats: Stats::default(),
        };
        let mut host = Host::new(settings, waiting, plans, soundings)?;

        let (report, reports) = crossbeam_channel::bounded(1);
        let run = move || worker.run(set_up_thread(placement, waiting, report));
        let thread =
            thread::Builder::new().name(format!("rsma-station-{cpu}")).spawn(run).map_err(SetupError::Spawn)?;
        warnings.extend(reports.recv().unwrap_or_default());
        pinned_cpus.retain(|&cpu| !warnings.contains(&Warning::NotPinned(cpu)));
        warnings.extend((is_shared && pinned_cpus.contains(&cpu)).then_some(Warning::SharedCpu(cpu)));
        warnings.dedup();
        warnings.extend((waiting == Waiting::Spin && allowed_cpus() == [cpu]).then_some(Warning::SpinSharesCpu(cpu)));
        match options.lock_memory.then(os::lock_memory) {
            Some(Ok(())) => host.lock_memory = true,
            Some(Err(error)) => warnings.push(Warning::MemoryNotLocked(error.kind())),
            None => {}
        }
        let link = Link {
            commands,
            reserved,
            soundings: to_learn,
            learnt,
            plans: planned,
            shared,
            pinned_cpus,
            thread: Some(thread),
            _reservation: reservation,
        };
        Ok(Self { host, link, clock, warnings })
    }

    /// What was asked for and did not take effect.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The CPUs of the workers that are pinned.
    pub fn pinned_cpus(&self) -> &[usize] {
        &self.link.pinned_cpus
    }

    /// Opens the ledger.
    pub fn start(self, timing: slot::Schedule) -> StationCell {
        let Self { host, link, clock, .. } = self;
        let accounting = Accounting::new(Ledger::new(clock, timing), 1);
        StationCell { host, link, accounting, waiter: HostWaiter::default(), sounding_counts: Counts::default() }
    }
}

impl fmt::Debug for StationWorker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StationWorker").field("warnings", &self.warnings).finish_non_exhaustive()
    }
}

impl Host {
    fn new(settings: Settings, waiting: Waiting, plans: usize, soundings: usize) -> Result<Self, StationError> {
        let row = settings.user_antennas * settings.antennas;
        let sounding = |_| {
            let channel = emptied(Complex32::ZERO, settings.subbands() * row)?;
            Ok(Box::new(Sounding { channel, ..Sounding::default() }))
        };
        Ok(Self {
            settings,
            waiting,
            lock_memory: false,
            accounts: filled(None, settings.users)?,
            joins: 0,
            pending: VecDeque::with_capacity(plans),
            next_slot: 0,
            free_plans: (0..plans).map(|_| Plan::new(&settings)).collect::<Result<_, _>>()?,
            free_soundings: (0..soundings).map(sounding).collect::<Result<_, StationError>>()?,
            fetched: Plan::new(&settings)?,
            given_up: emptied(GivenUp { user: 0, process: 0, bits: 0 }, settings.users * settings.processes)?,
            statuses: filled(UserStatus::default(), settings.users)?,
            statuses_slot: None,
            report: filled(Complex32::ZERO, (settings.prbs + settings.subbands()) * row)?,
            busy_ns: 0,
            planned: 0,
        })
    }
}

/// An empty vector whose pages have all been written, so that no slot takes a first-touch fault.
fn emptied<T: Clone>(value: T, capacity: usize) -> Result<Vec<T>, StationError> {
    let mut vector = filled(value, capacity)?;
    vector.clear();
    Ok(vector)
}

/// A ring that has gone round once, for the same reason.
fn command_ring(capacity: usize) -> (rtrb::Producer<Command>, rtrb::Consumer<Command>) {
    let (mut producer, mut consumer) = RingBuffer::new(capacity);
    while producer.push(Command::Sent { slot: 0 }).is_ok() {}
    while consumer.pop().is_ok() {}
    (producer, consumer)
}
