//! The real-time solvers. `Pipeline::run` in [`pipeline`] shows the accelerated method from top to bottom, and
//! [`kernel::hfpi`] has the paper's.
//!
//! | Module | Job |
//! |---|---|
//! | [`typed`], `dynamic` | The entry points, which validate a call |
//! | [`pipeline`] | Takes the call's subbands through the method, within the [`budget`] of time |
//! | [`search`] | Multistart for the weighted sum rate: which starts to try, and when each stops |
//! | [`objectives`] | The same for the other objectives, and for minimum rates |
//! | [`kernel`] | The arithmetic |
//!
//! # Units of work
//!
//! | Word | Meaning |
//! |---|---|
//! | lane | One `f32` of a SIMD vector. It holds one subband, or in the search one start |
//! | group | The consecutive subbands that fill one vector: only their indices |
//! | block | A group's normalised problems, as the workspace holds them |
//! | window | The blocks that are searched together, so that their starts keep the lanes full |
//! | tile | Eight consecutive antennas, which move between the caller's layout and the lanes together |
//! | slice | A lane's part of a subband's antennas, where a small group shares them among its spare lanes |
//! | start | A first point, and the iterations from it |
//! | stage | The starts that run together. The best point of the earlier stages is the incumbent |
//! | round | One solve at fixed antenna prices, and their update |

mod budget;
#[cfg(feature = "std")]
mod dynamic;
mod kernel;
mod matrices;
mod memory;
mod objectives;
mod outcome;
mod output;
mod pipeline;
mod search;
mod settings;
mod typed;
mod workspace;

#[cfg(feature = "std")]
pub use dynamic::{DynSolver, Tracker};
pub use matrices::{Channel, Precoder};
pub use memory::Memory;
pub use outcome::{Outcome, Report, Status};
pub use output::Output;
#[cfg(feature = "std")]
pub use output::Solutions;
pub use settings::{Effort, Method, Settings};
pub use typed::Solver;

/// The most antennas that the real-time solvers take.
pub const MAX_ANTENNAS: usize = 256;
/// The most users that the real-time solvers take.
pub const MAX_USERS: usize = 32;
