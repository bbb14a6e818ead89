//! Which CPU a thread runs on, and at what priority.

use std::sync::{Mutex, PoisonError};
use std::vec::Vec;

use core_affinity::CoreId;

use super::{SetupError, Warning, os};

/// A CPU and a priority for a thread. Workers get theirs from [`Setup`](super::Setup), and the
/// host can apply one to its own thread.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Placement {
    cpu: Option<usize>,
    priority: Option<u8>,
}

impl Placement {
    /// Any CPU, at the thread's present priority.
    pub const fn new() -> Self {
        Self { cpu: None, priority: None }
    }

    /// Pins to a CPU, numbered as the kernel does. It may be an isolated one.
    ///
    /// # Errors
    ///
    /// This machine has no such CPU.
    pub fn with_cpu(self, cpu: usize) -> Result<Self, SetupError> {
        if os::cpu_exists(cpu) { Ok(Self { cpu: Some(cpu), ..self }) } else { Err(SetupError::NoSuchCpu(cpu)) }
    }

    /// Asks for `SCHED_FIFO` at a priority from 1 to 99.
    ///
    /// # Errors
    ///
    /// A priority outside that range.
    pub fn with_priority(self, priority: u8) -> Result<Self, SetupError> {
        match priority {
            1..=99 => Ok(Self { priority: Some(priority), ..self }),
            _ => Err(SetupError::Priority(priority)),
        }
    }

    pub(crate) fn of_worker(cpu: usize, priority: Option<u8>) -> Result<Self, SetupError> {
        let placement = Self::new().with_cpu(cpu)?;
        priority.map_or(Ok(placement), |level| placement.with_priority(level))
    }

    /// Moves the calling thread, and removes the slack from its timers. Returns what was refused.
    /// Threads that it spawns afterwards inherit all this.
    #[must_use]
    pub fn apply(self) -> Vec<Warning> {
        os::remove_timer_slack();
        let unpinned = self.cpu.filter(|&cpu| !pin(cpu)).map(Warning::NotPinned);
        let refusal = self.priority.and_then(|priority| os::set_fifo_priority(priority).err());
        unpinned.into_iter().chain(refusal.map(|error| Warning::NoPriority(error.kind()))).collect()
    }
}

/// Reads the mask back, because a call that succeeds does not prove that it took.
fn pin(cpu: usize) -> bool {
    core_affinity::set_for_current(CoreId { id: cpu }) && (!cfg!(target_os = "linux") || allowed_cpus() == [cpu])
}

pub(crate) fn allowed_cpus() -> Vec<usize> {
    core_affinity::get_core_ids().unwrap_or_default().iter().map(|core| core.id).collect()
}

/// The CPU of every live worker in the process, so that cells spread out.
static RESERVED_CPUS: Mutex<Vec<usize>> = Mutex::new(Vec::new());

/// One worker's entry in [`RESERVED_CPUS`].
pub(crate) struct CpuReservation {
    pub cpu: usize,
    pub shared: bool,
}

impl CpuReservation {
    /// Takes the given CPU, or else the least used of those that the calling thread may run on. A
    /// tie goes to the highest number, since CPU 0 tends to take the interrupts.
    pub fn new(cpu: Option<usize>) -> Self {
        let mut reserved = RESERVED_CPUS.lock().unwrap_or_else(PoisonError::into_inner);
        let workers_on = |cpu: &usize| reserved.iter().filter(|&other| other == cpu).count();
        let cpu = cpu.or_else(|| allowed_cpus().into_iter().rev().min_by_key(workers_on)).unwrap_or(0);
        let shared = reserved.contains(&cpu);
        reserved.push(cpu);
        Self { cpu, shared }
    }
}

impl Drop for CpuReservation {
    fn drop(&mut self) {
        let mut reserved = RESERVED_CPUS.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(position) = reserved.iter().position(|&cpu| cpu == self.cpu) {
            reserved.swap_remove(position);
        }
    }
}
