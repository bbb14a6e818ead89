//! Inner products of channels. They are in double precision, since products of gains in physical units underflow single.

use num_complex::Complex64;

use crate::Complex32;

#[inline]
pub(crate) fn widen(gain: Complex32) -> Complex64 {
    Complex64::new(gain.re.into(), gain.im.into())
}

/// ‖h‖².
pub(crate) fn energy(h: &[Complex32]) -> f64 {
    h.iter().map(|&gain| widen(gain).norm_sqr()).sum()
}

/// |⟨a, b⟩|².
pub(crate) fn overlap_sqr(a: &[Complex32], b: &[Complex32]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| widen(a).conj() * widen(b)).sum::<Complex64>().norm_sqr()
}
