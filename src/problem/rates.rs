//! SINRs, rates and the allocation of the common rate.

use num_complex::{Complex32, Complex64};

use crate::{Conditions, Error, Parameter, Score, Shape};

/// What one user gets on one subband. SINRs are linear and rates are in bit/s/Hz. With CSIT error
/// they are the paper's lower bounds, which hold only on average: on one true channel a stream sent
/// at its rate may fail. Everything is zero for an inactive user.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct UserRates {
    /// SINR of the common stream, which is decoded first.
    pub common_sinr: f32,
    /// SINR of the user's private stream, once the common stream is cancelled.
    pub private_sinr: f32,
    /// The rate at which this user could decode the common stream. The stream is sent at the least of these.
    pub common_rate: f32,
    /// Rate of the user's private stream.
    pub private_rate: f32,
    /// The part of the common stream's rate that carries this user's data, c.
    pub common_share: f32,
}

impl UserRates {
    /// No signal and no rate.
    pub const ZERO: Self =
        Self { common_sinr: 0.0, private_sinr: 0.0, common_rate: 0.0, private_rate: 0.0, common_share: 0.0 };

    /// The user's throughput: its private rate and its share of the common rate.
    pub fn total_rate(&self) -> f32 {
        self.private_rate + self.common_share
    }

    /// The rates that two SINRs allow, before the common rate is shared out.
    pub(crate) fn from_sinrs(common: f64, private: f64) -> Self {
        let rate = |sinr| (libm::log1p(sinr) * core::f64::consts::LOG2_E) as f32;
        Self {
            common_sinr: common as f32,
            private_sinr: private as f32,
            common_rate: rate(common),
            private_rate: rate(private),
            common_share: 0.0,
        }
    }
}

/// Gives the common rate to the top weight, in equal parts on a tie, and returns the weighted sum
/// rate. `weight` is `None` for an inactive user.
#[cfg(feature = "std")]
pub(crate) fn allocate_common_rate(rates: &mut [UserRates], weight: impl Fn(usize) -> Option<f32>) -> f64 {
    let active = || rates.iter().enumerate().filter_map(|(user, rates)| Some((weight(user)?, rates)));
    let common = active().map(|(_, rates)| rates.common_rate).reduce(f32::min).unwrap_or(0.0);
    let top = active().map(|(weight, _)| weight).fold(0.0, f32::max);
    let share = common / active().filter(|&(weight, _)| weight == top).count().max(1) as f32;
    let private: f64 = active().map(|(weight, rates)| f64::from(weight) * f64::from(rates.private_rate)).sum();
    for (user, rates) in rates.iter_mut().enumerate() {
        rates.common_share = if weight(user) == Some(top) { share } else { 0.0 };
    }
    private + f64::from(top) * f64::from(common)
}

/// Scores any precoder on one subband, in double precision, and returns its weighted sum rate.
///
/// `channel` is `[K, L]`, `precoder` is `[L, K + 1]` and `rates` has one element per user. The
/// power budget is not checked. Never allocates.
///
/// This is the definition of the signal model. With g_j = |(HW)_kj|² for user k, CSIT error e, distortion d and SIC
/// residual ε:
///
/// ```text
/// C = g_0 + e·‖w_0‖²                                    all that arrives of the common stream
/// X = Σ_{j ≥ 1, j ≠ k+1} g_j + e·Σ_{j ≥ 1} ‖w_j‖²       crosstalk
/// N = σ² + d·(C + g_{k+1} + X)
/// common SINR  = g_0 / (g_{k+1} + X + N + e·‖w_0‖²)
/// private SINR = g_{k+1} / (X + N + ε·C)
/// ```
///
/// With CSIT error the rates are the paper's lower bounds. They bound the mean rate over the error, and the rate on
/// any one true channel is often lower.
///
/// The common rate is divided as [`Score`] describes.
///
/// # Errors
///
/// A slice of the wrong length, invalid conditions, or a number that is not finite.
pub fn evaluate(
    shape: Shape,
    channel: &[Complex32],
    conditions: &Conditions<'_>,
    precoder: &[Complex32],
    rates: &mut [UserRates],
) -> Result<f64, Error> {
    score(shape, channel, conditions, precoder, rates).map(|score| score.weighted_sum_rate)
}

/// [`evaluate`], which also returns the objective's value, the power, and how much of the minimum rates is met.
///
/// # Errors
///
/// Those of [`evaluate`].
pub fn score(
    shape: Shape,
    channel: &[Complex32],
    conditions: &Conditions<'_>,
    precoder: &[Complex32],
    rates: &mut [UserRates],
) -> Result<Score, Error> {
    Error::check_length(Parameter::Channels, channel.len(), shape.channel_len())?;
    Error::check_length(Parameter::Precoders, precoder.len(), shape.precoder_len())?;
    Error::check_length(Parameter::Rates, rates.len(), shape.users())?;
    conditions.validate(shape, 1)?;
    check_finite(Parameter::Precoders, precoder, |_| true)?;
    check_finite(Parameter::Channels, channel, |index| {
        conditions.is_active(shape.users(), 0, index / shape.antennas())
    })?;

    let streams = shape.users() + 1;
    let widen = |x: &Complex32| Complex64::new(x.re.into(), x.im.into());
    let beam = |stream| precoder.iter().skip(stream).step_by(streams).map(widen);
    let beam_power = |stream| beam(stream).map(|x| x.norm_sqr()).sum::<f64>();
    let (common_power, private_power) = (beam_power(0), (1..streams).map(beam_power).sum::<f64>());

    for (k, (row, rates)) in channel.chunks_exact(shape.antennas()).zip(rates.iter_mut()).enumerate() {
        let user = conditions.user(shape, 0, k);
        *rates = UserRates::ZERO;
        if user.active {
            let gain = |stream| beam(stream).zip(row).map(|(w, h)| w * widen(h)).sum::<Complex64>().norm_sqr();
            let error = f64::from(user.csit_error);
            let crosstalk: f64 = (1..streams).filter(|&stream| stream != k + 1).map(gain).sum();
            let (common, common_leak) = (gain(0), error * common_power);
            let (private, private_leak) = (gain(k + 1), error * private_power);
            let received = common + common_leak + private + private_leak + crosstalk;
            let noise = f64::from(user.noise) + f64::from(conditions.distortion) * received;
            let residual = f64::from(conditions.sic_residual) * (common + common_leak);
            let interference = crosstalk + private_leak + noise;
            *rates = UserRates::from_sinrs(
                common / (private + interference + common_leak),
                private / (interference + residual),
            );
        }
    }
    Ok(Score::allocate(shape, conditions, 0, common_power + private_power, rates))
}

pub(crate) fn check_finite(
    parameter: Parameter,
    values: &[Complex32],
    counts: impl Fn(usize) -> bool,
) -> Result<(), Error> {
    match values.iter().enumerate().find(|&(index, x)| !x.is_finite() && counts(index)) {
        Some((index, x)) => {
            Err(Error::Value { parameter, index: Some(index), value: if x.re.is_finite() { x.im } else { x.re } })
        }
        None => Ok(()),
    }
}
