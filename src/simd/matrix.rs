//! Complex matrices whose rows fill whole vectors, and their products.
//!
//! Real and imaginary parts alternate, as in the caller's arrays, so kernels on them go through
//! [`Simd::dispatch_interleaved`].

use core::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::Complex32;

use super::{Kernel, Lanes, Simd};

/// Rows of the product that share one pass over the right factor. With two vectors of columns, their sums fill 12
/// of AVX2's 16 registers.
const ROWS: usize = 3;

/// Rows are padded to a multiple of this many entries, which is whole vectors of them, and at least four.
pub(crate) const ROW_ALIGNMENT: usize = if super::MAX_LANES > 8 { super::MAX_LANES / 2 } else { 4 };

/// Each row has `width` entries, a multiple of [`ROW_ALIGNMENT`], and `data` is aligned to the widest vector.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<D> {
    pub data: D,
    pub width: usize,
}

/// The vectors that hold the first `columns` entries of a row.
#[inline(always)]
pub(crate) fn vectors_for<V: Lanes>(columns: usize) -> usize {
    (2 * columns).div_ceil(V::COUNT)
}

/// j·x.
#[inline(always)]
pub(crate) fn times_j<V: Lanes>(x: V) -> V {
    x.negate_odd().swap_pairs()
}

/// `sum + factor·x`.
#[inline(always)]
pub(crate) fn add_multiple<V: Lanes>(sum: V, factor: Complex32, x: V) -> V {
    sum.add_product(V::splat(factor.re), x).add_product(V::splat(factor.im), times_j(x))
}

/// The sum of a vector's entries.
#[inline(always)]
fn sum_entries<V: Lanes>(mut x: V) -> Complex32 {
    // By halves, so that the additions do not wait for each other.
    let lanes = x.lanes_mut();
    for half in [8, 4, 2] {
        if 2 * half <= V::COUNT {
            for lane in 0..half {
                lanes[lane] += lanes[lane + half];
            }
        }
    }
    Complex32::new(x.lane(0), x.lane(1))
}

/// The sum of a vector's real and imaginary parts.
#[inline(always)]
pub(crate) fn sum_lanes<V: Lanes>(x: V) -> f32 {
    let sum = sum_entries(x);
    sum.re + sum.im
}

/// Σ conj(a)·b, from the lane-wise sums of a·b and of a·swap(b).
#[inline(always)]
pub(crate) fn inner_product<V: Lanes>(straight: V, crossed: V) -> Complex32 {
    let (straight, crossed) = (sum_entries(straight), sum_entries(crossed));
    Complex32::new(straight.re + straight.im, crossed.re - crossed.im)
}

/// ‖x‖².
#[inline(always)]
pub(crate) fn energy<V: Lanes>(x: &[V]) -> f32 {
    let ((fours, rest), mut sums) = (x.as_chunks::<4>(), [V::zero(); 4]);
    for four in fours {
        for i in 0..4 {
            sums[i] = sums[i].add_product(four[i], four[i]);
        }
    }
    for &part in rest {
        sums[0] = sums[0].add_product(part, part);
    }
    sum_lanes((sums[0] + sums[1]) + (sums[2] + sums[3]))
}

impl<D: AsRef<[Complex32]>> Matrix<D> {
    #[inline(always)]
    pub fn height(&self) -> usize {
        self.data.as_ref().len() / self.width
    }

    #[inline(always)]
    pub fn rows(&self, rows: Range<usize>) -> Matrix<&[Complex32]> {
        Matrix { data: &self.data.as_ref()[self.width * rows.start..self.width * rows.end], width: self.width }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Complex32] {
        self.rows(row..row + 1).data
    }

    /// All the entries as vectors, and how many of those make a row.
    #[inline(always)]
    pub fn vectors<V: Lanes>(&self) -> (&[V], usize) {
        (cast_slice(self.data.as_ref()), vectors_for::<V>(self.width))
    }
}

impl Matrix<&mut [Complex32]> {
    #[cfg(all(test, feature = "std"))]
    pub fn set(&mut self, row: usize, column: usize, value: Complex32) {
        self.data[self.width * row + column] = value;
    }

    #[inline(always)]
    pub fn vectors_mut<V: Lanes>(&mut self) -> (&mut [V], usize) {
        (cast_slice_mut(self.data), vectors_for::<V>(self.width))
    }
}

/// The left factor of a product, with its inner dimension given by the right factor's rows.
#[derive(Clone, Copy)]
pub(crate) enum Left<'a> {
    /// `out = A·X`.
    Plain(Matrix<&'a [Complex32]>),
    /// `out += weight·Aᴴ·X`.
    AddAdjoint(Matrix<&'a [Complex32]>, f32),
}

/// Computes every row of `out`, and the vectors that hold its first `columns` columns.
pub(crate) fn multiply(
    simd: Simd,
    out: Matrix<&mut [Complex32]>,
    left: Left<'_>,
    right: Matrix<&[Complex32]>,
    columns: usize,
) {
    simd.dispatch_interleaved(Product { out, left, right, columns });
}

struct Product<'a> {
    out: Matrix<&'a mut [Complex32]>,
    left: Left<'a>,
    right: Matrix<&'a [Complex32]>,
    columns: usize,
}

impl Kernel for Product<'_> {
    fn run<V: Lanes>(mut self) {
        V::vectorize(
            #[inline(always)]
            || {
                let (height, vectors) = (self.out.height(), vectors_for::<V>(self.columns));
                for first in (0..height).step_by(ROWS) {
                    let rows = first..height.min(first + ROWS);
                    for pair in 0..vectors / 2 {
                        self.pass::<V, 2>(rows.clone(), 2 * pair);
                    }
                    if vectors % 2 == 1 {
                        self.pass::<V, 1>(rows, vectors - 1);
                    }
                }
            },
        );
    }
}

impl Product<'_> {
    /// N vectors of some rows. A pass that is short of rows repeats its last, and drops the result.
    #[inline(always)]
    fn pass<V: Lanes, const N: usize>(&mut self, rows: Range<usize>, vector: usize) {
        let (right, stride) = self.right.vectors::<V>();
        let mut indices = [0; ROWS];
        for (i, index) in indices.iter_mut().enumerate() {
            *index = (rows.start + i).min(rows.end - 1);
        }
        // The sums of the left factor's real parts times X, and of its imaginary parts.
        let mut sums = [[[V::zero(); N]; 2]; ROWS];
        match self.left {
            Left::Plain(left) => {
                let inner = right.len() / stride;
                let [a, b, c] = indices;
                let (a, b, c) = (&left.row(a)[..inner], &left.row(b)[..inner], &left.row(c)[..inner]);
                for (j, x) in (0..inner).zip(right.chunks_exact(stride)) {
                    accumulate(&mut sums, [a[j], b[j], c[j]], &x[vector..]);
                }
            }
            Left::AddAdjoint(left, _) => {
                for (a, x) in left.data.chunks_exact(left.width).zip(right.chunks_exact(stride)) {
                    accumulate(&mut sums, [a[indices[0]], a[indices[1]], a[indices[2]]], &x[vector..]);
                }
            }
        }
        let (out, stride) = self.out.vectors_mut::<V>();
        for (i, [by_re, by_im]) in sums.iter().enumerate() {
            if i < rows.len() {
                let out = &mut out[indices[i] * stride + vector..][..N];
                for n in 0..N {
                    out[n] = match self.left {
                        Left::Plain(_) => by_re[n] + times_j(by_im[n]),
                        Left::AddAdjoint(_, weight) => {
                            out[n].add_product(V::splat(weight), by_re[n] - times_j(by_im[n]))
                        }
                    };
                }
            }
        }
    }
}

#[inline(always)]
fn accumulate<V: Lanes, const N: usize>(sums: &mut [[[V; N]; 2]; ROWS], factors: [Complex32; ROWS], x: &[V]) {
    for i in 0..ROWS {
        add_parts(&mut sums[i], factors[i], x);
    }
}

/// Adds the factor's real part times the first N vectors of x to one sum, and its imaginary part times them to the other.
#[inline(always)]
pub(crate) fn add_parts<V: Lanes, const N: usize>([by_re, by_im]: &mut [[V; N]; 2], factor: Complex32, x: &[V]) {
    let x = &x[..N];
    for n in 0..N {
        by_re[n] = by_re[n].add_product(V::splat(factor.re), x[n]);
        by_im[n] = by_im[n].add_product(V::splat(factor.im), x[n]);
    }
}

/// Work on some columns of a matrix that does not depend on the others.
pub(crate) trait ByColumns {
    /// Works on N vectors of each row, from `vector` on.
    fn columns<V: Lanes, const N: usize>(&mut self, vector: usize);

    #[inline(always)]
    fn all_columns<V: Lanes>(&mut self, columns: usize) {
        let vectors = vectors_for::<V>(columns);
        for four in 0..vectors / 4 {
            self.columns::<V, 4>(4 * four);
        }
        if vectors & 2 != 0 {
            self.columns::<V, 2>(vectors & !3);
        }
        if vectors & 1 != 0 {
            self.columns::<V, 1>(vectors - 1);
        }
    }
}
