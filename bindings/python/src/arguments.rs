//! Sizes, names and per-user values, read from Python.

use std::time::Duration;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use rsma::{Effort, PerUser, Settings, Shape};

use crate::value_error;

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
