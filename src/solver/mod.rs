//! The accelerated solver.

#[cfg(feature = "std")]
mod dynamic;
mod engine;
mod matrices;
mod output;
mod settings;
mod typed;

#[cfg(feature = "std")]
pub use dynamic::{DynSolver, Tracker};
pub use matrices::{Channel, Precoder};
#[cfg(feature = "std")]
pub use output::Solutions;
pub use output::{Outcome, Output, Report, Status};
pub use settings::{Effort, Settings};
pub use typed::{Memory, Solver};

/// The most antennas that the real-time solvers take.
pub const MAX_ANTENNAS: usize = 256;
/// The most users that the real-time solvers take.
pub const MAX_USERS: usize = 32;
