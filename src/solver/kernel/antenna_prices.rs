//! The per-antenna power limit, as a total limit on priced power.
//!
//! With prices p that sum to L, the limit Σ p_l·P_l ≤ P is the total limit for the channel
//! H·diag(p)^(−1/2). It admits every precoder that keeps P_l ≤ P/L, and at the right prices no
//! better one. So each round raises the price of the antennas that are over their limit.

use super::TINY;
use crate::simd::{Lanes, record};

record! {
    struct Antenna<V> {
        /// p^(−1/2).
        scale: V,
        /// As a fraction of the budget, at the current prices.
        power: V,
        /// How far over the limit the antenna was in the last round, from −1 to 1.
        excess: V,
        /// How hard the price answers to the excess.
        stiffness: V,
        /// The scale in the best round so far.
        best_scale: V,
    }
}

#[inline(always)]
pub(in crate::solver) fn reset<V: Lanes>(antennas: &mut [Antenna<V>]) {
    let one = V::one();
    antennas.fill(Antenna { scale: one, power: one, excess: V::zero(), stiffness: V::splat(0.5), best_scale: one });
}

/// The power of the busiest antenna, over its limit.
#[inline(always)]
pub(in crate::solver) fn peak_load<V: Lanes>(antennas: &[Antenna<V>]) -> V {
    let mut peak = V::zero();
    for antenna in antennas {
        peak = antenna.power.max(peak);
    }
    peak * V::splat(antennas.len() as f32)
}

/// ln p_l rises by 2·stiffness_l·(load_l − 1)/(load_l + 1), to second order. Then the prices are scaled to sum to L.
#[inline(always)]
pub(in crate::solver) fn adjust<V: Lanes>(antennas: &mut [Antenna<V>]) {
    let count = V::splat(antennas.len() as f32);
    let mut total_price = V::zero();
    for antenna in &mut *antennas {
        let load = antenna.power * count;
        let excess = (load - V::one()) / (load + V::one());
        // Power goes as 1/p² with antennas to spare, and hardly moves without. So the step is learnt from the last one.
        let left = (excess / antenna.excess).only(antenna.excess.abs().gt(V::splat(TINY)));
        let correction = V::one() / (V::one() - left.clamp(-1.0, 0.4));
        antenna.stiffness = (antenna.stiffness * correction).clamp(0.2, 8.0);
        antenna.excess = excess;
        let step = (antenna.stiffness * excess).clamp(-0.3, 0.3);
        antenna.scale = (antenna.scale * (V::splat(2.0) - step) / (V::splat(2.0) + step)).min(V::splat(30.0));
        total_price += V::one() / (antenna.scale * antenna.scale);
    }
    let normaliser = (total_price / count).sqrt();
    for antenna in antennas {
        antenna.scale *= normaliser;
    }
}
