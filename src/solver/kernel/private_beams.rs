//! The private beams of a point, reduced to the power that each delivers to each user.
//!
//! With A = (C + diag(ℓ))⁻¹ the users receive CA = I − diag(ℓ)·A. So the crosstalk is read off A
//! itself: there is no matrix product, and nothing cancels however high the SNR is.

use super::{Hermitian, ROUNDING, TINY};
use crate::simd::Lanes;

/// Gains are for unit-length rows and beams.
pub(in crate::solver) struct PrivateBeams<'a, V, const K: usize> {
    /// |A_kj|², with a zero diagonal.
    coupling: &'a [[V; K]; K],
    loading_sqr: [V; K],
    /// n_j = (ACA)_jj, the squared length of the beam U^H·A_j, and its reciprocal.
    pub(super) norm: [V; K],
    pub(super) inverse_norm: [V; K],
    /// b_jj = (CA)_jj²/n_j: the gain of each user's own beam.
    pub(in crate::solver) own: [V; K],
    /// ‖A_j‖² over the squared length of the beam: how much it magnifies rounding.
    pub(super) amplification: [V; K],
}

impl<'a, V: Lanes, const K: usize> PrivateBeams<'a, V, K> {
    /// `inverse` holds −A, and is overwritten.
    #[inline(always)]
    pub(in crate::solver) fn new(
        correlation: &Hermitian<V, K>,
        loading: &[V; K],
        inverse: &'a mut Hermitian<V, K>,
    ) -> Self {
        let (mut diagonal, mut direct) = ([V::zero(); K], [V::zero(); K]);
        for i in 0..K {
            diagonal[i] = -inverse.cells[i][i];
            inverse.cells[i][i] = V::zero();
            let mut sum = diagonal[i];
            for j in 0..i {
                let element = inverse.below(i, j);
                let term = element.dot(correlation.below(i, j));
                sum = sum - term;
                direct[j] = direct[j] - term;
                let square = element.norm_sqr();
                (inverse.cells[i][j], inverse.cells[j][i]) = (square, square);
            }
            direct[i] = sum;
        }
        let coupling = &inverse.cells;
        let (mut inverse_norm, mut own, mut amplification) = ([V::zero(); K], [V::zero(); K], [V::zero(); K]);
        let (mut loading_sqr, mut norm) = ([V::zero(); K], [V::zero(); K]);
        for j in 0..K {
            let (mut loaded, mut length) = (V::zero(), diagonal[j] * diagonal[j]);
            for k in 0..K {
                loaded = loaded.add_product(coupling[j][k], loading[k]);
                length += coupling[j][k];
            }
            // Two ways to (CA)_jj. Each cancels where the other does not.
            let complement = V::one().sub_product(loading[j], diagonal[j]);
            let amplitude = V::select(complement.gt(V::splat(0.5)), complement, direct[j]);
            // n_j = A_jj·(CA)_jj − Σ_{k≠j} ℓ_k·|A_kj|²
            norm[j] = (diagonal[j] * amplitude - loaded).max(V::splat(TINY)).add_product(length, V::splat(ROUNDING));
            inverse_norm[j] = V::one() / norm[j];
            own[j] = amplitude * amplitude * inverse_norm[j];
            amplification[j] = length * inverse_norm[j];
            loading_sqr[j] = loading[j] * loading[j];
        }
        Self { coupling, loading_sqr, norm, inverse_norm, own, amplification }
    }

    /// Σ_{j≠k} b_kj·p_j, with b_kj = ℓ_k²·|A_kj|²/n_j: what each user receives from the other users' beams.
    #[inline(always)]
    pub(super) fn crosstalk(&self, power: &[V; K]) -> [V; K] {
        self.couple(power, &self.inverse_norm, &self.loading_sqr)
    }

    /// b_kj for j ≠ k, and zero for j = k, with the [`leak`](Self::leak) of beam j.
    #[inline(always)]
    pub(in crate::solver) fn cross_gain(&self, k: usize, j: usize) -> V {
        let leak = self.amplification[j] * V::splat(ROUNDING * ROUNDING);
        leak.add_product(self.coupling[k][j] * self.loading_sqr[k], self.inverse_norm[j])
    }

    /// The crosstalk that rounding may add at every user. Without it, beams seem able to tell identical users apart.
    #[inline(always)]
    pub(super) fn leak(&self, power: &[V; K]) -> V {
        let mut magnified = V::zero();
        for j in 0..K {
            magnified = magnified.add_product(self.amplification[j], power[j]);
        }
        magnified * V::splat(ROUNDING * ROUNDING)
    }

    /// Σ_{k≠j} θ_k·f_k·b_kj: the rate that each beam's crosstalk costs.
    #[inline(always)]
    pub(super) fn crosstalk_cost(&self, theta_gain: &[V; K]) -> [V; K] {
        self.couple(theta_gain, &self.loading_sqr, &self.inverse_norm)
    }

    /// diag(after)·coupling·diag(before)·vector.
    #[inline(always)]
    fn couple(&self, vector: &[V; K], before: &[V; K], after: &[V; K]) -> [V; K] {
        let mut product = [V::zero(); K];
        for j in 0..K {
            let scaled = vector[j] * before[j];
            for k in 0..K {
                product[k] = product[k].add_product(self.coupling[j][k], scaled);
            }
        }
        for k in 0..K {
            product[k] *= after[k];
        }
        product
    }
}
