//! The loop on a worker's thread.

use std::boxed::Box;
use std::convert::Infallible;
use std::sync::Arc;

use crossbeam_channel::{Receiver, TryRecvError};

use super::Engine;
use super::buffers::{Frame, Job, SharedFrame};
use super::clock::CellClock;
use super::waiting::Waiter;
use crate::slot::Service;
use crate::slot::ledger::Work;
use crate::{Clock, Deadline};

/// A worker's account of one slot.
#[derive(Clone, Copy)]
pub(super) struct Receipt {
    pub index: u64,
    pub work: Work,
}

pub(super) struct Worker {
    pub engine: Box<dyn Engine>,
    pub clock: CellClock,
    pub jobs: triple_buffer::Output<Job>,
    pub frames: triple_buffer::Input<SharedFrame>,
    /// The frame published last, which rejected subbands are copied from.
    pub previous: Arc<Frame>,
    /// The host sees this end dropped if the worker dies.
    pub receipts: rtrb::Producer<Receipt>,
    /// Hangs up to stop the worker. Nothing is ever sent, so polling never waits for a sender.
    pub control: Receiver<Infallible>,
}

impl Worker {
    pub fn run(mut self, mut waiter: Waiter) {
        while self.control.try_recv() != Err(TryRecvError::Disconnected) {
            let now_ns = self.clock.now_ns();
            waiter.resume(now_ns);
            if !self.jobs.update() {
                if waiter.warm_up_is_due(now_ns) {
                    self.warm_up()
                } else {
                    waiter.pause(now_ns)
                }
                continue;
            }
            // Neither can fail. If one did, stopping tells the host, where going on would falsify its ledger.
            let Some(receipt) = self.serve(&mut waiter, now_ns) else { return };
            let Ok(()) = self.receipts.push(receipt) else { return };
            waiter.avoid_throttle();
        }
    }

    /// Repeats the last job, into the frame that the next one will overwrite.
    fn warm_up(&mut self) {
        let job = self.jobs.output_buffer();
        if let Some(frame) = Arc::get_mut(&mut self.frames.input_buffer_mut().0) {
            self.engine.warm_up(&job.channels, &job.conditions(), frame.solutions.output());
        }
    }

    fn serve(&mut self, waiter: &mut Waiter, awoke_ns: u64) -> Option<Receipt> {
        let job = self.jobs.output_buffer();
        let (schedule, slot) = job.when?;
        // The only other reference to any frame is `previous`, and publishing never hands that one back.
        let frame = Arc::get_mut(&mut self.frames.input_buffer_mut().0)?;
        let (conditions, output) = (job.conditions(), frame.solutions.output());

        let cpu_before_ns = self.clock.thread_cpu_ns();
        let started_ns = self.clock.now_ns();
        let deadline = Deadline::new(&self.clock, schedule.solve_by_ns(slot, started_ns));
        let result = self.engine.solve_slot(&job.channels, &conditions, output, deadline);
        let solve_ns = self.clock.now_ns().saturating_sub(started_ns);

        if result.is_err() {
            frame.reject_all();
        }
        frame.hold_last(slot, &self.previous);
        let service = Service::of(frame.solutions.outcomes().iter().map(|outcome| outcome.status));
        frame.published_ns = Some(self.clock.now_ns());
        self.previous = Arc::clone(&self.frames.input_buffer().0);
        self.frames.publish();
        // Read again for the ledger, so that being preempted just before publishing counts.
        let published_ns = self.clock.now_ns();

        let cpu_ns = self.clock.thread_cpu_ns().zip(cpu_before_ns).map(|(after, before)| after.saturating_sub(before));
        let busy_ns = cpu_ns.map_or(solve_ns, |cpu_ns| cpu_ns.min(solve_ns));
        waiter.worked_until(cpu_ns.map(|cpu_ns| awoke_ns.saturating_add(cpu_ns)));
        waiter.expect(&schedule, slot.start_ns.saturating_add(schedule.period_ns()), solve_ns, job.host_cpu);
        Some(Receipt { index: slot.index, work: Work { started_ns, solve_ns, busy_ns, published_ns, service } })
    }
}
