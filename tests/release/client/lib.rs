//! A client of every release's whole API. It is compiled and never run.
#![allow(dead_code, clippy::all)]

extern crate alloc;

#[rustfmt::skip]
#[path = "../0.1.0/api.rs"]
mod v0_1_0;
#[rustfmt::skip]
#[path = "../0.2.0/api.rs"]
mod v0_2_0;
