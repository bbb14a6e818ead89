//! A station, on the caller's thread or on a pinned worker.

mod blocks;
mod config;
mod frames;
mod slots;
mod users;

use std::ffi::{CString, c_char};

use blocks::Blocks;
use config::rsma_station_config;
use rsma::runtime::Telemetry;
use rsma::station::{Station, StationCell, StationWorker};

use crate::cell::config::rsma_cell_config;
use crate::error::{Failure, Result, guard, rsma_error};
use crate::ledger::{self, rsma_activity, rsma_counts, rsma_record};
use crate::pointer;

enum Place {
    Inline(Box<Station>),
    Worker(Box<StationCell>),
}

impl Place {
    fn cell(&mut self) -> Result<&mut StationCell> {
        match self {
            Self::Inline(_) => Err(Failure::value("the station has no worker: it was created without a cell_config")),
            Self::Worker(cell) => Ok(cell),
        }
    }
}

/// The scheduler of one sector: soundings, backlogs and ACKs in, and blocks that NR can signal out. A refused call
/// changes nothing. Slots are counts that never wrap. On a worker they are `rsma_slot.index`.
pub struct rsma_station {
    place: Place,
    blocks: Blocks,
    telemetry: Option<Telemetry>,
    warnings: Vec<CString>,
}

impl rsma_station {
    unsafe fn new(config: *const rsma_station_config, cell_config: *const rsma_cell_config) -> Result<Self> {
        // SAFETY: null, or readable for its stated size.
        let settings = unsafe { rsma_station_config::parse(config) }?;
        let blocks = Blocks::new(&settings);
        if cell_config.is_null() {
            let place = Place::Inline(Box::new(Station::new(settings)?));
            return Ok(Self { place, blocks, telemetry: None, warnings: Vec::new() });
        }
        // SAFETY: the struct is readable, and each buffer in it is null or as long as stated.
        let (options, (worker, clock)) = unsafe {
            let options = pointer::borrow("cell_config", cell_config)?;
            (options, options.parse_for_station()?)
        };
        let worker = StationWorker::spawn(settings, &worker)?;
        let warnings = worker.warnings().iter().filter_map(|warning| CString::new(warning.to_string()).ok()).collect();
        let mut cell = Box::new(worker.start(options.schedule(clock.now_ns())?));
        let telemetry = (options.record_capacity > 0).then(|| cell.telemetry(options.record_capacity));
        Ok(Self { place: Place::Worker(cell), blocks, telemetry, warnings })
    }
}

/// Runs the body of a function that needs a worker.
unsafe fn with_cell(station: *mut rsma_station, body: impl FnOnce(&mut StationCell) -> Result<()>) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone.
    unsafe { pointer::with("station", station, |it| body(it.place.cell()?)) }
}

/// Makes a station with no users. On failure `*station` is null.
///
/// With a null `cell_config` it has no clock, and works in `rsma_station_schedule`. Otherwise it runs on one pinned
/// worker under the ledger, and takes `rsma_station_request` and `rsma_station_fetch`. Only `rsma_station_wait_until`,
/// `_flush` and `_finish` then block. The extension's `soundings` is not needed, and its `sounding_queue` is up to 4096,
/// with a default of one for each user and at least 32.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_create(
    config: *const rsma_station_config,
    cell_config: *const rsma_cell_config,
    station: *mut *mut rsma_station,
) -> rsma_error {
    // SAFETY: unless null, each struct is readable and its buffers are as long as stated; `station` is writable.
    guard(|| unsafe { pointer::create("station", station, || rsma_station::new(config, cell_config)) })
}

/// Joins its worker, if it has one, and frees it. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_destroy(station: *mut rsma_station) {
    // SAFETY: `station` is null or a live handle, and is not used again.
    guard(|| unsafe { pointer::destroy(station) });
}

/// As `rsma_cell_warning`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_warning(station: *const rsma_station, index: usize) -> *const c_char {
    // SAFETY: unless null, `station` is live and used by this thread alone.
    let warning = unsafe { pointer::borrow("station", station) }.ok().and_then(|it| it.warnings.get(index));
    warning.map_or(std::ptr::null(), |warning| warning.as_ptr())
}

/// A worker's totals. Either result may be null. A slot is on time only if its fetch got the blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_counts(
    station: *mut rsma_station,
    counts: *mut rsma_counts,
    activity: *mut rsma_activity,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone, and each result is writable.
    unsafe {
        with_cell(station, |cell| {
            let totals = cell.counts();
            pointer::store_if_wanted("counts", counts, rsma_counts::new(totals, cell.telemetry_lost()))?;
            pointer::store_if_wanted("activity", activity, rsma_activity::new(totals, cell.mean_work_ns()))
        })
    }
}

/// As `rsma_cell_poll`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_poll(
    station: *mut rsma_station,
    records: *mut rsma_record,
    capacity: usize,
    taken: *mut usize,
) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone; `records` is writable and unshared for
    // `capacity` elements; `taken` is writable.
    guard(|| unsafe {
        pointer::store("taken", taken, 0)?;
        let records = pointer::slice_mut("records", records, capacity)?;
        let rsma_station { place, telemetry, .. } = pointer::borrow_mut("station", station)?;
        // Counting settles the slots that have just been finished.
        place.cell()?.counts();
        pointer::store("taken", taken, ledger::drain(telemetry.as_mut(), records))
    })
}

/// Blocks until the worker has dealt with all that was handed over.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_flush(station: *mut rsma_station) -> rsma_error {
    // SAFETY: unless null, `station` is live and used by this thread alone.
    unsafe { with_cell(station, |cell| Ok(cell.flush()?)) }
}

/// Flushes and destroys the station, whatever it returns. In the final `counts`, each slot that is overdue and was
/// neither asked for nor skipped is dropped. They are zero for a station with no worker.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_station_finish(station: *mut rsma_station, counts: *mut rsma_counts) -> rsma_error {
    // SAFETY: unless null, `station` is a box from `rsma_station_create` that is not used again, and `counts` is
    // writable.
    guard(|| unsafe {
        let rsma_station { place, .. } = *Box::from_raw(pointer::borrow_mut("station", station)?);
        let (flushed, lost, totals) = match place {
            Place::Inline(_) => (Ok(()), 0, Default::default()),
            Place::Worker(mut cell) => (cell.flush(), cell.telemetry_lost(), cell.finish()),
        };
        pointer::store("counts", counts, rsma_counts::new(totals, lost))?;
        Ok(flushed?)
    })
}
