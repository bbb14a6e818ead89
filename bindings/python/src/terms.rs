//! The conditions of a solve, read from Python.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use rsma::{Conditions, Objective, PowerLimit};

use crate::arguments::{choose, per_user};
use crate::scheduler::Scheduler;

/// The fields of `rsma._conditions.Terms`.
#[derive(FromPyObject)]
pub struct Terms<'py> {
    power: f32,
    power_limit: String,
    noise: PyReadonlyArray1<'py, f32>,
    weights: PyReadonlyArray1<'py, f32>,
    csit_error: PyReadonlyArray1<'py, f32>,
    active: PyReadonlyArray1<'py, bool>,
    distortion: f32,
    sic_residual: f32,
    objective: String,
    min_rates: PyReadonlyArray1<'py, f32>,
    circuit_power: f32,
    scheduler: Option<PyRefMut<'py, Scheduler>>,
}

impl Terms<'_> {
    pub fn conditions(&mut self) -> PyResult<Conditions<'_>> {
        let limits = [
            ("total", PowerLimit::Total),
            ("per-antenna", PowerLimit::PerAntenna),
            ("per-antenna-band", PowerLimit::PerAntennaBand),
        ];
        let objectives: Vec<_> = Objective::ALL.iter().map(|&objective| (objective.name(), objective)).collect();
        let conditions = Conditions::new(self.power)
            .with_objective(choose("objective", &self.objective, &objectives)?)
            .with_min_rates(per_user(&self.min_rates)?)
            .with_circuit_power(self.circuit_power)
            .with_power_limit(choose("power_limit", &self.power_limit, &limits)?)
            .with_noise(per_user(&self.noise)?)
            .with_weights(per_user(&self.weights)?)
            .with_csit_error(per_user(&self.csit_error)?)
            .with_active(self.active.as_slice()?)
            .with_distortion(self.distortion)
            .with_sic_residual(self.sic_residual);
        Ok(self.scheduler.as_mut().map_or(conditions, |scheduler| scheduler.0.conditions(conditions)))
    }
}
