//! What a radio needs around the precoder: sounding reports, receive directions, prediction, link adaptation, fair
//! weights, and fixed-point or O-RAN output. Only `Combiner::new` and `solve_with_directions` allocate or need `std`.

mod ageing;
mod bicm;
pub(crate) mod correlation;
mod effective_sinr;
mod fairness;
mod fapi;
mod mcs;
#[cfg(feature = "std")]
mod olla;
pub(crate) mod oran;
mod outer_loop;
mod predictor;
mod q15;
mod receive;
mod sounding;
mod transport_block;

pub use ageing::Ageing;
pub use effective_sinr::EffectiveSinr;
pub use fairness::ProportionalFair;
pub use fapi::{SrsError, SrsHeader, SrsReport, SrsSample};
pub use mcs::{Mcs, McsTable, Modulation};
#[cfg(feature = "std")]
pub(crate) use olla::Olla;
pub use oran::{Compression, OranSettings, WeightEncoder};
pub use outer_loop::OuterLoop;
pub use predictor::{CacheLine, Predictor};
#[cfg(feature = "std")]
pub(crate) use predictor::{PredictorScratch, UserPredictor};
pub use q15::Q15;
#[cfg(feature = "std")]
pub use receive::solve_with_directions;
pub use receive::{Combiner, MAX_RECEIVE_ANTENNAS, combine, combiner_len, strongest_directions};
pub use sounding::{Sounding, SoundingError};
pub use transport_block::transport_block_size;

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
