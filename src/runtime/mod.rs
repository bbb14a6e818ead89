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
//!
//! [`Setup::spawn_typed`] gives the same with the sizes in the types.
//!
//! *Host* always means the caller's thread that owns the [`Cell`]. A *worker* is a thread of the cell, and owns a fixed
//! range of the subbands.
//!
//! # Buffers
//!
//! Each worker has these queues to itself. All are wait-free, and everything in them is allocated by [`Setup::spawn`].
//!
//! ```text
//!            HOST                                                         WORKER
//!
//! sound      free ─► filled ───────── sounding queue (ring) ────────────► learnt by the
//!             ▲                                                           beamformer
//!             └────────────────────── learnt (ring) ◄─────────────────────────┘
//!
//! request,   free ─► filling ──────── request queue ────────────────────► being solved,
//! submit     ▲ ▲ ▲                    (lookahead + 1 triple buffers)      or passed over
//!            │ │ └─── displaced by a newer one ◄──┘                           │ │
//!            │ └───── passed over ◄──┐                                        │ │
//! fetch      in force ◄── finished ◄─┴─ finished (ring) ◄─────────────────────┘ │
//!                                                                               │
//! counts     ledger ◄── in flight ◄──── completions (ring) ◄────────────────────┘
//!              └──► telemetry (bounded channel) ─► any other thread
//! ```
//!
//! A slot buffer carries the request out and the precoders back, so neither is copied between threads. There are
//! lookahead + 4 of them: lookahead + 1 queued, and one each filling, being solved and in force. A full sounding queue
//! refuses the newest item, because every sounding counts. A full request queue displaces the oldest.

pub(crate) mod accounting;
mod buffer;
mod cell;
pub(crate) mod clock;
mod config;
mod error;
pub(crate) mod handle;
mod hold_last;
mod in_force;
mod limits;
mod memory;
pub(crate) mod os;
pub(crate) mod placement;
mod pool;
pub(crate) mod request;
mod request_queue;
mod setup;
mod solvers;
mod sounding_queue;
pub(crate) mod stopwatch;
pub(crate) mod team;
mod telemetry;
mod typed;
pub(crate) mod waiting;
mod warm_up;
pub(crate) mod worker;
mod workers;

pub use cell::Cell;
pub use clock::SystemClock;
pub use error::{SetupError, SubmitError, Warning};
pub use in_force::{InForce, Subband};
#[cfg(feature = "study")]
pub(crate) use os::thread_cpu_ns;
pub use placement::Placement;
pub use setup::Setup;
pub use telemetry::Telemetry;
pub use typed::{TypedCell, TypedInForce, TypedWorkers};
pub use waiting::Waiting;
pub use workers::Workers;

pub use crate::downlink::Engine;
