//! What defines a problem besides its size and its channels: the objective, power, noise, weights and CSIT error.

use core::ops::Range;

use crate::problem::per_user::{check_rows, entry, rows};
use crate::problem::plan::Plan;
use crate::{Error, Objective, Parameter, PerUser, Shape};

/// What the power budget P limits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PowerLimit {
    /// The sum over all antennas.
    #[default]
    Total,
    /// Each antenna, to P/L.
    PerAntenna,
    /// Each antenna's mean over the subbands of one call, to P/L. That is an amplifier's limit, and is looser.
    PerAntennaBand,
}

/// One user's conditions on one subband.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct User {
    /// Noise power, σ².
    pub noise: f32,
    /// Weight in the objective, δ.
    pub weight: f32,
    /// The least rate that the user must get, in bit/s/Hz, its share of the common rate included.
    pub min_rate: f32,
    /// Variance per antenna of the error in the channel estimate, e.
    pub csit_error: f32,
    /// Whether the user is served at all.
    pub active: bool,
}

/// Everything about a problem but its channels. Powers are linear and apply to each subband.
///
/// ```
/// let conditions = rsma::Conditions::new(0.1)
///     .with_noise(1e-13)
///     .with_weights(&[2.0, 1.0, 1.0, 1.0])
///     .with_active(&[true, true, false, true]);
/// assert!(conditions.validate(rsma::Shape::new(8, 4)?, 69).is_ok());
/// # Ok::<(), rsma::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conditions<'a> {
    pub(crate) power: f32,
    pub(crate) power_limit: PowerLimit,
    pub(crate) noise: PerUser<'a>,
    pub(crate) weights: PerUser<'a>,
    pub(crate) csit_error: PerUser<'a>,
    /// `[K]` or `[subbands, K]`.
    pub(crate) active: Option<&'a [bool]>,
    pub(crate) distortion: f32,
    pub(crate) sic_residual: f32,
    pub(crate) objective: Objective,
    pub(crate) min_rates: PerUser<'a>,
    pub(crate) circuit_power: f32,
    pub(crate) plan: Option<Plan>,
}

impl<'a> Conditions<'a> {
    /// The sum rate under a total power budget, with unit noise, unit weights, perfect CSIT and every user active.
    pub const fn new(power: f32) -> Self {
        Self {
            power,
            power_limit: PowerLimit::Total,
            noise: PerUser::Same(1.0),
            weights: PerUser::Same(1.0),
            csit_error: PerUser::Same(0.0),
            active: None,
            distortion: 0.0,
            sic_residual: 0.0,
            objective: Objective::SumRate,
            min_rates: PerUser::Same(0.0),
            circuit_power: 0.0,
            plan: None,
        }
    }

    /// Sets the noise powers, σ².
    #[must_use]
    pub fn with_noise(self, noise: impl Into<PerUser<'a>>) -> Self {
        Self { noise: noise.into(), ..self }
    }

    /// Sets the users' weights, δ. Each [`Objective`] says what they mean to it.
    #[must_use]
    pub fn with_weights(self, weights: impl Into<PerUser<'a>>) -> Self {
        Self { weights: weights.into(), ..self }
    }

    /// Sets the CSIT error, a variance per antenna in the channel's own units (Φ = e·I).
    #[must_use]
    pub fn with_csit_error(self, csit_error: impl Into<PerUser<'a>>) -> Self {
        Self { csit_error: csit_error.into(), ..self }
    }

    /// Marks which users are served: K values that hold on every subband, or `[subbands, K]` values.
    ///
    /// Where a user is inactive its channel is ignored, even if it is NaN, and its column of the precoder is zero.
    /// Every active user must decode the subband's common stream, even with a zero weight or a zero channel.
    #[must_use]
    pub const fn with_active(self, active: &'a [bool]) -> Self {
        Self { active: Some(active), ..self }
    }

    /// Sets the share, from 0 to 1, of all the power that a user receives that acts as noise. It stands for the
    /// radios' error vector: 0.001 limits every SINR to 30 dB.
    #[must_use]
    pub const fn with_distortion(self, share: f32) -> Self {
        Self { distortion: share, ..self }
    }

    /// Sets the share, from 0 to 1, of the common stream's power that is left after a user cancels it.
    #[must_use]
    pub const fn with_sic_residual(self, share: f32) -> Self {
        Self { sic_residual: share, ..self }
    }

    /// Sets what the power budget limits.
    #[must_use]
    pub const fn with_power_limit(self, power_limit: PowerLimit) -> Self {
        Self { power_limit, ..self }
    }

    /// Sets what the solver optimises. The power budget is a limit under each objective.
    #[must_use]
    pub const fn with_objective(self, objective: Objective) -> Self {
        Self { objective, ..self }
    }

    /// Sets the least rate that each active user must get on each subband, in bit/s/Hz, its share of the common rate
    /// included. They hold under any objective, and whatever the user's weight.
    ///
    /// Rates that cannot be met are no error: see [`Outcome::target_fraction`](crate::Outcome::target_fraction).
    #[must_use]
    pub fn with_min_rates(self, min_rates: impl Into<PerUser<'a>>) -> Self {
        Self { min_rates: min_rates.into(), ..self }
    }

    /// Sets the power that a subband costs besides what it transmits, for [`Objective::Efficiency`].
    #[must_use]
    pub const fn with_circuit_power(self, circuit_power: f32) -> Self {
        Self { circuit_power, ..self }
    }

    /// What the solver optimises.
    pub const fn objective(&self) -> Objective {
        self.objective
    }

    /// The power that a subband costs besides what it transmits.
    pub const fn circuit_power(&self) -> f32 {
        self.circuit_power
    }

    /// Whether any user has a minimum rate above zero.
    pub fn has_min_rates(&self) -> bool {
        match self.min_rates {
            PerUser::Same(rate) => rate > 0.0,
            PerUser::Each(rates) => rates.iter().any(|&rate| rate > 0.0),
        }
    }

    /// Whether this is the paper's problem: the weighted sum rate, with no minimum rates.
    pub(crate) fn is_plain_sum_rate(&self) -> bool {
        self.objective == Objective::SumRate && !self.has_min_rates()
    }

    /// The refusal of an `algorithm` that solves only the paper's problem.
    pub(crate) fn require_plain_sum_rate(&self, algorithm: &'static str) -> Result<(), Error> {
        if self.is_plain_sum_rate() { Ok(()) } else { Err(Error::Objective { algorithm, objective: self.objective }) }
    }

    /// The power budget, P.
    pub const fn power(&self) -> f32 {
        self.power
    }

    /// What the power budget limits.
    pub const fn power_limit(&self) -> PowerLimit {
        self.power_limit
    }

    /// The share of the received power that acts as noise.
    pub const fn distortion(&self) -> f32 {
        self.distortion
    }

    /// The share of the common stream's power that is left after cancelling it.
    pub const fn sic_residual(&self) -> f32 {
        self.sic_residual
    }

    /// One user's conditions on one subband. Values outside the slices read as NaN.
    #[inline]
    pub fn user(&self, shape: Shape, subband: usize, user: usize) -> User {
        User {
            noise: self.noise.get(shape.users(), subband, user),
            weight: self.weights.get(shape.users(), subband, user),
            min_rate: self.min_rates.get(shape.users(), subband, user),
            csit_error: self.csit_error.get(shape.users(), subband, user),
            active: self.is_active(shape.users(), subband, user),
        }
    }

    #[inline]
    pub(crate) fn is_active(&self, users: usize, subband: usize, user: usize) -> bool {
        self.active.is_none_or(|active| entry(active, users, subband, user) == Some(true))
    }

    /// The conditions of a range of the subbands, for splitting a problem up.
    #[must_use]
    pub fn select(&self, shape: Shape, subbands: Range<usize>) -> Self {
        Self {
            noise: self.noise.select(shape.users(), &subbands),
            weights: self.weights.select(shape.users(), &subbands),
            min_rates: self.min_rates.select(shape.users(), &subbands),
            csit_error: self.csit_error.select(shape.users(), &subbands),
            active: self.active.map(|active| rows(active, shape.users(), &subbands)),
            ..*self
        }
    }

    /// Checks every length and value. The solvers do this themselves.
    ///
    /// # Errors
    ///
    /// - [`Error::Length`] for a slice that is neither `[K]` nor `[subbands, K]`.
    /// - [`Error::Value`] for a number that is negative or not finite, a noise of zero, or a share above 1.
    /// - [`Error::Objective`] if conditions from a scheduler are given another objective or minimum rates.
    pub fn validate(&self, shape: Shape, subbands: usize) -> Result<(), Error> {
        PerUser::Same(self.power).validate(Parameter::Power, shape.users(), subbands)?;
        self.noise.validate(Parameter::Noise, shape.users(), subbands)?;
        self.weights.validate(Parameter::Weights, shape.users(), subbands)?;
        self.csit_error.validate(Parameter::CsitError, shape.users(), subbands)?;
        self.min_rates.validate(Parameter::MinRates, shape.users(), subbands)?;
        PerUser::Same(self.circuit_power).validate(Parameter::CircuitPower, shape.users(), subbands)?;
        for (parameter, value) in
            [(Parameter::Distortion, self.distortion), (Parameter::SicResidual, self.sic_residual)]
        {
            if !(0.0..=1.0).contains(&value) {
                return Err(Error::Value { parameter, index: None, value });
            }
        }
        if self.plan.is_some() {
            // A scheduler has turned what it serves into weights.
            self.require_plain_sum_rate("the closed loop")?;
        }
        check_rows(Parameter::Active, self.active.map_or(shape.users(), <[bool]>::len), shape.users(), subbands)
    }
}
