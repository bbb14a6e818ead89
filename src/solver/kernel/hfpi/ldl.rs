//! C + diag(ℓ) = L·D·L^H, in place. The common beam needs one solve, which costs a third of an inverse.
//!
//! Each element is summed in registers and stored once, where a sweep stores the whole matrix for each pivot.

use super::super::Hermitian;
use super::super::unroll::unrolled;
use crate::simd::{Cx, Lanes};

impl<V: Lanes, const K: usize> Hermitian<V, K> {
    /// Becomes the factors: −L below the diagonal, and 1/D on it. `correlation` has a unit diagonal.
    #[inline(never)]
    pub(super) fn factorise(&mut self, correlation: &Self, loading: &[V; K]) {
        V::vectorize(
            #[inline(always)]
            || {
                let mut row = [Cx::zero(); K];
                unrolled!(8, |i| self.factorise_row(i, correlation, loading[i], &mut row));
            },
        );
    }

    /// `row` is scratch for L_ij·D_j.
    #[inline(always)]
    fn factorise_row(&mut self, i: usize, correlation: &Self, loading: V, row: &mut [Cx<V>; K]) {
        let mut pivot = V::one() + loading;
        for j in 0..i {
            let mut sum = correlation.below(i, j);
            for p in 0..j {
                sum = sum.add_conj_product(self.below(j, p), row[p]);
            }
            let factor = sum.scale(-self.cells[j][j]);
            row[j] = sum;
            self.set_below(i, j, factor);
            pivot += factor.dot(sum);
        }
        // C is positive semidefinite, so only rounding can take a pivot below its loading.
        self.cells[i][i] = V::one() / pivot.max(loading);
    }

    /// From the factors, replaces `x` by (C + diag(ℓ))⁻¹·x.
    #[inline(always)]
    pub(super) fn solve(&self, x: &mut [Cx<V>; K]) {
        unrolled!(8, |i| for j in 0..i {
            x[i] = x[i].add_product(self.below(i, j), x[j]);
        });
        unrolled!(8, |done| {
            let j = K - 1 - done;
            let mut sum = x[j].scale(self.cells[j][j]);
            for i in j + 1..K {
                sum = sum.add_conj_product(self.below(i, j), x[i]);
            }
            x[j] = sum;
        });
    }

    /// From the factors, becomes −(C + diag(ℓ))⁻¹. The inverse times L is upper triangular, which gives its columns
    /// from the last to the first.
    #[inline(always)]
    pub(super) fn negate_and_invert(&mut self) {
        let mut column = [Cx::zero(); K];
        unrolled!(8, |done| self.invert_column(K - 1 - done, &mut column));
    }

    #[inline(always)]
    fn invert_column(&mut self, j: usize, column: &mut [Cx<V>; K]) {
        for i in j + 1..K {
            column[i] = self.below(i, j);
        }
        let mut diagonal = -self.cells[j][j];
        for i in j + 1..K {
            let mut sum = column[i].scale(self.cells[i][i]);
            for p in j + 1..i {
                sum = sum.add_product(self.below(i, p), column[p]);
            }
            for p in i + 1..K {
                sum = sum.add_conj_product(self.below(p, i), column[p]);
            }
            self.set_below(i, j, sum);
            diagonal += sum.dot(column[i]);
        }
        self.cells[j][j] = diagonal;
    }
}
