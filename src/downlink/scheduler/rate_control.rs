//! Max-min fairness and minimum rates for the delivered bits, through the weights of the sum rate.
//!
//! Over the band and many slots the users can share time, so their rates form a convex region, and each point on its
//! edge has the most Σ w_k·R_k for some weights. User k's [multiplier](Multipliers) y_k steers it to its rate:
//!
//! ```text
//! sum rate   w_k = δ_k/max δ + exp(y_k) − 1     for R_k ≥ m_k
//! max-min    w_k = exp(y_k − max y)             for R_k = max(m_k, δ_k·level)
//! ```

use super::multipliers::Multipliers;
use super::service::Service;
use crate::downlink::{Targets, least_ratio};
use crate::{Error, MAX_USERS, Parameter};

/// The minimum rates are aimed at with this factor, since a mean that is steered to a value is under it half the time.
const MARGIN: f32 = 1.02;
/// Past this, one slot's contribution nears the rounding error of a single-precision average.
const MAX_WINDOW: usize = 100_000;
/// The grants that a user's rate alone is averaged over. A multiplier grows by less than a factor of 2 in that time.
const LONE_MEMORY: f32 = 20.0;
/// In place of the multiplier of a minimum rate that is out of reach, which would grow until it took the whole cell. The
/// others then give up at most 1 + this many bits for each of that user's.
const HOPELESS_WEIGHT: f32 = 1.0;

#[derive(Clone, Debug)]
pub(super) struct RateControl {
    window: f32,
    /// Of the last conditions in which each user was active. `None` for the plain sum rate.
    targets: Option<Targets>,
    /// Each user's delivered bit/s/Hz over about one window, and the slots that it rests on, up to the window.
    pub recent: [f32; MAX_USERS],
    slots: [f32; MAX_USERS],
    /// Each user's recent bit/s/Hz if the cell served nobody else, where that is known.
    lone_rates: [Option<f32>; MAX_USERS],
    /// Whose minimum rate is given up for now.
    hopeless: [bool; MAX_USERS],
    /// Under max-min, the rate that the top weight is owed.
    level: f32,
    multipliers: Multipliers,
}

impl RateControl {
    pub fn new(window: usize) -> Result<Self, Error> {
        Error::check_size(Parameter::Window, window, MAX_WINDOW)?;
        Ok(Self {
            window: window as f32,
            targets: None,
            recent: [0.0; MAX_USERS],
            slots: [0.0; MAX_USERS],
            lone_rates: [None; MAX_USERS],
            hopeless: [false; MAX_USERS],
            level: 0.0,
            multipliers: Multipliers::new(false),
        })
    }

    /// Takes the targets of the next slot, for the users who are `active` in it.
    pub fn aim(&mut self, mut targets: Option<Targets>, active: &[bool; MAX_USERS]) {
        if let Some((new, old)) = targets.as_mut().zip(self.targets) {
            for user in (0..MAX_USERS).filter(|&user| !active[user]) {
                (new.weights[user], new.min_rates[user]) = (old.weights[user], old.min_rates[user]);
            }
        }
        let is_max_min = targets.is_some_and(|targets| targets.is_max_min);
        if is_max_min != self.multipliers.is_relative() {
            self.multipliers = Multipliers::new(is_max_min);
        }
        self.targets = targets;
    }

    pub const fn is_on(&self) -> bool {
        self.targets.is_some()
    }

    /// (a_k, b_k), where w_k = a_k·δ_k + b_k. `fair` is each user's proportional-fair factor.
    pub fn coefficients(&self, fair: &[f32]) -> [(f32, f32); MAX_USERS] {
        let mut coefficients = [(0.0, 0.0); MAX_USERS];
        coefficients.iter_mut().zip(fair).for_each(|((factor, _), &fair)| *factor = fair);
        let Some(targets) = &self.targets else { return coefficients };
        let top =
            targets.weights.iter().zip(fair).map(|(weight, fair)| weight * fair).fold(f32::MIN_POSITIVE, f32::max);
        let slopes = slopes(targets);
        for (user, (factor, addend)) in coefficients[..fair.len()].iter_mut().enumerate() {
            *factor = if targets.is_max_min { 0.0 } else { *factor / top };
            if self.hopeless[user] && slopes[user] == 0.0 {
                *addend = if targets.is_max_min { 0.0 } else { HOPELESS_WEIGHT };
            } else if targets.min_rates[user] > 0.0 || slopes[user] > 0.0 {
                *addend = self.multipliers.get(user);
            }
        }
        coefficients
    }

    /// Takes the bit/s/Hz that were acknowledged since the last grant. The slot counts only for users who are
    /// `active`, and moves the multipliers only of those who may gain by it.
    pub fn advance(&mut self, delivered: &[f32], active: &[bool], services: &[Service]) {
        let users = delivered.len();
        for user in (0..users).filter(|&user| active[user]) {
            self.slots[user] = self.window.min(self.slots[user] + 1.0);
            let recent = self.recent[user] + (delivered[user] - self.recent[user]) / self.slots[user];
            self.recent[user] = if recent.is_normal() { recent } else { 0.0 };
            let mean = |now: f32| self.lone_rates[user].map_or(now, |mean| mean + (now - mean) / LONE_MEMORY);
            self.lone_rates[user] = services[user].lone_rate.map(mean);
        }
        let Some(targets) = &self.targets else { return };
        let counts: [bool; MAX_USERS] =
            core::array::from_fn(|user| user < users && active[user] && services[user].may_gain);
        self.hopeless = self.find_hopeless(targets, &counts);
        let floor = |user: usize| if self.hopeless[user] { 0.0 } else { MARGIN * targets.min_rates[user] };
        let (slopes, floors): (_, [f32; MAX_USERS]) = (slopes(targets), core::array::from_fn(floor));

        // The level is Σ w_k·R_k / Σ w_k·δ_k over the users who are at it, so one who gets more than it is owed counts
        // for little. While all are held at their minimum rates, it is the least R_k/δ_k.
        let weighed = || (0..users).filter(|&user| counts[user] && slopes[user] > 0.0);
        let levelled = weighed().filter(|&user| slopes[user] * self.level >= floors[user]);
        let (rates, weights) = levelled.fold((0.0, 0.0), |(rates, weights), user| {
            let weight = self.multipliers.get(user);
            (rates + weight * self.recent[user], weights + weight * slopes[user])
        });
        let least = || weighed().map(|user| self.recent[user] / slopes[user]).reduce(f32::min).unwrap_or(0.0);
        self.level = f32::MAX.min(if weights > 0.0 { rates / weights } else { least() });

        let shortfalls: [_; MAX_USERS] = core::array::from_fn(|user| {
            let wanted = floors[user].max(slopes[user] * self.level);
            (counts[user] && wanted > 0.0).then(|| 1.0 - delivered[user] / wanted)
        });
        self.multipliers.advance(&shortfalls, self.window);
    }

    /// The users who could not get their minimum rates even alone. If that is so of all who count, there is nobody to
    /// protect from them, and none is named.
    fn find_hopeless(&self, targets: &Targets, counts: &[bool; MAX_USERS]) -> [bool; MAX_USERS] {
        let hopeless =
            core::array::from_fn(|user| self.lone_rates[user].is_some_and(|it| it < targets.min_rates[user]));
        let are_all = counts.iter().zip(hopeless).all(|(counts, is_hopeless)| is_hopeless || !counts);
        if are_all { [false; MAX_USERS] } else { hopeless }
    }

    pub fn target_fraction(&self, active: &[bool; MAX_USERS]) -> f32 {
        let min_rates = self.targets.iter().flat_map(|targets| targets.min_rates);
        let pairs = self.recent.iter().zip(min_rates).zip(active).filter(|(_, active)| **active);
        let pairs = pairs.map(|((&rate, min_rate), _)| (rate.into(), min_rate.into()));
        least_ratio(pairs).map_or(1.0, |fraction| fraction.min(1.0) as f32)
    }

    pub fn forget(&mut self, user: usize) {
        (self.recent[user], self.slots[user], self.lone_rates[user]) = (0.0, 0.0, None);
        self.hopeless[user] = false;
        self.multipliers.forget(user);
    }
}

/// Each user's δ_k/max δ under max-min, or 1 for all if every weight is zero. Zeros under the sum rate.
fn slopes(targets: &Targets) -> [f32; MAX_USERS] {
    let top = targets.weights.iter().copied().fold(0.0, f32::max);
    let slope = |weight: f32| if top > 0.0 { weight / top } else { 1.0 };
    targets.weights.map(|weight| if targets.is_max_min { slope(weight) } else { 0.0 })
}
