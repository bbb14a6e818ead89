//! Rate splitting for two users alone on a subband, in closed form from their 2×2 Gram matrix.
//!
//! Each private beam is h_kᴴ with a share μ of its projection on the other user's channel taken off. The common beam
//! maximises the lesser of the two SINRs.

use super::layers::unit;
use super::rate::rates;
use crate::simd::{Cx, Lanes};

/// How the power is split. The second user is the one with the lower weight, for whom the common stream carries less.
#[derive(Clone, Copy)]
pub(super) struct Split<V> {
    /// Each private stream's power. The common stream has the rest.
    pub powers: [V; 2],
    /// The dual uplink's power, which sets μ: 0 for matched beams.
    pub nulling: V,
}

/// The splits that are tried, as the two powers and the nulling. The first user's zero makes it NOMA.
pub(super) const SPLITS: [[f32; 3]; 10] = [
    [0.3, 0.3, 0.3],
    [0.14, 0.14, 0.14],
    [0.05, 0.05, 0.05],
    [0.012, 0.012, 0.012],
    [0.0, 0.45, 1.0],
    [0.0, 0.3, 0.7],
    [0.0, 0.18, 0.5],
    [0.0, 0.09, 0.5],
    [0.0, 0.04, 0.0],
    [0.0, 0.012, 0.0],
];

/// A common rate R counts as R·(1 − DISCOUNT·R). A high one needs the private streams far below it, where their power
/// at the receivers is least certain, and no retransmission makes up for an error.
const DISCOUNT: f32 = 0.025;

pub(super) struct Pair<V> {
    /// ‖h_k‖², and h_0·h_1ᴴ.
    pub gains: [V; 2],
    pub product: Cx<V>,
    /// What each hears of the other's private beam at full power through the error in its channel.
    pub leakage: [f32; 2],
    /// What each one's SINR for the common stream is multiplied by, for its outer loop's offset and a margin.
    pub margins: [f32; 2],
    pub sic_residual: f32,
    pub distortion: f32,
}

/// What a split gives.
pub(super) struct Streams<V> {
    pub private: [V; 2],
    /// Each user's SINR for the common stream, with its margin.
    pub common: [V; 2],
    /// μ towards the other user, and the power over the squared norm, of each private beam.
    nulls: [(V, V); 2],
    /// The common beam's parts along the two unit channels, in phase, for unit power.
    parts: [V; 2],
}

impl<V: Lanes> Pair<V> {
    /// r², the squared cosine between the channels.
    #[inline(always)]
    fn correlation(&self) -> V {
        (self.product.norm_sqr() / (self.gains[0] * self.gains[1])).min(V::splat(0.9999))
    }

    #[inline(always)]
    pub fn streams(&self, split: Split<V>) -> Streams<V> {
        let (zero, one, r2) = (V::zero(), V::one(), self.correlation());
        let (mut nulls, mut own, mut rest) = ([(zero, zero); 2], [zero; 2], [zero; 2]);
        for (k, j) in [(0, 1), (1, 0)] {
            let seen = split.nulling * self.gains[j];
            let mu = seen / (seen + one).add_product(split.nulling, V::splat(self.leakage[j]));
            let (kept, left) = (one.sub_product(mu, r2), one - mu);
            let power = split.powers[k] / kept.sub_product(mu * r2, left);
            (nulls[k], own[k]) = ((mu, power), power * self.gains[k] * kept * kept);
            rest[j] = one
                .add_product(split.powers[k], V::splat(self.leakage[j]))
                .add_product(power * self.gains[j], r2 * left * left);
        }
        let common_power = one - split.powers[0] - split.powers[1];
        let (mut reach, r) = ([zero; 2], r2.sqrt());
        for k in 0..2 {
            rest[k] =
                rest[k].add_product(self.gains[k].add_product(own[k], one) * V::splat(0.5), V::splat(self.distortion));
            reach[k] = (self.gains[k] * V::splat(self.margins[k]) / (rest[k] + own[k])).sqrt();
        }
        // Equal SINRs need parts in the ratio of these. A negative one means that the other's own beam serves both.
        let parts = [reach[1].sub_product(r, reach[0]).max(zero), reach[0].sub_product(r, reach[1]).max(zero)];
        let norm = (parts[0] * parts[0]).add_product(parts[1], parts[1].add_product(r + r, parts[0]));
        let scale = (common_power / norm.max(V::splat(1e-30))).sqrt();
        let parts = [parts[0] * scale, parts[1] * scale];
        let (mut private, mut common) = ([zero; 2], [zero; 2]);
        for (k, j) in [(0, 1), (1, 0)] {
            let along = parts[k].add_product(r, parts[j]);
            common[k] = (along * reach[k]) * (along * reach[k]);
            private[k] = own[k] / rest[k].add_product(along * along * self.gains[k], V::splat(self.sic_residual));
        }
        Streams { private, common, nulls, parts }
    }

    /// The weighted rate, with the common stream's weight last.
    #[inline(always)]
    pub fn value(&self, split: Split<V>, weights: [f32; 3]) -> V {
        let Streams { private, common, .. } = self.streams(split);
        let value = (rates(private[0]) * V::splat(weights[0])).add_product(rates(private[1]), V::splat(weights[1]));
        let common = rates(common[0].min(common[1]));
        value.add_product(common.sub_product(common * common, V::splat(DISCOUNT)), V::splat(weights[2]))
    }

    /// The two private beams and the common one, each as a combination of h_0ᴴ and h_1ᴴ.
    #[inline(always)]
    pub fn beams(&self, streams: &Streams<V>) -> [[Cx<V>; 2]; 3] {
        let mut beams = [[Cx::zero(); 2]; 3];
        for (k, j, product) in [(0, 1, self.product.conj()), (1, 0, self.product)] {
            let (mu, power) = streams.nulls[k];
            let amplitude = (power / self.gains[k]).sqrt();
            beams[k][k] = Cx::real(amplitude);
            beams[k][j] = product.scale(-(mu * amplitude / self.gains[j]));
        }
        beams[2][0] = Cx::real(streams.parts[0] / self.gains[0].sqrt());
        beams[2][1] = unit(self.product.conj()).scale(streams.parts[1] / self.gains[1].sqrt());
        beams
    }
}
