//! Solving, tracking and scoring, with the interpreter's lock released.

use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;
use rsma::reference::{Algorithm, Batch};
use rsma::{Complex32, Outcome, Output, Shape, Status, UserRates};

use crate::terms::{Terms, settings, shape_of};
use crate::value_error;

/// The slow algorithms stop for Ctrl-C after this many instances on each thread.
const INSTANCES_BETWEEN_SIGNALS: usize = 8;

type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// Five numbers for each user, and each instance's weighted sum rate.
type Scores<'py> = (Array<'py, f32>, Array<'py, f64>);
/// The scores, and each instance's iterations and status.
type Results<'py> = (Scores<'py>, Array<'py, u32>, Array<'py, u8>);

fn rates_array<'py>(py: Python<'py>, rates: Vec<UserRates>) -> Array<'py, f32> {
    let fields = |r: UserRates| [r.common_sinr, r.private_sinr, r.common_rate, r.private_rate, r.common_share];
    PyArray1::from_vec(py, rates.into_iter().map(fields).collect::<Vec<_>>().into_flattened())
}

fn results<'py>(py: Python<'py>, rates: Vec<UserRates>, outcomes: &[Outcome]) -> Results<'py> {
    // The values of `rsma.Status`.
    let code = |outcome: &Outcome| match outcome.status {
        Status::Rejected => 0,
        Status::Converged => 1,
        _ => 2,
    };
    let sums = PyArray1::from_iter(py, outcomes.iter().map(|outcome| f64::from(outcome.weighted_sum_rate)));
    let iterations = PyArray1::from_iter(py, outcomes.iter().map(|outcome| outcome.iterations));
    ((rates_array(py, rates), sums), iterations, PyArray1::from_iter(py, outcomes.iter().map(code)))
}

fn buffers(shape: Shape, instances: usize) -> (Vec<UserRates>, Vec<Outcome>) {
    (vec![UserRates::ZERO; instances * shape.users()], vec![Outcome::UNSOLVED; instances])
}

#[pyfunction]
pub fn solve<'py>(
    size: (usize, usize),
    channels: PyReadonlyArray1<'py, Complex32>,
    terms: Terms<'py>,
    covariances: Option<PyReadonlyArray1<'py, Complex32>>,
    method: (String, String, usize),
    mut precoders: PyReadwriteArray1<'py, Complex32>,
) -> PyResult<Results<'py>> {
    let (py, shape, (algorithm, effort, threads)) = (channels.py(), shape_of(size)?, method);
    let (channels, precoders, conditions) = (channels.as_slice()?, precoders.as_slice_mut()?, terms.conditions()?);
    let covariances = covariances.as_ref().map(|covariances| covariances.as_slice()).transpose()?;
    let instances = shape.subbands_in(channels.len()).map_err(value_error)?;
    let (mut rates, mut outcomes) = buffers(shape, instances);

    let algorithm: Algorithm = algorithm.parse().map_err(value_error)?;
    let plain = Batch::builder(shape).with_algorithm(algorithm).with_settings(settings(&effort)?).with_threads(threads);
    let mut batch =
        py.detach(|| covariances.map_or(plain, |all| plain.with_covariances(all)).build()).map_err(value_error)?;
    if batch.is_vectorised() {
        let output = Output::new(precoders, &mut rates, &mut outcomes);
        py.detach(|| batch.solve(channels, &conditions, output)).map_err(value_error)?;
        return Ok(results(py, rates, &outcomes));
    }

    conditions.validate(shape, instances).map_err(value_error)?;
    let (step, covariance_len) = (threads * INSTANCES_BETWEEN_SIGNALS, shape.channel_len() * shape.antennas());
    for first in (0..instances).step_by(step) {
        let part = first..instances.min(first + step);
        let of = |len: usize| part.start * len..part.end * len;
        let output =
            Output::new(&mut precoders[of(shape.precoder_len())], &mut rates[of(shape.users())], &mut outcomes[of(1)]);
        py.detach(|| {
            if let Some(all) = covariances.filter(|all| all.len() > covariance_len) {
                batch = plain.with_covariances(&all[of(covariance_len)]).build()?;
            }
            batch.solve(&channels[of(shape.channel_len())], &conditions.select(shape, of(1)), output)
        })
        .map_err(value_error)?;
        py.check_signals()?;
    }
    Ok(results(py, rates, &outcomes))
}

#[pyfunction]
pub fn evaluate<'py>(
    size: (usize, usize),
    channels: PyReadonlyArray1<'py, Complex32>,
    terms: Terms<'py>,
    precoders: PyReadonlyArray1<'py, Complex32>,
) -> PyResult<Scores<'py>> {
    let (py, shape) = (channels.py(), shape_of(size)?);
    let (channels, precoders, conditions) = (channels.as_slice()?, precoders.as_slice()?, terms.conditions()?);
    let instances = shape.subbands_in(channels.len()).map_err(value_error)?;
    conditions.validate(shape, instances).map_err(value_error)?;
    let (mut rates, _) = buffers(shape, instances);
    let sums = py.detach(|| {
        let problems = channels.chunks(shape.channel_len()).zip(precoders.chunks(shape.precoder_len()));
        let scored =
            problems.zip(rates.chunks_mut(shape.users())).enumerate().map(|(n, ((channel, precoder), rates))| {
                rsma::evaluate(shape, channel, &conditions.select(shape, n..n + 1), precoder, rates)
            });
        scored.collect::<Result<Vec<_>, _>>()
    });
    Ok((rates_array(py, rates), PyArray1::from_vec(py, sums.map_err(value_error)?)))
}

#[pyclass(module = "rsma._native")]
pub struct Tracker {
    shape: Shape,
    subbands: usize,
    tracker: rsma::Tracker,
}

#[pymethods]
impl Tracker {
    #[new]
    fn new(size: (usize, usize), subbands: usize, effort: &str, common_stream: bool) -> PyResult<Self> {
        let (shape, settings) = (shape_of(size)?, settings(effort)?.with_common_stream(common_stream));
        Ok(Self { shape, subbands, tracker: rsma::Tracker::new(shape, subbands, settings).map_err(value_error)? })
    }

    fn track<'py>(
        &mut self,
        channels: PyReadonlyArray1<'py, Complex32>,
        terms: Terms<'py>,
        mut precoders: PyReadwriteArray1<'py, Complex32>,
    ) -> PyResult<Results<'py>> {
        let py = channels.py();
        let (channels, conditions) = (channels.as_slice()?, terms.conditions()?);
        let (mut rates, mut outcomes) = buffers(self.shape, self.subbands);
        let output = Output::new(precoders.as_slice_mut()?, &mut rates, &mut outcomes);
        py.detach(|| self.tracker.track(channels, &conditions, output, None)).map_err(value_error)?;
        Ok(results(py, rates, &outcomes))
    }
}
