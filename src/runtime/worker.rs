//! The loop on a worker's thread: serve the oldest request, or else learn a sounding, or else wait.

use std::boxed::Box;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::buffer::{Request, SlotBuffer};
use super::clock::{CellClock, Lap};
use super::engine::Engines;
use super::waiting::Waiter;
use super::{requests, soundings};
use crate::slot::Service;
use crate::slot::ledger::Work;
use crate::{Clock, Deadline};

/// A worker's account of one request.
#[derive(Clone, Copy)]
pub(super) struct Receipt {
    pub index: u64,
    /// `None` if it was passed over for a newer one.
    pub work: Option<Work>,
    /// All that the worker has computed so far, idle-time learning included.
    pub total_busy_ns: u64,
}

/// The cell's clock, which runs out when the worker is told to stop. That ends a solve's polishing.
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

/// What a worker has done lately, from which it plans.
#[derive(Default)]
pub(super) struct Progress {
    newest_served: Option<u64>,
    soundings_taken: u64,
    /// `soundings_taken` at the last request, if that had to put some off.
    put_off_at: Option<u64>,
    /// The last sounding learnt in idle time.
    idle_learning: Lap,
    /// Recent peaks of the time to learn one sounding, and to precode one slot.
    observe_ns: u64,
    precode_ns: u64,
    /// How long the last slot took, if that was over a period. Otherwise zero.
    overrun_ns: u64,
    total_busy_ns: u64,
}

pub(super) struct Worker {
    pub engines: Engines,
    pub clock: WorkerClock,
    pub requests: requests::Receiver<Box<SlotBuffer>>,
    pub soundings: soundings::Receiver,
    pub finished: rtrb::Producer<Box<SlotBuffer>>,
    /// The host sees this end dropped if the worker dies.
    pub receipts: rtrb::Producer<Receipt>,
    pub progress: Progress,
}

impl Worker {
    pub fn run(mut self, mut waiter: Waiter) {
        while !self.clock.is_stopped() {
            let now_ns = self.clock.cell.now_ns();
            waiter.resume(now_ns);
            // Looked at first, so that a sounding never overtakes the request before it.
            let has_sounding = !self.soundings.is_empty();
            if let Some(buffer) = self.requests.take() {
                // This cannot fail. If it did, stopping tells the host, where going on would falsify its ledger.
                let Some(()) = self.answer(buffer, &mut waiter, now_ns) else { return };
            } else if has_sounding {
                self.progress.idle_learning = self.learn();
                self.progress.total_busy_ns += self.progress.idle_learning.busy_ns;
            } else {
                waiter.pause(now_ns);
            }
        }
    }

    fn answer(&mut self, mut buffer: Box<SlotBuffer>, waiter: &mut Waiter, awoke_ns: u64) -> Option<()> {
        let request = buffer.request?;
        let slot = request.slot;
        let is_hopeless = awoke_ns.saturating_add(self.progress.overrun_ns) > slot.deadline_ns;
        let work = if self.progress.newest_served > Some(slot.index) || is_hopeless && self.requests.has_more() {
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
        self.receipts.push(Receipt { index: slot.index, work, total_busy_ns: self.progress.total_busy_ns }).ok()
    }

    fn serve(&mut self, request: &Request, buffer: &mut SlotBuffer) -> Work {
        let Request { schedule, slot, source, submitted_ns, .. } = *request;
        let started_ns = self.clock.cell.now_ns();
        let solve_by_ns = schedule.solve_by_ns(slot, started_ns);
        let learning_ns = self.learn_backlog(request, solve_by_ns);

        let stopwatch = self.clock.cell.stopwatch();
        self.engines.precode(slot.index, source, buffer, Deadline::new(&self.clock, solve_by_ns));
        buffer.tag(slot);
        let service = Service::of(buffer.solutions.outcomes().iter().map(|outcome| outcome.status));
        let Lap { ended_ns, busy_ns } = stopwatch.stop(&self.clock.cell);

        let progress = &mut self.progress;
        progress.newest_served = Some(slot.index);
        progress.total_busy_ns += learning_ns + busy_ns;
        progress.overrun_ns = if busy_ns > schedule.period_ns() { busy_ns } else { 0 };
        // A solve that is cut short fills whatever time it has, and must leave a quarter of it for learning.
        let window_ns = schedule.window_ns();
        let needed_ns = if service == Service::CutShort { busy_ns.min(window_ns - window_ns / 4) } else { busy_ns };
        follow_peak(&mut progress.precode_ns, needed_ns);
        // Learning that was under way when the request came has delayed it.
        let idle = core::mem::take(&mut progress.idle_learning);
        let delay_ns = idle.ended_ns.saturating_sub(submitted_ns.max(slot.start_ns)).min(idle.busy_ns);
        let (solve_ns, busy_ns) = (ended_ns.saturating_sub(started_ns), delay_ns + learning_ns + busy_ns);
        Work { started_ns, solve_ns, busy_ns, published_ns: ended_ns, service }
    }

    /// Learns the soundings that came before a request, while that leaves time to precode. Returns the time spent.
    fn learn_backlog(&mut self, request: &Request, solve_by_ns: u64) -> u64 {
        // Until a slot has been timed, precoding gets half of the time.
        let is_timed = self.progress.newest_served.is_some();
        let precode_ns = if is_timed { self.progress.precode_ns } else { request.schedule.window_ns() / 2 };
        let mut busy_ns = 0;
        while self.progress.soundings_taken < request.soundings && !self.clock.is_stopped() {
            let Progress { observe_ns, soundings_taken, put_off_at, .. } = self.progress;
            let fits = self.clock.now_ns().saturating_add(observe_ns).saturating_add(precode_ns) < solve_by_ns;
            // A worker with no idle time at all still learns one sounding for each request after the first.
            if !fits && put_off_at != Some(soundings_taken) {
                self.progress.put_off_at = Some(soundings_taken);
                break;
            }
            busy_ns += self.learn().busy_ns;
        }
        busy_ns
    }

    fn learn(&mut self) -> Lap {
        let stopwatch = self.clock.cell.stopwatch();
        self.soundings.take(|queued| self.engines.learn(queued));
        let lap = stopwatch.stop(&self.clock.cell);
        self.progress.soundings_taken += 1;
        follow_peak(&mut self.progress.observe_ns, lap.busy_ns);
        lap
    }
}

/// Rises at once and falls by an eighth a step, since too low an estimate costs a slot.
fn follow_peak(estimate_ns: &mut u64, measured_ns: u64) {
    *estimate_ns = measured_ns.max(*estimate_ns - *estimate_ns / 8);
}
