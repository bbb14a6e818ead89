//! The CSIT error of an estimate that is some time old.

use core::f64::consts::TAU;
use core::time::Duration;

use super::correlation::{energy, overlap_sqr};
use crate::radio::check_magnitudes;
use crate::{Complex32, Error, MAX_USERS, Parameter, PerUser, Shape};

/// Where J0 has fallen to 0.1. An older estimate keeps that correlation, so that beams still have a direction.
const MAX_PHASE: f64 = 2.218_68;
/// How many calls of `learn` the Doppler is averaged over.
const AVERAGED_CALLS: u8 = 16;

/// Turns the age of an estimate into the CSIT error that the solver takes.
///
/// In Jakes' model the channel is now ρ times the estimate plus an independent error of variance
/// (1 − ρ²)·g. Here ρ = J0(2π·Doppler·age), and g is the user's mean gain per antenna. The Doppler
/// is given, or learnt from successive estimates.
///
/// ```
/// use std::time::Duration;
/// use rsma::{Complex32, Shape, radio::Ageing};
///
/// let ageing = Ageing::new(Shape::new(4, 2)?, &[0.0, 100.0])?;
/// let (mut estimate, mut csit_error) = ([Complex32::ONE; 8], [0.0; 2]);
/// ageing.apply(Duration::from_millis(1), &mut estimate, &mut csit_error)?;
/// assert!(csit_error[0] == 0.0 && (csit_error[1] - 0.183).abs() < 1e-3);
/// # Ok::<(), rsma::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ageing {
    shape: Shape,
    doppler_hz: [f32; MAX_USERS],
    observations: [u8; MAX_USERS],
}

impl Ageing {
    /// From the largest Doppler shift in hertz, speed over wavelength: one for all users or one
    /// for each. Give zero if it is to be learnt.
    ///
    /// # Errors
    ///
    /// More than [`MAX_USERS`] users, a Doppler that is negative or not finite, or a list that is not K long.
    pub fn new<'a>(shape: Shape, doppler_hz: impl Into<PerUser<'a>>) -> Result<Self, Error> {
        let (given, users) = (doppler_hz.into(), shape.users());
        Error::check_size(Parameter::Users, users, MAX_USERS)?;
        check_magnitudes(Parameter::Doppler, given, users)?;
        let doppler_hz = core::array::from_fn(|user| if user < users { given.get(users, 0, user) } else { 0.0 });
        Ok(Self { shape, doppler_hz, observations: [0; MAX_USERS] })
    }

    /// Each user's Doppler, as given or as learnt so far.
    pub fn doppler_hz(&self) -> &[f32] {
        &self.doppler_hz[..self.shape.users()]
    }

    /// Updates each user's Doppler from two `[subbands, K, L]` estimates taken `gap` apart.
    ///
    /// Only a change of direction counts, since a common phase or gain moves no beam. With `gap`
    /// equal to the age given to [`apply`](Self::apply), the error is the measured one and does not
    /// rest on Jakes' model. Zero and non-finite channels teach nothing, nor does a single antenna.
    ///
    /// # Errors
    ///
    /// Estimates that differ in length, or are not a whole number of subbands.
    pub fn learn(&mut self, earlier: &[Complex32], later: &[Complex32], gap: Duration) -> Result<(), Error> {
        self.shape.subbands_in(later.len())?;
        Error::check_length(Parameter::Channels, earlier.len(), later.len())?;
        if gap.is_zero() {
            return Ok(());
        }
        for user in 0..self.shape.users() {
            if let Some(loss) = decorrelation(self.shape, user, earlier, later) {
                let observed = phase_of_loss(loss) / (TAU * gap.as_secs_f64());
                self.observations[user] = AVERAGED_CALLS.min(self.observations[user] + 1);
                // Squares are averaged because the error grows with the square of the Doppler.
                let known = f64::from(self.doppler_hz[user]);
                let step = (observed * observed - known * known) / f64::from(self.observations[user]);
                self.doppler_hz[user] = libm::sqrt(known * known + step) as f32;
            }
        }
        Ok(())
    }

    /// Makes the next [`learn`](Self::learn) replace a user's Doppler, for when a new user takes
    /// its place. Other indices are ignored.
    pub fn forget(&mut self, user: usize) {
        if let Some(observations) = self.observations.get_mut(user) {
            *observations = 0;
        }
    }

    /// Scales `estimates`, which is `[subbands, K, L]` and `age` old, by ρ in place, and writes the
    /// K error variances. Solve with both: the scaling makes the error independent of the estimate, as the
    /// solver's rate bound assumes. A non-finite channel stays so, for the solver to
    /// reject, and does not reach `csit_error`.
    ///
    /// # Errors
    ///
    /// Estimates that are not a whole number of subbands, or a `csit_error` that is not K long.
    pub fn apply(&self, age: Duration, estimates: &mut [Complex32], csit_error: &mut [f32]) -> Result<(), Error> {
        let (antennas, users) = (self.shape.antennas(), self.shape.users());
        self.shape.subbands_in(estimates.len())?;
        Error::check_length(Parameter::CsitError, csit_error.len(), users)?;
        for (user, (error, &doppler)) in csit_error.iter_mut().zip(&self.doppler_hz).enumerate() {
            let correlation = libm::j0((TAU * f64::from(doppler) * age.as_secs_f64()).min(MAX_PHASE));
            let (mut total, mut entries) = (0.0, 0);
            for row in estimates.chunks_exact_mut(antennas).skip(user).step_by(users) {
                let energy = energy(row);
                if energy <= f64::from(f32::MAX) {
                    total += energy;
                    entries += antennas;
                }
                row.iter_mut().for_each(|gain| *gain *= correlation as f32);
            }
            *error = ((1.0 - correlation * correlation) * total / entries.max(1) as f64) as f32;
        }
        Ok(())
    }
}

/// Estimates 1 − ρ² from the part of the later channel that is orthogonal to the earlier one.
fn decorrelation(shape: Shape, user: usize, earlier: &[Complex32], later: &[Complex32]) -> Option<f64> {
    let antennas = shape.antennas();
    let pairs = earlier.chunks_exact(antennas).zip(later.chunks_exact(antennas));
    let (mut orthogonal, mut total) = (0.0, 0.0);
    for (old, new) in pairs.skip(user).step_by(shape.users()) {
        let (along, whole) = (overlap_sqr(old, new) / energy(old), energy(new));
        if along.is_finite() {
            orthogonal += (whole - along).max(0.0);
            total += whole;
        }
    }
    // One of the error's L dimensions lies along the earlier channel, unseen.
    (antennas > 1 && total > 0.0).then(|| orthogonal / total * antennas as f64 / (antennas - 1) as f64)
}

/// Solves 1 − J0(x)² = `loss` for x, up to `MAX_PHASE`.
fn phase_of_loss(loss: f64) -> f64 {
    let correlation = libm::sqrt((1.0 - loss).max(0.0));
    // J0(x) ≥ 1 − x²/4 gives a start just below the root, from which Newton's method is quick.
    let start = 2.0 * libm::sqrt(1.0 - correlation);
    if start == 0.0 {
        return 0.0;
    }
    (0..3).fold(start, |x, _| x + (libm::j0(x) - correlation) / libm::j1(x)).min(MAX_PHASE)
}
