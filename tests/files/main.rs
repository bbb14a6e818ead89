//! `rsma solve` from outside: what it reads, what it writes and what it refuses.
#![cfg(feature = "cli")]

mod conditions;
mod containers;
mod hints;
mod inspect;
mod output;
mod reading;
mod refusals;
mod reports;
mod schemes;
mod streaming;
#[cfg(target_os = "linux")]
mod streams;
mod support;
