//! How threads pass the time between slots.

use std::hint::spin_loop;
use std::thread;
use std::time::Duration;

use super::clock::CellClock;
use super::os;
use super::throttle::Duty;
use crate::Clock;
use crate::slot::Schedule;

/// How a worker waits for an estimate, and how [`Cell::wait_until`](super::Cell::wait_until) waits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Waiting {
    /// Sleeps, but spins around the instant that it is waiting for. A thread that finds itself on
    /// the same CPU as its peer only sleeps.
    #[default]
    Hybrid,
    /// Never sleeps. The quickest, if every thread has a CPU to itself.
    Spin,
    /// Never spins, and pays the kernel's wake-up latency in every slot.
    Sleep,
}

impl Waiting {
    /// How far from the awaited instant a thread spins.
    fn spin_ns(self, schedule: &Schedule, shares_cpu: bool) -> u64 {
        match self {
            Self::Spin => u64::MAX,
            Self::Hybrid if !shares_cpu => (schedule.period_ns().min(schedule.deadline_ns()) / 4).min(150_000),
            Self::Hybrid | Self::Sleep => 0,
        }
    }

    pub(super) fn until(self, clock: &CellClock, at_ns: u64, schedule: &Schedule, shares_cpu: bool) {
        clock.sleep_until(at_ns.saturating_sub(self.spin_ns(schedule, shares_cpu)));
        while clock.now_ns() < at_ns {
            spin_loop();
        }
    }
}

/// A worker's way of waiting. It never yields: beside a busy process, that costs a whole time slice.
pub(super) struct Waiter {
    waiting: Waiting,
    /// The stretch of time around the next slot's start in which to spin.
    spin: core::ops::Range<u64>,
    /// Present under a real-time policy.
    duty: Option<Duty>,
}

impl Waiter {
    pub fn new(waiting: Waiting, real_time: bool) -> Self {
        Self { waiting, spin: 0..0, duty: real_time.then(Duty::default) }
    }

    pub fn expect(&mut self, schedule: &Schedule, start_ns: u64, host_cpu: Option<usize>) {
        let spin_ns = self.waiting.spin_ns(schedule, host_cpu.is_some() && host_cpu == os::current_cpu());
        self.spin = start_ns.saturating_sub(spin_ns)..start_ns.saturating_add(spin_ns);
    }

    /// Waits a little, or until the host unparks the thread.
    pub fn pause(&self, clock: &CellClock) {
        let now_ns = clock.now_ns();
        if self.spin.contains(&now_ns) {
            spin_loop();
        } else if now_ns < self.spin.start && !self.spin.is_empty() {
            thread::park_timeout(Duration::from_nanos(self.spin.start - now_ns));
        } else {
            thread::park();
        }
    }

    pub fn avoid_throttle(&mut self) {
        self.duty.iter_mut().for_each(Duty::rest_if_due);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hybrid_waiting_never_spins_on_the_peers_cpu() {
        let schedule = Schedule::new(0, 500_000).unwrap();
        assert_eq!(Waiting::Hybrid.spin_ns(&schedule, false), 125_000);
        assert_eq!(Waiting::Hybrid.spin_ns(&schedule, true), 0);
    }
}
