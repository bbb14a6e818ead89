//! How much work a group of subbands gets in a slot, if the deadline allows it.

use super::state::{Problem, Sizes};
use crate::simd::Lanes;
use crate::{Effort, PowerLimit};

/// An array of more antennas than this takes a full step only in one slot of so many. On a smaller one, a
/// Rayleigh–Ritz step saves little.
const MAX_SMALL_ARRAY: usize = 16;
const FULL_STEP_PERIOD: u64 = 3;
/// The multiplications that a subband may spend on trials in a slot, with good predictions and with poor ones.
const TRIAL_BUDGETS: [f32; 2] = [5000.0, 12_000.0];
/// The rounds of water-filling in a step, likewise.
const POWER_ROUNDS: [usize; 2] = [2, 3];
/// Predictions are poor where the error is this share of the users' channels. Each sounding then moves the best
/// beams and the best set of users far.
const POOR_ERROR_SHARE: f32 = 0.3;

pub(super) struct Work {
    /// The slots from one full step to the next, with Rayleigh–Ritz steps between.
    pub period: u64,
    /// The steps that trials of users earn in this slot. A large array serves nearly any set, so it needs fewest.
    pub trial_steps: f32,
    pub power_rounds: usize,
    /// Whether the predictions are so poor that a sounding leaves its user's power and price far from the best. A large
    /// array turns few users off, so there a trial for each sounding only costs time.
    pub soundings_jump: bool,
}

impl Work {
    pub fn new<V: Lanes>(sizes: Sizes, problem: &Problem<'_, V>, effort: Effort, limit: PowerLimit) -> Self {
        let soundings_jump = problem.error_share() > POOR_ERROR_SHARE;
        let is_poor = effort == Effort::Best || soundings_jump;
        let is_large = sizes.antennas > MAX_SMALL_ARRAY && sizes.antennas >= 2 * sizes.users;
        let takes_turns = is_large && !is_poor && limit != PowerLimit::PerAntenna;

        let (l, k) = (sizes.antennas as f32, sizes.users as f32);
        // A full step: the factor, then forming M and solving with it, then the gains and leaks, and the powers.
        let multiplications = l * l * (l / 6.0 + 1.75 * k) + k * k * (l * (1.0 + l.min(6.0)) + 10.0) + 500.0;
        let steps = TRIAL_BUDGETS[usize::from(is_poor)] / multiplications;
        Self {
            soundings_jump: soundings_jump && !is_large,
            period: if takes_turns { FULL_STEP_PERIOD } else { 1 },
            power_rounds: POWER_ROUNDS[usize::from(is_poor)],
            trial_steps: match effort {
                Effort::Realtime => steps.min(steps * steps).clamp(0.025, 6.0),
                Effort::Best => 4.0 * steps + 3.0,
            },
        }
    }
}

impl<V: Lanes> Problem<'_, V> {
    /// The mean of tr Φ/(‖ĥ‖² + tr Φ), over the users who may be served.
    fn error_share(&self) -> f32 {
        V::vectorize(
            #[inline(always)]
            || {
                let (mut sum, mut count) = (V::zero(), 0);
                for user in &*self.users {
                    let is_served = user.weight.gt(V::zero());
                    sum += (user.error_scale / (user.energy + user.error_scale)).only(is_served);
                    count += V::mask_bits(is_served).count_ones();
                }
                sum.lanes().iter().sum::<f32>() / count.max(1) as f32
            },
        )
    }
}
