//! Channel models, and the downlink's closed loop on them.

mod csit;
mod delay_line;
mod delivery;
mod fading;
mod numeric;
mod rayleigh;
mod receivers;
pub mod sector;
mod simulation;
mod sounder;
mod spatial;
mod urban;

pub use csit::CsitModel;
pub use delay_line::DelayLine;
pub use delivery::Delivery;
pub use fading::*;
pub use rayleigh::rayleigh;
pub use receivers::Receivers;
pub use simulation::{Measurement, Simulation};
pub use sounder::Sounder;
pub use spatial::*;
pub use urban::{Scenario, Urban, UrbanCell, UrbanUser};

use crate::{Error, Parameter, Shape};

const MAX_SUBBANDS: usize = 1 << 20;

/// Checks the number of subbands, and returns the length of a slot's `[subbands, K, L]`.
fn slot_len(shape: Shape, subbands: usize) -> Result<usize, Error> {
    let addressable = isize::MAX as usize / size_of::<crate::Complex32>() / shape.channel_len();
    Error::check_size(Parameter::Subbands, subbands, MAX_SUBBANDS.min(addressable))?;
    Ok(subbands * shape.channel_len())
}

/// Checks that two parts of a loop have the same shape and number of subbands.
fn check_same_size(found: (Shape, usize), expected: (Shape, usize)) -> Result<(), Error> {
    Error::check_length(Parameter::Antennas, found.0.antennas(), expected.0.antennas())?;
    Error::check_length(Parameter::Users, found.0.users(), expected.0.users())?;
    Error::check_length(Parameter::Subbands, found.1, expected.1)
}
