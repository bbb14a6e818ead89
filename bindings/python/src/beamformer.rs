//! From soundings to precoders.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use rsma::downlink::{self, Csi};
use rsma::reference::{Algorithm, SlotSolver};
use rsma::{Complex32, Method, Settings, Shape, Solutions, radio};

use crate::arguments::{choose, settings, shape_of};
use crate::results::{Array, Results, results};
use crate::scheduler::Forecasts;
use crate::terms::Terms;
use crate::{Exclusive, value_error};

/// The fields of `rsma._conditions.Sounding`.
#[derive(FromPyObject)]
pub struct Sounding<'py> {
    user: usize,
    channel: PyReadonlyArray1<'py, Complex32>,
    noise: Option<f32>,
    sounded: Option<PyReadonlyArray1<'py, bool>>,
}

impl Sounding<'_> {
    pub fn view(&self) -> PyResult<radio::Sounding<'_>> {
        let sounding = radio::Sounding::new(self.user, self.channel.as_slice()?);
        let sounding = self.noise.map_or(sounding, |noise| sounding.with_noise(noise));
        self.sounded.as_ref().map_or(Ok(sounding), |sounded| Ok(sounding.with_subbands(sounded.as_slice()?)))
    }
}

/// The fields of `rsma._beamformer.Precoding`.
#[derive(FromPyObject)]
pub struct Precoding {
    csi: Option<String>,
    algorithm: String,
    effort: String,
    max_iterations: Option<u32>,
    rho: Option<f32>,
    outer_tolerance: Option<f32>,
    common_start: Option<f32>,
}

impl Precoding {
    pub fn csi(&self) -> PyResult<Option<Csi>> {
        self.csi.as_ref().map(|csi| choose("csi", csi, &[("predict", Csi::Predict), ("hold", Csi::Hold)])).transpose()
    }

    pub fn algorithm(&self) -> PyResult<Algorithm> {
        self.algorithm.parse().map_err(value_error)
    }

    /// The settings of a real-time solver, or `None` for an algorithm that runs in double precision.
    pub fn settings(&self) -> PyResult<Option<Settings>> {
        let (algorithm, settings) = (self.algorithm()?, settings(&self.effort, self.max_iterations)?);
        if algorithm != Algorithm::RfpHfpiS && self.rho.or(self.outer_tolerance).or(self.common_start).is_some() {
            return Err(value_error(format_args!(
                "rho, outer_tolerance and common_start are for rfp-hfpi-s, and not for {algorithm}"
            )));
        }
        match algorithm {
            Algorithm::Accelerated => Ok(Some(settings)),
            Algorithm::Sdma => Ok(Some(settings.with_common_stream(false))),
            Algorithm::RfpHfpiS => self.tune(settings.with_method(Method::RfpHfpiS)).map(Some).map_err(value_error),
            _ if self.max_iterations.is_some() => {
                Err(value_error(format_args!("max_iterations is for the real-time solvers, and not for {algorithm}")))
            }
            _ => Ok(None),
        }
    }

    fn tune(&self, settings: Settings) -> Result<Settings, rsma::Error> {
        let settings = self.rho.into_iter().try_fold(settings, Settings::with_rho)?;
        let settings = self.outer_tolerance.into_iter().try_fold(settings, Settings::with_tolerance)?;
        self.common_start.into_iter().try_fold(settings, Settings::with_common_start)
    }

    pub fn beamformer(&self, shape: Shape, subbands: usize) -> PyResult<downlink::Beamformer> {
        let csi = self.csi()?.unwrap_or_default();
        let built = match self.settings()? {
            Some(settings) => downlink::Beamformer::new(shape, subbands, csi, settings),
            None => {
                let engine = SlotSolver::new(self.algorithm()?, shape).map_err(value_error)?;
                downlink::Beamformer::with_engine(shape, subbands, csi, engine)
            }
        };
        built.map_err(value_error)
    }
}

#[pyclass(module = "rsma._native")]
pub struct Beamformer {
    beamformer: Exclusive<downlink::Beamformer>,
    solutions: Solutions,
}

#[pymethods]
impl Beamformer {
    #[new]
    fn new(size: (usize, usize), subbands: usize, precoding: Precoding) -> PyResult<Self> {
        let shape = shape_of(size)?;
        let beamformer = Exclusive::new(precoding.beamformer(shape, subbands)?);
        Ok(Self { beamformer, solutions: Solutions::new(shape, subbands) })
    }

    fn observe(&mut self, py: Python<'_>, slot: u64, sounding: Sounding<'_>) -> PyResult<()> {
        let sounding = sounding.view()?;
        py.detach(|| self.beamformer.get().observe(slot, &sounding)).map_err(value_error)
    }

    fn forget(&mut self, user: usize) {
        self.beamformer.get().forget(user);
    }

    fn precode<'py>(
        &mut self,
        py: Python<'py>,
        slot: u64,
        mut terms: Terms<'py>,
    ) -> PyResult<(Array<'py, Complex32>, Results<'py>)> {
        let (conditions, solutions) = (terms.conditions()?, &mut self.solutions);
        py.detach(|| self.beamformer.get().precode(slot, &conditions, solutions.output(), None))
            .map_err(value_error)?;
        Ok((PyArray1::from_slice(py, solutions.precoders()), results(py, solutions.rates(), solutions.outcomes())))
    }

    fn forecasts(&mut self) -> Forecasts {
        Forecasts(self.beamformer.get().forecasts().to_vec())
    }
}
