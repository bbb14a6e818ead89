//! One user's channel model: how it learns from a sounding, and what it then predicts.
//!
//! A *bin* is one delay in one eigenbeam. A user's ports share the eigenbeams, the alignment, and each bin's power,
//! Doppler spectrum and filter.

mod align;
mod beams;
mod dft;
mod doppler;
mod fit;
mod forecast;
mod learn;
mod noise;
mod orthonormalise;
mod powers;
mod segment;
mod storage;
mod wiener;

pub(super) use self::dft::roots_of_unity;
pub(super) use self::learn::{Measurement, amplitude};
pub use self::storage::CacheLine;
pub(super) use self::storage::{Forecast, Layout, MAX_PORTS, Model};
