//! A Doppler spectrum on a grid of tones, which gives the channel's correlation at any lag.
//!
//! Time is counted in sounding periods. Tone q has the frequency q/Q, or its alias q/Q − 1, and a bin with the
//! spectrum p has the correlation r(τ) = Σ p_q·exp(2πj·f_q·τ).

use core::f32::consts::TAU;

use bytemuck::{Pod, Zeroable};
use num_complex::Complex32;

/// M, the soundings that a prediction is made from.
pub const ORDER: usize = 6;
/// Q.
pub const TONES: usize = 16;
/// The ages at which the predictions are computed. They are interpolated between them.
pub const AGES: [f32; 8] = [0.0, 0.25, 0.5, 0.75, 1.0, 1.4, 2.0, HORIZON];
/// Those of them at which the error is computed too.
pub const ERROR_AGES: [usize; 6] = [0, 1, 2, 4, 5, 7];
/// The tones are not followed past this age: the prediction keeps its direction, and fades.
pub const HORIZON: f32 = 3.0;
/// The grid's correlation repeats after Q periods, so older soundings are left out.
pub const MAX_LAG: f32 = (TONES - 5) as f32;
/// |r(1)| before anything is learnt.
const INITIAL_COHERENCE: f32 = 0.8;
/// The most |r(1)| that a new channel inherits from the last, so that its filter can still learn a faster one.
const MAX_INHERITED_COHERENCE: f32 = 0.98;
/// The probability of a spectrum that is wider than the sounding rate is this many times the weakest part of the folded
/// one over its mean, up to `MAX_ALIASED`.
const ALIASED_PER_FLOOR: f32 = 1.5;
const MAX_ALIASED: f32 = 0.8;

/// The power of each tone.
pub type Spectrum = [f32; TONES];
pub type Phasors = [Complex32; TONES];

/// exp(πj·i/Q), by its Taylor series, since sines are not `const`.
const HALF_STEPS: [Complex32; 2 * TONES] = {
    let (mut roots, mut i) = ([Complex32::ZERO; 2 * TONES], 0);
    while i < 2 * TONES {
        let angle = core::f64::consts::PI * i as f64 / TONES as f64;
        let (mut sum, mut term, mut order) = ((0.0, 0.0), (1.0, 0.0), 1.0);
        while order < 40.0 {
            sum = (sum.0 + term.0, sum.1 + term.1);
            term = (-term.1 * angle / order, term.0 * angle / order);
            order += 1.0;
        }
        roots[i] = Complex32::new(sum.0 as f32, sum.1 as f32);
        i += 1;
    }
    roots
};

/// exp(2πj·turns).
pub fn phasor(turns: f32) -> Complex32 {
    let (im, re) = libm::sincosf(TAU * turns);
    Complex32::new(re, im)
}

#[inline(always)]
pub fn total(spectrum: &Spectrum) -> f32 {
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
pub fn add_scaled(sum: &mut Spectrum, weight: f32, spectrum: &Spectrum) {
    for q in 0..TONES {
        sum[q] += weight * spectrum[q];
    }
}

/// Scales a spectrum to the given total. An empty one stays empty.
#[inline(always)]
pub fn normalise(spectrum: &mut Spectrum, to: f32) {
    let factor = to / (total(spectrum) + 1e-30);
    for power in spectrum {
        *power *= factor;
    }
}

/// The spectrum of all of a segment's bins together.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Doppler {
    /// Sums to 1.
    pub spectrum: Spectrum,
    /// The probability that each tone's frequency is above the strongest tone's, and not its alias below.
    above: Spectrum,
    /// The strongest tone.
    peak: u32,
    /// The mean frequency.
    pub centre: f32,
    /// |r(1)|.
    pub coherence: f32,
}

impl Doppler {
    /// For a channel that changes slowly until the soundings show otherwise.
    pub fn initial() -> Self {
        Self::lorentzian(INITIAL_COHERENCE)
    }

    /// For a user's new channel. A slow user is likely to stay slow, though its paths are others.
    pub fn renewed(&self) -> Self {
        Self::lorentzian(self.coherence.clamp(INITIAL_COHERENCE, MAX_INHERITED_COHERENCE))
    }

    fn lorentzian(coherence: f32) -> Self {
        let mut doppler = Self::zeroed();
        doppler.set(core::array::from_fn(|q| 1.0 / (1.0 - HALF_STEPS[2 * q] * coherence).norm_sqr()));
        doppler
    }

    /// Takes a new spectrum, and infers its tones' frequencies.
    ///
    /// Periodic soundings cannot tell a tone from its alias. But a true spectrum is one interval, so it wraps at one place
    /// in the folded one. The odds that this is the frequency f are (1 − cos(2πf − arg r(1)))/P(f)², for the smoothed power
    /// P. The numerator keeps the wrap out of the dip between the two peaks of a Jakes spectrum.
    pub fn set(&mut self, mut spectrum: Spectrum) {
        normalise(&mut spectrum, 1.0);
        self.spectrum = spectrum;
        let correlation: Complex32 = (0..TONES).map(|q| HALF_STEPS[2 * q] * spectrum[q]).sum();
        self.coherence = libm::sqrtf(correlation.norm_sqr()).min(1.0);
        let peak = (0..TONES).max_by(|&a, &b| spectrum[a].total_cmp(&spectrum[b])).unwrap_or(0);
        // From here on the tones are counted from the peak.
        let at = |k: usize| spectrum[(peak + k) % TONES];
        let wraps_above: Spectrum = core::array::from_fn(|k| {
            let power = at(k) + at(k + 1) + 0.5 * (at(k + TONES - 1) + at(k + 2)) + 1e-3;
            let turn = HALF_STEPS[(2 * (peak + k) + 1) % (2 * TONES)] * correlation.conj();
            (1.0 - turn.re / (self.coherence + 1e-6)) / (power * power)
        });
        let (mut above, all) = (0.0, total(&wraps_above));
        self.peak = peak as u32;
        self.centre = self.peak_frequency();
        for k in (0..TONES).rev() {
            above += wraps_above[k] / all;
            self.above[(peak + k) % TONES] = above;
            self.centre += at(k) * (k as f32 / TONES as f32 - 1.0 + above);
        }
    }

    /// exp(2πj·f_q·lag), at each tone's likelier frequency.
    pub fn tones(&self, lag: f32) -> Phasors {
        self.mix(lag, 0.0, |above| if above > 0.5 { 1.0 } else { 0.0 })
    }

    /// The mean of exp(2πj·(f_q − centre)·lag) over each tone's two frequencies, which is smaller where they disagree.
    pub fn expected_tones(&self, lag: f32) -> Phasors {
        self.mix(lag, self.centre, |above| above)
    }

    /// Fades [`expected_tones`](Self::expected_tones) between the soundings, for the chance that a tone is a further alias.
    /// That chance is smaller for a tone that is nearly as strong as the strongest.
    pub fn fade_aliases(&self, lag: f32, tones: &mut Phasors) {
        let at = |q: usize| self.spectrum[q % TONES];
        let floor = (0..TONES).map(|q| (at(q) + at(q + 1) + at(q + 2)) / 3.0).fold(1.0, f32::min);
        let doubt = (ALIASED_PER_FLOOR * floor * TONES as f32).min(MAX_ALIASED) * (0.5 - 0.5 * phasor(lag).re);
        for (tone, power) in tones.iter_mut().zip(self.spectrum) {
            *tone *= 1.0 - doubt * (1.0 - power / at(self.peak as usize));
        }
    }

    fn peak_frequency(&self) -> f32 {
        self.peak as f32 / TONES as f32 - f32::from(u8::from(2 * self.peak as usize > TONES))
    }

    /// w·exp(2πj·(f − centre)·lag) + (1 − w)·exp(2πj·(f − 1 − centre)·lag), for each tone's f at or above the peak.
    fn mix(&self, lag: f32, centre: f32, weight: impl Fn(f32) -> f32) -> Phasors {
        let (peak, step, alias) = (self.peak as usize, phasor(lag / TONES as f32), phasor(-lag));
        let (mut tones, mut tone) = ([Complex32::ZERO; TONES], phasor((self.peak_frequency() - centre) * lag));
        for q in (peak..peak + TONES).map(|q| q % TONES) {
            tones[q] = tone * (alias + (1.0 - alias) * weight(self.above[q]));
            tone *= step;
        }
        tones
    }
}
