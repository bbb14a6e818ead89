//! Channel knowledge: soundings, their prediction and ageing, and the directions in which users receive.

mod ageing;
pub(crate) mod correlation;
mod predictor;
mod receive;
mod sounding;

pub use ageing::Ageing;
pub use predictor::{CacheLine, Predictor};
#[cfg(feature = "std")]
pub(crate) use predictor::{PredictorScratch, UserPredictor};
#[cfg(feature = "std")]
pub use receive::solve_with_directions;
pub use receive::{Combiner, MAX_RECEIVE_ANTENNAS, combine, combiner_len, strongest_directions};
pub use sounding::{Sounding, SoundingError};
