//! The users' weights: the host's own, times the proportional-fair ones.

use std::vec::Vec;

use crate::radio::ProportionalFair;
use crate::{Conditions, Error, MAX_USERS, PerUser, Shape};

#[derive(Clone, Debug)]
pub(super) struct Weights {
    shape: Shape,
    fairness: Option<ProportionalFair>,
    /// `[subbands, K]`, of the last conditions.
    values: Vec<f32>,
    /// Whether each user was active on any subband in the last conditions.
    active: [bool; MAX_USERS],
    /// Bit/s/Hz acknowledged since the last grant.
    delivered: [f32; MAX_USERS],
    /// Until the first bits are acknowledged, the averages have no level to start from.
    started: bool,
}

impl Weights {
    pub fn new(shape: Shape, subbands: usize, window: Option<usize>) -> Result<Self, Error> {
        Ok(Self {
            shape,
            fairness: window.map(|window| ProportionalFair::new(shape.users(), window)).transpose()?,
            values: vec![1.0; subbands * shape.users()],
            active: [true; MAX_USERS],
            delivered: [0.0; MAX_USERS],
            started: false,
        })
    }

    /// `base`, which must be valid, with the fair weights multiplied in.
    pub fn apply<'a>(&'a mut self, base: Conditions<'a>) -> Conditions<'a> {
        let users = self.shape.users();
        let fair = self.fairness.as_ref().map_or(&[1.0; MAX_USERS][..], ProportionalFair::weights);
        self.active.fill(false);
        for (subband, values) in self.values.chunks_exact_mut(users).enumerate() {
            for (user, value) in values.iter_mut().enumerate() {
                let given = base.user(self.shape, subband, user);
                *value = given.weight * fair[user];
                self.active[user] |= given.active;
            }
        }
        match base.weights {
            _ if self.fairness.is_none() => base,
            PerUser::Each(given) => base.with_weights(&self.values[..given.len()]),
            PerUser::Same(_) => base.with_weights(&self.values[..users]),
        }
    }

    /// Each user's weight, summed over the band.
    pub fn totals(&self) -> [f32; MAX_USERS] {
        let mut sums = [0.0; MAX_USERS];
        for row in self.values.chunks_exact(self.shape.users()) {
            sums.iter_mut().zip(row).for_each(|(sum, weight)| *sum = f32::MAX.min(*sum + weight));
        }
        sums
    }

    pub fn credit(&mut self, user: usize, rate: f32) {
        self.delivered[user] = (self.delivered[user] + rate).min(f32::MAX);
        self.started |= rate > 0.0;
    }

    /// Moves the averages on by one grant.
    pub fn advance(&mut self) {
        let users = self.shape.users();
        if let Some(fairness) = self.fairness.as_mut().filter(|_| self.started) {
            let recorded = fairness.record(&self.delivered[..users], Some(&self.active[..users]));
            debug_assert!(recorded.is_ok());
        }
        // A slot does not count for an inactive user, so its bits wait for one that does.
        self.delivered.iter_mut().zip(self.active).filter(|(_, active)| *active).for_each(|(rate, _)| *rate = 0.0);
    }

    pub fn forget(&mut self, user: usize) {
        self.delivered[user] = 0.0;
        if let Some(fairness) = &mut self.fairness {
            fairness.forget(user);
        }
    }
}

/// Each user's share of the common stream. The decoder with the top weight gains most from it.
pub(super) fn shares(weights: &[f32; MAX_USERS], decodes: &[bool; MAX_USERS]) -> [f32; MAX_USERS] {
    let weights: [_; MAX_USERS] = core::array::from_fn(|user| decodes[user].then_some(weights[user]));
    let top = Some(weights.into_iter().flatten().fold(0.0, f32::max));
    let ties = weights.iter().filter(|&&weight| weight == top).count();
    weights.map(|weight| if weight == top { 1.0 / ties as f32 } else { 0.0 })
}
