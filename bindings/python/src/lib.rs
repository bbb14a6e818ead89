//! `rsma._native`. The Python package checks and broadcasts the arguments, so every array that
//! arrives here is flat and contiguous.

mod models;
mod solve;
mod terms;

use std::fmt::Display;

use pyo3::PyErr;
use pyo3::exceptions::PyValueError;

fn value_error(message: impl Display) -> PyErr {
    PyValueError::new_err(message.to_string())
}

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;
    use rsma::reference::Algorithm;

    #[pymodule_export]
    use crate::models::{CorrelatedCell, FadingCell, one_ring_covariance};
    #[pymodule_export]
    use crate::solve::{Tracker, evaluate, solve};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn algorithms() -> Vec<&'static str> {
        Algorithm::ALL.iter().map(|algorithm| algorithm.name()).collect()
    }

    #[pyfunction]
    fn simd() -> &'static str {
        rsma::Simd::detect().name()
    }
}
