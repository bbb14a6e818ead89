//! Users with several antennas.

use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use rsma::reference::Batch;
use rsma::{Complex32, Solutions, radio};

use crate::arguments::{settings, shape_of};
use crate::interrupt::interruptible;
use crate::results::Array;
use crate::terms::Terms;
use crate::value_error;

type Input<'py> = PyReadonlyArray1<'py, Complex32>;
type Filled<'py> = PyReadwriteArray1<'py, Complex32>;

#[pyfunction]
pub fn strongest_directions(receive_antennas: usize, channels: Input<'_>, mut directions: Filled<'_>) -> PyResult<()> {
    radio::strongest_directions(receive_antennas, channels.as_slice()?, directions.as_slice_mut()?).map_err(value_error)
}

#[pyfunction]
pub fn combine(
    receive_antennas: usize,
    channels: Input<'_>,
    directions: Input<'_>,
    mut combined: Filled<'_>,
) -> PyResult<()> {
    radio::combine(receive_antennas, channels.as_slice()?, directions.as_slice()?, combined.as_slice_mut()?)
        .map_err(value_error)
}

#[pyfunction]
pub fn choose_directions<'py>(
    size: (usize, usize),
    receive_antennas: usize,
    channels: Input<'py>,
    mut terms: Terms<'py>,
    effort: &str,
    mut directions: Filled<'py>,
) -> PyResult<()> {
    let (py, shape, settings) = (channels.py(), shape_of(size)?, settings(effort, None)?);
    let (channels, directions, conditions) = (channels.as_slice()?, directions.as_slice_mut()?, terms.conditions()?);
    let mut solutions = Solutions::new(shape, channels.len() / shape.channel_len() / receive_antennas.max(1));
    let solved = interruptible(py, usize::MAX, |stop| {
        let mut batch = Batch::builder(shape).with_settings(settings).with_stop_flag(stop).build()?;
        let output = solutions.output();
        radio::solve_with_directions(
            shape,
            receive_antennas,
            channels,
            &conditions,
            directions,
            output,
            |rows, output| batch.solve(rows, &conditions, output),
        )
    });
    solved?.map_err(value_error)
}

#[pyclass(module = "rsma._native")]
pub struct Combiner(radio::Combiner<Vec<Complex32>>);

#[pymethods]
impl Combiner {
    #[new]
    fn new(receive_antennas: usize, subbands: usize) -> PyResult<Self> {
        radio::Combiner::new(receive_antennas, subbands).map(Self).map_err(value_error)
    }

    fn combine(&mut self, channel: Input<'_>, mut combined: Filled<'_>) -> PyResult<()> {
        self.0.combine(channel.as_slice()?, combined.as_slice_mut()?).map_err(value_error)
    }

    fn directions<'py>(&self, py: Python<'py>) -> Array<'py, Complex32> {
        PyArray1::from_slice(py, self.0.directions())
    }

    fn reset(&mut self) {
        self.0.reset();
    }
}
