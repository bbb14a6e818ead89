//! The real-time solvers, against closed forms, published values and exhaustive search.

mod allocation;
mod deadline;
mod effort;
mod hard_input;
#[path = "../common/heap.rs"]
mod heap;
mod hfpi;
mod impairments;
mod known_values;
mod lanes;
mod masks;
mod objectives;
mod per_antenna;
mod properties;
mod refusals;
mod stationarity;
mod support;
mod tracking;
mod typed;
mod user_sets;
