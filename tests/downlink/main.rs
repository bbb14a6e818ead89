//! The predictor and the beamformer, on channels that are known in closed form.
#![cfg(feature = "study")]

#[path = "../common/air.rs"]
mod air;
mod beamformer;
mod hard_input;
mod predictor;
mod station;
#[path = "../common/station_host.rs"]
mod station_host;

use std::cell::Cell;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rsma::radio::{CacheLine, Predictor};
use rsma::{Clock, Complex32, Shape};

/// Moves on by a microsecond whenever it is read.
#[derive(Default)]
struct Ticking(Cell<u64>);

impl Clock for Ticking {
    fn now_ns(&self) -> u64 {
        self.0.replace(self.0.get() + 1000)
    }
}

fn rng(seed: u64) -> StdRng {
    StdRng::seed_from_u64(seed)
}

fn shape(antennas: usize, users: usize) -> Shape {
    Shape::new(antennas, users).unwrap()
}

/// Of unit variance.
fn gaussian(rng: &mut StdRng, len: usize) -> Vec<Complex32> {
    (0..len).map(|_| Complex32::new(rng.sample(StandardNormal), rng.sample(StandardNormal)) * 0.5_f32.sqrt()).collect()
}

fn energy(gains: &[Complex32]) -> f32 {
    gains.iter().map(Complex32::norm_sqr).sum()
}

fn predictor(shape: Shape, subbands: usize) -> Predictor<Vec<CacheLine>> {
    let lines = CacheLine::for_predictor(shape.antennas(), shape.users(), subbands);
    Predictor::new(shape, subbands, vec![CacheLine::ZERO; lines]).unwrap()
}

/// The squared error for each entry, once each subband of the estimate has the phase that fits best.
fn squared_error(estimate: &[Complex32], truth: &[Complex32], antennas: usize) -> f32 {
    let overlap =
        |(a, b): (&[Complex32], &[Complex32])| a.iter().zip(b).map(|(a, b)| a.conj() * b).sum::<Complex32>().norm();
    let overlaps: f32 = estimate.chunks(antennas).zip(truth.chunks(antennas)).map(overlap).sum();
    (energy(estimate) + energy(truth) - 2.0 * overlaps) / truth.len() as f32
}
