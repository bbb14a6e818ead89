//! The downlink's loop, with no threads and no clock: soundings and ACKs in, weights and MCSs out.

mod ack;
mod beamformer;
mod engine;
mod estimator;
mod forecast;
mod goodput;
mod grant;
mod hold;
mod memory;
mod phase;
mod scheduler;
mod targets;

pub use ack::{Ack, AckError, Stream};
pub use beamformer::{Beamformer, Csi};
pub use engine::Engine;
pub use forecast::Forecast;
use forecast::Origin;
pub use grant::Grant;
pub(crate) use memory::filled;
pub use scheduler::{Link, Scheduler, SchedulerSettings};
pub(crate) use targets::{Targets, least_ratio};

/// Twenty times the 3300 subcarriers of a full NR carrier (275 resource blocks, TS 38.211 clause 4.4.2).
pub(crate) const MAX_SUBBANDS: usize = 1 << 16;
