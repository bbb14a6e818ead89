//! The second half of an iteration: move the point that was scored. `README.md` derives each formula.
//!
//! The move solves the paper's stationarity conditions (14) for one group of variables at a time: the split of the
//! power, the private powers, and then the θ and μ that shape the private beams.

use super::evaluation::{Bottleneck, Evaluation};
use super::{Impairments, LOADING_RANGE, Point, TINY, Users};
use crate::simd::Lanes;

/// Guards on the Newton step of the power split, which changes the private power by a factor of 5.7 at most.
const MIN_SLOPE: f32 = 0.2;
const MAX_STEP: f32 = 1.4;

impl<V: Lanes, const K: usize> Evaluation<'_, V, K> {
    /// Moves the point, and returns an estimate of the rate that is still to be gained near it. A
    /// `damping` below 1 shortens the changes of power.
    #[inline(always)]
    pub(in crate::solver) fn advance(
        &mut self,
        users: &Users<V, K>,
        point: &mut Point<V, K>,
        with_common: bool,
        damping: V,
    ) -> V {
        let mut predicted_gain = V::zero();
        if with_common {
            // ln(1 + s/F) − ln(1 + s/max F_k), to first order: the gap that is left in the common beam's problem.
            let (common_power, f) =
                (V::one() - point.private_power, self.bottleneck.effective_noise(point.private_power));
            let worst = self.bottleneck.worst;
            predicted_gain = (common_power * (worst - f) / (f * (worst + common_power))).max(V::zero());
            predicted_gain += self.update_split(users, &mut point.private_power, damping);
            if self.impairments.is_some() {
                predicted_gain += self.residual_change.abs();
                self.update_noise(point.private_power);
            }
        }
        // κ = −∂ln(1 + s/F)/∂F = s/(F·(F + s)), and θ_0k = κ·σ_k.
        let private_power = point.private_power;
        let (common_power, f) = (V::one() - private_power, self.bottleneck.effective_noise(private_power));
        let kappa = common_power / (f * (f + common_power));

        predicted_gain += self.water_fill(users, point, kappa, damping);
        self.receive(users, &point.share);
        // ℓ_k = μ/(θ_k·f_k). θ_k = 0 gives ∞, so clamp it.
        let (theta_gain, mu) = self.duals(users, private_power, kappa);
        for k in 0..K {
            point.loading[k] = (mu / theta_gain[k]).min(V::splat(LOADING_RANGE.1)).max(V::splat(LOADING_RANGE.0));
        }
        if let Some(Impairments { residual, .. }) = self.impairments {
            point.inverse_common_mu = V::one() / self.common_mu(users, private_power, kappa, residual);
        }
        // Near a maximum, half of a first-order gain is real.
        predicted_gain * V::splat(0.5)
    }

    /// A Newton step on ln t towards D_p = D_c, where D_p is the private rates' derivative in t and −D_c the common
    /// rate's. Returns the gain to first order.
    #[inline(always)]
    fn update_split(&self, users: &Users<V, K>, power: &mut V, damping: V) -> V {
        // D_p = Σ δ_k·S_k·(1 + R_k)/(I_k·T_k), with T_k = I_k + t·S_k.
        // Each term's −∂ln/∂ln t is 2 − (1 + R_k)·(I_k + T_k)/(I_k·T_k).
        let private_power = *power;
        let (mut d_p, mut private_slope) = (V::splat(TINY), V::zero());
        for k in 0..K {
            let i_k = self.interference_plus_noise(k, private_power);
            let t_k = i_k.add_product(private_power, self.signal[k]);
            let mut inverse = V::one() / (i_k * t_k);
            if self.impairments.is_some() {
                inverse = inverse.add_product(inverse, self.residual[k]);
            }
            let gain = users.weight[k] * self.signal[k] * inverse;
            d_p += gain;
            private_slope = private_slope.add_product(gain, V::splat(2.0).sub_product(i_k + t_k, inverse));
        }
        // D_c = F(t = 1)/(F·(F + s)), and its −∂ln/∂ln t.
        let Bottleneck { noise, private, common, .. } = self.bottleneck;
        let f = self.bottleneck.effective_noise(private_power);
        let (over_f, over_total) = (V::one() / f, V::one() / (f + (V::one() - private_power)));
        let d_c = (noise + private) * over_f * over_total;
        let common_slope = ((private - common) * (over_f + over_total) - over_total) * private_power;

        // Δln t = ln(D_p/D_c)/slope, with rational stand-ins for ln and exp: exact to second order at the fixed
        // point, and bounded far from it.
        let slope = (private_slope / d_p - common_slope).max(V::splat(MIN_SLOPE));
        let imbalance = V::splat(2.0) * (d_p - d_c) / (d_p + d_c);
        let step = damping * (imbalance / slope).clamp(-MAX_STEP, MAX_STEP);
        let moved = private_power * (V::splat(2.0) + step) / (V::splat(2.0) - step);
        *power = moved.max(users.least_private_power).min(V::one());
        (d_p - d_c) * (*power - private_power)
    }

    /// θ_k·f_k and μ = Σ θ_k·(1 + e_k), where θ_k = π_k + κ·σ_k is the rate lost for each unit of private power that
    /// reaches user k as interference.
    #[inline(always)]
    fn duals(&self, users: &Users<V, K>, private_power: V, kappa: V) -> ([V; K], V) {
        let (mut theta_gain, mut mu) = ([V::zero(); K], V::splat(TINY));
        for k in 0..K {
            let theta = self.private_theta(users, k, private_power).add_product(kappa, self.bottleneck.sigma[k]);
            mu = mu.add_product(theta, V::one() + users.error[k]);
            theta_gain[k] = theta * users.gain[k];
        }
        (theta_gain, mu)
    }

    /// μ_0 = Σ π_k·(1 + r·e_k) + κ·Σ σ_k·(1 + e_k): the multiplier of the common beam's power.
    #[inline(always)]
    fn common_mu(&self, users: &Users<V, K>, private_power: V, kappa: V, residual: f32) -> V {
        let mut mu = V::splat(TINY);
        for k in 0..K {
            let leak = V::one().add_product(users.error[k], V::splat(residual));
            mu = mu.add_product(self.private_theta(users, k, private_power), leak);
            mu = mu.add_product(kappa * self.bottleneck.sigma[k], V::one() + users.error[k]);
        }
        mu
    }

    /// Water-filling with interference prices: p_k ∝ max(0, δ_k/cost_k − I_k/g_k), where g_k = f_k·b_kk. Streams can
    /// switch off, and on again. Returns the gain to first order.
    #[inline(always)]
    fn water_fill(&self, users: &Users<V, K>, point: &mut Point<V, K>, kappa: V, damping: V) -> V {
        let (theta_gain, mu) = self.duals(users, point.private_power, kappa);
        let crosstalk_cost = self.beams.crosstalk_cost(&theta_gain);
        let (mut power, mut slope, mut total) = ([V::zero(); K], [V::zero(); K], V::zero());
        for k in 0..K {
            // cost_k = μ + Σ_{j≠k} θ_j·f_j·b_jk + κ·σ_k·g_k
            let gain = users.gain[k] * self.beams.own[k];
            let cost = (mu + crosstalk_cost[k]).add_product(kappa * self.bottleneck.sigma[k], gain);
            let i_k = self.interference_plus_noise(k, point.private_power);
            let t_k = i_k.add_product(point.private_power, self.signal[k]);
            if let Some(Impairments { distortion, self_noise, .. }) = self.impairments {
                // B_k is I_k without the stream's own distortion.
                let others = i_k.sub_product(V::splat(distortion) * point.private_power, self.signal[k]).max(V::one());
                let weight = users.weight[k] * V::splat(1.0 - self_noise);
                power[k] = distorted_power(weight / cost, others / gain, self_noise);
                slope[k] = weight * gain / t_k * (others / i_k) - cost;
            } else {
                power[k] = (users.weight[k] / cost - i_k / gain).max(V::zero());
                slope[k] = users.weight[k] * gain / t_k - cost;
            }
            total += power[k];
        }
        let usable = total.gt(V::splat(TINY)) & total.lt(V::splat(1.0 / TINY));
        let (kept, scale) = (V::one() - damping, damping / total);
        let mut gain = V::zero();
        for k in 0..K {
            let share = V::select(usable, (point.share[k] * kept).add_product(power[k], scale), point.share[k]);
            gain = gain.add_product(slope[k], share - point.share[k]);
            point.share[k] = share;
        }
        (gain * point.private_power).abs()
    }
}

/// Water-filling for a stream that distorts itself: the p ≥ 0 that solves (floor + p)·(1 + a·p/floor) = level.
#[inline(always)]
fn distorted_power<V: Lanes>(level: V, floor: V, self_noise: f32) -> V {
    let (depth, half_sum) = ((level - floor).max(V::zero()), V::splat(0.5 + 0.5 * self_noise));
    let root = (half_sum * half_sum).add_product(V::splat(self_noise), depth / floor).sqrt();
    depth / (half_sum + root)
}
