//! A station, on the caller's thread or on a pinned worker.

use std::collections::HashMap;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use rsma::runtime::SubmitError;
use rsma::station::{self, Fate, Feedback, StationCell, StationWorker, UserSettings, UserStatus, WorkerSettings};
use rsma::{Complex32, slot};

use crate::blocks::{Schedule, Settings, schedule};
use crate::cell::{Running, count_fields, refusal, wait_until};
use crate::fronthaul::srs_report;
use crate::{Exclusive, value_error};

/// The fields of `rsma.UserStatus`.
type Status = (u64, u64, u64, u64, f32, f32, bool, bool);

fn status(it: UserStatus) -> Status {
    let UserStatus { queued_bits, in_flight_bits, delivered_bits, given_up_bits, .. } = it;
    let UserStatus { average_rate, offset_db, reachable, misses_min_rate, .. } = it;
    (queued_bits, in_flight_bits, delivered_bits, given_up_bits, average_rate, offset_db, reachable, misses_min_rate)
}

enum Place {
    Inline(Box<station::Station>),
    Worker(Box<StationCell>),
    Finished,
}

/// Makes a call that a station and its cell have in common.
macro_rules! either {
    ($station:ident.$($call:tt)*) => {
        match $station.place.get() {
            Place::Inline(station) => station.$($call)*.map_err(|error| refusal(SubmitError::Station(error))),
            Place::Worker(cell) => cell.$($call)*.map_err(refusal),
            Place::Finished => Err(value_error("the cell is finished")),
        }
    };
}

#[pyclass(module = "rsma._native")]
pub struct Station {
    place: Exclusive<Place>,
    #[pyo3(get)]
    subbands: usize,
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Station {
    fn cell(&mut self) -> PyResult<&mut StationCell> {
        let Place::Worker(cell) = self.place.get() else { return Err(value_error("the cell is finished")) };
        Ok(cell)
    }
}

#[pymethods]
impl Station {
    #[new]
    fn new(given: Settings, running: Option<Running>, sounding_queue: Option<usize>) -> PyResult<Self> {
        let (settings, mut warnings) = (given.parse()?, Vec::new());
        let place = if let Some(running) = running {
            // A bad schedule must be refused before memory is locked for good.
            running.schedule()?;
            let mut options = WorkerSettings::default();
            (options.lookahead, options.sounding_queue) = (running.lookahead, sounding_queue);
            (options.workers, options.cpus) = (Some(running.workers), running.cpus.clone());
            options.priority = running.priority;
            (options.waiting, options.lock_memory) = (running.waiting()?, running.lock_memory);
            let worker = StationWorker::spawn(settings, &options).map_err(value_error)?;
            warnings.extend(worker.warnings().iter().map(ToString::to_string));
            Place::Worker(Box::new(worker.start(running.schedule()?)))
        } else {
            Place::Inline(Box::new(station::Station::new(settings).map_err(value_error)?))
        };
        Ok(Self { place: Exclusive::new(place), subbands: settings.subbands(), warnings })
    }

    fn add_user(&mut self, user: usize, antennas: usize, cancels: bool, priority: f32, min_rate: f32) -> PyResult<()> {
        let mut settings = UserSettings::new(antennas);
        (settings.cancels, settings.priority, settings.min_rate) = (cancels, priority, min_rate);
        either!(self.add_user(user, settings))
    }

    fn remove_user(&mut self, user: usize) -> PyResult<Status> {
        either!(self.remove_user(user)).map(status)
    }

    fn status(&mut self, user: usize) -> PyResult<Status> {
        either!(self.status(user)).map(status)
    }

    fn set_qos(&mut self, user: usize, priority: f32, min_rate: f32) -> PyResult<()> {
        either!(self.set_qos(user, priority, min_rate))
    }

    fn set_backlog(&mut self, user: usize, bits: u64) -> PyResult<()> {
        either!(self.set_backlog(user, bits))
    }

    fn set_noise(&mut self, user: usize, noise: f32) -> PyResult<()> {
        either!(self.set_noise(user, noise))
    }

    fn set_cqi(&mut self, user: usize, cqi: u8) -> PyResult<()> {
        either!(self.set_cqi(user, cqi))
    }

    fn sound(&mut self, slot: u64, user: usize, channel: PyReadonlyArray1<'_, Complex32>, noise: f32) -> PyResult<()> {
        let channel = channel.as_slice()?;
        either!(self.sound(slot, user, channel, noise))
    }

    fn sound_report(
        &mut self,
        slot: u64,
        user: usize,
        report: &[u8],
        gain: f32,
        mean_power: Option<f32>,
        noise: f32,
    ) -> PyResult<()> {
        let report = srs_report(report, gain, mean_power)?;
        either!(self.sound_report(slot, user, &report, noise))
    }

    /// The fields of `rsma.Fate`.
    fn feedback(&mut self, slot: u64, user: usize, success: Option<bool>, common: bool) -> PyResult<(&str, u64)> {
        let feedback = success.map_or(Feedback::Dtx, Feedback::from);
        // The lint fails the build when the library gains a fate that has no name here.
        #[deny(clippy::wildcard_enum_match_arm)]
        Ok(match either!(self.feedback(slot, user, feedback, common))? {
            Fate::Delivered(bits) => ("delivered", bits),
            Fate::Retransmit => ("retransmit", 0),
            Fate::Requeued(bits) => ("requeued", bits),
            Fate::GivenUp(bits) => ("given-up", bits),
            fate => unreachable!("{fate:?} has no name"),
        })
    }

    fn withdraw(&mut self, slot: u64) -> PyResult<usize> {
        match self.place.get() {
            Place::Inline(station) => Ok(station.withdraw(slot)),
            _ => Ok(self.cell()?.withdraw(slot)),
        }
    }

    fn schedule<'py>(&mut self, py: Python<'py>, slot: u64, symbols: usize) -> PyResult<Schedule<'py>> {
        let Place::Inline(station) = self.place.get() else { return Err(value_error("a cell takes requests")) };
        let planned = py.detach(|| station.schedule_symbols(slot, symbols));
        schedule(py, planned.map_err(|error| refusal(SubmitError::Station(error)))?)
    }

    fn request(&mut self, slot: u64, symbols: usize) -> PyResult<()> {
        self.cell()?.request_symbols(slot, symbols).map_err(refusal)
    }

    fn skip(&mut self, slot: u64, slots: u32) -> PyResult<()> {
        self.cell()?.skip(slot, slots).map_err(refusal)
    }

    fn is_ready(&mut self, slot: u64) -> PyResult<bool> {
        Ok(self.cell()?.is_ready(slot))
    }

    fn fetch<'py>(&mut self, py: Python<'py>, slot: u64) -> PyResult<Schedule<'py>> {
        schedule(py, self.cell()?.fetch(slot))
    }

    /// The fields of `rsma.Slot`, for the slot in progress if there is no index.
    fn slot(&mut self, index: Option<u64>) -> PyResult<(u64, u32, u64, u64)> {
        let cell = self.cell()?;
        let slot::Slot { index, number, start_ns, deadline_ns, .. } =
            index.map_or_else(|| cell.current_slot(), |index| cell.slot(index));
        Ok((index, number, start_ns, deadline_ns))
    }

    fn find_slot(&mut self, number: u32) -> PyResult<u64> {
        let found = self.cell()?.find_slot(number).ok_or(SubmitError::Refused(slot::Refusal::OffSchedule));
        found.map(|slot| slot.index).map_err(refusal)
    }

    fn wait_until(&mut self, py: Python<'_>, at_ns: u64) -> PyResult<()> {
        let cell = self.cell()?;
        wait_until(py, at_ns, move |at_ns| cell.wait_until(at_ns))
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        let cell = self.cell()?;
        py.detach(|| cell.flush()).map_err(refusal)
    }

    fn counts(&mut self) -> PyResult<HashMap<&'static str, u64>> {
        self.cell().map(|cell| count_fields(cell.counts(), cell.mean_work_ns()))
    }

    /// `None` if it was already finished.
    fn finish(&mut self, py: Python<'_>) -> Option<HashMap<&'static str, u64>> {
        let Place::Worker(mut cell) = std::mem::replace(self.place.get(), Place::Finished) else { return None };
        Some(py.detach(|| {
            let mean_work_ns = cell.mean_work_ns();
            count_fields(cell.finish(), mean_work_ns)
        }))
    }
}
