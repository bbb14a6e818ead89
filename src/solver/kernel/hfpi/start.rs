//! The first iterate: that of the authors' public code, or the last slot's with every stream turned on again.

use super::super::gram::Block;
use super::super::{LOADING_RANGE, Point, TINY};
use super::beams::Needed;
use super::{Duals, Iterate, Iteration};
use crate::simd::{Cx, Lanes};

/// μ·P_t at a cold start.
const FIRST_MU: f32 = 10.0;
/// Power iteration is slow only if the top singular values are close, and then either direction will do.
const MAX_POWER_ITERATIONS: usize = 200;
/// It has converged when ‖Δy‖²/‖y‖² is below this, a hundred times the rounding error.
const POWER_ITERATION_TOLERANCE: f32 = 1e-12;
/// The amplitude with which the strongest user enters the power iteration.
const SEED: f32 = 1e-3;
/// At ρ/P_t above this, μ does not move in single precision.
const MAX_RELATIVE_RHO: f32 = 1e9;
/// The steps of power iteration that turn the last slot's common beam towards the new channel.
const WARM_POWER_ITERATIONS: usize = 2;

/// The iteration only multiplies a stream's power, so one that went off would stay off. A warm start therefore mixes
/// the last slot's iterate with a fresh one.
struct Revival {
    /// The fresh iterate's part of the power and of λ. It has equal private powers and equal λ.
    fresh: f32,
    /// The common stream's share of the fresh power. A useful one grows fast, but a useless one fades slowly.
    common_share: f32,
    /// The other beams protect each user at least as MMSE beams would if it had an equal share of the power over this.
    slack: f32,
}

const REVIVAL: Revival = Revival { fresh: 0.3, common_share: 0.002, slack: 5.0 };
/// With more users than antennas some streams must be off, and those that are on would never yield to a weak start.
const OVERLOADED_REVIVAL: Revival = Revival { fresh: 0.8, common_share: 0.1, slack: 1.0 };

impl<V: Lanes, const K: usize> Iteration<'_, V, K> {
    /// Starts from the last slot's `point` and `duals` where μ is not zero. Elsewhere `common_share` of the power goes
    /// along the top singular vector of H, and the rest in equal parts to matched filters.
    #[inline(always)]
    pub(in crate::solver) fn start(
        &mut self,
        (point, duals): (&Point<V, K>, &Duals<V, K>),
        antennas: usize,
        common_share: f32,
        is_out_of_time: &dyn Fn() -> bool,
    ) {
        let (users, mut served) = (&self.problem.users, V::zero());
        for k in 0..K {
            self.reception.path[k] = (users.gain[k] * V::splat(1.0 - self.impairments.self_noise)).sqrt();
            served += V::one().only(users.gain[k].gt(V::zero()));
        }
        let is_warm = duals.mu.gt(V::zero());
        self.aim_common_beam(&point.common, is_warm, is_out_of_time);

        let (is_overloaded, usual, overloaded) = (served.gt(V::splat(antennas as f32)), REVIVAL, OVERLOADED_REVIVAL);
        let fresh = V::select(is_overloaded, V::splat(overloaded.fresh), V::splat(usual.fresh));
        let revived = V::select(is_overloaded, V::splat(overloaded.common_share), V::splat(usual.common_share));
        let slack = V::select(is_overloaded, V::splat(overloaded.slack), V::splat(usual.slack));

        // No common stream reaches a user who has no channel.
        let has_common = users.least_private_power.lt(V::one()) & V::splat(common_share).gt(V::zero());
        let kept = (V::one() - fresh).only(is_warm);
        let fresh_common = V::select(is_warm, revived, V::splat(common_share)).only(has_common);
        let common_power = (kept * (V::one() - point.private_power)).add_product(V::one() - kept, fresh_common);
        let common_power = common_power.only(has_common);
        let equal = (V::one() - kept) / served.max(V::one());
        let Iterate { beams, duals: Duals { lambda, mu } } = &mut self.iterate;
        let (mut power, mut lambda_sum) = (common_power + V::splat(TINY), V::splat(TINY));
        for k in 0..K {
            let is_served = users.gain[k].gt(V::zero());
            let own = kept * point.private_power * point.share[k];
            beams.private_power[k] = own.add_product(equal, V::one() - fresh_common).only(is_served);
            lambda[k] = equal.add_product(kept, duals.lambda[k]).only(is_served);
            (power, lambda_sum) = (power + beams.private_power[k], lambda_sum + lambda[k]);
            // MMSE beams with equal shares have ℓ_k = K·(1 + e_k)/f_k.
            let protected = point.loading[k].min(served * (V::one() + users.error[k]).max(slack) / users.gain[k]);
            beams.loading[k] = V::select(is_warm, protected.max(V::splat(LOADING_RANGE.0)), V::splat(LOADING_RANGE.1));
        }
        for k in 0..K {
            beams.private_power[k] = beams.private_power[k] / power;
            beams.common[k] = beams.common[k].scale((common_power / power).sqrt());
            lambda[k] = lambda[k] / lambda_sum;
        }
        *mu = V::select(is_warm, duals.mu, V::splat(FIRST_MU));
        self.measure(None, Needed::All);
    }

    /// Sets a common beam of unit power by power iteration, y ← diag(f)·C·y. A cold lane converges from the strongest
    /// user, and a warm one takes a few steps from its `last` beam.
    #[inline(always)]
    fn aim_common_beam(&mut self, last: &[Cx<V>; K], is_warm: V::Mask, is_out_of_time: &dyn Fn() -> bool) {
        let (gain, mut top) = (&self.problem.users.gain, V::splat(TINY));
        for k in 0..K {
            top = gain[k].max(top);
        }
        // Beside a last beam of unit power the strongest user is negligible, but that beam may be zero.
        let (mut relative_gain, mut seed) = ([V::zero(); K], V::splat(SEED));
        for k in 0..K {
            relative_gain[k] = gain[k] / top;
            let last = Cx::select(is_warm & gain[k].gt(V::zero()), last[k], Cx::zero());
            self.iterate.beams.common[k] = last.plus(Cx::real(seed.only(!gain[k].lt(top))));
            seed = seed.only(gain[k].lt(top));
        }
        let (mut y, mut moving) = ([Cx::zero(); K], top.gt(V::splat(TINY)));
        for step in 0..MAX_POWER_ITERATIONS {
            let received = self.measure_common();
            let beams = &mut self.iterate.beams;
            let scale = V::one() / beams.common_power.max(V::splat(TINY)).sqrt();
            let (mut change, mut length) = (V::zero(), V::zero());
            for k in 0..K {
                let next = beams.common[k].scale(scale);
                change += next.plus(y[k].scale(-V::one())).norm_sqr();
                length += next.norm_sqr();
                y[k] = Cx::select(moving, next, y[k]);
                beams.common[k] = received[k].scale(relative_gain[k] * scale);
            }
            moving = moving & change.gt(length * V::splat(POWER_ITERATION_TOLERANCE));
            if step == WARM_POWER_ITERATIONS {
                moving = moving & !is_warm;
            }
            if V::mask_bits(moving) == 0 || is_out_of_time() {
                break;
            }
        }
        self.iterate.beams.common = y;
    }
}

/// ρ/P_t. The paper chose ρ for channels with gains near 1, so whole factors of 100 first move from the channel to P_t.
pub(in crate::solver) fn relative_rho<V: Lanes, const K: usize>(
    rho: f32,
    block: &Block<V, K>,
    antennas: usize,
    power: f32,
) -> V {
    let (mut relative, log_power) = (V::zeroed(), libm::log10f(power));
    for (lane, relative) in relative.lanes_mut().iter_mut().enumerate() {
        let entries = antennas as f32 * block.active.lane(lane).to_bits().count_ones() as f32;
        let mean_snr = block.gain.iter().map(|gain| gain.lane(lane)).sum::<f32>() / entries;
        let decades = 2.0 * libm::roundf((libm::log10f(mean_snr) - log_power) / 2.0);
        *relative = (rho * libm::exp10f(-log_power - decades)).min(MAX_RELATIVE_RHO);
    }
    relative
}
