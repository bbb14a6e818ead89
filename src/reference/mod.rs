//! The paper's algorithms and the baselines, in double precision.
//!
//! The paper is T. Fang and Y. Mao, "Rate Splitting Multiple Access: Optimal Beamforming Structure
//! and Efficient Optimization Algorithms". There are three ways in:
//!
//! - [`Batch`] runs any [`Algorithm`] on many instances, the accelerated solver included.
//! - [`Problem`] solves one instance and returns its convergence trace and dual variables.
//! - [`SlotSolver`] runs the HFPI family or RZF against a deadline, without allocating.
//!
//! ```
//! use rsma::reference::{Algorithm, Problem, Tuning};
//! use rsma::{Complex32, Conditions, Shape};
//!
//! let channel = [1.0, 0.2, 0.6, 0.9].map(Complex32::from);
//! let problem = Problem::new(Shape::new(2, 2)?, &channel, &Conditions::new(100.0))?;
//! let hfpi = problem.solve(Algorithm::FpHfpi, &Tuning::new())?;
//! let wmmse = problem.solve(Algorithm::Wmmse, &Tuning::new())?;
//! assert!((hfpi.weighted_sum_rate() - wmmse.weighted_sum_rate()).abs() < 0.05);
//! # Ok::<(), rsma::reference::Error>(())
//! ```

mod algorithm;
mod batch;
mod convex;
pub(crate) mod covariance;
mod error;
mod fractional;
mod gpi;
mod hfpi;
mod iterate;
pub(crate) mod linalg;
mod model;
mod monitor;
mod multistart;
mod problem;
mod reception;
mod runner;
mod slot_solver;
mod start;
mod tuning;

pub use algorithm::Algorithm;
pub use batch::{Batch, BatchBuilder};
pub use error::Error;
pub use num_complex::Complex64;
pub use problem::{Problem, Solution};
pub use slot_solver::SlotSolver;
pub use tuning::Tuning;
