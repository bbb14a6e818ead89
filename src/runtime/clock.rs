//! The operating system's clock, and the one that a cell runs on.

use std::sync::Arc;
use std::time::Duration;

use super::os;
use crate::Clock;

/// The operating system's monotonic clock. On Linux it is `CLOCK_MONOTONIC`, origin included.
#[derive(Clone, Copy, Debug, Default)]
pub struct SystemClock;

impl SystemClock {
    /// Sleeps until the clock reads `at_ns`. The time is absolute, so delays never add up.
    pub fn sleep_until(self, at_ns: u64) {
        while self.now_ns() < at_ns {
            os::sleep_until(at_ns);
        }
    }
}

impl Clock for SystemClock {
    fn now_ns(&self) -> u64 {
        os::now_ns()
    }
}

/// The system's clock, unless the host brought its own.
#[derive(Clone, Default)]
pub(super) struct CellClock(pub Option<Arc<dyn Clock + Send + Sync>>);

impl CellClock {
    pub fn sleep_until(&self, at_ns: u64) {
        let Some(clock) = &self.0 else { return SystemClock.sleep_until(at_ns) };
        while let Some(left_ns @ 1..) = at_ns.checked_sub(clock.now_ns()) {
            std::thread::sleep(Duration::from_nanos(left_ns));
        }
    }

    pub fn stopwatch(&self) -> Stopwatch {
        Stopwatch { cpu_ns: os::thread_cpu_ns(), start: self.reading() }
    }

    fn reading(&self) -> Reading {
        let before_ns = os::now_ns();
        match &self.0 {
            Some(clock) => Reading { before_ns, cell_ns: clock.now_ns(), after_ns: os::now_ns() },
            None => Reading { before_ns, cell_ns: before_ns, after_ns: before_ns },
        }
    }
}

/// The cell's time, between two readings of the system's.
struct Reading {
    before_ns: u64,
    cell_ns: u64,
    after_ns: u64,
}

/// Times a stretch of computing on the calling thread.
pub(super) struct Stopwatch {
    cpu_ns: Option<u64>,
    start: Reading,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Lap {
    pub ended_ns: u64,
    /// The time spent on the CPU.
    pub busy_ns: u64,
}

impl Stopwatch {
    /// CPU time says nothing about a simulated clock, so there all that elapsed counts as computing. A clock is real
    /// if it kept pace with the system's, within 0.1% and a microsecond.
    pub fn stop(self, clock: &CellClock) -> Lap {
        let (start, end) = (self.start, clock.reading());
        let cpu_ns = os::thread_cpu_ns().zip(self.cpu_ns).map(|(after, before)| after.saturating_sub(before));
        let elapsed_ns = end.cell_ns.saturating_sub(start.cell_ns);
        let system_ns = end.before_ns.saturating_sub(start.after_ns)..=end.after_ns.saturating_sub(start.before_ns);
        let error_ns = system_ns.start().saturating_sub(elapsed_ns).max(elapsed_ns.saturating_sub(*system_ns.end()));
        let is_real = error_ns <= elapsed_ns / 1000 + 1000;
        Lap { ended_ns: end.cell_ns, busy_ns: cpu_ns.filter(|_| is_real).unwrap_or(u64::MAX).min(elapsed_ns) }
    }
}

impl Clock for CellClock {
    fn now_ns(&self) -> u64 {
        self.0.as_ref().map_or_else(os::now_ns, |clock| clock.now_ns())
    }
}
