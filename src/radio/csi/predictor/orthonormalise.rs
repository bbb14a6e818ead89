//! Classical Gram–Schmidt, repeated where it cancels much.

use num_complex::Complex32;

use crate::simd::matrix::{Matrix, add_multiple, energy, inner_product, vectors_for};
use crate::simd::{Kernel, Lanes, Simd};

/// A pass that leaves less of a row's length than this also leaves rounding errors, which the next pass removes.
const MIN_KEPT: f32 = 0.4;
/// As many as the most antennas.
const MAX_ROWS: usize = 256;

/// Makes the rows orthonormal, in order, and writes the length of what was new in each to `norms`.
pub fn orthonormalise(simd: Simd, rows: Matrix<&mut [Complex32]>, antennas: usize, norms: &mut [f32]) {
    simd.dispatch_interleaved(GramSchmidt { rows, norms, antennas });
}

struct GramSchmidt<'a> {
    rows: Matrix<&'a mut [Complex32]>,
    norms: &'a mut [f32],
    antennas: usize,
}

impl Kernel for GramSchmidt<'_> {
    fn run<V: Lanes>(mut self) {
        V::vectorize(
            #[inline(always)]
            || {
                let (rows, stride) = self.rows.vectors_mut::<V>();
                let mut components = [Complex32::ZERO; MAX_ROWS];
                for index in 0..rows.len() / stride {
                    let (done, rest) = rows.split_at_mut(stride * index);
                    let row = &mut rest[..vectors_for::<V>(self.antennas)];
                    let (mut length, mut norm) = (1.0, normalise(row));
                    for pass in 0..4 {
                        length *= norm;
                        remove_components(row, (done, stride), &mut components);
                        norm = normalise(row);
                        if norm > MIN_KEPT {
                            break;
                        } else if norm == 0.0 {
                            // Nothing new is left, so any other direction will do.
                            let lane = 2 * ((index + pass) % self.antennas);
                            row[lane / V::COUNT].set_lane(lane, 1.0);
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
    let norm = libm::sqrtf(energy(row));
    let (norm, scale) = if norm > 1e-15 { (norm, 1.0 / norm) } else { (0.0, 0.0) };
    for part in row {
        *part *= V::splat(scale);
    }
    norm
}

/// row ← row − Σ ⟨u, row⟩·u, over the unit rows u.
#[inline(always)]
fn remove_components<V: Lanes>(row: &mut [V], (units, stride): (&[V], usize), components: &mut [Complex32]) {
    for (unit, component) in units.chunks_exact(stride).zip(&mut *components) {
        let (mut straight, mut crossed) = (V::zero(), V::zero());
        for (&unit, &x) in unit.iter().zip(&*row) {
            (straight, crossed) = (straight.add_product(unit, x), crossed.add_product(unit, x.swap_pairs()));
        }
        *component = inner_product(straight, crossed);
    }
    for (unit, component) in units.chunks_exact(stride).zip(&*components) {
        for (&unit, x) in unit.iter().zip(&mut *row) {
            *x = add_multiple(*x, -component, unit);
        }
    }
}
