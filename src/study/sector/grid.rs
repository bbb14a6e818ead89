//! A complex matrix whose columns lie in SIMD lanes.

use std::vec::Vec;

use bytemuck::Zeroable;

use crate::simd::{Cx, Lanes, MAX_LANES, Widest};
use crate::{Complex32, Simd};

/// Stored as `[vectors of columns, rows]`, for the lanes of [`Simd::detect`]. Columns past the last are zero.
#[derive(Clone)]
pub(super) struct Grid {
    data: Vec<Widest>,
    rows: usize,
    lanes: usize,
}

impl Grid {
    pub fn new(rows: usize, columns: usize) -> Self {
        let data = vec![Widest::zeroed(); 2 * rows * columns.div_ceil(MAX_LANES)];
        Self { data, rows, lanes: Simd::detect().lanes() }
    }

    #[inline(always)]
    pub fn set(&mut self, row: usize, column: usize, value: Complex32) {
        // The lanes are a power of two.
        let lane = column & (self.lanes - 1);
        let place = 2 * ((column - lane) * self.rows + row * self.lanes) + lane;
        let parts: &mut [f32] = bytemuck::cast_slice_mut(&mut self.data);
        (parts[place], parts[place + self.lanes]) = (value.re, value.im);
    }

    /// Every row of the columns from `index·V::COUNT` on.
    #[inline(always)]
    pub fn vector<V: Lanes>(&self, index: usize) -> &[Cx<V>] {
        debug_assert_eq!(V::COUNT, self.lanes);
        &bytemuck::cast_slice(&self.data)[index * self.rows..][..self.rows]
    }

    #[inline(always)]
    pub fn vector_mut<V: Lanes>(&mut self, index: usize) -> &mut [Cx<V>] {
        debug_assert_eq!(V::COUNT, self.lanes);
        &mut bytemuck::cast_slice_mut(&mut self.data)[index * self.rows..][..self.rows]
    }
}

/// A factor of [`multiply`]: a vector, or one number for every lane.
pub(super) trait Factor<V>: Copy {
    fn widen(self) -> Cx<V>;
}

impl<V: Lanes> Factor<V> for Cx<V> {
    #[inline(always)]
    fn widen(self) -> Cx<V> {
        self
    }
}

impl<V: Lanes> Factor<V> for Complex32 {
    #[inline(always)]
    fn widen(self) -> Cx<V> {
        Cx::splat(self.re, self.im)
    }
}

/// In each lane, product\[i\] = Σ_k matrix\[i·n + k\]·vector\[k\], where n is the vector's length.
#[inline(always)]
pub(super) fn multiply<V: Lanes>(matrix: &[impl Factor<V>], vector: &[Cx<V>], product: &mut [Cx<V>]) {
    let n = vector.len();
    // Four rows at a time give eight sums that do not wait for each other.
    let (fours, rest) = product.as_chunks_mut::<4>();
    for (index, four) in fours.iter_mut().enumerate() {
        let rows = &matrix[4 * index * n..];
        let (a, b, c, d) = (&rows[..n], &rows[n..][..n], &rows[2 * n..][..n], &rows[3 * n..][..n]);
        let [mut w, mut x, mut y, mut z] = [Cx::zero(); 4];
        for k in 0..n {
            w = w.add_product(a[k].widen(), vector[k]);
            x = x.add_product(b[k].widen(), vector[k]);
            y = y.add_product(c[k].widen(), vector[k]);
            z = z.add_product(d[k].widen(), vector[k]);
        }
        *four = [w, x, y, z];
    }
    for (index, sum) in rest.iter_mut().enumerate() {
        let (row, mut total) = (&matrix[(4 * fours.len() + index) * n..][..n], Cx::zero());
        for k in 0..n {
            total = total.add_product(row[k].widen(), vector[k]);
        }
        *sum = total;
    }
}
