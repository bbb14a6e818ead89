//! The precoder that RFP-HFPI-s moves, and the terms of its SINRs: the paper's (1) and (32).

use super::super::private_beams::PrivateBeams;
use super::super::{Impairments, MIN_PRIVATE_POWER, Point, ROUNDING, TINY};
use super::Iteration;
use crate::simd::{Cx, Lanes, record};

/// A stream that goes off loses a factor in each iteration. It stops at this share of the power, short of underflow.
const MIN_SHARE: f32 = 1e-10;
/// While μ is too large all the beams shrink together. Below this power that changes only their scale, so they stop.
const MIN_POWER: f32 = 1e-6;

record! {
    /// W = U^H·Y. Unlike a [`Point`], it need not meet the power limit.
    struct Beams<V, const K> {
        /// y_0.
        common: [Cx<V>; K],
        /// ‖w_0‖².
        common_power: V,
        /// ℓ. The private beams lie along the columns of U^H·(C + diag(ℓ))⁻¹, and their phases do not matter.
        loading: [V; K],
        /// ‖w_k‖².
        private_power: [V; K],
    }
}

record! {
    /// One stream as one user hears it.
    struct Stream<V> {
        /// a = h_k^H·w_i.
        amplitude: Cx<V>,
        /// I: the other streams, leakage through the CSIT error, distortion and noise.
        noise: V,
    }
}

record! {
    struct Reception<V, const K> {
        /// √f_k, without the distortion: the amplitude that a unit row delivers.
        path: [V; K],
        common: [Stream<V>; K],
        private: [Stream<V>; K],
    }
}

/// Which streams' reception is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Needed {
    /// For an HFPI step.
    Common,
    /// For the next iterate.
    All,
}

impl<V: Lanes, const K: usize> Beams<V, K> {
    /// Keeps the powers at their floors or above, and `received` in step. A stream that is exactly off stays so.
    #[inline(always)]
    fn hold_floors(&mut self, received: &mut [Cx<V>; K]) {
        let power = self.power();
        let floor = power * V::splat(MIN_SHARE);
        let common_power = V::select(self.common_power.gt(V::zero()), self.common_power, floor);
        for k in 0..K {
            self.private_power[k] = self.private_power[k].max(floor).only(self.private_power[k].gt(V::zero()));
        }
        if V::mask_bits(power.lt(V::splat(MIN_POWER)) | common_power.lt(floor)) == 0 {
            return;
        }
        let lift = (V::splat(MIN_POWER) / power.max(V::splat(TINY))).max(V::one());
        let common_lift = lift * (floor / common_power.max(V::splat(TINY))).max(V::one());
        self.common_power *= common_lift;
        for k in 0..K {
            self.private_power[k] *= lift;
            self.common[k] = self.common[k].scale(common_lift.sqrt());
            received[k] = received[k].scale(common_lift.sqrt());
        }
    }

    /// q = tr(WW^H).
    #[inline(always)]
    pub(in crate::solver) fn power(&self) -> V {
        let mut power = self.common_power;
        for k in 0..K {
            power += self.private_power[k];
        }
        power
    }

    /// The same beams, scaled to the power limit.
    #[inline(always)]
    pub(in crate::solver) fn feasible(&self) -> Point<V, K> {
        let (mut share, mut total) = (self.private_power, V::splat(TINY));
        for k in 0..K {
            total += share[k];
        }
        for k in 0..K {
            share[k] = share[k] / total;
        }
        let private_power = (total / (total + self.common_power)).max(V::splat(MIN_PRIVATE_POWER));
        let (mut common, scale) = (self.common, V::one() / self.common_power.max(V::splat(TINY)).sqrt());
        for k in 0..K {
            common[k] = common[k].scale(scale);
        }
        Point { loading: self.loading, share, common, private_power, inverse_common_mu: V::zero() }
    }
}

impl<V: Lanes, const K: usize> Iteration<'_, V, K> {
    /// Sets the common beam's power, and returns what the unit rows receive of it.
    #[inline(always)]
    pub(super) fn measure_common(&mut self) -> [Cx<V>; K] {
        let (y, mut received) = (&self.iterate.beams.common, [Cx::zero(); K]);
        let (mut power, mut length) = (V::zero(), V::zero());
        for k in 0..K {
            received[k] = self.problem.correlation.off_diagonal_product(k, y).plus(y[k]);
            (power, length) = (power + y[k].dot(received[k]), length + y[k].norm_sqr());
        }
        self.iterate.beams.common_power = power.max(V::zero()).add_product(length, V::splat(ROUNDING));
        received
    }

    /// Works out the reception. With `c`, the private powers first become those of the beams U^H·A_k·c_k.
    #[inline(always)]
    pub(super) fn measure(&mut self, c: Option<&[Cx<V>; K]>, needed: Needed) {
        let mut received = self.measure_common();
        let (beams, users) = (&mut self.iterate.beams, &self.problem.users);
        self.inverse.factorise(&self.problem.correlation, &beams.loading);
        self.inverse.negate_and_invert();
        let private = PrivateBeams::new(&self.problem.correlation, &beams.loading, self.inverse);
        if let Some(c) = c {
            for k in 0..K {
                beams.private_power[k] = c[k].norm_sqr() * private.norm[k];
            }
        }
        if needed == Needed::All {
            beams.hold_floors(&mut received);
        }

        let (crosstalk, leak) = (private.crosstalk(&beams.private_power), private.leak(&beams.private_power));
        let mut private_power = V::zero();
        for k in 0..K {
            private_power += beams.private_power[k];
        }
        let Impairments { self_noise, residual, .. } = self.impairments;
        let (self_noise, residual) = (V::splat(self_noise), V::splat(residual));
        for k in 0..K {
            let (gain, error, path) = (users.gain[k], users.error[k], self.reception.path[k]);
            let own = private.own[k] * beams.private_power[k];
            let others = V::one().add_product(gain, crosstalk[k] + leak).add_product(error, private_power);
            let (common, common_leak) = (gain * received[k].norm_sqr(), error * beams.common_power);
            self.reception.common[k] = Stream {
                amplitude: received[k].scale(path),
                noise: (others + common_leak).add_product(gain, own).add_product(self_noise, common),
            };
            if needed == Needed::All {
                self.reception.private[k] = Stream {
                    amplitude: Cx::real(path * own.sqrt()),
                    noise: others.add_product(self_noise, gain * own).add_product(residual, common + common_leak),
                };
            }
        }
    }
}
