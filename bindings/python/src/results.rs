//! Rates and outcomes as flat arrays.

use numpy::PyArray1;
use pyo3::prelude::*;
use rsma::{Outcome, Shape, Status, UserRates};

pub type Array<'py, T> = Bound<'py, PyArray1<T>>;
/// Five numbers for each user, and four for each instance: its weighted sum rate, value, power and target fraction.
pub type Scores<'py> = (Array<'py, f32>, Array<'py, f64>);
/// The scores, and each instance's iterations and status.
pub type Results<'py> = (Scores<'py>, Array<'py, u32>, Array<'py, u8>);

pub fn buffers(shape: Shape, instances: usize) -> (Vec<UserRates>, Vec<Outcome>) {
    (vec![UserRates::ZERO; instances * shape.users()], vec![Outcome::UNSOLVED; instances])
}

pub fn rates_array<'py>(py: Python<'py>, rates: &[UserRates]) -> Array<'py, f32> {
    let fields = |r: &UserRates| [r.common_sinr, r.private_sinr, r.common_rate, r.private_rate, r.common_share];
    PyArray1::from_vec(py, rates.iter().map(fields).collect::<Vec<_>>().into_flattened())
}

/// The values of `rsma.Status`. The lint fails the build when the library gains a status that has none here.
#[deny(clippy::wildcard_enum_match_arm)]
pub fn code(status: Status) -> u8 {
    match status {
        Status::Rejected => 0,
        Status::Converged => 1,
        Status::IterationLimit => 2,
        Status::Deadline => 3,
        _ => unreachable!("{status:?} has no code"),
    }
}

pub fn results<'py>(py: Python<'py>, rates: &[UserRates], outcomes: &[Outcome]) -> Results<'py> {
    let fields = |o: &Outcome| [o.weighted_sum_rate, o.value, o.power, o.target_fraction].map(f64::from);
    let scores = PyArray1::from_vec(py, outcomes.iter().map(fields).collect::<Vec<_>>().into_flattened());
    let iterations = PyArray1::from_iter(py, outcomes.iter().map(|outcome| outcome.iterations));
    let statuses = PyArray1::from_iter(py, outcomes.iter().map(|outcome| code(outcome.status)));
    ((rates_array(py, rates), scores), iterations, statuses)
}
