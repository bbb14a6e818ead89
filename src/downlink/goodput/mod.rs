//! The solver that maximises what is delivered, from a predicted channel and its error. See `docs/closed-loop.md`.

mod antennas;
mod beams;
mod cholesky;
mod covariance;
mod effort;
mod gains;
mod panel;
mod powers;
mod ritz;
mod search;
mod slot;
mod spread;
mod state;
mod step;
#[cfg(test)]
mod tests;
mod transfer;

use std::vec::Vec;

pub(super) use covariance::Covariances;
use search::Trial;
use slot::SlotKernel;
use state::Sizes;
use transfer::Input;

use super::{Forecast, filled};
use crate::problem::plan::Plan;
use crate::radio::CacheLine;
use crate::{Complex32, Conditions, Deadline, Error, MAX_USERS, Output, PowerLimit, Settings, Shape};

/// Tracks every subband's beams from slot to slot.
pub(super) struct Solver {
    shape: Shape,
    sizes: Sizes,
    settings: Settings,
    /// The problem, the scratch, and then each group of subbands' incumbent and its two trials' iterates.
    memory: Vec<CacheLine>,
    /// One for each group of subbands.
    progress: Vec<Progress>,
    /// The slots solved so far.
    slots: u64,
    /// Of the last slot's covariances.
    soundings: [u32; MAX_USERS],
    /// Of the last slot's plan.
    decoders: u32,
    sends_common: bool,
    /// Of the last slot's conditions.
    power_limit: PowerLimit,
    /// What a full step on a group of subbands has lately taken.
    full_step_ns: u64,
    /// The group that is solved first. It moves on when time runs out, so that none is always left behind.
    first: usize,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    /// A trial of other users, and one of the other choice on the common stream.
    trials: [Trial; 2],
    /// Whether a deadline took away its last full step.
    is_overdue: bool,
}

impl Solver {
    pub fn new(shape: Shape, subbands: usize, settings: Settings) -> Result<Self, Error> {
        let (sizes, lanes) = (Sizes { antennas: shape.antennas(), users: shape.users() }, settings.simd().lanes());
        let groups = subbands.div_ceil(lanes);
        let lines = Self::floats(shape, subbands, lanes).div_ceil(size_of::<CacheLine>() / size_of::<f32>());
        let memory = filled(CacheLine::ZERO, lines)?;
        let mut progress = filled(Progress::default(), groups)?;
        // Staggered by the golden ratio, so that the groups' trials fall in different slots.
        for (index, trial) in progress.iter_mut().flat_map(|progress| &mut progress.trials).enumerate() {
            trial.credit = (index as f32 * 0.382).fract();
        }
        Ok(Self {
            shape,
            sizes,
            settings,
            memory,
            progress,
            slots: 0,
            soundings: [0; MAX_USERS],
            decoders: 0,
            sends_common: false,
            power_limit: PowerLimit::Total,
            full_step_ns: 0,
            first: 0,
        })
    }

    /// The length of `memory`.
    pub fn floats(shape: Shape, subbands: usize, lanes: usize) -> usize {
        let sizes = Sizes { antennas: shape.antennas(), users: shape.users() };
        let iterates = subbands.div_ceil(lanes).saturating_mul(3 * sizes.iterate_vectors());
        iterates.saturating_add(sizes.problem_vectors() + sizes.scratch_vectors()).saturating_mul(lanes)
    }

    pub const fn settings(&self) -> Settings {
        self.settings
    }

    /// Every argument must be valid and of the right length.
    pub fn solve(
        &mut self,
        slot: u64,
        (channels, covariances): (&[Complex32], &Covariances),
        conditions: &Conditions<'_>,
        (output, forecasts): (Output<'_>, &mut [Forecast]),
        deadline: Option<Deadline<'_>>,
    ) {
        let mut plan = conditions.plan.unwrap_or(Plan::SHANNON);
        plan.decoders &= if self.settings.private_only { 0 } else { u32::MAX >> (32 - self.sizes.users) };
        plan.sends_common &= plan.decoders != 0;
        let has_switched = plan.sends_common != core::mem::replace(&mut self.sends_common, plan.sends_common);
        if plan.decoders != core::mem::replace(&mut self.decoders, plan.decoders) || has_switched {
            for Progress { trials: [of_users, of_switching], .. } in &mut self.progress {
                of_switching.restart();
                // While no common stream is sent, a trial of users does not depend on its decoders.
                if has_switched || plan.sends_common {
                    of_users.restart();
                }
            }
        }
        let before = core::mem::replace(&mut self.soundings, covariances.soundings);
        let sounded = (0..self.sizes.users).map(|k| u32::from(self.soundings[k] > before[k]) << k).sum();
        let mut restarted = (0..self.sizes.users).map(|k| u32::from(self.soundings[k] < before[k]) << k).sum();
        // Beams are normalised by the antennas' prices, so none that was made under another limit may be sent.
        if conditions.power_limit() != core::mem::replace(&mut self.power_limit, conditions.power_limit()) {
            self.progress.iter_mut().flat_map(|progress| &mut progress.trials).for_each(Trial::restart);
            restarted = u32::MAX;
        }
        self.slots += 1;
        let input = Input { shape: self.shape, channels, covariances, conditions, plan, slot };
        self.settings.simd().dispatch(SlotKernel {
            solver: self,
            input,
            output,
            forecasts,
            deadline,
            has_switched,
            restarted,
            sounded,
        });
    }
}
