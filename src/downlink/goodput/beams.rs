//! The beams' directions at fixed prices.
//!
//! With A_k = ĥ_kᴴĥ_k + Φ_k, a stationary private beam is the top generalised eigenvector of A_k against
//! M = Σ_j (θ_j + θᶜ_j)·A_j + μ·diag(ν). Each step is one power iteration, v_k ← M⁻¹·A_k·v_k.

use super::cholesky::{Factor, Terms, factorise};
use super::covariance::MAX_DIRECTIONS;
use super::panel::{PANEL, Panel};
use super::state::{Iterate, Scratch};
use super::step::{OWN_ERROR_WORTH, Step};
use crate::simd::{Cx, Lanes};
use crate::{MAX_USERS, PowerLimit};

/// A trace of every direction is added to a beam, so that one that is zero or orthogonal to its user can grow.
const SEED: f32 = 1e-3;
/// The least μ, as a share of the rest of M's trace. It keeps M positive in single precision.
const MIN_LOADING: f32 = 3e-7;
/// The old common beam's weight beside the new one. A full step overshoots, since a decoder who hears less asks for more.
const COMMON_INERTIA: f32 = 0.5;
/// Mᶜ is taken as μ·I while the trace of its other terms is under this share of μ.
const NEGLIGIBLE_HARM: f32 = 0.1;

/// M counts a stream's own error as interference. This share of it, (κ + x)/(1 + x), gives that back.
#[inline(always)]
pub(super) fn own_error_share<V: Lanes>(sinr: V) -> V {
    (V::splat(OWN_ERROR_WORTH) + sinr) / (V::one() + sinr)
}

impl<V: Lanes> Step<'_, V> {
    /// v_k ← (coherent_k·ĥ_kᴴĥ_k + error_k·Φ_k)·v_k, for the panel of users from `first` on. Columns past the last
    /// user become zero.
    #[inline(always)]
    fn apply_signal(&self, first: usize, beams: &mut [Panel<V>], (coherent, mut error): ([V; PANEL], [V; PANEL])) {
        let (sizes, covariances, antennas) = (self.sizes, self.covariances, beams.len());
        let (mut rows, mut heard, mut floors, mut count) =
            ([&self.problem.channel[..antennas]; PANEL], [Cx::zero(); PANEL], error, 0);
        for j in 0..PANEL {
            let k = (first + j).min(sizes.users - 1);
            rows[j] = &self.problem.channel[k * sizes.stride()..][..antennas];
            heard[j] = Cx::real(V::splat(SEED) * self.problem.users[k].energy.sqrt());
            error[j] *= self.problem.users[k].error_scale;
            floors[j] = error[j] * V::splat(covariances.floors[k]);
            count = count.max(covariances.counts[k]);
        }
        for (l, beams) in beams.iter().enumerate() {
            for j in 0..PANEL {
                heard[j] = heard[j].add_product(rows[j][l], beams[j]);
            }
        }
        let mut leaks = [[Cx::zero(); PANEL]; MAX_DIRECTIONS];
        for (leaks, direction) in leaks.iter_mut().zip(covariances.directions(first / PANEL, count)) {
            let mut sums = [Cx::real(V::splat(SEED * SEED)); PANEL];
            for (gains, beams) in direction.iter().zip(&*beams) {
                for j in 0..PANEL {
                    sums[j] = sums[j].add_product(Cx::splat(gains[j].re, gains[j].im), beams[j]);
                }
            }
            for j in 0..PANEL {
                leaks[j] = sums[j].scale(error[j]);
            }
        }
        for j in 0..PANEL {
            heard[j] = heard[j].scale(coherent[j]);
        }
        for (l, beams) in beams.iter_mut().enumerate() {
            let mut sums = *beams;
            for j in 0..PANEL {
                sums[j] = sums[j].scale(floors[j]).add_conj_product(rows[j][l], heard[j]);
            }
            for (leaks, direction) in leaks.iter().zip(covariances.directions(first / PANEL, count)) {
                for j in 0..PANEL {
                    sums[j] = sums[j].add_conj_product(Cx::splat(direction[l][j].re, direction[l][j].im), leaks[j]);
                }
            }
            *beams = sums;
        }
    }

    /// μ, or as much more as keeps Σ θ_k·A_k + μ·diag(ν) invertible.
    #[inline(always)]
    pub fn safe_mu(&self, thetas: &[V], mu: V) -> V {
        let mut trace = V::zero();
        for (&theta, user) in thetas.iter().zip(&*self.problem.users) {
            trace = trace.add_product(theta, user.energy + user.error_scale);
        }
        mu.max(V::splat(1e-12).add_product(trace, V::splat(MIN_LOADING)))
    }

    /// Factorises Σ θ_k·A_k + μ·diag(ν).
    #[inline(always)]
    fn factorise<'a>(
        &self,
        (thetas, mu, antenna_prices): (&[V], V, &[V]),
        loading: &mut [V],
        entries: &'a mut [Panel<V>],
    ) -> Factor<'a, V> {
        let (thetas, loading) = (&thetas[..self.sizes.users], &mut loading[..self.sizes.antennas]);
        let (mu, mut floor, mut scales) = (self.safe_mu(thetas, mu), V::zero(), [V::zero(); MAX_USERS]);
        let mut directed = 0;
        for (k, (&theta, user)) in thetas.iter().zip(&*self.problem.users).enumerate() {
            floor = floor.add_product(theta * user.error_scale, V::splat(self.covariances.floors[k]));
            if self.covariances.counts[k] > 0 {
                (scales[k], directed) = (theta * user.error_scale, k + 1);
            }
        }
        for (loading, &price) in loading.iter_mut().zip(antenna_prices) {
            *loading = floor.add_product(mu, price);
        }
        let errors = Some((self.covariances, &scales[..directed]));
        factorise(&Terms { rows: self.problem.channel, thetas, errors, loading }, entries)
    }

    pub fn steer_private(&self, iterate: &mut Iterate<'_, V>, scratch: &mut Scratch<'_, V>) {
        V::vectorize(
            #[inline(always)]
            || {
                let (sizes, (thetas, mu)) = (self.sizes, iterate.interference_prices());
                let factor = self.factorise((&thetas, mu, iterate.antenna_prices), scratch.loading, scratch.factor);
                for (first, panel) in
                    (0..sizes.users).step_by(PANEL).zip(iterate.beams.chunks_exact_mut(sizes.antennas))
                {
                    let (streams, mut coherent, mut error) =
                        (PANEL.min(sizes.users - first), [V::zero(); PANEL], [V::zero(); PANEL]);
                    for (j, user) in self.problem.users[first..first + streams].iter().enumerate() {
                        coherent[j] = V::one() / (user.energy + user.error_scale + V::splat(1e-20)).sqrt();
                        error[j] = coherent[j] * own_error_share(iterate.streams[first + j].sinr);
                    }
                    // The common beam shares the last panel, unless that is full.
                    if streams < PANEL {
                        scratch.column.iter_mut().zip(&*panel).for_each(|(kept, row)| *kept = [row[streams]]);
                    }
                    self.apply_signal(first, panel, (coherent, error));
                    factor.solve(panel);
                    normalise(panel, iterate.antenna_prices);
                    if streams < PANEL {
                        scratch.column.iter().zip(panel).for_each(|([kept], row)| row[streams] = *kept);
                    }
                }
            },
        );
    }

    /// v ← Mᶜ⁻¹·Σ_k (∂f/∂S_k)·A_k·v, where Mᶜ prices only what the users do not cancel.
    pub fn steer_common(&self, iterate: &mut Iterate<'_, V>, scratch: &mut Scratch<'_, V>) {
        V::vectorize(
            #[inline(always)]
            || {
                let sizes = self.sizes;
                let (mut thetas, mut mu, mut harm, mut top) = ([V::zero(); MAX_USERS], V::zero(), V::zero(), V::zero());
                for (k, stream) in iterate.streams[..sizes.users].iter().enumerate() {
                    let user = &self.problem.users[k];
                    thetas[k] = stream.theta * (self.residual(k) + self.distortion);
                    mu += stream.theta + stream.common_theta;
                    harm = harm.add_product(thetas[k], user.energy + user.error_scale);
                    top = top.add_product(stream.common_slope, user.energy + user.error_scale);
                }
                let (panel, column) = (&mut iterate.beams[sizes.users / PANEL * sizes.antennas..], sizes.users % PANEL);
                let next = &mut *scratch.column;
                next.fill([Cx::zero()]);
                for (first, streams) in (0..).step_by(PANEL).zip(iterate.streams[..sizes.users].chunks(PANEL)) {
                    let (mut slopes, mut error) = ([V::zero(); PANEL], [V::zero(); PANEL]);
                    for (j, stream) in streams.iter().enumerate() {
                        slopes[j] = stream.common_slope / (top + V::splat(1e-20));
                        error[j] = slopes[j] * V::splat(OWN_ERROR_WORTH);
                    }
                    scratch.panel.iter_mut().zip(&*panel).for_each(|(copies, row)| *copies = [row[column]; PANEL]);
                    self.apply_signal(first, scratch.panel, (slopes, error));
                    for ([next], &[a, b, c, d]) in next.iter_mut().zip(&*scratch.panel) {
                        *next = next.plus(a.plus(b).plus(c.plus(d)));
                    }
                }
                if self.power_limit != PowerLimit::Total || V::mask_bits(harm.gt(mu * V::splat(NEGLIGIBLE_HARM))) != 0 {
                    self.factorise((&thetas, mu, iterate.antenna_prices), scratch.loading, scratch.factor).solve(next);
                }
                normalise(next, iterate.antenna_prices);
                for (old, [next]) in panel.iter().zip(&mut *next) {
                    *next = old[column].scale(V::splat(COMMON_INERTIA)).plus(*next);
                }
                normalise(next, iterate.antenna_prices);
                next.iter().zip(panel).for_each(|([next], row)| row[column] = *next);
            },
        );
    }
}

/// Scales each column to Σ ν_l·|v_l|² = 1, or clears it if it has no usable length. Returns the factors.
#[inline(always)]
pub(super) fn normalise<V: Lanes, const N: usize>(columns: &mut [[Cx<V>; N]], antenna_prices: &[V]) -> [V; N] {
    let mut scales = [V::zero(); N];
    for (row, &price) in columns.iter().zip(antenna_prices) {
        for j in 0..N {
            scales[j] = scales[j].add_product(price, row[j].norm_sqr());
        }
    }
    for energy in &mut scales {
        *energy = (V::one() / energy.sqrt()).only(energy.gt(V::splat(1e-30)) & energy.lt(V::splat(f32::MAX)));
    }
    scale_columns(columns, &scales);
    scales
}

/// A zero factor clears its column, even of NaN.
#[inline(always)]
pub(super) fn scale_columns<V: Lanes, const N: usize>(columns: &mut [[Cx<V>; N]], scales: &[V; N]) {
    for row in columns {
        for j in 0..N {
            row[j] = Cx::select(scales[j].gt(V::zero()), row[j].scale(scales[j]), Cx::zero());
        }
    }
}
