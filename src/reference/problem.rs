//! One instance, solved with everything that the algorithm knows about it.

use std::vec::Vec;

use super::linalg::{Matrix, widen};
use super::monitor::Monitor;
use super::runner::{Runner, fit_to_limit};
use super::{Algorithm, Complex64, Error, Tuning, covariance};
use crate::problem::rates::check_finite;
use crate::{Complex32, Conditions, Parameter, PowerLimit, Score, Settings, Shape, Status, UserRates};

/// One instance, for studying how an algorithm solves it. Everything runs in double precision,
/// [`Algorithm::Accelerated`] and [`Algorithm::Sdma`] included.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    shape: Shape,
    channel: &'a [Complex32],
    conditions: Conditions<'a>,
    covariances: Option<&'a [Complex32]>,
    start: Option<&'a [Complex64]>,
}

impl<'a> Problem<'a> {
    /// `channel` is `[K, L]` with `y = Hx`.
    ///
    /// # Errors
    ///
    /// Invalid conditions, a channel of the wrong length, or an active user's channel that is not finite.
    pub fn new(shape: Shape, channel: &'a [Complex32], conditions: &Conditions<'a>) -> Result<Self, Error> {
        crate::Error::check_length(Parameter::Channels, channel.len(), shape.channel_len())?;
        conditions.validate(shape, 1)?;
        check_finite(Parameter::Channels, channel, |index| {
            conditions.is_active(shape.users(), 0, index / shape.antennas())
        })?;
        Ok(Self { shape, channel, conditions: *conditions, covariances: None, start: None })
    }

    /// Sets the CSIT error covariances Φ_k, as `[K, L, L]`. They add to the conditions' error variance.
    ///
    /// # Errors
    ///
    /// The wrong length, or a covariance that is not finite, Hermitian and positive semidefinite.
    pub fn with_covariances(self, covariances: &'a [Complex32]) -> Result<Self, Error> {
        let per_instance = covariance::len(self.shape);
        if covariances.len() != per_instance {
            return Err(Error::CovarianceLength { found: covariances.len(), per_instance });
        }
        covariance::validate(self.shape, covariances)?;
        Ok(Self { covariances: Some(covariances), ..self })
    }

    /// Starts from this `[L, K + 1]` precoder, scaled to full power. RZF has no use for a start.
    ///
    /// # Errors
    ///
    /// The wrong length, or a power that is zero or not finite.
    pub fn with_start(self, precoder: &'a [Complex64]) -> Result<Self, Error> {
        crate::Error::check_length(Parameter::Precoders, precoder.len(), self.shape.precoder_len())?;
        let power: f64 = precoder.iter().map(Complex64::norm_sqr).sum();
        Error::check_setting("the power of the start", power, power.is_normal(), "finite and positive")?;
        Ok(Self { start: Some(precoder), ..self })
    }

    /// Scores any precoder as [`evaluate`](crate::evaluate) does, but with the covariances too.
    ///
    /// # Errors
    ///
    /// Those of [`score`](Self::score).
    pub fn evaluate(&self, precoder: &[Complex32], rates: &mut [UserRates]) -> Result<f64, Error> {
        self.score(precoder, rates).map(|score| score.weighted_sum_rate)
    }

    /// Scores any precoder as [`score`](crate::score) does, but with the covariances too.
    ///
    /// # Errors
    ///
    /// A slice of the wrong length, or a precoder that is not finite.
    pub fn score(&self, precoder: &[Complex32], rates: &mut [UserRates]) -> Result<Score, Error> {
        let (shape, streams) = (self.shape, self.shape.users() + 1);
        crate::Error::check_length(Parameter::Precoders, precoder.len(), shape.precoder_len())?;
        crate::Error::check_length(Parameter::Rates, rates.len(), shape.users())?;
        check_finite(Parameter::Precoders, precoder, |_| true)?;
        let mut runner = self.load(Algorithm::default(), Tuning::new())?;
        let scale = runner.model.power_unit.sqrt();
        let beams = Matrix::from_fn(shape.antennas(), streams, |l, j| widen(precoder[l * streams + j]) * scale);
        runner.reception.measure(&runner.model, &beams);
        Ok(runner.score(&self.conditions, rates))
    }

    fn load(&self, algorithm: Algorithm, tuning: Tuning) -> Result<Runner, Error> {
        let mut runner = Runner::new(algorithm, self.shape, Settings::new(), tuning, self.covariances.is_some())?;
        let loaded = runner.model.load(self.channel, &self.conditions, self.covariances);
        Error::check_setting("the SNR", f64::INFINITY, loaded.is_ok(), "within the range of single precision")?;
        Ok(runner)
    }

    /// Runs `algorithm` to its end.
    ///
    /// # Errors
    ///
    /// A setting out of range, or a size, covariance or objective that the algorithm does not take. Here only
    /// [`Algorithm::Sca`] serves minimum rates and the objectives other than the sum rate.
    pub fn solve(&self, algorithm: Algorithm, tuning: &Tuning) -> Result<Solution, Error> {
        let (shape, mut runner) = (self.shape, self.load(algorithm, *tuning)?);
        runner.check_objective(&self.conditions)?;
        let start = self.start.map(|entries| {
            let mut start = Matrix::from_row_slice(shape.antennas(), shape.users() + 1, entries);
            (0..shape.users())
                .filter(|&k| !runner.model.active[k])
                .for_each(|k| start.column_mut(k + 1).scale_mut(0.0));
            fit_to_limit(&runner.model, PowerLimit::Total, &mut start);
            start
        });
        let mut monitor = Monitor::new(*tuning);
        monitor.trace = Some(Vec::new());
        let status = runner.solve(&self.conditions, start.as_ref(), &mut monitor);

        let (model, duals) = (&runner.model, runner.duals());
        let mut rates = vec![UserRates::ZERO; shape.users()];
        let (mut score, is_plain) = (runner.score(&self.conditions, &mut rates), self.conditions.is_plain_sum_rate());
        if is_plain {
            // The users' rates are in single precision, and this is not.
            let rate = runner.reception.rate(model) * model.top_weight;
            (score.weighted_sum_rate, score.value) = (rate, rate);
        }
        let scaled = |values: &[f64], factor: f64| values.iter().map(|x| x * factor * model.top_weight).collect();
        let trace = match monitor.trace.filter(|trace| !trace.is_empty()) {
            Some(trace) if is_plain => scaled(&trace, 1.0),
            Some(trace) => trace,
            None => vec![score.value],
        };
        let (lambda, mu): (&[f64], &[f64]) = match algorithm {
            _ if algorithm == Algorithm::Rzf || !is_plain => (&[], &[]),
            _ if duals.antenna_mu.is_empty() => (&duals.lambda, &[duals.mu]),
            _ => (&duals.lambda, &duals.antenna_mu),
        };
        Ok(Solution {
            precoder: runner.precoder_entries().collect(),
            rates,
            score,
            trace,
            lambda: scaled(lambda, 1.0),
            mu: scaled(mu, model.power_unit),
            status,
        })
    }
}

/// What an algorithm found for a [`Problem`], in the caller's units.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    precoder: Vec<Complex64>,
    rates: Vec<UserRates>,
    score: Score,
    trace: Vec<f64>,
    lambda: Vec<f64>,
    mu: Vec<f64>,
    status: Status,
}

impl Solution {
    /// `[L, K + 1]`, with the common stream in column 0.
    pub fn precoder(&self) -> &[Complex64] {
        &self.precoder
    }

    /// One for each user.
    pub fn rates(&self) -> &[UserRates] {
        &self.rates
    }

    /// In bit/s/Hz. With CSIT error, the paper's lower bound, which holds only on average over the error.
    pub fn weighted_sum_rate(&self) -> f64 {
        self.score.weighted_sum_rate
    }

    /// The objective's value, the power, and how much of the minimum rates is met.
    pub fn score(&self) -> Score {
        self.score
    }

    /// The objective at the start and after each iteration. An iterate over the total
    /// power is scored as if scaled down. A search from several starts gives the best rate so far.
    /// An algorithm that does not [optimise for impairments](Algorithm::optimises_for_impairments) iterates, and so is
    /// traced, without them.
    pub fn trace(&self) -> &[f64] {
        &self.trace
    }

    /// λ, the multipliers of the K common-rate constraints, which sum to the top weight. GPI gives
    /// the weights of its soft minimum, and RZF nothing. Only the plain sum rate has λ and μ.
    pub fn lambda(&self) -> &[f64] {
        &self.lambda
    }

    /// μ, in nats per unit of power: one multiplier for the total power, or L where the algorithm
    /// optimised under per-antenna limits. RZF gives nothing.
    pub fn mu(&self) -> &[f64] {
        &self.mu
    }

    /// Why the algorithm stopped. A numerical breakdown counts as [`Status::IterationLimit`].
    pub fn status(&self) -> Status {
        self.status
    }
}
