//! Starting a cell's workers.

use std::boxed::Box;
use std::fmt;
use std::sync::Arc;
use std::vec::Vec;

use super::cell::HostState;
use super::clock::CellClock;
use super::config::WorkerConfig;
use super::handle::WorkerHandle;
use super::placement::{CpuReservation, allowed_cpus};
use super::solvers::Solvers;
use super::typed::TypedTracker;
use super::warm_up::warmed_tracker;
use super::{Engine, Placement, SetupError, TypedWorkers, Waiting, Warning, Workers, memory, os};
use crate::downlink::{Csi, MAX_SUBBANDS};
use crate::slot::admission::MAX_LOOKAHEAD;
use crate::{Clock, Error, Parameter, Settings, Shape};

const MAX_WORKERS: usize = 1024;
const MAX_SOUNDING_QUEUE: usize = 1 << 16;
/// The default queue outlasts a stall of this many sounding periods, even if all the users sound in one slot.
const QUEUED_SOUNDINGS_PER_USER: usize = 4;
const MIN_DEFAULT_SOUNDING_QUEUE: usize = 32;

/// The size of a cell, and how its workers run.
#[derive(Clone)]
pub struct Setup {
    shape: Shape,
    subbands: usize,
    settings: Settings,
    csi: Option<Csi>,
    sounding_queue: usize,
    lookahead: usize,
    workers: usize,
    cpus: Vec<usize>,
    waiting: Waiting,
    priority: Option<u8>,
    lock_memory: bool,
    clock: CellClock,
}

impl Setup {
    /// One pinned worker with default settings, for up to 65,536 subbands.
    pub fn new(shape: Shape, subbands: usize) -> Self {
        Self {
            shape,
            subbands,
            settings: Settings::new(),
            csi: None,
            sounding_queue: (QUEUED_SOUNDINGS_PER_USER * shape.users()).max(MIN_DEFAULT_SOUNDING_QUEUE),
            lookahead: 0,
            workers: 1,
            cpus: Vec::new(),
            waiting: Waiting::default(),
            priority: None,
            lock_memory: false,
            clock: CellClock::default(),
        }
    }

    /// Configures the solver.
    #[must_use]
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Gives each worker a [`Beamformer`](crate::downlink::Beamformer) for its subbands, so that the cell takes
    /// [soundings](super::Cell::sound) and [requests](super::Cell::request).
    #[must_use]
    pub fn with_csi(self, csi: Csi) -> Self {
        Self { csi: Some(csi), ..self }
    }

    /// Sets how many soundings can wait to be learnt, up to 65,536. The default is four for each user, and at least 32.
    #[must_use]
    pub fn with_sounding_queue(self, soundings: usize) -> Self {
        Self { sounding_queue: soundings, ..self }
    }

    /// Lets the host ask for up to this many slots, at most 15, beyond the one that it fetches next. Each then gets its
    /// own precoders, in order. With the default of 0, a request displaces any that no worker has started.
    ///
    /// A deadline of d periods keeps ⌈d⌉ slots in flight, and so needs a lookahead of ⌈d⌉ − 1.
    #[must_use]
    pub fn with_lookahead(self, slots: usize) -> Self {
        Self { lookahead: slots, ..self }
    }

    /// Splits the subbands evenly over this many workers, up to 1024: of W workers and N subbands, worker w starts at
    /// subband ⌊w·N/W⌋. There cannot be more workers than subbands.
    #[must_use]
    pub fn with_workers(self, workers: usize) -> Self {
        Self { workers, ..self }
    }

    /// Pins the workers to these CPUs in turn. Without a list, each takes the highest CPU that the
    /// calling thread may run on and that no other worker in the process has.
    #[must_use]
    pub fn with_cpus(self, cpus: &[usize]) -> Self {
        Self { cpus: cpus.to_vec(), ..self }
    }

    /// Sets how the threads wait.
    #[must_use]
    pub fn with_waiting(self, waiting: Waiting) -> Self {
        Self { waiting, ..self }
    }

    /// Runs the workers under `SCHED_FIFO`, at a priority from 1 to 99. Without this they run under the normal
    /// policy, whatever the calling thread's is.
    #[must_use]
    pub fn with_priority(self, priority: u8) -> Self {
        Self { priority: Some(priority), ..self }
    }

    /// Once the workers are up, locks all that the process has mapped into memory, for good.
    #[must_use]
    pub fn with_locked_memory(self, lock_memory: bool) -> Self {
        Self { lock_memory, ..self }
    }

    /// Keeps time by the radio's clock, or a test's, in place of [`SystemClock`](super::SystemClock).
    /// Every thread of the cell reads it, and it should resolve a microsecond.
    ///
    /// Slots that follow the radio's oscillator need this: 10 ppm of drift is a whole 500 µs slot in 50 seconds.
    #[must_use]
    pub fn with_clock(self, clock: Arc<dyn Clock + Send + Sync>) -> Self {
        Self { clock: CellClock(Some(clock)), ..self }
    }

    /// Starts workers that run the [`Method`](crate::Method) of the settings. All allocation happens here.
    ///
    /// # Errors
    ///
    /// A size, CPU or priority out of range, too little memory, or a thread that the system refuses.
    pub fn spawn(&self) -> Result<Workers, SetupError> {
        self.spawn_solvers(|subbands| Ok(Box::new(warmed_tracker(self.shape, subbands, self.settings)?)))
    }

    /// [`spawn`](Self::spawn) with the sizes in the types: each worker runs a [`Solver<L, K>`](crate::Solver), and the
    /// cell takes a [`Channel<L, K>`](crate::Channel) for each subband. [`TypedCell`](super::TypedCell) has an example.
    ///
    /// # Errors
    ///
    /// Those of [`spawn`](Self::spawn), and [`Error::Range`] if the shape is not L by K.
    pub fn spawn_typed<const L: usize, const K: usize>(&self) -> Result<TypedWorkers<L, K>, SetupError> {
        let sizes = [(Parameter::Antennas, self.shape.antennas(), L), (Parameter::Users, self.shape.users(), K)];
        if let Some((parameter, found, size)) = sizes.into_iter().find(|(_, found, size)| found != size) {
            return Err(Error::Range { parameter, found, least: size, most: size }.into());
        }
        self.spawn_solvers(|subbands| Ok(Box::new(TypedTracker::<L, K>::warmed(subbands, self.settings)?)))
            .map(TypedWorkers)
    }

    fn spawn_solvers(&self, solver: impl Fn(usize) -> Result<Box<dyn Engine>, Error>) -> Result<Workers, SetupError> {
        let Self { shape, csi, settings, .. } = *self;
        let mut workers =
            self.spawn_workers(|subbands| Ok(Solvers::new(solver(subbands)?, shape, subbands, csi, settings)?))?;
        workers.host.method = settings.method();
        Ok(workers)
    }

    /// Starts workers that run another algorithm. `engine` is called for each worker in turn, with
    /// the number of its subbands.
    ///
    /// # Errors
    ///
    /// Those of [`spawn`](Self::spawn), and any that `engine` returns.
    pub fn spawn_with<E: Engine>(
        &self,
        mut engine: impl FnMut(usize) -> Result<E, SetupError>,
    ) -> Result<Workers, SetupError> {
        self.spawn_workers(|subbands| Ok(Solvers::custom(self.shape, subbands, self.csi, engine(subbands)?)?))
    }

    fn spawn_workers(
        &self,
        mut solvers: impl FnMut(usize) -> Result<Solvers, SetupError>,
    ) -> Result<Workers, SetupError> {
        let Self { shape, subbands, .. } = *self;
        let config = self.config()?;
        let bytes = memory::needed_bytes(&config, subbands, self.workers);
        if !memory::can_have(bytes) {
            return Err(SetupError::OutOfMemory { shape, subbands, bytes });
        }

        let host = HostState::new(shape, subbands);
        let mut workers = Workers { config, handles: Vec::new(), host, warnings: Vec::new() };
        let mut cpus = self.cpus.iter().copied().cycle();
        for worker in 0..self.workers {
            let share = worker * subbands / self.workers..(worker + 1) * subbands / self.workers;
            let solvers = solvers(share.len())?;
            let (handle, warnings) =
                WorkerHandle::spawn(&workers.config, share, CpuReservation::new(cpus.next()), solvers)?;
            workers.handles.push(handle);
            warnings.into_iter().for_each(|warning| workers.warn(warning));
        }
        let host_cpus = allowed_cpus();
        if self.waiting == Waiting::Spin
            && host_cpus.iter().all(|&cpu| workers.pinned_cpus().any(|pinned| pinned == cpu))
            && let Some(&cpu) = host_cpus.first()
        {
            workers.warn(Warning::SpinSharesCpu(cpu));
        }
        if self.lock_memory
            && let Err(error) = os::lock_memory()
        {
            workers.config.lock_memory = false;
            workers.warn(Warning::MemoryNotLocked(error.kind()));
        }
        Ok(workers)
    }

    fn config(&self) -> Result<WorkerConfig, SetupError> {
        Error::check_size(Parameter::Subbands, self.subbands, MAX_SUBBANDS)?;
        Error::check_size(Parameter::Workers, self.workers, self.subbands.min(MAX_WORKERS))?;
        Error::check_size(Parameter::Soundings, self.sounding_queue, MAX_SOUNDING_QUEUE)?;
        Error::check_size(Parameter::Lookahead, self.lookahead.max(1), MAX_LOOKAHEAD)?;
        self.cpus.iter().try_for_each(|&cpu| Placement::new().with_cpu(cpu).map(drop))?;
        Ok(WorkerConfig {
            shape: self.shape,
            clock: self.clock.clone(),
            waiting: self.waiting,
            placement: self.priority.map_or(Ok(Placement::new()), |level| Placement::new().with_priority(level))?,
            lookahead: self.lookahead,
            sounding_queue: self.csi.map_or(0, |_| self.sounding_queue),
            lock_memory: self.lock_memory,
            stop: Arc::default(),
        })
    }
}

impl fmt::Debug for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { shape, subbands, workers, .. } = self;
        write!(f, "Setup {{ shape: {shape:?}, subbands: {subbands}, workers: {workers}, .. }}")
    }
}
