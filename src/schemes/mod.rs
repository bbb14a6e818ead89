//! NOMA, layered rate splitting, multicast, OMA and the capacity, at their true ergodic rates.
//!
//! A scheme is a list of [`Stream`]s, each with its decoders and the users whose data it carries. Every user decodes
//! its streams in the order of the list and cancels each. One [`Solver`] serves any such list, in double precision.
//! `docs/schemes.md` has the rates, the method and the limits.
//!
//! ```
//! use rsma::schemes::{Channels, Scheme, Solver};
//! use rsma::{Complex32, Conditions, Shape};
//!
//! let (shape, conditions) = (Shape::new(2, 2)?, Conditions::new(100.0).with_weights(&[1.0, 2.0]));
//! let channel = [1.0, 0.2, 0.3, 0.2].map(Complex32::from);
//! let rate = |scheme| -> Result<f64, rsma::schemes::Error> {
//!     let solutions = Solver::new(shape, scheme)?.solve(&Channels::new(&channel), &conditions)?;
//!     Ok(solutions[0].score.weighted_sum_rate)
//! };
//! assert!(rate(Scheme::Dpc)? > rate(Scheme::Noma)? && rate(Scheme::Noma)? > rate(Scheme::Oma)?);
//! # Ok::<(), rsma::schemes::Error>(())
//! ```

mod allocation;
mod ascent;
mod capacity;
mod channels;
mod design;
mod draws;
mod ensemble;
mod error;
mod filters;
mod goal;
mod grouping;
mod instance;
mod lanes;
mod links;
mod merit;
mod problem;
mod proposals;
mod quasi_newton;
mod rating;
mod scheme;
mod search;
mod solution;
mod solver;
mod stream;
mod tables;

pub use channels::Channels;
pub use error::Error;
pub use scheme::Scheme;
pub use solution::Solution;
pub use solver::Solver;
pub use stream::Stream;
