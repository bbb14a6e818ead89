//! Removes a sounding's own phase, timing and gain, by comparing it with its prediction.

use core::f32::consts::TAU;

use bytemuck::{Pod, Zeroable, cast_slice, pod_read_unaligned};

use super::doppler::phasor;
use super::segment::MAX_SEGMENT;
use crate::simd::Lanes;
use crate::simd::matrix::{Matrix, add_multiple, inner_product, sum_lanes, vectors_for};
use crate::{Complex32, MAX_ANTENNAS};

/// Timing offsets tried for each subband of the segment.
const OVERSAMPLING: usize = 3;
/// The log-likelihood by which a step in timing must beat the last offset.
const TIMING_STEP_PENALTY: f32 = 6.0;
/// 8 dB, as the ln of a power. A rare change past this is the channel's, and not the radio's.
const MAX_GAIN_JUMP: f32 = 1.84;
/// The variance of ln power that always passes for fading, about 0.6 dB. Were smaller changes taken out, the soundings
/// would follow any bias in their own prediction.
const MIN_FADING: f32 = 0.02;
/// The share of `level` that one sounding keeps.
const LEVEL_LEAK: f32 = 0.98;

/// What is carried from one of a segment's soundings to the next.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Alignment {
    /// The last timing offset, in turns per subband.
    slope: f32,
    /// ln of the channel's power over that of the aligned soundings.
    pub level: f32,
    /// The variance of a sounding's ln power that fading does not explain.
    jitter: f32,
    /// Means of the innovations' power, noise included, and of the error that was predicted for them.
    pub innovation: f32,
    pub expected: f32,
    /// Mean of the innovation over its predicted variance.
    surprise: f32,
}

/// One segment of a sounding and of its prediction, by subband and beam.
pub(super) struct Comparison<'a> {
    pub measured: Matrix<&'a [Complex32]>,
    pub predicted: Matrix<&'a [Complex32]>,
    /// The prediction's error variance in each of the L directions, tracked beams first.
    pub errors: &'a [f32],
    pub rank: usize,
    pub len: usize,
    pub noise: f32,
    /// The sounding's energy in all directions.
    pub energy: f32,
}

/// 1/(e_b + σ²) for each beam, once for its real part and once for its imaginary part.
type Precisions = [[f32; 2]; MAX_ANTENNAS];

impl Comparison<'_> {
    /// One subband's measured and predicted vectors, each with its precisions.
    #[inline(always)]
    fn row<V: Lanes>(&self, subband: usize, precisions: &Precisions) -> impl Iterator<Item = ((&V, &V), V)> {
        let measured = &cast_slice::<_, V>(self.measured.row(subband))[..vectors_for::<V>(self.rank)];
        let precisions = cast_slice::<_, u8>(precisions).chunks_exact(size_of::<V>()).map(pod_read_unaligned);
        measured.iter().zip(cast_slice(self.predicted.row(subband))).zip(precisions)
    }
}

/// Subband s is to be multiplied by `first·stepˢ`.
pub(super) struct Correction {
    pub first: Complex32,
    pub step: Complex32,
    /// The sounding is too unlike its prediction to be the same channel.
    pub is_new_channel: bool,
}

impl Alignment {
    /// `count` is the number of soundings before this one.
    #[inline(always)]
    pub fn update<V: Lanes>(&mut self, pair: &Comparison<'_>, count: u32) -> Correction {
        let mut precisions = [[0.0; 2]; MAX_ANTENNAS];
        for (precision, error) in precisions.iter_mut().zip(&pair.errors[..pair.rank]) {
            *precision = [1.0 / (error + pair.noise); 2];
        }
        // c_s = Σ_b conj(ĥ_sb)·y_sb/(e_b + σ²): the log-likelihood of an offset is 2·|Σ c_s·exp(−2πj·slope·s)|.
        let (mut matches, mut predicted_energy) = ([Complex32::ZERO; MAX_SEGMENT], V::zero());
        for (subband, sum) in matches[..pair.len].iter_mut().enumerate() {
            let (mut straight, mut crossed) = (V::zero(), V::zero());
            for ((&measured, &predicted), precision) in pair.row::<V>(subband, &precisions) {
                straight = straight.add_product(predicted * precision, measured);
                crossed = crossed.add_product(predicted * precision, measured.swap_pairs());
                predicted_energy = predicted_energy.add_product(predicted, predicted);
            }
            *sum = inner_product(straight, crossed);
        }
        let matches = &matches[..pair.len];
        self.slope = timing(matches, self.slope);
        let (step, overlap) = (phasor(-self.slope), correlate(matches, self.slope));
        let phase = phasor(-libm::atan2f(overlap.im, overlap.re) / TAU);
        let (gain, has_leapt) = self.gain(pair, sum_lanes(predicted_energy), count);
        let first = phase * gain;
        let is_surprised = self.is_surprised::<V>((pair, &precisions), first, step, count);
        Correction { first, step, is_new_channel: is_surprised || has_leapt }
    }

    /// The factor that takes out as much of the change in power as is likely to be a jump in the radio's gain,
    /// and whether the change is too large for one. With c = ln(energy/expected energy) − level:
    ///
    /// ```text
    /// jitter ← the running mean of c²
    /// jump   = c·(1 − fading/max(jitter, c²/4, fading))       Wiener's share of c that fading does not explain
    /// factor = exp(−(level + jump)/2)
    /// level  ← LEVEL_LEAK·level + step·jump                   a rare jump has a larger step, since it is likely to last
    /// ```
    fn gain(&mut self, pair: &Comparison<'_>, predicted_energy: f32, count: u32) -> (f32, bool) {
        let error = pair.errors.iter().sum::<f32>() * pair.len as f32;
        let expected = predicted_energy + error + pair.noise * (pair.errors.len() * pair.len) as f32;
        let change = libm::logf(pair.energy / expected).clamp(-10.0, 10.0) - self.level;
        // Fading and noise move the energy by 2·Re ĥᴴe, whose variance is at most 2·‖ĥ‖²·‖e‖².
        let fading = 2.0 * (error + pair.noise) / expected + MIN_FADING;
        // Near 1 for a change of over four standard deviations.
        let rarity = change * change / (change * change + 16.0 * self.jitter + 1e-6);
        self.jitter += (change * change - self.jitter) / count.min(16) as f32;
        let jump = change * (1.0 - fading / self.jitter.max(change * change / 4.0).max(fading));
        let removed = self.level + jump;
        // A lasting jump is the channel's own. The leak hands it back to the filter, so that `level` cannot drift.
        self.level = LEVEL_LEAK * self.level + jump * rarity.min(0.5).max(1.0 / (count + 1).min(8) as f32);
        (libm::expf(-0.5 * removed), count >= 3 && rarity > 0.5 && change.abs() > MAX_GAIN_JUMP)
    }

    #[inline(always)]
    fn is_surprised<V: Lanes>(
        &mut self,
        (pair, precisions): (&Comparison<'_>, &Precisions),
        first: Complex32,
        step: Complex32,
        count: u32,
    ) -> bool {
        let (mut turn, mut innovation, mut surprise, mut inside) = (first, V::zero(), V::zero(), V::zero());
        for subband in 0..pair.len {
            for ((&measured, &predicted), precision) in pair.row::<V>(subband, precisions) {
                let measured = add_multiple(V::zero(), turn, measured);
                let power = (measured - predicted) * (measured - predicted);
                innovation += power;
                surprise = surprise.add_product(power, precision);
                inside = inside.add_product(measured, measured);
            }
            turn *= step;
        }
        let energy = pair.energy * first.norm_sqr();
        let (mut innovation, mut surprise, outside) =
            (sum_lanes(innovation), sum_lanes(surprise), energy - sum_lanes(inside));
        if let Some(error) = pair.errors.get(pair.rank) {
            innovation += outside.max(0.0);
            surprise += outside.max(0.0) / (error + pair.noise);
        }
        let entries = (pair.errors.len() * pair.len) as f32;
        let (innovation, surprise) = (innovation / entries, surprise / entries);
        // Far more error than expected, even for few entries, and enough to matter.
        let threshold = (1.5 + 12.0 / libm::sqrtf(entries)) * self.surprise.max(1.0);
        let is_large = innovation > 3.0 * self.innovation.min(0.1 * energy / entries);
        let is_new_channel = count >= 3 && surprise > threshold && is_large;
        // The first innovations come from a filter that has learnt nothing, so they are not kept.
        let step = 1.0 / count.saturating_sub(2).clamp(1, 8) as f32;
        self.surprise += step * (surprise - self.surprise);
        self.innovation += step * (innovation - self.innovation);
        self.expected += step * (pair.errors.iter().sum::<f32>() / pair.errors.len() as f32 - self.expected);
        is_new_channel
    }
}

/// Σ c_s·exp(−2πj·slope·s).
fn correlate(matches: &[Complex32], slope: f32) -> Complex32 {
    let step = phasor(-slope);
    matches.iter().rfold(Complex32::ZERO, |sum, value| sum * step + value)
}

/// The likeliest timing offset, in turns per subband.
#[inline(always)]
fn timing(matches: &[Complex32], last: f32) -> f32 {
    if matches.len() < 2 {
        return 0.0;
    }
    // Horner's rule for all the offsets at once.
    let count = OVERSAMPLING * matches.len();
    let [mut step_re, mut step_im, mut re, mut im] = [[0.0; OVERSAMPLING * MAX_SEGMENT]; 4];
    let (mut step, spacing) = (phasor(-last), phasor(-1.0 / count as f32));
    for index in 0..count {
        (step_re[index], step_im[index]) = (step.re, step.im);
        step *= spacing;
    }
    for value in matches.iter().rev() {
        // Whole vectors of them, whose surplus is not read.
        for index in 0..count.next_multiple_of(16).min(re.len()) {
            let sum = Complex32::new(re[index], im[index]) * Complex32::new(step_re[index], step_im[index]) + value;
            (re[index], im[index]) = (sum.re, sum.im);
        }
    }
    let likelihood = |index: usize| {
        let penalty = if index.min(count - index) > 1 { TIMING_STEP_PENALTY } else { 0.0 };
        2.0 * libm::sqrtf(re[index] * re[index] + im[index] * im[index]) - penalty
    };
    let best = (0..count).rev().map(|index| (likelihood(index), index)).max_by(|a, b| a.0.total_cmp(&b.0));
    let mut slope = last + best.map_or(0, |(_, index)| index) as f32 / count as f32;
    // Two parabolas through the peak, the second narrower.
    for width in [0.5 / count as f32, 0.15 / count as f32] {
        let [below, at, above] =
            [-width, 0.0, width].map(|shift| libm::sqrtf(correlate(matches, slope + shift).norm_sqr()));
        let curvature = 2.0 * at - below - above;
        if curvature > 0.0 {
            slope += width * (0.5 * (above - below) / curvature).clamp(-1.5, 1.5);
        }
    }
    slope - libm::roundf(slope)
}
