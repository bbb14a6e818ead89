//! One instance, solved with everything that the algorithm knows about it.

use std::vec::Vec;

use super::engine::{Engine, fit_to_limit};
use super::linalg::{Matrix, widen};
use super::monitor::Monitor;
use super::{Algorithm, Complex64, Error, Tuning, covariance};
use crate::rates::check_finite;
use crate::{Complex32, Conditions, Parameter, PowerLimit, Settings, Shape, Status, UserRates};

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
    pub fn new(shape: Shape, channel: &'a [Complex32], conditions: &Conditions<'a>) -> Result<Self, Error> {
        crate::Error::check_length(Parameter::Channels, channel.len(), shape.channel_len())?;
        conditions.validate(shape, 1)?;
        check_finite(Parameter::Channels, channel, |index| {
            conditions.is_active(shape.users(), 0, index / shape.antennas())
        })?;
        Ok(Self { shape, channel, conditions: *conditions, covariances: None, start: None })
    }

    /// Sets the CSIT error covariances Φ_k, as `[K, L, L]`. They add to the conditions' error variance.
    pub fn with_covariances(self, covariances: &'a [Complex32]) -> Result<Self, Error> {
        let per_instance = covariance::len(self.shape);
        if covariances.len() != per_instance {
            return Err(Error::CovarianceLength { found: covariances.len(), per_instance });
        }
        covariance::validate(self.shape, covariances)?;
        Ok(Self { covariances: Some(covariances), ..self })
    }

    /// Starts from this `[L, K + 1]` precoder, scaled to full power. RZF has no use for a start.
    pub fn with_start(self, precoder: &'a [Complex64]) -> Result<Self, Error> {
        crate::Error::check_length(Parameter::Precoders, precoder.len(), self.shape.precoder_len())?;
        let power: f64 = precoder.iter().map(Complex64::norm_sqr).sum();
        Error::check_setting("the power of the start", power, power.is_normal(), "finite and positive")?;
        Ok(Self { start: Some(precoder), ..self })
    }

    /// Scores any precoder as [`evaluate`](crate::evaluate) does, but with the covariances too.
    pub fn evaluate(&self, precoder: &[Complex32], rates: &mut [UserRates]) -> Result<f64, Error> {
        let (shape, streams) = (self.shape, self.shape.users() + 1);
        crate::Error::check_length(Parameter::Precoders, precoder.len(), shape.precoder_len())?;
        crate::Error::check_length(Parameter::Rates, rates.len(), shape.users())?;
        check_finite(Parameter::Precoders, precoder, |_| true)?;
        let mut engine = self.load(Algorithm::default(), Tuning::new())?;
        let scale = engine.model.power_unit.sqrt();
        let beams = Matrix::from_fn(shape.antennas(), streams, |l, j| widen(precoder[l * streams + j]) * scale);
        engine.reception.measure(&engine.model, &beams);
        Ok(engine.write_rates(rates))
    }

    fn load(&self, algorithm: Algorithm, tuning: Tuning) -> Result<Engine, Error> {
        let mut engine = Engine::new(algorithm, self.shape, Settings::new(), tuning, self.covariances.is_some())?;
        let loaded = engine.model.load(self.channel, &self.conditions, self.covariances);
        Error::check_setting("the SNR", f64::INFINITY, loaded.is_ok(), "within the range of single precision")?;
        Ok(engine)
    }

    /// Runs `algorithm` to its end.
    pub fn solve(&self, algorithm: Algorithm, tuning: &Tuning) -> Result<Solution, Error> {
        let (shape, mut engine) = (self.shape, self.load(algorithm, *tuning)?);
        let start = self.start.map(|entries| {
            let mut start = Matrix::from_row_slice(shape.antennas(), shape.users() + 1, entries);
            (0..shape.users())
                .filter(|&k| !engine.model.active[k])
                .for_each(|k| start.column_mut(k + 1).scale_mut(0.0));
            fit_to_limit(&engine.model, PowerLimit::Total, &mut start);
            start
        });
        let mut monitor = Monitor::new(*tuning);
        monitor.trace = Some(Vec::new());
        let status = engine.solve(start.as_ref(), &mut monitor);

        let (model, duals) = (&engine.model, engine.duals());
        let mut rates = vec![UserRates::ZERO; shape.users()];
        engine.write_rates(&mut rates);
        let rate = engine.reception.rate(model);
        let scaled = |values: &[f64], factor: f64| values.iter().map(|x| x * factor * model.top_weight).collect();
        let trace = monitor.trace.filter(|trace| !trace.is_empty()).unwrap_or_else(|| vec![rate]);
        let (lambda, mu): (&[f64], &[f64]) = match algorithm {
            Algorithm::Rzf => (&[], &[]),
            _ if duals.antenna_mu.is_empty() => (&duals.lambda, &[duals.mu]),
            _ => (&duals.lambda, &duals.antenna_mu),
        };
        Ok(Solution {
            precoder: engine.precoder_entries().collect(),
            rates,
            weighted_sum_rate: rate * model.top_weight,
            trace: scaled(&trace, 1.0),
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
    weighted_sum_rate: f64,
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
        self.weighted_sum_rate
    }

    /// The objective at the start and after each iteration, in bit/s/Hz. An iterate over the total
    /// power is scored as if scaled down. A search from several starts gives the best rate so far.
    /// An algorithm that does not [optimise for impairments](Algorithm::optimises_for_impairments) iterates, and so is
    /// traced, without them.
    pub fn trace(&self) -> &[f64] {
        &self.trace
    }

    /// λ, the multipliers of the K common-rate constraints, which sum to the top weight. GPI gives
    /// the weights of its soft minimum, and RZF nothing.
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
