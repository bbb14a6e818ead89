//! The channel models.

use std::time::Duration;

use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use rsma::{Complex32, study};

use crate::terms::{per_user, shape_of};
use crate::value_error;

type Gains<'py> = Bound<'py, PyArray1<Complex32>>;

#[pyfunction]
pub fn one_ring_covariance(py: Python<'_>, antennas: usize, angle: f32, half_spread: f32) -> PyResult<Gains<'_>> {
    let covariance = py.detach(|| study::one_ring_covariance(antennas, angle, half_spread));
    Ok(PyArray1::from_vec(py, covariance.map_err(value_error)?))
}

#[pyclass(frozen, module = "rsma._native")]
pub struct CorrelatedCell(study::CorrelatedCell);

#[pymethods]
impl CorrelatedCell {
    #[new]
    fn new(size: (usize, usize), covariances: PyReadonlyArray1<'_, Complex32>, kappa: f32) -> PyResult<Self> {
        let (py, shape, covariances) = (covariances.py(), shape_of(size)?, covariances.as_slice()?);
        py.detach(|| study::CorrelatedCell::new(shape, covariances)?.with_kappa(kappa)).map(Self).map_err(value_error)
    }

    fn error_covariances<'py>(&self, py: Python<'py>) -> Gains<'py> {
        PyArray1::from_vec(py, self.0.error_covariances())
    }

    fn draw<'py>(&self, py: Python<'py>, seed: u64) -> (Gains<'py>, Gains<'py>) {
        let draw = self.0.draw(seed);
        (PyArray1::from_slice(py, draw.channel()), PyArray1::from_slice(py, draw.estimate()))
    }
}

/// The fields of `rsma.models._Fading`.
#[derive(FromPyObject)]
struct Fading<'py> {
    doppler_hz: PyReadonlyArray1<'py, f32>,
    gains: PyReadonlyArray1<'py, f32>,
    slot_s: f64,
    delay_spread_s: f64,
    subband_hz: f32,
    seed: u64,
}

fn duration(name: &str, seconds: f64) -> PyResult<Duration> {
    Duration::try_from_secs_f64(seconds).map_err(|why| value_error(format!("{name} is {seconds}: {why}")))
}

#[pyclass(frozen, module = "rsma._native")]
pub struct FadingCell(study::FadingCell);

#[pymethods]
impl FadingCell {
    #[new]
    fn new(size: (usize, usize), subbands: usize, fading: Fading<'_>) -> PyResult<Self> {
        let fading = study::Fading::new()
            .with_doppler_hz(per_user(&fading.doppler_hz)?)
            .with_gains(per_user(&fading.gains)?)
            .with_slot(duration("slot_s", fading.slot_s)?)
            .with_delay_spread(duration("delay_spread_s", fading.delay_spread_s)?)
            .with_subband_hz(fading.subband_hz)
            .with_seed(fading.seed);
        study::FadingCell::new(shape_of(size)?, subbands, &fading).map(Self).map_err(value_error)
    }

    fn fill(&self, py: Python<'_>, first_slot: u64, mut trace: PyReadwriteArray1<'_, Complex32>) -> PyResult<()> {
        let slots = trace.as_slice_mut()?.chunks_mut(self.0.subbands() * self.0.shape().channel_len());
        py.detach(|| slots.zip(first_slot..).try_for_each(|(channels, slot)| self.0.channels(slot, channels)))
            .map_err(value_error)
    }
}
