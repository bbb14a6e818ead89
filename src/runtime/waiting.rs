//! How threads pass the time between slots.

use std::hint::spin_loop;
use std::thread;
use std::time::Duration;

use super::adaptive_spin::AdaptiveSpin;
use super::buffer::Request;
use super::clock::CellClock;
use super::os;
use crate::Clock;
use crate::slot::Schedule;

const MAX_SPIN_NS: u64 = 150_000;
/// A worker that has taken to spinning sleeps again if the host is silent for this long.
const MAX_SILENCE_NS: u64 = 50_000_000;

/// How a worker waits for an estimate, and how [`Cell::wait_until`](super::Cell::wait_until) waits.
///
/// Whatever the choice, a thread only sleeps while it shares a CPU with its peer, whom spinning would keep waiting.
/// So does one under a real-time policy: it wakes promptly, and spinning would run into the kernel's throttle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Waiting {
    /// Sleeps, but spins around the instant that it is waiting for. A thread that keeps waking late only spins, or
    /// only sleeps if spinning is no help.
    #[default]
    Hybrid,
    /// Never sleeps. The quickest, if every thread has a CPU to itself.
    Spin,
    /// Never spins, and pays the kernel's wake-up latency in every slot.
    Sleep,
}

impl Waiting {
    /// What a thread does now.
    pub(super) fn adapted(self, advice: Self, shares_cpu: bool) -> Self {
        match self {
            _ if shares_cpu => Self::Sleep,
            Self::Hybrid => advice,
            Self::Spin | Self::Sleep => self,
        }
    }

    /// How far from the awaited instant a thread spins.
    fn spin_ns(self, schedule: &Schedule) -> u64 {
        match self {
            Self::Spin => u64::MAX,
            Self::Hybrid => (schedule.window_ns() / 4).min(MAX_SPIN_NS),
            Self::Sleep => 0,
        }
    }

    pub(super) fn until(self, clock: &CellClock, at_ns: u64, schedule: &Schedule) {
        clock.sleep_until(at_ns.saturating_sub(self.spin_ns(schedule)));
        while clock.now_ns() < at_ns {
            spin_loop();
        }
    }
}

/// A worker's way of waiting. It never yields: beside a busy process, that costs a whole time slice.
pub(super) struct Waiter {
    waiting: Waiting,
    /// The stretch of time around the next request in which to spin.
    spin: core::ops::Range<u64>,
    adaptive: AdaptiveSpin,
    /// When the pause or the work in progress should end, if that is known.
    due_ns: Option<u64>,
}

impl Waiter {
    pub fn new(waiting: Waiting) -> Self {
        Self { waiting, spin: 0..0, adaptive: AdaptiveSpin::default(), due_ns: None }
    }

    /// Plans the wait for the request after `last`: at the next slot's start, less the whole slots that the host is
    /// working ahead.
    pub fn expect(&mut self, last: &Request) {
        let period_ns = last.schedule.period_ns();
        let lead = last.slot.start_ns.saturating_sub(last.submitted_ns).saturating_add(period_ns / 2) / period_ns;
        let at_ns = last.slot.start_ns.saturating_add(period_ns).saturating_sub(lead * period_ns);
        let shares_cpu = last.host_cpu.is_some() && last.host_cpu == os::current_cpu();
        let waiting = self.waiting.adapted(self.adaptive.advice(at_ns), shares_cpu);
        let spin_ns = waiting.spin_ns(&last.schedule);
        let after_ns =
            if (self.waiting, waiting) == (Waiting::Hybrid, Waiting::Spin) { MAX_SILENCE_NS } else { spin_ns };
        self.spin = at_ns.saturating_sub(spin_ns)..at_ns.saturating_add(after_ns);
    }

    /// Notes when a slot's work would have ended had the thread kept its CPU. The kernel often preempts a
    /// spinning thread there, at the system call that reads its CPU time.
    pub fn worked_until(&mut self, due_ns: u64) {
        self.due_ns = Some(due_ns);
    }

    /// Call first after each [`pause`](Self::pause) and each slot.
    pub fn resume(&mut self, now_ns: u64) {
        if let Some(due_ns) = self.due_ns.take() {
            self.adaptive.observe(due_ns, now_ns, os::preemptions);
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
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::buffer::Source;

    #[test]
    fn no_thread_spins_on_its_peers_cpu() {
        for waiting in [Waiting::Hybrid, Waiting::Spin, Waiting::Sleep] {
            assert_eq!(waiting.adapted(Waiting::Spin, true), Waiting::Sleep);
        }
    }

    #[test]
    fn a_worker_spins_around_the_next_request_however_far_the_host_works_ahead() {
        let schedule = Schedule::new(0, 500_000).unwrap();
        for (index, submitted_ns) in [(10, 5_020_000), (10, 4_990_000), (14, 5_020_000)] {
            let (slot, source) = (schedule.slot(index), Source::Estimate);
            let mut waiter = Waiter::new(Waiting::Hybrid);
            waiter.expect(&Request { schedule, slot, source, submitted_ns, host_cpu: None, soundings: 0 });
            assert_eq!(waiter.spin, 5_375_000..5_625_000);
        }
    }
}
