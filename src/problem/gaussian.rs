//! Complex Gaussian vectors, as the channel models and the reference algorithms draw and describe them.

use nalgebra::DMatrix;
use num_complex::{Complex, Complex64};
use rand::Rng;
use rand_distr::num_traits::{Float, FloatConst};
use rand_distr::{Distribution, StandardNormal};

use crate::Complex32;

/// How far a covariance may be from Hermitian or semidefinite, relative to its norm. This lets through a singular one
/// that was computed in single precision.
pub(crate) const COVARIANCE_TOLERANCE: f64 = 1e-5;

/// A draw from CN(0, 1).
pub(crate) fn draw<T: Float + FloatConst>(rng: &mut impl Rng) -> Complex<T>
where
    StandardNormal: Distribution<T>,
{
    Complex::new(rng.sample(StandardNormal), rng.sample(StandardNormal)) * T::FRAC_1_SQRT_2()
}

/// A row-major covariance C in double precision, or ‖C − C^H‖/2 if that is past the tolerance.
pub(crate) fn hermitian(entries: &[Complex32], size: usize) -> Result<DMatrix<Complex64>, f64> {
    let widened = entries.iter().map(|x| Complex64::new(x.re.into(), x.im.into()));
    let covariance = DMatrix::from_row_iterator(size, size, widened);
    let asymmetry = (&covariance - covariance.adjoint()).norm() / 2.0;
    if asymmetry > COVARIANCE_TOLERANCE * covariance.norm() { Err(asymmetry) } else { Ok(covariance) }
}
