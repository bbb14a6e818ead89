//! A cell's memory: finding out whether it fits, since a failed allocation aborts, and faulting it in beforehand.

use std::boxed::Box;
use std::vec::Vec;

use super::buffer::SlotBuffer;
use super::config::WorkerConfig;
use super::limits::{HISTORY, Limits};
use super::pool::UNQUEUED_BUFFERS;
use crate::downlink::Beamformer;
use crate::{Complex32, MAX_USERS, Memory};

/// A stack, and the solvers' workspaces.
const BYTES_PER_WORKER: u64 = 8 << 20;

/// What a cell's buffers take, with allowances for its solvers.
pub(super) fn needed_bytes(config: &WorkerConfig, subbands: usize, workers: usize) -> u64 {
    let shape = config.shape;
    let beamformers = match config.sounding_queue {
        0 => 0,
        _ => workers as u64 * Beamformer::bytes(shape, subbands.div_ceil(workers.max(1))),
    };
    let per_subband = (config.lookahead + 1 + UNQUEUED_BUFFERS) * SlotBuffer::bytes_per_subband(shape)
        + config.sounding_queue * shape.antennas() * size_of::<Complex32>()
        + HISTORY * size_of::<Limits>()
        + size_of::<Memory<MAX_USERS>>();
    subbands as u64 * per_subband as u64 + workers as u64 * BYTES_PER_WORKER + beamformers
}

/// Reserving finds a limit on the address space. It touches no page, so the kernel's own figures are checked as well.
pub(super) fn can_have(bytes: u64) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_reserved = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    // An allocation that is never used may be optimised away.
    std::hint::black_box(&mut probe);
    is_reserved && crate::system::memory::has_room_for(bytes)
}

/// `len` copies of a value, with every page written. A known zero would become a lazily mapped `calloc`.
pub(super) fn touched<T: Clone>(value: T, len: usize) -> Box<[T]> {
    vec![std::hint::black_box(value); len].into()
}
