//! A worker's wait for the next request.

use std::hint::spin_loop;
use std::thread;
use std::time::Duration;

use super::Waiting;
use super::adaptive_spin::AdaptiveSpin;
use crate::runtime::os;
use crate::runtime::request::Request;

/// A worker that has turned from hybrid waiting to spinning sleeps again if no request comes for this long.
const MAX_IDLE_SPIN_NS: u64 = 50_000_000;

/// It never yields: beside a busy process, that costs a whole time slice.
pub(crate) struct WorkerWaiter {
    waiting: Waiting,
    /// The stretch of time around the next request in which to spin.
    spin: core::ops::Range<u64>,
    adaptive: AdaptiveSpin,
    /// When the pause or the work in progress should end, if that is known.
    due_ns: Option<u64>,
}

impl WorkerWaiter {
    pub fn new(waiting: Waiting) -> Self {
        Self { waiting, spin: 0..0, adaptive: AdaptiveSpin::default(), due_ns: None }
    }

    /// Plans the wait for the request after `last`: at the next slot's start, less the whole slots that the host is
    /// working ahead.
    pub fn expect(&mut self, last: &Request) {
        let period_ns = last.schedule.period_ns();
        // In slots, rounded to the nearest.
        let lead = last.slot.start_ns.saturating_sub(last.submitted_ns).saturating_add(period_ns / 2) / period_ns;
        let at_ns = last.slot.start_ns.saturating_add(period_ns).saturating_sub(lead * period_ns);
        let shares_cpu = last.host_cpu.is_some() && last.host_cpu == os::current_cpu();
        let waiting = self.waiting.adapted(self.adaptive.advice(at_ns), shares_cpu);
        let spin_ns = waiting.spin_ns(&last.schedule);
        let after_ns =
            if (self.waiting, waiting) == (Waiting::Hybrid, Waiting::Spin) { MAX_IDLE_SPIN_NS } else { spin_ns };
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
    use crate::runtime::request::Source;
    use crate::slot::Schedule;

    #[test]
    fn a_worker_spins_around_the_next_request_however_far_the_host_works_ahead() {
        let schedule = Schedule::new(0, 500_000).unwrap();
        for (index, submitted_ns) in [(10, 5_020_000), (10, 4_990_000), (14, 5_020_000)] {
            let (slot, source) = (schedule.slot(index), Source::Estimate);
            let mut waiter = WorkerWaiter::new(Waiting::Hybrid);
            waiter.expect(&Request { schedule, slot, source, submitted_ns, host_cpu: None, soundings: 0 });
            assert_eq!(waiter.spin, 5_375_000..5_625_000);
        }
    }
}
