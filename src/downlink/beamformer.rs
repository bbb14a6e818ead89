//! From soundings to any slot's precoders.

use std::boxed::Box;
use std::vec::Vec;

use super::estimator::Estimator;
use super::goodput::{Covariances, Solver};
use super::phase::align_common_beams;
use super::{Engine, Forecast, MAX_SUBBANDS, filled};
use crate::radio::{CacheLine, Sounding, SoundingError};
use crate::{
    Complex32, Conditions, Deadline, Error, MAX_ANTENNAS, MAX_USERS, Output, Parameter, Settings, Shape, Simd,
};

/// Where a slot's channel estimate comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Csi {
    /// Predicted from the soundings so far.
    #[default]
    Predict,
    /// The last sounding, with an error learnt from how fast the soundings change.
    Hold,
}

/// Learns each user's channel from its soundings, and computes any slot's precoders. Only set-up allocates.
pub struct Beamformer {
    shape: Shape,
    subbands: usize,
    estimator: Estimator,
    method: Method,
    forecasts: Vec<Forecast>,
}

enum Method {
    Goodput(Box<(Solver, Covariances)>),
    Engine(Box<dyn Engine>),
}

impl Beamformer {
    /// With the solver that maximises what is delivered. If the settings name the paper's method, that gets the
    /// estimate and an isotropic error instead.
    ///
    /// # Errors
    ///
    /// A size past [`MAX_ANTENNAS`] or [`MAX_USERS`], no subbands or more than 65 536, or too little memory.
    pub fn new(shape: Shape, subbands: usize, csi: Csi, settings: Settings) -> Result<Self, Error> {
        Self::with_method(shape, subbands, csi, settings.simd(), || {
            if settings.method() != crate::Method::Accelerated {
                return Ok(Method::Engine(Box::new(crate::Tracker::new(shape, subbands, settings)?)));
            }
            Ok(Method::Goodput(Box::new((Solver::new(shape, subbands, settings)?, Covariances::new(shape, subbands)?))))
        })
    }

    /// With another algorithm, which gets the estimate and an isotropic error.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    pub fn with_engine(shape: Shape, subbands: usize, csi: Csi, engine: impl Engine) -> Result<Self, Error> {
        Self::with_method(shape, subbands, csi, Simd::detect(), || Ok(Method::Engine(Box::new(engine))))
    }

    fn with_method(
        shape: Shape,
        subbands: usize,
        csi: Csi,
        simd: Simd,
        method: impl FnOnce() -> Result<Method, Error>,
    ) -> Result<Self, Error> {
        Error::check_size(Parameter::Antennas, shape.antennas(), MAX_ANTENNAS)?;
        Error::check_size(Parameter::Users, shape.users(), MAX_USERS)?;
        Error::check_size(Parameter::Subbands, subbands, MAX_SUBBANDS)?;
        let estimator = Estimator::new(shape, subbands, csi, simd)?;
        let forecasts = filled(Forecast::ZERO, subbands * shape.users())?;
        Ok(Self { shape, subbands, estimator, method: method()?, forecasts })
    }

    /// About how much memory one takes.
    pub(crate) fn bytes(shape: Shape, subbands: usize) -> u64 {
        let (antennas, users) = (shape.antennas(), shape.users());
        let lines = CacheLine::for_predictor(antennas, users, subbands) as u64;
        let per_subband = shape.channel_len() * size_of::<Complex32>() + users * 2 * size_of::<Forecast>();
        let covariances = users * antennas * antennas * size_of::<Complex32>();
        let solver = Solver::floats(shape, subbands, Simd::detect().lanes()) as u64 * size_of::<f32>() as u64;
        lines * size_of::<CacheLine>() as u64 + subbands as u64 * per_subband as u64 + covariances as u64 + solver
    }

    /// The size of each subband's problem.
    pub const fn shape(&self) -> Shape {
        self.shape
    }

    /// The number of subbands.
    pub const fn subbands(&self) -> usize {
        self.subbands
    }

    /// Learns from a sounding that was measured in `slot`.
    ///
    /// # Errors
    ///
    /// A sounding that is malformed, not finite or out of order. It changes nothing.
    pub fn observe(&mut self, slot: u64, sounding: &Sounding<'_>) -> Result<(), SoundingError> {
        self.estimator.observe(slot, sounding)
    }

    /// Erases all that is known of a user, who is then not served until its next sounding. Other indices are ignored.
    pub fn forget(&mut self, user: usize) {
        self.estimator.forget(user);
    }

    /// Computes the precoders for `slot`. It changes nothing that was learnt, and ignores the CSIT error in `conditions`.
    ///
    /// # Errors
    ///
    /// Invalid conditions, buffers of the wrong length, or minimum rates or an objective that no
    /// [`Scheduler`](super::Scheduler) has turned into weights. Nothing is written.
    pub fn precode(
        &mut self,
        slot: u64,
        conditions: &Conditions<'_>,
        output: Output<'_>,
        deadline: Option<Deadline<'_>>,
    ) -> Result<(), Error> {
        let (shape, conditions) = (self.shape, conditions.with_csit_error(0.0));
        Self::check_conditions(&conditions, shape, self.subbands)?;
        output.validate(shape, self.subbands)?;
        let (precoders, rates, outcomes) = output.into_parts();
        let output = Output::new(precoders, rates, outcomes);
        match &mut self.method {
            Method::Goodput(goodput) => {
                let (solver, covariances) = &mut **goodput;
                let channels = self.estimator.estimate(slot, &conditions, covariances, solver.settings().simd());
                solver.solve(slot, (channels, covariances), &conditions, (output, &mut self.forecasts), deadline);
            }
            Method::Engine(engine) => {
                let (channels, errors, active) = self.estimator.estimate_isotropic(slot, &conditions);
                let known = conditions.with_csit_error(errors).with_active(active);
                engine.solve_slot(channels, &known, output, deadline.unwrap_or(Deadline::never()))?;
                Forecast::from_engine(&mut self.forecasts, rates, (slot, shape), channels, &conditions);
            }
        }
        align_common_beams(shape, precoders);
        Ok(())
    }

    pub(crate) fn check_conditions(conditions: &Conditions<'_>, shape: Shape, subbands: usize) -> Result<(), Error> {
        conditions.validate(shape, subbands)?;
        conditions.require_plain_sum_rate("precoding from soundings without a scheduler")
    }

    /// What each user should receive from the last call's precoders, `[subbands, K]`.
    pub fn forecasts(&self) -> &[Forecast] {
        &self.forecasts
    }

    /// The algorithm given to [`with_engine`](Self::with_engine), for an estimate that bypasses the soundings.
    pub(crate) fn engine(&mut self) -> Option<&mut dyn Engine> {
        match &mut self.method {
            Method::Goodput(_) => None,
            Method::Engine(engine) => Some(&mut **engine),
        }
    }
}

impl core::fmt::Debug for Beamformer {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Beamformer")
            .field("shape", &self.shape)
            .field("subbands", &self.subbands)
            .finish_non_exhaustive()
    }
}
