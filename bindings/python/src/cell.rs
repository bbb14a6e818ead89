//! The slot loop on pinned workers.

use std::collections::HashMap;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rsma::reference::{Algorithm, SlotSolver};
use rsma::runtime::{self, Setup, SetupError, SubmitError, SystemClock, Waiting};
use rsma::slot::{Counts, Schedule, ScheduleError, Slot};
use rsma::station::StationError;
use rsma::{Clock, Complex32, MAX_ANTENNAS, MAX_USERS};

use crate::arguments::{choose, shape_of};
use crate::beamformer::{Precoding, Sounding};
use crate::results::{Array, Results, results};
use crate::scheduler::Forecasts;
use crate::terms::Terms;
use crate::{Exclusive, value_error};

/// A wait is made in parts of this length, with a look at the signals between them.
const WAIT_PART_NS: u64 = 50_000_000;

pyo3::create_exception!(
    rsma,
    SlotError,
    PyValueError,
    "A slot, a sounding or an ACK came too late, twice or out of order, or found the queue full. The loop can go on."
);

pub fn refusal(error: SubmitError) -> PyErr {
    match error {
        SubmitError::Refused(_)
        | SubmitError::QueueFull
        | SubmitError::Station(
            StationError::SoundingOutOfOrder { .. }
            | StationError::SlotOutOfOrder { .. }
            | StationError::StrayFeedback { .. },
        )
        | SubmitError::Sounding(rsma::radio::SoundingError::OutOfOrder) => SlotError::new_err(error.to_string()),
        SubmitError::WorkerDied(_) => PyRuntimeError::new_err(error.to_string()),
        _ => value_error(error),
    }
}

/// Calls `wait` without the interpreter's lock until the clock reads `at_ns`.
pub fn wait_until(py: Python<'_>, at_ns: u64, mut wait: impl FnMut(u64) + Send) -> PyResult<()> {
    while SystemClock.now_ns() < at_ns {
        let wait = &mut wait;
        py.detach(move || wait(at_ns.min(SystemClock.now_ns() + WAIT_PART_NS)));
        py.check_signals()?;
    }
    Ok(())
}

/// The fields of `rsma._cell.Running`.
#[derive(FromPyObject)]
pub struct Running {
    slot_ns: u64,
    deadline_ns: u64,
    first_start_ns: Option<u64>,
    first_number: u32,
    number_wrap: u64,
    pub lookahead: usize,
    pub workers: usize,
    pub cpus: Vec<usize>,
    waiting: String,
    pub priority: Option<u8>,
    pub lock_memory: bool,
}

impl Running {
    pub fn waiting(&self) -> PyResult<Waiting> {
        let waitings = [("hybrid", Waiting::Hybrid), ("spin", Waiting::Spin), ("sleep", Waiting::Sleep)];
        choose("waiting", &self.waiting, &waitings)
    }

    pub fn schedule(&self) -> PyResult<Schedule> {
        let first_start_ns = self.first_start_ns.unwrap_or_else(|| SystemClock.now_ns().saturating_add(self.slot_ns));
        let build = || -> Result<_, ScheduleError> {
            let schedule = Schedule::new(first_start_ns, self.slot_ns)?.with_deadline_ns(self.deadline_ns)?;
            schedule.with_numbers(self.first_number, self.number_wrap)
        };
        build().map_err(value_error)
    }
}

#[pyclass(module = "rsma._native")]
pub struct Cell {
    /// `None` once it is finished.
    cell: Exclusive<Option<runtime::Cell>>,
    algorithm: Algorithm,
    /// Of the last fetch.
    forecasts: Vec<rsma::downlink::Forecast>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Cell {
    fn running(&mut self) -> PyResult<&mut runtime::Cell> {
        self.cell.get().as_mut().ok_or_else(|| value_error("the cell is finished"))
    }
}

/// The fields of `rsma.Counts`.
pub fn count_fields(counts: Counts, mean_work_ns: u64) -> HashMap<&'static str, u64> {
    HashMap::from([
        ("on_time", counts.on_time),
        ("late", counts.late),
        ("dropped", counts.dropped),
        ("rejected", counts.rejected),
        ("idle", counts.idle),
        ("missed_by_solver", counts.missed_by_solver),
        ("missed_by_host", counts.missed_by_host),
        ("cut_short", counts.cut_short),
        ("refused", counts.refused),
        ("soundings", counts.soundings),
        ("soundings_refused", counts.soundings_refused),
        ("soundings_overflowed", counts.soundings_overflowed),
        ("mean_work_ns", mean_work_ns),
    ])
}

#[pymethods]
impl Cell {
    #[new]
    fn new(size: (usize, usize), subbands: usize, precoding: Precoding, running: Running) -> PyResult<Self> {
        let shape = shape_of(size)?;
        // A bad schedule must be refused before memory is locked for good.
        running.schedule()?;
        let mut setup = Setup::new(shape, subbands)
            .with_lookahead(running.lookahead)
            .with_workers(running.workers)
            .with_cpus(&running.cpus)
            .with_waiting(running.waiting()?)
            .with_locked_memory(running.lock_memory);
        if let Some(csi) = precoding.csi()? {
            setup = setup.with_csi(csi);
        }
        if let Some(priority) = running.priority {
            setup = setup.with_priority(priority);
        }
        let algorithm = precoding.algorithm()?;
        // Past the real-time sizes, rfp-hfpi-s still has its double-precision form.
        let is_too_large = algorithm == Algorithm::RfpHfpiS && (size.0 > MAX_ANTENNAS || size.1 > MAX_USERS);
        let workers = match precoding.settings()?.filter(|_| !is_too_large) {
            Some(settings) => setup.with_settings(settings).spawn(),
            None => {
                setup.spawn_with(|_| SlotSolver::new(algorithm, shape).map_err(|why| SetupError::Engine(why.into())))
            }
        };
        let workers = workers.map_err(value_error)?;
        let warnings = workers.warnings().iter().map(ToString::to_string).collect();
        let forecasts = vec![Default::default(); subbands * shape.users()];
        Ok(Self { cell: Exclusive::new(Some(workers.start(running.schedule()?))), algorithm, forecasts, warnings })
    }

    /// The fields of `rsma.Slot`, for the slot in progress if there is no index.
    fn slot(&mut self, index: Option<u64>) -> PyResult<(u64, u32, u64, u64)> {
        let cell = self.running()?;
        let Slot { index, number, start_ns, deadline_ns, .. } =
            index.map_or_else(|| cell.current_slot(), |index| cell.schedule().slot(index));
        Ok((index, number, start_ns, deadline_ns))
    }

    fn wait_until(&mut self, py: Python<'_>, at_ns: u64) -> PyResult<()> {
        let cell = self.running()?;
        wait_until(py, at_ns, move |at_ns| cell.wait_until(at_ns))
    }

    fn sound(&mut self, number: u32, sounding: Sounding<'_>) -> PyResult<()> {
        self.running()?.sound(number, &sounding.view()?).map_err(refusal)
    }

    fn forget(&mut self, user: usize) -> PyResult<()> {
        self.running().map(|cell| cell.forget(user))
    }

    fn request(&mut self, number: u32, mut terms: Terms<'_>) -> PyResult<()> {
        self.running()?.request(number, &terms.conditions()?).map_err(refusal)
    }

    fn submit(&mut self, number: u32, channels: PyReadonlyArray1<'_, Complex32>, mut terms: Terms<'_>) -> PyResult<()> {
        let conditions = terms.conditions()?;
        // A worker could only reject the slot, and would not say why.
        self.algorithm.check_objective(&conditions).map_err(value_error)?;
        self.running()?.submit(number, channels.as_slice()?, &conditions).map_err(refusal)
    }

    fn skip(&mut self, number: u32, slots: u32) -> PyResult<()> {
        self.running()?.skip(number, slots).map_err(refusal)
    }

    fn fetch_for<'py>(&mut self, py: Python<'py>, index: u64) -> PyResult<(Array<'py, Complex32>, Results<'py>)> {
        let cell = self.running()?;
        let (mut precoders, mut rates, mut outcomes, mut forecasts) = (vec![], vec![], vec![], vec![]);
        for subband in cell.fetch_for(cell.schedule().slot(index)).subbands() {
            precoders.extend_from_slice(subband.precoder);
            rates.extend_from_slice(subband.rates);
            outcomes.push(subband.outcome);
            forecasts.extend_from_slice(subband.forecasts);
        }
        self.forecasts = forecasts;
        Ok((PyArray1::from_vec(py, precoders), results(py, &rates, &outcomes)))
    }

    fn forecasts(&self) -> Forecasts {
        Forecasts(self.forecasts.clone())
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        let cell = self.running()?;
        py.detach(|| cell.flush()).map_err(refusal)
    }

    fn counts(&mut self) -> PyResult<HashMap<&'static str, u64>> {
        self.running().map(|cell| count_fields(cell.counts(), cell.mean_work_ns()))
    }

    /// `None` if it was already finished.
    fn finish(&mut self, py: Python<'_>) -> Option<HashMap<&'static str, u64>> {
        let mut cell = self.cell.get().take()?;
        Some(py.detach(|| {
            let mean_work_ns = cell.mean_work_ns();
            count_fields(cell.finish(), mean_work_ns)
        }))
    }
}
