//! Removes a sounding's own phase, timing and gain, by comparing it with its prediction.

use core::f32::consts::TAU;

use bytemuck::{Pod, Zeroable};
use num_complex::Complex32;

use super::doppler::phasor;
use super::timing::{correlate, timing};
use crate::simd::matrix::{add_multiple, inner_product, sum_lanes};
use crate::simd::{Cx, Lanes};

/// 8 dB, as the ln of a power. A rare change past this is the channel's, and not the radio's.
const MAX_GAIN_JUMP: f32 = 1.84;
/// 17 dB. No change past this is learnt from, however often it comes.
const MAX_GAIN_STEP: f32 = 3.9;
/// A sounding that leaps is interference if less than this share of it lies along its prediction.
const MIN_LIKENESS: f32 = 0.3;
/// A channel has gone if a sounding holds less than this share of its predicted amplitude, and the prediction stood
/// this far above its error and the noise, summed over the entries.
const MIN_PRESENCE: f32 = 0.25;
const MIN_EVIDENCE: f32 = 40.0;
/// The variance of ln power that always passes for fading, about 0.6 dB. Were smaller changes taken out, the soundings
/// would follow any bias in their own prediction.
const MIN_FADING: f32 = 0.02;
/// The share of `level` that one sounding keeps.
const LEVEL_LEAK: f32 = 0.98;

/// What is carried from one of a segment's soundings to the next.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Alignment {
    /// The last timing offset, in turns per subband.
    pub slope: f32,
    /// ln of the channel's power over that of the aligned soundings.
    pub level: f32,
    /// The variance of a sounding's ln power that fading does not explain.
    jitter: f32,
    /// Means of the innovations' power, noise included, and of the error that was predicted for them.
    pub innovation: f32,
    pub expected: f32,
    /// Mean of the innovation over its predicted variance.
    surprise: f32,
    /// 1 if the last sounding was taken for interference.
    has_skipped: u32,
}

/// One segment of a sounding and of its prediction, by subband, port and beam.
pub struct Comparison<'a, V> {
    pub measured: &'a [V],
    pub predicted: &'a [V],
    /// The vectors from one row to the next.
    pub stride: usize,
    /// 1/(e_b + σ²) for each beam, once for its real part and once for its imaginary part.
    pub precisions: &'a [V],
    /// The prediction's error variance in each of the L directions, eigenbeams first.
    pub errors: &'a [f32],
    pub rank: usize,
    pub len: usize,
    pub ports: usize,
    pub noise: f32,
    /// The sounding's energy in all directions.
    pub energy: f32,
}

impl<V: Lanes> Comparison<'_, V> {
    /// One row's measured and predicted vectors, each with its precisions.
    #[inline(always)]
    fn row(&self, subband: usize, port: usize) -> impl Iterator<Item = ((&V, &V), &V)> {
        let first = (subband * self.ports + port) * self.stride;
        self.measured[first..].iter().zip(&self.predicted[first..]).zip(self.precisions)
    }

    fn rows(&self) -> f32 {
        (self.len * self.ports) as f32
    }
}

/// Subband s is to be multiplied by `first·stepˢ`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Correction {
    pub first: Complex32,
    pub step: Complex32,
}

impl Correction {
    pub const NONE: Self = Self { first: Complex32::ONE, step: Complex32::ONE };
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Usual,
    /// Far stronger than its prediction, and unlike it. It is skipped, and a second in a row is a new channel.
    Interference,
    /// Too unlike its prediction to be the same channel.
    NewChannel,
}

impl Alignment {
    /// `count` is the number of soundings before this one. Until it reaches `holdoff`, a surprise is learnt from.
    #[inline(always)]
    pub fn update<V: Lanes>(
        &mut self,
        pair: &Comparison<'_, V>,
        (matches, offsets): (&mut [Complex32], &mut [[Cx<V>; 2]]),
        count: u32,
        holdoff: u32,
    ) -> (Verdict, Correction) {
        // c_s = Σ_b conj(ĥ_sb)·y_sb/(e_b + σ²): the log-likelihood of an offset is 2·|Σ c_s·exp(−2πj·slope·s)|.
        let [mut predicted_energy, mut evidence, mut heard] = [V::zero(); 3];
        for (subband, sum) in matches.iter_mut().enumerate() {
            let (mut straight, mut crossed) = (V::zero(), V::zero());
            for port in 0..pair.ports {
                for ((&measured, &predicted), &precision) in pair.row(subband, port) {
                    straight = straight.add_product(predicted * precision, measured);
                    crossed = crossed.add_product(predicted * precision, measured.swap_pairs());
                    predicted_energy = predicted_energy.add_product(predicted, predicted);
                    evidence = evidence.add_product(predicted * precision, predicted);
                    heard = heard.add_product(measured * precision, measured);
                }
            }
            *sum = inner_product(straight, crossed);
        }
        let slope = timing(matches, self.slope, offsets);
        let (overlap, evidence) = (correlate(matches, slope), sum_lanes(evidence));
        let size = libm::hypotf(overlap.re, overlap.im);

        let error = pair.errors.iter().sum::<f32>() * pair.rows();
        let noise = pair.noise * pair.errors.len() as f32 * pair.rows();
        let expected = sum_lanes(predicted_energy) + error + noise;
        // A sounding far below the noise says that the noise is less than was thought, and not that the channel is.
        let change = libm::logf(pair.energy.max(0.25 * noise * libm::expf(self.level)) / expected).clamp(-20.0, 20.0)
            - self.level;
        // Near 1 for a change of over four standard deviations.
        let rarity = change * change / (change * change + 16.0 * self.jitter + 1e-6);
        let has_leapt = count >= 3 && rarity > 0.5 && change.abs() > MAX_GAIN_JUMP;
        let has_stepped = change.abs() > MAX_GAIN_STEP;
        let is_unlike = (size / evidence) * (size / sum_lanes(heard)) < MIN_LIKENESS || evidence == 0.0;
        let is_interference = (has_leapt || has_stepped) && change > 0.0 && is_unlike;
        if is_interference && self.has_skipped == 0 {
            self.has_skipped = 1;
            return (Verdict::Interference, Correction::NONE);
        }
        (self.slope, self.has_skipped) = (slope, 0);
        let has_gone =
            count >= 3 && evidence > MIN_EVIDENCE && size < MIN_PRESENCE * evidence * libm::expf(0.5 * self.level);

        // Fading and noise move the energy by 2·Re ĥᴴe, whose variance is at most 2·‖ĥ‖²·‖e‖².
        // The error is the one that the soundings show if that is larger, or they would follow a prediction that drifts.
        let shown = self.innovation * pair.errors.len() as f32 * pair.rows() - noise;
        let fading = 2.0 * (error.max(shown) + pair.noise) / expected + MIN_FADING;
        let gain = self.gain(change, rarity, fading, count);
        let first = phasor(-libm::atan2f(overlap.im, overlap.re) / TAU) * gain;
        let correction = Correction { first, step: phasor(-slope) };
        let is_surprised = self.is_surprised(pair, correction, count);
        if is_interference || has_stepped || (count >= holdoff && (is_surprised || has_leapt || has_gone)) {
            *self = Self::zeroed();
            return (Verdict::NewChannel, Correction::NONE);
        }
        (Verdict::Usual, correction)
    }

    /// The factor that takes out as much of the change in power as is likely to be a jump in the radio's gain.
    /// With the change c = ln(energy/expected energy) − level:
    ///
    /// ```text
    /// jitter ← the running mean of c²
    /// jump   = c·(1 − fading/max(jitter, c²/4, fading))       Wiener's share of c that fading does not explain
    /// factor = exp(−(level + jump)/2)
    /// level  ← LEVEL_LEAK·level + step·jump                   a rare jump has a larger step, since it is likely to last
    /// ```
    fn gain(&mut self, change: f32, rarity: f32, fading: f32, count: u32) -> f32 {
        self.jitter += (change * change - self.jitter) / count.min(16) as f32;
        let jump = change * (1.0 - fading / self.jitter.max(change * change / 4.0).max(fading));
        let removed = self.level + jump;
        // A lasting jump is the channel's own. The leak hands it back to the filter, so that `level` cannot drift.
        self.level = LEVEL_LEAK * self.level + jump * rarity.min(0.5).max(1.0 / count.saturating_add(1).min(8) as f32);
        libm::expf(-0.5 * removed)
    }

    #[inline(always)]
    fn is_surprised<V: Lanes>(&mut self, pair: &Comparison<'_, V>, correction: Correction, count: u32) -> bool {
        let (mut turn, [mut innovation, mut surprise, mut inside]) = (correction.first, [V::zero(); 3]);
        for subband in 0..pair.len {
            for port in 0..pair.ports {
                for ((&measured, &predicted), &precision) in pair.row(subband, port) {
                    let measured = add_multiple(V::zero(), turn, measured);
                    let power = (measured - predicted) * (measured - predicted);
                    innovation += power;
                    surprise = surprise.add_product(power, precision);
                    inside = inside.add_product(measured, measured);
                }
            }
            turn *= correction.step;
        }
        let energy = pair.energy * correction.first.norm_sqr();
        let (mut innovation, mut surprise, outside) =
            (sum_lanes(innovation), sum_lanes(surprise), energy - sum_lanes(inside));
        if let Some(error) = pair.errors.get(pair.rank) {
            innovation += outside.max(0.0);
            surprise += outside.max(0.0) / (error + pair.noise);
        }
        let entries = pair.errors.len() as f32 * pair.rows();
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
