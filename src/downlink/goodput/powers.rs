//! The streams' powers at fixed beams, by water-filling against the price of the interference that they cause.

use super::state::{Gain, Iterate};
use super::step::{OWN_ERROR_WORTH, Step};
use crate::MAX_USERS;
use crate::simd::{Lanes, ln_1p, set_bits};

const TINY: f32 = 1e-20;
/// A weak common stream is a local optimum that carries too little for its risk, so one that is sent gets this much.
const MIN_COMMON_SHARE: f32 = 0.55;
/// A common stream is credited with at most this many times the private streams' rate. With nearly all the power it is
/// no better than one private stream, but would look better wherever its outer loop's offset is smaller.
const MAX_COMMON_OVER_PRIVATE: f32 = 2.5;
/// The most power that a stream is turned on with, and the least that one on its way out keeps.
const ENTRY_SHARE: f32 = 0.05;
const MIN_SHARE: f32 = 0.003;

/// A stream's rate ln(1 + u), where u = (x/Γ)/√(1 + (x/(Γ·ceiling))²) is as much of its SINR x as its code can use.
struct Rate<V> {
    /// u.
    useful: V,
    /// ∂rate/∂x.
    slope: V,
}

impl<V: Lanes> Step<'_, V> {
    #[inline(always)]
    fn rate(&self, sinr: V, gap: f32) -> Rate<V> {
        let useful = sinr * V::splat(1.0 / gap);
        let over = useful * V::splat(self.plan.inverse_ceiling);
        let share = V::one() / V::one().add_product(over, over).sqrt();
        let useful = useful * share;
        Rate { useful, slope: share * share * share / (V::splat(gap) * (V::one() + useful)) }
    }

    #[inline(always)]
    fn gap(&self, user: usize) -> f32 {
        self.plan.gaps[user][usize::from(self.sends_common)]
    }

    /// The part of a stream's gain at a user that counts as signal. Error that was added for NACKs is none.
    #[inline(always)]
    fn signal(&self, user: usize, gain: &Gain<V>) -> V {
        gain.total.sub_product(V::splat(1.0 - OWN_ERROR_WORTH * self.covariances.predicted_shares[user]), gain.error)
    }

    /// Sets the SINRs and prices for the present powers, and each private stream's interference plus noise N_k in
    /// `n_private`. Returns the common stream's part of the objective: its weight times a smooth minimum of its n decoders'
    /// rates, −½·ln(Σ exp(−2·R_k)/n).
    #[inline(always)]
    fn price(&self, iterate: &mut Iterate<'_, V>, gains: &[Gain<V>], noise: V, n_private: &mut [V; MAX_USERS]) -> V {
        let (users, mut terms, mut decoders) = (self.sizes.users, V::splat(1e-30), V::zero());
        for (k, gains) in gains.chunks_exact(self.sizes.streams()).enumerate() {
            let mut others = V::zero();
            for (j, (gain, stream)) in gains.iter().zip(&iterate.streams[..users]).enumerate() {
                if j != k {
                    others = others.add_product(gain.total, stream.power);
                }
            }
            let common_power = iterate.streams[users].power;
            let (stream, user) = (&mut iterate.streams[k], &self.problem.users[k]);
            let own = gains[k].total * stream.power;
            let common = if self.sends_common { gains[users].total * common_power } else { V::zero() };
            let i_k = (noise + others).add_product(self.distortion, others + own + common);
            n_private[k] = i_k.add_product(self.residual(k), common);
            stream.sinr = self.signal(k, &gains[k]) * stream.power / n_private[k];
            // θ = δ·rate'(x)·x/N.
            stream.theta = user.weight * self.rate(stream.sinr, self.gap(k)).slope * stream.sinr / n_private[k];
            (stream.common_sinr, stream.common_slope, stream.common_theta) = (V::zero(), V::zero(), V::zero());
            if self.sends_common {
                stream.common_sinr = user.decodes * self.signal(k, &gains[users]) * common_power / (i_k + own);
                let rate = self.rate(stream.common_sinr, self.plan.gaps[k][2]);
                let term = user.decodes / ((V::one() + rate.useful) * (V::one() + rate.useful));
                stream.common_slope = term * rate.slope / (i_k + own);
                (terms, decoders) = (terms + term, decoders + user.decodes);
            }
        }
        if !self.sends_common {
            return V::zero();
        }
        for stream in &mut iterate.streams[..users] {
            stream.common_slope *= self.top_decoder / terms;
            stream.common_theta = stream.common_slope * stream.common_sinr;
        }
        self.top_decoder * ln_1p((decoders / terms - V::one()).max(V::zero())) * V::splat(0.5)
    }

    /// Leaves the prices for the next step, and the objective. The antennas' prices move only if the beams have
    /// just answered them, as `is_steered` says.
    pub fn allocate(&self, iterate: &mut Iterate<'_, V>, gains: &[Gain<V>], is_steered: bool) {
        V::vectorize(
            #[inline(always)]
            || {
                let mut n_private = [V::zero(); MAX_USERS];
                for (stream, user) in iterate.streams.iter_mut().zip(&*self.problem.users) {
                    stream.power = stream.power.only((user.weight * stream.allowed).gt(V::zero()));
                }
                self.fill_budget(iterate);
                for _ in 0..self.power_rounds {
                    self.price(iterate, gains, V::one(), &mut n_private);
                    self.water_fill(iterate, gains, &n_private);
                }
                iterate.totals.budget = self.limit_antennas(iterate, is_steered);
                let objective = self.price(iterate, gains, V::one() / iterate.totals.budget, &mut n_private);
                iterate.totals.objective = objective + self.private_objective(iterate);
            },
        );
    }

    #[inline(always)]
    fn private_objective(&self, iterate: &Iterate<'_, V>) -> V {
        let mut sum = V::zero();
        for (k, (stream, user)) in iterate.streams.iter().zip(&*self.problem.users).enumerate() {
            sum += user.weight * ln_1p(self.rate(stream.sinr, self.gap(k)).useful);
        }
        sum
    }

    /// The objective with the common rate of the decoder that gets least over these subbands. The smooth minimum is
    /// well above that where one decoder is weak, so it would flatter the common stream.
    pub fn strict_objective(&self, iterate: &Iterate<'_, V>) -> V {
        V::vectorize(
            #[inline(always)]
            || {
                let mut least = (f32::MAX, V::zero());
                for k in set_bits(if self.sends_common { self.plan.decoders } else { 0 }) {
                    let rate = ln_1p(self.rate(iterate.streams[k].common_sinr, self.plan.gaps[k][2]).useful);
                    let sum = rate.lanes().iter().sum::<f32>();
                    if sum < least.0 {
                        least = (sum, rate);
                    }
                }
                let private = self.private_objective(iterate);
                private + (self.top_decoder * least.1).min(private * V::splat(MAX_COMMON_OVER_PRIVATE))
            },
        )
    }

    /// p_j = max(0, δ_j/c_j − Γ_j·N_j/g_j), at the cost c_j = μ + Σ_k θ_k·G_kj, with μ = Σθ for a full budget.
    #[inline(always)]
    fn water_fill(&self, iterate: &mut Iterate<'_, V>, gains: &[Gain<V>], n_private: &[V; MAX_USERS]) {
        let (users, width) = (self.sizes.users, self.sizes.streams());
        let (mut mu, mut prices) = (V::splat(TINY), [V::zero(); MAX_USERS]);
        for (price, stream) in prices.iter_mut().zip(&iterate.streams[..users]) {
            mu += stream.theta + stream.common_theta;
            *price = (stream.theta + stream.common_theta) * (V::one() + self.distortion);
        }
        for j in 0..users {
            let (stream, own) = (&mut iterate.streams[j], &gains[j * width + j]);
            let mut cost = mu.add_product(own.total, stream.common_theta.add_product(self.distortion, stream.theta));
            for (k, &price) in prices[..users].iter().enumerate() {
                if k != j {
                    cost = cost.add_product(price, gains[k * width + j].total);
                }
            }
            let gap = V::splat(self.gap(j));
            let weight = self.problem.users[j].weight * stream.allowed;
            let level = weight * self.rate(stream.sinr, self.gap(j)).slope * (gap + stream.sinr) / cost;
            let target = level - gap * n_private[j] / (self.signal(j, own) + V::splat(TINY));
            // All streams move at once, so each goes half way, and grows by a bounded factor.
            let target = target
                .max(-stream.power * V::splat(0.2))
                .min((stream.power * V::splat(4.0)).max(V::splat(ENTRY_SHARE)));
            let power = V::splat(0.5) * (stream.power + target);
            stream.power = power.only(target.gt(V::zero()) | power.gt(V::splat(MIN_SHARE)));
        }
        if self.sends_common {
            // p ← p·√(gain/cost), whose fixed point is where the two are equal.
            let (mut gain, mut cost) = (V::zero(), mu);
            for (k, stream) in iterate.streams[..users].iter().enumerate() {
                let common = &gains[k * width + users];
                gain = gain.add_product(stream.common_slope, self.signal(k, common));
                let price =
                    (stream.theta * self.residual(k)).add_product(self.distortion, stream.theta + stream.common_theta);
                cost = cost.add_product(price, common.total);
            }
            let power = &mut iterate.streams[users].power;
            *power *= (gain / cost).clamp(0.25, 4.0).sqrt();
        }
        self.fill_budget(iterate);
    }

    /// Scales the powers to sum to 1. A common stream that is sent has at least its least share.
    #[inline(always)]
    fn fill_budget(&self, iterate: &mut Iterate<'_, V>) {
        let Some((common, private)) = iterate.streams.split_last_mut() else { return };
        let mut sum = V::splat(TINY);
        for stream in &*private {
            sum += stream.power;
        }
        let share = (common.power / (common.power + sum)).clamp(MIN_COMMON_SHARE, 0.999);
        common.power = if self.sends_common { share.only(self.top_decoder.gt(V::zero())) } else { V::zero() };
        let scale = (V::one() - common.power) / sum;
        for stream in private {
            stream.power *= scale;
        }
    }
}
