//! How threads pass the time between slots.

use std::hint::spin_loop;
use std::thread;
use std::time::Duration;

use super::clock::CellClock;
use super::os;
use super::throttle::Duty;
use super::vigil::Vigil;
use crate::Clock;
use crate::slot::Schedule;

const MOST_SPIN_NS: u64 = 150_000;
/// Slots this far apart find the caches cold, so a worker warms them first, if it has this much time to spare.
const LEAST_COOLING_NS: u64 = 2_000_000;
const LEAST_SOLVES_PER_SLOT: u64 = 6;
const VIGIL_PATIENCE_NS: u64 = 50_000_000;

/// How a worker waits for an estimate, and how [`Cell::wait_until`](super::Cell::wait_until) waits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Waiting {
    /// Sleeps, but spins around the instant that it is waiting for. A thread that finds itself on
    /// the same CPU as its peer only sleeps. One that keeps waking late only spins, or only sleeps if
    /// spinning is no help.
    #[default]
    Hybrid,
    /// Never sleeps. The quickest, if every thread has a CPU to itself.
    Spin,
    /// Never spins, and pays the kernel's wake-up latency in every slot.
    Sleep,
}

impl Waiting {
    /// What a thread does now. Spinning under a real-time policy would run into the kernel's throttle.
    pub(super) fn adapted(self, advice: Self, real_time: bool, shares_cpu: bool) -> Self {
        match self {
            Self::Spin if real_time => Self::Hybrid,
            Self::Hybrid if !real_time && !shares_cpu => advice,
            waiting => waiting,
        }
    }

    /// How far from the awaited instant a thread spins.
    fn spin_ns(self, schedule: &Schedule, shares_cpu: bool) -> u64 {
        match self {
            Self::Spin => u64::MAX,
            Self::Hybrid if !shares_cpu => (schedule.period_ns().min(schedule.deadline_ns()) / 4).min(MOST_SPIN_NS),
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
    /// The stretch of time in which a warm-up may begin. Empty if none is to come.
    warm_up: core::ops::Range<u64>,
    vigil: Vigil,
    /// When the pause or the work in progress should end, if that is known.
    due_ns: Option<u64>,
    /// Present under a real-time policy.
    duty: Option<Duty>,
}

impl Waiter {
    pub fn new(waiting: Waiting, real_time: bool) -> Self {
        Self {
            waiting,
            spin: 0..0,
            warm_up: 0..0,
            vigil: Vigil::default(),
            due_ns: None,
            duty: real_time.then(Duty::default),
        }
    }

    /// Plans the wait for the slot that begins at `start_ns`, after a solve that took `solve_ns`.
    pub fn expect(&mut self, schedule: &Schedule, start_ns: u64, solve_ns: u64, host_cpu: Option<usize>) {
        let shares_cpu = host_cpu.is_some() && host_cpu == os::current_cpu();
        let waiting = self.waiting.adapted(self.vigil.advice(start_ns), self.duty.is_some(), shares_cpu);
        let spin_ns = waiting.spin_ns(schedule, shares_cpu);
        let on_vigil = (self.waiting, waiting) == (Waiting::Hybrid, Waiting::Spin);
        // A vigil ends if the host falls silent.
        let patience_ns = if on_vigil { VIGIL_PATIENCE_NS } else { spin_ns };
        self.spin = start_ns.saturating_sub(spin_ns)..start_ns.saturating_add(patience_ns);
        self.warm_up = 0..0;
        if spin_ns > 0 && schedule.period_ns() >= LEAST_COOLING_NS.max(solve_ns.saturating_mul(LEAST_SOLVES_PER_SLOT)) {
            // With cold caches it takes longer than the solve did, and it must be over before the slot starts.
            let latest_ns = start_ns.saturating_sub(solve_ns * 5 / 2 + MOST_SPIN_NS);
            self.warm_up = latest_ns.saturating_sub(2 * MOST_SPIN_NS)..latest_ns;
            self.spin.start = self.spin.start.min(self.warm_up.start);
        }
    }

    /// True at most once for each slot.
    pub fn warm_up_is_due(&mut self, now_ns: u64) -> bool {
        let due = self.warm_up.contains(&now_ns);
        if due {
            self.warm_up = 0..0;
        }
        due
    }

    /// Notes when a slot's work would have ended had the thread kept its CPU. The kernel often preempts a
    /// spinning thread there, at the system call that reads its CPU time.
    pub fn worked_until(&mut self, due_ns: Option<u64>) {
        self.due_ns = due_ns;
    }

    /// Call first after each [`pause`](Self::pause) and each slot.
    pub fn resume(&mut self, now_ns: u64) {
        if let Some(due_ns) = self.due_ns.take() {
            self.vigil.observe(due_ns, now_ns, os::preemptions);
        }
    }

    /// Waits a little, or until the host unparks the thread.
    pub fn pause(&mut self, now_ns: u64) {
        if self.spin.contains(&now_ns) {
            self.due_ns = Some(now_ns);
            spin_loop();
        } else if now_ns < self.spin.start && !self.spin.is_empty() {
            self.due_ns = Some(self.spin.start);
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

    /// When a worker that polls every microsecond warms up, before a slot that starts at 50 ms.
    fn warm_ups(waiting: Waiting, period_ns: u64, solve_ns: u64) -> std::vec::Vec<u64> {
        let mut waiter = Waiter::new(waiting, false);
        waiter.expect(&Schedule::new(0, period_ns).unwrap(), 50_000_000, solve_ns, None);
        (0..60_000_000).step_by(1000).filter(|&now_ns| waiter.warm_up_is_due(now_ns)).collect()
    }

    #[test]
    fn a_worker_warms_up_once_in_good_time_and_only_with_time_to_spare() {
        assert!(matches!(warm_ups(Waiting::Hybrid, 10_000_000, 1_000_000)[..], [45_000_000..48_000_000]));
        assert!(warm_ups(Waiting::Hybrid, 10_000_000, 3_000_000).is_empty());
        assert!(warm_ups(Waiting::Hybrid, 500_000, 10_000).is_empty());
        assert!(warm_ups(Waiting::Sleep, 10_000_000, 1_000_000).is_empty());
    }
}
