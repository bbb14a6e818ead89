//! The loop on a worker's thread: serve the oldest request, or else learn a sounding, or else wait.

use std::boxed::Box;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::buffer::SlotBuffer;
use super::clock::CellClock;
use super::request::Request;
use super::solvers::Solvers;
use super::stopwatch::{Interval, Stopwatch};
use super::waiting::WorkerWaiter;
use super::{request_queue, sounding_queue};
use crate::slot::Service;
use crate::slot::work::{SolveTimer, Work};
use crate::{Clock, Deadline};

/// A solve that is cut short fills whatever time it has. So it is planned for with this fraction (1/n) of the time
/// allowed left over, or soundings would never be learnt ahead of it.
const LEARNING_SHARE_DIVISOR: u64 = 4;
/// Until a slot has been timed, precoding is expected to take this fraction (1/n) of the time allowed.
const UNTIMED_PRECODE_DIVISOR: u64 = 2;
/// A peak estimate falls by this fraction (1/n) with each measurement below it.
const PEAK_DECAY_DIVISOR: u64 = 8;

/// A worker's report on one request.
#[derive(Clone, Copy)]
pub(crate) struct Completion {
    pub index: u64,
    /// `None` if it was passed over for a newer one.
    pub work: Option<Work>,
    /// All that the worker has computed so far, idle-time learning included.
    pub total_busy_ns: u64,
}

/// The cell's clock, which runs out when the worker is told to stop. That cuts short the solve in hand.
pub(super) struct WorkerClock {
    pub cell: CellClock,
    pub stop: Arc<AtomicBool>,
}

impl WorkerClock {
    fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

impl Clock for WorkerClock {
    fn now_ns(&self) -> u64 {
        if self.is_stopped() { u64::MAX } else { self.cell.now_ns() }
    }
}

/// What a worker has done lately, from which it decides what fits before a deadline.
#[derive(Default)]
pub(super) struct WorkerStats {
    newest_served: Option<u64>,
    /// Taken from the queue so far. A request may see those up to its own [`Request::soundings`].
    soundings_taken: u64,
    /// `soundings_taken` at the last request, if that had to defer some.
    deferred_at: Option<u64>,
    /// The last sounding learnt in idle time.
    idle_learning: Interval,
    /// Recent peaks of the time to learn one sounding, and to precode one slot.
    learn_ns: u64,
    precode_ns: u64,
    /// How long the last slot took, if that was over a period. Otherwise zero.
    overrun_ns: u64,
    total_busy_ns: u64,
}

pub(super) struct Worker {
    pub solvers: Solvers,
    pub clock: WorkerClock,
    pub requests: request_queue::Receiver<Box<SlotBuffer>>,
    pub soundings: sounding_queue::Receiver,
    pub finished: rtrb::Producer<Box<SlotBuffer>>,
    /// The host sees this end dropped if the worker dies.
    pub completions: rtrb::Producer<Completion>,
    pub stats: WorkerStats,
}

impl Worker {
    pub fn run(mut self, mut waiter: WorkerWaiter) {
        while !self.clock.is_stopped() {
            let now_ns = self.clock.cell.now_ns();
            waiter.resume(now_ns);
            // Read before the requests: if a sounding shows here, so does every request that the host sent before it.
            let has_sounding = !self.soundings.is_empty();
            if let Some(buffer) = self.requests.take() {
                let Some(()) = self.answer(buffer, &mut waiter, now_ns) else {
                    // Stopping tells the host, where going on would falsify its ledger.
                    debug_assert!(false, "a queued buffer has a request, and each ring has room for every buffer");
                    return;
                };
            } else if has_sounding {
                self.stats.idle_learning = self.learn();
                self.stats.total_busy_ns += self.stats.idle_learning.busy_ns;
            } else {
                waiter.pause(now_ns);
            }
        }
    }

    /// Serves a request, or passes it over if a later one has been served, or if it will miss while a newer one waits.
    fn answer(&mut self, mut buffer: Box<SlotBuffer>, waiter: &mut WorkerWaiter, awoke_ns: u64) -> Option<()> {
        let request = buffer.request?;
        let slot = request.slot;
        let is_overtaken = self.stats.newest_served > Some(slot.index);
        let will_miss = awoke_ns.saturating_add(self.stats.overrun_ns) > slot.deadline_ns;
        let work = if is_overtaken || will_miss && self.requests.has_more() {
            self.finished.push(buffer).ok()?;
            None
        } else {
            let work = self.serve(&request, &mut buffer);
            buffer.published_ns = Some(work.published_ns);
            self.finished.push(buffer).ok()?;
            // Read again for the ledger, so that being preempted just before publishing counts.
            let published_ns = self.clock.cell.now_ns();
            waiter.worked_until(awoke_ns.saturating_add(work.busy_ns));
            waiter.expect(&request);
            Some(Work { published_ns, ..work })
        };
        self.completions.push(Completion { index: slot.index, work, total_busy_ns: self.stats.total_busy_ns }).ok()
    }

    /// Learns what came before the request, and then precodes into its buffer.
    fn serve(&mut self, request: &Request, buffer: &mut SlotBuffer) -> Work {
        let Request { schedule, slot, source, submitted_ns, .. } = *request;
        let timer = SolveTimer::start(&schedule, slot, self.clock.cell.now_ns());
        let learning_ns = self.learn_queued(request, timer.solve_by_ns);

        let stopwatch = Stopwatch::start(&self.clock.cell);
        self.solvers.precode(slot.index, source, buffer, Deadline::new(&self.clock, timer.solve_by_ns));
        buffer.tag(slot);
        let service = Service::of(buffer.solutions.outcomes().iter().map(|outcome| outcome.status));
        let Interval { ended_ns, busy_ns } = stopwatch.stop(&self.clock.cell);

        let stats = &mut self.stats;
        stats.newest_served = Some(slot.index);
        stats.total_busy_ns += learning_ns + busy_ns;
        stats.overrun_ns = if busy_ns > schedule.period_ns() { busy_ns } else { 0 };
        let max_precode_ns = schedule.allowed_ns() - schedule.allowed_ns() / LEARNING_SHARE_DIVISOR;
        let needed_ns = if service == Service::CutShort { busy_ns.min(max_precode_ns) } else { busy_ns };
        track_peak(&mut stats.precode_ns, needed_ns);
        // Learning that was under way when the request came has delayed it.
        let idle = core::mem::take(&mut stats.idle_learning);
        let delay_ns = idle.ended_ns.saturating_sub(submitted_ns.max(slot.start_ns)).min(idle.busy_ns);
        Work { busy_ns: delay_ns + learning_ns + busy_ns, ..timer.stop(ended_ns, service) }
    }

    /// Learns the soundings that came before a request, while that leaves time to precode. Returns the time spent.
    fn learn_queued(&mut self, request: &Request, solve_by_ns: u64) -> u64 {
        let precode_ns = match self.stats.newest_served {
            Some(_) => self.stats.precode_ns,
            None => request.schedule.allowed_ns() / UNTIMED_PRECODE_DIVISOR,
        };
        let mut busy_ns = 0;
        while self.stats.soundings_taken < request.soundings && !self.clock.is_stopped() {
            let WorkerStats { learn_ns, soundings_taken, deferred_at, .. } = self.stats;
            let fits = self.clock.now_ns().saturating_add(learn_ns).saturating_add(precode_ns) < solve_by_ns;
            // A worker with no idle time at all still learns one sounding for each request after the first.
            if !fits && deferred_at != Some(soundings_taken) {
                self.stats.deferred_at = Some(soundings_taken);
                break;
            }
            busy_ns += self.learn().busy_ns;
        }
        busy_ns
    }

    /// Gives the oldest queued sounding to the beamformer.
    fn learn(&mut self) -> Interval {
        let stopwatch = Stopwatch::start(&self.clock.cell);
        self.soundings.take(|queued| self.solvers.learn(queued));
        let interval = stopwatch.stop(&self.clock.cell);
        self.stats.soundings_taken += 1;
        track_peak(&mut self.stats.learn_ns, interval.busy_ns);
        interval
    }
}

/// A peak detector with exponential decay. It rises at once, since too low an estimate costs a slot.
pub(crate) fn track_peak(estimate_ns: &mut u64, measured_ns: u64) {
    *estimate_ns = measured_ns.max(*estimate_ns - *estimate_ns / PEAK_DECAY_DIVISOR);
}
