//! Averages the power of each bin, of the directions outside the eigenbeams, and of each subband and port.

use super::doppler::Spectrum;
use super::storage::Model;
use crate::simd::{Kernel, Lanes};

/// The soundings that the bins' powers are averaged over.
pub const POWER_MEMORY: f32 = 24.0;
/// The soundings that the power of a row, one port on one subband, is averaged over.
const ROW_MEMORY: f32 = 16.0;
/// A row is dead if its signal is within this many standard errors of zero.
const DEAD_WITHIN: f32 = 3.0;
/// No row is dead unless the live ones stand this many standard errors above the noise, or a weak user would lose half.
const LIVE_BEYOND: f32 = 6.0;
/// Nor is any unless this share of the rows is. Fewer are more likely to be fades, which the filter follows better.
const MIN_DEAD: f32 = 0.2;

impl Model<'_> {
    /// Takes the bins' powers from the history alone, and empties their spectra, for bins that have moved.
    pub fn restart_powers(&mut self, start: usize) {
        let (segment, beams) = (&self.user.segments[start], self.layout.beams);
        self.user.spectra[start * beams..][..segment.len as usize * beams].fill(Spectrum::default());
        for back in 0..segment.held as usize {
            self.simd.dispatch(Average { model: self, start, back, step: 1.0 / (back + 1) as f32 });
        }
    }

    /// Adds the newest sounding to the bins' mean powers.
    pub fn update_powers(&mut self, start: usize) {
        let step = 1.0 / POWER_MEMORY.min(self.user.segments[start].count as f32);
        self.simd.dispatch(Average { model: self, start, back: 0, step });
    }

    /// Takes in the rows of the sounding in the scratch space, whose powers are to be multiplied by `gain`.
    pub fn update_rows(&mut self, start: usize, gain: f32) {
        let (segment, ports) = (&self.user.segments[start], self.layout.ports);
        let step = 1.0 / ROW_MEMORY.min(segment.count as f32);
        let means = &mut self.user.row_powers[start * ports..][..segment.len as usize * ports];
        for (mean, power) in means.iter_mut().zip(&*self.scratch.row_powers) {
            *mean += step * (gain * power - *mean);
        }
    }

    /// Marks the rows that hold only noise. Each bin spans every row, so the filter alone would predict a channel there.
    pub fn find_dead_rows(&mut self, start: usize) {
        let (noise, layout, segment) = (self.user.segments[start].noise, self.layout, &self.user.segments[start]);
        let means = &self.user.row_powers[start * layout.ports..][..segment.len as usize * layout.ports];
        let error = noise / libm::sqrtf(layout.antennas as f32 * ROW_MEMORY.min(segment.count as f32));
        // The signal's mean over the rows, weighted by itself, so that dead rows do not count.
        let signals = means.iter().map(|mean| (mean - noise).max(0.0));
        let (sum, squares) = signals.fold((1e-30, 0.0), |(sum, squares), x| (sum + x, squares + x * x));
        let live = squares / sum;
        let least = if live > LIVE_BEYOND * error { noise + DEAD_WITHIN * error } else { -1.0 };
        let dead = means.iter().filter(|&&mean| mean <= least).count();
        let least = if dead as f32 >= MIN_DEAD * means.len() as f32 { least } else { -1.0 };
        for (subband, means) in (start..).zip(means.chunks_exact(layout.ports)) {
            for (port, &mean) in means.iter().enumerate() {
                self.user.live[port * layout.subbands + subband] = if mean > least { 1.0 } else { 0.0 };
            }
        }
    }
}

/// Moves the powers by `step` towards those of the sounding `back` before the newest.
struct Average<'a, 'b> {
    model: &'a mut Model<'b>,
    start: usize,
    back: usize,
    step: f32,
}

impl Kernel for Average<'_, '_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || {
                let Self { model, start, back, step } = self;
                let (rank, layout, history) = (model.rank(), model.layout, model.history(start, back));
                let (width, ports, share) = (layout.beam_width, layout.ports, step / layout.ports as f32);
                let delays = model.user.history[history].chunks_exact(ports * width);
                let mut inside = [0.0; 4];
                for (rows, means) in delays.zip(model.user.powers[start * width..].chunks_exact_mut(width)) {
                    for (port, bins) in rows.chunks_exact(width).enumerate() {
                        let keep = if port == 0 { 1.0 - step } else { 1.0 };
                        // Four at a time, which the compiler can keep in one vector.
                        let ((fours, rest), bins) = (means[..rank].as_chunks_mut::<4>(), bins[..rank].as_chunks::<4>());
                        for (means, &bins) in fours.iter_mut().zip(bins.0) {
                            for i in 0..4 {
                                means[i] = keep * means[i] + share * bins[i].norm_sqr();
                                inside[i] += bins[i].norm_sqr();
                            }
                        }
                        for (mean, bin) in rest.iter_mut().zip(bins.1) {
                            *mean = keep * *mean + share * bin.norm_sqr();
                            inside[0] += bin.norm_sqr();
                        }
                    }
                }
                // Only the newest sounding's total energy is kept, so only it shows what lies outside the beams.
                if back > 0 {
                    return;
                }
                let segment = &mut model.user.segments[start];
                let others = ((layout.antennas - rank) * ports * segment.len as usize) as f32;
                let outside = segment.energy - inside.iter().sum::<f32>();
                let outside = if others > 0.0 { outside.max(0.0) / others } else { 0.0 };
                segment.residual = (1.0 - step) * segment.residual + step * outside;
            },
        );
    }
}
