//! Grants and ACKs.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rsma::downlink::{self, Ack, Forecast, Grant, SchedulerSettings, Stream};
use rsma::{Shape, UserRates};

use crate::arguments::{choose, shape_of};
use crate::radio::mcs_table;
use crate::results::Array;
use crate::value_error;

/// What each user should receive on each subband.
#[pyclass(frozen, module = "rsma._native")]
pub struct Forecasts(pub Vec<Forecast>);

#[pymethods]
impl Forecasts {
    #[new]
    fn new(common_sinr: PyReadonlyArray1<'_, f32>, private_sinr: PyReadonlyArray1<'_, f32>) -> PyResult<Self> {
        let forecast = |(&common, &private)| {
            let mut rates = UserRates::ZERO;
            (rates.common_sinr, rates.private_sinr) = (common, private);
            Forecast::from(&rates)
        };
        Ok(Self(common_sinr.as_slice()?.iter().zip(private_sinr.as_slice()?).map(forecast).collect()))
    }
}

/// The fields of `rsma._scheduler.Scheduling`. `None` leaves the library's default.
#[derive(FromPyObject)]
pub struct Scheduling {
    link: String,
    mcs_table: Option<usize>,
    error_target: Option<f32>,
    step_db: Option<f32>,
    resource_elements: Option<u32>,
    fairness_window: Option<usize>,
    rate_window: Option<usize>,
    common_stream: bool,
}

impl Scheduling {
    pub fn scheduler(&self, shape: Shape, subbands: usize) -> PyResult<downlink::Scheduler> {
        let table = self.mcs_table.map(mcs_table).transpose()?.unwrap_or_default();
        let links = [("shannon", downlink::Link::Shannon), ("nr", downlink::Link::Nr(table))];
        let mut settings = SchedulerSettings::new()
            .with_link(choose("link", &self.link, &links)?)
            .with_fairness(self.fairness_window)
            .with_common_stream(self.common_stream);
        settings = self.step_db.map_or(settings, |step_db| settings.with_step_db(step_db));
        settings = self.resource_elements.map_or(settings, |elements| settings.with_resource_elements(elements));
        settings = self.rate_window.map_or(settings, |grants| settings.with_rate_window(grants));
        settings = self.error_target.map_or(settings, |target| settings.with_error_target(target));
        downlink::Scheduler::new(shape, subbands, settings).map_err(value_error)
    }
}

/// The fields of `rsma.Grant`, flat.
#[derive(IntoPyObject)]
pub struct GrantFields<'py> {
    slot: u64,
    sent: Array<'py, bool>,
    mcs: Array<'py, i8>,
    bits: Array<'py, u64>,
    rate: Array<'py, f32>,
    decodes: Array<'py, bool>,
    shares: Array<'py, f32>,
}

impl<'py> GrantFields<'py> {
    pub fn new(py: Python<'py>, grant: &Grant) -> Self {
        let (shape, subbands) = grant.size();
        let streams = || 0..=shape.users();
        let sent = (0..subbands).flat_map(|subband| streams().map(move |stream| grant.is_sent(stream, subband)));
        Self {
            slot: grant.slot(),
            sent: PyArray1::from_iter(py, sent),
            mcs: PyArray1::from_iter(py, streams().map(|j| grant.mcs(j).map_or(-1, |mcs| mcs.index().cast_signed()))),
            bits: PyArray1::from_iter(py, streams().map(|stream| grant.bits(stream))),
            rate: PyArray1::from_iter(py, streams().map(|stream| grant.rate(stream))),
            decodes: PyArray1::from_slice(py, grant.decodes()),
            shares: PyArray1::from_slice(py, grant.shares()),
        }
    }
}

#[pyclass(module = "rsma._native")]
pub struct Scheduler(pub downlink::Scheduler);

fn stream(common: bool) -> Stream {
    if common { Stream::Common } else { Stream::Private }
}

#[pymethods]
impl Scheduler {
    #[new]
    fn new(size: (usize, usize), subbands: usize, scheduling: Scheduling) -> PyResult<Self> {
        scheduling.scheduler(shape_of(size)?, subbands).map(Self)
    }

    fn grant<'py>(&mut self, py: Python<'py>, slot: u64, forecasts: &Forecasts) -> PyResult<GrantFields<'py>> {
        Ok(GrantFields::new(py, self.0.grant(slot, &forecasts.0).map_err(value_error)?))
    }

    fn feedback(&mut self, slot: u64, user: usize, common: bool, success: bool, rate: Option<f32>) -> PyResult<()> {
        let ack = Ack::new(slot, user, stream(common), success);
        self.0.feedback(rate.map_or(ack, |rate| ack.with_rate(rate))).map_err(value_error)
    }

    fn offset_db(&self, user: usize, common: bool) -> f32 {
        self.0.offset_db(user, stream(common))
    }

    fn recent_rates<'py>(&self, py: Python<'py>) -> Array<'py, f32> {
        PyArray1::from_slice(py, self.0.recent_rates())
    }

    fn target_fraction(&self) -> f32 {
        self.0.target_fraction()
    }

    fn forget(&mut self, user: usize) {
        self.0.forget(user);
    }
}
