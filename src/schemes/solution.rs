//! What a solve returns.

use std::vec::Vec;

use super::Stream;
use crate::reference::Complex64;
use crate::{Score, Status};

/// One instance's precoder and rates. Rates are in bit/s/Hz, and are means over the samples or over fresh draws of the
/// CSIT error.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// In the order in which every user decodes them. An inactive user is in none.
    pub streams: Vec<Stream>,
    /// `[L, streams]`.
    pub precoder: Vec<Complex64>,
    /// Each stream's rate, which is that of its weakest decoder.
    pub stream_rates: Vec<f64>,
    /// `[streams, K]`: the part of each stream's rate that each user gets.
    pub shares: Vec<f64>,
    /// Each user's rate.
    pub rates: Vec<f64>,
    /// The objective's value, the weighted sum rate, the power, and how much of the minimum rates is met.
    pub score: Score,
    /// The objective of the best iterate of the last climb, at its start and after each iteration, on the channels that
    /// were optimised over. OMA and the capacity have only their value.
    pub trace: Vec<f64>,
    /// The iterations of all starts together.
    pub iterations: u32,
    /// Whether the last climb converged.
    pub status: Status,
}
