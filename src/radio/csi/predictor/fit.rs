//! Filters the bins that stand above the noise, and learns their Doppler spectra.

use bytemuck::{cast_slice, cast_slice_mut};

use super::Model;
use super::doppler::{KNOTS, ORDER, Spectrum, TONES, add_scaled, normalise, total};
use super::segment::MAX_SEGMENT;
use super::storage::Bin;
use super::wiener::{Amplitudes, ToneBasis, filter, sum_of_tones};
use crate::simd::{Cx, Kernel, Lanes, MAX_LANES, gather, scatter, set_bits};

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

impl Model<'_> {
    /// Computes a segment's amplitudes and errors.
    pub(super) fn fit(&mut self, start: usize, is_new: bool) {
        self.simd.dispatch(Fit { model: self, start, is_new });
    }
}

struct Fit<'a, 'b> {
    model: &'a mut Model<'b>,
    start: usize,
    is_new: bool,
}

impl Kernel for Fit<'_, '_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || {
                let Self { model, start, is_new } = self;
                choose_bins::<V>(model, start);
                let (count, bins) = (model.user.segments[start].count as usize, model.user.segments[start].bins);
                let affordable = (EARLY_BINS / bins.max(1)).clamp(1, EARLY_PASSES);
                for _ in 0..if is_new && (2..=ORDER).contains(&count) { affordable } else { 1 } {
                    fit::<V>(model, start, is_new && count > 1);
                }
            },
        );
    }
}

/// Lists the bins that are worth predicting. The others' power is all error, and is left in `variances`.
#[inline(always)]
fn choose_bins<V: Lanes>(model: &mut Model<'_>, start: usize) {
    let (rank, width, noise) = (model.rank(), model.layout.width, model.user.summary.noise);
    let Model { user, scratch, .. } = model;
    let segment = &mut user.segments[start];
    let (len, vectors) = (segment.len as usize, rank.div_ceil(V::COUNT));
    let totals: &mut [V] =
        cast_slice_mut(&mut user.errors[(start * (KNOTS.len() + 1) + KNOTS.len()) * width..][..width]);
    let unpredicted: &mut [V] = cast_slice_mut(scratch.variances);
    totals.fill(V::zero());
    unpredicted.fill(V::zero());
    let threshold = V::splat(MIN_SNR * noise + MIN_SHARE_OF_ERROR * segment.alignment.expected);
    let (bins, mut count, share) = (&mut user.bins[start * width..][..len * width], 0, V::splat(1.0 / len as f32));
    for (delay, powers) in user.powers[start * width..].chunks_exact(width).take(len).enumerate() {
        for (vector, &power) in cast_slice::<_, V>(powers)[..vectors].iter().enumerate() {
            let (signal, first) = (power - V::splat(noise), vector * V::COUNT);
            let is_strong = signal.gt(threshold);
            totals[vector] = totals[vector].add_product(signal, share);
            unpredicted[vector] = unpredicted[vector].add_product(signal.only(!is_strong), share);
            for lane in set_bits(V::mask_bits(is_strong) & ((1 << V::COUNT.min(rank - first)) - 1)) {
                bins[count] = Bin { delay: delay as u16, beam: (first + lane) as u16 };
                count += 1;
            }
        }
    }
    segment.bins = count as u32;
}

#[inline(always)]
fn fit<V: Lanes>(model: &mut Model<'_>, start: usize, learns: bool) {
    let (width, noise) = (model.layout.width, model.user.summary.noise);
    let Model { user, scratch, layout, .. } = model;
    let segment = &mut user.segments[start];
    let (first, len) = (start * width, segment.len as usize);
    let bins = &user.bins[first..][..segment.bins as usize];
    let (powers, spectra) = (&user.powers[first..], &mut user.spectra[first..]);
    let errors = &mut user.errors[first * (KNOTS.len() + 1)..][..width * KNOTS.len()];
    for errors in errors.chunks_exact_mut(width) {
        errors.copy_from_slice(scratch.variances);
    }

    let mut delay_spectra = [Spectrum::default(); MAX_SEGMENT];
    for &bin in bins {
        let (bin, delay, _) = bin.indices(width);
        add_scaled(&mut delay_spectra[delay], powers[bin] - noise, &spectra[bin]);
    }
    for spectrum in &mut delay_spectra[..len] {
        normalise(spectrum, DELAY_WEIGHT);
        add_scaled(spectrum, SEGMENT_WEIGHT, &segment.doppler.spectrum);
        add_scaled(spectrum, FLAT_WEIGHT / TONES as f32, &[1.0; TONES]);
    }

    let mut basis = ToneBasis::ZERO;
    basis.set(segment);
    let rows: [usize; ORDER] = core::array::from_fn(|back| segment.rows(start, layout.subbands, back).start * width);
    let (mut pooled, mut buffer) = (Spectrum::default(), [Spectrum::default(); MAX_LANES]);
    let amplitudes: &mut [Amplitudes<V>] = cast_slice_mut(&mut user.amplitudes[first * TONES..]);
    for (bins, amplitudes) in bins.chunks(V::COUNT).zip(amplitudes) {
        // Lanes past the last bin have no power.
        let (mut soundings, mut signal) = ([Cx::<V>::zero(); ORDER], V::zero());
        for (lane, (&bin, prior)) in bins.iter().zip(&mut buffer).enumerate() {
            let (bin, delay, _) = bin.indices(width);
            *prior = spectra[bin];
            add_scaled(prior, 1.0, &delay_spectra[delay]);
            signal.set_lane(lane, powers[bin] - noise);
            for (sounding, row) in soundings.iter_mut().zip(&rows[..basis.used]) {
                let value = user.history_by_bin.data[row + bin];
                sounding.re.set_lane(lane, value.re);
                sounding.im.set_lane(lane, value.im);
            }
        }
        let mut spectrum = [V::zero(); TONES];
        gather(&mut spectrum, buffer.as_flattened(), TONES, V::COUNT);
        let scale = signal / (sum_of_tones(&spectrum) + V::splat(1e-30));
        for power in &mut spectrum {
            *power *= scale;
        }
        let mut knots = filter((&soundings, noise), &basis, &mut spectrum, amplitudes);
        for error in &mut knots {
            *error *= V::splat(1.0 / len as f32);
        }
        for (lane, bin) in bins.iter().enumerate() {
            for (knot, error) in knots.iter().enumerate() {
                errors[knot * width + usize::from(bin.beam)] += error.lane(lane);
            }
        }
        if learns {
            // One surprising sounding counts for no more than two.
            let step = 1.0 / SPECTRUM_MEMORY;
            let weight = V::splat(step) / signal.max(V::splat(0.5) * sum_of_tones(&spectrum));
            scatter(&spectrum, buffer.as_flattened_mut(), TONES, V::COUNT);
            for (lane, (&bin, seen)) in bins.iter().zip(&buffer).enumerate() {
                let mut mean = spectra[bin.indices(width).0];
                for q in 0..TONES {
                    mean[q] = (1.0 - step) * mean[q] + weight.lane(lane) * seen[q];
                }
                spectra[bin.indices(width).0] = mean;
                add_scaled(&mut pooled, 1.0, seen);
            }
        }
    }
    for error in cast_slice_mut::<_, V>(errors) {
        *error = error.max(V::zero()).sqrt();
    }
    if learns && total(&pooled) > 0.0 {
        let step = (3.0 / segment.count as f32).clamp(MIN_POOLED_STEP, 0.9);
        normalise(&mut pooled, step);
        add_scaled(&mut pooled, 1.0 - step, &segment.doppler.spectrum);
        segment.doppler.set(pooled);
    }
}
