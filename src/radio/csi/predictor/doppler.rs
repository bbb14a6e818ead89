//! A Doppler spectrum on a grid of tones, which gives the channel's correlation at any lag.
//!
//! Time is counted in sounding periods. Tone q has the frequency q/Q, or its alias q/Q − 1, and a bin with the
//! spectrum p has the correlation r(τ) = Σ p_q·exp(2πj·f_q·τ).

use core::f32::consts::TAU;

use bytemuck::{Pod, Zeroable};

use super::dft::root_of_unity;
use crate::Complex32;

/// M, the soundings that a prediction is made from.
pub(super) const ORDER: usize = 6;
/// Q.
pub(super) const TONES: usize = 16;
/// The ages at which the error is computed. It is interpolated between them.
pub(super) const KNOTS: [f32; 5] = [0.0, 0.5, 1.0, 1.5, HORIZON];
/// The tones are not followed past this age: the prediction keeps its direction, and fades.
pub(super) const HORIZON: f32 = 3.0;
/// The grid's correlation repeats after Q periods, so older soundings are left out.
pub(super) const MAX_LAG: f32 = (TONES - 5) as f32;
/// |r(1)| before anything is learnt.
const INITIAL_COHERENCE: f32 = 0.8;

/// The power of each tone.
pub(super) type Spectrum = [f32; TONES];
pub(super) type Phasors = [Complex32; TONES];

/// exp(2πj·turns).
pub(super) fn phasor(turns: f32) -> Complex32 {
    let (im, re) = libm::sincosf(TAU * turns);
    Complex32::new(re, im)
}

#[inline(always)]
pub(super) fn total(spectrum: &Spectrum) -> f32 {
    // Four running sums, which the compiler can keep in one vector.
    let mut sums = [0.0; 4];
    for four in spectrum.as_chunks::<4>().0 {
        for i in 0..4 {
            sums[i] += four[i];
        }
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

#[inline(always)]
pub(super) fn add_scaled(sum: &mut Spectrum, weight: f32, spectrum: &Spectrum) {
    for q in 0..TONES {
        sum[q] += weight * spectrum[q];
    }
}

/// Scales a spectrum to the given total. An empty one stays empty.
#[inline(always)]
pub(super) fn normalise(spectrum: &mut Spectrum, to: f32) {
    let factor = to / (total(spectrum) + 1e-30);
    for power in spectrum {
        *power *= factor;
    }
}

/// The spectrum of all of a segment's bins together.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Doppler {
    /// Sums to 1.
    pub spectrum: Spectrum,
    /// The probability that each tone's frequency is q/Q and not its alias.
    positive: Spectrum,
    /// |r(1)|.
    pub coherence: f32,
    _pad: f32,
}

impl Doppler {
    /// For a channel that changes slowly until the soundings show otherwise.
    pub fn initial() -> Self {
        Self::lorentzian(INITIAL_COHERENCE)
    }

    /// For a user's new channel. A slow user is likely to stay slow, though its paths are others.
    pub fn renewed(&self) -> Self {
        Self::lorentzian(self.coherence.clamp(INITIAL_COHERENCE, 0.98))
    }

    fn lorentzian(coherence: f32) -> Self {
        let mut doppler = Self::zeroed();
        doppler.set(core::array::from_fn(|q| 1.0 / (1.0 - root_of_unity(q, TONES) * coherence).norm_sqr()));
        doppler
    }

    /// Periodic soundings cannot tell a tone from its alias. But a true spectrum is one interval, so it is
    /// likely to wrap where the folded one is weakest.
    pub fn set(&mut self, mut spectrum: Spectrum) {
        normalise(&mut spectrum, 1.0);
        let at = |q: usize| spectrum[q % TONES];
        let wraps_above: Spectrum = core::array::from_fn(|q| {
            let power = at(q) + at(q + 1) + 0.5 * (at(q + TONES - 1) + at(q + 2)) + 1e-3;
            // Alignment puts the strongest paths near 0, so the wrap is likelier far from there.
            let centre = 0.5 - 0.5 * root_of_unity(2 * q + 1, 2 * TONES).re;
            centre / power
        });
        let (mut above, all) = (0.0, total(&wraps_above));
        for q in (0..TONES).rev() {
            above += wraps_above[q];
            self.positive[q] = above / all;
        }
        self.spectrum = spectrum;
        let correlation: Complex32 = (0..TONES).map(|q| root_of_unity(q, TONES) * spectrum[q]).sum();
        self.coherence = libm::sqrtf(correlation.norm_sqr()).min(1.0);
    }

    /// exp(2πj·f_q·lag), at each tone's likelier frequency.
    pub fn tones(&self, lag: f32) -> Phasors {
        self.mix(lag, |positive| if positive > 0.5 { 1.0 } else { 0.0 })
    }

    /// The mean of exp(2πj·f_q·lag) over both frequencies, which is smaller where they disagree.
    pub fn expected_tones(&self, lag: f32) -> Phasors {
        self.mix(lag, |positive| positive)
    }

    fn mix(&self, lag: f32, weight: impl Fn(f32) -> f32) -> Phasors {
        let (step, alias, mut tone) = (phasor(lag / TONES as f32), phasor(-lag), Complex32::ONE);
        self.positive.map(|positive| {
            let mixed = tone * (alias + (1.0 - alias) * weight(positive));
            tone *= step;
            mixed
        })
    }
}
