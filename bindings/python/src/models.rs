//! The channel models.

use std::sync::atomic::Ordering;

use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use rsma::{Complex32, study};

use crate::arguments::{choose, duration, per_user, shape_of};
use crate::interrupt::interruptible;
use crate::value_error;

type Gains<'py> = Bound<'py, PyArray1<Complex32>>;

#[pyfunction]
pub fn one_ring_covariance(py: Python<'_>, antennas: usize, angle: f32, half_spread: f32) -> PyResult<Gains<'_>> {
    let covariance = py.detach(|| study::one_ring_covariance(antennas, angle, half_spread));
    Ok(PyArray1::from_vec(py, covariance.map_err(value_error)?))
}

/// The bits of quantised feedback, or the SNR and the exponent of a scaling error.
#[derive(FromPyObject)]
pub enum Csit {
    Quantised(u32),
    Scaling(f32, f32),
}

/// Returns one estimate, and fills its samples.
#[pyfunction]
pub fn draw_csit<'py>(
    size: (usize, usize),
    model: Csit,
    seed: u64,
    mut samples: PyReadwriteArray1<'py, Complex32>,
) -> PyResult<Gains<'py>> {
    let model = match model {
        Csit::Quantised(bits) => study::CsitModel::quantised(bits),
        Csit::Scaling(snr, exponent) => study::CsitModel::scaling(snr, exponent).map_err(value_error)?,
    };
    let estimate = model.draw(shape_of(size)?, seed, samples.as_slice_mut()?).map_err(value_error)?;
    Ok(PyArray1::from_vec(samples.py(), estimate))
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

    fn fill(&self, first_slot: u64, trace: PyReadwriteArray1<'_, Complex32>) -> PyResult<()> {
        fill(trace, first_slot, self.0.subbands() * self.0.shape().channel_len(), |slot, h| self.0.channels(slot, h))
    }
}

/// The fields of `rsma.models._Urban`.
#[derive(FromPyObject)]
struct Urban<'py> {
    scenario: String,
    speed_kmh: PyReadonlyArray1<'py, f32>,
    carrier_hz: f32,
    subband_hz: f32,
    slot_s: f64,
    seed: u64,
}

#[pyclass(frozen, module = "rsma._native")]
pub struct UrbanCell(study::UrbanCell);

#[pymethods]
impl UrbanCell {
    #[new]
    fn new(size: (usize, usize), subbands: usize, urban: Urban<'_>) -> PyResult<Self> {
        let scenarios = [("umi", study::Scenario::Micro), ("uma", study::Scenario::Macro)];
        let urban = study::Urban::new()
            .with_scenario(choose("scenario", &urban.scenario, &scenarios)?)
            .with_speed_kmh(per_user(&urban.speed_kmh)?)
            .with_carrier_hz(urban.carrier_hz)
            .with_subband_hz(urban.subband_hz)
            .with_slot(duration("slot_s", urban.slot_s)?)
            .with_seed(urban.seed);
        study::UrbanCell::new(shape_of(size)?, subbands, &urban).map(Self).map_err(value_error)
    }

    /// The fields of `rsma.models.UrbanUser`, for each.
    fn users(&self) -> Vec<(f32, bool, f32, f32, f32)> {
        self.0.users().iter().map(|u| (u.distance_m, u.line_of_sight, u.gain, u.delay_spread_s, u.doppler_hz)).collect()
    }

    fn fill(&self, first_slot: u64, trace: PyReadwriteArray1<'_, Complex32>) -> PyResult<()> {
        fill(trace, first_slot, self.0.subbands() * self.0.shape().channel_len(), |slot, h| self.0.channels(slot, h))
    }
}

fn fill(
    mut trace: PyReadwriteArray1<'_, Complex32>,
    first_slot: u64,
    slot_len: usize,
    draw: impl Fn(u64, &mut [Complex32]) -> Result<(), rsma::Error> + Sync,
) -> PyResult<()> {
    let (py, trace) = (trace.py(), trace.as_slice_mut()?);
    let drawn = interruptible(py, trace.len(), |stop| {
        let slots = trace.chunks_mut(slot_len).zip(first_slot..);
        slots.take_while(|_| !stop.load(Ordering::Relaxed)).try_for_each(|(channels, slot)| draw(slot, channels))
    });
    drawn?.map_err(value_error)
}
