//! How threads pass the time between slots.

use std::hint::spin_loop;
use std::thread;
use std::time::Duration;

use super::clock::CellClock;
use super::{SystemClock, os};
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
        Self { waiting, spin: 0..0, duty: real_time.then(|| Duty::new(SystemClock.now_ns())) }
    }

    pub fn expect(&mut self, schedule: &Schedule, start_ns: u64, host_cpu: Option<usize>) {
        let spin_ns = self.waiting.spin_ns(schedule, host_cpu.is_some() && host_cpu == os::current_cpu());
        self.spin = start_ns.saturating_sub(spin_ns)..start_ns.saturating_add(spin_ns);
    }

    /// Waits a little, or until the host unparks the thread.
    pub fn pause(&mut self, clock: &CellClock) {
        let now_ns = clock.now_ns();
        if self.spin.contains(&now_ns) {
            spin_loop();
        } else if now_ns < self.spin.start && !self.spin.is_empty() {
            let timeout = Duration::from_nanos(self.spin.start - now_ns);
            self.off_cpu(|| thread::park_timeout(timeout));
        } else {
            self.off_cpu(thread::park);
        }
    }

    /// Takes a short rest if an overload has kept the worker from sleeping.
    pub fn avoid_throttle(&mut self) {
        if let Some(rest_ns) = self.duty.as_ref().and_then(|duty| duty.rest_due(SystemClock.now_ns())) {
            self.off_cpu(|| thread::sleep(Duration::from_nanos(rest_ns)));
        }
    }

    fn off_cpu(&mut self, sleep: impl FnOnce()) {
        let Some(duty) = &mut self.duty else { return sleep() };
        let from_ns = SystemClock.now_ns();
        sleep();
        duty.slept(from_ns, SystemClock.now_ns());
    }
}

/// Keeps a real-time thread to 90% of its CPU. At 95% the kernel stops it for 50 ms at a stretch.
struct Duty {
    awake_since_ns: u64,
    /// Running time that no sleep has paid for yet.
    debt_ns: u64,
}

impl Duty {
    const RUN_PER_REST: u64 = 9;
    const MAX_DEBT_NS: u64 = 2_000_000;
    /// A longer gap is a stall, not work, and resting for it would delay the recovery.
    const MAX_REST_NS: u64 = 2_000_000;

    fn new(now_ns: u64) -> Self {
        Self { awake_since_ns: now_ns, debt_ns: 0 }
    }

    fn debt_at(&self, now_ns: u64) -> u64 {
        (self.debt_ns + now_ns.saturating_sub(self.awake_since_ns)).min(Self::MAX_REST_NS * Self::RUN_PER_REST)
    }

    fn slept(&mut self, from_ns: u64, to_ns: u64) {
        let paid_ns = to_ns.saturating_sub(from_ns).saturating_mul(Self::RUN_PER_REST);
        *self = Self { awake_since_ns: to_ns, debt_ns: self.debt_at(from_ns).saturating_sub(paid_ns) };
    }

    fn rest_due(&self, now_ns: u64) -> Option<u64> {
        let debt_ns = self.debt_at(now_ns);
        (debt_ns > Self::MAX_DEBT_NS).then_some(debt_ns / Self::RUN_PER_REST)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of a second that is spent in forced rests.
    fn forced_rest(solve_ns: u64, idle_ns: u64) -> f64 {
        let (mut duty, mut now_ns, mut rested_ns) = (Duty::new(0), 0, 0);
        while now_ns < 1_000_000_000 {
            now_ns += solve_ns;
            let rest_ns = duty.rest_due(now_ns).unwrap_or(0);
            duty.slept(now_ns, now_ns + rest_ns + idle_ns);
            now_ns += rest_ns + idle_ns;
            rested_ns += rest_ns;
        }
        rested_ns as f64 / now_ns as f64
    }

    #[test]
    fn an_overloaded_worker_rests_more_than_the_kernel_demands() {
        for solve_ns in [50_000, 600_000, 10_000_000] {
            assert!((0.09..0.11).contains(&forced_rest(solve_ns, 0)), "{solve_ns}");
        }
    }

    #[test]
    fn a_worker_that_keeps_up_is_never_made_to_rest() {
        assert_eq!(forced_rest(440_000, 60_000), 0.0);
    }

    #[test]
    fn hybrid_waiting_never_spins_on_the_peers_cpu() {
        let schedule = Schedule::new(0, 500_000).unwrap();
        assert_eq!(Waiting::Hybrid.spin_ns(&schedule, false), 125_000);
        assert_eq!(Waiting::Hybrid.spin_ns(&schedule, true), 0);
    }
}
