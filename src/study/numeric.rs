//! Arithmetic that the simulated cell, sounder and receivers share.

use core::f64::consts::TAU;

use rand::SeedableRng;
use rand::rngs::StdRng;

use crate::simd::{Kernel, Lanes};
use crate::{Complex32, Simd};

/// What a generator is for, so that one seed gives each part its own numbers.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Rays,
    Sounding,
    Acks,
    Calibration,
    Interference,
    Traffic,
}

/// The generator for one user in one slot. No draw depends on which other slots or users were simulated.
pub(super) fn generator(seed: u64, purpose: Purpose, slot: u64, user: usize) -> StdRng {
    StdRng::from_seed(bytemuck::cast([seed, purpose as u64, slot, user as u64].map(u64::to_le)))
}

/// e^(2πj·cycles). Whole cycles are dropped in double precision, so that late slots are as exact as early ones.
pub(super) fn phasor(cycles: f64) -> Complex32 {
    let (sin, cos) = ((TAU * cycles.fract()) as f32).sin_cos();
    Complex32::new(cos, sin)
}

/// Runs `work`, which must be `#[inline(always)]`, compiled for the widest vectors that this CPU has. Plain
/// arithmetic is neither fused nor reordered, so the result is the same on every CPU.
pub(super) fn vectorized(work: impl FnOnce()) {
    struct Work<F>(F);

    impl<F: FnOnce()> Kernel for Work<F> {
        fn run<V: Lanes>(self) {
            V::vectorize(self.0);
        }
    }
    Simd::detect().dispatch(Work(work));
}

/// A row vector times a matrix: product\[j\] = Σ_i vector\[i\]·matrix\[i·stride + j\].
#[inline(always)]
pub(super) fn multiply(vector: &[Complex32], matrix: &[Complex32], stride: usize, product: &mut [Complex32]) {
    let mut done = 0;
    while done < product.len() {
        let (matrix, rest) = (&matrix[done..], &mut product[done..]);
        done += match rest.len() {
            16.. => multiply_columns::<32>(vector, matrix, stride, rest),
            8.. => multiply_columns::<16>(vector, matrix, stride, rest),
            4.. => multiply_columns::<8>(vector, matrix, stride, rest),
            _ => multiply_columns::<2>(vector, matrix, stride, rest),
        };
    }
}

/// Does the first `PARTS / 2` columns, whose sums stay in registers, and returns their number.
#[inline(always)]
fn multiply_columns<const PARTS: usize>(
    vector: &[Complex32],
    matrix: &[Complex32],
    stride: usize,
    product: &mut [Complex32],
) -> usize {
    let (mut by_re, mut by_im) = ([0.0_f32; PARTS], [0.0_f32; PARTS]);
    let matrix: &[f32] = bytemuck::cast_slice(matrix);
    for (row, factor) in vector.iter().enumerate() {
        let parts = &matrix[2 * row * stride..][..PARTS];
        for part in 0..PARTS {
            by_re[part] += factor.re * parts[part];
            by_im[part] += factor.im * parts[part];
        }
    }
    // Kept from the optimiser, which would otherwise shuffle the parts inside the loop above.
    let (by_re, by_im) = core::hint::black_box((by_re, by_im));
    for (column, product) in product[..PARTS / 2].iter_mut().enumerate() {
        let (re, im) = (2 * column, 2 * column + 1);
        *product = Complex32::new(by_re[re] - by_im[im], by_re[im] + by_im[re]);
    }
    PARTS / 2
}
