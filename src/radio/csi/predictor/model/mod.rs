//! One user's channel model: how it learns from a sounding, and what it then predicts.
//!
//! A *bin* is one delay in one eigenbeam. A user's ports share the eigenbeams, the alignment, and each bin's power,
//! Doppler spectrum and filter.

mod align;
mod beams;
mod bins;
mod choice;
mod dft;
mod doppler;
mod fit;
mod forecast;
mod layout;
mod learn;
mod noise;
mod orthonormalise;
mod powers;
mod rows;
mod segment;
mod storage;
mod timing;
mod wiener;

pub(super) use self::dft::{Domain, Transform, roots_of_unity};
#[cfg(feature = "std")]
pub(super) use self::doppler::HORIZON;
pub(super) use self::layout::Layout;
#[cfg(feature = "std")]
pub(super) use self::layout::MAX_PORTS;
pub(super) use self::learn::Measurement;
pub(super) use self::rows::amplitude;
pub use self::storage::CacheLine;
pub(super) use self::storage::{Forecast, Model};
