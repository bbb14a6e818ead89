//! Adds layers one at a time while the weighted rate rises. The candidates lie in SIMD lanes.

use core::ops::Range;
use std::vec::Vec;

use super::Layer;
use crate::simd::{Cx, Kernel, Lanes, rough_log2};
use crate::study::sector::grid::{Grid, multiply};
use crate::{Complex32, Simd};

/// No MCS can use more.
const TOP_SINR: f32 = 300.0;
/// Keeps a Schur complement positive through rounding.
const LEAST_PIVOT: f32 = 1e-3;

pub(super) struct Greedy<'a> {
    /// Each user's layers are together, in order.
    pub layers: &'a [Layer],
    /// For each subband, antennas by layers.
    pub rows: &'a [Grid],
    pub limit: usize,
}

/// Bit/s/Hz at an SINR that is already over the margin.
#[inline(always)]
fn rate<V: Lanes>(sinr: V) -> V {
    rough_log2(V::one() + sinr.clamp(0.0, TOP_SINR))
}

pub(super) fn plain_rate(sinr: f32) -> f32 {
    (1.0 + sinr.min(TOP_SINR)).log2()
}

impl Greedy<'_> {
    /// The layers for these subbands. With `ranks`, each user gets that many of its layers or none.
    pub fn choose(&self, subbands: Range<usize>, ranks: Option<&[usize]>) -> Vec<usize> {
        let mut chosen = Vec::new();
        Simd::detect().dispatch(Choose { greedy: self, rows: &self.rows[subbands], ranks, chosen: &mut chosen });
        chosen
    }
}

struct Choose<'a> {
    greedy: &'a Greedy<'a>,
    rows: &'a [Grid],
    ranks: Option<&'a [usize]>,
    chosen: &'a mut Vec<usize>,
}

/// For the loaded Gram matrix G of one subband, and the chosen set S.
struct Subband<V> {
    /// G_jj − G_jS·G_SS⁻¹·G_Sj for each candidate j.
    rest: Vec<V>,
    /// G_jS and G_jS·G_SS⁻¹, as `[S, candidates]`.
    columns: Vec<Cx<V>>,
    coupling: Vec<Cx<V>>,
    /// The diagonal of G_SS⁻¹.
    inverse: Vec<f32>,
}

impl Kernel for Choose<'_> {
    fn run<V: Lanes>(mut self) {
        V::vectorize(
            #[inline(always)]
            || self.grow::<V>(),
        );
    }
}

impl Choose<'_> {
    #[inline(always)]
    fn grow<V: Lanes>(&mut self) {
        let layers = self.greedy.layers;
        let in_lanes = |value: &dyn Fn(&Layer) -> f32| {
            let mut vectors = vec![V::zeroed(); layers.len().div_ceil(V::COUNT)];
            bytemuck::cast_slice_mut(&mut vectors)
                .iter_mut()
                .zip(layers)
                .for_each(|(lane, layer)| *lane = value(layer));
            vectors
        };
        let (loads, weights) = (in_lanes(&Layer::load), in_lanes(&|layer| layer.weight));
        let mut subbands = Vec::new();
        for rows in self.rows {
            subbands.push(Subband::new(rows, &loads, self.greedy.limit));
        }
        let mut value = 0.0;
        for count in 1..=self.greedy.limit {
            let (scales, mut totals) = (in_lanes(&|layer| layer.sinr_per_gain(count)), vec![V::zero(); loads.len()]);
            for subband in &subbands {
                for (vector, total) in totals.iter_mut().enumerate() {
                    let rest = subband.rest[vector];
                    let mut sum = weights[vector] * rate((rest - loads[vector]) * scales[vector]);
                    for (k, &index) in self.chosen.iter().enumerate() {
                        // An MMSE beam's gain is 1/(G⁻¹)_kk less the load.
                        let coupling = subband.coupling[k * loads.len() + vector].norm_sqr();
                        let gain = rest / coupling.add_product(rest, V::splat(subband.inverse[k]))
                            - V::splat(layers[index].load());
                        let scale = V::splat(scales[index / V::COUNT].lane(index));
                        sum = sum.add_product(V::splat(layers[index].weight), rate(gain * scale));
                    }
                    *total += sum;
                }
            }
            let Some(best) = self.next(bytemuck::cast_slice(&totals), value) else { break };
            value = totals[best / V::COUNT].lane(best);
            self.chosen.push(best);
            for (subband, rows) in subbands.iter_mut().zip(self.rows) {
                subband.add(rows, best);
            }
        }
    }

    /// A layer that its user is owed, or else the best open one if it beats `value`.
    fn next(&self, totals: &[f32], value: f32) -> Option<usize> {
        let (layers, room) = (self.greedy.layers, self.greedy.limit - self.chosen.len());
        if let Some((ranks, &last)) = self.ranks.zip(self.chosen.last())
            && layers[last].rank + 1 < ranks[layers[last].user]
        {
            return Some(last + 1);
        }
        let is_open = |&index: &usize| match (self.ranks, &layers[index]) {
            (Some(ranks), layer) => layer.rank == 0 && ranks[layer.user] <= room,
            (None, layer) => layer.rank == 0 || self.chosen.contains(&(index - 1)),
        };
        let open = (0..layers.len()).filter(|index| !self.chosen.contains(index)).filter(is_open);
        open.max_by(|&a, &b| totals[a].total_cmp(&totals[b])).filter(|&best| totals[best] > value)
    }
}

impl<V: Lanes> Subband<V> {
    #[inline(always)]
    fn new(rows: &Grid, loads: &[V], limit: usize) -> Self {
        let mut rest = loads.to_vec();
        for (vector, rest) in rest.iter_mut().enumerate() {
            for entry in rows.vector::<V>(vector) {
                *rest += entry.norm_sqr();
            }
        }
        let [columns, coupling] = [(); 2].map(|()| Vec::with_capacity(limit * loads.len()));
        Self { rest, columns, coupling, inverse: Vec::with_capacity(limit) }
    }

    /// One more row and column of G_SS⁻¹, by its Schur complement. The entries of chosen candidates go stale.
    #[inline(always)]
    fn add(&mut self, rows: &Grid, best: usize) {
        let (vectors, home) = (self.rest.len(), best / V::COUNT);
        let entry = |x: &Cx<V>| Complex32::new(x.re.lane(best), x.im.lane(best));
        let row: Vec<_> = rows.vector::<V>(home).iter().map(|x| entry(x).conj()).collect();
        let own: Vec<_> = (0..self.inverse.len()).map(|k| entry(&self.coupling[k * vectors + home])).collect();
        let pivot = self.rest[home].lane(best);
        for vector in 0..vectors {
            let mut column = [Cx::zero()];
            multiply(&row, rows.vector::<V>(vector), &mut column);
            let mut new = column[0];
            for (k, own) in own.iter().enumerate() {
                new = new.add_product(self.columns[k * vectors + vector], Cx::splat(-own.re, own.im));
            }
            new = new.scale(V::splat(pivot.recip()));
            for (k, own) in own.iter().enumerate() {
                let coupling = &mut self.coupling[k * vectors + vector];
                *coupling = coupling.add_product(new, Cx::splat(-own.re, -own.im));
            }
            self.rest[vector] =
                self.rest[vector].sub_product(new.norm_sqr(), V::splat(pivot)).max(V::splat(LEAST_PIVOT));
            self.columns.push(column[0]);
            self.coupling.push(new);
        }
        self.inverse.iter_mut().zip(&own).for_each(|(inverse, own)| *inverse += own.norm_sqr() / pivot);
        self.inverse.push(pivot.recip());
    }
}
