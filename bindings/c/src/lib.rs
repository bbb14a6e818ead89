//! The C interface. `include/rsma.h` is generated from it.
//!
//! Every function has the same safety contract, which opens the header: each pointer is null or
//! valid for its stated length, outputs overlap nothing, and one thread uses a handle at a time.
#![allow(non_camel_case_types, clippy::missing_safety_doc)]

mod beamformer;
mod cell;
mod conditions;
mod error;
mod grant;
mod ledger;
mod output;
mod pointer;
mod problem;
mod radio;
mod scheduler;
mod simulation;
mod solver;
mod sounding;
mod station;
mod strided;
mod urban;

use std::ffi::c_char;

use rsma::Clock;
use rsma::runtime::SystemClock;

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn rsma_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The clock of every time in this interface, but for a cell that is given its own. On Linux it is `CLOCK_MONOTONIC`.
#[unsafe(no_mangle)]
pub extern "C" fn rsma_now_ns() -> u64 {
    SystemClock.now_ns()
}
