//! What the base station knows in each slot. The host and the baselines both go by it.

use std::time::Duration;

use rsma::downlink::Scheduler;
use rsma::inspect::MeanSnr;
use rsma::radio::{Ageing, ProportionalFair};
use rsma::reference::{self, Algorithm};
use rsma::runtime::InForce;
use rsma::{Complex32, Conditions, MAX_USERS, PerUser};

use super::args::{AgeingArg, CellArgs};
use super::trace::Trace;
use crate::cli::input::{Problem, snr_warning};
use crate::cli::{Failure, Result, warn};

/// Learning reads about this many gains in a slot, so that it costs the host little at any size.
const GAINS_PER_LESSON: usize = 4096;

/// All that is settled before the run.
pub struct Scenario<'a> {
    pub trace: Trace,
    conditions: Conditions<'a>,
    csi_delay: u64,
    step: Duration,
}

/// What changes from slot to slot. It is small and off the heap, so each snapshot takes a copy.
#[derive(Clone, Default)]
pub struct Knowledge {
    ageing: Option<Ageing>,
    /// Of the estimate made last.
    ageing_error: [f32; MAX_USERS],
    fair_weights: Option<[f32; MAX_USERS]>,
}

impl<'a> Scenario<'a> {
    pub fn new(args: &CellArgs, trace: Trace, problem: &'a mut Problem) -> Result<Self> {
        let conditions = problem.conditions(0..trace.leading.iter().product())?;
        let scenario = Self { trace, conditions, csi_delay: args.csi_delay().into(), step: args.step() };
        if args.channels.is_some() {
            let mut snr = MeanSnr::new(scenario.trace.shape);
            snr.add(scenario.trace.channels(0), 1, &scenario.given(0))?;
            if let Some(warning) = snr_warning(&snr, "in the first slot", &args.reading, &args.problem) {
                warn(warning);
            }
        }
        Ok(scenario)
    }

    /// Refuses an objective that the algorithm, or a closed loop around it, does not serve.
    pub fn check_objective(&self, args: &CellArgs, is_closed: bool) -> Result<()> {
        if is_closed {
            Scheduler::check_objective(self.conditions.objective()).map_err(|error| {
                Failure::input(format_args!(
                    "{error}; use `rsma solve`, or `rsma run` with no soundings and no NR link"
                ))
            })?;
        } else if args.rate_window.is_some() {
            return Err(Failure::input("--rate-window is for a closed loop, which has soundings or --link nr"));
        } else if args.fair.is_some() && !self.has_fixed_weights() {
            return Err(Failure::input("--fair needs soundings or --link nr, or else one weight for each user"));
        }
        // A closed loop needs only that the algorithm follows its weights.
        if is_closed && args.algorithm != Algorithm::Rzf {
            return Ok(());
        }
        args.algorithm.check_objective(&self.conditions).map_err(|error| Failure::input(reference::Error::from(error)))
    }

    fn weight(&self, instance: usize, user: usize) -> f32 {
        self.conditions.user(self.trace.shape, instance, user).weight
    }

    fn has_fixed_weights(&self) -> bool {
        let is_as_first = |at| (0..self.trace.shape.users()).all(|user| self.weight(at, user) == self.weight(0, user));
        (1..self.trace.leading.iter().product()).all(is_as_first)
    }

    /// A slot's conditions as the flags give them.
    pub fn given(&self, slot: u64) -> Conditions<'a> {
        self.conditions.select(self.trace.shape, self.trace.instances(slot))
    }

    /// The channels that the solver is given for a slot. `scratch` has room for them.
    pub fn estimate<'s>(
        &'s self,
        slot: u64,
        known: &mut Knowledge,
        scratch: &'s mut [Complex32],
    ) -> Result<&'s [Complex32]> {
        let (measured, age) = self.one_delay_before(slot);
        let Some(ageing) = &known.ageing else { return Ok(self.trace.channels(measured)) };
        scratch.copy_from_slice(self.trace.channels(measured));
        ageing.apply(age, scratch, &mut known.ageing_error[..self.trace.shape.users()])?;
        Ok(scratch)
    }

    /// The conditions that go with the slot's [`estimate`](Self::estimate).
    pub fn conditions<'s>(&'s self, slot: u64, known: &'s Knowledge) -> Conditions<'s> {
        let users = self.trace.shape.users();
        let mut conditions = self.given(slot);
        if known.ageing.is_some() {
            conditions = conditions.with_csit_error(&known.ageing_error[..users]);
        }
        known.fair_weights.as_ref().map_or(conditions, |weights| conditions.with_weights(&weights[..users]))
    }

    /// A slot, and how long ago it was. Nothing precedes slot 0.
    fn one_delay_before(&self, slot: u64) -> (u64, Duration) {
        let age = slot.min(self.csi_delay);
        (slot - age, self.step * age as u32)
    }
}

/// Updates the [`Knowledge`] as the slots go by.
pub struct Learner {
    pub known: Knowledge,
    learns_doppler: bool,
    /// With the users' own weights, which it multiplies.
    fairness: Option<(ProportionalFair, [f32; MAX_USERS])>,
}

impl Learner {
    /// With a window, it also keeps fair weights.
    pub fn new(args: &CellArgs, scenario: &Scenario<'_>, fair: Option<usize>) -> Result<Self> {
        let trace = &scenario.trace;
        let doppler = match args.ageing() {
            AgeingArg::Off => None,
            _ if args.problem.has_csit_error() => {
                return Err(Failure::input("--ageing and --csit-error both set the CSIT error; give one of them"));
            }
            AgeingArg::Learn => Some(PerUser::Same(0.0)),
            AgeingArg::Doppler => {
                Some(args.doppler().ok_or_else(|| Failure::input("--ageing doppler needs --doppler-hz for a trace"))?)
            }
        };
        let ageing = doppler.map(|doppler| Ageing::new(trace.shape, doppler));
        let fairness = fair.map(|window| ProportionalFair::new(trace.shape.users(), window));
        let fairness = fairness.transpose().map_err(Failure::blaming("--fair"))?;
        let weights =
            std::array::from_fn(|user| if user < trace.shape.users() { scenario.weight(0, user) } else { 0.0 });
        Ok(Self {
            known: Knowledge {
                ageing: ageing.transpose().map_err(Failure::blaming("--doppler-hz"))?,
                ..Knowledge::default()
            },
            learns_doppler: args.ageing() == AgeingArg::Learn,
            fairness: fairness.map(|fairness| (fairness, weights)),
        })
    }

    /// Compares the slot's estimate with the one a delay before it. It never sees a newer channel.
    pub fn study_estimates(&mut self, scenario: &Scenario<'_>, slot: u64) -> Result<()> {
        let Some(ageing) = self.known.ageing.as_mut().filter(|_| self.learns_doppler) else { return Ok(()) };
        let (later, _) = scenario.one_delay_before(slot);
        let (earlier, gap) = scenario.one_delay_before(later);
        let trace = &scenario.trace;
        let lessons = trace.slot_len().div_ceil(GAINS_PER_LESSON).min(trace.subbands);
        let start_of = |lesson: usize| lesson * trace.subbands / lessons * trace.shape.channel_len();
        let lesson = (slot % lessons as u64) as usize;
        let gains = start_of(lesson)..start_of(lesson + 1);
        Ok(ageing.learn(&trace.channels(earlier)[gains.clone()], &trace.channels(later)[gains], gap)?)
    }

    /// Feeds the fair weights with the rates that the solver promised, as a scheduler would.
    pub fn study_rates(&mut self, in_force: InForce<'_>) -> Result<()> {
        let Some((fairness, weights)) = &mut self.fairness else { return Ok(()) };
        let (mut received, users) = ([0.0; MAX_USERS], fairness.weights().len());
        for subband in in_force.subbands() {
            received.iter_mut().zip(subband.rates).for_each(|(sum, rates)| *sum += rates.total_rate());
        }
        fairness.record(&received[..users], None)?;
        let products = self.known.fair_weights.insert(*weights);
        products.iter_mut().zip(fairness.weights()).for_each(|(weight, fair)| *weight *= fair);
        Ok(())
    }
}
