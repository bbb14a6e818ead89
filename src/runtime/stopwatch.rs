//! How long a thread computed, as against how long it took.

use super::clock::CellClock;
use super::os;

/// A cell's clock runs in real time if it is within elapsed/n + [`CLOCK_RESOLUTION_NS`] of the system's. That is far
/// more than an oscillator drifts, and far less than a simulated clock differs.
const MAX_DRIFT_DIVISOR: u64 = 1000;
const CLOCK_RESOLUTION_NS: u64 = 1000;

/// The cell's time, between two readings of the system's.
struct Reading {
    before_ns: u64,
    cell_ns: u64,
    after_ns: u64,
}

impl Reading {
    fn of(clock: &CellClock) -> Self {
        let before_ns = os::now_ns();
        match &clock.0 {
            Some(clock) => Self { before_ns, cell_ns: clock.now_ns(), after_ns: os::now_ns() },
            None => Self { before_ns, cell_ns: before_ns, after_ns: before_ns },
        }
    }
}

/// Times a stretch of computing on the calling thread.
pub(crate) struct Stopwatch {
    cpu_ns: Option<u64>,
    start: Reading,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Interval {
    pub ended_ns: u64,
    /// The time spent on the CPU.
    pub busy_ns: u64,
}

impl Stopwatch {
    pub fn start(clock: &CellClock) -> Self {
        Self { cpu_ns: os::thread_cpu_ns(), start: Reading::of(clock) }
    }

    /// CPU time says nothing about a simulated clock, so there all that elapsed counts as computing.
    pub fn stop(self, clock: &CellClock) -> Interval {
        let (start, end) = (self.start, Reading::of(clock));
        let cpu_ns = os::thread_cpu_ns().zip(self.cpu_ns).map(|(after, before)| after.saturating_sub(before));
        let elapsed_ns = end.cell_ns.saturating_sub(start.cell_ns);
        let system_ns = end.before_ns.saturating_sub(start.after_ns)..=end.after_ns.saturating_sub(start.before_ns);
        let error_ns = system_ns.start().saturating_sub(elapsed_ns).max(elapsed_ns.saturating_sub(*system_ns.end()));
        let is_real = error_ns <= elapsed_ns / MAX_DRIFT_DIVISOR + CLOCK_RESOLUTION_NS;
        Interval { ended_ns: end.cell_ns, busy_ns: cpu_ns.filter(|_| is_real).unwrap_or(u64::MAX).min(elapsed_ns) }
    }
}
