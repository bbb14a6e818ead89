//! The size, conditions and settings of a solve, read from Python.

use std::time::Duration;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use rsma::{Conditions, Effort, Objective, PerUser, PowerLimit, Settings, Shape};

use crate::scheduler::Scheduler;
use crate::value_error;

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

pub fn per_user<'a>(values: &'a PyReadonlyArray1<'_, f32>) -> PyResult<PerUser<'a>> {
    Ok(match values.as_slice()? {
        &[value] => PerUser::Same(value),
        values => PerUser::Each(values),
    })
}

/// The option that is called `given`.
pub fn choose<T: Copy>(name: &str, given: &str, options: &[(&str, T)]) -> PyResult<T> {
    let found = options.iter().find(|(known, _)| *known == given).map(|&(_, option)| option);
    found.ok_or_else(|| {
        let known: Vec<_> = options.iter().map(|&(known, _)| known).collect();
        value_error(format!("{name} is {given:?}, but must be {}", known.join(" or ")))
    })
}

pub fn effort(name: &str) -> PyResult<Effort> {
    choose("effort", name, &[("realtime", Effort::Realtime), ("best", Effort::Best)])
}

pub fn settings(effort_name: &str, max_iterations: Option<u32>) -> PyResult<Settings> {
    let settings = Settings::new().with_effort(effort(effort_name)?);
    Ok(max_iterations.map_or(settings, |limit| settings.with_max_iterations(limit)))
}

pub fn shape_of((antennas, users): (usize, usize)) -> PyResult<Shape> {
    Shape::new(antennas, users).map_err(value_error)
}

pub fn duration(name: &str, seconds: f64) -> PyResult<Duration> {
    Duration::try_from_secs_f64(seconds).map_err(|why| value_error(format!("{name} is {seconds}: {why}")))
}
