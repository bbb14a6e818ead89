//! Starting a cell's workers.

use std::boxed::Box;
use std::fmt;
use std::sync::Arc;
use std::vec::Vec;

use super::clock::CellClock;
use super::engine::rehearsed_tracker;
use super::link::{Link, Terms};
use super::placement::Claim;
use super::{Cell, Engine, Placement, SetupError, Waiting, Warning, os};
use crate::slot::Schedule;
use crate::{Clock, Error, Parameter, Settings, Shape};

/// Twenty times the 3300 subcarriers of a full NR carrier.
const MAX_SUBBANDS: usize = 1 << 16;
const MAX_WORKERS: usize = 1024;

/// The size of a cell, and how its workers run.
#[derive(Clone)]
pub struct Setup {
    shape: Shape,
    subbands: usize,
    settings: Settings,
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

    /// Splits the subbands evenly over this many workers. There cannot be more workers than subbands.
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

    /// Runs the workers under `SCHED_FIFO`, at a priority from 1 to 99.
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
    #[must_use]
    pub fn with_clock(self, clock: Arc<dyn Clock + Send + Sync>) -> Self {
        Self { clock: CellClock(Some(clock)), ..self }
    }

    /// Starts workers that run the accelerated solver. All allocation happens here.
    pub fn spawn(&self) -> Result<Workers, SetupError> {
        self.spawn_with(|subbands| Ok(rehearsed_tracker(self.shape, subbands, self.settings)?))
    }

    /// Starts workers that run another algorithm. `engine` is called for each worker in turn, with
    /// the number of its subbands.
    pub fn spawn_with<E: Engine>(
        &self,
        mut engine: impl FnMut(usize) -> Result<E, SetupError>,
    ) -> Result<Workers, SetupError> {
        Error::check_size(Parameter::Subbands, self.subbands, MAX_SUBBANDS)?;
        Error::check_size(Parameter::Workers, self.workers, self.subbands.min(MAX_WORKERS))?;
        self.cpus.iter().try_for_each(|&cpu| Placement::new().with_cpu(cpu).map(drop))?;
        let placement = self.priority.map_or(Ok(Placement::new()), |level| Placement::new().with_priority(level))?;
        let terms = Terms { shape: self.shape, clock: self.clock.clone(), waiting: self.waiting, placement };

        let mut workers = Workers { terms, links: Vec::new(), warnings: Vec::new() };
        let mut cpus = self.cpus.iter().copied().cycle();
        for worker in 0..self.workers {
            let subbands = worker * self.subbands / self.workers..(worker + 1) * self.subbands / self.workers;
            let engine = Box::new(engine(subbands.len())?);
            let (link, warnings) = Link::spawn(&workers.terms, subbands, Claim::new(cpus.next()), engine)?;
            workers.links.push(link);
            warnings.into_iter().for_each(|warning| workers.warn(warning));
        }
        if self.lock_memory
            && let Err(error) = os::lock_memory()
        {
            workers.warn(Warning::MemoryNotLocked(error.kind()));
        }
        Ok(workers)
    }
}

impl fmt::Debug for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { shape, subbands, workers, .. } = self;
        write!(f, "Setup {{ shape: {shape:?}, subbands: {subbands}, workers: {workers}, .. }}")
    }
}

/// Workers that are pinned and ready. The schedule comes last, so that no slot passes during set-up.
pub struct Workers {
    pub(super) terms: Terms,
    pub(super) links: Vec<Link>,
    warnings: Vec<Warning>,
}

impl Workers {
    /// What was asked for and did not take effect.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The CPU of each worker that is pinned.
    pub fn pinned_cpus(&self) -> impl Iterator<Item = usize> {
        self.links.iter().filter_map(|link| link.pinned_cpu)
    }

    /// Opens the ledger.
    pub fn start(self, schedule: Schedule) -> Cell {
        Cell::new(self, schedule)
    }

    fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

impl fmt::Debug for Workers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workers").field("warnings", &self.warnings).finish_non_exhaustive()
    }
}
