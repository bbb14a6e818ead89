//! The host's end of one worker.

use std::boxed::Box;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::vec::Vec;

use crossbeam_channel::{Sender, bounded};

use super::buffer::SlotBuffer;
use super::config::WorkerConfig;
use super::placement::CpuReservation;
use super::pool::{Pool, UNQUEUED_BUFFERS};
use super::request::Request;
use super::solvers::Solvers;
use super::waiting::WorkerWaiter;
use super::worker::{Completion, Worker, WorkerClock, WorkerStats};
use super::{Placement, SetupError, Waiting, Warning, os, request_queue, sounding_queue};
use crate::Conditions;

/// Of each worker's stack, which is faulted in before the first slot.
const TOUCHED_STACK_BYTES: usize = 256 << 10;

pub(super) struct WorkerHandle {
    pub subbands: Range<usize>,
    pub pool: Pool,
    pub soundings: sounding_queue::Sender,
    /// `None` if pinning failed.
    pub pinned_cpu: Option<usize>,
    /// All that the worker had computed by its last completion, and the slots that it had served.
    pub busy_ns: u64,
    pub served: u64,
    requests: request_queue::Sender<Box<SlotBuffer>>,
    completions: rtrb::Consumer<Completion>,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
    _reservation: CpuReservation,
}

impl WorkerHandle {
    /// Returns once the worker has placed itself, with what it was refused.
    pub fn spawn(
        config: &WorkerConfig,
        subbands: Range<usize>,
        reservation: CpuReservation,
        solvers: Solvers,
    ) -> Result<(Self, Vec<Warning>), SetupError> {
        let (cpu, depth) = (reservation.cpu, config.lookahead + 1);
        let (placement, waiting) = (config.placement.with_cpu(cpu)?, config.waiting);
        let (pool, finished) = Pool::new(config.shape, subbands.len(), depth + UNQUEUED_BUFFERS);
        let (requests, worker_requests) = request_queue::queue(depth);
        let (soundings, worker_soundings) = sounding_queue::queue(config.shape, subbands.len(), config.sounding_queue);
        // The host collects before each request, so at most one completion waits for each buffer.
        let (worker_completions, completions) = rtrb::RingBuffer::new(depth + UNQUEUED_BUFFERS);
        let worker = Worker {
            solvers,
            clock: WorkerClock { cell: config.clock.clone(), stop: Arc::clone(&config.stop) },
            requests: worker_requests,
            soundings: worker_soundings,
            finished,
            completions: worker_completions,
            stats: WorkerStats::default(),
        };

        let (report, reports) = bounded(1);
        let thread = thread::Builder::new().name(format!("rsma-worker-{cpu}")).spawn(move || {
            let waiter = set_up_thread(placement, waiting, report);
            worker.run(waiter);
        });
        let thread = Some(thread.map_err(SetupError::Spawn)?);
        let mut warnings: Vec<_> = reports.recv().unwrap_or_default();
        let pinned_cpu = (!warnings.contains(&Warning::NotPinned(cpu))).then_some(cpu);
        warnings.extend(pinned_cpu.filter(|_| reservation.shared).map(Warning::SharedCpu));
        let handle = Self {
            subbands,
            pool,
            soundings,
            pinned_cpu,
            busy_ns: 0,
            served: 0,
            requests,
            completions,
            stop: Arc::clone(&config.stop),
            thread,
            _reservation: reservation,
        };
        Ok((handle, warnings))
    }

    /// Queues a request under this worker's share of the conditions. Returns the slot that it displaced.
    pub fn send(&mut self, request: Request, conditions: &Conditions<'_>, epochs: &[u64]) -> Option<u64> {
        let mut buffer = self.pool.filling().take()?;
        (buffer.request, buffer.published_ns) = (Some(request), None);
        buffer.conditions.store(conditions);
        buffer.epochs.copy_from_slice(epochs);
        let displaced = self.requests.send(buffer)?;
        let index = displaced.index();
        self.pool.release(displaced);
        index
    }

    pub fn next_completion(&mut self) -> Option<Completion> {
        let completion = self.completions.pop().ok()?;
        self.busy_ns = completion.total_busy_ns;
        self.served += u64::from(completion.work.is_some());
        Some(completion)
    }

    /// An atomic swap, and a system call that never blocks if the worker is asleep.
    pub fn wake(&self) {
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }

    /// Whether its thread has ended, which before `drop` means a panic.
    pub fn is_dead(&self) -> bool {
        self.completions.is_abandoned()
    }
}

impl Drop for WorkerHandle {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        self.wake();
        // A worker's panic has been reported already, by the panic hook and by `submit`.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

pub(crate) fn set_up_thread(placement: Placement, mut waiting: Waiting, report: Sender<Vec<Warning>>) -> WorkerWaiter {
    os::leave_real_time();
    let mut warnings = placement.apply();
    if os::is_real_time() {
        warnings.extend((waiting == Waiting::Spin).then_some(Warning::SpinWouldThrottle));
        waiting = Waiting::Sleep;
    }
    touch_stack();
    // The spawner is blocked on the other end, so this cannot fail.
    let _ = report.send(warnings);
    WorkerWaiter::new(waiting)
}

#[inline(never)]
fn touch_stack() {
    std::hint::black_box(&mut [0_u8; TOUCHED_STACK_BYTES]);
}
