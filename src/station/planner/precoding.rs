//! The chosen layers' beams, powers and SINRs, from their Gram matrix alone.
//!
//! The beams are those of the weighted MMSE structure, Hᴴ·√q·M with M = (I + √q·H·Hᴴ·√q)⁻¹, where each row of H is over
//! its noise and leakage, and q are the powers of the dual uplink. There layer k's error is M_kk, so the weighted rate's
//! derivative by ln q_j is w_j − Σ_k w_k·|M_kj|²/M_kk. The powers that sum to 1 are stationary when proportional to it.

use super::band::{Aligned, Band};
use super::candidate::Shortlist;
use super::layers::Layers;
use super::products::{at, entry, invert};
use super::rate::slopes;
use super::scratch::Team;
use crate::simd::{Cx, Lanes};
use crate::station::settings::MAX_COLUMNS;
use crate::station::{Settings, StationError};

/// The updates of q. The first adds about 1% to the rates, and more add nothing that can be measured.
const UPDATES: usize = 1;
/// A layer keeps this share of an equal power, since its DMRS must be heard on all of its PRBs.
const LEAST_POWER: f32 = 0.05;
/// A row's noise is at least this share of its gain, which bounds M's condition number.
const LEAST_NOISE: f32 = 1e-4;

/// The columns that are sent somewhere in a tile, or whose users decode a common stream there.
pub(super) type Active = heapless::Vec<usize, MAX_COLUMNS>;

pub(super) struct Precoding {
    /// `[column, subband]`: 1 where it is sent, and then its SINR.
    sinrs: Aligned,
    /// `[tile, beam, row]` over the tile's active columns: each beam as a combination of the conjugate rows.
    mixes: Aligned,
    /// `[tile, column]`: the same SINRs, as the tiles are solved.
    by_tile: Aligned,
}

impl Precoding {
    pub fn new(band: &Band) -> Result<Self, StationError> {
        Ok(Self {
            sinrs: Aligned::new(band.stride * MAX_COLUMNS)?,
            mixes: Aligned::new(2 * band.stride * MAX_COLUMNS * MAX_COLUMNS)?,
            by_tile: Aligned::new(band.stride * MAX_COLUMNS)?,
        })
    }

    pub fn sinrs(&self, band: &Band, column: usize) -> &[f32] {
        &self.sinrs.view()[column * band.stride..][..band.subbands]
    }

    pub fn sinrs_mut(&mut self, band: &Band, column: usize) -> &mut [f32] {
        &mut self.sinrs.view_mut()[column * band.stride..][..band.subbands]
    }

    #[inline(always)]
    pub fn mixes<V: Lanes>(&self, tile: usize) -> &[Cx<V>] {
        &self.mixes.view()[tile * MAX_COLUMNS * MAX_COLUMNS..][..MAX_COLUMNS * MAX_COLUMNS]
    }

    /// A tile's mixes, and all SINRs.
    pub fn tile_mut<V: Lanes>(&mut self, tile: usize) -> (&mut [Cx<V>], &mut [V]) {
        (&mut self.mixes.view_mut()[tile * MAX_COLUMNS * MAX_COLUMNS..], self.sinrs.view_mut())
    }

    pub fn solve<V: Lanes>(
        &mut self,
        settings: &Settings,
        band: &Band,
        layers: &Layers,
        shortlist: &Shortlist,
        team: &mut Team,
    ) {
        for column in 0..shortlist.columns {
            band.indicate(
                shortlist.owner(column).groups & !shortlist.shared,
                &mut self.sinrs.view_mut()[column * band.stride..],
            );
        }
        let (sinrs, stride) = (self.sinrs.view_mut::<V>(), band.stride / V::COUNT);
        let by_tile = &mut self.by_tile.view_mut::<V>().as_chunks_mut::<MAX_COLUMNS>().0[..band.tiles];
        let mixes = self.mixes.view_mut::<Cx<V>>().chunks_exact_mut(MAX_COLUMNS * MAX_COLUMNS);
        team.for_each(mixes.zip(&mut *by_tile).enumerate(), |(tile, (mixes, own)), scratch| {
            (0..shortlist.columns).for_each(|column| own[column] = sinrs[column * stride + *tile]);
            let problem = (layers.gram(*tile), shortlist, &active(band, shortlist, *tile)[..]);
            solve_tile::<V>(settings, problem, (mixes, own), scratch.matrix.view_mut());
        });
        for (tile, own) in by_tile.iter().enumerate() {
            (0..shortlist.columns).for_each(|column| sinrs[column * stride + tile] = own[column]);
        }
    }
}

/// Writes a tile's mixes, and replaces each active column's 1 or 0 in `sinrs` by its SINR.
fn solve_tile<V: Lanes>(
    settings: &Settings,
    (gram, shortlist, active): (&[Cx<V>], &Shortlist, &[usize]),
    (mixes, sinrs): (&mut [Cx<V>], &mut [V; MAX_COLUMNS]),
    matrix: &mut [Cx<V>],
) {
    let size = active.len();
    V::vectorize(
        #[inline(always)]
        || {
            let (zero, one, tiny) = (V::zero(), V::one(), V::splat(1e-20));
            let blank = [zero; MAX_COLUMNS];
            let (mut sent, mut weights, mut powers, mut scales) = (blank, blank, blank, blank);
            let (mut noises, mut norms, mut column) = (blank, blank, [Cx::zero(); MAX_COLUMNS]);
            for (i, &k) in active.iter().enumerate() {
                sent[i] = sinrs[k];
                powers[i] = sent[i];
            }
            normalise(&mut powers[..size], &sent, shortlist, active);
            for update in 0..=UPDATES {
                for (i, &k) in active.iter().enumerate() {
                    noises[i] =
                        noise(&shortlist.leakage[k], active, &powers).max(gram[at(k, k)].re * V::splat(LEAST_NOISE));
                    scales[i] = (powers[i] / noises[i]).sqrt();
                    for j in 0..=i {
                        matrix[at(i, j)] = gram[at(k, active[j])].scale(scales[i] * scales[j]);
                    }
                    matrix[at(i, i)] = Cx::real(matrix[at(i, i)].re + one);
                }
                invert(matrix, &mut column[..size]);
                // w_k/M_kk, where w_k·ln(1 + S) has the slope of the layer's weighted rate.
                for (i, &k) in active.iter().enumerate() {
                    let inverse = one / matrix[at(i, i)].re;
                    weights[i] =
                        V::splat(shortlist.owner(k).weight) * slopes((inverse - one).max(zero)) * inverse * inverse;
                }
                let (others, weighted) = off_diagonal_sums(matrix, &weights[..size]);
                for i in 0..size {
                    let (error, others, weighted) = (matrix[at(i, i)].re, others[i], weighted[i]);
                    // ‖Hᴴ·√q·M·e_k‖² = (M − M²)_kk. The downlink's powers are in proportion to w_k/M_kk times it.
                    let own = error * (one - error);
                    norms[i] = (own - others).max(V::splat(1e-7) * error);
                    let is_last = update == UPDATES;
                    powers[i] =
                        sent[i] * if is_last { weights[i] * norms[i] } else { (weights[i] * own - weighted).max(zero) };
                }
                normalise(&mut powers[..size], &sent, shortlist, active);
            }
            for i in 0..size {
                norms[i] = powers[i] / norms[i];
                let amplitude = norms[i].sqrt();
                for j in 0..size {
                    mixes[i * size + j] = entry(matrix, j, i).scale(scales[j] * amplitude);
                }
            }
            // H·Hᴴ·√q·M = (I − M)/√q.
            let (_, interference) = off_diagonal_sums(matrix, &norms[..size]);
            for (i, &k) in active.iter().enumerate() {
                let (own, interference) = (one - matrix[at(i, i)].re, interference[i]);
                let signal = own * own * norms[i];
                let rest =
                    interference.add_product(noise(&shortlist.leakage[k], active, &powers), scales[i] * scales[i]);
                sinrs[k] = signal / (rest + tiny).add_product(signal, V::splat(settings.distortion));
            }
        },
    );
}

pub(super) fn active(band: &Band, shortlist: &Shortlist, tile: usize) -> Active {
    let groups = band.groups_in(tile);
    (0..shortlist.columns)
        .filter(|&column| (shortlist.owner(column).groups | shortlist.owner(column).shared) & groups != 0)
        .collect()
}

/// For each i, the sums over j ≠ i of |M_ij|², and of |M_ij|² times weight j.
#[inline(always)]
fn off_diagonal_sums<V: Lanes>(matrix: &[Cx<V>], weights: &[V]) -> ([V; MAX_COLUMNS], [V; MAX_COLUMNS]) {
    let (mut plain, mut weighted) = ([V::zero(); MAX_COLUMNS], [V::zero(); MAX_COLUMNS]);
    for (i, &own) in weights.iter().enumerate() {
        let (row, mut sums) = (matrix[at(i, 0)..at(i, i)].iter().zip(weights), (V::zero(), V::zero()));
        for (((value, &weight), plain), weighted) in row.zip(&mut plain).zip(&mut weighted) {
            let square = value.norm_sqr();
            (*plain, *weighted) = (*plain + square, weighted.add_product(square, own));
            sums = (sums.0 + square, sums.1.add_product(square, weight));
        }
        (plain[i], weighted[i]) = sums;
    }
    (plain, weighted)
}

/// A layer's noise with the others' leakage.
#[inline(always)]
fn noise<V: Lanes>(leakage: &[f32; MAX_COLUMNS], active: &[usize], powers: &[V]) -> V {
    let mut noise = V::one();
    for (&column, &power) in active.iter().zip(powers) {
        noise = noise.add_product(V::splat(leakage[column]), power);
    }
    noise
}

/// Scales the powers to a sum of 1. A layer whose groups were counted out for its need keeps the equal power that the
/// count assumed.
#[inline(always)]
fn normalise<V: Lanes>(powers: &mut [V], sent: &[V], shortlist: &Shortlist, active: &[usize]) {
    let (tiny, mut free, mut free_power) = (V::splat(1e-30), V::zero(), V::zero());
    for ((&power, &sent), &column) in powers.iter().zip(sent).zip(active) {
        if !shortlist.owner(column).is_satisfied {
            (free, free_power) = (free + sent, free_power + power);
        }
    }
    let (scale, mut total) = (free / (free_power + tiny), tiny);
    for ((power, &sent), &column) in powers.iter_mut().zip(sent).zip(active) {
        *power = if shortlist.owner(column).is_satisfied {
            sent
        } else {
            (*power * scale).max(sent * V::splat(LEAST_POWER))
        };
        total += *power;
    }
    let scale = V::one() / total;
    for power in powers {
        *power *= scale;
    }
}
