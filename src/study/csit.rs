//! Two standard models of what a base station knows of Rayleigh channels.

use std::vec::Vec;

use num_complex::Complex64;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::problem::gaussian;
use crate::{Complex32, Error, Parameter, Shape};

/// How an estimate relates to a true channel whose gains are independent and CN(0, 1).
///
/// ```
/// use rsma::study::CsitModel;
///
/// let shape = rsma::Shape::new(4, 2)?;
/// let mut samples = vec![rsma::Complex32::ZERO; 100 * shape.channel_len()];
/// let estimate = CsitModel::quantised(4).draw(shape, 7, &mut samples)?;
/// assert_eq!(estimate.len(), shape.channel_len());
/// # Ok::<(), rsma::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CsitModel(Kind);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Gaussian { variance: f64 },
    Quantised { bits: u32 },
}

impl CsitModel {
    /// An independent Gaussian error of variance min(1, `snr`^−`exponent`). The SNR is linear. An exponent of 1 keeps
    /// the degrees of freedom of perfect CSIT, and 0 leaves no knowledge.
    ///
    /// # Errors
    ///
    /// An SNR or exponent that is negative or not finite.
    pub fn scaling(snr: f32, exponent: f32) -> Result<Self, Error> {
        for (parameter, value) in [(Parameter::Power, snr), (Parameter::ErrorExponent, exponent)] {
            if !(0.0..f32::INFINITY).contains(&value) {
                return Err(Error::Value { parameter, index: None, value });
            }
        }
        Ok(Self(Kind::Gaussian { variance: f64::from(snr).powf(-f64::from(exponent)).min(1.0) }))
    }

    /// Each user feeds back the nearest of 2^`bits` random directions, and its channel's norm exactly.
    pub const fn quantised(bits: u32) -> Self {
        Self(Kind::Quantised { bits })
    }

    /// Returns an estimate, `[K, L]`, and fills `samples`, `[samples, K, L]`, with independent true channels that could
    /// lie behind it. A seed gives the same estimate, up to its scale, at every SNR, exponent and number of bits.
    ///
    /// # Errors
    ///
    /// A length of `samples` that is no multiple of K·L.
    pub fn draw(self, shape: Shape, seed: u64, samples: &mut [Complex32]) -> Result<Vec<Complex32>, Error> {
        shape.subbands_in(samples.len())?;
        let (mut rng, size) = (StdRng::seed_from_u64(seed), shape.antennas());
        let scale = if let Kind::Gaussian { variance } = self.0 { (1.0 - variance).sqrt() } else { 1.0 };
        let estimate = Vec::from_iter((0..shape.channel_len()).map(|_| gaussian::draw::<f64>(&mut rng) * scale));
        let narrow = |x: Complex64| Complex32::new(x.re as f32, x.im as f32);
        for (row, known) in samples.chunks_mut(size).zip(estimate.chunks(size).cycle()) {
            let mut error = Vec::from_iter((0..size).map(|_| gaussian::draw::<f64>(&mut rng)));
            let (kept, spread) = match self.0 {
                Kind::Gaussian { variance } => (1.0, variance.sqrt()),
                Kind::Quantised { .. } if size == 1 => (1.0, 0.0),
                Kind::Quantised { bits } => {
                    let power = |vector: &[Complex64]| vector.iter().map(Complex64::norm_sqr).sum::<f64>();
                    let along = known.iter().zip(&error).map(|(h, e)| h.conj() * e).sum::<Complex64>() / power(known);
                    error.iter_mut().zip(known).for_each(|(e, h)| *e -= along * h);
                    let missed = squared_sine(bits, size, rng.random());
                    ((1.0 - missed).sqrt(), (missed * power(known) / power(&error)).sqrt())
                }
            };
            row.iter_mut()
                .zip(known.iter().zip(error))
                .for_each(|(h, (known, e))| *h = narrow(known * kept + e * spread));
        }
        Ok(estimate.into_iter().map(narrow).collect())
    }
}

/// sin² of the angle to the nearest codeword is the least of 2ᴮ draws from Beta(L − 1, 1). It passes z with the
/// probability (1 − z^(L−1))^(2ᴮ), which this inverts.
fn squared_sine(bits: u32, antennas: usize, uniform: f64) -> f64 {
    (-((-uniform).ln_1p() * (-f64::from(bits)).exp2()).exp_m1()).powf(1.0 / (antennas - 1) as f64)
}
