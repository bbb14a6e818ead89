//! The channel predictor alone.

use numpy::PyReadwriteArray1;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use rsma::Complex32;
use rsma::radio::{self, CacheLine};

use crate::arguments::shape_of;
use crate::beamformer::Sounding;
use crate::value_error;

#[pyclass(module = "rsma._native")]
pub struct Predictor(radio::Predictor<Vec<CacheLine>>);

#[pymethods]
impl Predictor {
    #[new]
    fn new(size: (usize, usize), subbands: usize) -> PyResult<Self> {
        let (shape, lines, mut memory) = (shape_of(size)?, CacheLine::for_predictor(size.0, size.1, subbands), vec![]);
        memory.try_reserve_exact(lines).map_err(|why| PyMemoryError::new_err(why.to_string()))?;
        memory.resize(lines, CacheLine::ZERO);
        radio::Predictor::new(shape, subbands, memory).map(Self).map_err(value_error)
    }

    fn observe(&mut self, py: Python<'_>, slot: u64, sounding: Sounding<'_>) -> PyResult<()> {
        let sounding = sounding.view()?;
        py.detach(|| self.0.observe(slot, &sounding)).map_err(value_error)
    }

    fn predict(&mut self, user: usize, slot: u64, mut channels: PyReadwriteArray1<'_, Complex32>) -> PyResult<f32> {
        self.0.predict(user, slot, channels.as_slice_mut()?).map_err(value_error)
    }

    fn error_covariance(
        &mut self,
        user: usize,
        slot: u64,
        mut covariance: PyReadwriteArray1<'_, Complex32>,
    ) -> PyResult<()> {
        self.0.error_covariance(user, slot, covariance.as_slice_mut()?).map_err(value_error)
    }

    fn forget(&mut self, user: usize) {
        self.0.forget(user);
    }
}
