//! One user's predictor, with all its ports, whose predictions stay in its eigenbeams.

use std::vec;
use std::vec::Vec;

use num_complex::Complex32;

use super::layout::{Layout, MAX_PORTS};
use super::learn::Measurement;
use super::rows::amplitude;
use super::storage::{CacheLine, Forecast, Model, eigenbeams};
use super::synthesis::{Planes, Synthesis};
use crate::simd::{MAX_LANES, Simd};

/// More eigenbeams than this hold little of a real channel.
const MAX_BEAMS: usize = 32;
/// The transform to delays costs the square of its length. A wider band is cut into parts, each with its own phase.
const MAX_SEGMENT: usize = 144;
/// A user with up to this many bins can have them all predicted. With more, its ports share room for twice as many
/// values, or for `MAX_BEAMS` on each subband. That bounds its time and memory.
const BINS: usize = 1104;

fn layout(antennas: usize, max_ports: usize, subbands: usize) -> Layout {
    let (ports, subbands) = (max_ports.clamp(1, MAX_PORTS), subbands.max(1));
    let layout = Layout {
        saves_time: true,
        fades_aliases: true,
        ..Layout::new(antennas.max(1), ports, subbands, MAX_BEAMS, MAX_SEGMENT)
    };
    if subbands > MAX_SEGMENT {
        return Layout { values: layout.values.min(MAX_BEAMS), ..layout };
    }
    // One segment needs whole vectors only in all, and not on each subband.
    let needed = ports * (subbands * layout.beams).next_multiple_of(MAX_LANES);
    let budget = if subbands * layout.beams <= BINS { needed } else { (2 * BINS).max(subbands * MAX_BEAMS) };
    Layout { starts: 1, values: needed.min(budget).div_ceil(subbands).next_multiple_of(2), ..layout }
}

/// Space for any [`UserPredictor`] of the same sizes to work in. All the scratches that one meets need the same `Simd`.
pub(crate) struct PredictorScratch {
    simd: Simd,
    memory: Vec<CacheLine>,
    synthesis: Synthesis,
}

impl PredictorScratch {
    pub fn new(simd: Simd, antennas: usize, max_ports: usize, subbands: usize) -> Self {
        let layout = layout(antennas, max_ports, subbands);
        Self { simd, memory: vec![CacheLine::ZERO; layout.scratch_lines()], synthesis: Synthesis::new(layout) }
    }
}

/// Learns one user's channel from soundings of the whole band: `H[s, r, :] ≈ Σ_b c[r, b, s]·u_b`.
pub(crate) struct UserPredictor {
    layout: Layout,
    memory: Vec<CacheLine>,
    /// The model's eigenbeams in use. The scheduler reads this for every pair of users, so it is kept outside `memory`.
    beams: usize,
    /// Whether the last sounding was all zeros.
    was_silent: bool,
}

impl UserPredictor {
    pub fn bytes(antennas: usize, max_ports: usize, subbands: usize) -> usize {
        layout(antennas, max_ports, subbands).user_lines().saturating_mul(size_of::<CacheLine>())
    }

    /// For a user with `max_ports` ports, which is at most 4.
    pub fn new(antennas: usize, max_ports: usize, subbands: usize) -> Self {
        let layout = layout(antennas, max_ports, subbands);
        Self { layout, memory: vec![CacheLine::ZERO; layout.user_lines()], beams: 0, was_silent: false }
    }

    /// Starts on a new user.
    pub fn reset(&mut self, ports: usize) {
        (self.layout.ports, self.beams, self.was_silent) = (ports.clamp(1, self.layout.max_ports), 0, false);
        Model::forget_user(&mut self.memory);
    }

    fn forecast(&self) -> Forecast<'_> {
        Forecast::new(self.layout, &self.memory)
    }

    /// Learns from `[subbands, ports, antennas]`, whose entries have about the noise variance `noise`, or 0 if unknown.
    ///
    /// A sounding of another length, or no later than the last, is ignored. So is one that is all zeros, but a second
    /// in a row makes the user unknown.
    pub fn observe(&mut self, slot: u64, channel: &[Complex32], noise: f32, scratch: &mut PredictorScratch) {
        let layout = self.layout;
        if !self.forecast().accepts(slot) || channel.len() != layout.subbands * layout.ports * layout.antennas {
            return;
        }
        let amplitude = amplitude([channel].into_iter());
        if amplitude.is_normal() {
            let noise = (noise > 0.0).then_some(noise);
            let sounding = Measurement { slot, channel, amplitude, noise, covers: &|_| true };
            Model::new(scratch.simd, layout, &mut self.memory, &mut scratch.memory).learn(&sounding);
        } else if self.was_silent {
            Model::forget_user(&mut self.memory);
        }
        (self.beams, self.was_silent) = (self.forecast().rank(), !amplitude.is_normal());
    }

    /// B, the eigenbeams in use, strongest first. It is 0 before a sounding. Any sounding may change it, and them.
    pub fn beams(&self) -> usize {
        self.beams
    }

    /// The row u_b. The rows are orthonormal.
    #[inline]
    pub fn eigenbeam(&self, beam: usize) -> &[Complex32] {
        &eigenbeams(&self.memory)[beam * self.layout.width..][..self.layout.antennas]
    }

    /// Writes the conditional mean of c, up to a phase and a timing that the ports share, at `(r·B + b)·stride + s`.
    /// The stride is at least the subbands, and the padding is set to zero.
    pub fn predict(&self, slot: u64, re: &mut [f32], im: &mut [f32], stride: usize, scratch: &mut PredictorScratch) {
        scratch.synthesis.write(scratch.simd, &self.forecast(), slot, Planes { re, im, stride });
    }

    /// Writes each eigenbeam's E|c|² and the variance of its prediction's error, as means over the ports and subbands.
    /// Returns the channel's power outside the eigenbeams, for one port and subband.
    pub fn error(&self, slot: u64, powers: &mut [f32], errors: &mut [f32]) -> f32 {
        let (forecast, mut outside) = (self.forecast(), 0.0);
        powers.iter_mut().take(forecast.rank()).chain(errors.iter_mut().take(forecast.rank())).for_each(|x| *x = 0.0);
        for (start, segment) in forecast.each_segment() {
            let gain = forecast.gain(start);
            let scale = f32::MAX.min(gain * gain * segment.len as f32 / self.layout.subbands as f32);
            let calibration = forecast.calibration(start);
            let known = forecast.powers(start).iter().zip(forecast.errors(start, slot));
            for ((power, error), (known_power, known_error)) in powers.iter_mut().zip(&mut *errors).zip(known) {
                *power += scale * known_power;
                *error += scale * known_power.min(calibration * known_error);
            }
            outside += scale * forecast.outside(start) * (self.layout.antennas - forecast.rank()) as f32;
        }
        outside
    }

    /// 1 − |ρ|², where ρ is the correlation between adjacent subbands of the denoised channel.
    pub fn selectivity(&self) -> f32 {
        let sum: f32 =
            self.forecast().each_segment().map(|(_, segment)| segment.selectivity * segment.len as f32).sum();
        sum / self.layout.subbands as f32
    }
}
