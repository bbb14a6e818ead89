//! Takes the beams to the antennas, within the limits on power, and into each block's layout.

use std::vec::Vec;

use bytemuck::{cast_slice, cast_slice_mut};

use super::band::Band;
use super::candidate::Shortlist;
use super::layers::Layers;
use super::precoding::{Precoding, active};
use super::products::expand;
use super::scratch::{Scratch, Team};
use crate::Complex32;
use crate::simd::{Cx, Lanes, scatter};
use crate::station::settings::MAX_COLUMNS;
use crate::station::{Settings, StationError, filled};

/// The share of a limit that is used, which leaves room for rounding.
const FILL: f32 = 1.0 - 1e-5;

pub(super) struct Weights {
    settings: Settings,
    /// Each antenna's power, summed over the PRBs.
    antenna_powers: Vec<f32>,
}

impl Weights {
    pub fn new(settings: &Settings) -> Result<Self, StationError> {
        Ok(Self { settings: *settings, antenna_powers: filled(0.0, settings.antennas)? })
    }

    /// Writes the weights of the candidates that have groups, and returns the share of the power that the limit on each
    /// antenna leaves them.
    pub fn write<V: Lanes>(
        &mut self,
        band: &Band,
        layers: &Layers,
        precoding: &Precoding,
        shortlist: &Shortlist,
        weights: &mut [Complex32],
        team: &mut Team,
    ) -> f32 {
        // Each block is `[subbands, L, layers]`, so a tile has one stretch of every block.
        let (mut rest, mut blocks) = (&mut *weights, heapless::Vec::<_, MAX_COLUMNS>::new());
        for candidate in shortlist.candidates.iter().filter(|candidate| candidate.groups != 0) {
            let len = candidate.rank * self.settings.antennas;
            blocks.extend(rest.split_off_mut(..len * band.subbands).map(|block| block.chunks_mut(len * V::COUNT)));
        }
        let tiles = (0..band.tiles).map(move |tile| (tile, blocks.iter_mut().filter_map(Iterator::next).collect()));
        team.for_each(tiles, |(tile, stretches): &mut (usize, heapless::Vec<_, MAX_COLUMNS>), scratch| {
            self.write_tile::<V>((band, layers, shortlist), *tile, precoding.mixes(*tile), stretches, scratch);
        });
        if self.settings.per_antenna { self.limit_antennas(band, shortlist, weights) } else { 1.0 }
    }

    fn write_tile<V: Lanes>(
        &self,
        (band, layers, shortlist): (&Band, &Layers, &Shortlist),
        tile: usize,
        mixes: &[Cx<V>],
        stretches: &mut [&mut [Complex32]],
        scratch: &mut Scratch,
    ) {
        let (active, antennas, subbands) = (active(band, shortlist, tile), self.settings.antennas, band.tile(tile));
        let (size, beams, power) = (active.len(), scratch.beams.view_mut::<Cx<V>>(), self.settings.power);
        let rows = layers.rows::<V>(tile);
        let (mut starts, mut places) = ([0; MAX_COLUMNS], [(0, 0); MAX_COLUMNS]);
        for (i, &column) in active.iter().enumerate() {
            let owner = shortlist.owner(column);
            let layer = column - owner.first_column;
            (starts[i], places[i]) = (column * layers.pitch, ((i - layer) * antennas + layer, owner.rank));
        }
        V::vectorize(
            #[inline(always)]
            || {
                let mut sums = Cx::<V>::zero();
                let (whole, starts) = (antennas / 4 * 4, &starts[..size]);
                for first in (0..whole).step_by(4) {
                    for (&place, mix) in places.iter().zip(mixes.chunks_exact(size.max(1))).take(size) {
                        sums = store::<V, 4>(beams, place, first, expand(rows, starts, mix, first), sums);
                    }
                }
                for first in whole..antennas {
                    for (&place, mix) in places.iter().zip(mixes.chunks_exact(size.max(1))).take(size) {
                        sums = store::<V, 1>(beams, place, first, expand(rows, starts, mix, first), sums);
                    }
                }
                let scale =
                    (V::splat(FILL) / (sums.re + sums.im).max(V::splat(1e-12))).sqrt() * V::splat(libm::sqrtf(power));
                let (mut beams, mut stretches) = (&mut beams[..size * antennas], stretches.iter_mut());
                for candidate in &shortlist.candidates {
                    let len = candidate.rank * antennas;
                    let is_active = (candidate.groups | candidate.shared) & band.groups_in(tile) != 0;
                    let (own, rest) = beams.split_at_mut(if is_active { len } else { 0 });
                    beams = rest;
                    if candidate.groups == 0 {
                        continue;
                    }
                    let Some(block) = stretches.next() else { break };
                    if !is_active {
                        block.fill(Complex32::ZERO);
                        continue;
                    }
                    for weight in own.iter_mut() {
                        *weight = weight.scale(scale);
                    }
                    scatter::<V>(cast_slice(own), cast_slice_mut(block), 2 * len, subbands.len());
                }
            },
        );
    }

    /// Scales all weights alike, which keeps their nulls, until each antenna's mean over the band is within its limit.
    fn limit_antennas(&mut self, band: &Band, shortlist: &Shortlist, weights: &mut [Complex32]) -> f32 {
        let (antennas, mut used) = (self.settings.antennas, 0);
        self.antenna_powers.fill(0.0);
        for candidate in shortlist.candidates.iter().filter(|candidate| candidate.groups != 0) {
            let len = candidate.rank * antennas;
            for subband in band.subbands_of(candidate.groups) {
                let (width, entries) = (band.widths.view::<f32>()[subband], &weights[used + subband * len..][..len]);
                for (sum, layers) in self.antenna_powers.iter_mut().zip(entries.chunks_exact(candidate.rank)) {
                    *sum += width * layers.iter().map(Complex32::norm_sqr).sum::<f32>();
                }
            }
            used += len * band.subbands;
        }
        let limit = FILL * self.settings.power / antennas as f32 * self.settings.prbs as f32;
        let share = (limit / self.antenna_powers.iter().copied().fold(0.0, f32::max)).min(1.0);
        let amplitude = libm::sqrtf(share);
        weights[..used].iter_mut().for_each(|weight| *weight *= amplitude);
        share
    }
}

/// Puts N antennas' weights of a layer, from `first` on, into its block's layout, and adds their squares to `sums`.
#[inline(always)]
fn store<V: Lanes, const N: usize>(
    beams: &mut [Cx<V>],
    (place, step): (usize, usize),
    first: usize,
    weights: [Cx<V>; N],
    mut sums: Cx<V>,
) -> Cx<V> {
    for (index, weight) in weights.into_iter().enumerate() {
        beams[place + (first + index) * step] = weight;
        sums = sums.add_parts(weight, weight);
    }
    sums
}
