//! A station's slots: scheduled in place, or asked for and fetched.

use rsma::runtime::SubmitError;
use rsma::slot::Refusal;

use super::blocks::rsma_schedule;
use super::{Place, rsma_station, with_cell};
use crate::error::{Failure, rsma_error};
use crate::ledger::rsma_slot;
use crate::pointer;

/// Chooses a slot's blocks, and takes them as sent. `symbols` are the PDSCH's in this slot with its DMRS, up to a full
/// slot's, and zero is none. Slots may be left out. It is for a station with no worker.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_schedule(
    station: *mut rsma_station,
    slot: u64,
    symbols: usize,
    schedule: *mut rsma_schedule,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `schedule` is writable.
    unsafe {
        pointer::with("station", station, |it| {
            pointer::store("schedule", schedule, rsma_schedule::EMPTY)?;
            let Place::Inline(station) = &mut it.place else {
                return Err(Failure::value("a station on a worker takes rsma_station_request and rsma_station_fetch"));
            };
            pointer::store("schedule", schedule, it.blocks.show(station.schedule_symbols(slot, symbols)?))
        })
    }
}

/// Takes back the blocks of a slot that the host had, and did not send. `blocks`, unless null, receives their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_withdraw(
    station: *mut rsma_station,
    slot: u64,
    blocks: *mut usize,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `blocks` is writable.
    unsafe {
        pointer::with("station", station, |it| {
            let count = match &mut it.place {
                Place::Inline(station) => station.withdraw(slot),
                Place::Worker(cell) => cell.withdraw(slot),
            };
            pointer::store_if_wanted("blocks", blocks, count)
        })
    }
}

/// Asks the worker for a slot's blocks, from all that was handed over so far. `symbols` is as for
/// `rsma_station_schedule`. With `RSMA_ERROR_QUEUE_FULL` the worker is far behind, and the slot is dropped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_request(station: *mut rsma_station, slot: u64, symbols: usize) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone.
    unsafe { with_cell(station, |cell| Ok(cell.request_symbols(slot, symbols)?)) }
}

/// Declares that `slots` slots, from this one on, have no downlink. They are idle, and not dropped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_skip(station: *mut rsma_station, slot: u64, slots: u32) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone.
    unsafe { with_cell(station, |cell| Ok(cell.skip(slot, slots)?)) }
}

/// Whether the worker is done with a slot that awaits its fetch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_is_ready(station: *mut rsma_station, slot: u64, ready: *mut bool) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `ready` is writable.
    unsafe { with_cell(station, |cell| pointer::store("ready", ready, cell.is_ready(slot))) }
}

/// The blocks to send in a slot, which from now on count as sent. There are none unless the slot was planned by its
/// deadline and by this call. A slot that is late or never fetched leaves the backlogs and HARQ as they were.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_fetch(
    station: *mut rsma_station,
    slot: u64,
    schedule: *mut rsma_schedule,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `schedule` is writable.
    unsafe {
        pointer::with("station", station, |it| {
            pointer::store("schedule", schedule, rsma_schedule::EMPTY)?;
            pointer::store("schedule", schedule, it.blocks.show(it.place.cell()?.fetch(slot)))
        })
    }
}

/// The slot that follows `index` others.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_slot(station: *mut rsma_station, index: u64, slot: *mut rsma_slot) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `slot` is writable.
    unsafe { with_cell(station, |cell| pointer::store("slot", slot, cell.slot(index).into())) }
}

/// The slot in progress, or the first if none has started. After a stall, go on from this one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_current_slot(station: *mut rsma_station, slot: *mut rsma_slot) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `slot` is writable.
    unsafe { with_cell(station, |cell| pointer::store("slot", slot, cell.current_slot().into())) }
}

/// Of the slots that the radio calls `number`, the one nearest in time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_find_slot(
    station: *mut rsma_station,
    number: u32,
    slot: *mut rsma_slot,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `slot` is writable.
    unsafe {
        with_cell(station, |cell| {
            let found = cell.find_slot(number).ok_or(SubmitError::Refused(Refusal::OffSchedule))?;
            pointer::store("slot", slot, found.into())
        })
    }
}

/// Blocks until the worker's clock reaches `at_ns`, for a host with no slot timing of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_wait_until(station: *mut rsma_station, at_ns: u64) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone.
    unsafe { pointer::with("station", station, |it| it.place.cell().map(|cell| cell.wait_until(at_ns))) }
}
