//! Real-time rate-splitting (RSMA) downlink precoding.
//!
//! # The problem
//!
//! A base station with L antennas sends a private stream to each of K users, and one common stream that they all
//! decode and cancel first. For each subband of a slot, this crate chooses the precoder W = [w_0, w_1, …, w_K]:
//!
//! ```text
//! maximise     Σ_k δ_k·(c_k + log2(1 + γ_k))                    the weighted sum rate
//! subject to   Σ_j c_j ≤ log2(1 + γ_0k)  for every user k       c_k ≥ 0 is user k's share of the common rate
//!              ‖W‖² ≤ P
//!
//! γ_0k = |h_kᴴw_0|² / (σ_k² + Σ_{j≥1} |h_kᴴw_j|²)               the common stream's SINR at user k
//! γ_k  = |h_kᴴw_k|² / (σ_k² + Σ_{j≥1, j≠k} |h_kᴴw_j|²)          its private stream's
//! ```
//!
//! The problem is not convex. [`Method::RfpHfpiS`] is the method of T. Fang and Y. Mao, *Rate Splitting Multiple
//! Access: Optimal Beamforming Structure and Efficient Optimization Algorithms* ("the paper"). The default,
//! [`Method::Accelerated`], runs a faster variant of it from several starts.
//! [`Conditions`] holds P, σ² and δ. It can add an error in the channel estimate, minimum
//! rates, a limit on each antenna, or another [`Objective`].
//!
//! That is the problem for a given channel estimate. From soundings, `downlink::Beamformer` predicts the channel and
//! maximises the bits that will be delivered instead, by the method of `docs/closed-loop.md`.
//!
//! ```
//! # #[cfg(feature = "std")] {
//! use rsma::{Complex32, Conditions, DynSolver, Settings, Shape, Solutions};
//!
//! // One subband with four antennas, and two users whose channels are nearly alike.
//! let shape = Shape::new(4, 2)?;
//! let channels = [0.0, 0.0, 0.0, 0.0, 0.0, 20.0, 40.0, 60.0].map(|phase: f32| Complex32::cis(phase.to_radians()));
//!
//! let mut solutions = Solutions::new(shape, 1);
//! DynSolver::new(shape, Settings::new())?.solve(&channels, &Conditions::new(100.0), solutions.output())?;
//! assert_eq!(solutions.precoders().len(), 4 * (2 + 1));
//! assert!((solutions.outcomes()[0].weighted_sum_rate - 11.69).abs() < 0.02);
//! # }
//! # Ok::<(), rsma::Error>(())
//! ```
//!
//! # Where to start
//!
//! | You | Start with | Feature |
//! |---|---|---|
//! | Have channels, and want precoders | `DynSolver`, as above. `Tracker` starts each slot from the last | `std` |
//! | Write firmware, with no allocator | [`Solver`], whose sizes are in its type | none |
//! | Have soundings, backlogs and ACKs, and want blocks to send | `station::Station` | `std` |
//! | Integrate a PHY, and want workers that meet its deadlines | `runtime::Setup`, whose `spawn_typed` runs a [`Solver`] on each | `std` |
//! | Integrate a PHY on your own threads, from soundings | `downlink::Beamformer` | `std` |
//! | Compare the paper's algorithms and the baselines | `reference::Batch` | `reference` |
//! | Compare NOMA, layered splitting and the capacity, or need ergodic rates | `schemes::Solver` | `reference` |
//! | Measure goodput in a simulated cell | `study::Simulation` | `study` |
//!
//! [`evaluate`] and [`score`] rate any precoder. [`radio`] has channel prediction, link adaptation, FAPI reports and
//! O-RAN weights, and [`slot`] counts deadlines without an operating system. With `std`, `inspect` checks the axes and
//! the units of channels from a file.
//!
//! The default feature, `cli`, builds the command and turns on all of these. Without default
//! features the crate is `no_std` and needs no allocator.
//!
//! # Conventions
//!
//! A channel is `[K, L]` with y = Hx. A precoder is `[L, K + 1]`, and its column 0 is the common
//! stream. Powers are linear and apply to each subband. Rates are in bit/s/Hz.
//!
//! # The real-time contract
//!
//! Once a solver exists, solving never allocates, locks, blocks or panics, and its iterations are
//! bounded. Invalid arguments are an [`Error`], and nothing is written. Otherwise each subband gets a
//! [`Status`], and a precoder within the power budget unless its channel was rejected.
#![no_std]

#[cfg(any(feature = "std", test))]
#[macro_use]
extern crate std;

mod problem;
mod simd;
mod solver;
mod system;

#[cfg(feature = "std")]
pub mod downlink;
#[cfg(feature = "std")]
pub mod inspect;
pub mod radio;
#[cfg(feature = "reference")]
pub mod reference;
#[cfg(feature = "std")]
pub mod runtime;
#[cfg(feature = "reference")]
pub mod schemes;
pub mod slot;
#[cfg(feature = "std")]
pub mod station;
#[cfg(feature = "study")]
pub mod study;

pub use num_complex::Complex32;
pub use problem::conditions::{Conditions, PowerLimit, User};
pub use problem::error::{Error, Parameter};
pub use problem::objective::{Objective, Score};
pub use problem::per_user::PerUser;
pub use problem::rates::{UserRates, evaluate, score};
pub use problem::shape::Shape;
pub use simd::Simd;
pub use solver::{
    Channel, Effort, MAX_ANTENNAS, MAX_USERS, Memory, Method, Outcome, Output, Precoder, Report, Settings, Solver,
    Status,
};
#[cfg(feature = "std")]
pub use solver::{DynSolver, Solutions, Tracker};
pub use system::clock::{Clock, Deadline};

/// The manual's Rust examples run as tests.
#[cfg(all(doctest, feature = "cli"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/fronthaul.md")]
#[doc = include_str!("../docs/integration.md")]
#[doc = include_str!("../docs/closed-loop.md")]
#[doc = include_str!("../docs/paper.md")]
#[doc = include_str!("../docs/station.md")]
struct Manual;
