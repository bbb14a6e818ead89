//! The arithmetic, written once over a lane type. Each lane is a problem of its own.
//!
//! Everything is normalised. Row k of H is scaled to unit length, which gives U and the correlation
//! C = UU^H. What is left of the row is its `gain` f = P‖h‖²/σ², so the power and the noise are 1.
//! The precoder is W = √P·U^H·Y, and only the [`gram`] and [`expand`] stages ever see the antennas.

// Closures would not inherit the vector instructions, and most loops walk several arrays at once.
#![allow(clippy::needless_range_loop)]

mod along_streams;
pub(super) mod antenna_prices;
mod common_beam;
pub(super) mod expand;
pub(super) mod gram;
mod hermitian;
mod private_beams;
pub(super) mod scoring;
mod slicing;
pub(super) mod step;
pub(super) mod tile;
pub(super) mod user_sets;

pub(super) use hermitian::Hermitian;

use crate::simd::{Cx, record};

/// The least and the most diagonal loading that single precision can invert to any purpose.
pub(super) const LOADING_RANGE: (f32, f32) = (1e-6, 1e4);
/// The private streams keep this much power, so that they can come back.
const LEAST_PRIVATE_POWER: f32 = 1e-7;
/// Rounding in C, relative to its unit diagonal. Adding it to every beam's norm makes a beam
/// that rests on cancellation look as poor as it may really be.
const ROUNDING: f32 = 5e-7;
/// Stands in for zero as a divisor.
const TINY: f32 = 1e-30;

record! {
    /// What the optimiser knows of each user. Padding and inactive users have no gain or weight.
    struct Users<V, const K> {
        gain: [V; K],
        /// The CSIT error, over the noise at full power.
        error: [V; K],
        /// Relative to the top weight.
        weight: [V; K],
        /// The lower limit on [`Point::private_power`]: 1 if a user could never decode a common stream.
        least_private_power: V,
    }
}

record! {
    struct Problem<V, const K> {
        correlation: Hermitian<V, K>,
        users: Users<V, K>,
    }
}

record! {
    /// A feasible precoder, in the O(K) numbers that the paper's optimal structure leaves free.
    struct Point<V, const K> {
        /// The private beams are the columns of (C + diag(loading))⁻¹. It is μ/(θ_k·f_k).
        loading: [V; K],
        /// How the private power is divided. The shares sum to 1.
        share: [V; K],
        /// The common beam is U^H·common.
        common: [Cx<V>; K],
        /// The common stream has the rest.
        private_power: V,
    }
}
