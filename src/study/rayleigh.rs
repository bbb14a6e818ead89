//! Independent Rayleigh fading.

use std::vec::Vec;

use rand::SeedableRng;
use rand::rngs::StdRng;

use crate::Complex32;
use crate::problem::gaussian;

/// `len` independent gains from CN(0, 1), which is the paper's channel model. The same seed gives the same gains.
///
/// ```
/// let gains = rsma::study::rayleigh(7, 10_000);
/// let power = gains.iter().map(|gain| gain.norm_sqr()).sum::<f32>() / 10_000.0;
/// assert!((power - 1.0).abs() < 0.05);
/// ```
pub fn rayleigh(seed: u64, len: usize) -> Vec<Complex32> {
    let mut rng = StdRng::seed_from_u64(seed);
    (0..len).map(|_| gaussian::draw(&mut rng)).collect()
}
