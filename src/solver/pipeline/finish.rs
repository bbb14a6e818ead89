//! From a block's points to the caller's precoders and reports.

use bytemuck::Zeroable;

use super::{Pipeline, in_block, usable_lanes};
use crate::simd::{Lanes, Record, set_bits};
use crate::solver::kernel::Point;
use crate::solver::kernel::group::Group;
use crate::solver::kernel::streams::Destination;
use crate::solver::search::mmse_test::MmseTest;
use crate::solver::workspace::Vectors;
use crate::{Outcome, PowerLimit, Status, UserRates};

/// Keeps rounding in the weights from taking their power over the budget.
const HEADROOM: f32 = 2e-6;
/// A precoder that leaves more of the budget unused is scaled up.
const MAX_UNUSED_POWER: f32 = 5e-5;

impl<V: Lanes, const K: usize> Pipeline<'_, V, K> {
    /// Writes the precoders and reports of the best points, under the total power limit.
    pub(super) fn finish(&mut self, block: usize, group: Group) {
        let mut points = self.best_points(block, group);
        self.invert(block, &points);
        self.write_results(block, group, &mut points);
        self.store(block, group);
    }

    /// The same where [`test_mmse`](Self::test_mmse) has just solved every lane, and left the points' inverse.
    pub(super) fn finish_solved(&mut self, block: usize, group: Group, test: &MmseTest<V>) {
        for (lane, subband) in in_block::<V, _>(self.subbands, block, group).iter_mut().enumerate() {
            subband.accept(test.rate.lane(lane));
            test.record(subband);
        }
        let mut points = self.vectors.pool.iterates.best;
        self.write_results(block, group, &mut points);
        if self.remember {
            self.memory.iter_mut().skip(group.first).take(group.count).for_each(|memory| memory.forget());
        }
    }

    /// Expands the points, whose inverse is ready, scales them to the budget and reports them.
    pub(super) fn write_results(&mut self, block: usize, group: Group, points: &mut Point<V, K>) {
        let lanes = usable_lanes(in_block::<V, _>(self.subbands, block, group));
        self.expand(block, group, points, lanes);
        let expansion = &self.vectors.expansion;
        let peak = (self.conditions.power_limit() != PowerLimit::Total).then(|| self.peak_load(group, lanes));
        let factor = V::vectorize(
            #[inline(always)]
            || fitting_factor(peak.unwrap_or(expansion.common_power + expansion.private_power)),
        );
        self.score(block, group, factor);
        self.rescale(group, lanes, factor);
        self.report(block, group);
    }

    /// The power of the busiest antenna over its limit P/L, for the precoders just written in `lanes`.
    fn peak_load(&self, group: Group, lanes: u32) -> V {
        let (antennas, row_len) = (self.channels.antennas, 2 * (self.channels.users + 1));
        let per_limit = 1.0 / (libm::sqrtf(self.conditions.power()) * (1.0 - HEADROOM)).max(f32::MIN_POSITIVE);
        let mut load = V::zeroed();
        for lane in set_bits(lanes) {
            let rows = self.precoders.chunks(row_len).skip((group.first + lane) * antennas).take(antennas);
            let powers = rows.map(|row| row.iter().map(|part| part * per_limit).map(|part| part * part).sum());
            load.set_lane(lane, powers.fold(0.0, f32::max) * antennas as f32);
        }
        load
    }

    /// The best points that the search has found for a block.
    pub(super) fn best_points(&mut self, block: usize, group: Group) -> Point<V, K> {
        let mut points = Point::zeroed();
        for (lane, subband) in in_block::<V, _>(self.subbands, block, group).iter_mut().enumerate() {
            points.write_lane(lane, subband.result());
        }
        points
    }

    /// Leaves −A = −(C + diag(ℓ))⁻¹ for [`expand`](Self::expand).
    pub(super) fn invert(&mut self, block: usize, points: &Point<V, K>) {
        if let Some(block) = self.blocks.get(block) {
            self.vectors.inverse.negative_inverse(&block.problem.correlation, &points.loading);
        }
    }

    /// Writes the precoders in `lanes`, from the points and their inverse.
    pub(super) fn expand(&mut self, block: usize, group: Group, points: &mut Point<V, K>, lanes: u32) {
        let Vectors { inverse, tile, expansion, .. } = self.vectors;
        let Some(block) = self.blocks.get(block) else { return };
        let amplitude = libm::sqrtf(self.conditions.power()) * (1.0 - HEADROOM);
        let destination = Destination { precoders: self.precoders, lanes, amplitude };
        let ill_conditioned = V::vectorize(
            #[inline(always)]
            || expansion.predict(block, points, inverse),
        );
        V::vectorize(
            #[inline(always)]
            || expansion.expand(block, &self.channels, group, ill_conditioned, self.prices, tile, destination),
        );
    }

    /// Scores the last expansion, with its power multiplied by `factor`.
    #[inline(never)]
    pub(super) fn score(&mut self, block: usize, group: Group, factor: V) {
        let Vectors { expansion, scores, .. } = self.vectors;
        let Some(block) = self.blocks.get(block) else { return };
        V::vectorize(
            #[inline(always)]
            || scores.update(block, expansion, factor, &self.channels, self.conditions, group),
        );
    }

    /// Multiplies the power of the precoders in `lanes` by `factor`.
    pub(super) fn rescale(&mut self, group: Group, lanes: u32, factor: V) {
        let len = 2 * self.channels.antennas * (self.channels.users + 1);
        for lane in set_bits(lanes).filter(|&lane| factor.lane(lane) != 1.0) {
            let (index, scale) = (group.first + lane, libm::sqrtf(factor.lane(lane)));
            let precoder = self.precoders.get_mut(index * len..(index + 1) * len).unwrap_or_default();
            V::vectorize(
                #[inline(always)]
                || {
                    for value in precoder {
                        *value *= scale;
                    }
                },
            );
        }
    }

    /// Writes the scores to the reports.
    pub(super) fn report(&mut self, block: usize, group: Group) {
        let scores = &self.vectors.scores;
        for (lane, subband) in in_block::<V, _>(self.subbands, block, group).iter().enumerate() {
            let Some((outcome, rates)) = self.reports.subband(group.first + lane) else { continue };
            if !subband.is_usable() {
                *outcome = Outcome::UNSOLVED;
                rates.fill(UserRates::ZERO);
                continue;
            }
            let status = match (subband.cut_short, subband.incumbent.exists && subband.incumbent.converged) {
                (true, _) => Status::Deadline,
                (false, true) => Status::Converged,
                (false, false) => Status::IterationLimit,
            };
            *outcome = Outcome::of_sum_rate(
                scores.weighted_sum_rate.lane(lane),
                scores.power.lane(lane),
                subband.iterations,
                status,
            );
            scores.read(lane, rates);
        }
    }

    /// Keeps the block's points for the next slot.
    pub(super) fn store(&mut self, block: usize, group: Group) {
        let memory = self.memory.iter_mut().skip(group.first).filter(|_| self.remember);
        for (memory, subband) in memory.zip(in_block::<V, _>(self.subbands, block, group)) {
            if subband.is_usable() {
                memory.store(subband);
            }
        }
    }
}

/// What a power must be multiplied by to bring its `load` to 1. Exactly 1 where that would change next to nothing.
#[inline(always)]
pub(super) fn fitting_factor<V: Lanes>(load: V) -> V {
    let needs_rescale = load.gt(V::splat(1.0 + HEADROOM)) | load.lt(V::splat(1.0 - MAX_UNUSED_POWER));
    V::select(needs_rescale & load.gt(V::splat(1e-20)), V::one() / load, V::one())
}
