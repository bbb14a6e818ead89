//! Full CSIT error covariances: checking them, and factoring them to draw errors.

use super::Error;
use super::linalg::{Breakdown, Complex, Matrix, add_to_diagonal, factorise, widen};
use crate::problem::gaussian::{self, COVARIANCE_TOLERANCE};
use crate::{Complex32, Shape};

/// Complex numbers in one instance's covariances, which are `[K, L, L]`.
pub(crate) fn len(shape: Shape) -> usize {
    shape.channel_len() * shape.antennas()
}

/// The Hermitian part of a row-major square matrix.
pub(crate) fn hermitian_part(entries: &[Complex32], size: usize) -> Matrix {
    Matrix::from_fn(size, size, |row, column| {
        (widen(entries[row * size + column]) + widen(entries[column * size + row]).conj()) * 0.5
    })
}

/// A lower-triangular C with CC^H = Φ, to within [`COVARIANCE_TOLERANCE`].
pub(crate) fn root(mut covariance: Matrix) -> Result<Matrix, Breakdown> {
    let norm = covariance.norm();
    if norm > 0.0 {
        add_to_diagonal(&mut covariance, COVARIANCE_TOLERANCE * norm);
        factorise(&mut covariance)?;
        covariance.fill_upper_triangle(Complex::ZERO, 1);
    }
    Ok(covariance)
}

/// Checks `[instances, K, L, L]` covariances.
pub(crate) fn validate(shape: Shape, covariances: &[Complex32]) -> Result<(), Error> {
    if covariances.is_empty() || !covariances.len().is_multiple_of(len(shape)) {
        return Err(Error::CovarianceLength { found: covariances.len(), per_instance: len(shape) });
    }
    let size = shape.antennas();
    for (n, entries) in covariances.chunks_exact(size * size).enumerate() {
        let fault = |property| Error::Covariance { instance: n / shape.users(), user: n % shape.users(), property };
        if !entries.iter().all(|x| x.is_finite()) {
            return Err(fault("finite"));
        }
        gaussian::hermitian(entries, size).map_err(|_| fault("Hermitian"))?;
        root(hermitian_part(entries, size)).map_err(|Breakdown| fault("positive semidefinite"))?;
    }
    Ok(())
}
