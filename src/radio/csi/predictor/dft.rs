//! The unitary DFT between a segment's subbands and its delays, of any length.
//!
//! Rows d and N − d meet the same cosines and opposite sines, and so do the results s and N − s. With
//! φ = 2π·s·d/N, that leaves a quarter of the multiplications:
//!
//! X_s, X_{N−s} = Σ_d (x_d + x_{N−d})·cos φ ± j·Σ_d (x_d − x_{N−d})·sin φ

use bytemuck::{cast_slice, cast_slice_mut};
use num_complex::{Complex32, Complex64};

use crate::simd::matrix::{ByColumns, times_j, vectors_for};
use crate::simd::{Kernel, Lanes, Simd};

/// exp(2πj·i/len) for each i below `len`. The cache's first entry is the length that the others are for.
pub fn roots_of_unity(cache: &mut [Complex32], len: usize) -> &[Complex32] {
    if cache[0].re != len as f32 {
        cache[0].re = len as f32;
        let ((im, re), mut root) = (libm::sincos(core::f64::consts::TAU / len as f64), Complex64::ONE);
        for entry in &mut cache[1..=len] {
            *entry = Complex32::new(root.re as f32, root.im as f32);
            root *= Complex64::new(re, im);
        }
    }
    &cache[1..=len]
}

#[derive(Clone, Copy)]
pub enum Domain {
    Delays,
    Subbands,
}

/// Transforms the first `columns` entries of each port's row.
pub struct Transform<'a> {
    pub to: Domain,
    /// As many as there are subbands.
    pub roots: &'a [Complex32],
    /// `[subbands, ports, width]`, aligned. It is overwritten.
    pub input: &'a mut [Complex32],
    pub ports: usize,
    pub width: usize,
    pub columns: usize,
    /// A subband's ports are `out_width` apart, and the subbands `out_stride`. It needs no alignment.
    pub out: &'a mut [Complex32],
    pub out_width: usize,
    pub out_stride: usize,
}

impl Transform<'_> {
    pub fn apply(self, simd: Simd) {
        simd.dispatch_interleaved(Port { all: self, port: 0 });
    }
}

struct Port<'a> {
    all: Transform<'a>,
    port: usize,
}

impl Kernel for Port<'_> {
    fn run<V: Lanes>(mut self) {
        V::vectorize(
            #[inline(always)]
            || {
                while self.port < self.all.ports {
                    self.all_columns::<V>(self.all.columns);
                    self.port += 1;
                }
            },
        );
    }
}

impl ByColumns for Port<'_> {
    #[inline(always)]
    fn columns<V: Lanes, const N: usize>(&mut self, vector: usize) {
        let Transform { to, roots, ref mut input, ports, width, ref mut out, out_width, out_stride, .. } = self.all;
        let (len, stride) = (roots.len(), ports * vectors_for::<V>(width));
        let (pairs, first) = ((len - 1) / 2, self.port * vectors_for::<V>(width) + vector);
        let x = &mut cast_slice_mut::<_, V>(input)[first..];
        // Row d becomes the sum, and row N − d the difference.
        for d in 1..=pairs {
            for n in 0..N {
                let (low, high) = (x[d * stride + n], x[(len - d) * stride + n]);
                let difference = if matches!(to, Domain::Delays) { low - high } else { high - low };
                (x[d * stride + n], x[(len - d) * stride + n]) = (low + high, times_j(difference));
            }
        }
        // An even length has a middle row, which meets ±1.
        let mut starts = [[V::zero(); N]; 2];
        for n in 0..N {
            let middle = if len.is_multiple_of(2) { x[len / 2 * stride + n] } else { V::zero() };
            (starts[0][n], starts[1][n]) = (x[n] + middle, x[n] - middle);
        }
        let scale = V::splat(1.0 / libm::sqrtf(len as f32));
        for s in 0..len / 2 + 1 {
            let (mut even, mut odd, mut turn) = (starts[s % 2], [V::zero(); N], 0);
            for d in 1..pairs + 1 {
                turn = (turn + s).min((turn + s).wrapping_sub(len));
                let (root, sums, differences) = (roots[turn], &x[d * stride..][..N], &x[(len - d) * stride..][..N]);
                for n in 0..N {
                    even[n] = even[n].add_product(V::splat(root.re), sums[n]);
                    odd[n] = odd[n].add_product(V::splat(root.im), differences[n]);
                }
            }
            let (mut plus, mut minus) = (even, even);
            for n in 0..N {
                (plus[n], minus[n]) = ((even[n] + odd[n]) * scale, (even[n] - odd[n]) * scale);
            }
            write(&mut out[s * out_stride + self.port * out_width..][..out_width], vector, plus);
            if (1..=pairs).contains(&s) {
                write(&mut out[(len - s) * out_stride + self.port * out_width..][..out_width], vector, minus);
            }
        }
    }
}

/// Writes as much of a row's vectors from `first` on as the row has room for.
#[inline(always)]
fn write<V: Lanes, const N: usize>(row: &mut [Complex32], first: usize, vectors: [V; N]) {
    let rest = &mut cast_slice_mut::<_, f32>(row)[first * V::COUNT..];
    if let Some(whole) = rest.get_mut(..N * V::COUNT) {
        whole.chunks_exact_mut(V::COUNT).zip(vectors).for_each(|(out, vector)| out.copy_from_slice(vector.lanes()));
    } else {
        let copy = vectors;
        rest.copy_from_slice(&cast_slice(&copy)[..rest.len()]);
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;
    use crate::simd::{MAX_LANES, Widest};

    #[test]
    fn it_is_the_sum_that_defines_it() {
        const COLUMNS: usize = 29;
        let entry = |row: usize, column: usize| Complex32::cis((row * row + 3 * row * column + column) as f32);
        for (simd, len) in Simd::available().flat_map(|simd| [1, 2, 3, 4, 23, 32, 69].map(|len| (simd, len))) {
            for (to, sign) in [(Domain::Delays, 1.0), (Domain::Subbands, -1.0)] {
                let mut memory: Vec<Widest> = vec![bytemuck::Zeroable::zeroed(); 128 * len / MAX_LANES];
                let (input, mut out) = (cast_slice_mut(&mut memory), vec![Complex32::ONE; 60 * len]);
                (0..64 * len).for_each(|i| input[i] = entry(i / 64, i % 64 / 32 * COLUMNS + i % 32));
                let mut cache = [Complex32::ZERO; 70];
                let (roots, columns) = (roots_of_unity(&mut cache, len), COLUMNS);
                let (out_width, out_stride) = (COLUMNS, 60);
                Transform { to, roots, input, ports: 2, width: 32, columns, out: &mut out, out_width, out_stride }
                    .apply(simd);
                for (s, column) in (0..60 * len).map(|i| (i / 60, i % 60)) {
                    let turn = |d: usize| sign * core::f32::consts::TAU * (s * d % len) as f32 / len as f32;
                    let sum: Complex32 = (0..len).map(|d| entry(d, column) * Complex32::cis(turn(d))).sum();
                    let expected = if column < 2 * COLUMNS { sum / (len as f32).sqrt() } else { Complex32::ONE };
                    assert!((out[60 * s + column] - expected).norm() < 1e-5, "{simd}, length {len}, row {s}");
                }
            }
        }
    }
}
