//! What the base station measures in each slot.

use rsma::study::{DelayLine, Sounder};
use rsma::{Complex32, Conditions, PerUser};

use super::args::{CellArgs, per_user};
use super::{Knowledge, Learner, Pace, Scenario, Trace};
use crate::cli::{Failure, Result};

/// By default the uplink's SNR is 6 dB below the downlink's.
const UPLINK_LOSS: f32 = 4.0;

/// A slot's input to the precoder. Both are `[subbands, K, L]`.
#[derive(Clone, Copy)]
pub enum Known<'a> {
    /// Made in this slot, with NaN where a user did not sound.
    Soundings(&'a [Complex32]),
    /// The true channel of an earlier slot, whose error is in the conditions.
    Estimate(&'a [Complex32]),
}

pub struct Slot<'a> {
    pub channels: &'a [Complex32],
    pub known: Known<'a>,
    pub conditions: Conditions<'a>,
}

enum Source {
    Sounder(Sounder),
    File(Box<Trace>),
    Estimates(Box<Estimates>),
}

struct Estimates {
    learner: Learner,
    initial: Knowledge,
    known: Knowledge,
    scratch: Vec<Complex32>,
}

/// The same flags give the same slots in both commands. They are taken in order, and slot 0 starts afresh.
pub struct Feed {
    source: Source,
    /// An empty one, for each method to copy.
    pub delay_line: DelayLine,
}

impl Feed {
    pub fn new(args: &CellArgs, scenario: &Scenario<'_>, pace: Pace) -> Result<Self> {
        let (shape, subbands) = (scenario.trace.shape, scenario.trace.subbands);
        let usual: Vec<_> = (0..shape.users()).map(|user| usual_noise(args, scenario, user)).collect();
        let noise = per_user(&args.sounding_noise).or(args.soundings.is_none().then_some(PerUser::Each(&usual)));
        let delay = if args.csi().is_some() { args.csi_delay() as usize } else { 0 };
        let line = DelayLine::new(shape, subbands, delay).map_err(Failure::blaming("--csi-delay"))?;
        let delay_line = match noise {
            Some(noise) => line.with_noise(noise).map_err(Failure::blaming("--sounding-noise"))?,
            None => line,
        };
        let source = if let Some((period, noise)) = args.sounding_period().zip(noise) {
            let sounder = Sounder::new(shape, subbands, period).map_err(Failure::blaming("--sounding-period"))?;
            let loss = args.sounding_loss.unwrap_or(0.0) as f32;
            Source::Sounder(sounder.with_noise(noise)?.with_loss(loss)?.with_seed(args.seed))
        } else if let Some(soundings) = scenario.trace.soundings(args, pace)? {
            Source::File(Box::new(soundings))
        } else {
            let (learner, scratch) = (Learner::new(args, scenario, None)?, scenario.trace.channels(0).to_vec());
            let (initial, known) = (learner.known.clone(), Knowledge::default());
            Source::Estimates(Box::new(Estimates { learner, initial, known, scratch }))
        };
        Ok(Self { source, delay_line })
    }

    /// For another drop.
    pub fn reseed(&mut self, seed: u64) {
        if let Source::Sounder(sounder) = &mut self.source {
            *sounder = sounder.clone().with_seed(seed);
        }
    }

    /// The conditions of the slot that was taken last.
    pub fn conditions<'s>(&'s self, scenario: &'s Scenario<'_>, slot: u64) -> Conditions<'s> {
        match &self.source {
            Source::Estimates(estimates) => scenario.conditions(slot, &estimates.known),
            _ => scenario.given(slot),
        }
    }

    pub fn slot<'s>(&'s mut self, scenario: &'s mut Scenario<'_>, slot: u64) -> Result<Slot<'s>> {
        scenario.trace.load(slot)?;
        let scenario = &*scenario;
        let (channels, mut conditions) = (scenario.trace.channels(slot), scenario.given(slot));
        let known = match &mut self.source {
            Source::Sounder(sounder) => Known::Soundings(sounder.sound(slot, channels)?),
            Source::File(soundings) => {
                soundings.load(slot)?;
                Known::Soundings(soundings.channels(slot))
            }
            Source::Estimates(estimates) => {
                let Estimates { learner, initial, known, scratch } = &mut **estimates;
                if slot == 0 {
                    learner.known = initial.clone();
                }
                learner.study_estimates(scenario, slot)?;
                *known = learner.known.clone();
                let estimate = scenario.estimate(slot, known, scratch)?;
                conditions = scenario.conditions(slot, known);
                Known::Estimate(estimate)
            }
        };
        Ok(Slot { channels, known, conditions })
    }
}

/// Soundings that only `--csi predict` implies stand for exact estimates, and have none.
fn usual_noise(args: &CellArgs, scenario: &Scenario<'_>, user: usize) -> f32 {
    let conditions = scenario.given(0);
    let noise = UPLINK_LOSS * conditions.user(scenario.trace.shape, 0, user).noise / conditions.power();
    if (args.sounding_period.is_some() || args.is_urban()) && noise.is_finite() { noise } else { 0.0 }
}
