//! Removes a sounding's own phase, timing and gain, by comparing it with its prediction.

use core::f32::consts::TAU;

use bytemuck::{Pod, Zeroable};
use num_complex::Complex32;

use super::doppler::phasor;
use super::timing::{correlate, timing};
use crate::simd::matrix::{add_multiple, inner_product, sum_lanes};
use crate::simd::{Cx, Lanes};

/// A rare change in power past this is the channel's or an interferer's, and not the radio's gain: 8 dB, as ln of a power.
const MAX_GAIN_JUMP: f32 = 1.84;
/// A change past this is never the radio's gain, however often it comes: 17 dB.
const MAX_GAIN_STEP: f32 = 3.9;
/// A change is rare if it is past this many standard deviations of the earlier ones.
const RARE_DEVIATIONS: f32 = 4.0;
/// A sounding whose power leaps up is interference if less than this share of it lies along its prediction.
const MIN_LIKENESS: f32 = 0.3;
/// A channel has faded into the noise if a sounding holds less than this share of both its predicted amplitude and its
/// expected power, and less signal than noise. By amplitude alone, a fast user's poor predictions would pass for fades.
const MIN_PRESENCE: f32 = 0.25;
/// That is judged only if Σ|ĥ|²/(e + σ²) is at least this, which puts that share 6.7 standard errors below 1.
const MIN_EVIDENCE: f32 = 40.0;
/// The variance of ln power that always passes for fading, about 0.6 dB. Were smaller changes taken out, the soundings
/// would follow any bias in their own prediction.
const MIN_FADING: f32 = 0.02;
/// The time constant, in soundings, with which `level` hands a lasting change back to the filter. It stops a drift.
const LEVEL_MEMORY: f32 = 50.0;
/// The soundings that the gain's jitter is averaged over.
const JITTER_MEMORY: u32 = 16;
/// The soundings that the innovations and the level's usual jumps are averaged over.
const INNOVATION_MEMORY: u32 = 8;
/// The soundings that a filter needs before its innovations say anything about the channel.
pub const MIN_HISTORY: u32 = 3;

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
    /// The mean power of an entry of the innovation, which is the aligned sounding less its prediction.
    pub innovation: f32,
    /// The mean error variance that the filter stated for those predictions. It has no noise in it.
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
    /// Judges a sounding, and finds what aligns it. `count` soundings came before it. While that is below `holdoff`, only
    /// a change in power past `MAX_GAIN_STEP` or a second interference makes it a new channel.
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
        // The floor is for a noise that was given too high. Each sounding would otherwise look like a fall in power, and
        // restart the segment before the noise could be corrected.
        let level = libm::expf(self.level);
        let change = libm::logf(pair.energy.max(0.25 * noise * level) / expected).clamp(-20.0, 20.0) - self.level;
        // Over a half for a rare change.
        let rarity = change * change / (change * change + RARE_DEVIATIONS * RARE_DEVIATIONS * self.jitter + 1e-6);
        let has_leapt = count >= MIN_HISTORY && rarity > 0.5 && change.abs() > MAX_GAIN_JUMP;
        let has_stepped = change.abs() > MAX_GAIN_STEP;
        let is_unlike = (size / evidence) * (size / sum_lanes(heard)) < MIN_LIKENESS || evidence == 0.0;
        let is_interference = (has_leapt || has_stepped) && change > 0.0 && is_unlike;
        if is_interference && self.has_skipped == 0 {
            self.has_skipped = 1;
            return (Verdict::Interference, Correction::NONE);
        }
        (self.slope, self.has_skipped) = (slope, 0);
        let has_gone = count >= MIN_HISTORY
            && evidence > MIN_EVIDENCE
            && size < MIN_PRESENCE * evidence * libm::sqrtf(level)
            && pair.energy / level - noise < noise.min(MIN_PRESENCE * (expected - noise));

        // Fading and noise move the energy by 2·Re ĥᴴe, whose variance is at most 2·‖ĥ‖²·‖e‖².
        let fading = 2.0 * (error + pair.noise) / expected + MIN_FADING;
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
    /// jump   = c·(1 − fading/max(jitter, fading))          Wiener's share of c that fading does not explain
    /// factor = exp(−(level + jump)/2)
    /// level  ← (1 − 1/LEVEL_MEMORY)·level + step·jump      a rare jump has a larger step, since it is likely to last
    /// ```
    fn gain(&mut self, change: f32, rarity: f32, fading: f32, count: u32) -> f32 {
        self.jitter += (change * change - self.jitter) / count.min(JITTER_MEMORY) as f32;
        let jump = change * (1.0 - fading / self.jitter.max(fading));
        let removed = self.level + jump;
        let step = rarity.min(0.5).max(1.0 / count.saturating_add(1).min(INNOVATION_MEMORY) as f32);
        self.level += step * jump - self.level / LEVEL_MEMORY;
        libm::expf(-0.5 * removed)
    }

    /// Averages the innovation, and returns whether it is too large for the same channel.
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
        // A mean of n entries has the standard error 1/√n. The margin is wide because a few bins hold most of the error.
        let threshold = (1.5 + 12.0 / libm::sqrtf(entries)) * self.surprise.max(1.0);
        // A restart loses the history, so the innovation must also be thrice its mean, or 30% of the sounding's power.
        let is_large = innovation > 3.0 * self.innovation.min(0.1 * energy / entries);
        let is_new_channel = count >= MIN_HISTORY && surprise > threshold && is_large;
        // The means start at `MIN_HISTORY`: until then, each innovation replaces the last.
        let step = 1.0 / count.saturating_sub(MIN_HISTORY - 1).clamp(1, INNOVATION_MEMORY) as f32;
        self.surprise += step * (surprise - self.surprise);
        self.innovation += step * (innovation - self.innovation);
        self.expected += step * (pair.errors.iter().sum::<f32>() / pair.errors.len() as f32 - self.expected);
        is_new_channel
    }
}
