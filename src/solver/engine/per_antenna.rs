//! The rounds that price the antennas, between the search and the finish.

use super::Engine;
use crate::simd::{Lanes, Record};
use crate::solver::budget::Cutoff;
use crate::solver::kernel::antenna_prices;
use crate::solver::kernel::gram::Block;
use crate::solver::kernel::tile::Group;
use crate::solver::workspace::Vectors;

const ROUNDS: usize = 14;
/// Scaling the power by this to meet the limit loses too little for another round.
const SETTLED: f32 = 0.99;

impl<V: Lanes, const K: usize> Engine<'_, V, K> {
    /// Leaves the window's only block loaded at the prices, and its subbands at the points, that gave
    /// the best rate within the limit. The first round is plain scaling, so the result is never worse.
    pub(super) fn balance_antennas(&mut self, group: Group, cutoff: &Cutoff<'_>) {
        if cutoff.has_passed() {
            return self.mark_cut_short(group, u32::MAX);
        }
        let Some(&Block { usable, .. }) = self.blocks.first() else { return };
        let mut best = self.results(0, group);
        let (mut best_rate, mut unsettled) = (V::splat(-1.0), usable.gt(V::zero()));
        for round in 0..ROUNDS {
            let mut points = self.results(0, group);
            let factor = self.expand(0, group, &mut points, 0);
            let scores = &self.vectors.scores;
            let waiting = V::vectorize(
                #[inline(always)]
                || {
                    let better = scores.weighted_sum_rate.gt(best_rate) & unsettled;
                    best_rate = V::select(better, scores.weighted_sum_rate, best_rate);
                    best.merge(better, &points);
                    for antenna in &mut *self.prices {
                        antenna.best_scale = V::select(better, antenna.scale, antenna.best_scale);
                    }
                    antenna_prices::adjust(self.prices);
                    unsettled = unsettled & factor.lt(V::splat(SETTLED));
                    V::mask_bits(unsettled) & ((1 << group.count) - 1)
                },
            );
            if waiting == 0 || round + 1 == ROUNDS {
                break;
            }
            if cutoff.has_passed() {
                self.mark_cut_short(group, waiting);
                break;
            }
            self.follow_prices(group, round, waiting, cutoff);
        }
        self.prices.iter_mut().for_each(|antenna| antenna.scale = antenna.best_scale);
        self.load(0, group);
        for (lane, subband) in self.subbands.iter_mut().take(group.count).enumerate() {
            best.read_lane(lane, &mut subband.incumbent.point);
            subband.incumbent.exists = true;
        }
    }

    fn follow_prices(&mut self, group: Group, round: usize, lanes: u32, cutoff: &Cutoff<'_>) {
        self.load(0, group);
        let subbands = self.subbands.get_mut(..group.count).unwrap_or_default();
        for (lane, subband) in subbands.iter_mut().enumerate() {
            subband.carry_over();
            subband.remembered &= lanes >> lane & 1 == 1;
        }
        let Vectors { pool, scratch, .. } = self.vectors;
        pool.run(&self.plan.follow(round), self.blocks, subbands, scratch, cutoff);
    }

    fn mark_cut_short(&mut self, group: Group, lanes: u32) {
        for (lane, subband) in self.subbands.iter_mut().take(group.count).enumerate() {
            subband.cut_short |= lanes >> lane & 1 == 1;
        }
    }
}
