//! The schemes, and the paper's algorithms from a start of one's own. Both return each instance's trace.

use std::sync::atomic::Ordering;

use numpy::{Complex64, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rsma::reference::{self, Problem};
use rsma::schemes::{Channels, Solution, Solver, Stream};
use rsma::{Complex32, Score, Status};

use crate::arguments::{effort, shape_of};
use crate::interrupt::interruptible;
use crate::results::{code, rates_array};
use crate::solve::Method;
use crate::terms::Terms;
use crate::value_error;

/// The fields of `rsma._schemes.Given`.
#[derive(FromPyObject)]
pub struct Given<'py> {
    channels: PyReadonlyArray1<'py, Complex32>,
    samples: Option<PyReadonlyArray1<'py, Complex32>>,
    covariances: Option<PyReadonlyArray1<'py, Complex32>>,
    starts: Option<PyReadonlyArray1<'py, Complex64>>,
}

fn slice<'a, T: numpy::Element>(array: &'a Option<PyReadonlyArray1<'_, T>>) -> PyResult<Option<&'a [T]>> {
    Ok(array.as_ref().map(|array| array.as_slice()).transpose()?)
}

/// A scheme, or a list of streams, for one size.
#[pyclass(frozen, module = "rsma._native")]
pub struct SchemeSolver(Solver);

#[derive(FromPyObject)]
enum Scheme {
    Name(String),
    /// Each stream's decoders, and the users that it carries.
    Streams(Vec<(Vec<usize>, Vec<usize>)>),
}

#[pymethods]
impl SchemeSolver {
    #[new]
    fn new(size: (usize, usize), scheme: Scheme, groups: Option<Vec<usize>>, method: Method) -> PyResult<Self> {
        let (shape, effort) = (shape_of(size)?, effort(&method.effort)?);
        let solver = match scheme {
            Scheme::Name(name) => name.parse().and_then(|scheme| Solver::new(shape, scheme)),
            Scheme::Streams(streams) => {
                let streams = streams.iter().map(|(decoders, carries)| Stream::new(decoders, carries));
                streams.collect::<Result<Vec<_>, _>>().and_then(|streams| Solver::for_streams(shape, &streams))
            }
        };
        let solver =
            solver.and_then(|solver| groups.iter().try_fold(solver, |solver, labels| solver.with_groups(labels)));
        let solver =
            solver.map_err(value_error)?.with_effort(effort).with_threads(method.threads).with_seed(method.seed);
        let solver = method.max_iterations.into_iter().fold(solver, Solver::with_max_iterations);
        Ok(Self(method.samples.into_iter().fold(solver, Solver::with_draws)))
    }

    fn streams(&self) -> usize {
        self.0.streams()
    }

    fn solve<'py>(&self, given: Given<'py>, mut terms: Terms<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (py, conditions) = (given.channels.py(), terms.conditions()?);
        let mut channels = Channels::new(given.channels.as_slice()?);
        channels = slice(&given.samples)?.into_iter().fold(channels, Channels::with_samples);
        channels = slice(&given.covariances)?.into_iter().fold(channels, Channels::with_covariances);
        channels = slice(&given.starts)?.into_iter().fold(channels, Channels::with_starts);
        let solved =
            interruptible(py, usize::MAX, |stop| self.0.clone().with_stop_flag(stop).solve(&channels, &conditions));
        let all = solved?.map_err(value_error)?;

        let fields = shared_fields(py, all.iter().map(|x| (&x.precoder[..], x.score, &x.trace[..], x.status)))?;
        let joined = |part: fn(&Solution) -> &[f64]| PyArray1::from_iter(py, all.iter().flat_map(part).copied());
        fields.set_item("stream_rate", joined(|solution| &solution.stream_rates))?;
        fields.set_item("shares", joined(|solution| &solution.shares))?;
        fields.set_item("rate", joined(|solution| &solution.rates))?;
        fields.set_item("iterations", PyArray1::from_iter(py, all.iter().map(|solution| solution.iterations)))?;
        let mask = |holds: fn(Stream, usize) -> bool| {
            let rows = all.iter().flat_map(|x| x.streams.iter().map(|&stream| (stream, x.rates.len())));
            PyArray1::from_iter(py, rows.flat_map(|(stream, users)| (0..users).map(move |user| holds(stream, user))))
        };
        fields.set_item("decoders", mask(Stream::is_decoded_by))?;
        fields.set_item("carries", mask(Stream::carries))?;
        Ok(fields)
    }
}

/// Runs one of the paper's algorithms or a baseline in double precision, an instance at a time.
#[pyfunction]
pub fn solve_traced<'py>(
    size: (usize, usize),
    method: Method,
    given: Given<'py>,
    mut terms: Terms<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, shape, conditions) = (given.channels.py(), shape_of(size)?, terms.conditions()?);
    let (channels, covariances, starts) =
        (given.channels.as_slice()?, slice(&given.covariances)?, slice(&given.starts)?);
    let (algorithm, tuning) = (method.algorithm.parse().map_err(value_error)?, method.tuning());
    let instances = shape.subbands_in(channels.len()).map_err(value_error)?;
    conditions.validate(shape, instances).map_err(value_error)?;
    let solve = |n: usize| -> Result<_, reference::Error> {
        let mut problem =
            Problem::new(shape, part(channels, n, shape.channel_len()), &conditions.select(shape, n..n + 1))?;
        if let Some(all) = covariances {
            problem = problem.with_covariances(part(all, n, shape.channel_len() * shape.antennas()))?;
        }
        if let Some(all) = starts {
            problem = problem.with_start(part(all, n, shape.precoder_len()))?;
        }
        problem.solve(algorithm, &tuning)
    };
    let solved = interruptible(py, usize::MAX, |stop| {
        (0..instances).take_while(|_| !stop.load(Ordering::Relaxed)).map(solve).collect::<Result<Vec<_>, _>>()
    });
    let all = solved?.map_err(value_error)?;
    let fields = shared_fields(py, all.iter().map(|x| (x.precoder(), x.score(), x.trace(), x.status())))?;
    fields.set_item("rates", rates_array(py, &Vec::from_iter(all.iter().flat_map(|x| x.rates()).copied())))?;
    fields.set_item("iterations", PyArray1::from_iter(py, all.iter().map(|x| x.trace().len() as u32 - 1)))?;
    Ok(fields)
}

/// The `len` values of one instance, or those that all instances share.
fn part<T>(all: &[T], instance: usize, len: usize) -> &[T] {
    all.get(instance * len..(instance + 1) * len).unwrap_or(all)
}

fn shared_fields<'a, 'py>(
    py: Python<'py>,
    all: impl Iterator<Item = (&'a [Complex64], Score, &'a [f64], Status)> + Clone,
) -> PyResult<Bound<'py, PyDict>> {
    let (fields, all) = (PyDict::new(py), || all.clone());
    let precoders = all().flat_map(|(precoder, ..)| precoder).map(|w| Complex32::new(w.re as f32, w.im as f32));
    fields.set_item("precoder", PyArray1::from_iter(py, precoders))?;
    let scores = all().flat_map(|(_, x, ..)| [x.weighted_sum_rate, x.value, x.power, x.target_fraction]);
    fields.set_item("scores", PyArray1::from_iter(py, scores))?;
    fields.set_item("status", PyArray1::from_iter(py, all().map(|(.., status)| code(status))))?;
    fields.set_item("traces", Vec::from_iter(all().map(|(_, _, trace, _)| PyArray1::from_slice(py, trace))))?;
    Ok(fields)
}
