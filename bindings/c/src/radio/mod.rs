//! The blocks of `rsma::radio`, for a host that builds its own loop from them.

mod ageing;
mod fairness;
pub mod fapi;
pub mod mcs;
pub mod oran;
mod outer_loop;
mod predictor;
mod q15;
mod receive;

pub use mcs::mcs_table;
