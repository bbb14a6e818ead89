//! The slot loop on pinned workers.

pub mod config;
mod slots;

use std::ffi::{CString, c_char};

use config::rsma_cell_config;
use rsma::Outcome;
use rsma::downlink::Forecast;
use rsma::runtime::{Cell, Telemetry};

use crate::error::{Result, guard, rsma_error};
use crate::ledger::{self, rsma_activity, rsma_counts, rsma_record, rsma_slot};
use crate::pointer;
use crate::problem::{Size, rsma_config};

/// One cell's slot loop and its workers.
pub struct rsma_cell {
    size: Size,
    cell: Cell,
    telemetry: Option<Telemetry>,
    warnings: Vec<CString>,
    /// Of the last fetch.
    forecasts: Vec<Forecast>,
    outcomes: Vec<Outcome>,
}

impl rsma_cell {
    unsafe fn new(config: *const rsma_config, options: *const rsma_cell_config) -> Result<Self> {
        // SAFETY: each struct is null or readable, and each buffer in it is null or as long as stated.
        let (size, options, (setup, clock)) = unsafe {
            let ((size, settings), options) = (rsma_config::parse(config)?, pointer::borrow("cell_config", options)?);
            (size, options, options.parse(size, settings)?)
        };
        let workers = setup.spawn()?;
        let warnings = workers.warnings().iter().filter_map(|warning| CString::new(warning.to_string()).ok()).collect();
        let mut cell = workers.start(options.schedule(clock.now_ns())?);
        let telemetry = (options.record_capacity > 0).then(|| cell.telemetry(options.record_capacity));
        let (forecasts, outcomes) = (vec![Forecast::ZERO; size.links()], vec![Outcome::UNSOLVED; size.subbands]);
        Ok(Self { size, cell, telemetry, warnings, forecasts, outcomes })
    }
}

/// Starts the workers and the schedule. On failure `*cell` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_create(
    config: *const rsma_config,
    cell_config: *const rsma_cell_config,
    cell: *mut *mut rsma_cell,
) -> rsma_error {
    // SAFETY: unless null, `config` is readable; `cell_config` is readable, and its buffers are as long as stated;
    // `cell` is writable.
    guard(|| unsafe { pointer::create("cell", cell, || rsma_cell::new(config, cell_config)) })
}

/// Joins the workers and frees the cell. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_destroy(cell: *mut rsma_cell) {
    // SAFETY: `cell` is null or a live handle, and is not used again.
    guard(|| unsafe { pointer::destroy(cell) });
}

/// A part of the real-time set-up that did not take effect, counting from 0, or null past the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_warning(cell: *const rsma_cell, index: usize) -> *const c_char {
    // SAFETY: unless null, `cell` is live and used by this thread alone.
    let warning = unsafe { pointer::borrow("cell", cell) }.ok().and_then(|cell| cell.warnings.get(index));
    warning.map_or(std::ptr::null(), |warning| warning.as_ptr())
}

/// The slot that follows `index` others.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_slot(cell: *const rsma_cell, index: u64, slot: *mut rsma_slot) -> rsma_error {
    // SAFETY: unless null, `cell` is live and used by this thread alone; `slot` is writable.
    guard(|| unsafe { pointer::store("slot", slot, pointer::borrow("cell", cell)?.cell.schedule().slot(index).into()) })
}

/// The slot in progress, or the first if none has started. After a stall, this is the one to submit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_current_slot(cell: *const rsma_cell, slot: *mut rsma_slot) -> rsma_error {
    // SAFETY: unless null, `cell` is live and used by this thread alone; `slot` is writable.
    guard(|| unsafe { pointer::store("slot", slot, pointer::borrow("cell", cell)?.cell.current_slot().into()) })
}

/// Blocks until the cell's clock reaches `at_ns`, for a host with no slot timing of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_wait_until(cell: *const rsma_cell, at_ns: u64) -> rsma_error {
    // SAFETY: unless null, `cell` is live and used by this thread alone.
    guard(|| unsafe { pointer::borrow("cell", cell) }.map(|cell| cell.cell.wait_until(at_ns)))
}

/// Blocks until the workers have finished every slot and learnt every sounding that was handed over.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_flush(cell: *mut rsma_cell) -> rsma_error {
    // SAFETY: unless null, `cell` is live and used by this thread alone.
    guard(|| Ok(unsafe { pointer::borrow_mut("cell", cell) }?.cell.flush()?))
}

/// The totals up to the newest slot that the workers have finished. Never blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_counts(cell: *mut rsma_cell, counts: *mut rsma_counts) -> rsma_error {
    // SAFETY: unless null, `cell` is live and used by this thread alone; `counts` is writable.
    guard(|| unsafe {
        let cell = &mut pointer::borrow_mut("cell", cell)?.cell;
        pointer::store("counts", counts, rsma_counts::new(cell.counts(), cell.telemetry_lost()))
    })
}

/// The totals of idle slots, soundings and computing time. Never blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_activity(cell: *mut rsma_cell, activity: *mut rsma_activity) -> rsma_error {
    // SAFETY: unless null, `cell` is live and used by this thread alone; `activity` is writable.
    unsafe {
        pointer::with("cell", cell, |rsma_cell { cell, .. }| {
            pointer::store("activity", activity, rsma_activity::new(cell.counts(), cell.mean_work_ns()))
        })
    }
}

/// Takes up to `capacity` of the waiting records, oldest first, and sets `*taken`. Never blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_poll(
    cell: *mut rsma_cell,
    records: *mut rsma_record,
    capacity: usize,
    taken: *mut usize,
) -> rsma_error {
    // SAFETY: unless null, `cell` is live and used by this thread alone; `records` is writable and unshared for
    // `capacity` elements; `taken` is writable.
    guard(|| unsafe {
        pointer::store("taken", taken, 0)?;
        let records = pointer::slice_mut("records", records, capacity)?;
        let rsma_cell { cell, telemetry, .. } = pointer::borrow_mut("cell", cell)?;
        // Counting settles the slots that have just been finished.
        cell.counts();
        pointer::store("taken", taken, ledger::drain(telemetry.as_mut(), records))
    })
}

/// Flushes and destroys the cell, whatever it returns. In the final `counts`, each slot that is
/// overdue and was neither handed over nor skipped is dropped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_finish(cell: *mut rsma_cell, counts: *mut rsma_counts) -> rsma_error {
    // SAFETY: unless null, `cell` is a box from `rsma_cell_create` that is not used again, and `counts` is writable.
    guard(|| unsafe {
        let rsma_cell { mut cell, .. } = *Box::from_raw(pointer::borrow_mut("cell", cell)?);
        let flushed = cell.flush();
        let records_lost = cell.telemetry_lost();
        pointer::store("counts", counts, rsma_counts::new(cell.finish(), records_lost))?;
        Ok(flushed?)
    })
}
