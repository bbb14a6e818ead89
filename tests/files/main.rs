//! `rsma solve` from outside: what it reads, what it writes and what it refuses.
#![cfg(feature = "cli")]

mod conditions;
mod output;
mod reading;
mod refusals;
mod streaming;
#[cfg(target_os = "linux")]
mod streams;
mod support;
