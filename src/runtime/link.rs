//! The host's end of one worker.

use std::boxed::Box;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::vec::Vec;

use crossbeam_channel::{Sender, bounded};

use super::buffer::{Request, SlotBuffer};
use super::clock::CellClock;
use super::engine::Engines;
use super::placement::CpuReservation;
use super::pool::{Pool, UNQUEUED_BUFFERS};
use super::waiting::Waiter;
use super::worker::{Progress, Receipt, Worker, WorkerClock};
use super::{Placement, SetupError, Waiting, Warning, os, requests, soundings};
use crate::{Conditions, Shape};

/// What all the workers of a cell have in common.
#[derive(Clone)]
pub(super) struct Terms {
    pub shape: Shape,
    pub clock: CellClock,
    pub waiting: Waiting,
    pub placement: Placement,
    pub lookahead: usize,
    /// Zero for a cell that takes no soundings.
    pub sounding_queue: usize,
    pub lock_memory: bool,
    /// Shared, so that all the workers wind down while the first is being joined.
    pub stop: Arc<AtomicBool>,
}

pub(super) struct Link {
    pub subbands: Range<usize>,
    pub pool: Pool,
    pub soundings: soundings::Sender,
    /// `None` if pinning failed.
    pub pinned_cpu: Option<usize>,
    /// All that the worker had computed by its last receipt, and the slots that it had served.
    pub busy_ns: u64,
    pub served: u64,
    requests: requests::Sender<Box<SlotBuffer>>,
    receipts: rtrb::Consumer<Receipt>,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
    _reservation: CpuReservation,
}

impl Link {
    /// Returns once the worker has placed itself, with what it was refused.
    pub fn spawn(
        terms: &Terms,
        subbands: Range<usize>,
        reservation: CpuReservation,
        engines: Engines,
    ) -> Result<(Self, Vec<Warning>), SetupError> {
        let (cpu, depth) = (reservation.cpu, terms.lookahead + 1);
        let (placement, waiting) = (terms.placement.with_cpu(cpu)?, terms.waiting);
        let (pool, finished) = Pool::new(terms.shape, subbands.len(), depth + UNQUEUED_BUFFERS);
        let (requests, worker_requests) = requests::queue(depth);
        let (soundings, worker_soundings) = soundings::queue(terms.shape, subbands.len(), terms.sounding_queue);
        // The host collects before each request, so the worker never owes more receipts than there are buffers.
        let (worker_receipts, receipts) = rtrb::RingBuffer::new(depth + UNQUEUED_BUFFERS);
        let worker = Worker {
            engines,
            clock: WorkerClock { cell: terms.clock.clone(), stop: Arc::clone(&terms.stop) },
            requests: worker_requests,
            soundings: worker_soundings,
            finished,
            receipts: worker_receipts,
            progress: Progress::default(),
        };

        let (report, reports) = bounded(1);
        let thread = thread::Builder::new().name(format!("rsma-worker-{cpu}")).spawn(move || {
            let waiter = prepare_thread(placement, waiting, report);
            worker.run(waiter);
        });
        let thread = Some(thread.map_err(SetupError::Spawn)?);
        let mut warnings: Vec<_> = reports.recv().unwrap_or_default();
        let pinned_cpu = (!warnings.contains(&Warning::NotPinned(cpu))).then_some(cpu);
        warnings.extend(pinned_cpu.filter(|_| reservation.shared).map(Warning::SharedCpu));
        let link = Self {
            subbands,
            pool,
            soundings,
            pinned_cpu,
            busy_ns: 0,
            served: 0,
            requests,
            receipts,
            stop: Arc::clone(&terms.stop),
            thread,
            _reservation: reservation,
        };
        Ok((link, warnings))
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

    pub fn next_receipt(&mut self) -> Option<Receipt> {
        let receipt = self.receipts.pop().ok()?;
        self.busy_ns = receipt.total_busy_ns;
        self.served += u64::from(receipt.work.is_some());
        Some(receipt)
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
}

impl Drop for Link {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        self.wake();
        // A worker's panic has been reported already, by the panic hook and by `submit`.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn prepare_thread(placement: Placement, mut waiting: Waiting, report: Sender<Vec<Warning>>) -> Waiter {
    os::leave_real_time();
    let mut warnings = placement.apply();
    if os::is_real_time() {
        warnings.extend((waiting == Waiting::Spin).then_some(Warning::SpinWouldThrottle));
        waiting = Waiting::Sleep;
    }
    touch_stack();
    // The spawner is blocked on the other end, so this cannot fail.
    let _ = report.send(warnings);
    Waiter::new(waiting)
}

#[inline(never)]
fn touch_stack() {
    std::hint::black_box(&mut [0_u8; 256 << 10]);
}
