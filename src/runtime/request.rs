//! What the host asks of the workers for one slot.

use crate::slot::{Schedule, Slot};

/// Where a slot's channels come from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    /// The host wrote them into the buffer.
    Estimate,
    /// The worker's beamformer.
    Soundings,
}

/// The same for every worker.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub schedule: Schedule,
    pub slot: Slot,
    pub source: Source,
    pub submitted_ns: u64,
    /// Where the host was running when it asked.
    pub host_cpu: Option<usize>,
    /// How many soundings the host had handed over. The request sees no later one.
    pub soundings: u64,
}
