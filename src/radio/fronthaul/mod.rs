//! The radio's formats: FAPI sounding reports in, and fixed-point weights or O-RAN frames out.

mod fapi;
pub(crate) mod oran;
mod q15;

pub use fapi::{SrsError, SrsHeader, SrsReport, SrsSample};
pub use oran::{Compression, OranSettings, WeightEncoder};
pub use q15::Q15;
