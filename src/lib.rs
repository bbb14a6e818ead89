//! Real-time rate-splitting (RSMA) downlink precoding.
#![no_std]

#[cfg(any(feature = "std", test))]
#[macro_use]
extern crate std;

mod clock;
mod error;
mod problem;
mod rates;
mod simd;
mod solver;

pub mod radio;
#[cfg(feature = "reference")]
pub mod reference;
#[cfg(feature = "std")]
pub mod runtime;
pub mod slot;
#[cfg(feature = "study")]
pub mod study;

pub use clock::{Clock, Deadline};
pub use error::{Error, Parameter};
pub use num_complex::Complex32;
pub use problem::{Conditions, PerUser, PowerLimit, Shape, User};
pub use rates::{UserRates, evaluate};
pub use simd::Simd;
pub use solver::{
    Channel, Effort, MAX_ANTENNAS, MAX_USERS, Memory, Outcome, Output, Precoder, Report, Settings, Solver, Status,
};
#[cfg(feature = "std")]
pub use solver::{DynSolver, Solutions, Tracker};
