//! Factorises M = Σ_k θ_k·(ĥ_kᴴĥ_k + Φ_k) + μ·diag(ν) as UᴴU in each lane, and solves with it.

use super::covariance::Covariances;
use super::state::{BLOCK, Problem, Scratch, Sizes};
use crate::MAX_USERS;
use crate::simd::{Cx, Lanes};

/// The least μ, as a share of the rest of M's trace. It keeps M positive in single precision.
const MIN_LOADING: f32 = 3e-7;

/// `sums += conj(a)·row[first..]`.
#[inline(always)]
fn add_conj<V: Lanes, const N: usize>(sums: &mut [Cx<V>; N], a: Cx<V>, row: &[Cx<V>], first: usize) {
    let row = &row[first..][..N];
    for j in 0..N {
        sums[j] = sums[j].add_conj_product(a, row[j]);
    }
}

#[inline(always)]
fn minus<V: Lanes>(a: Cx<V>, b: Cx<V>) -> Cx<V> {
    Cx { re: a.re - b.re, im: a.im - b.im }
}

pub(super) fn factorise<V: Lanes>(
    sizes: Sizes,
    (problem, covariances): (&Problem<'_, V>, &Covariances),
    (thetas, mu, antenna_prices): (&[V], V, &[V]),
    scratch: &mut Scratch<'_, V>,
) {
    V::vectorize(
        #[inline(always)]
        || {
            let stride = sizes.stride();
            let (mut floor, mut trace, mut error_prices) = (V::zero(), V::zero(), [V::zero(); MAX_USERS]);
            let rows = scratch.priced.chunks_exact_mut(stride).zip(problem.channel.chunks_exact(stride));
            for (k, ((priced, row), user)) in rows.zip(&*problem.users).enumerate() {
                let root = thetas[k].sqrt();
                for (priced, gain) in priced.iter_mut().zip(row) {
                    *priced = gain.scale(root);
                }
                error_prices[k] = thetas[k] * user.error_scale;
                floor = floor.add_product(error_prices[k], V::splat(covariances.floors[k]));
                trace += error_prices[k].add_product(thetas[k], user.energy);
            }
            let mu = mu.max(V::splat(1e-12).add_product(trace, V::splat(MIN_LOADING)));

            let mut dense: [(V, &[f32], &[f32]); MAX_USERS] = [(V::zero(), &[], &[]); MAX_USERS];
            for (i, &antenna_price) in antenna_prices.iter().enumerate() {
                let (above, row) = scratch.factor.split_at_mut(i * stride);
                let (row, mut count) = (&mut row[..stride], 0);
                for (k, &price) in error_prices[..sizes.users].iter().enumerate() {
                    let (re, im) = covariances.dense_row(k, i);
                    dense[count] = (price, re, im);
                    count += usize::from(covariances.counts[k] > 0);
                }
                for first in (i - i % BLOCK..sizes.antennas).step_by(BLOCK) {
                    let mut sums = [Cx::<V>::zero(); BLOCK];
                    for earlier in above.chunks_exact(stride) {
                        add_conj(&mut sums, earlier[i], earlier, first);
                    }
                    for sum in &mut sums {
                        *sum = minus(Cx::zero(), *sum);
                    }
                    for priced in scratch.priced.chunks_exact(stride) {
                        add_conj(&mut sums, priced[i], priced, first);
                    }
                    for &(price, re, im) in &dense[..count] {
                        let (re, im) = (&re[first..][..BLOCK], &im[first..][..BLOCK]);
                        for j in 0..BLOCK {
                            sums[j].re = sums[j].re.add_product(price, V::splat(re[j]));
                            sums[j].im = sums[j].im.add_product(price, V::splat(im[j]));
                        }
                    }
                    row[first..][..BLOCK].copy_from_slice(&sums);
                }
                let loading = floor.add_product(mu, antenna_price);
                let reciprocal = V::one() / (row[i].re + loading).max(loading).sqrt();
                for entry in &mut row[i + 1..sizes.antennas] {
                    *entry = entry.scale(reciprocal);
                }
                row[i] = Cx::real(reciprocal);
            }
        },
    );
}

/// Replaces N columns of `x`, whose rows have `width` entries, with M⁻¹ times them.
pub(super) fn solve<V: Lanes, const N: usize>(
    sizes: Sizes,
    factor: &[Cx<V>],
    x: &mut [Cx<V>],
    width: usize,
    first: usize,
) {
    V::vectorize(
        #[inline(always)]
        || {
            let stride = sizes.stride();
            for i in 0..sizes.antennas {
                let mut sums = [Cx::<V>::zero(); N];
                for (row, solved) in factor.chunks_exact(stride).zip(x[..i * width].chunks_exact(width)) {
                    add_conj(&mut sums, row[i], solved, first);
                }
                for (entry, sum) in x[i * width + first..][..N].iter_mut().zip(sums) {
                    *entry = minus(*entry, sum).scale(factor[i * stride + i].re);
                }
            }
            for i in (0..sizes.antennas).rev() {
                let (row, mut sums) = (&factor[i * stride..][i..sizes.antennas], [Cx::<V>::zero(); N]);
                for (&a, solved) in row[1..].iter().zip(x[(i + 1) * width..].chunks_exact(width)) {
                    let solved = &solved[first..][..N];
                    for j in 0..N {
                        sums[j] = sums[j].add_product(a, solved[j]);
                    }
                }
                for (entry, sum) in x[i * width + first..][..N].iter_mut().zip(sums) {
                    *entry = minus(*entry, sum).scale(row[0].re);
                }
            }
        },
    );
}
