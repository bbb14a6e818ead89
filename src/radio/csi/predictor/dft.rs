//! The unitary DFT between a segment's subbands and its delays, of any length.
//!
//! Rows d and N − d meet the same cosines and opposite sines, and so do the results s and N − s. With
//! φ = 2π·s·d/N, that leaves a quarter of the multiplications:
//!
//! X_s, X_{N−s} = Σ_d (x_d + x_{N−d})·cos φ ± j·Σ_d (x_d − x_{N−d})·sin φ

use bytemuck::{cast_slice, cast_slice_mut};

use super::segment::MAX_SEGMENT;
use crate::simd::matrix::{ByColumns, Matrix, times_j};
use crate::simd::{Kernel, Lanes};
use crate::{Complex32, Simd};

/// exp(2πj·i/N), at `[N − 1][i]`.
static ROOTS_OF_UNITY: [[Complex32; MAX_SEGMENT]; MAX_SEGMENT] = {
    let (mut roots, mut index) = ([[Complex32::ZERO; MAX_SEGMENT]; MAX_SEGMENT], 0);
    while index < MAX_SEGMENT * MAX_SEGMENT {
        let (len, i) = (index / MAX_SEGMENT + 1, index % MAX_SEGMENT);
        roots[len - 1][i] = exp_j(core::f64::consts::TAU * (i % len) as f64 / len as f64);
        index += 1;
    }
    roots
};

/// By its Taylor series, since sines are not `const`.
const fn exp_j(angle: f64) -> Complex32 {
    let (mut sum, mut term, mut order) = ((0.0, 0.0), (1.0, 0.0), 1.0);
    while order < 40.0 {
        sum = (sum.0 + term.0, sum.1 + term.1);
        term = (-term.1 * angle / order, term.0 * angle / order);
        order += 1.0;
    }
    Complex32::new(sum.0 as f32, sum.1 as f32)
}

/// exp(2πj·i/len), for a length of up to [`MAX_SEGMENT`].
#[inline(always)]
pub(super) fn root_of_unity(i: usize, len: usize) -> Complex32 {
    ROOTS_OF_UNITY[len - 1][i % len]
}

#[derive(Clone, Copy)]
pub(super) enum Domain {
    Delays,
    Subbands,
}

/// Rows of `len` entries that start `stride` apart, with no alignment.
pub(super) struct Rows<'a> {
    pub data: &'a mut [Complex32],
    pub stride: usize,
    pub len: usize,
}

impl<'a> From<Matrix<&'a mut [Complex32]>> for Rows<'a> {
    fn from(matrix: Matrix<&'a mut [Complex32]>) -> Self {
        Self { data: matrix.data, stride: matrix.width, len: matrix.width }
    }
}

/// Transforms the vectors that hold the first `columns` columns of `input`.
pub(super) fn transform(simd: Simd, to: Domain, input: Matrix<&[Complex32]>, columns: usize, out: Rows<'_>) {
    simd.dispatch_interleaved(Transform { to, input, columns, out });
}

struct Transform<'a, 'b> {
    to: Domain,
    input: Matrix<&'a [Complex32]>,
    columns: usize,
    out: Rows<'b>,
}

impl Kernel for Transform<'_, '_> {
    fn run<V: Lanes>(mut self) {
        V::vectorize(
            #[inline(always)]
            || self.all_columns::<V>(self.columns),
        );
    }
}

impl ByColumns for Transform<'_, '_> {
    #[inline(always)]
    fn columns<V: Lanes, const N: usize>(&mut self, vector: usize) {
        let len = self.input.height();
        let ((x, stride), roots) = (self.input.vectors::<V>(), &ROOTS_OF_UNITY[len - 1]);
        let (row, pairs) = (|row: usize| &x[row * stride + vector..][..N], (len - 1) / 2);
        let mut folded = [[[V::zero(); N]; 2]; MAX_SEGMENT / 2];
        for (d, [sums, differences]) in (1..).zip(&mut folded[..pairs]) {
            let (low, high) = (row(d), row(len - d));
            for n in 0..N {
                let difference = if matches!(self.to, Domain::Delays) { low[n] - high[n] } else { high[n] - low[n] };
                (sums[n], differences[n]) = (low[n] + high[n], times_j(difference));
            }
        }
        // An even length has a middle row, which meets ±1.
        let mut starts = [[V::zero(); N]; 2];
        for (n, (&first, &middle)) in row(0).iter().zip(row(len / 2)).enumerate() {
            let middle = if len.is_multiple_of(2) { middle } else { V::zero() };
            (starts[0][n], starts[1][n]) = (first + middle, first - middle);
        }
        let scale = V::splat(1.0 / libm::sqrtf(len as f32));
        for s in 0..len / 2 + 1 {
            let (mut even, mut odd, mut turn) = (starts[s % 2], [V::zero(); N], 0);
            for [sums, differences] in &folded[..pairs] {
                turn = (turn + s).min((turn + s).wrapping_sub(len));
                let root = roots[turn % MAX_SEGMENT];
                for n in 0..N {
                    even[n] = even[n].add_product(V::splat(root.re), sums[n]);
                    odd[n] = odd[n].add_product(V::splat(root.im), differences[n]);
                }
            }
            let (mut plus, mut minus) = (even, even);
            for n in 0..N {
                (plus[n], minus[n]) = ((even[n] + odd[n]) * scale, (even[n] - odd[n]) * scale);
            }
            self.out.write(s, vector, plus);
            if (1..=pairs).contains(&s) {
                self.out.write(len - s, vector, minus);
            }
        }
    }
}

impl Rows<'_> {
    /// Writes as much of a row's vectors from `first` on as the row has room for.
    #[inline(always)]
    fn write<V: Lanes, const N: usize>(&mut self, row: usize, first: usize, vectors: [V; N]) {
        let row: &mut [f32] = cast_slice_mut(&mut self.data[row * self.stride..][..self.len]);
        let rest = &mut row[first * V::COUNT..];
        if let Some(whole) = rest.get_mut(..N * V::COUNT) {
            whole.chunks_exact_mut(V::COUNT).zip(vectors).for_each(|(out, vector)| out.copy_from_slice(vector.lanes()));
        } else {
            let copy = vectors;
            rest.copy_from_slice(&cast_slice(&copy)[..rest.len()]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::radio::CacheLine;

    #[test]
    fn it_is_the_sum_that_defines_it() {
        const COLUMNS: usize = 53;
        let entry = |row: usize, column: usize| Complex32::cis((row * row + 3 * row * column + column) as f32);
        for (simd, len) in Simd::available().flat_map(|simd| (1..=MAX_SEGMENT).map(move |len| (simd, len))) {
            for (to, sign) in [(Domain::Delays, 1.0), (Domain::Subbands, -1.0)] {
                let (mut memory, mut out) = (vec![CacheLine::ZERO; 8 * len], vec![Complex32::ONE; 60 * len]);
                let mut input = Matrix { data: cast_slice_mut(&mut memory), width: 64 };
                (0..len * COLUMNS).for_each(|i| input.set(i / COLUMNS, i % COLUMNS, entry(i / COLUMNS, i % COLUMNS)));
                transform(simd, to, input.rows(0..len), COLUMNS, Rows { data: &mut out, stride: 60, len: COLUMNS });
                for (s, column) in (0..60 * len).map(|i| (i / 60, i % 60)) {
                    let turn = |d: usize| sign * core::f32::consts::TAU * (s * d % len) as f32 / len as f32;
                    let sum: Complex32 = (0..len).map(|d| entry(d, column) * Complex32::cis(turn(d))).sum();
                    let expected = if column < COLUMNS { sum / (len as f32).sqrt() } else { Complex32::ONE };
                    assert!((out[60 * s + column] - expected).norm() < 1e-5, "{simd}, length {len}, row {s}");
                }
            }
        }
    }
}
