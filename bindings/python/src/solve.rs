//! Solving, tracking and scoring, with the interpreter's lock released.

use std::sync::atomic::Ordering;

use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use rsma::reference::{self, Algorithm, Batch, Problem, Tuning};
use rsma::{Complex32, MAX_ANTENNAS, MAX_USERS, Output, Score, Shape};

use crate::arguments::{settings, shape_of};
use crate::beamformer::Precoding;
use crate::interrupt::interruptible;
use crate::results::{Results, Scores, buffers, rates_array, results};
use crate::terms::Terms;
use crate::value_error;

/// The fields of `rsma._conditions.Method`.
#[derive(FromPyObject)]
pub struct Method {
    pub algorithm: String,
    pub effort: String,
    pub threads: usize,
    pub max_iterations: Option<u32>,
    rho: Option<f64>,
    outer_tolerance: Option<f64>,
    inner_tolerance: Option<f64>,
    common_start: Option<f64>,
    pub samples: Option<usize>,
    pub seed: u64,
}

impl Method {
    pub fn tuning(&self) -> Tuning {
        let mut tuning = Tuning::new();
        tuning = self.max_iterations.map_or(tuning, |limit| tuning.with_max_iterations(limit));
        tuning = self.rho.map_or(tuning, |rho| tuning.with_rho(rho));
        tuning = self.outer_tolerance.map_or(tuning, |epsilon| tuning.with_outer_tolerance(epsilon));
        tuning = self.inner_tolerance.map_or(tuning, |epsilon| tuning.with_inner_tolerance(epsilon));
        tuning = self.common_start.map_or(tuning, |share| tuning.with_common_share(share));
        self.samples.map_or(tuning, |samples| tuning.with_sample_average(samples, self.seed))
    }

    fn has_papers_settings(&self) -> bool {
        [self.rho, self.outer_tolerance, self.inner_tolerance, self.common_start].iter().any(Option::is_some)
    }
}

#[pyfunction]
pub fn solve<'py>(
    size: (usize, usize),
    channels: PyReadonlyArray1<'py, Complex32>,
    mut terms: Terms<'py>,
    covariances: Option<PyReadonlyArray1<'py, Complex32>>,
    method: Method,
    mut precoders: PyReadwriteArray1<'py, Complex32>,
) -> PyResult<Results<'py>> {
    let (py, shape) = (channels.py(), shape_of(size)?);
    let (channels, precoders, conditions) = (channels.as_slice()?, precoders.as_slice_mut()?, terms.conditions()?);
    let covariances = covariances.as_ref().map(|covariances| covariances.as_slice()).transpose()?;
    let instances = shape.subbands_in(channels.len()).map_err(value_error)?;
    let (mut rates, mut outcomes) = buffers(shape, instances);

    let algorithm: Algorithm = method.algorithm.parse().map_err(value_error)?;
    let builder = Batch::builder(shape)
        .with_algorithm(algorithm)
        .with_settings(settings(&method.effort, method.max_iterations)?)
        .with_tuning(method.tuning())
        .with_threads(method.threads);
    // Only the vectorised solver's time follows from the size. The others can spend minutes on one instance.
    let is_quick = matches!(algorithm, Algorithm::Accelerated | Algorithm::Sdma)
        && covariances.is_none()
        && shape.antennas() <= MAX_ANTENNAS
        && shape.users() <= MAX_USERS;
    let work = if is_quick { channels.len().saturating_mul(shape.users()) } else { usize::MAX };
    let solved = interruptible(py, work, |stop| {
        let builder = builder.with_stop_flag(stop);
        let mut batch = covariances.map_or(builder, |all| builder.with_covariances(all)).build()?;
        batch.solve(channels, &conditions, Output::new(precoders, &mut rates, &mut outcomes))?;
        Ok::<_, reference::Error>(batch.is_vectorised())
    });
    if (solved?.map_err(value_error)? || algorithm == Algorithm::Rzf) && method.has_papers_settings() {
        let message = c"rho, the tolerances and common_start have no effect on this algorithm";
        PyErr::warn(py, &py.get_type::<PyUserWarning>(), message, 3)?;
    }
    Ok(results(py, &rates, &outcomes))
}

#[pyfunction]
pub fn evaluate<'py>(
    size: (usize, usize),
    channels: PyReadonlyArray1<'py, Complex32>,
    mut terms: Terms<'py>,
    covariances: Option<PyReadonlyArray1<'py, Complex32>>,
    precoders: PyReadonlyArray1<'py, Complex32>,
) -> PyResult<Scores<'py>> {
    let (py, shape) = (channels.py(), shape_of(size)?);
    let (channels, precoders, conditions) = (channels.as_slice()?, precoders.as_slice()?, terms.conditions()?);
    let covariances = covariances.as_ref().map(|covariances| covariances.as_slice()).transpose()?;
    let mut covariances = covariances.map(|all| all.chunks(shape.channel_len() * shape.antennas()).cycle());
    let instances = shape.subbands_in(channels.len()).map_err(value_error)?;
    conditions.validate(shape, instances).map_err(value_error)?;
    let (mut rates, _) = buffers(shape, instances);
    let work =
        channels.len().saturating_mul(if covariances.is_some() { shape.antennas().pow(2) } else { shape.users() });
    let scores = interruptible(py, work, |stop| {
        let problems = channels.chunks(shape.channel_len()).zip(precoders.chunks(shape.precoder_len()));
        let problems = problems.zip(rates.chunks_mut(shape.users())).take_while(|_| !stop.load(Ordering::Relaxed));
        let scored = problems.enumerate().map(|(n, ((channel, precoder), rates))| {
            let conditions = conditions.select(shape, n..n + 1);
            match covariances.as_mut().and_then(Iterator::next) {
                Some(own) => Problem::new(shape, channel, &conditions)?.with_covariances(own)?.score(precoder, rates),
                None => Ok(rsma::score(shape, channel, &conditions, precoder, rates)?),
            }
        });
        let fields = |score: Score| [score.weighted_sum_rate, score.value, score.power, score.target_fraction];
        scored.map(|score| score.map(fields)).collect::<Result<Vec<_>, _>>()
    })?;
    Ok((rates_array(py, &rates), PyArray1::from_vec(py, scores.map_err(value_error)?.into_flattened())))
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
    fn new(size: (usize, usize), subbands: usize, precoding: Precoding, common_stream: bool) -> PyResult<Self> {
        let Some(settings) = precoding.settings()? else {
            let algorithm = precoding.algorithm()?;
            return Err(value_error(format_args!("{algorithm} cannot track; use accelerated, sdma or rfp-hfpi-s")));
        };
        let (shape, settings) =
            (shape_of(size)?, if common_stream { settings } else { settings.with_common_stream(false) });
        Ok(Self { shape, subbands, tracker: rsma::Tracker::new(shape, subbands, settings).map_err(value_error)? })
    }

    fn track<'py>(
        &mut self,
        channels: PyReadonlyArray1<'py, Complex32>,
        mut terms: Terms<'py>,
        mut precoders: PyReadwriteArray1<'py, Complex32>,
    ) -> PyResult<Results<'py>> {
        let py = channels.py();
        let (channels, conditions) = (channels.as_slice()?, terms.conditions()?);
        let (mut rates, mut outcomes) = buffers(self.shape, self.subbands);
        let output = Output::new(precoders.as_slice_mut()?, &mut rates, &mut outcomes);
        py.detach(|| self.tracker.track(channels, &conditions, output, None)).map_err(value_error)?;
        Ok(results(py, &rates, &outcomes))
    }
}
