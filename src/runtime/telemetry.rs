//! Per-slot records for a thread that is off the hot path.

use crossbeam_channel::{Receiver, Sender, bounded};

use super::{Warning, os};
use crate::slot::Record;

/// The receiving end of a cell's records, in slot order. It may move to another thread.
///
/// It can only be polled: a blocked receiver would make the host take a lock to wake it.
#[derive(Debug)]
pub struct Telemetry {
    records: Receiver<Record>,
    warning: Option<Warning>,
}

impl Telemetry {
    /// The records that are waiting.
    pub fn drain(&mut self) -> impl Iterator<Item = Record> {
        self.records.try_iter()
    }

    /// Present if the cell's memory is locked, and this queue could not be.
    pub fn warning(&self) -> Option<Warning> {
        self.warning
    }
}

/// The host's end, which drops records until it is connected.
#[derive(Default)]
pub(crate) struct TelemetrySender {
    sender: Option<Sender<Record>>,
    capacity: usize,
    /// Slots whose records were not delivered.
    pub lost: u64,
}

impl TelemetrySender {
    pub fn connect(&mut self, capacity: usize, lock_memory: bool) -> Telemetry {
        // `try_send` spins if it meets a place that a preempted receiver has half read. One place
        // that is never filled keeps the two apart.
        let (sender, receiver) = bounded(capacity.saturating_add(1));
        (self.sender, self.capacity) = (Some(sender), capacity);
        let refusal = lock_memory.then(os::lock_memory).and_then(Result::err);
        Telemetry { records: receiver, warning: refusal.map(|error| Warning::MemoryNotLocked(error.kind())) }
    }

    pub fn send(&mut self, record: Record) {
        if let Some(sender) = &self.sender
            && (sender.len() >= self.capacity || sender.try_send(record).is_err())
        {
            self.lost += record.slots;
        }
    }
}
