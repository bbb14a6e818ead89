//! Hermitian matrices in K² real numbers.

use super::unroll::unrolled;
use crate::simd::{Cx, Lanes, record};

record! {
    /// For i > j, element (i, j) has its real part in `cells[i][j]` and its imaginary part in `cells[j][i]`.
    struct Hermitian<V, const K> {
        cells: [[V; K]; K],
    }
}

impl<V: Lanes, const K: usize> Hermitian<V, K> {
    /// Element (i, j), for i > j.
    #[inline(always)]
    pub(super) fn below(&self, i: usize, j: usize) -> Cx<V> {
        Cx { re: self.cells[i][j], im: self.cells[j][i] }
    }

    #[inline(always)]
    pub(super) fn set_below(&mut self, i: usize, j: usize, value: Cx<V>) {
        (self.cells[i][j], self.cells[j][i]) = (value.re, value.im);
    }

    #[inline(always)]
    pub(in crate::solver) fn column(&self, j: usize, column: &mut [Cx<V>; K]) {
        for i in 0..j {
            column[i] = self.below(j, i).conj();
        }
        column[j] = Cx::real(self.cells[j][j]);
        for i in j + 1..K {
            column[i] = self.below(i, j);
        }
    }

    /// Row i times `vector`, without the diagonal term.
    #[inline(always)]
    pub(super) fn off_diagonal_product(&self, i: usize, vector: &[Cx<V>; K]) -> Cx<V> {
        let (mut left, mut right) = (Cx::zero(), Cx::zero());
        for j in 0..i {
            left = left.add_product(self.below(i, j), vector[j]);
        }
        for j in i + 1..K {
            right = right.add_conj_product(self.below(j, i), vector[j]);
        }
        left.plus(right)
    }

    /// Adds `factor·column·column^H`.
    #[inline(always)]
    pub(in crate::solver) fn add_outer_product(&mut self, column: &[Cx<V>; K], factor: V) {
        unrolled!(16, |i| self.add_outer_row(i, column, factor));
    }

    #[inline(always)]
    fn add_outer_row(&mut self, i: usize, column: &[Cx<V>; K], factor: V) {
        let scaled = column[i].scale(factor);
        for j in 0..i {
            self.set_below(i, j, self.below(i, j).add_conj_product(column[j], scaled));
        }
        self.cells[i][i] = self.cells[i][i].add_product(scaled.re, column[i].re).add_product(scaled.im, column[i].im);
    }

    #[inline(always)]
    pub(in crate::solver) fn copy_from(&mut self, other: &Self) {
        for i in 0..K {
            for j in 0..K {
                // A plain copy would become a call to `memcpy`, which is several times slower at these sizes.
                self.cells[i][j] = other.cells[i][j] + V::zero();
            }
        }
    }

    /// Becomes C + diag(loading).
    #[inline(always)]
    pub(super) fn set_loaded(&mut self, correlation: &Self, loading: &[V; K]) {
        self.copy_from(correlation);
        for i in 0..K {
            self.cells[i][i] += loading[i];
        }
    }

    /// Becomes −(C + diag(loading))⁻¹, by sweeping every pivot. `correlation` has a unit diagonal.
    #[inline(never)]
    pub(in crate::solver) fn negative_inverse(&mut self, correlation: &Self, loading: &[V; K]) {
        V::vectorize(
            #[inline(always)]
            || {
                self.set_loaded(correlation, loading);
                let mut column = [Cx::zero(); K];
                unrolled!(4, |pivot| self.sweep(pivot, loading, &mut column));
            },
        );
    }

    /// M_ij ← M_ij − M_ip·M_pj/M_pp, then M_ip ← M_ip/M_pp and M_pp ← −1/M_pp.
    #[inline(always)]
    fn sweep(&mut self, pivot: usize, loading: &[V; K], column: &mut [Cx<V>; K]) {
        self.column(pivot, column);
        // C is positive semidefinite, so only rounding can take a pivot below its loading.
        let inverse = V::one() / column[pivot].re.max(loading[pivot]);
        self.add_outer_product(column, -inverse);
        for j in 0..pivot {
            self.set_below(pivot, j, column[j].conj().scale(inverse));
        }
        self.cells[pivot][pivot] = -inverse;
        for i in pivot + 1..K {
            self.set_below(i, pivot, column[i].scale(inverse));
        }
    }
}
