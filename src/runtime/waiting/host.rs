//! The host's wait for an instant.

use std::cell::Cell;
use std::hint::spin_loop;

use super::Waiting;
use super::adaptive_spin::AdaptiveSpin;
use crate::Clock;
use crate::runtime::clock::CellClock;
use crate::runtime::os;
use crate::slot::Schedule;

#[derive(Default)]
pub(crate) struct HostWaiter {
    adaptive: Cell<AdaptiveSpin>,
}

impl HostWaiter {
    /// Sleeps until shortly before `at_ns`, and spins for the rest. `shares_cpu` says whether a worker is pinned here.
    pub fn wait_until(&self, clock: &CellClock, waiting: Waiting, schedule: &Schedule, shares_cpu: bool, at_ns: u64) {
        let mut adaptive = self.adaptive.get();
        let began_ns = clock.now_ns();
        let chosen = if os::is_real_time() { Waiting::Sleep } else { waiting };
        let waiting = chosen.adapted(adaptive.advice(began_ns), shares_cpu);
        clock.sleep_until(at_ns.saturating_sub(waiting.spin_ns(schedule)));
        while clock.now_ns() < at_ns {
            spin_loop();
        }
        adaptive.observe(at_ns.max(began_ns), clock.now_ns(), os::preemptions);
        self.adaptive.set(adaptive);
    }
}
