//! Learns each bin's power and Doppler spectrum, and filters the bins that stand above the noise.

use bytemuck::Zeroable;

use super::Model;
use super::doppler::{KNOTS, ORDER, Spectrum, TONES, add_scaled, normalise, total};
use super::segment::MAX_SEGMENT;
use super::storage::Bin;
use super::wiener::{Batch, Steering, filter, lane};
use crate::simd::matrix::{Left, multiply};
use crate::simd::{Kernel, Lanes, MAX_LANES};

/// The soundings that a bin's power and its spectrum are averaged over.
const POWER_MEMORY: f32 = 24.0;
const SPECTRUM_MEMORY: f32 = 12.0;
/// The least share of the segment's spectrum that one sounding replaces.
const MIN_POOLED_STEP: f32 = 0.3;
/// A bin is predicted if its power is this share of the noise, and of a bin's mean prediction error.
const MIN_SNR: f32 = 0.25;
const MIN_SHARE_OF_ERROR: f32 = 0.05;
/// A bin has few samples, so its prior adds these shares of its delay's spectrum, the segment's and a flat one to its
/// own. A cluster has one delay and one Doppler shift, and lies in several beams.
const DELAY_WEIGHT: f32 = 0.3;
const SEGMENT_WEIGHT: f32 = 0.1;
const FLAT_WEIGHT: f32 = 1e-4;
/// Fits of each of the first soundings, which bring the spectra quickly from their prior. They are
/// fewer where they would filter more bins than this in all, so that a new user does not overload a slot.
const EARLY_PASSES: u32 = 3;
const EARLY_BINS: u32 = 1000;

impl Model<'_> {
    /// Puts a segment's history into `window`, and updates its bins' powers. `is_new` says whether they have yet
    /// to see the newest sounding.
    pub(super) fn measure(&mut self, start: usize, is_new: bool) {
        let segment = self.user.segments[start];
        let (len, held, rank, width) = (segment.len as usize, segment.held as usize, self.rank(), self.layout.width);
        let longest = self.layout.longest;
        self.prepare_dft(len);
        // While the beams move fast, older powers would be those of other beams.
        let afresh = segment.count as usize <= ORDER || self.beams_are_young();
        for back in 0..held {
            let rows = segment.rows(start, self.layout.subbands, back);
            self.project(rows.clone());
            let mut bins = self.scratch.window.rows_mut(back * longest..back * longest + len);
            let (dft, beams) = (self.scratch.dft.rows(0..len), self.scratch.measured.rows(0..len));
            multiply(self.simd, bins.rows_mut(0..len), Left::Plain(dft), beams, rank);
            let step = match (afresh, back) {
                (true, _) => 1.0 / (back + 1) as f32,
                (false, 0) if is_new => 1.0 / (segment.count as f32).min(POWER_MEMORY),
                _ => continue,
            };
            let mut inside = 0.0;
            for (delay, powers) in self.user.powers.chunks_exact_mut(width).skip(start).take(len).enumerate() {
                let (re, im) = bins.row(delay);
                for ((mean, re), im) in powers[..rank].iter_mut().zip(re).zip(im) {
                    let power = re * re + im * im;
                    *mean = (1.0 - step) * *mean + step * power;
                    inside += power;
                }
            }
            let others = ((self.layout.antennas - rank) * len) as f32;
            let outside = if others > 0.0 { (self.energy(rows) - inside).max(0.0) / others } else { 0.0 };
            let residual = &mut self.user.segments[start].residual;
            *residual += step * (outside - *residual);
        }
        if afresh {
            self.user.spectra[start * width..][..len * width].fill(Spectrum::default());
        }
    }

    /// Computes a segment's amplitudes and errors from `window`.
    pub(super) fn fit(&mut self, start: usize, is_new: bool) {
        let count = self.user.segments[start].count as usize;
        self.choose_bins(start);
        let affordable = (EARLY_BINS / self.user.segments[start].bins.max(1)).clamp(1, EARLY_PASSES);
        let passes = if is_new && (2..=ORDER).contains(&count) { affordable } else { 1 };
        for _ in 0..passes {
            self.simd.dispatch(Fit { model: self, start, learns: is_new && count > 1 });
        }
    }

    /// Lists the bins that are worth predicting. The others' power is all error, and is left in `variances`.
    fn choose_bins(&mut self, start: usize) {
        let (rank, width, noise) = (self.rank(), self.layout.width, self.user.summary.noise);
        let segment = &mut self.user.segments[start];
        let len = segment.len as usize;
        let totals = &mut self.user.errors[(start * (KNOTS.len() + 1) + KNOTS.len()) * width..][..rank];
        totals.fill(0.0);
        let threshold = MIN_SNR * noise + MIN_SHARE_OF_ERROR * segment.alignment.expected;
        let (bins, mut count) = (&mut self.user.bins[start * width..][..len * width], 0);
        let unpredicted = &mut self.scratch.variances[..rank];
        unpredicted.fill(0.0);
        for (delay, powers) in self.user.powers.chunks_exact(width).skip(start).take(len).enumerate() {
            for (beam, power) in powers[..rank].iter().enumerate() {
                let is_strong = power - noise > threshold;
                bins[count] = Bin { delay: delay as u16, beam: beam as u16 };
                count += usize::from(is_strong);
                totals[beam] += (power - noise) / len as f32;
                unpredicted[beam] += if is_strong { 0.0 } else { (power - noise) / len as f32 };
            }
        }
        segment.bins = count as u32;
    }
}

struct Fit<'a, 'b> {
    model: &'a mut Model<'b>,
    start: usize,
    learns: bool,
}

impl Kernel for Fit<'_, '_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || fit::<V>(self.model, self.start, self.learns),
        );
    }
}

#[inline(always)]
fn fit<V: Lanes>(model: &mut Model<'_>, start: usize, learns: bool) {
    let (rank, width, noise) = (model.rank(), model.layout.width, model.user.summary.noise);
    let Model { user, scratch, layout, .. } = model;
    let segment = &mut user.segments[start];
    let (first, len) = (start * width, segment.len as usize);
    let bins = &user.bins[first..][..segment.bins as usize];
    let (powers, spectra) = (&user.powers[first..], &mut user.spectra[first..]);
    let errors = &mut user.errors[first * (KNOTS.len() + 1)..][..width * KNOTS.len()];
    for errors in errors.chunks_exact_mut(width) {
        errors[..rank].copy_from_slice(&scratch.variances[..rank]);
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

    let mut steering = Steering::ZERO;
    steering.set(segment);
    let (mut batch, mut pooled) = (Batch::zeroed(), Spectrum::default());
    for (bins, amplitudes) in bins.chunks(MAX_LANES).zip(&mut user.amplitudes[first / MAX_LANES..]) {
        for (index, &bin) in bins.iter().enumerate() {
            let (bin, delay, beam) = bin.indices(width);
            let mut prior = spectra[bin];
            add_scaled(&mut prior, 1.0, &delay_spectra[delay]);
            normalise(&mut prior, powers[bin] - noise);
            for (vector, power) in batch.spectrum.iter_mut().zip(prior) {
                *lane(vector, index) = power;
            }
            for (back, [re, im]) in batch.soundings.iter_mut().enumerate() {
                let value = scratch.window.get(back * layout.longest + delay, beam);
                (*lane(re, index), *lane(im, index)) =
                    if steering.is_used[back] { (value.re, value.im) } else { (0.0, 0.0) };
            }
        }
        filter::<V>(&mut batch, bins.len(), &steering, noise, amplitudes);
        for (index, &bin) in bins.iter().enumerate() {
            let (bin, _, beam) = bin.indices(width);
            for (knot, error) in batch.errors.iter_mut().enumerate() {
                errors[knot * width + beam] += *lane(error, index) / len as f32;
            }
            if learns {
                let mut seen = Spectrum::default();
                for (power, vector) in seen.iter_mut().zip(&mut batch.spectrum) {
                    *power = *lane(vector, index);
                }
                add_scaled(&mut pooled, 1.0, &seen);
                // One surprising sounding counts for no more than two.
                let step = 1.0 / SPECTRUM_MEMORY;
                let weight = step / (powers[bin] - noise).max(0.5 * total(&seen));
                for (mean, seen) in spectra[bin].iter_mut().zip(seen) {
                    *mean = (1.0 - step) * *mean + weight * seen;
                }
            }
        }
    }
    if learns && total(&pooled) > 0.0 {
        let step = (3.0 / segment.count as f32).clamp(MIN_POOLED_STEP, 0.9);
        normalise(&mut pooled, step);
        add_scaled(&mut pooled, 1.0 - step, &segment.doppler.spectrum);
        segment.doppler.set(pooled);
    }
}
