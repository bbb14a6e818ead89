//! The beams' directions at fixed prices, and what each user receives of them.
//!
//! With A_k = ĥ_kᴴĥ_k + Φ_k, a stationary private beam is the top generalised eigenvector of A_k against
//! M = Σ_j (θ_j + θᶜ_j)·A_j + μ·diag(ν). Each step is one power iteration, v_k ← M⁻¹·A_k·v_k.

use super::cholesky::{factorise, solve};
use super::state::{BLOCK, Gain, Iterate, Scratch};
use super::step::{OWN_ERROR_WORTH, Step};
use crate::MAX_USERS;
use crate::simd::{Cx, Lanes, set_bits};

/// A trace of every direction is added to a beam, so that one that is zero or orthogonal to its user can grow.
const SEED: f32 = 1e-3;

impl<V: Lanes> Step<'_, V> {
    /// `out += (coherent·ĥᴴĥ + error·Φ)·v`, for one user.
    #[inline(always)]
    fn add_signal(&self, k: usize, beam: &[Cx<V>], (coherent, error): (V, V), out: &mut [Cx<V>]) {
        let (user, covariances) = (&self.problem.users[k], self.covariances);
        let row = &self.problem.channel[k * self.sizes.stride()..][..beam.len()];
        let mut heard = [Cx::real(V::splat(SEED) * user.energy.sqrt()), Cx::zero()];
        for (l, (&gain, &entry)) in row.iter().zip(beam).enumerate() {
            heard[l % 2] = heard[l % 2].add_product(gain, entry);
        }
        let (heard, error) = (heard[0].plus(heard[1]).scale(coherent), error * user.error_scale);
        let floor = error * V::splat(covariances.floors[k]);
        for ((out, &gain), entry) in out.iter_mut().zip(row).zip(beam) {
            *out = out.plus(entry.scale(floor)).add_conj_product(gain, heard);
        }
        for index in 0..covariances.counts[k] {
            let (re, im) = covariances.direction(k, index);
            // Four sums that do not wait for each other.
            let (mut by_re, mut by_im) = (Cx::real(V::splat(SEED * SEED)), Cx::<V>::zero());
            for ((&re, &im), entry) in re.iter().zip(im).zip(beam) {
                let (re, im) = (V::splat(re), V::splat(im));
                by_re = Cx { re: by_re.re.add_product(re, entry.re), im: by_re.im.add_product(re, entry.im) };
                by_im = Cx { re: by_im.re.add_product(im, entry.re), im: by_im.im.add_product(im, entry.im) };
            }
            let leak = Cx { re: by_re.re - by_im.im, im: by_re.im + by_im.re }.scale(error);
            for ((&re, &im), out) in re.iter().zip(im).zip(out.iter_mut()) {
                *out = out.add_conj_product(Cx::splat(re, im), leak);
            }
        }
    }

    pub fn steer_private(&self, iterate: &mut Iterate<'_, V>, scratch: &mut Scratch<'_, V>) {
        V::vectorize(
            #[inline(always)]
            || {
                let (sizes, width) = (self.sizes, self.sizes.streams());
                let (mut thetas, mut mu) = ([V::zero(); MAX_USERS], V::zero());
                for (theta, stream) in thetas.iter_mut().zip(&iterate.streams[..sizes.users]) {
                    *theta = stream.theta + stream.common_theta;
                    mu += *theta;
                }
                factorise(sizes, (self.problem, self.covariances), (&thetas, mu, iterate.antenna_prices), scratch);

                let (beam, next) = scratch.columns.split_at_mut(sizes.antennas);
                for k in 0..sizes.users {
                    for ((entry, next), row) in beam.iter_mut().zip(&mut *next).zip(iterate.beams.chunks_exact(width)) {
                        (*entry, *next) = (row[k], Cx::zero());
                    }
                    // M counts the stream's own error as interference, and this gives it back.
                    let (user, sinr) = (&self.problem.users[k], iterate.streams[k].sinr);
                    let error = (V::splat(OWN_ERROR_WORTH) + sinr) / (V::one() + sinr);
                    let scale = V::one() / (user.energy + user.error_scale + V::splat(1e-20)).sqrt();
                    self.add_signal(k, beam, (scale, scale * error), next);
                    for (next, row) in next.iter().zip(iterate.beams.chunks_exact_mut(width)) {
                        row[k] = *next;
                    }
                }
                // The common beam shares the last block with the padding.
                for (entry, row) in beam.iter_mut().zip(iterate.beams.chunks_exact(width)) {
                    *entry = row[sizes.users];
                }
                for first in (0..sizes.users).step_by(BLOCK) {
                    solve::<V, BLOCK>(sizes, scratch.factor, iterate.beams, width, first);
                }
                for (entry, row) in beam.iter().zip(iterate.beams.chunks_exact_mut(width)) {
                    row[sizes.users] = *entry;
                }
                for k in 0..sizes.users {
                    normalise(&mut iterate.beams[k..], width, iterate.antenna_prices);
                }
            },
        );
    }

    /// v ← Mᶜ⁻¹·Σ_k (∂f/∂S_k)·A_k·v, where Mᶜ prices only what the users do not cancel.
    pub fn steer_common(&self, iterate: &mut Iterate<'_, V>, scratch: &mut Scratch<'_, V>) {
        V::vectorize(
            #[inline(always)]
            || {
                let (sizes, width) = (self.sizes, self.sizes.streams());
                let (mut thetas, mut mu, mut harm, mut top) = ([V::zero(); MAX_USERS], V::zero(), V::zero(), V::zero());
                for (k, stream) in iterate.streams[..sizes.users].iter().enumerate() {
                    let user = &self.problem.users[k];
                    thetas[k] = stream.theta * (self.residual(k) + self.distortion);
                    mu += stream.theta + stream.common_theta;
                    harm = harm.add_product(thetas[k], user.energy + user.error_scale);
                    top = top.add_product(stream.common_slope, user.energy + user.error_scale);
                }
                let is_priced = self.is_per_antenna || V::mask_bits(harm.gt(mu * V::splat(0.1))) != 0;
                if is_priced {
                    factorise(sizes, (self.problem, self.covariances), (&thetas, mu, iterate.antenna_prices), scratch);
                }
                let (beam, next) = scratch.columns.split_at_mut(sizes.antennas);
                for ((entry, next), row) in beam.iter_mut().zip(&mut *next).zip(iterate.beams.chunks_exact(width)) {
                    (*entry, *next) = (row[sizes.users], Cx::zero());
                }
                for k in set_bits(self.plan.decoders) {
                    let slope = iterate.streams[k].common_slope / (top + V::splat(1e-20));
                    self.add_signal(k, beam, (slope, slope * V::splat(OWN_ERROR_WORTH)), next);
                }
                if is_priced {
                    solve::<V, 1>(sizes, scratch.factor, next, 1, 0);
                }
                // A full step overshoots, since a user who hears less asks for more.
                normalise(next, 1, iterate.antenna_prices);
                for ((old, next), row) in beam.iter().zip(&*next).zip(iterate.beams.chunks_exact_mut(width)) {
                    row[sizes.users] = old.scale(V::splat(0.5)).plus(*next);
                }
                normalise(&mut iterate.beams[sizes.users..], width, iterate.antenna_prices);
            },
        );
    }

    /// Fills in the gains of the private streams, and of the common one if it is sent.
    pub fn measure(&self, iterate: &Iterate<'_, V>, gains: &mut [Gain<V>]) {
        V::vectorize(
            #[inline(always)]
            || {
                let (sizes, width) = (self.sizes, self.sizes.streams());
                for first in (0..sizes.users + usize::from(self.sends_common)).step_by(BLOCK) {
                    let mut norms = [V::zero(); BLOCK];
                    for beams in iterate.beams.chunks_exact(width) {
                        for (norm, entry) in norms.iter_mut().zip(&beams[first..][..BLOCK]) {
                            *norm += entry.norm_sqr();
                        }
                    }
                    for (k, row) in self.problem.channel.chunks_exact(sizes.stride()).enumerate() {
                        let mut leaks = norms;
                        for leak in &mut leaks {
                            *leak *= V::splat(self.covariances.floors[k]);
                        }
                        for index in 0..self.covariances.counts[k] {
                            let ((re, im), mut sums) = (self.covariances.direction(k, index), [Cx::<V>::zero(); BLOCK]);
                            for ((&re, &im), beams) in re.iter().zip(im).zip(iterate.beams.chunks_exact(width)) {
                                add_products(&mut sums, Cx::splat(re, im), &beams[first..]);
                            }
                            for j in 0..BLOCK {
                                leaks[j] += sums[j].norm_sqr();
                            }
                        }
                        let mut sums = [Cx::<V>::zero(); BLOCK];
                        for (&gain, beams) in row.iter().zip(iterate.beams.chunks_exact(width)) {
                            add_products(&mut sums, gain, &beams[first..]);
                        }
                        for (j, gain) in gains[k * width + first..][..BLOCK].iter_mut().enumerate() {
                            let error = leaks[j] * self.problem.users[k].error_scale;
                            *gain = Gain { total: sums[j].norm_sqr() + error, error };
                        }
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn add_products<V: Lanes>(sums: &mut [Cx<V>; BLOCK], a: Cx<V>, row: &[Cx<V>]) {
    let row = &row[..BLOCK];
    for j in 0..BLOCK {
        sums[j] = sums[j].add_product(a, row[j]);
    }
}

/// Scales a column to Σ ν_l·|v_l|² = 1, or clears it if it has no usable length.
#[inline(always)]
fn normalise<V: Lanes>(column: &mut [Cx<V>], width: usize, antenna_prices: &[V]) {
    let mut energy = V::zero();
    for (l, &price) in antenna_prices.iter().enumerate() {
        energy = energy.add_product(price, column[l * width].norm_sqr());
    }
    let (usable, scale) = (energy.gt(V::splat(1e-30)) & energy.lt(V::splat(f32::MAX)), V::one() / energy.sqrt());
    for l in 0..antenna_prices.len() {
        column[l * width] = Cx::select(usable, column[l * width].scale(scale), Cx::zero());
    }
}
