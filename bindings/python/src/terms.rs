//! The size, conditions and settings of a solve, read from Python.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use rsma::{Conditions, Effort, PerUser, PowerLimit, Settings, Shape};

use crate::value_error;

/// The fields of `rsma._arrays.Terms`.
#[derive(FromPyObject)]
pub struct Terms<'py> {
    power: f32,
    power_limit: String,
    noise: PyReadonlyArray1<'py, f32>,
    weights: PyReadonlyArray1<'py, f32>,
    csit_error: PyReadonlyArray1<'py, f32>,
    active: PyReadonlyArray1<'py, bool>,
}

impl Terms<'_> {
    pub fn conditions(&self) -> PyResult<Conditions<'_>> {
        let power_limit = match self.power_limit.as_str() {
            "total" => PowerLimit::Total,
            "per-antenna" => PowerLimit::PerAntenna,
            other => return Err(value_error(format!("power_limit is {other:?}, but must be total or per-antenna"))),
        };
        Ok(Conditions::new(self.power)
            .with_power_limit(power_limit)
            .with_noise(per_user(&self.noise)?)
            .with_weights(per_user(&self.weights)?)
            .with_csit_error(per_user(&self.csit_error)?)
            .with_active(self.active.as_slice()?))
    }
}

pub fn per_user<'a>(values: &'a PyReadonlyArray1<'_, f32>) -> PyResult<PerUser<'a>> {
    Ok(match values.as_slice()? {
        &[value] => PerUser::Same(value),
        values => PerUser::Each(values),
    })
}

pub fn settings(effort: &str) -> PyResult<Settings> {
    match effort {
        "realtime" => Ok(Settings::new()),
        "best" => Ok(Settings::new().with_effort(Effort::Best)),
        other => Err(value_error(format!("effort is {other:?}, but must be realtime or best"))),
    }
}

pub fn shape_of((antennas, users): (usize, usize)) -> PyResult<Shape> {
    Shape::new(antennas, users).map_err(value_error)
}
