//! What a precoder is chosen for, and the division of the common rate that serves it best.

use core::fmt;

use crate::{Conditions, Shape, User, UserRates};

/// What the solver optimises on each subband, within the power budget and subject to the
/// [minimum rates](Conditions::with_min_rates).
///
/// R_k is user k's private rate plus its share of the common rate, and δ_k is its weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Objective {
    /// The most Σ δ_k·R_k.
    #[default]
    SumRate,
    /// The most min R_k/δ_k over the active users with a positive weight, so twice the weight asks for twice the rate.
    ///
    /// A user with a zero weight is owed only its minimum rate, and still decodes the common stream. If every weight
    /// is zero, the users are served as equals and the value is 0.
    MaxMin,
    /// The least transmit power ‖W‖² that meets the minimum rates. Without any, that is the zero precoder.
    MinPower,
    /// The most Σ δ_k·R_k / (‖W‖² + [circuit power](Conditions::with_circuit_power)).
    Efficiency,
}

impl Objective {
    /// Every objective.
    pub const ALL: &[Self] = &[Self::SumRate, Self::MaxMin, Self::MinPower, Self::Efficiency];

    /// `sum-rate`, `max-min`, `min-power` or `efficiency`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::SumRate => "sum-rate",
            Self::MaxMin => "max-min",
            Self::MinPower => "min-power",
            Self::Efficiency => "efficiency",
        }
    }
}

impl fmt::Display for Objective {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// How good a precoder is on one subband, with the best division of its common rate.
///
/// The common rate first lifts each user to its minimum rate, or to the largest common fraction of it. Under
/// [`Objective::MaxMin`] the rest lifts the lowest R_k/δ_k. Otherwise it goes to the top weight, in equal parts on a tie.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// Σ δ_k·R_k, in bit/s/Hz.
    pub weighted_sum_rate: f64,
    /// The value of the [`Objective`]. Under [`Objective::MinPower`] it is the power, so lower is better.
    pub value: f64,
    /// The transmit power, ‖W‖².
    pub power: f64,
    /// The largest φ ≤ 1 for which every active user gets φ times its minimum rate.
    pub target_fraction: f64,
}

impl Score {
    /// Sets each user's common share from the private and common rates in `rates`, for a precoder that uses `power`.
    pub(crate) fn allocate(
        shape: Shape,
        conditions: &Conditions<'_>,
        subband: usize,
        power: f64,
        rates: &mut [UserRates],
    ) -> Self {
        Self::allocate_among((0..shape.users()).map(|k| conditions.user(shape, subband, k)), conditions, power, rates)
    }

    /// The same for `users` that have been looked up already, which is faster since they are read many times.
    pub(crate) fn allocate_among(
        users: impl Iterator<Item = User> + Clone,
        conditions: &Conditions<'_>,
        power: f64,
        rates: &mut [UserRates],
    ) -> Self {
        let users = || users.clone();
        let active = || users().zip(&*rates).filter(|(user, _)| user.active);
        let common = f64::from(active().map(|(_, rates)| rates.common_rate).reduce(f32::min).unwrap_or(0.0));
        let top_weight = active().map(|(user, _)| user.weight).fold(0.0, f32::max);

        let targets = || active().map(|(user, rates)| (f64::from(user.min_rate), f64::from(rates.private_rate)));
        let target_fraction = water_level(targets, common).min(1.0);
        let guaranteed = |min_rate: f32, private: f32| (target_fraction * f64::from(min_rate)).max(private.into());
        let spent: f64 = targets().map(|(target, private)| (target_fraction * target - private).max(0.0)).sum();
        let spare = (common - spent).max(0.0);

        let objective = conditions.objective();
        let slope = |weight: f32| if top_weight > 0.0 { f64::from(weight) } else { 1.0 };
        let floors =
            || active().map(|(user, rates)| (slope(user.weight), guaranteed(user.min_rate, rates.private_rate)));
        let level = if objective == Objective::MaxMin { water_level(floors, spare) } else { 0.0 };
        let ties = active().filter(|(user, _)| user.weight == top_weight).count();

        let mut weighted_sum_rate = 0.0;
        for (user, rates) in users().zip(rates) {
            rates.common_share = 0.0;
            if user.active {
                let least = guaranteed(user.min_rate, rates.private_rate);
                let total = match objective {
                    Objective::MaxMin => least.max(level * slope(user.weight)),
                    _ if user.weight == top_weight => least + spare / ties as f64,
                    _ => least,
                };
                rates.common_share = (total - f64::from(rates.private_rate)) as f32;
                weighted_sum_rate += f64::from(user.weight) * total;
            }
        }
        let value = match objective {
            Objective::SumRate => weighted_sum_rate,
            Objective::MaxMin if top_weight > 0.0 => level,
            Objective::MinPower => power,
            Objective::Efficiency if power > 0.0 => weighted_sum_rate / (power + f64::from(conditions.circuit_power())),
            Objective::MaxMin | Objective::Efficiency => 0.0,
        };
        Self { weighted_sum_rate, value, power, target_fraction }
    }
}

/// The largest x with Σ max(0, slope_k·x − floor_k) ≤ `budget`, for the pairs (slope, floor). Infinite with no slope.
///
/// The sum is convex and piecewise linear, so Newton's method from above drops a term at each step until it is exact.
fn water_level<I: Iterator<Item = (f64, f64)>>(terms: impl Fn() -> I, budget: f64) -> f64 {
    let mut level = f64::INFINITY;
    loop {
        let below = terms().filter(|&(slope, floor)| slope > 0.0 && slope * level >= floor);
        let (slopes, floors) = below.fold((0.0, budget), |sums, (slope, floor)| (sums.0 + slope, sums.1 + floor));
        let next = floors / slopes;
        if next < level {
            level = next;
        } else {
            return level;
        }
    }
}
