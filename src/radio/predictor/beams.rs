//! A user's eigenbeams, tracked by subspace iteration: U ← orth((1 − α)·Λ·U + α·U·YᴴY/n).

use bytemuck::cast_slice_mut;

use super::doppler::{ORDER, phasor};
use super::{Model, segment};
use crate::simd::matrix::{Left, Matrix, multiply};
use crate::simd::{Cx, Kernel, Lanes};

/// Soundings between updates, once the beams have settled.
const BATCH: usize = 4;
/// Beams tracked beyond the last that holds signal, in which new paths show up.
const SPARE: usize = 3;
/// The soundings that the beams are averaged over.
const MEMORY: f32 = 48.0;
/// A beam holds signal if its power is this share of the noise, and of a direction's mean prediction error.
const MIN_SNR: f32 = 0.15;
const MIN_SHARE_OF_ERROR: f32 = 0.2;

impl Model<'_> {
    /// Starts from the DFT basis, which has a share of every direction.
    pub(super) fn reset_beams(&mut self) {
        let antennas = self.layout.antennas;
        let scale = 1.0 / libm::sqrtf(antennas as f32);
        self.user.beams.data.fill(0.0);
        for beam in 0..antennas {
            let (step, mut entry) = (phasor(beam as f32 / antennas as f32), scale.into());
            for antenna in 0..antennas {
                self.user.beams.set(beam, antenna, entry);
                entry *= step;
            }
        }
        (self.user.summary.rank, self.user.summary.samples) = (antennas as u32, 0.0);
        self.user.eigenvalues.fill(0.0);
        self.transpose_beams();
    }

    /// Whether the history still holds all that the beams were learnt from.
    pub(super) fn beams_are_young(&self) -> bool {
        self.user.summary.samples <= (ORDER * self.layout.subbands) as f32
    }

    /// Updates the beams if that is due, and returns whether it was.
    pub(super) fn learn_beams(&mut self) -> bool {
        let segments = &*self.user.segments;
        let sum = |each: fn(&segment::Segment) -> u32| -> usize {
            segment::starts(segments).map(|start| (each(&segments[start]) * segments[start].len) as usize).sum()
        };
        let (unlearnt, held) = (sum(|segment| segment.unlearnt), sum(|segment| segment.held));
        let was_young = self.beams_are_young();
        if !was_young && unlearnt < BATCH * sum(|segment| segment.held.min(1)) {
            return false;
        }
        let is_first = self.user.summary.samples == 0.0;
        let memory = MEMORY * self.layout.subbands as f32;
        self.user.summary.samples = memory.min(self.user.summary.samples + unlearnt as f32);
        if self.beams_are_young() {
            for _ in 0..if is_first { 2 } else { 1 } {
                self.iterate(1.0, held, |segment| segment.held);
            }
        } else {
            self.choose_rank();
            self.iterate(unlearnt as f32 / self.user.summary.samples, unlearnt, |segment| segment.unlearnt);
        }
        self.for_each_segment(|model, start| model.user.segments[start].unlearnt = 0);
        true
    }

    fn iterate(&mut self, alpha: f32, samples: usize, soundings: fn(&segment::Segment) -> u32) {
        let (rank, antennas) = (self.rank(), self.layout.antennas);
        for beam in 0..rank {
            // The constant keeps a beam that nothing was heard in.
            let weight = (1.0 - alpha) * self.user.eigenvalues[beam] + 1e-5;
            let (next, old) = (self.scratch.next_beams.rows_mut(beam..beam + 1), self.user.beams.rows(beam..beam + 1));
            next.data.iter_mut().zip(old.data).for_each(|(next, old)| *next = weight * old);
        }
        self.for_each_segment(|model, start| {
            let segment = model.user.segments[start];
            for back in 0..soundings(&segment) as usize {
                let rows = segment.rows(start, model.layout.subbands, back);
                model.project(rows.clone());
                let left = Left::AddAdjoint(model.scratch.measured.rows(0..rows.len()), alpha / samples as f32);
                let next = model.scratch.next_beams.rows_mut(0..rank);
                multiply(model.simd, next, left, model.user.history.rows(rows), antennas);
            }
        });
        let beams = self.user.beams.rows_mut(0..rank);
        beams.data.copy_from_slice(self.scratch.next_beams.rows(0..rank).data);
        self.simd.dispatch(GramSchmidt { rows: beams, norms: self.user.eigenvalues, antennas });
        self.transpose_beams();
    }

    fn transpose_beams(&mut self) {
        self.user.adjoint.data.fill(0.0);
        for beam in 0..self.rank() {
            for antenna in 0..self.layout.antennas {
                self.user.adjoint.set(antenna, beam, self.user.beams.get(beam, antenna).conj());
            }
        }
    }

    /// Tracks the beams that hold signal, and a few more.
    fn choose_rank(&mut self) {
        let (old, width, segments) = (self.rank(), self.layout.width, &*self.user.segments);
        let powers = &mut self.scratch.variances[..old];
        powers.fill(0.0);
        let (mut sounded, mut error) = (0.0, 0.0);
        for start in segment::starts(segments).filter(|&start| segments[start].held > 0) {
            let len = segments[start].len as usize;
            for row in self.user.powers.chunks_exact(width).skip(start).take(len) {
                powers.iter_mut().zip(row).for_each(|(sum, power)| *sum += power);
            }
            sounded += len as f32;
            error += len as f32 * segments[start].alignment.expected;
        }
        let threshold = (1.0 + MIN_SNR) * self.user.summary.noise * sounded + MIN_SHARE_OF_ERROR * error;
        let needed = powers.iter().rposition(|&power| power > threshold).map_or(1, |last| last + 1);
        let rank = (needed + SPARE).next_multiple_of(4).min(self.layout.antennas);
        self.user.summary.rank = rank as u32;
        self.for_each_segment(|model, start| {
            let Model { user, .. } = model;
            for row in start..start + user.segments[start].len as usize {
                let added = row * width + old.min(rank)..row * width + rank;
                user.powers[added.clone()].fill(user.segments[start].residual);
                user.spectra[added].fill(Default::default());
            }
        });
        self.user.eigenvalues[old.min(rank)..].fill(self.user.summary.noise);
        self.transpose_beams();
    }
}

/// Makes the rows orthonormal, in order, and gives the length of what was new in each.
struct GramSchmidt<'a> {
    rows: Matrix<&'a mut [f32]>,
    norms: &'a mut [f32],
    antennas: usize,
}

impl Kernel for GramSchmidt<'_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || {
                let half = self.rows.width / V::COUNT;
                let rows: &mut [V] = cast_slice_mut(self.rows.data);
                let used = self.antennas.div_ceil(V::COUNT).min(half);
                for index in 0..rows.len() / (2 * half) {
                    let (done, rest) = rows.split_at_mut(2 * half * index);
                    let row = &mut rest[..2 * half];
                    let (mut length, mut norm) = (1.0, normalise(row));
                    // A pass that cancels most of a row leaves rounding errors, which the next pass removes.
                    for pass in 0..4 {
                        length *= norm;
                        for earlier in done.chunks_exact(2 * half) {
                            remove_component(row, earlier, half, used);
                        }
                        norm = normalise(row);
                        if norm > 0.1 {
                            break;
                        } else if norm == 0.0 {
                            // Nothing new is left, so any other direction will do.
                            let antenna = (index + pass) % self.antennas;
                            row[antenna / V::COUNT].set_lane(antenna, 1.0);
                        }
                    }
                    self.norms[index] = length * norm;
                }
            },
        );
    }
}

#[inline(always)]
fn normalise<V: Lanes>(row: &mut [V]) -> f32 {
    let mut energy = V::zero();
    for &part in &*row {
        energy = energy.add_product(part, part);
    }
    let norm = libm::sqrtf(energy.lanes().iter().sum());
    let (norm, scale) = if norm > 1e-15 { (norm, 1.0 / norm) } else { (0.0, 0.0) };
    for part in row {
        *part *= V::splat(scale);
    }
    norm
}

#[inline(always)]
fn remove_component<V: Lanes>(row: &mut [V], unit: &[V], half: usize, used: usize) {
    let mut sum = Cx::<V>::zero();
    for i in 0..used {
        sum = sum.add_conj_product(Cx { re: unit[i], im: unit[half + i] }, Cx { re: row[i], im: row[half + i] });
    }
    let minus = Cx { re: -V::splat(sum.re.lanes().iter().sum()), im: -V::splat(sum.im.lanes().iter().sum()) };
    for i in 0..used {
        let rest = Cx { re: row[i], im: row[half + i] }.add_product(minus, Cx { re: unit[i], im: unit[half + i] });
        (row[i], row[half + i]) = (rest.re, rest.im);
    }
}
