//! The downlink's loop, with no threads and no clock: soundings and ACKs in, weights and MCSs out.

mod ack;
mod beamformer;
mod engine;
mod forecast;
mod grant;
mod hold;
mod scheduler;

pub use ack::{Ack, AckError, Stream};
pub use beamformer::{Beamformer, Csi};
pub use engine::Engine;
pub use forecast::Forecast;
pub use grant::Grant;
pub use scheduler::{Link, Scheduler, SchedulerSettings};
