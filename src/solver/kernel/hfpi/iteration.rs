//! One iteration of RFP-HFPI-s. The numbers are those of the paper's equations, whose errata are in `docs/paper.md`.

use super::super::{Hermitian, Impairments, LOADING_RANGE, Problem};
use super::beams::{Needed, Reception, Stream};
use super::{Duals, Iterate};
use crate::simd::{Cx, Lanes, ln_1p, record};

/// A smaller λ_k becomes zero, before it can become subnormal. (20) adds to λ_m, so it can return.
const MIN_LAMBDA: f32 = 1e-7;

record! {
    /// The auxiliary variables of one stream at one user.
    struct Auxiliary<V> {
        /// 1 + α.
        one_plus_alpha: V,
        /// β/√(1 + α), which spares the square root.
        u: Cx<V>,
        /// ln(1 + α): the rate at which the bound is tight.
        rate: V,
    }
}

impl<V: Lanes> Auxiliary<V> {
    /// (8) and (10): α is the SINR, and β = √(1 + α)·a/(|a|² + I).
    #[inline(always)]
    fn tight_at(Stream { amplitude, noise }: Stream<V>) -> Self {
        let signal = amplitude.norm_sqr();
        let (total, inverse) = (signal + noise, V::one() / ((signal + noise) * noise));
        let alpha = signal * (total * inverse);
        Self { one_plus_alpha: V::one() + alpha, u: amplitude.scale(noise * inverse), rate: ln_1p(alpha) }
    }

    /// The bound g of (9), as ln(1 + α) + 1 − (1 + α)·(|1 − ū·a|² + |u|²·I). As printed, terms of size α cancel.
    #[inline(always)]
    fn bound(self, Stream { amplitude, noise }: Stream<V>) -> V {
        let miss = Cx::real(-V::one()).add_conj_product(self.u, amplitude);
        (self.rate + V::one()).sub_product(self.one_plus_alpha, miss.norm_sqr().add_product(self.u.norm_sqr(), noise))
    }
}

/// The method's state on a block of subbands.
pub(in crate::solver) struct Iteration<'a, V, const K: usize> {
    pub(in crate::solver) iterate: Iterate<V, K>,
    pub(super) problem: &'a Problem<V, K>,
    pub(super) impairments: Impairments,
    pub(super) inverse: &'a mut Hermitian<V, K>,
    /// Of the iterate.
    pub(super) reception: Reception<V, K>,
    common: [Auxiliary<V>; K],
    private: [Auxiliary<V>; K],
}

impl<'a, V: Lanes, const K: usize> Iteration<'a, V, K> {
    /// It needs a [`start`](Self::start).
    pub(in crate::solver) fn new(
        problem: &'a Problem<V, K>,
        impairments: Impairments,
        inverse: &'a mut Hermitian<V, K>,
    ) -> Self {
        let (iterate, reception, common, private) = bytemuck::Zeroable::zeroed();
        Self { iterate, problem, impairments, inverse, reception, common, private }
    }

    /// Step 4 of Algorithm 2: makes every bound tight at the iterate. Returns the weighted sum rate (6), in nats.
    #[inline(always)]
    pub(in crate::solver) fn tighten(&mut self) -> V {
        let (users, mut common_rate, mut private_rates) = (&self.problem.users, V::splat(f32::MAX), V::zero());
        for k in 0..K {
            self.common[k] = Auxiliary::tight_at(self.reception.common[k]);
            self.private[k] = Auxiliary::tight_at(self.reception.private[k]);
            common_rate = V::select(users.gain[k].gt(V::zero()), self.common[k].rate.min(common_rate), common_rate);
            private_rates = private_rates.add_product(users.weight[k], self.private[k].rate);
        }
        common_rate + private_rates
    }

    /// Steps 8 to 12: one HFPI step, and the beams of the new duals. `rho` is ρ, and `relative_rho` is ρ/P_t. Returns
    /// ‖Δλ‖ + |q − 1|, which is zero where the duals have settled.
    #[inline(always)]
    pub(in crate::solver) fn step(&mut self, rho: V, relative_rho: V) -> V {
        self.restructure(Needed::Common);
        // (20c): μ ← μ·(q + ρ)/(P_t + ρ)
        let q = self.iterate.beams.power();
        self.iterate.duals.mu *= (q + relative_rho) / (V::one() + relative_rho);
        let residual = self.step_lambda(rho) + (q - V::one()).abs();
        self.restructure(Needed::All);
        residual
    }

    /// (20a) and (20b): λ_k ← λ_k·(h_m + ρ)/(h_k + ρ), where user m has the least h and takes the rest. Returns ‖Δλ‖.
    #[inline(always)]
    fn step_lambda(&mut self, rho: V) -> V {
        let (mut h, mut h_m) = ([V::zero(); K], V::splat(f32::MAX));
        for k in 0..K {
            let is_served = self.problem.users.gain[k].gt(V::zero());
            h[k] = V::select(is_served, self.common[k].bound(self.reception.common[k]), V::splat(f32::MAX));
            h_m = h[k].min(h_m);
        }
        // The guard that the paper omits: a negative h_m would flip the sign of λ.
        let offset = rho.sub_product(V::splat(2.0), h_m.min(V::zero()));
        let (lambda, mut moved, mut squares) = (&mut self.iterate.duals.lambda, V::zero(), V::zero());
        for k in 0..K {
            let kept = V::select(h[k].gt(h_m), lambda[k] * ((h_m + offset) / (h[k] + offset)), lambda[k]);
            let kept = kept.only(kept.gt(V::splat(MIN_LAMBDA)));
            let loss = core::mem::replace(&mut lambda[k], kept) - kept;
            (moved, squares) = (moved + loss, squares.add_product(loss, loss));
        }
        let change = squares.add_product(moved, moved).sqrt();
        for k in 0..K {
            lambda[k] += moved.only(!h[k].gt(h_m));
            moved = moved.only(h[k].gt(h_m));
        }
        change
    }

    /// (18) and (19): moves to the optimal structure (ΘF + μI)·y = d of the current duals, and measures it.
    #[inline(never)]
    fn restructure(&mut self, needed: Needed) {
        V::vectorize(
            #[inline(always)]
            || {
                let (Duals { lambda, mu }, users) = (&self.iterate.duals, &self.problem.users);
                let (mut common, mut private) = (System::new(*mu), System::new(*mu));
                for k in 0..K {
                    // d_0k = λ_k·√(1 + α_0k)·β_0k and θ_0k = λ_k·|β_0k|². Likewise with δ_k, but θ_kk adds θ_0k.
                    let d_0 = self.common[k].u.scale(lambda[k] * self.common[k].one_plus_alpha);
                    let d_k = self.private[k].u.scale(users.weight[k] * self.private[k].one_plus_alpha);
                    let (theta_0, theta_k) = (d_0.dot(self.common[k].u), d_k.dot(self.private[k].u));
                    let residual = V::splat(self.impairments.residual);
                    common.set(k, theta_0.add_product(residual, theta_k), d_0, users.error[k]);
                    private.set(k, theta_0 + theta_k, d_k, users.error[k]);
                }
                let (beams, path, mut loading) = (&mut self.iterate.beams, &self.reception.path, [V::zero(); K]);
                common.reduce(&users.gain, path, &mut loading, &mut beams.common);
                self.inverse.factorise(&self.problem.correlation, &loading);
                self.inverse.solve(&mut beams.common);
                // y_k = c_k times column k of the inverse, so one inverse serves all K private beams.
                let mut c = [Cx::zero(); K];
                private.reduce(&users.gain, path, &mut beams.loading, &mut c);
                self.measure(Some(&c), needed);
            },
        );
    }
}

/// (ΘF + μI)·y = d, for the common beam or for the private ones.
struct System<V, const K: usize> {
    theta: [V; K],
    d: [Cx<V>; K],
    mu: V,
}

impl<V: Lanes, const K: usize> System<V, K> {
    #[inline(always)]
    fn new(mu: V) -> Self {
        Self { theta: [V::zero(); K], d: [Cx::zero(); K], mu }
    }

    /// By (35), a CSIT error of e_k·I adds θ_k·e_k to μ.
    #[inline(always)]
    fn set(&mut self, k: usize, theta: V, d: Cx<V>, error: V) {
        (self.theta[k], self.d[k], self.mu) = (theta, d, self.mu.add_product(theta, error));
    }

    /// The same for unit rows: (C + diag(ℓ))·y = c, with ℓ_k = μ/(θ_k·f_k) and c_k = d_k·√f_k/(θ_k·f_k).
    #[inline(always)]
    fn reduce(&self, gain: &[V; K], path: &[V; K], loading: &mut [V; K], c: &mut [Cx<V>; K]) {
        for k in 0..K {
            let inverse = V::one() / (self.theta[k] * gain[k]).max(self.mu * V::splat(1.0 / LOADING_RANGE.1));
            loading[k] = (self.mu * inverse).max(V::splat(LOADING_RANGE.0));
            c[k] = self.d[k].scale(path[k] * inverse);
        }
    }
}
