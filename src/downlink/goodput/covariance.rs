//! The users' error covariances, each as a few directions above an isotropic floor: Φ = Σ dᴴd + floor·I.

use std::vec::Vec;

use bytemuck::{cast_slice, cast_slice_mut};

use crate::radio::CacheLine;
use crate::simd::matrix::{Left, Matrix, ROW_ALIGNMENT, multiply};
use crate::{Complex32, Error, MAX_USERS, Shape, Simd};

/// More directions cost more in every step, and the antennas could not avoid them all.
const MAX_DIRECTIONS: usize = 6;
/// A direction is kept apart if its variance is this many times the mean of those that are left.
const MIN_PROMINENCE: f32 = 1.3;

/// Each Φ has a unit trace, and `powers` scales it on each subband.
pub(in crate::downlink) struct Covariances {
    shape: Shape,
    width: usize,
    /// `[K, MAX_DIRECTIONS]` rows.
    directions: Vec<CacheLine>,
    /// `[K, L]` rows: Σ dᴴd.
    dense: Vec<CacheLine>,
    pub(super) counts: [usize; MAX_USERS],
    pub(super) floors: [f32; MAX_USERS],
    /// How many soundings each prediction rests on. Zero for a held sounding.
    pub soundings: [u32; MAX_USERS],
    /// `[K, subbands]`: the error's trace, in the channel's units.
    pub powers: Vec<f32>,
}

impl Covariances {
    pub fn new(shape: Shape, subbands: usize) -> Result<Self, Error> {
        let width = shape.antennas().next_multiple_of(ROW_ALIGNMENT);
        let rows = |count: usize| {
            crate::downlink::filled(
                CacheLine::ZERO,
                (shape.users() * count * width * size_of::<Complex32>()).div_ceil(size_of::<CacheLine>()),
            )
        };
        Ok(Self {
            shape,
            width,
            directions: rows(MAX_DIRECTIONS)?,
            dense: rows(shape.antennas())?,
            counts: [0; MAX_USERS],
            soundings: [0; MAX_USERS],
            floors: [0.0; MAX_USERS],
            powers: crate::downlink::filled(0.0, shape.users() * subbands)?,
        })
    }

    pub fn set_isotropic(&mut self, user: usize) {
        (self.counts[user], self.floors[user]) = (0, 1.0 / self.shape.antennas() as f32);
    }

    /// From the variance along each of L orthonormal directions, of which `beams` holds the first. A variance under
    /// `negligible` leaks too little to be worth avoiding. `variances` is overwritten.
    pub fn set(&mut self, simd: Simd, user: usize, variances: &mut [f32], beams: Matrix<&[f32]>, negligible: f32) {
        let (antennas, rank) = (self.shape.antennas(), beams.data.len() / (2 * beams.width));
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

        let mut all = Matrix { data: cast_slice_mut(&mut self.directions), width: self.width };
        let directions = all.rows_mut(user * MAX_DIRECTIONS..user * MAX_DIRECTIONS + count);
        for (row, &(beam, variance)) in directions.data.chunks_exact_mut(2 * self.width).zip(&chosen) {
            let scale = ((variance - floor).max(0.0) / trace).sqrt();
            row.iter_mut().zip(beams.rows(beam..beam + 1).data).for_each(|(out, entry)| *out = scale * entry);
        }
        let mut all = Matrix { data: cast_slice_mut(&mut self.dense), width: self.width };
        let (dense, directions) = (all.rows_mut(user * antennas..(user + 1) * antennas), directions.rows(0..count));
        dense.data.fill(0.0);
        multiply(simd, dense, Left::AddAdjoint(directions, 1.0), directions, antennas);
    }

    /// The real and imaginary parts of one of a user's directions.
    #[inline(always)]
    pub(super) fn direction(&self, user: usize, index: usize) -> (&[f32], &[f32]) {
        let (re, im) = self.row(&self.directions, user * MAX_DIRECTIONS + index);
        (&re[..self.shape.antennas()], &im[..self.shape.antennas()])
    }

    /// A row of Σ dᴴd.
    #[inline(always)]
    pub(super) fn dense_row(&self, user: usize, antenna: usize) -> (&[f32], &[f32]) {
        self.row(&self.dense, user * self.shape.antennas() + antenna)
    }

    #[inline(always)]
    fn row<'a>(&self, rows: &'a [CacheLine], row: usize) -> (&'a [f32], &'a [f32]) {
        cast_slice(rows)[2 * self.width * row..][..2 * self.width].split_at(self.width)
    }
}
