//! Channel models.

mod fading;
mod spatial;

pub use fading::*;
pub use spatial::*;
