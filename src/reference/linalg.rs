//! Hermitian matrices, built and solved in place on their lower triangles. nalgebra's own `Cholesky`
//! consumes its matrix, which a workspace that never allocates cannot afford.

use nalgebra::DMatrix;

pub(crate) use super::Complex64 as Complex;

pub(crate) type Matrix = DMatrix<Complex>;

pub(crate) fn widen(x: crate::Complex32) -> Complex {
    Complex::new(x.re.into(), x.im.into())
}

/// The arithmetic broke down: a system was not positive definite, or an iterate was not finite.
#[derive(Debug)]
pub(crate) struct Breakdown;

pub(crate) fn add_to_diagonal(matrix: &mut Matrix, shift: f64) {
    for n in 0..matrix.nrows() {
        matrix[(n, n)].re += shift;
    }
}

/// Re(a^H·b).
pub(crate) fn real_dot(a: &[Complex], b: &[Complex]) -> f64 {
    // Two running sums fill a vector register, where one would wait on itself.
    let (re, im) = a.iter().zip(b).fold((0.0, 0.0), |(re, im), (a, b)| (re + a.re * b.re, im + a.im * b.im));
    re + im
}

/// tr(AB) of two Hermitian matrices, from their lower triangles.
pub(crate) fn hermitian_dot(a: &Matrix, b: &Matrix) -> f64 {
    lower_columns(a).zip(lower_columns(b)).map(|(a, b)| 2.0 * real_dot(a, b) - a[0].re * b[0].re).sum()
}

/// Each column from its diagonal entry down.
fn lower_columns(matrix: &Matrix) -> impl DoubleEndedIterator<Item = &[Complex]> + ExactSizeIterator {
    matrix.as_slice().chunks_exact(matrix.nrows()).enumerate().map(|(j, column)| &column[j..])
}

fn lower_columns_mut(matrix: &mut Matrix) -> impl Iterator<Item = &mut [Complex]> {
    let size = matrix.nrows();
    matrix.as_mut_slice().chunks_exact_mut(size).enumerate().map(|(j, column)| &mut column[j..])
}

/// Adds weight·x·x^H to the lower triangle.
pub(crate) fn add_outer_product(sum: &mut Matrix, weight: f64, x: &[Complex]) {
    for (j, column) in lower_columns_mut(sum).enumerate() {
        let factor = x[j].conj() * weight;
        column.iter_mut().zip(&x[j..]).for_each(|(sum, x)| *sum += factor * x);
    }
}

/// Adds weight·term to the lower triangle.
pub(crate) fn add_scaled(sum: &mut Matrix, weight: f64, term: &Matrix) {
    for (sum, term) in lower_columns_mut(sum).zip(lower_columns(term)) {
        sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += term * weight);
    }
}

/// Overwrites the lower triangle of a Hermitian matrix, the only part read, with its Cholesky factor.
pub(crate) fn factorise(matrix: &mut Matrix) -> Result<(), Breakdown> {
    let size = matrix.nrows();
    for j in 0..size {
        let (done, rest) = matrix.as_mut_slice().split_at_mut(j * size);
        let column = &mut rest[j..size];
        for earlier in done.chunks_exact(size).map(|earlier| &earlier[j..]) {
            let factor = earlier[0].conj();
            if factor != Complex::ZERO {
                column.iter_mut().zip(earlier).for_each(|(x, y)| *x -= factor * y);
            }
        }
        let pivot = column[0].re.sqrt();
        if !pivot.is_normal() {
            return Err(Breakdown);
        }
        column.iter_mut().for_each(|x| *x *= pivot.recip());
        column[0] = pivot.into();
    }
    Ok(())
}

/// Overwrites each column b of `columns` with A⁻¹b, given A's factor from [`factorise`].
pub(crate) fn solve(factor: &Matrix, columns: &mut [Complex]) {
    let size = factor.nrows();
    let lower = || lower_columns(factor).enumerate();
    for b in columns.chunks_exact_mut(size) {
        for (j, column) in lower() {
            let x = b[j] / column[0].re;
            b[j] = x;
            b[j + 1..].iter_mut().zip(&column[1..]).for_each(|(b, l)| *b -= x * l);
        }
        for (j, column) in lower().rev() {
            let known: Complex = b[j + 1..].iter().zip(&column[1..]).map(|(b, l)| l.conj() * b).sum();
            b[j] = (b[j] - known) / column[0].re;
        }
    }
}
