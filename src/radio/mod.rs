//! What a radio needs around the precoder: sounding reports, receive directions, prediction, link adaptation, fair
//! weights, and fixed-point or O-RAN output. Only `Combiner::new` and `solve_with_directions` allocate or need `std`.

pub(crate) mod csi;
pub(crate) mod fronthaul;
mod link;

pub use csi::*;
pub use fronthaul::*;
pub use link::*;

use crate::{Error, Parameter, PerUser};

/// Checks that there is one value, or one per user, and that each is finite and not negative.
pub(crate) fn check_magnitudes(parameter: Parameter, values: PerUser<'_>, users: usize) -> Result<(), Error> {
    match values {
        PerUser::Same(value) => check_magnitude(parameter, None, value),
        PerUser::Each(values) => {
            Error::check_length(parameter, values.len(), users)?;
            (0..).zip(values).try_for_each(|(user, &value)| check_magnitude(parameter, Some(user), value))
        }
    }
}

pub(crate) fn check_magnitude(parameter: Parameter, index: Option<usize>, value: f32) -> Result<(), Error> {
    if (0.0..=f32::MAX).contains(&value) { Ok(()) } else { Err(Error::Value { parameter, index, value }) }
}
