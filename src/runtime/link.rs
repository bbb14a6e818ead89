//! The host's end of one worker.

use std::boxed::Box;
use std::convert::Infallible;
use std::ops::Range;
use std::thread::{self, JoinHandle};
use std::vec::Vec;

use crossbeam_channel::{Sender, bounded};

use super::buffers::{Frame, Job, SharedFrame};
use super::clock::CellClock;
use super::placement::Claim;
use super::waiting::Waiter;
use super::worker::{Receipt, Worker};
use super::{Engine, Placement, SetupError, Waiting, Warning, os};
use crate::Shape;

/// More than a worker can ever owe. The host collects receipts before each submission, which leaves
/// at most the job in hand, the one queued behind it, and the new one.
pub(super) const MAX_IN_FLIGHT: usize = 4;

/// What all the workers of a cell have in common.
#[derive(Clone)]
pub(super) struct Terms {
    pub shape: Shape,
    pub clock: CellClock,
    pub waiting: Waiting,
    pub placement: Placement,
}

pub(super) struct Link {
    pub subbands: Range<usize>,
    pub jobs: triple_buffer::Input<Job>,
    pub receipts: rtrb::Consumer<Receipt>,
    /// `None` if pinning failed.
    pub pinned_cpu: Option<usize>,
    frames: triple_buffer::Output<SharedFrame>,
    /// Swapped out of `frames`, so that a newer frame can be inspected without giving this one up.
    in_force: SharedFrame,
    /// Whether `frames` has handed over a frame that is not in force yet.
    has_candidate: bool,
    control: Option<Sender<Infallible>>,
    thread: Option<JoinHandle<()>>,
    _claim: Claim,
}

impl Link {
    /// Returns once the worker has placed itself, with what it was refused.
    pub fn spawn(
        terms: &Terms,
        subbands: Range<usize>,
        claim: Claim,
        engine: Box<dyn Engine>,
    ) -> Result<(Self, Vec<Warning>), SetupError> {
        let (placement, waiting) = (terms.placement.with_cpu(claim.cpu)?, terms.waiting);
        let blank = SharedFrame::new(terms.shape, subbands.len());
        let (jobs, worker_jobs) = triple_buffer::triple_buffer(&Job::new(terms.shape, subbands.len()));
        let (worker_frames, frames) = triple_buffer::triple_buffer(&blank);
        let (worker_receipts, receipts) = rtrb::RingBuffer::new(MAX_IN_FLIGHT);
        let (control, worker_control) = bounded(1);
        let worker = Worker {
            engine,
            clock: terms.clock.clone(),
            jobs: worker_jobs,
            frames: worker_frames,
            previous: std::sync::Arc::clone(&blank.0),
            receipts: worker_receipts,
            control: worker_control,
        };

        let (report, reports) = bounded(1);
        let thread = thread::Builder::new().name(format!("rsma-worker-{}", claim.cpu)).spawn(move || {
            let waiter = prepare_thread(placement, waiting, report);
            worker.run(waiter);
        });
        let thread = Some(thread.map_err(SetupError::Spawn)?);
        let mut warnings: Vec<_> = reports.recv().unwrap_or_default();
        let pinned_cpu = (!warnings.contains(&Warning::NotPinned(claim.cpu))).then_some(claim.cpu);
        warnings.extend(pinned_cpu.filter(|_| claim.shared).map(Warning::SharedCpu));
        let link = Self {
            subbands,
            jobs,
            receipts,
            pinned_cpu,
            frames,
            in_force: blank,
            has_candidate: false,
            control: Some(control),
            thread,
            _claim: claim,
        };
        Ok((link, warnings))
    }

    /// An atomic swap, and a system call that never blocks if the worker is asleep.
    pub fn wake(&self) {
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }

    pub fn is_dead(&self) -> bool {
        self.receipts.is_abandoned()
    }

    /// Puts in force the newest frame that was published by `by_ns`.
    pub fn advance(&mut self, by_ns: u64) {
        self.adopt_candidate(by_ns);
        if !self.has_candidate {
            self.has_candidate = self.frames.update();
            self.adopt_candidate(by_ns);
        }
    }

    fn adopt_candidate(&mut self, by_ns: u64) {
        let candidate = self.frames.output_buffer_mut();
        if self.has_candidate && candidate.0.published_ns <= Some(by_ns) {
            std::mem::swap(candidate, &mut self.in_force);
            self.has_candidate = false;
        }
    }

    pub fn in_force(&self) -> &Frame {
        &self.in_force.0
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.control = None;
        self.wake();
        // A worker's panic has been reported already, by the panic hook and by `submit`.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn prepare_thread(placement: Placement, mut waiting: Waiting, report: Sender<Vec<Warning>>) -> Waiter {
    let mut warnings = placement.apply();
    let real_time = os::is_real_time();
    if real_time && waiting == Waiting::Spin {
        waiting = Waiting::Hybrid;
        warnings.push(Warning::SpinWouldThrottle);
    }
    touch_stack();
    // The spawner is blocked on the other end, so this cannot fail.
    let _ = report.send(warnings);
    Waiter::new(waiting, real_time)
}

#[inline(never)]
fn touch_stack() {
    std::hint::black_box(&mut [0_u8; 256 << 10]);
}
