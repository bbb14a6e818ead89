//! The common beam: the shortest one that gives every user a target amplitude.

use super::{Hermitian, ROUNDING, TINY};
use crate::simd::{Cx, Lanes};

/// With one, the beam lags behind the private streams. A third gains nothing.
const SWEEPS: usize = 2;

/// What the unit-length beam along U^H·y delivers.
pub(super) struct CommonBeam<V, const K: usize> {
    /// For unit-length rows.
    pub(super) gain: [V; K],
    /// ‖y‖², which is how much the beam magnifies rounding.
    pub(super) sensitivity: V,
}

impl<V: Lanes, const K: usize> CommonBeam<V, K> {
    /// Also scales `y` to give a beam of unit length.
    #[inline(always)]
    pub(super) fn new(correlation: &Hermitian<V, K>, y: &mut [Cx<V>; K]) -> Self {
        let (mut gain, mut norm, mut length) = ([V::zero(); K], V::zero(), V::zero());
        for k in 0..K {
            let received = correlation.off_diagonal_product(k, y).plus(y[k]);
            gain[k] = received.norm_sqr();
            norm += y[k].dot(received);
            length += y[k].norm_sqr();
        }
        let inverse_norm = V::one() / norm.max(V::splat(TINY)).add_product(length, V::splat(ROUNDING));
        let scale = inverse_norm.sqrt();
        for k in 0..K {
            gain[k] *= inverse_norm;
            y[k] = y[k].scale(scale);
        }
        Self { gain, sensitivity: length * inverse_norm }
    }
}

/// Moves a unit-length beam towards the shortest one with |Cy| ≥ `target`, by coordinate ascent on the dual.
///
/// |y_k| is user k's multiplier, so this is the λ step and the beam update in one. It sets a
/// multiplier to exactly zero when its user has slack, which HFPI's ratio only approaches.
#[inline(always)]
pub(super) fn steer<V: Lanes, const K: usize>(correlation: &Hermitian<V, K>, target: &[V; K], y: &mut [Cx<V>; K]) {
    let mut best_length = V::zero();
    for k in 0..K {
        best_length = best_length.add_product(y[k].norm_sqr().sqrt(), target[k]);
    }
    for k in 0..K {
        y[k] = y[k].scale(best_length);
    }
    for _ in 0..SWEEPS {
        for k in 0..K {
            let from_others = correlation.off_diagonal_product(k, y);
            // The best phase for this coordinate alone is that of `from_others`, but taking it makes the sweeps cycle.
            // The nudge gives a phase to a user who hears nothing yet.
            let inertia = Cx { re: V::splat(1e-12).add_product(y[k].re, V::splat(0.5)), im: y[k].im * V::splat(0.5) };
            let direction = from_others.plus(inertia);
            let norm = V::splat(TINY).add_product(direction.re, direction.re).add_product(direction.im, direction.im);
            let shortfall = (-direction.dot(from_others)).add_product(target[k], norm.sqrt());
            y[k] = direction.scale(V::one() / norm).scale(shortfall.max(V::zero()));
        }
    }
}
