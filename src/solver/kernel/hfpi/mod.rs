//! RFP-HFPI-s, the paper's own method: Algorithm 2 on the reduced form (18), with one HFPI step in each iteration.
//!
//! | Module | Job |
//! |---|---|
//! | [`iteration`] | The iteration, equation by equation |
//! | [`beams`] | The precoder that it moves, and what the users receive from it |
//! | [`ldl`] | Its linear systems |
//! | [`start`] | The first iterate: the paper's, or the last slot's |
//!
//! The units are the kernel's, so P_t = σ² = 1, the top weight is 1, and μ is the paper's μ·P_t.

mod beams;
mod iteration;
mod ldl;
mod start;

pub(in crate::solver) use iteration::Iteration;
pub(in crate::solver) use start::relative_rho;

use super::TINY;
use crate::simd::{Lanes, record};
use beams::Beams;

record! {
    /// The multipliers of the paper's (13).
    struct Duals<V, const K> {
        /// λ, of each user's limit on the common rate. They sum to the top weight.
        lambda: [V; K],
        /// μ, of the power limit. Zero stands for no duals at all.
        mu: V,
    }
}

record! {
    /// All that one iteration hands to the next.
    struct Iterate<V, const K> {
        beams: Beams<V, K>,
        duals: Duals<V, K>,
    }
}

impl<V: Lanes, const K: usize> Iterate<V, K> {
    /// The lanes in which the power and μ are positive, and neither near overflow nor NaN.
    #[inline(always)]
    pub(in crate::solver) fn is_sound(&self) -> V::Mask {
        let (power, mu, huge) = (self.beams.power(), self.duals.mu, V::splat(1.0 / TINY));
        power.gt(V::splat(TINY)) & power.lt(huge) & mu.gt(V::splat(TINY)) & mu.lt(huge)
    }
}
