//! The arithmetic, written once over a lane type. Each lane is a problem of its own.
//!
//! Everything is normalised. Row k of H is scaled to unit length, which gives U and the correlation
//! C = UU^H. What is left of the row is its `gain` f = P‖h‖²/σ², so the power and the noise are 1.
//! The precoder is W = √P·U^H·Y, and only [`gram`] and [`expand`] ever see the antennas.
//! `README.md` in this folder derives the method, and maps its symbols to these fields and to the paper.

// Closures would not inherit the vector instructions, and most loops walk several arrays at once.
#![allow(clippy::needless_range_loop)]

mod along_streams;
pub(super) mod antenna_prices;
pub(super) mod augmentation;
pub(super) mod common_beam;
pub(super) mod evaluation;
pub(super) mod expand;
pub(super) mod gram;
pub(super) mod group;
mod hermitian;
pub(super) mod hfpi;
mod impairments;
mod prefetch;
pub(super) mod private_beams;
pub(super) mod scoring;
mod slicing;
mod step;
pub(super) mod streams;
pub(super) mod tile;
pub(super) mod unroll;
pub(super) mod user_sets;

pub(super) use hermitian::Hermitian;
pub(super) use impairments::Impairments;

use crate::simd::{Cx, record};

/// The limits on ℓ_k. The lower keeps C + diag(ℓ) invertible in single precision, for K > L and for identical users.
/// At the upper, user k no longer shapes the other beams.
pub(super) const LOADING_RANGE: (f32, f32) = (1e-6, 1e4);
/// The lower limit on t. Its steps are on ln t, so it could not return from zero.
const MIN_PRIVATE_POWER: f32 = 1e-7;
/// Rounding in C, relative to its unit diagonal. A beam U^H·y gets the squared length y^H·C·y + this·‖y‖², so
/// that one which rests on cancellation is not overrated.
const ROUNDING: f32 = 5e-7;
/// Stands in for zero as a divisor.
pub(super) const TINY: f32 = 1e-30;

record! {
    /// What the optimiser knows of each user. Padding and inactive users have no gain or weight.
    struct Users<V, const K> {
        /// f.
        gain: [V; K],
        /// e: the CSIT error, over the noise at full power.
        error: [V; K],
        /// δ, relative to the top weight.
        weight: [V; K],
        /// The lower limit on [`Point::private_power`]: 1 if a user could never decode a common stream.
        least_private_power: V,
    }
}

record! {
    /// One subband's normalised problem in each lane.
    struct Problem<V, const K> {
        /// C.
        correlation: Hermitian<V, K>,
        users: Users<V, K>,
    }
}

record! {
    /// A feasible precoder, in the O(K) numbers that the paper's optimal structure leaves free.
    struct Point<V, const K> {
        /// ℓ_k = μ/(θ_k·f_k). The private beams are the columns of U^H·(C + diag(ℓ))⁻¹.
        loading: [V; K],
        /// p: how the private power is divided. The shares sum to 1.
        share: [V; K],
        /// y: the common beam is U^H·y.
        common: [Cx<V>; K],
        /// t. The common stream has the rest, s.
        private_power: V,
        /// 1/μ_0, which scales the common beam's penalties. Zero at a start, and without [`Impairments`].
        inverse_common_mu: V,
    }
}
