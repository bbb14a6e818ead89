//! The paper's algorithms and the baselines, against closed forms, a convex solver and each other.
#![cfg(all(feature = "reference", feature = "study"))]

mod batch;
mod csit;
mod impairments;
mod instance;
mod known_rates;
mod masks;
mod objectives;
mod per_antenna;
mod schemes;
mod slot_solver;
mod spatial;
mod stopping;
mod theory;
