//! Chooses each group's layers greedily, by the weighted rate of MMSE beams at equal power on the predicted channels.
//!
//! With A = H·Hᴴ + diag(load), a chosen layer's gain is 1/(A_SS⁻¹)_kk − load, and another's would be its Schur
//! complement − load. Sweeping A on each chosen column keeps both, and what each candidate would take from the chosen.

use super::admission::{Admission, PerGroup};
use super::band::{Aligned, Band, MAX_GROUPS};
use super::candidate::Shortlist;
use super::layers::{Layers, TRIANGLE};
use super::products::{at, entry};
use super::rate::{rates, slopes};
use crate::simd::{Cx, Lanes, record, set_bits};
use crate::station::StationError;
use crate::station::settings::MAX_COLUMNS;

/// What a second layer costs the first counts this much more, and a later one's over n². Sharing makes an SINR less
/// certain, and less even over the band, of which a block's one modulation loses a part.
const CAUTION: f32 = 0.15;

record! {
    struct Column<V> {
        /// A_kk, by which A is scaled to a unit diagonal.
        size: V,
        /// (A_SS⁻¹)_kk where it is chosen, and its Schur complement elsewhere.
        diagonal: V,
        /// 1 where it is chosen, and 0 elsewhere.
        chosen: V,
        /// The sum of the chosen layers' leakage to it.
        leaked: V,
    }
}

pub(super) struct Selection {
    /// `[tile, TRIANGLE]`: the swept matrix. Its diagonal is kept in `columns`.
    swept: Aligned,
    /// `[tile, column]`.
    columns: Aligned,
    /// Each subband's column to sweep on, or −1.
    pivots: Aligned,
    /// `[candidate, subband]`: rates or gains, times the subband's PRBs.
    values: Aligned,
    rates: PerGroup,
    gains: PerGroup,
}

impl Selection {
    pub fn new(band: &Band) -> Result<Self, StationError> {
        Ok(Self {
            swept: Aligned::new(2 * band.stride * TRIANGLE)?,
            columns: Aligned::new(4 * band.stride * MAX_COLUMNS)?,
            pivots: Aligned::new(band.stride)?,
            values: Aligned::new(band.stride * MAX_COLUMNS)?,
            rates: [[0.0; MAX_GROUPS]; MAX_COLUMNS],
            gains: [[0.0; MAX_GROUPS]; MAX_COLUMNS],
        })
    }

    /// Gives each candidate its groups and its DMRS ports.
    pub fn choose<V: Lanes>(
        &mut self,
        band: &Band,
        layers: &Layers,
        shortlist: &mut Shortlist,
        admission: &mut Admission<'_>,
    ) {
        self.start::<V>(band, layers, shortlist);
        let count = shortlist.candidates.len();
        sum_groups(band, &self.values, &mut self.rates[..count]);
        admission.place_due(&mut shortlist.candidates, &self.rates);
        let mut pivots = [None; MAX_GROUPS];
        for step in 0.. {
            for tile in 0..band.tiles {
                let swept = set_bits(band.groups_in(tile)).filter_map(|group| pivots[group]);
                let swept = swept.fold(0, |set, column: usize| set | 1 << column);
                if step == 0 || swept != 0 {
                    self.step::<V>(band, shortlist, tile, swept);
                }
            }
            sum_groups(band, &self.values, &mut self.gains[..count]);
            admission.admit(&mut shortlist.candidates, &mut self.gains, &self.rates);
            for (group, pivot) in pivots[..band.groups].iter_mut().enumerate() {
                *pivot = admission.next_column(group);
                self.pivots.view_mut()[band.group(group)].fill(pivot.map_or(-1.0, |column| column as f32));
            }
            if pivots.iter().all(Option::is_none) || admission.is_full() {
                break;
            }
        }
    }

    /// Loads A, and finds the rates that the candidates would have at the load that the shortlist expects.
    fn start<V: Lanes>(&mut self, band: &Band, layers: &Layers, shortlist: &Shortlist) {
        self.pivots.view_mut::<f32>().fill(-1.0);
        let (swept, columns) = (self.swept.view_mut::<Cx<V>>(), self.columns.view_mut::<Column<V>>());
        let (values, stride) = (self.values.view_mut::<V>(), band.stride / V::COUNT);
        V::vectorize(
            #[inline(always)]
            || {
                let mut scales = [V::zero(); MAX_COLUMNS];
                for tile in 0..band.tiles {
                    let (gram, swept) = (layers.gram::<V>(tile), &mut swept[tile * TRIANGLE..]);
                    for (index, candidate) in shortlist.candidates.iter().enumerate() {
                        let mut rate = V::zero();
                        for i in candidate.columns() {
                            let size = gram[at(i, i)].re + V::splat(candidate.load);
                            rate += rates(gram[at(i, i)].re * V::splat(candidate.kept / candidate.load));
                            columns[tile * MAX_COLUMNS + i] =
                                Column { size, diagonal: V::one(), chosen: V::zero(), leaked: V::zero() };
                            scales[i] = V::one() / size.sqrt();
                            for j in 0..i {
                                swept[at(i, j)] = gram[at(i, j)].scale(scales[i] * scales[j]);
                            }
                        }
                        values[index * stride + tile] = rate * band.widths.view()[tile];
                    }
                }
            },
        );
    }

    /// Sweeps each lane of a tile on its pivot, and finds what each candidate would add to the weighted rate.
    fn step<V: Lanes>(&mut self, band: &Band, shortlist: &Shortlist, tile: usize, swept: u32) {
        let (size, stride) = (shortlist.columns, band.stride / V::COUNT);
        let matrix = &mut self.swept.view_mut::<Cx<V>>()[tile * TRIANGLE..][..TRIANGLE];
        let columns = &mut self.columns.view_mut::<Column<V>>()[tile * MAX_COLUMNS..][..size];
        let (pivots, values) = (self.pivots.view::<V>()[tile], self.values.view_mut::<V>());
        V::vectorize(
            #[inline(always)]
            || {
                let (zero, one, half) = (V::zero(), V::one(), V::splat(0.5));
                // With d − 1 in the pivot's own place, one rank-one update also divides its row and column by d.
                let (mut along, mut pivot) = ([Cx::<V>::zero(); MAX_COLUMNS], one);
                for k in set_bits(swept) {
                    let is_pivot = pivots.same_bits(V::splat(k as f32));
                    pivot = V::select(is_pivot, columns[k].diagonal, pivot);
                    for (i, column) in columns.iter_mut().enumerate() {
                        let value = if i == k { Cx::real(column.diagonal - one) } else { entry(matrix, i, k) };
                        along[i] =
                            Cx { re: along[i].re | value.re.only(is_pivot), im: along[i].im | value.im.only(is_pivot) };
                        column.leaked += V::splat(shortlist.leakage[i][k]).only(is_pivot);
                    }
                }
                let (reciprocal, mut layers) = (one / pivot, zero);
                for (i, column) in columns.iter_mut().enumerate() {
                    let (is_pivot, change) = (pivots.same_bits(V::splat(i as f32)), along[i].norm_sqr() * reciprocal);
                    let unchosen = (column.diagonal - change).max(V::splat(1e-6));
                    let diagonal = V::select(column.chosen.gt(half), column.diagonal + change, unchosen);
                    column.diagonal = V::select(is_pivot, reciprocal, diagonal);
                    column.chosen = V::select(is_pivot, one, column.chosen);
                    layers += column.chosen;
                }

                // What each chosen layer loses for a unit of another's projection on it, of leakage, and of layers.
                let (mut per_null, mut nulling) = ([zero; MAX_COLUMNS], [zero; MAX_COLUMNS]);
                let (mut leaking, mut own) = ([zero; MAX_COLUMNS], [zero; MAX_COLUMNS]);
                let (mut dilution, mut exposure, mut typical) = (zero, V::splat(1e-20), V::splat(1e-22));
                for (k, column) in columns.iter().enumerate() {
                    let (candidate, is_chosen) = (shortlist.owner(k), column.chosen.gt(half));
                    let (weight, inverse) = (V::splat(candidate.weight), one / column.diagonal);
                    let loaded = column.size * V::select(is_chosen, inverse, column.diagonal);
                    let gain = (loaded - V::splat(candidate.load)).max(zero);
                    let load = layers + column.leaked;
                    let per_gain = one / (load + V::select(is_chosen, one, V::splat(candidate.rank as f32)));
                    let sinr = gain * per_gain;
                    own[k] = weight * rates(sinr);
                    if V::mask_bits(is_chosen) != 0 {
                        dilution += (weight * rates(gain / load.max(one)) - own[k]).only(is_chosen);
                        let slope = (weight * slopes(sinr) * per_gain).only(is_chosen);
                        let per_leak = slope * sinr;
                        per_null[k] = slope * loaded * inverse;
                        exposure = exposure.add_product(slope, gain);
                        typical = typical.add_product(slope * gain, sinr);
                        for (leaking, &leakage) in leaking[..size].iter_mut().zip(&shortlist.leakage[k]) {
                            *leaking = leaking.add_product(per_leak, V::splat(leakage));
                        }
                    }
                }
                for i in 1..size {
                    let (factor, mut sum) = (along[i].scale(-reciprocal), zero);
                    for (j, value) in matrix[at(i, 0)..at(i, i)].iter_mut().enumerate().take(MAX_COLUMNS) {
                        *value = value.add_conj_product(along[j], factor);
                        let square = value.norm_sqr();
                        sum = sum.add_product(per_null[j], square);
                        nulling[j] = nulling[j].add_product(per_null[i], square);
                    }
                    nulling[i] += sum;
                }

                // Beyond first order, the loss among n layers is taken to fall on √n of them, at their typical SINR.
                let typical = (typical / exposure).max(V::splat(1e-2));
                let exposure = exposure / layers.max(one).sqrt();
                let (per_exposure, before) = (one / exposure, rates(typical));
                let caution = one + V::splat(CAUTION) / (layers * layers).max(one);
                let weight = exposure / (typical * slopes(typical));
                for (index, candidate) in shortlist.candidates.iter().enumerate() {
                    let mut gain = zero;
                    for k in candidate.columns() {
                        let nulled = one.add_product(nulling[k] / columns[k].diagonal, per_exposure);
                        let after = rates(typical / (nulled * one.add_product(leaking[k], per_exposure)));
                        gain = (gain + own[k]).sub_product(dilution.add_product(weight, before - after), caution);
                    }
                    values[index * stride + tile] = gain * band.widths.view()[tile];
                }
            },
        );
    }
}

fn sum_groups(band: &Band, values: &Aligned, sums: &mut [[f32; MAX_GROUPS]]) {
    values.view::<f32>().chunks_exact(band.stride).zip(sums).for_each(|(values, sums)| band.sum_groups(values, sums));
}
