//! One step of the method on one group of subbands.

use super::covariance::Covariances;
use super::state::{Iterate, Problem, Scratch, Sizes};
use crate::PowerLimit;
use crate::problem::plan::Plan;
use crate::simd::{Lanes, set_bits};

/// κ. A receiver measures its own stream's channel, so that stream's prediction error is signal. But it fades like
/// Rayleigh, which at high SINR is worth exp(−γ) = 0.56 of its mean.
pub(super) const OWN_ERROR_WORTH: f32 = 0.6;
/// The largest factor that a weight can change by between two slots, and still be tracked.
const MAX_WEIGHT_STEP: f32 = 2.0;
/// The power that a common stream starts with, over that of all the private ones. A weak start is a local optimum.
const COMMON_START: f32 = 3.0;
/// The share of its matched filter's gain that a new user is taken to keep, once its beam avoids the others.
const START_GAIN: f32 = 0.25;

/// What does not change between the steps of a slot.
#[derive(Clone, Copy)]
pub(super) struct Step<'a, V> {
    pub sizes: Sizes,
    pub problem: &'a Problem<'a, V>,
    pub covariances: &'a Covariances,
    pub plan: &'a Plan,
    /// The common stream's weight: its decoders' largest.
    pub top_decoder: V,
    pub distortion: V,
    pub sic_residual: V,
    pub power_limit: PowerLimit,
    /// Whether the antennas keep their prices, and the streams their share of the budget.
    pub holds_limit: bool,
    /// Of water-filling, in each step.
    pub power_rounds: usize,
    pub sends_common: bool,
}

impl<V: Lanes> Step<'_, V> {
    /// Beams for the last prices, and then powers and prices for those beams.
    pub fn run(&self, iterate: &mut Iterate<'_, V>, scratch: &mut Scratch<'_, V>) {
        self.steer_private(iterate, scratch);
        if self.sends_common {
            self.steer_common(iterate, scratch);
        }
        self.measure(iterate, scratch.effective, true);
        self.add_up_gains(iterate, scratch);
        self.allocate(iterate, scratch.gains, true);
    }

    /// The same with a Rayleigh–Ritz step for the private beams. It keeps the common beam.
    pub fn run_in_span(&self, iterate: &mut Iterate<'_, V>, scratch: &mut Scratch<'_, V>) {
        self.measure(iterate, scratch.effective, false);
        self.recombine(iterate, scratch);
        self.add_up_gains(iterate, scratch);
        self.allocate(iterate, scratch.gains, false);
    }

    /// Carries an iterate over to this slot's users. Returns whether any of them is new to it, as those in the
    /// bits of `restarted` are.
    pub fn prepare(&self, iterate: &mut Iterate<'_, V>, restarted: u32) -> bool {
        V::vectorize(
            #[inline(always)]
            || {
                if self.power_limit == PowerLimit::Total || iterate.antenna_prices[0].lane(0) == 0.0 {
                    iterate.antenna_prices.fill(V::one());
                }
                self.prepare_common(iterate);
                // Powers and prices follow a weight by a bounded factor in each step, so a jump starts them afresh.
                let mut jump = V::zero();
                for (stream, user) in iterate.streams.iter_mut().zip(&*self.problem.users) {
                    let ratio = stream.weight.max(user.weight) / stream.weight.min(user.weight);
                    jump = jump.max(ratio.only((stream.weight * user.weight).gt(V::zero())));
                    stream.weight = user.weight;
                }
                let (has_jumped, mut any_new) = (jump.gt(V::splat(MAX_WEIGHT_STEP)), 0);
                for (k, user) in self.problem.users.iter().enumerate() {
                    let (stream, is_served) = (&mut iterate.streams[k], user.weight.gt(V::zero()));
                    let is_new = if restarted >> k & 1 == 1 {
                        is_served
                    } else {
                        is_served & (has_jumped | !stream.allowed.gt(V::zero()))
                    };
                    (stream.allowed, stream.theta) = (V::one().only(is_served), stream.theta.only(is_served));
                    self.admit(iterate, k, is_new);
                    any_new |= V::mask_bits(is_new);
                }
                any_new != 0
            },
        )
    }

    /// Turns the users in the bits of `users` on, wherever they may be served.
    pub fn readmit(&self, iterate: &mut Iterate<'_, V>, users: u32) {
        V::vectorize(
            #[inline(always)]
            || {
                for k in set_bits(users) {
                    self.admit(iterate, k, self.problem.users[k].weight.gt(V::zero()));
                }
            },
        );
    }

    /// Starts from an iterate that was made for the other choice on the common stream.
    pub fn switch(&self, iterate: &mut Iterate<'_, V>) {
        V::vectorize(
            #[inline(always)]
            || {
                self.prepare_common(iterate);
                if self.sends_common {
                    iterate.streams[self.sizes.users].power = V::splat(COMMON_START);
                }
            },
        );
    }

    /// Gives a common stream that has just been turned on a direction to start in, and clears one that is off.
    #[inline(always)]
    pub fn prepare_common(&self, iterate: &mut Iterate<'_, V>) {
        for (stream, user) in iterate.streams.iter_mut().zip(&*self.problem.users) {
            let decodes = if self.sends_common { user.decodes } else { V::zero() };
            let slope = V::one() / (V::one() + user.energy + user.error_scale);
            stream.common_slope = V::select(stream.common_slope.gt(V::zero()), stream.common_slope, slope) * decodes;
            stream.common_theta *= decodes;
        }
    }

    /// The share of the common stream's power that a user still hears when it decodes its private stream.
    #[inline(always)]
    pub fn residual(&self, user: usize) -> V {
        V::one().sub_product(self.problem.users[user].decodes, V::one() - self.sic_residual)
    }

    /// Turns a user on in the lanes of `mask`, with θ = δ·x/(1 + x) as if it heard only noise.
    #[inline(always)]
    pub fn admit(&self, iterate: &mut Iterate<'_, V>, k: usize, mask: V::Mask) {
        let (user, stream) = (&self.problem.users[k], &mut iterate.streams[k]);
        let share = V::splat(1.0 / self.sizes.users.min(self.sizes.antennas) as f32);
        let signal = share * (user.energy + user.error_scale) * V::splat(START_GAIN);
        stream.theta = V::select(mask, user.weight * signal / (V::one() + signal), stream.theta);
        stream.power = V::select(mask, share, stream.power);
    }
}
