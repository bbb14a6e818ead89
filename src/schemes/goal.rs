//! What is asked of the users' rates, which are in nats.

use std::f64::consts::LN_2;
use std::vec::Vec;

use super::stream::{Stream, Users, members, set_of};
use crate::{Objective, User};

/// A minimum rate counts as met within this share of it, which is the accuracy of the allocation.
const SLACK: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(super) struct Goal {
    pub max_min: bool,
    /// δ over the top weight. An inactive user has none.
    pub weights: Vec<f64>,
    /// The minimum rates.
    pub floors: Vec<f64>,
    pub active: Users,
}

/// How good some rates are. The minimum rates come first in the order.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Rank {
    /// The largest φ ≤ 1 for which every user gets φ times its minimum rate.
    pub fraction: f64,
    pub value: f64,
}

impl Goal {
    /// Also returns the top weight. If that is zero, the users are served as equals.
    pub fn new(users: &[User], objective: Objective) -> (Self, f64) {
        let if_active = |value: &dyn Fn(&User) -> f64| {
            Vec::from_iter(users.iter().map(|user| if user.active { value(user) } else { 0.0 }))
        };
        let top = if_active(&|user| user.weight.into()).into_iter().fold(0.0, f64::max);
        let goal = Self {
            max_min: objective == Objective::MaxMin,
            weights: if_active(&|user| if top > 0.0 { f64::from(user.weight) / top } else { 1.0 }),
            floors: if_active(&|user| f64::from(user.min_rate) * LN_2),
            active: set_of((0..users.len()).filter(|&k| users[k].active)),
        };
        (goal, top)
    }

    /// Lets one member stand for each multicast group, with the group's top weight and its highest minimum rate.
    pub fn merge_groups(&mut self, groups: &[Stream]) {
        for group in groups {
            let mut group = members(group.carries & self.active);
            let Some(first) = group.next() else { continue };
            for user in group {
                for values in [&mut self.weights, &mut self.floors] {
                    values[first] = values[first].max(std::mem::take(&mut values[user]));
                }
            }
        }
    }

    /// The goal whose value is the common fraction of the minimum rates that is met.
    pub fn feasibility(&self) -> Self {
        let top = self.floors.iter().copied().fold(0.0, f64::max);
        let weights = self.floors.iter().map(|floor| floor / top).collect();
        Self { max_min: true, weights, floors: vec![0.0; self.floors.len()], active: self.active }
    }

    /// The rate of `user`, whatever the others get.
    pub fn only(&self, user: usize) -> Self {
        let weights = (0..self.weights.len()).map(|k| f64::from(k == user)).collect();
        Self { max_min: false, weights, floors: vec![0.0; self.floors.len()], active: self.active }
    }

    pub fn has_floors(&self) -> bool {
        self.floors.iter().any(|&floor| floor > 0.0)
    }

    /// Whether this is the weighted sum rate alone, for which a stream's rate goes to its top weight.
    pub fn is_plain(&self) -> bool {
        !self.max_min && !self.has_floors()
    }

    /// The users whose rate matters.
    pub fn served(&self) -> Users {
        set_of((0..self.weights.len()).filter(|&k| self.weights[k] > 0.0 || self.floors[k] > 0.0))
    }

    /// The users who cannot be left without a stream.
    pub fn owed(&self) -> Users {
        set_of((0..self.weights.len()).filter(|&k| (self.max_min && self.weights[k] > 0.0) || self.floors[k] > 0.0))
    }

    pub fn rank(&self, rates: &[f64]) -> Rank {
        let least = |units: &[f64]| {
            rates.iter().zip(units).filter(|(_, unit)| **unit > 0.0).map(|(rate, unit)| rate / unit).reduce(f64::min)
        };
        let value = if self.max_min { least(&self.weights).unwrap_or(0.0) } else { dot(rates, &self.weights) };
        Rank { fraction: least(&self.floors).filter(|&fraction| fraction < 1.0 - SLACK).unwrap_or(1.0), value }
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four running sums, as one would wait on itself.
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums = [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1], sums[2] + a[2] * b[2], sums[3] + a[3] * b[3]];
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
