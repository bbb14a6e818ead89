//! A copy of [`Conditions`] that can cross threads or outlive a call.

use std::boxed::Box;

use crate::{Conditions, PerUser, Shape};

/// Room for the conditions of a fixed number of subbands. Only `new` allocates.
pub(crate) struct OwnedConditions {
    /// Everything that borrows nothing.
    scalars: Conditions<'static>,
    noise: Stored<f32>,
    weights: Stored<f32>,
    csit_error: Stored<f32>,
    min_rates: Stored<f32>,
    active: Stored<bool>,
}

impl OwnedConditions {
    pub fn new(shape: Shape, subbands: usize) -> Self {
        let len = subbands * shape.users();
        let [noise, weights, csit_error, min_rates] = core::array::from_fn(|_| Stored::new(1.0, len));
        Self { scalars: Conditions::new(0.0), noise, weights, csit_error, min_rates, active: Stored::new(true, len) }
    }

    /// `conditions` must be valid for the size given to `new`.
    pub fn store(&mut self, conditions: &Conditions<'_>) {
        // Both lists are in full, so that a new field does not compile until it is carried.
        let Conditions {
            power,
            power_limit,
            noise,
            weights,
            csit_error,
            active,
            distortion,
            sic_residual,
            objective,
            min_rates,
            circuit_power,
            plan,
        } = *conditions;
        self.active.store(active.filter(|active| active.contains(&false)));
        self.scalars = Conditions {
            power,
            power_limit,
            noise: self.noise.store_per_user(noise),
            weights: self.weights.store_per_user(weights),
            csit_error: self.csit_error.store_per_user(csit_error),
            active: None,
            distortion,
            sic_residual,
            objective,
            min_rates: self.min_rates.store_per_user(min_rates),
            circuit_power,
            plan,
        };
    }

    pub fn load(&self) -> Conditions<'_> {
        Conditions {
            noise: self.noise.load().map_or(self.scalars.noise, PerUser::Each),
            weights: self.weights.load().map_or(self.scalars.weights, PerUser::Each),
            csit_error: self.csit_error.load().map_or(self.scalars.csit_error, PerUser::Each),
            min_rates: self.min_rates.load().map_or(self.scalars.min_rates, PerUser::Each),
            active: self.active.load(),
            ..self.scalars
        }
    }
}

/// Room for a slice that may be absent.
struct Stored<T> {
    values: Box<[T]>,
    len: Option<usize>,
}

impl<T: Copy> Stored<T> {
    fn new(value: T, capacity: usize) -> Self {
        Self { values: vec![value; capacity].into(), len: None }
    }

    fn store(&mut self, values: Option<&[T]>) {
        self.len = values.map(<[T]>::len);
        if let Some(values) = values {
            self.values[..values.len()].copy_from_slice(values);
        }
    }

    fn load(&self) -> Option<&[T]> {
        self.len.map(|len| &self.values[..len])
    }
}

impl Stored<f32> {
    /// Keeps a slice, and returns what is left for the scalars.
    fn store_per_user(&mut self, quantity: PerUser<'_>) -> PerUser<'static> {
        let (values, rest) = match quantity {
            PerUser::Same(value) => (None, PerUser::Same(value)),
            PerUser::Each(values) => (Some(values), PerUser::Each(&[])),
        };
        self.store(values);
        rest
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Objective, PowerLimit};

    #[test]
    fn every_form_of_every_condition_comes_back() {
        let mut owned = OwnedConditions::new(Shape::new(4, 2).unwrap(), 2);
        let mut full = Conditions::new(3.0)
            .with_power_limit(PowerLimit::PerAntenna)
            .with_noise(&[1.0, 2.0])
            .with_weights(&[1.0, 2.0, 3.0, 4.0])
            .with_csit_error(0.5)
            .with_active(&[true, true, false, true])
            .with_distortion(0.1)
            .with_sic_residual(0.2)
            .with_objective(Objective::Efficiency)
            .with_min_rates(&[0.5, 1.5])
            .with_circuit_power(4.0);
        full.plan = Some(crate::problem::plan::Plan::SHANNON);
        for conditions in [full, Conditions::new(1.0), Conditions::new(2.0).with_active(&[false, true])] {
            owned.store(&conditions);
            assert_eq!(owned.load(), conditions);
        }
    }
}
