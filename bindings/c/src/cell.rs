//! The slot loop on pinned workers.

use std::ffi::{CString, c_char};

use rsma::runtime::{Cell, InForce, Setup, Telemetry, Waiting};
use rsma::slot::{Schedule, ScheduleError};

use crate::error::{Failure, Result, guard, rsma_error};
use crate::ledger::{rsma_counts, rsma_record, rsma_slot};
use crate::output::{Sink, rsma_output};
use crate::pointer;
use crate::problem::{Size, check_reserved, choose, rsma_channels, rsma_conditions, rsma_config};

/// cbindgen:ignore
const MAX_RECORDS: usize = 1 << 20;

/// The values of `rsma_cell_config.waiting`.
#[repr(C)]
#[allow(dead_code)] // It arrives as an integer, so that a wrong one can be refused.
pub enum rsma_waiting {
    /// Sleep, but spin around the awaited instant.
    RSMA_WAIT_HYBRID = 0,
    /// Never sleep. Each thread needs a CPU to itself.
    RSMA_WAIT_SPIN = 1,
    /// Never spin.
    RSMA_WAIT_SLEEP = 2,
}

/// A cell's schedule, and how its workers run.
#[repr(C)]
pub struct rsma_cell_config {
    /// The length of a slot. Required.
    pub slot_ns: u64,
    /// How long after its start a slot is due. The default is one slot.
    pub deadline_ns: u64,
    /// When the first slot starts. The default is one slot after the workers are ready.
    pub first_start_ns: u64,
    /// Slot numbers return to 0 here. The default is 2^32.
    pub number_wrap: u64,
    /// The first slot's number.
    pub first_number: u32,
    /// An `rsma_waiting`.
    pub waiting: u32,
    /// Threads that share the subbands. The default is 1.
    pub workers: usize,
    /// The CPUs to pin the workers to. The default is the highest free ones.
    pub cpus: *const usize,
    /// The length of `cpus`.
    pub cpus_len: usize,
    /// How many records `rsma_cell_poll` can fall behind by, up to 2^20. With 0 there are no records.
    pub record_capacity: usize,
    /// A `SCHED_FIFO` priority from 1 to 99, or 0 for the normal policy.
    pub priority: u8,
    /// Lock the process's memory.
    pub lock_memory: bool,
    /// Zero.
    pub reserved: [u64; 4],
}

impl rsma_cell_config {
    fn schedule(&self, first_start_ns: u64) -> Result<Schedule> {
        let or = |value, default| if value == 0 { default } else { value };
        let build = || -> std::result::Result<_, ScheduleError> {
            Schedule::new(or(self.first_start_ns, first_start_ns), self.slot_ns)?
                .with_deadline_ns(or(self.deadline_ns, self.slot_ns))?
                .with_numbers(self.first_number, or(self.number_wrap, 1 << u32::BITS))
        };
        build().map_err(Failure::value)
    }
}

/// One cell's slot loop and its workers.
pub struct rsma_cell {
    size: Size,
    cell: Cell,
    telemetry: Option<Telemetry>,
    warnings: Vec<CString>,
}

impl rsma_cell {
    unsafe fn new(config: &rsma_config, options: &rsma_cell_config) -> Result<Self> {
        let (size, settings) = config.parse()?;
        check_reserved("cell_config", &options.reserved)?;
        // A bad schedule must be refused before memory is locked for good.
        options.schedule(0)?;
        if options.record_capacity > MAX_RECORDS {
            return Err(Failure::size(format_args!("cell_config.record_capacity must be at most {MAX_RECORDS}")));
        }
        let waitings = [Waiting::Hybrid, Waiting::Spin, Waiting::Sleep];
        // SAFETY: the caller's word.
        let cpus = unsafe { pointer::slice("cell_config.cpus", options.cpus, options.cpus_len) }?;
        let setup = Setup::new(size.shape, size.subbands)
            .with_settings(settings)
            .with_workers(options.workers.max(1))
            .with_cpus(cpus)
            .with_waiting(choose("cell_config.waiting", options.waiting, &waitings)?)
            .with_locked_memory(options.lock_memory);
        let workers = if options.priority == 0 { setup } else { setup.with_priority(options.priority) }.spawn()?;
        let warnings = workers.warnings().iter().filter_map(|warning| CString::new(warning.to_string()).ok()).collect();
        let mut cell = workers.start(options.schedule(crate::rsma_now_ns().saturating_add(options.slot_ns))?);
        let telemetry = (options.record_capacity > 0).then(|| cell.telemetry(options.record_capacity));
        Ok(Self { size, cell, telemetry, warnings })
    }
}

/// Starts the workers and the schedule. On failure `*cell` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_create(
    config: *const rsma_config,
    cell_config: *const rsma_cell_config,
    cell: *mut *mut rsma_cell,
) -> rsma_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let make = || rsma_cell::new(pointer::borrow("config", config)?, pointer::borrow("cell_config", cell_config)?);
        pointer::create("cell", cell, make)
    })
}

/// Joins the workers and frees the cell. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_destroy(cell: *mut rsma_cell) {
    // SAFETY: the header's contract.
    guard(|| unsafe { pointer::destroy(cell) });
}

/// A part of the real-time set-up that did not take effect, counting from 0, or null past the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_warning(cell: *const rsma_cell, index: usize) -> *const c_char {
    // SAFETY: the header's contract.
    let warning = unsafe { pointer::borrow("cell", cell) }.ok().and_then(|cell| cell.warnings.get(index));
    warning.map_or(std::ptr::null(), |warning| warning.as_ptr())
}

/// The slot that follows `index` others.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_slot(cell: *const rsma_cell, index: u64, slot: *mut rsma_slot) -> rsma_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { pointer::store("slot", slot, pointer::borrow("cell", cell)?.cell.schedule().slot(index).into()) })
}

/// The slot in progress, or the first if none has started. After a stall, this is the one to submit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_current_slot(cell: *const rsma_cell, slot: *mut rsma_slot) -> rsma_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { pointer::store("slot", slot, pointer::borrow("cell", cell)?.cell.current_slot().into()) })
}

/// Blocks until `rsma_now_ns` reaches `at_ns`, for a host with no slot timing of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_wait_until(cell: *const rsma_cell, at_ns: u64) -> rsma_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { pointer::borrow("cell", cell) }.map(|cell| cell.cell.wait_until(at_ns)))
}

/// Copies in the estimate for the slot called `number`, and hands it to the workers. Never blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_submit(
    cell: *mut rsma_cell,
    number: u32,
    channels: *const rsma_channels,
    conditions: *const rsma_conditions,
) -> rsma_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let rsma_cell { cell, size, .. } = pointer::borrow_mut("cell", cell)?;
        let (source, conditions) = (rsma_channels::parse(channels, *size)?, rsma_conditions::parse(conditions)?);
        if let Some(packed) = source.packed() {
            return Ok(cell.submit(number, &*packed, &conditions)?);
        }
        cell.channels_mut().enumerate().for_each(|(subband, channel)| source.read(subband, channel));
        Ok(cell.submit_in_place(number, &conditions)?)
    })
}

/// Copies out the newest precoders, which are zero until a subband is first served. Never blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_fetch(cell: *mut rsma_cell, output: *const rsma_output) -> rsma_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { fetch(cell, output, Cell::fetch) })
}

/// Like `rsma_cell_fetch`, but keeps back what was published after the deadline of the slot with this `index`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_fetch_for(
    cell: *mut rsma_cell,
    index: u64,
    output: *const rsma_output,
) -> rsma_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { fetch(cell, output, |cell| cell.fetch_for(cell.schedule().slot(index))) })
}

unsafe fn fetch(
    cell: *mut rsma_cell,
    output: *const rsma_output,
    in_force: impl FnOnce(&mut Cell) -> InForce<'_>,
) -> Result<()> {
    // SAFETY: the caller's word.
    unsafe {
        let rsma_cell { cell, size, .. } = pointer::borrow_mut("cell", cell)?;
        let mut sink = Sink::new(output, *size)?;
        for (index, subband) in in_force(cell).subbands().enumerate() {
            sink.precoders.write(index, subband.precoder);
            sink.describe(index, subband.rates, subband.outcome, subband.slot.map(|slot| slot.index));
        }
    }
    Ok(())
}

/// Blocks until the workers have finished all that was submitted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_flush(cell: *mut rsma_cell) -> rsma_error {
    // SAFETY: the header's contract.
    guard(|| Ok(unsafe { pointer::borrow_mut("cell", cell) }?.cell.flush()?))
}

/// The totals up to the newest slot that the workers have finished. Never blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_counts(cell: *mut rsma_cell, counts: *mut rsma_counts) -> rsma_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        let cell = &mut pointer::borrow_mut("cell", cell)?.cell;
        pointer::store("counts", counts, rsma_counts::new(cell.counts(), cell.telemetry_lost()))
    })
}

/// Takes up to `capacity` of the waiting records, oldest first, and sets `*taken`. Never blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_poll(
    cell: *mut rsma_cell,
    records: *mut rsma_record,
    capacity: usize,
    taken: *mut usize,
) -> rsma_error {
    // SAFETY: the header's contract.
    guard(|| unsafe {
        pointer::store("taken", taken, 0)?;
        let records = pointer::slice_mut("records", records, capacity)?;
        let rsma_cell { cell, telemetry, .. } = pointer::borrow_mut("cell", cell)?;
        // Counting settles the slots that have just been finished.
        cell.counts();
        let waiting = telemetry.iter_mut().flat_map(Telemetry::drain);
        for (target, record) in records.iter_mut().zip(waiting) {
            *target = record.into();
            *taken += 1;
        }
        Ok(())
    })
}

/// Flushes and destroys the cell, whatever it returns. In the final `counts`, each slot that is
/// overdue and was never submitted is dropped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_cell_finish(cell: *mut rsma_cell, counts: *mut rsma_counts) -> rsma_error {
    // SAFETY: the header's contract. The handle came from `rsma_cell_create`, which boxed it.
    guard(|| unsafe {
        let rsma_cell { mut cell, .. } = *Box::from_raw(pointer::borrow_mut("cell", cell)?);
        let flushed = cell.flush();
        let records_lost = cell.telemetry_lost();
        pointer::store("counts", counts, rsma_counts::new(cell.finish(), records_lost))?;
        Ok(flushed?)
    })
}
