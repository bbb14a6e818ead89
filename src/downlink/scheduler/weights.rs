//! The users' weights: the host's own, times the proportional-fair ones, and steered to the rates that users are owed.

use std::vec::Vec;

use super::rate_control::RateControl;
use super::service::Service;
use super::settings::SchedulerSettings;
use crate::downlink::{Forecast, Targets};
use crate::radio::ProportionalFair;
use crate::{Conditions, Error, MAX_USERS, Objective, PerUser, Shape};

/// Under rate control a decoder's share of the common stream is in proportion to its weight to this power. The
/// weights of those who need it settle nearly level, so giving it all to the top one would make it jump among them.
const SHARE_EXPONENT: i32 = 8;

#[derive(Clone, Debug)]
pub(super) struct Weights {
    shape: Shape,
    fairness: Option<ProportionalFair>,
    pub rate_control: RateControl,
    /// `[subbands, K]`, of the last conditions.
    values: Vec<f32>,
    /// Whether each user was active on any subband in the last conditions.
    asked: [bool; MAX_USERS],
    /// The same in the conditions that the grant answers, and each user's weight in those, summed over the band.
    active: [bool; MAX_USERS],
    totals: [f32; MAX_USERS],
    /// Bit/s/Hz acknowledged since the last grant.
    delivered: [f32; MAX_USERS],
    /// Until the first bits are acknowledged, the averages have no level to start from.
    started: bool,
}

impl Weights {
    pub fn new(shape: Shape, subbands: usize, settings: &SchedulerSettings) -> Result<Self, Error> {
        Ok(Self {
            shape,
            fairness: settings.fairness.map(|window| ProportionalFair::new(shape.users(), window)).transpose()?,
            rate_control: RateControl::new(settings.rate_window)?,
            values: vec![1.0; subbands * shape.users()],
            asked: [true; MAX_USERS],
            active: [true; MAX_USERS],
            totals: [0.0; MAX_USERS],
            delivered: [0.0; MAX_USERS],
            started: false,
        })
    }

    /// `base`, which must be valid, as a plain sum rate with the weights for the next slot. A muted user has none.
    pub fn apply<'a>(&'a mut self, base: Conditions<'a>, is_muted: impl Fn(usize) -> bool) -> Conditions<'a> {
        let users = self.shape.users();
        let fair = self.fairness.as_ref().map_or(&[1.0; MAX_USERS][..], ProportionalFair::weights);
        let subbands = self.values.len() / users;
        self.asked =
            core::array::from_fn(|user| user < users && (0..subbands).any(|at| base.is_active(users, at, user)));
        self.rate_control.aim(Targets::new(&base, self.shape, subbands), &self.asked);
        let coefficients = self.rate_control.coefficients(&fair[..users]);
        for (subband, values) in self.values.chunks_exact_mut(users).enumerate() {
            for (user, value) in values.iter_mut().enumerate() {
                let given = base.user(self.shape, subband, user);
                let (factor, addend) = coefficients[user];
                *value = if is_muted(user) { 0.0 } else { f32::MAX.min(given.weight * factor + addend) };
            }
        }
        let base = base.with_objective(Objective::SumRate).with_min_rates(0.0);
        match base.weights {
            _ if !self.are_adaptive() && !(0..users).any(is_muted) => base,
            PerUser::Each(given) => base.with_weights(&self.values[..given.len()]),
            PerUser::Same(_) => base.with_weights(&self.values[..users]),
        }
    }

    /// Whether they move with the delivered bits.
    fn are_adaptive(&self) -> bool {
        self.fairness.is_some() || self.rate_control.is_on()
    }

    /// Takes the weights and the mask that these `[subbands, K]` forecasts were made under, since a host that works
    /// ahead has asked for later slots' conditions. Forecasts that do not say are taken to answer the last ones.
    pub fn recall(&mut self, forecasts: &[Forecast]) {
        let (users, has_origins) = (self.shape.users(), forecasts.iter().any(|forecast| forecast.origin.is_some()));
        (self.totals, self.active) = ([0.0; MAX_USERS], if has_origins { [false; MAX_USERS] } else { self.asked });
        for (row, values) in forecasts.chunks_exact(users).zip(self.values.chunks_exact(users)) {
            for (user, (forecast, &last)) in row.iter().zip(values).enumerate() {
                let weight = if has_origins { forecast.origin.map_or(0.0, |origin| origin.weight) } else { last };
                self.totals[user] = f32::MAX.min(self.totals[user] + weight);
                self.active[user] |= forecast.origin.is_some_and(|origin| origin.is_active);
            }
        }
    }

    /// Each user's weight in the grant, summed over the band.
    pub const fn totals(&self) -> [f32; MAX_USERS] {
        self.totals
    }

    pub fn target_fraction(&self) -> f32 {
        self.rate_control.target_fraction(&self.asked)
    }

    pub fn credit(&mut self, user: usize, rate: f32) {
        self.delivered[user] = (self.delivered[user] + rate).min(f32::MAX);
        self.started |= rate > 0.0;
    }

    /// Moves the averages on by one grant.
    pub fn advance(&mut self, services: &[Service]) {
        let users = services.len();
        self.rate_control.advance(&self.delivered[..users], &self.active, services);
        if let Some(fairness) = self.fairness.as_mut().filter(|_| self.started) {
            // Power that carried nothing is charged too. Otherwise a user at the edge would be owed ever more of it.
            let (mut charged, mut counts) = (self.delivered, self.active);
            for (user, service) in services.iter().enumerate() {
                charged[user] = f32::MAX.min(charged[user] + service.unsent_rate);
                counts[user] &= service.may_gain;
            }
            let recorded = fairness.record(&charged[..users], Some(&counts[..users]));
            debug_assert!(recorded.is_ok());
        }
        // A slot does not count for an inactive user, so its bits wait for one that does.
        self.delivered.iter_mut().zip(self.active).filter(|(_, active)| *active).for_each(|(rate, _)| *rate = 0.0);
    }

    pub fn forget(&mut self, user: usize) {
        self.delivered[user] = 0.0;
        self.rate_control.forget(user);
        if let Some(fairness) = &mut self.fairness {
            fairness.forget(user);
        }
    }

    /// Each user's share of the common stream, from the [`totals`](Self::totals). The decoder with the top weight
    /// gains most from it.
    pub fn shares(&self, totals: &[f32; MAX_USERS], decodes: &[bool; MAX_USERS]) -> [f32; MAX_USERS] {
        let weights: [_; MAX_USERS] = core::array::from_fn(|user| decodes[user].then_some(totals[user]));
        let top = weights.into_iter().flatten().fold(0.0, f32::max);
        let parts = weights.map(|weight| match weight {
            Some(weight) if weight == top => 1.0,
            Some(weight) if self.rate_control.is_on() => (weight / top).powi(SHARE_EXPONENT),
            _ => 0.0,
        });
        let sum = parts.iter().sum::<f32>().max(1.0);
        parts.map(|part| part / sum)
    }
}
