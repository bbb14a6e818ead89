//! The blocks of `rsma::radio`.

use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use rsma::Complex32;
use rsma::radio::{self, EffectiveSinr, McsTable, Q15};

use crate::arguments::{duration, per_user, shape_of};
use crate::results::Array;
use crate::value_error;

type Gains<'py> = PyReadonlyArray1<'py, Complex32>;
type Reals<'py> = PyReadonlyArray1<'py, f32>;

#[pyclass(module = "rsma._native")]
pub struct Ageing(radio::Ageing);

#[pymethods]
impl Ageing {
    #[new]
    fn new(size: (usize, usize), doppler_hz: Reals<'_>) -> PyResult<Self> {
        radio::Ageing::new(shape_of(size)?, per_user(&doppler_hz)?).map(Self).map_err(value_error)
    }

    fn doppler_hz<'py>(&self, py: Python<'py>) -> Array<'py, f32> {
        PyArray1::from_slice(py, self.0.doppler_hz())
    }

    fn learn(&mut self, earlier: Gains<'_>, later: Gains<'_>, gap_s: f64) -> PyResult<()> {
        self.0.learn(earlier.as_slice()?, later.as_slice()?, duration("gap_s", gap_s)?).map_err(value_error)
    }

    fn apply<'py>(&self, age_s: f64, mut estimates: PyReadwriteArray1<'py, Complex32>) -> PyResult<Array<'py, f32>> {
        let mut errors = vec![0.0; self.0.doppler_hz().len()];
        self.0.apply(duration("age_s", age_s)?, estimates.as_slice_mut()?, &mut errors).map_err(value_error)?;
        Ok(PyArray1::from_vec(estimates.py(), errors))
    }

    fn forget(&mut self, user: usize) {
        self.0.forget(user);
    }
}

#[pyclass(module = "rsma._native")]
pub struct ProportionalFair(radio::ProportionalFair);

#[pymethods]
impl ProportionalFair {
    #[new]
    fn new(users: usize, window: usize) -> PyResult<Self> {
        radio::ProportionalFair::new(users, window).map(Self).map_err(value_error)
    }

    fn weights<'py>(&self, py: Python<'py>) -> Array<'py, f32> {
        PyArray1::from_slice(py, self.0.weights())
    }

    fn record(&mut self, received: Reals<'_>, active: PyReadonlyArray1<'_, bool>) -> PyResult<()> {
        self.0.record(received.as_slice()?, Some(active.as_slice()?)).map_err(value_error)
    }

    fn throughput<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        PyArray1::from_iter(py, self.0.throughput())
    }

    fn fairness_index(&self) -> f64 {
        self.0.fairness_index()
    }

    fn forget(&mut self, user: usize) {
        self.0.forget(user);
    }
}

/// The words, the full scale, and how many words saturated.
#[pyfunction]
pub fn to_q15<'py>(weights: Gains<'py>, full_scale: Option<f32>) -> PyResult<(Array<'py, i16>, f32, usize)> {
    let (py, weights) = (weights.py(), weights.as_slice()?);
    let q15 = full_scale.map_or_else(|| Q15::fitting(weights), Q15::new).map_err(value_error)?;
    let mut words = vec![0; 2 * weights.len()];
    let saturated = q15.write(weights, &mut words).map_err(value_error)?;
    Ok((PyArray1::from_vec(py, words), q15.full_scale(), saturated))
}

pub fn mcs_table(table: usize) -> PyResult<McsTable> {
    match table {
        1 => Ok(McsTable::Qam64),
        2 => Ok(McsTable::Qam256),
        _ => Err(value_error(format!("the MCS table is {table}, but must be 1 or 2"))),
    }
}

#[pyclass(frozen, module = "rsma._native")]
pub struct Mcs(radio::Mcs);

#[pymethods]
impl Mcs {
    #[staticmethod]
    fn table(table: usize) -> PyResult<Vec<Self>> {
        Ok(mcs_table(table)?.iter().map(Self).collect())
    }

    /// The modulation order, the code rate, the efficiency and the threshold.
    fn row(&self) -> (u32, f32, f32, f32) {
        (self.0.modulation().bits_per_symbol(), self.0.code_rate(), self.0.efficiency(), self.0.threshold_db())
    }

    /// In dB, and the mean information.
    fn effective_sinr(&self, sinrs: Reals<'_>) -> PyResult<(f32, f32)> {
        let block: EffectiveSinr = sinrs.as_slice()?.iter().copied().collect();
        Ok((block.db(self.0.modulation()), block.information(self.0.modulation())))
    }

    fn block_error_rate(&self, sinr_db: f32) -> f32 {
        self.0.block_error_rate(sinr_db)
    }

    fn transport_block_size(&self, resource_elements: u32) -> u64 {
        radio::transport_block_size(self.0, resource_elements)
    }
}

#[pyclass(module = "rsma._native")]
pub struct OuterLoop(radio::OuterLoop);

#[pymethods]
impl OuterLoop {
    #[new]
    fn new(error_target: f32, step_db: Option<f32>) -> PyResult<Self> {
        let plain = radio::OuterLoop::new(error_target).map_err(value_error)?;
        step_db.map_or(Ok(plain), |step_db| plain.with_step_db(step_db)).map(Self).map_err(value_error)
    }

    fn offset_db(&self) -> f32 {
        self.0.offset_db()
    }

    fn select(&self, table: usize, sinrs: Reals<'_>) -> PyResult<u8> {
        Ok(self.0.select(mcs_table(table)?, &sinrs.as_slice()?.iter().copied().collect()).index())
    }

    fn feedback(&mut self, mcs: &Mcs, success: bool) {
        self.0.feedback(mcs.0, success);
    }

    fn reset(&mut self) {
        self.0.reset();
    }
}
