//! Regularised zero-forcing at equal power, on one subband.

use std::vec::Vec;

use num_complex::Complex64;

use super::hold::power;
use crate::Complex32;
use crate::study::numeric::{multiply, vectorized};

/// The beams, `[layers, L]`, for rows `[layers, L]` whose entries have errors of these variances, and the SINRs that
/// they promise.
pub(super) fn precode(rows: &[Complex32], errors: &[f32], distortion: f32) -> (Vec<Complex32>, Vec<f32>) {
    let (n, antennas) = (errors.len(), rows.len() / errors.len());
    let load: f32 = errors.iter().map(|error| 1.0 + error).sum();
    let mut adjoint = Vec::with_capacity(rows.len());
    (0..antennas).for_each(|antenna| adjoint.extend((0..n).map(|layer| rows[layer * antennas + antenna].conj())));
    let (mut gram, mut beams) = (vec![Complex32::ZERO; n * n], vec![Complex32::ZERO; rows.len()]);
    product(rows, &adjoint, antennas, &mut gram);
    let inverse = invert(&gram, n, load);
    product(&inverse, rows, n, &mut beams);

    let mut scales = Vec::with_capacity(n);
    for beam in beams.chunks_exact_mut(antennas) {
        let scale = (power(beam) * n as f32).max(f32::MIN_POSITIVE).sqrt().recip();
        beam.iter_mut().for_each(|weight| *weight = weight.conj() * scale);
        scales.push(scale);
    }
    let sinr = |i: usize| {
        // With A = HHᴴ + load·I, the users hear HHᴴA⁻¹ = I − load·A⁻¹ of the unscaled beams.
        let gain = |j: usize| (Complex32::from(f32::from(i == j)) - inverse[i * n + j] * load) * scales[j];
        let heard = |j: usize| gain(j).norm_sqr() + errors[i] / n as f32;
        let others: f32 = (0..n).filter(|&j| j != i).map(heard).sum();
        heard(i) / (1.0 + others + distortion * (others + heard(i)))
    };
    (beams, (0..n).map(sinr).collect())
}

/// `left` has `inner` columns.
fn product(left: &[Complex32], right: &[Complex32], inner: usize, result: &mut [Complex32]) {
    let columns = right.len() / inner;
    vectorized(
        #[inline(always)]
        || {
            for (row, result) in left.chunks_exact(inner).zip(result.chunks_exact_mut(columns)) {
                multiply(row, right, columns, result);
            }
        },
    );
}

/// (G + load·I)⁻¹ by Gauss–Jordan elimination, which needs no pivoting on a positive definite matrix.
fn invert(gram: &[Complex32], n: usize, load: f32) -> Vec<Complex32> {
    let mut a: Vec<_> = gram.iter().map(|x| Complex64::new(x.re.into(), x.im.into())).collect();
    (0..n).for_each(|k| a[k * n + k] += f64::from(load));
    let mut pivot_row = vec![Complex64::ZERO; n];
    for k in 0..n {
        let scale = core::mem::replace(&mut a[k * n + k], Complex64::ONE).re.max(load.into()).recip();
        pivot_row.iter_mut().zip(&a[k * n..]).for_each(|(scaled, entry)| *scaled = entry * scale);
        for row in a.chunks_exact_mut(n) {
            let factor = core::mem::take(&mut row[k]);
            row.iter_mut().zip(&pivot_row).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        a[k * n..][..n].copy_from_slice(&pivot_row);
    }
    a.iter().map(|x| Complex32::new(x.re as f32, x.im as f32)).collect()
}
