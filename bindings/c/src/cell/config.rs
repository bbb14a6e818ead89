//! A cell's schedule, its clock, and how its workers run.

use std::ffi::c_void;
use std::ops::Range;
use std::sync::Arc;

use rsma::runtime::{Setup, SystemClock, Waiting};
use rsma::slot::{Schedule, ScheduleError};
use rsma::station::WorkerSettings;
use rsma::{Clock, Settings};

use crate::error::{Failure, Result};
use crate::pointer;
use crate::problem::{Size, check_reserved, choose, given};
use crate::sounding::csi;

/// cbindgen:ignore
const MAX_RECORDS: usize = 1 << 20;
/// A deadline of up to this many slots is never taken for a time.
/// cbindgen:ignore
const PLAUSIBLE_DEADLINE_SLOTS: u64 = 64;
/// cbindgen:ignore
const MINUTE_NS: u64 = 60_000_000_000;
/// From ten years up to the "never" of a signed count: a reading of the calendar's clock.
/// cbindgen:ignore
const CALENDAR_NS: Range<u64> = 10 * 365 * 24 * 60 * MINUTE_NS..i64::MAX as u64;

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
    /// How long after its start a slot is due: a duration, and not a time. The default is one slot.
    pub deadline_ns: u64,
    /// When the first slot starts, by the cell's clock. The default is one slot after the workers are ready.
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
    pub reserved: [u64; 3],
    /// More settings, or null.
    pub extension: *const rsma_cell_extension,
}

/// The rest of an `rsma_cell_config`.
#[repr(C)]
pub struct rsma_cell_extension {
    /// `sizeof` this struct.
    pub size: usize,
    /// Take soundings and requests, as well as estimates.
    pub soundings: bool,
    /// An `rsma_csi`, for a cell that takes soundings.
    pub csi: u32,
    /// How many soundings can wait to be learnt, up to 65536. The default is four for each user, and at least 32.
    pub sounding_queue: usize,
    /// How many slots, up to 15, the host may ask for beyond the one that it fetches next. Each then gets its own
    /// precoders. With 0, a request displaces any that no worker has started.
    pub lookahead: usize,
    /// The radio's clock in nanoseconds, in place of `rsma_now_ns` for every time of this cell. The host and the
    /// workers call it at once, until the cell is destroyed. It must not block or run backwards, and should
    /// resolve a microsecond.
    pub now_ns: Option<unsafe extern "C" fn(clock: *mut c_void) -> u64>,
    /// The argument of `now_ns`.
    pub clock: *mut c_void,
}

struct RadioClock {
    now_ns: unsafe extern "C" fn(*mut c_void) -> u64,
    context: *mut c_void,
}

// SAFETY: the header requires a callback that any thread may call with this context.
unsafe impl Send for RadioClock {}
// SAFETY: the header requires a callback that several threads may call at once.
unsafe impl Sync for RadioClock {}

impl Clock for RadioClock {
    fn now_ns(&self) -> u64 {
        // SAFETY: the callback and its context stay valid until the cell is destroyed, by the header's contract.
        unsafe { (self.now_ns)(self.context) }
    }
}

type SharedClock = Arc<dyn Clock + Send + Sync>;

impl rsma_cell_config {
    pub unsafe fn parse(&self, size: Size, settings: Settings) -> Result<(Setup, SharedClock)> {
        // SAFETY: each pointer is null or readable, an array for its stated length.
        let (cpus, more, waiting, clock) = unsafe { self.read() }?;
        let mut setup = Setup::new(size.shape, size.subbands)
            .with_settings(settings)
            .with_workers(self.workers.max(1))
            .with_cpus(cpus)
            .with_waiting(waiting)
            .with_locked_memory(self.lock_memory)
            .with_lookahead(more.lookahead);
        if let Some(priority) = given(self.priority) {
            setup = setup.with_priority(priority);
        }
        if more.soundings {
            setup = setup.with_csi(csi("cell_extension.csi", more.csi)?);
        } else if more.csi != 0 || more.sounding_queue != 0 {
            return Err(Failure::value("cell_extension.csi and sounding_queue need cell_extension.soundings"));
        }
        if let Some(soundings) = given(more.sounding_queue) {
            setup = setup.with_sounding_queue(soundings);
        }
        if more.now_ns.is_some() {
            setup = setup.with_clock(clock.clone());
        }
        Ok((setup, clock))
    }

    pub unsafe fn parse_for_station(&self) -> Result<(WorkerSettings, SharedClock)> {
        // SAFETY: each pointer is null or readable, an array for its stated length.
        let (cpus, more, waiting, clock) = unsafe { self.read() }?;
        if more.csi != 0 {
            return Err(Failure::value("a station takes station_config.no_prediction, and not cell_extension.csi"));
        }
        let mut worker = WorkerSettings::default();
        (worker.lookahead, worker.sounding_queue) = (more.lookahead, given(more.sounding_queue));
        (worker.workers, worker.cpus, worker.priority) = (given(self.workers), cpus.to_vec(), given(self.priority));
        (worker.waiting, worker.lock_memory) = (waiting, self.lock_memory);
        worker.clock = more.now_ns.map(|_| clock.clone());
        Ok((worker, clock))
    }

    /// Checks what a cell and a station have in common. Returns the CPUs first.
    unsafe fn read(&self) -> Result<(&[usize], rsma_cell_extension, Waiting, SharedClock)> {
        check_reserved("cell_config", &self.reserved)?;
        if self.record_capacity > MAX_RECORDS {
            return Err(Failure::size(format_args!("cell_config.record_capacity must be at most {MAX_RECORDS}")));
        }
        // SAFETY: each pointer is null or readable, an array for its stated length.
        let (cpus, more) = unsafe {
            let cpus = pointer::slice("cell_config.cpus", self.cpus, self.cpus_len)?;
            (cpus, pointer::tagged("cell_config.extension", self.extension)?)
        };
        let waiting = choose("cell_config.waiting", self.waiting, &[Waiting::Hybrid, Waiting::Spin, Waiting::Sleep])?;
        let clock: SharedClock = match more.now_ns {
            Some(now_ns) => Arc::new(RadioClock { now_ns, context: more.clock }),
            None if more.clock.is_null() => Arc::new(SystemClock),
            None => return Err(Failure::value("cell_extension.clock is set, but now_ns is null")),
        };
        // A bad schedule must be refused before memory is locked for good.
        self.schedule(clock.now_ns())?;
        Ok((cpus, more, waiting, clock))
    }

    pub fn schedule(&self, now_ns: u64) -> Result<Schedule> {
        let first_start_ns = given(self.first_start_ns).unwrap_or(now_ns.saturating_add(self.slot_ns));
        let deadline_ns = given(self.deadline_ns).unwrap_or(self.slot_ns);
        let build = || -> std::result::Result<_, ScheduleError> {
            Schedule::new(first_start_ns, self.slot_ns)?
                .with_deadline_ns(deadline_ns)?
                .with_numbers(self.first_number, given(self.number_wrap).unwrap_or(1 << u32::BITS))
        };
        let schedule = build().map_err(Failure::value)?;
        // A time in place of the duration would make every slot count as on time.
        let is_near = |time_ns: u64| deadline_ns.abs_diff(time_ns) < MINUTE_NS.min(time_ns / 2);
        let is_a_time = is_near(now_ns) || is_near(first_start_ns) || CALENDAR_NS.contains(&deadline_ns);
        if is_a_time && deadline_ns / self.slot_ns > PLAUSIBLE_DEADLINE_SLOTS {
            return Err(Failure::value(format_args!(
                "cell_config.deadline_ns is {deadline_ns}, which is a time, but must count from each slot's start"
            )));
        }
        Ok(schedule)
    }
}
