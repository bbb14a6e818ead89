//! The common beam: the shortest one that gives every user a target amplitude.

use super::{Hermitian, ROUNDING, TINY};
use crate::simd::{Cx, Lanes};

/// With one, the beam lags behind the private streams. A third gains nothing.
const SWEEPS: usize = 2;
/// Keeps c/(1 + c) clear of 1 in single precision.
const MAX_PENALTY: f32 = 1e4;

/// What the unit-length beam along U^H·y delivers.
pub(super) struct CommonBeam<V, const K: usize> {
    /// |z_k|², where z = Cy is what the unit-length rows receive.
    pub(super) gain: [V; K],
    /// ‖y‖², which is how much the beam magnifies rounding.
    pub(super) sensitivity: V,
}

impl<V: Lanes, const K: usize> CommonBeam<V, K> {
    /// Also scales `y` to give a beam of unit length: y^H·C·y = 1.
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

/// |z_k|² and Re(conj(y_k)·z_k), where z = Cy.
#[inline(always)]
pub(super) fn gains<V: Lanes, const K: usize>(correlation: &Hermitian<V, K>, y: &[Cx<V>; K]) -> ([V; K], [V; K]) {
    let (mut gain, mut alignment) = ([V::zero(); K], [V::zero(); K]);
    for k in 0..K {
        let received = correlation.off_diagonal_product(k, y).plus(y[k]);
        (gain[k], alignment[k]) = (received.norm_sqr(), y[k].dot(received));
    }
    (gain, alignment)
}

/// Moves a unit-length beam towards the least y^H·C·y with |z| ≥ `target`, by coordinate ascent on the dual.
///
/// At the optimum y_k = ν_k·z_k, with user k's multiplier ν_k, so this is the λ step and the beam update in one. It
/// sets a multiplier to exactly zero when its user has slack, which HFPI's ratio only approaches.
#[inline(always)]
pub(super) fn solve_multicast<V: Lanes, const K: usize>(
    correlation: &Hermitian<V, K>,
    target: &[V; K],
    y: &mut [Cx<V>; K],
) {
    // The length that maximises the dual along y is Σ |y_k|·target_k.
    let mut best_length = V::zero();
    for k in 0..K {
        best_length = best_length.add_product(y[k].norm_sqr().sqrt(), target[k]);
    }
    sweep(correlation, target, None, best_length, y);
}

/// The same for y^H·C·y + Σ c_k·|z_k|², with the penalties c. Then y_k = (ν_k − c_k)·z_k, so the beam turns away from
/// a user with slack. Takes the [`gains`] of `y`, and returns λ_k ∝ ν_k·|z_k|².
#[inline(always)]
pub(super) fn solve_penalised_multicast<V: Lanes, const K: usize>(
    correlation: &Hermitian<V, K>,
    target: &[V; K],
    penalty: &[V; K],
    (gain, alignment): (&[V; K], &[V; K]),
    y: &mut [Cx<V>; K],
) -> [V; K] {
    // The best length is Σ λ_k·target_k/|z_k|, with λ summing to 1.
    let (mut length, mut total, mut rejection) = (V::zero(), V::splat(TINY), [V::zero(); K]);
    for k in 0..K {
        let penalty = penalty[k].clamp(0.0, MAX_PENALTY);
        let lambda = alignment[k].add_product(penalty, gain[k]).max(V::zero());
        length = length.add_product(lambda, target[k] / gain[k].max(V::splat(TINY)).sqrt());
        total += lambda;
        rejection[k] = penalty / (V::one() + penalty);
    }
    let mut lambda = sweep(correlation, target, Some(&rejection), length / total, y);
    for k in 0..K {
        lambda[k] = lambda[k] * target[k] / (V::one() - rejection[k]);
    }
    lambda
}

/// Scales y by `length`, then sets each |y_k| in turn to max(target_k − |q_k|, −rejection_k·|q_k|), where q_k is what
/// user k receives from the other coordinates. Returns by how much each exceeds the second term.
#[inline(always)]
fn sweep<V: Lanes, const K: usize>(
    correlation: &Hermitian<V, K>,
    target: &[V; K],
    rejection: Option<&[V; K]>,
    length: V,
    y: &mut [Cx<V>; K],
) -> [V; K] {
    for k in 0..K {
        y[k] = y[k].scale(length);
    }
    let mut excess = [V::zero(); K];
    for _ in 0..SWEEPS {
        for k in 0..K {
            let from_others = correlation.off_diagonal_product(k, y);
            // The best phase for this coordinate alone is that of `from_others`, but taking it makes the sweeps cycle.
            // The nudge gives a phase to a user who hears nothing yet.
            let inertia = Cx { re: V::splat(1e-12).add_product(y[k].re, V::splat(0.5)), im: y[k].im * V::splat(0.5) };
            let direction = from_others.plus(inertia);
            let norm = V::splat(TINY).add_product(direction.re, direction.re).add_product(direction.im, direction.im);
            // These three are in units of 1/|direction|.
            let along = direction.dot(from_others);
            let shortfall = (-along).add_product(target[k], norm.sqrt());
            let mut least = V::zero();
            if let Some(rejection) = rejection {
                least = -along.max(V::zero()) * rejection[k];
                excess[k] = (shortfall - least).max(V::zero()) / norm.sqrt();
            }
            y[k] = direction.scale(V::one() / norm).scale(shortfall.max(least));
        }
    }
    excess
}
