//! Small positive semidefinite matrices, and their principal eigenvectors by repeated squaring.

use num_complex::Complex64;

use super::{MAX_RECEIVE_ANTENNAS, Vector, widen};
use crate::Complex32;

/// This many squarings separate any two eigenvalues that differ in single precision.
const MAX_SQUARINGS: u32 = 24;
/// With tr A = 1, tr A² is 1 for rank one alone. Within this of 1, the other eigenvalues of A² are below 10⁻⁸.
const RANK_ONE_TOLERANCE: f64 = 1e-4;

#[derive(Clone, Copy)]
pub(super) struct Hermitian {
    size: usize,
    rows: [Vector; MAX_RECEIVE_ANTENNAS],
}

impl Hermitian {
    /// `entry` is asked for the lower triangle only.
    #[inline]
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> Complex64) -> Self {
        let mut rows = [[Complex64::ZERO; MAX_RECEIVE_ANTENNAS]; MAX_RECEIVE_ANTENNAS];
        for (row, column) in (0..size).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            let value = entry(row, column);
            (rows[row][column], rows[column][row]) = (value, value.conj());
        }
        Self { size, rows }
    }

    /// HHᴴ, where `entry` takes a row and a column of H.
    #[inline]
    pub fn gram(size: usize, columns: usize, entry: impl Fn(usize, usize) -> Complex32) -> Self {
        let mut lower = [[Complex64::ZERO; MAX_RECEIVE_ANTENNAS]; MAX_RECEIVE_ANTENNAS];
        let mut values = [Complex64::ZERO; MAX_RECEIVE_ANTENNAS];
        for column in 0..columns {
            for row in 0..size {
                values[row] = widen(entry(row, column));
                lower[row].iter_mut().zip(&values[..=row]).for_each(|(sum, other)| *sum += values[row] * other.conj());
            }
        }
        Self::from_fn(size, |row, column| lower[row][column])
    }

    pub fn get(&self, row: usize, column: usize) -> Complex64 {
        self.rows[row][column]
    }

    pub fn trace(&self) -> f64 {
        (0..self.size).map(|row| self.rows[row][row].re).sum()
    }

    /// (A/tr A)².
    pub fn squared(&self) -> Self {
        let scale = 1.0 / (self.trace() * self.trace());
        Self::from_fn(self.size, |row, column| {
            let pairs = self.rows[row][..self.size].iter().zip(&self.rows[column]);
            pairs.map(|(a, b)| a * b.conj()).sum::<Complex64>() * scale
        })
    }

    /// Av/‖Av‖, if there is one. vᴴAv is real and positive, so the step keeps the phase of v.
    pub fn power_step(&self, vector: &Vector) -> Option<Vector> {
        let mut product = [Complex64::ZERO; MAX_RECEIVE_ANTENNAS];
        for (sum, row) in product.iter_mut().zip(&self.rows[..self.size]) {
            *sum = row[..self.size].iter().zip(vector).map(|(a, v)| a * v).sum();
        }
        let norm = libm::sqrt(product.iter().map(Complex64::norm_sqr).sum());
        norm.is_normal().then(|| product.map(|value| value / norm))
    }

    /// The unit eigenvector of the largest eigenvalue, with its largest entry real and positive. It is the first axis
    /// for a matrix that is zero or not finite.
    pub fn principal(&self) -> Vector {
        let mut power = *self;
        for _ in 0..MAX_SQUARINGS {
            power = power.squared();
            if power.trace().is_nan() || power.trace() > 1.0 - RANK_ONE_TOLERANCE {
                break;
            }
        }
        let diagonal = |row: &usize| power.rows[*row][*row].re;
        let largest = (0..self.size).max_by(|a, b| diagonal(a).total_cmp(&diagonal(b))).unwrap_or(0);
        power.power_step(&axis(largest)).unwrap_or(axis(0))
    }
}

fn axis(index: usize) -> Vector {
    core::array::from_fn(|row| if row == index { Complex64::ONE } else { Complex64::ZERO })
}
