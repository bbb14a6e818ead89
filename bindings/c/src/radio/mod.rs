//! The blocks of `rsma::radio`, for a host that builds its own loop from them.

mod ageing;
mod fairness;
mod mcs;
mod outer_loop;
mod predictor;
mod q15;

pub use mcs::mcs_table;
