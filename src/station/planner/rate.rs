//! A smooth model of the MCS table, with which allocations are compared: log2(1 + S/Γ), saturating at the top MCS.

use crate::simd::{Lanes, Scalar, rough_log2};

/// Γ. The table lies 1.2 to 2.3 dB from Shannon's bound, and a block keeps a margin.
const GAP: f32 = 1.35;
/// An SINR S counts as S/(1 + S/CEILING), which limits the rate to about the top MCS's.
const CEILING: f32 = 1000.0;

/// Bits in a resource element.
#[inline(always)]
pub(super) fn rates<V: Lanes>(sinr: V) -> V {
    let saturation = V::one().add_product(sinr, V::splat(1.0 / CEILING));
    rough_log2(V::one().add_product(sinr / saturation, V::splat(1.0 / GAP)))
}

/// The derivative of the rate in nats by the SINR.
#[inline(always)]
pub(super) fn slopes<V: Lanes>(sinr: V) -> V {
    let saturation = V::one().add_product(sinr, V::splat(1.0 / CEILING));
    V::one() / (saturation * sinr.add_product(saturation, V::splat(GAP)))
}

pub(super) fn rate(sinr: f32) -> f32 {
    rates(Scalar::splat(sinr)).lane(0)
}

pub(super) fn slope(sinr: f32) -> f32 {
    slopes(Scalar::splat(sinr)).lane(0)
}

/// The SINR in dB at which a first attempt would have carried as much as it did together with a retransmission, which
/// has `share` of its resource elements.
pub(super) fn combine_db(first_db: f32, second_db: f32, share: f32) -> f32 {
    let nats = |db: f32| libm::log1pf(from_db(db) / GAP);
    10.0 * libm::log10f(GAP * libm::expm1f((nats(first_db) + share * nats(second_db)).clamp(1e-9, 20.0)))
}

pub(super) fn from_db(db: f32) -> f32 {
    libm::exp2f(db * (core::f32::consts::LOG2_10 / 10.0))
}
