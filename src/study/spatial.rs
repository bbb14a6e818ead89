//! Spatially correlated channels and their estimates: the paper's imperfect-CSIT model, (30) and (31).

use core::f64::consts::PI;
use std::vec::Vec;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use rand::SeedableRng;
use rand::rngs::StdRng;

use crate::problem::gaussian::{self, COVARIANCE_TOLERANCE};
use crate::{Complex32, Error, Parameter, Shape};

/// Midpoints, per antenna, of the integral over the ring's angles.
const ANGLES_PER_ANTENNA: usize = 64;

/// The one-ring covariance R = E\[h·h^H\] of a linear array at half-wavelength spacing, as `[L, L]`
/// with a unit diagonal.
///
/// Paths arrive evenly from within `half_spread` of `angle`, both in radians, with 0 at broadside.
///
/// # Errors
///
/// A number of antennas that no [`Shape`] has, or an angle that is not finite.
pub fn one_ring_covariance(antennas: usize, angle: f32, half_spread: f32) -> Result<Vec<Complex32>, Error> {
    Shape::new(antennas, 1)?;
    if let Some(value) = [angle, half_spread].into_iter().find(|x| !x.is_finite()) {
        return Err(Error::Value { parameter: Parameter::Angle, index: None, value });
    }
    let paths = ANGLES_PER_ANTENNA * antennas;
    let mut by_lag = vec![Complex64::ZERO; antennas];
    for path in 0..paths {
        let offset = (2 * path + 1) as f64 / paths as f64 - 1.0;
        let turn = Complex64::cis(-PI * (f64::from(angle) + offset * f64::from(half_spread)).sin());
        let mut term = Complex64::from((paths as f64).recip());
        for sum in &mut by_lag {
            *sum += term;
            term *= turn;
        }
    }
    let entry = |m: usize, n: usize| if m >= n { by_lag[m - n] } else { by_lag[n - m].conj() };
    Ok((0..antennas * antennas).map(|i| narrow(entry(i / antennas, i % antennas))).collect())
}

/// Users whose channels are h_k ~ CN(0, R_k), drawn by the Karhunen-Loève expansion h = U·√Λ·g.
///
/// The base station knows ĥ = U·√Λ·(√(1 − κ²)·g + κ·g'), which is exact at κ = 0 and useless at κ = 1.
///
/// ```
/// use rsma::study::{CorrelatedCell, one_ring_covariance};
///
/// let covariances = [one_ring_covariance(8, -0.5, 0.3)?, one_ring_covariance(8, 0.4, 0.3)?].concat();
/// let cell = CorrelatedCell::new(rsma::Shape::new(8, 2)?, &covariances)?.with_kappa(0.2)?;
/// let draw = cell.draw(7);
/// assert_ne!(draw.estimate(), draw.channel());
/// assert_eq!(cell.error_covariances().len(), 2 * 8 * 8);
/// # Ok::<(), rsma::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CorrelatedCell {
    /// U·√Λ for each user.
    modes: Vec<DMatrix<Complex64>>,
    kappa: f64,
}

impl CorrelatedCell {
    /// `covariances` is `[K, L, L]`, each Hermitian and positive semidefinite. κ starts at 0.
    ///
    /// # Errors
    ///
    /// The wrong length, or a covariance that is not finite, Hermitian and positive semidefinite.
    pub fn new(shape: Shape, covariances: &[Complex32]) -> Result<Self, Error> {
        let size = shape.antennas();
        Error::check_length(Parameter::Covariances, covariances.len(), shape.channel_len() * size)?;
        crate::problem::rates::check_finite(Parameter::Covariances, covariances, |_| true)?;
        let modes = covariances.chunks_exact(size * size).enumerate().map(|(user, entries)| {
            let fault = |parameter, value| Error::Value { parameter, index: Some(user), value: value as f32 };
            let covariance =
                gaussian::hermitian(entries, size).map_err(|asymmetry| fault(Parameter::Asymmetry, asymmetry))?;
            let slack = COVARIANCE_TOLERANCE * covariance.norm();
            let mut eigen = covariance.symmetric_eigen();
            for (mut mode, &eigenvalue) in eigen.eigenvectors.column_iter_mut().zip(&eigen.eigenvalues) {
                if eigenvalue < -slack {
                    return Err(fault(Parameter::Eigenvalue, eigenvalue));
                }
                mode.scale_mut(eigenvalue.max(0.0).sqrt());
            }
            Ok(eigen.eigenvectors)
        });
        Ok(Self { modes: modes.collect::<Result<_, _>>()?, kappa: 0.0 })
    }

    /// Sets κ, from 0 to 1.
    ///
    /// # Errors
    ///
    /// A κ outside that range.
    pub fn with_kappa(self, kappa: f32) -> Result<Self, Error> {
        if !(0.0..=1.0).contains(&kappa) {
            return Err(Error::Value { parameter: Parameter::Kappa, index: None, value: kappa });
        }
        Ok(Self { kappa: kappa.into(), ..self })
    }

    /// Φ_k = (2 − 2·√(1 − κ²))·R_k, the covariance of h_k − ĥ_k, as `[K, L, L]`.
    pub fn error_covariances(&self) -> Vec<Complex32> {
        let scale = 2.0 - 2.0 * self.correlation();
        // nalgebra is column-major, and the conjugate of a Hermitian matrix is its transpose.
        let row_major = |modes: &DMatrix<Complex64>| (modes * modes.adjoint()).map(|x| narrow(x.conj() * scale));
        self.modes.iter().flat_map(|modes| Vec::from(row_major(modes).data)).collect()
    }

    /// One realisation. A seed gives the same true channel at every κ.
    pub fn draw(&self, seed: u64) -> ChannelDraw {
        let mut rng = StdRng::seed_from_u64(seed);
        let mut draw = ChannelDraw { channel: Vec::new(), estimate: Vec::new() };
        for modes in &self.modes {
            let [truth, error] =
                [(); 2].map(|()| modes * DVector::from_fn(modes.ncols(), |_, _| gaussian::draw::<f64>(&mut rng)));
            let estimate = truth.scale(self.correlation()) + error.scale(self.kappa);
            // A row of the channel is h^H.
            draw.channel.extend(truth.iter().map(|h| narrow(h.conj())));
            draw.estimate.extend(estimate.iter().map(|h| narrow(h.conj())));
        }
        draw
    }

    fn correlation(&self) -> f64 {
        (1.0 - self.kappa * self.kappa).sqrt()
    }
}

/// A channel and the base station's estimate of it, each `[K, L]` with `y = Hx`.
#[derive(Clone, Debug, PartialEq)]
pub struct ChannelDraw {
    channel: Vec<Complex32>,
    estimate: Vec<Complex32>,
}

impl ChannelDraw {
    /// The true channel, on which [`evaluate`](crate::evaluate) scores a precoder.
    pub fn channel(&self) -> &[Complex32] {
        &self.channel
    }

    /// What the precoder is computed from.
    pub fn estimate(&self) -> &[Complex32] {
        &self.estimate
    }
}

fn narrow(x: Complex64) -> Complex32 {
    Complex32::new(x.re as f32, x.im as f32)
}
