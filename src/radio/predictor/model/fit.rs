//! Filters the bins that stand above the noise, and learns their Doppler spectra.

use bytemuck::cast_slice_mut;
use num_complex::Complex32;

use super::doppler::{AGES, ERROR_AGES, ORDER, Spectrum, TONES, add_scaled, normalise, total};
use super::storage::{Bin, MAX_PORTS, Model};
use super::wiener::{Filter, ToneBasis, sum_of_tones};
use crate::simd::matrix::sum_lanes;
use crate::simd::{Cx, Kernel, Lanes, MAX_LANES, gather, scatter};

/// The soundings that a bin's spectrum is averaged over.
const SPECTRUM_MEMORY: f32 = 12.0;
/// The least share of the segment's spectrum that one sounding replaces.
const MIN_POOLED_STEP: f32 = 0.3;
/// A bin is predicted if its power is this share of the noise, and of a bin's mean prediction error.
const MIN_SNR: f32 = 0.55;
const MIN_SHARE_OF_ERROR: f32 = 0.02;
/// A bin has few samples, so its prior adds these shares of its delay's spectrum, the segment's and a flat one to its
/// own. A cluster has one delay and one Doppler shift, and lies in several beams.
const DELAY_WEIGHT: f32 = 0.3;
const SEGMENT_WEIGHT: f32 = 0.1;
const FLAT_WEIGHT: f32 = 1e-5;
/// Fits of each of the first soundings, which bring the spectra quickly from their prior. They are
/// fewer where they would filter more bins than this in all, so that a new user does not overload a slot.
const EARLY_PASSES: u32 = 3;
const EARLY_BINS: u32 = 1000;

/// What a fit computes besides the predictions.
#[derive(Clone, Copy)]
pub struct Work {
    pub spectra: bool,
    pub errors: bool,
}

impl Model<'_> {
    /// Computes a segment's predictions.
    pub(super) fn fit(&mut self, start: usize, work: Work) {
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
                let (count, bins) = (model.user.segments[start].count as usize, model.user.segments[start].bins);
                let affordable = (EARLY_BINS / bins.max(1)).clamp(1, EARLY_PASSES);
                for left in (0..if work.spectra && count <= ORDER { affordable } else { 1 }).rev() {
                    fit::<V>(model, start, Work { errors: work.errors && left == 0, ..work });
                }
            },
        );
    }
}

/// Lists the strongest bins that are worth predicting, as many as there is room for.
#[inline(always)]
fn choose_bins(model: &mut Model<'_>, start: usize) {
    let (rank, noise, layout) = (model.rank(), model.summary().noise, model.layout);
    let segment = &mut model.user.segments[start];
    let (len, width) = (segment.len as usize, layout.beam_width);
    let bins = &mut model.user.bins[start * layout.values..][..segment.room(layout.values, layout.ports)];
    let mut least = MIN_SNR * noise + MIN_SHARE_OF_ERROR * segment.alignment.expected;
    let rows = model.user.powers[start * width..][..len * width].chunks_exact(width);
    if len * rank > bins.len() {
        let above = |least: f32| -> u32 {
            rows.clone().map(|row| row[..rank].iter().map(|&power| u32::from(power > noise + least)).sum::<u32>()).sum()
        };
        least = least.max(0.8 * segment.least_power);
        while above(least) as usize > bins.len() {
            least *= 1.25;
        }
        segment.least_power = least;
    }
    let mut count = 0;
    for (delay, row) in (0..).zip(rows) {
        for (beam, &power) in (0..).zip(&row[..rank]) {
            // Written whether it counts or not, which spares a branch that cannot be foreseen.
            if let Some(bin) = bins.get_mut(count) {
                *bin = Bin { delay, beam };
                count += usize::from(power > noise + least);
            }
        }
    }
    segment.bins = count as u32;
}

/// Writes each beam's power, and as its error the power of its bins that are not predicted.
#[inline(always)]
fn start_errors(model: &mut Model<'_>, start: usize) {
    let (rank, noise, layout) = (model.rank(), model.summary().noise, model.layout);
    let (segment, width) = (&model.user.segments[start], layout.beam_width);
    let powers = &model.user.powers[start * width..][..segment.len as usize * width];
    let all = &mut model.user.errors[layout.errors_at(start, 0)..layout.errors_at(start + 1, 0)];
    let (errors, totals) = all.split_at_mut(ERROR_AGES.len() * width);
    totals.fill(0.0);
    for row in powers.chunks_exact(width) {
        totals.iter_mut().zip(&row[..rank]).for_each(|(total, power)| *total += power - noise);
    }
    errors[..width].copy_from_slice(totals);
    for bin in &model.user.bins[start * layout.values..][..segment.bins as usize] {
        errors[usize::from(bin.beam)] -= powers[usize::from(bin.delay) * width + usize::from(bin.beam)] - noise;
    }
    for (error, total) in errors.iter_mut().zip(totals) {
        // Chance may leave the weak bins below the noise, but their power is not negative.
        *total = (*total - error.min(0.0)).max(0.0) / segment.len as f32;
        *error = error.max(0.0);
    }
    (1..ERROR_AGES.len()).for_each(|age| errors.copy_within(..width, age * width));
}

/// The part of its prior that each delay gives to its bins.
#[inline(always)]
fn pool_by_delay(model: &mut Model<'_>, start: usize) {
    let (noise, layout, segment) = (model.summary().noise, model.layout, &model.user.segments[start]);
    let pooled = &mut model.scratch.delay_spectra[..segment.len as usize];
    pooled.fill(Spectrum::default());
    for bin in &model.user.bins[start * layout.values..][..segment.bins as usize] {
        let (delay, beam) = (usize::from(bin.delay), usize::from(bin.beam));
        let signal = model.user.powers[(start + delay) * layout.beam_width + beam] - noise;
        add_scaled(&mut pooled[delay], signal, &model.user.spectra[(start + delay) * layout.beams + beam]);
    }
    for spectrum in pooled {
        normalise(spectrum, DELAY_WEIGHT);
        add_scaled(spectrum, SEGMENT_WEIGHT, &segment.doppler.spectrum);
        add_scaled(spectrum, FLAT_WEIGHT / TONES as f32, &[1.0; TONES]);
    }
}

#[inline(always)]
fn fit<V: Lanes>(model: &mut Model<'_>, start: usize, work: Work) {
    if work.errors {
        start_errors(model, start);
    }
    pool_by_delay(model, start);
    let (noise, layout) = (model.summary().noise, model.layout);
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
    basis.set(segment);
    let (mut pooled, mut buffer) = (Spectrum::default(), [Spectrum::default(); MAX_LANES]);
    let (mut soundings, mut energies, mut overlap) = ([[Cx::<V>::zero(); ORDER]; MAX_PORTS], V::zero(), Cx::zero());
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
        let (mut spectrum, mut seen) = ([V::zero(); TONES], [V::zero(); TONES]);
        gather(&mut spectrum, buffer.as_flattened(), TONES, V::COUNT);
        let scale = signal / (sum_of_tones(&spectrum) + V::splat(1e-20));
        for power in &mut spectrum {
            *power *= scale;
        }
        let filter = Filter::new(&basis, &spectrum, noise);
        for (port, soundings) in soundings[..ports].iter().enumerate() {
            let values = filter.predict(soundings, &mut seen);
            for (age, &value) in values.iter().enumerate() {
                knots[age * per_age + vector * ports + port] = value;
            }
            energies += values[0].norm_sqr() + values[1].norm_sqr();
            overlap = overlap.add_conj_product(values[0], values[1]);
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
            // One surprising sounding counts for no more than two.
            let step = 1.0 / SPECTRUM_MEMORY;
            let weight = V::splat(step) / signal.max(V::splat(0.5) * sum_of_tones(&seen));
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
    let overlap = libm::sqrtf(Complex32::new(sum_lanes(overlap.re), sum_lanes(overlap.im)).norm_sqr());
    segment.movement = (sum_lanes(energies) - 2.0 * overlap).max(0.0) / (segment.len as usize * ports) as f32;
    if work.errors {
        errors.iter_mut().for_each(|error| *error = libm::sqrtf(*error / segment.len as f32));
    }
    if work.spectra && total(&pooled) > 0.0 {
        let step = (3.0 / segment.count as f32).clamp(MIN_POOLED_STEP, 0.9);
        normalise(&mut pooled, step);
        add_scaled(&mut pooled, 1.0 - step, &segment.doppler.spectrum);
        segment.doppler.set(pooled);
    }
}
