//! One slot: each group of subbands takes a full or a Rayleigh–Ritz step, and then as many trial steps as its size and
//! the deadline allow.

use super::Solver;
use super::effort::Work;
use super::state::{Iterate, Problem, Scratch, as_vectors};
use super::step::Step;
use super::transfer::{Input, load};
use crate::downlink::Forecast;
use crate::simd::{Kernel, Lanes};
use crate::{Deadline, Outcome, Output, PowerLimit, Status};

/// The steps for users who are new, and for the prices of a limit on each subband, which must settle in every slot.
const COLD_STEPS: u32 = 3;
/// The time, in full steps, that each later group is left before this one takes its full step, and before any more.
const LEAST_STEPS: f32 = 0.5;
const AMPLE_STEPS: f32 = 1.5;
/// Trials of the common stream take this many steps for each that trials of users take.
const SWITCHING_SHARE: f32 = 0.2;

pub(super) struct SlotKernel<'a> {
    pub solver: &'a mut Solver,
    pub input: Input<'a>,
    pub output: Output<'a>,
    pub forecasts: &'a mut [Forecast],
    pub deadline: Option<Deadline<'a>>,
    /// Whether the common stream has just been turned on or off.
    pub has_switched: bool,
    /// Bit k is set if user k starts afresh, as after a restart of its prediction.
    pub restarted: u32,
    /// Bit k is set if user k has sounded since the last slot.
    pub sounded: u32,
}

impl Kernel for SlotKernel<'_> {
    fn run<V: Lanes>(mut self) {
        let (solver, conditions, plan) = (self.solver, self.input.conditions, &self.input.plan);
        let (sizes, groups, subbands) = (solver.sizes, solver.progress.len(), self.output.outcomes.len());
        let limit = solver.settings.max_iterations;
        let remaining_ns = || self.deadline.map_or(u64::MAX, |deadline| deadline.remaining_ns());
        let mut memory = as_vectors::<V>(&mut solver.memory);
        let (mut problem, mut scratch) = (Problem::new(sizes, &mut memory), Scratch::new(sizes, &mut memory));
        // Steps that can be done without leave a quarter of the time, for the machine's jitter.
        let (mut left_behind, reserve_ns) = (None, remaining_ns() / 4);

        for done in 0..groups {
            let (group, started_ns) = ((solver.first + done) % groups, remaining_ns());
            let range = group * V::COUNT..subbands.min((group + 1) * V::COUNT);
            let top_decoder = load(sizes, &self.input, range.clone(), &mut problem);
            let Work { period, trial_steps, power_rounds, soundings_jump } =
                Work::new(sizes, &problem, solver.settings.effort, conditions.power_limit());
            let step = Step {
                top_decoder,
                power_rounds,
                sizes,
                problem: &problem,
                covariances: self.input.covariances,
                plan,
                distortion: V::splat(conditions.distortion()),
                sic_residual: V::splat(conditions.sic_residual()),
                power_limit: conditions.power_limit(),
                holds_limit: false,
                sends_common: plan.sends_common,
            };
            let len = sizes.iterate_vectors();
            let (incumbent, others) = memory[3 * len * group..][..3 * len].split_at_mut(len);
            let (challenger, switched) = others.split_at_mut(len);
            // remaining − reserve > step·(1 + later groups·steps for each).
            let later = (groups - 1 - done) as f32;
            let has_time = |step_ns: u64, steps_for_each: f32, reserve_ns: u64| {
                remaining_ns().saturating_sub(reserve_ns) as f32 > step_ns as f32 * (1.0 + later * steps_for_each)
            };

            let mut iterate = Iterate::new(sizes, incumbent);
            let is_cold = step.prepare(&mut iterate, self.restarted) || self.has_switched;
            if self.has_switched {
                step.switch(&mut iterate);
            }
            let mut outcome = Outcome::of_sum_rate(0.0, 0.0, 1, Status::IterationLimit);
            let progress = &mut solver.progress[group];
            // The groups take their full steps in turn, so that every slot has about the same work.
            let is_due = progress.is_overdue || (solver.slots + group as u64).is_multiple_of(period);
            progress.is_overdue = false;
            if !is_due && !is_cold {
                step.run_in_span(&mut iterate, &mut scratch);
            } else if is_cold || has_time(solver.full_step_ns, LEAST_STEPS, 0) {
                step.run(&mut iterate, &mut scratch);
                // Bounded, or one preemption would make later slots skip their full steps.
                let taken_ns = started_ns.saturating_sub(remaining_ns()).min(2 * solver.full_step_ns + 10_000);
                solver.full_step_ns = solver.full_step_ns.midpoint(taken_ns + taken_ns / 4);
            } else {
                step.run_in_span(&mut iterate, &mut scratch);
                (outcome.iterations, outcome.status, left_behind) = (0, Status::Deadline, left_behind.or(Some(group)));
                progress.is_overdue = true;
                solver.full_step_ns -= solver.full_step_ns / 8;
            }

            let may_go_on = |outcome: &Outcome| {
                (1..limit.unwrap_or(u32::MAX)).contains(&outcome.iterations)
                    && has_time(solver.full_step_ns, AMPLE_STEPS, reserve_ns)
            };
            let must_settle = is_cold || step.power_limit == PowerLimit::PerAntenna;
            while must_settle && outcome.iterations < COLD_STEPS && may_go_on(&outcome) {
                step.run(&mut iterate, &mut scratch);
                outcome.iterations += 1;
            }
            step.spread(&mut iterate, scratch.gains);
            let ([of_users, of_switching], mut counterfactual) = (&mut progress.trials, None);
            of_users.earn(trial_steps);
            if soundings_jump && self.sounded != 0 {
                of_users.readmit(self.sounded);
            }
            while may_go_on(&outcome) && of_users.is_due() {
                let has_ended = of_users.try_users(&step, (incumbent, challenger), &mut scratch, range.start);
                if has_ended && step.power_limit == PowerLimit::PerAntennaBand {
                    // Subbands from two iterates need not meet the limit that each of those met.
                    let mut merged = Iterate::new(sizes, incumbent);
                    step.run_in_span(&mut merged, &mut scratch);
                    step.spread(&mut merged, scratch.gains);
                }
                outcome.iterations += 1;
            }
            of_switching.earn(if plan.decoders != 0 { SWITCHING_SHARE * trial_steps } else { 0.0 });
            while may_go_on(&outcome) && of_switching.is_due() {
                counterfactual =
                    of_switching.try_switching(&step, (incumbent, switched), &mut scratch).or(counterfactual);
                outcome.iterations += 1;
            }

            let result = (&Iterate::new(sizes, incumbent), counterfactual);
            step.store(
                result,
                (&self.input, range),
                outcome,
                (&mut self.output, self.forecasts),
                scratch.factor.as_flattened_mut(),
            );
        }
        solver.first = left_behind.unwrap_or(solver.first);
    }
}
