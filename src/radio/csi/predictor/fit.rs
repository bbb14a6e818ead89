//! Filters the bins that stand above the noise, and learns their Doppler spectra.

use bytemuck::cast_slice_mut;

use super::choice::choose_bins;
use super::doppler::{AGES, ERROR_AGES, ORDER, Spectrum, TONES, add_scaled, normalise, total};
use super::layout::MAX_PORTS;
use super::storage::{Bin, Model};
use super::wiener::{Filter, ToneBasis};
use crate::simd::{Cx, Kernel, Lanes, MAX_LANES, gather, scatter};

/// The soundings that a bin's spectrum is averaged over.
const SPECTRUM_MEMORY: f32 = 8.0;
/// The share of the segment's spectrum that one sounding replaces. It has many bins' samples, so its memory is short.
const POOLED_STEP: f32 = 0.3;
/// A bin has few samples, so its prior adds this share of its delay's spectrum to its own. A cluster has one delay and one
/// Doppler shift, and lies in several beams.
const DELAY_WEIGHT: f32 = 1.0;
/// It also adds this share of the segment's spectrum, which is all that a new bin has.
const SEGMENT_WEIGHT: f32 = 0.15;
/// And it adds a flat spectrum: this much of the error that the filter did not expect, over the channel's power. Soundings
/// are aligned with the filter's own output, and without this damping a sharp filter and their phases oscillate together.
const FLAT_PER_EXCESS: f32 = 0.2;
/// A beam's error is its predicted bins' error plus the other bins' power over the noise. That second sum is negative where
/// chance has put the strongest bins of noise among the predicted ones. It may cut the first to this share, and no further.
const MIN_KEPT_ERROR: f32 = 0.4;
/// Until a segment is settled, each sounding is fitted this many times, which brings the spectra quickly from their prior.
const EARLY_PASSES: u32 = 3;
/// The passes are fewer where they would filter more bins than this in all, so that a new user does not overload a slot.
const EARLY_BINS: u32 = 1000;

/// What a fit computes besides the predictions.
#[derive(Clone, Copy)]
pub struct Work {
    pub spectra: bool,
    pub errors: bool,
}

impl Model<'_> {
    /// Computes a segment's predictions.
    pub fn fit(&mut self, start: usize, work: Work) {
        self.simd.dispatch(Fit { model: self, start, work });
    }
}

struct Fit<'a, 'b> {
    model: &'a mut Model<'b>,
    start: usize,
    work: Work,
}

impl Kernel for Fit<'_, '_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || {
                let Self { model, start, work } = self;
                choose_bins(model, start);
                let (is_settled, bins) = (model.user.segments[start].is_settled(), model.user.segments[start].bins);
                let affordable = (EARLY_BINS / bins.max(1)).clamp(1, EARLY_PASSES);
                for left in (0..if work.spectra && !is_settled { affordable } else { 1 }).rev() {
                    fit::<V>(model, start, Work { errors: work.errors && left == 0, ..work });
                }
            },
        );
    }
}

/// Turns the sums of the predicted bins' errors into each beam's root mean square error, and writes its power.
#[inline(always)]
fn finish_errors(model: &mut Model<'_>, start: usize) {
    let (rank, layout, segment) = (model.rank(), model.layout, &model.user.segments[start]);
    let (width, noise, share) = (layout.beam_width, segment.noise, 1.0 / segment.len as f32);
    let powers = &model.user.powers[start * width..][..segment.len as usize * width];
    let all = &mut model.user.errors[layout.errors_at(start, 0)..layout.errors_at(start + 1, 0)];
    let ((errors, totals), left_out) =
        (all.split_at_mut(ERROR_AGES.len() * width), &mut model.scratch.variances[..width]);
    for row in powers.chunks_exact(width) {
        totals.iter_mut().zip(&row[..rank]).for_each(|(total, power)| *total += power - noise);
    }
    // Eigenbeams that are learnt from noisy soundings hold more than their share of the noise. The surplus is what the other
    // directions lack, and would pass for signal.
    let gathered = (noise - segment.residual).max(0.0) * (layout.antennas - rank) as f32 / rank as f32;
    totals[..rank].iter_mut().for_each(|total| *total -= gathered * segment.len as f32);
    left_out.copy_from_slice(totals);
    for bin in &model.user.bins[start * layout.values..][..segment.bins as usize] {
        left_out[usize::from(bin.beam)] -= powers[usize::from(bin.delay) * width + usize::from(bin.beam)] - noise;
    }
    for errors in errors.chunks_exact_mut(width) {
        for (error, left_out) in errors.iter_mut().zip(&*left_out) {
            *error = libm::sqrtf(share * (*error + left_out).max(MIN_KEPT_ERROR * *error));
        }
    }
    totals.iter_mut().zip(&*errors).for_each(|(total, error)| *total = (share * *total).max(error * error));
}

/// Writes each delay's part of its bins' prior: their power-weighted mean spectrum, the segment's and a flat one.
#[inline(always)]
fn pool_by_delay(model: &mut Model<'_>, start: usize) {
    let (noise, layout, segment) = (model.user.segments[start].noise, model.layout, &model.user.segments[start]);
    let pooled = &mut model.scratch.delay_spectra[..segment.len as usize];
    pooled.fill(Spectrum::default());
    for bin in &model.user.bins[start * layout.values..][..segment.bins as usize] {
        let (delay, beam) = (usize::from(bin.delay), usize::from(bin.beam));
        let signal = model.user.powers[(start + delay) * layout.beam_width + beam] - noise;
        add_scaled(&mut pooled[delay], signal, &model.user.spectra[(start + delay) * layout.beams + beam]);
    }
    let power = segment.energy / (segment.len as usize * layout.ports * layout.antennas) as f32;
    let excess = segment.alignment.innovation - noise - segment.alignment.expected;
    let flat = FLAT_PER_EXCESS * (excess / (power + noise)).clamp(0.0, 1.0);
    for spectrum in pooled {
        normalise(spectrum, DELAY_WEIGHT);
        add_scaled(spectrum, SEGMENT_WEIGHT, &segment.doppler.spectrum);
        add_scaled(spectrum, flat / TONES as f32, &[1.0; TONES]);
    }
}

/// One pass over a segment's predicted bins, a vector of them at a time.
#[inline(always)]
fn fit<V: Lanes>(model: &mut Model<'_>, start: usize, work: Work) {
    if work.errors {
        model.user.errors[model.layout.errors_at(start, 0)..model.layout.errors_at(start + 1, 0)].fill(0.0);
    }
    pool_by_delay(model, start);
    let (noise, layout) = (model.user.segments[start].noise, model.layout);
    let (width, ports) = (layout.beam_width, layout.ports);
    let firsts: [usize; ORDER] = core::array::from_fn(|back| model.history(start, back).start);
    let Model { user, scratch, .. } = model;
    let segment = &mut user.segments[start];
    let bins = &user.bins[start * layout.values..][..segment.bins as usize];
    let (powers, spectra) = (&user.powers[start * width..], &mut user.spectra[start * layout.beams..]);
    let errors = &mut user.errors[layout.errors_at(start, 0)..][..width * ERROR_AGES.len()];
    let knots: &mut [Cx<V>] = cast_slice_mut(&mut user.knots[start * layout.values * AGES.len()..]);
    let per_age = bins.len().div_ceil(V::COUNT) * ports;
    let index = |bin: &Bin| usize::from(bin.delay) * layout.beams + usize::from(bin.beam);

    let mut basis = ToneBasis::ZERO;
    basis.set(segment, layout.fades_aliases);
    let mut filter = Filter::new(&basis);
    let (mut pooled, mut buffer) = (Spectrum::default(), [Spectrum::default(); MAX_LANES]);
    let mut soundings = [[Cx::<V>::zero(); ORDER]; MAX_PORTS];
    for (vector, bins) in bins.chunks(V::COUNT).enumerate() {
        // Lanes past the last bin have no power.
        let mut signal = V::zero();
        for (lane, (bin, prior)) in bins.iter().zip(&mut buffer).enumerate() {
            let (delay, beam) = (usize::from(bin.delay), usize::from(bin.beam));
            *prior = spectra[index(bin)];
            add_scaled(prior, 1.0, &scratch.delay_spectra[delay]);
            signal.set_lane(lane, powers[delay * width + beam] - noise);
            for (port, soundings) in soundings[..ports].iter_mut().enumerate() {
                let history = &user.history[(delay * ports + port) * width + beam..];
                for (sounding, &first) in soundings.iter_mut().zip(&firsts[..basis.used]) {
                    sounding.re.set_lane(lane, history[first].re);
                    sounding.im.set_lane(lane, history[first].im);
                }
            }
        }
        gather(&mut filter.spectrum, buffer.as_flattened(), TONES, V::COUNT);
        filter.design(signal, noise);
        let mut seen = [V::zero(); TONES];
        for (port, soundings) in soundings[..ports].iter().enumerate() {
            let values = filter.predict(soundings, &mut seen);
            for (age, &value) in values.iter().enumerate() {
                knots[age * per_age + vector * ports + port] = value;
            }
        }
        if work.errors {
            let by_age = filter.errors();
            for (lane, bin) in bins.iter().enumerate() {
                for (age, error) in by_age.iter().enumerate() {
                    errors[age * width + usize::from(bin.beam)] += error.lane(lane);
                }
            }
        }
        if work.spectra {
            filter.learn(&mut seen, ports);
            let step = 1.0 / SPECTRUM_MEMORY;
            let weight = V::splat(step) / signal;
            scatter(&seen, buffer.as_flattened_mut(), TONES, V::COUNT);
            for (lane, (bin, seen)) in bins.iter().zip(&buffer).enumerate() {
                let mut mean = spectra[index(bin)];
                for q in 0..TONES {
                    // The constant keeps an empty tone from becoming subnormal, which is slow.
                    mean[q] = (1.0 - step) * mean[q] + weight.lane(lane) * seen[q] + 1e-12;
                }
                spectra[index(bin)] = mean;
                add_scaled(&mut pooled, 1.0, seen);
            }
        }
    }
    if work.spectra && total(&pooled) > 0.0 {
        normalise(&mut pooled, POOLED_STEP);
        add_scaled(&mut pooled, 1.0 - POOLED_STEP, &segment.doppler.spectrum);
        segment.doppler.set(pooled);
    }
    if work.errors {
        finish_errors(model, start);
    }
}
