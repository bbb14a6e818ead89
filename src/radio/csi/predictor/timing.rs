//! Finds a sounding's timing offset, from its match c_s with the prediction on each subband.

use num_complex::Complex32;

use super::doppler::phasor;
use crate::simd::{Cx, Lanes};

/// Timing offsets tried for each subband of the segment.
pub const OVERSAMPLING: usize = 3;
/// The log-likelihood by which a step in timing must beat the last offset. Without it, a poor prediction would pick a
/// timing at random, and move every path to another delay.
const TIMING_STEP_PENALTY: f32 = 12.0;

/// Σ c_s·exp(−2πj·slope·s).
pub fn correlate(matches: &[Complex32], slope: f32) -> Complex32 {
    let step = phasor(-slope);
    matches.iter().rfold(Complex32::ZERO, |sum, value| sum * step + value)
}

/// The likeliest timing offset, in turns per subband. `last` is the previous sounding's, and `offsets` is scratch space.
#[inline(always)]
pub fn timing<V: Lanes>(matches: &[Complex32], last: f32, offsets: &mut [[Cx<V>; 2]]) -> f32 {
    if matches.len() < 2 {
        return 0.0;
    }
    // Horner's rule for all the offsets at once.
    let count = OVERSAMPLING * matches.len();
    let offsets = &mut offsets[..count.div_ceil(V::COUNT)];
    let (mut turn, spacing) = (phasor(-last), phasor(-1.0 / count as f32));
    for [step, sum] in &mut *offsets {
        *sum = Cx::zero();
        for lane in 0..V::COUNT {
            step.re.set_lane(lane, turn.re);
            step.im.set_lane(lane, turn.im);
            turn *= spacing;
        }
    }
    for value in matches.iter().rev() {
        for [step, sum] in &mut *offsets {
            *sum = Cx::splat(value.re, value.im).add_product(*sum, *step);
        }
    }
    for [_, sum] in &mut *offsets {
        sum.re = sum.norm_sqr().sqrt();
    }
    let mut best = (f32::MIN, 0);
    for index in 0..count {
        let penalty = if index.min(count - index) > 1 { TIMING_STEP_PENALTY } else { 0.0 };
        let likelihood = 2.0 * offsets[index / V::COUNT][1].re.lane(index) - penalty;
        if likelihood > best.0 {
            best = (likelihood, index);
        }
    }
    let mut slope = last + best.1 as f32 / count as f32;
    // The vertex of a parabola through the peak, and the points half a step to each side.
    let width = 0.5 / count as f32;
    let [below, at, above] =
        [-width, 0.0, width].map(|shift| libm::sqrtf(correlate(matches, slope + shift).norm_sqr()));
    let curvature = 2.0 * at - below - above;
    if curvature > 0.0 {
        slope += width * (0.5 * (above - below) / curvature).clamp(-1.5, 1.5);
    }
    slope - libm::roundf(slope)
}
