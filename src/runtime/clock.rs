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
pub(crate) struct CellClock(pub Option<Arc<dyn Clock + Send + Sync>>);

impl CellClock {
    pub fn sleep_until(&self, at_ns: u64) {
        let Some(clock) = &self.0 else { return SystemClock.sleep_until(at_ns) };
        while let Some(left_ns @ 1..) = at_ns.checked_sub(clock.now_ns()) {
            std::thread::sleep(Duration::from_nanos(left_ns));
        }
    }
}

impl Clock for CellClock {
    fn now_ns(&self) -> u64 {
        self.0.as_ref().map_or_else(os::now_ns, |clock| clock.now_ns())
    }
}
