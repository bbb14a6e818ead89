//! The users' error covariances, each as a few directions above an isotropic floor: Φ = Σ uᴴu + floor·I.

use std::vec::Vec;

use bytemuck::must_cast;

use super::panel::PANEL;
use crate::downlink::filled;
use crate::simd::matrix::Matrix;
use crate::simd::{Kernel, Lanes};
use crate::{Complex32, Error, MAX_USERS, Shape, Simd};

/// More directions cost more in every step, and the antennas could not avoid them all.
pub(super) const MAX_DIRECTIONS: usize = 6;
/// A direction is kept apart if its variance is this many times the mean of those that are left.
const MIN_PROMINENCE: f32 = 1.3;

/// Each Φ has a unit trace, and `powers` scales it on each subband.
pub(in crate::downlink) struct Covariances {
    shape: Shape,
    /// `[K/PANEL, MAX_DIRECTIONS, L]`, with a panel of users side by side. Zero past a user's count.
    directions: Vec<[Complex32; PANEL]>,
    /// The upper triangle of each Σ uᴴu, in the order that the factorisation reads: by panel of columns, row and user.
    dense: Vec<[Complex32; PANEL]>,
    pub(super) counts: [usize; MAX_USERS],
    pub(super) floors: [f32; MAX_USERS],
    /// The share of each Φ that the predictor gave. The rest was added for NACKs.
    pub predicted_shares: [f32; MAX_USERS],
    /// How many soundings each prediction rests on. Zero for a held sounding.
    pub soundings: [u32; MAX_USERS],
    /// Each user's −cos(2π·age): 1 half way between two soundings, and −1 at one. Zero for a held sounding.
    pub midways: [f32; MAX_USERS],
    /// `[K, subbands]`: the error's trace, in the channel's units.
    pub powers: Vec<f32>,
}

impl Covariances {
    pub fn new(shape: Shape, subbands: usize) -> Result<Self, Error> {
        let width = shape.antennas().next_multiple_of(PANEL);
        Ok(Self {
            shape,
            directions: filled(
                [Complex32::ZERO; PANEL],
                shape.users().div_ceil(PANEL) * MAX_DIRECTIONS * shape.antennas(),
            )?,
            dense: filled([Complex32::ZERO; PANEL], shape.users() * place(0, width))?,
            counts: [0; MAX_USERS],
            predicted_shares: [1.0; MAX_USERS],
            soundings: [0; MAX_USERS],
            midways: [0.0; MAX_USERS],
            floors: [0.0; MAX_USERS],
            powers: filled(0.0, shape.users() * subbands)?,
        })
    }

    pub fn set_isotropic(&mut self, user: usize) {
        let len = MAX_DIRECTIONS * self.shape.antennas();
        for users in &mut self.directions[user / PANEL * len..][..self.counts[user] * self.shape.antennas()] {
            users[user % PANEL] = Complex32::ZERO;
        }
        (self.counts[user], self.floors[user]) = (0, 1.0 / self.shape.antennas() as f32);
    }

    /// From the variance along each of L orthonormal directions, of which `eigenbeams` holds the first. A variance under
    /// `negligible` leaks too little to be worth avoiding. `variances` is overwritten.
    pub fn set(
        &mut self,
        simd: Simd,
        user: usize,
        variances: &mut [f32],
        eigenbeams: Matrix<&[Complex32]>,
        negligible: f32,
    ) {
        let (antennas, rank) = (self.shape.antennas(), eigenbeams.height());
        let trace: f32 = variances.iter().sum();
        self.set_isotropic(user);
        if !trace.is_normal() {
            return;
        }
        let (mut chosen, mut count, mut rest) = ([(0, 0.0); MAX_DIRECTIONS], 0, trace);
        while count < MAX_DIRECTIONS.min(antennas - 1) {
            let strongest = variances[..rank].iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1));
            let least = negligible.max(MIN_PROMINENCE * rest / (antennas - count) as f32);
            let Some((beam, &variance)) = strongest.filter(|&(_, &variance)| variance > least) else { break };
            (chosen[count], variances[beam]) = ((beam, variance), 0.0);
            count += 1;
            rest = variances.iter().sum();
        }
        let floor = rest / (antennas - count) as f32;
        (self.counts[user], self.floors[user]) = (count, floor / trace);

        let directions = &mut self.directions[user / PANEL * MAX_DIRECTIONS * antennas..][..count * antennas];
        for (row, (beam, variance)) in directions.chunks_exact_mut(antennas).zip(&mut chosen) {
            *variance = (*variance - floor).max(0.0) / trace;
            let scale = variance.sqrt();
            row.iter_mut().zip(eigenbeams.row(*beam)).for_each(|(out, entry)| out[user % PANEL] = scale * entry);
        }
        let (out, users) = (&mut self.dense[user..], self.shape.users());
        simd.dispatch(OuterProducts { eigenbeams, chosen: &chosen[..count], antennas, out, users });
    }

    /// Each of the first `count` directions of a panel of users, as L rows.
    #[inline(always)]
    pub(super) fn directions(&self, panel: usize, count: usize) -> impl Iterator<Item = &[[Complex32; PANEL]]> {
        let antennas = self.shape.antennas();
        (0..count).map(move |index| &self.directions[(panel * MAX_DIRECTIONS + index) * antennas..][..antennas])
    }

    /// The panel of a row of each user's Σ uᴴu that starts at column `first`. It is stale for a user with no directions.
    #[inline(always)]
    pub(super) fn dense(&self, row: usize, first: usize) -> &[[Complex32; PANEL]] {
        &self.dense[place(row, first) * self.shape.users()..]
    }
}

/// Of a row's panel in an upper triangle, whose panels of columns each run down to the diagonal.
#[inline(always)]
const fn place(row: usize, first: usize) -> usize {
    first * (first / PANEL + 1) / 2 + row
}

/// Σ variance·uᴴu over the chosen eigenbeams u.
struct OuterProducts<'a> {
    eigenbeams: Matrix<&'a [Complex32]>,
    chosen: &'a [(usize, f32)],
    antennas: usize,
    /// Every `users`-th panel is this user's.
    out: &'a mut [[Complex32; PANEL]],
    users: usize,
}

impl Kernel for OuterProducts<'_> {
    fn run<V: Lanes>(self) {
        V::vectorize(
            #[inline(always)]
            || {
                for first in (0..self.antennas).step_by(PANEL) {
                    // As real numbers, which the compiler keeps in vectors: the panel, and −j times it.
                    let mut terms = [(self.eigenbeams.data, [0.0; 2 * PANEL], [0.0; 2 * PANEL]); MAX_DIRECTIONS];
                    for (term, &(beam, variance)) in terms.iter_mut().zip(self.chosen) {
                        let row = self.eigenbeams.row(beam);
                        let panel = row.as_chunks::<PANEL>().0[first / PANEL].map(|entry| entry * variance);
                        *term =
                            (row, must_cast(panel), must_cast(panel.map(|entry| Complex32::new(entry.im, -entry.re))));
                    }
                    for i in 0..first + PANEL {
                        let mut sums = [0.0; 2 * PANEL];
                        for (row, by_re, by_im) in &terms[..self.chosen.len()] {
                            for part in 0..2 * PANEL {
                                sums[part] += row[i].re * by_re[part] + row[i].im * by_im[part];
                            }
                        }
                        self.out[place(i, first) * self.users] = must_cast(sums);
                    }
                }
            },
        );
    }
}
