//! The simulated cell, and what a radio needs around the precoder.
#![cfg(feature = "study")]

mod ageing;
mod block_frames;
mod effective_sinr;
mod fading;
mod fairness;
mod fapi;
mod mcs;
mod oran;
mod outer_loop;
mod q15;
mod receive;
mod urban;

use rsma::Complex32;
use rsma::study::FadingCell;

fn channels(cell: &FadingCell, slot: u64) -> Vec<Complex32> {
    let mut channels = vec![Complex32::ZERO; cell.subbands() * cell.shape().channel_len()];
    cell.channels(slot, &mut channels).unwrap();
    channels
}

/// The mean of `a` times the conjugate of `b`.
fn covariance(a: &[Complex32], b: &[Complex32]) -> Complex32 {
    a.iter().zip(b).map(|(a, b)| a * b.conj()).sum::<Complex32>() / a.len() as f32
}
