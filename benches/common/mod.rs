//! Seeded channels for the benchmarks.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rsma::Complex32;

/// 20 dB over unit noise.
pub const POWER: f32 = 100.0;
pub const CSIT_ERROR: f32 = 0.03;

/// Independent gains of unit variance.
pub fn rayleigh(len: usize) -> Vec<Complex32> {
    let mut rng = StdRng::seed_from_u64(1);
    let mut part = || rng.sample::<f32, _>(StandardNormal) / 2f32.sqrt();
    (0..len).map(|_| Complex32::new(part(), part())).collect()
}
