//! The downlink's loop, with no threads and no clock: soundings and ACKs in, weights and MCSs out.

mod beamformer;
mod engine;
mod forecast;
mod hold;

pub use beamformer::{Beamformer, Csi};
pub use engine::Engine;
pub use forecast::Forecast;
