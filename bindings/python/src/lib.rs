//! `rsma._native`. The Python package checks and broadcasts the arguments, so every array that
//! arrives here is flat and contiguous.

mod arguments;
mod beamformer;
mod blocks;
mod cell;
mod fronthaul;
mod inspect;
mod interrupt;
mod models;
mod predictor;
mod radio;
mod receive;
mod results;
mod scheduler;
mod schemes;
mod simulation;
mod solve;
mod station;
mod terms;

use std::fmt::Display;
use std::sync::{Mutex, PoisonError};

use pyo3::PyErr;
use pyo3::exceptions::PyValueError;

fn value_error(message: impl Display) -> PyErr {
    PyValueError::new_err(message.to_string())
}

/// Lets a class hold what is not `Sync`. PyO3 already lends it to one thread at a time, so it is never locked.
struct Exclusive<T>(Mutex<T>);

impl<T> Exclusive<T> {
    fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    fn get(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;
    use rsma::reference::Algorithm;

    #[pymodule_export]
    use crate::beamformer::Beamformer;
    #[pymodule_export]
    use crate::blocks::BlockEncoder;
    #[pymodule_export]
    use crate::cell::{Cell, SlotError};
    #[pymodule_export]
    use crate::fronthaul::{WeightEncoder, read_srs};
    #[pymodule_export]
    use crate::inspect::{implausible_snr, layout_doubt};
    #[pymodule_export]
    use crate::models::{CorrelatedCell, FadingCell, UrbanCell, draw_csit, one_ring_covariance};
    #[pymodule_export]
    use crate::predictor::Predictor;
    #[pymodule_export]
    use crate::radio::{Ageing, Mcs, OuterLoop, ProportionalFair, to_q15};
    #[pymodule_export]
    use crate::receive::{Combiner, choose_directions, combine, strongest_directions};
    #[pymodule_export]
    use crate::scheduler::{Forecasts, Scheduler};
    #[pymodule_export]
    use crate::schemes::{SchemeSolver, solve_traced};
    #[pymodule_export]
    use crate::simulation::Simulation;
    #[pymodule_export]
    use crate::solve::{Tracker, evaluate, solve};
    #[pymodule_export]
    use crate::station::Station;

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
