//! Matrices are stored and multiplied a few columns at a time.

use crate::simd::{Cx, Lanes};

/// Columns that are computed together. Matrices are padded to a multiple of it.
pub(super) const PANEL: usize = 4;

/// One row of such columns.
pub(super) type Panel<V> = [Cx<V>; PANEL];

/// `sums += a·row`.
#[inline(always)]
pub(super) fn add_products<V: Lanes, const N: usize>(sums: &mut [Cx<V>; N], a: Cx<V>, row: &[Cx<V>; N]) {
    for j in 0..N {
        sums[j] = sums[j].add_product(a, row[j]);
    }
}

/// `sums += conj(a)·row`.
#[inline(always)]
pub(super) fn add_conj_products<V: Lanes, const N: usize>(sums: &mut [Cx<V>; N], a: Cx<V>, row: &[Cx<V>; N]) {
    for j in 0..N {
        sums[j] = sums[j].add_conj_product(a, row[j]);
    }
}
