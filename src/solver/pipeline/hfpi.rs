//! Takes a call's subbands through RFP-HFPI-s, a block at a time.

use core::f32::consts::LN_2;

use bytemuck::Zeroable;

use super::{Pipeline, in_block};
use crate::simd::{Lanes, Record, set_bits};
use crate::solver::budget::{Cutoff, TimeBudget};
use crate::solver::kernel::group::Group;
use crate::solver::kernel::hfpi::{Duals, Iterate, Iteration, relative_rho};
use crate::solver::kernel::{Impairments, Point};

/// Unless the settings have another limit. The double-precision form has the same.
const MAX_ITERATIONS: u32 = 1000;

impl<V: Lanes, const K: usize> Pipeline<'_, V, K> {
    /// Each block gets an equal part of the time that is left. The Gram product and the expansion are those of
    /// [`run`](Self::run).
    #[inline(never)]
    pub(super) fn run_hfpi(&mut self, subbands: usize, mut budget: TimeBudget<'_>) {
        let mut groups = Group::all::<V>(subbands);
        while let Some(group) = groups.next() {
            self.load(0, group);
            let usable = self.begin(0, group);
            budget.loaded();

            let (mut point, mut duals) = (Point::zeroed(), Duals::zeroed());
            for (lane, memory) in self.memory.iter().skip(group.first).take(group.count).enumerate() {
                point.write_lane(lane, &memory.point);
                duals.write_lane(lane, &memory.duals);
            }
            let cutoff = budget.cutoff(1, groups.len());
            V::vectorize(
                #[inline(always)]
                || self.ascend(group, usable, (&mut point, &mut duals), &cutoff),
            );

            self.invert(0, &point);
            self.write_results(0, group, &mut point);
            for lane in set_bits(usable).filter(|_| self.remember) {
                if let Some(memory) = self.memory.get_mut(group.first + lane) {
                    point.read_lane(lane, &mut memory.point);
                    duals.read_lane(lane, &mut memory.duals);
                }
            }
            budget.finished(1, &cutoff);
        }
    }

    /// The outer loop of Algorithm 2, on the lanes in `running`. It takes the last slot's point and duals, and leaves
    /// this slot's. A lane keeps the iterate at which it stopped, so its result does not depend on its neighbours.
    #[inline(always)]
    fn ascend(
        &mut self,
        group: Group,
        mut running: u32,
        (point, duals): (&mut Point<V, K>, &mut Duals<V, K>),
        cutoff: &Cutoff<'_>,
    ) {
        let (Some(block), settings) = (self.blocks.first(), self.settings) else { return };
        let subbands = in_block::<V, _>(self.subbands, 0, group);
        let relative_rho = relative_rho(settings.rho, block, self.channels.antennas, self.conditions.power());
        let (rho, limit) =
            (V::splat(settings.rho), settings.max_iterations.map_or(MAX_ITERATIONS, |limit| limit.max(1)));
        let (rate_tolerance, dual_tolerance) =
            (V::splat(settings.tolerance * LN_2), V::splat(settings.tolerance).sqrt());

        let impairments = Impairments::of(self.conditions).unwrap_or_default();
        let mut method = Iteration::new(&block.problem, impairments, &mut self.vectors.inverse);
        let common_start = if settings.private_only { 0.0 } else { settings.common_start };
        method.start((point, duals), self.channels.antennas, common_start, &|| cutoff.has_passed());
        let (mut rate, mut result): (V, Iterate<V, K>) = (method.tighten(), method.iterate);

        // With no user to serve, or no power, the start is the answer.
        let mut moving = result.beams.power().gt(V::zero());
        let (mut converged, mut iterations) = (!moving, V::zero());
        running &= V::mask_bits(moving);
        for _ in 0..limit {
            if running == 0 || cutoff.has_passed() {
                break;
            }
            let residual = method.step(rho, relative_rho);
            let previous = core::mem::replace(&mut rate, method.tighten());

            // A lane that breaks down, as with ρ = 0, keeps its last sound iterate.
            moving = moving & method.iterate.is_sound();
            result.merge(moving, &method.iterate);
            iterations += V::one().only(moving);
            // Two equal rates in a row prove nothing while the duals still move.
            let settled = (rate - previous).abs().lt(rate_tolerance) & residual.lt(dual_tolerance);
            (converged, moving) = (converged | moving & settled, moving & !settled);
            running &= V::mask_bits(moving);
        }

        let cut_short = if cutoff.had_passed() { running } else { 0 };
        // The time to finish the block counts from this reading.
        cutoff.has_passed();
        for (lane, subband) in subbands.iter_mut().enumerate() {
            (subband.iterations, subband.cut_short) = (iterations.lane(lane) as u32, cut_short >> lane & 1 == 1);
            (subband.incumbent.exists, subband.incumbent.converged) = (true, V::mask_bits(converged) >> lane & 1 == 1);
        }
        (*point, *duals) = (result.beams.feasible(), result.duals);
    }
}
