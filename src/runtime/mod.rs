//! Pinned workers that solve a cell's slots beside the host's own thread.
//!
//! The host hands a [`Cell`] its soundings and requests each slot, or submits its own channel estimate, and fetches
//! the precoders in force. None of these calls allocates, locks or waits for a worker. Every sounding counts, and of
//! too many requests the newest win.
//!
//! ```
//! use rsma::runtime::{Setup, SystemClock};
//! use rsma::slot::Schedule;
//! use rsma::{Clock, Complex32, Conditions, Shape};
//!
//! let workers = Setup::new(Shape::new(8, 4)?, 69).spawn()?;
//! let schedule = Schedule::new(SystemClock.now_ns(), 500_000)?;
//! let mut cell = workers.start(schedule);
//!
//! let channels: Vec<_> = (0..69 * 4 * 8).map(|i| Complex32::cis((i * i) as f32)).collect();
//! for slot in (0..10).map(|index| schedule.slot(index)) {
//!     cell.wait_until(slot.start_ns);
//!     cell.submit(slot.number, &channels, &Conditions::new(100.0))?;
//!     cell.wait_until(slot.deadline_ns);
//!     for subband in cell.fetch().subbands() {
//!         assert_eq!(subband.precoder.len(), 8 * (4 + 1));
//!     }
//! }
//! assert!(cell.finish().slots() >= 10);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod accounts;
mod adaptive_spin;
mod buffer;
mod cell;
mod clock;
mod engine;
mod error;
mod in_force;
mod limits;
mod link;
mod memory;
mod os;
mod placement;
mod pool;
mod requests;
mod setup;
mod soundings;
mod telemetry;
mod waiting;
mod worker;

pub use cell::Cell;
pub use clock::SystemClock;
pub use error::{SetupError, SubmitError, Warning};
pub use in_force::{InForce, Subband};
pub use placement::Placement;
pub use setup::{Setup, Workers};
pub use telemetry::Telemetry;
pub use waiting::Waiting;

pub use crate::downlink::Engine;
