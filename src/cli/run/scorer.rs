//! Rates on the true channel, for the precoders in force and for the baselines.

use std::ops::Range;
use std::time::Duration;

use cpu_time::ThreadTime;
use rsma::radio::ProportionalFair;
use rsma::reference::{Algorithm, Batch};
use rsma::{Complex32, Conditions, Objective, Score, Shape, Solutions, Status, UserRates, score};

use super::backlog::Snapshot;
use super::means::{Mean, MeanScore};
use crate::cli::downlink::{CellArgs, Scenario};
use crate::cli::{Failure, Result};

/// Subbands between two yields. The kernel may let even an idle-class thread run until its next
/// tick, and the host can be waiting for the same CPU.
const CHUNK: usize = 16;

#[derive(Default)]
pub struct Scores {
    pub scored_slots: u64,
    pub own: MeanScore,
    /// Used for its throughputs and its index only.
    pub users: Option<ProportionalFair>,
    pub compared_slots: u64,
    /// The precoders in force, over the same subbands and slots as the baselines.
    pub in_force: MeanScore,
    pub baselines: Vec<Baseline>,
}

/// What an algorithm made of the same estimates, from scratch and with no deadline.
pub struct Baseline {
    pub algorithm: Algorithm,
    pub score: MeanScore,
    /// Processor time, and the subbands that it solved.
    time: Duration,
    subbands: usize,
}

impl Baseline {
    /// The mean processor time for a slot of this many subbands.
    pub fn work_us(&self, subbands: usize) -> Option<f64> {
        (self.subbands > 0).then(|| self.time.as_secs_f64() * 1e6 * subbands as f64 / self.subbands as f64)
    }
}

impl Scores {
    pub fn baseline(&self, algorithm: Algorithm) -> Option<&Baseline> {
        self.baselines.iter().find(|baseline| baseline.algorithm == algorithm)
    }
}

pub struct Scorer<'a> {
    scenario: &'a Scenario<'a>,
    /// One for each of the scores' baselines, or none if nothing is compared.
    batches: Vec<Batch<'static>>,
    scratch: Vec<Complex32>,
    solutions: Solutions,
    /// For each subband of the slot in hand. `None` where the true channel is not finite.
    own: Vec<Option<Score>>,
    pub scores: Scores,
}

impl<'a> Scorer<'a> {
    pub fn new(scenario: &'a Scenario<'a>, args: &CellArgs) -> Result<Self> {
        let (trace, shape) = (&scenario.trace, scenario.trace.shape);
        let accelerated = Some(Algorithm::Accelerated).filter(|&algorithm| algorithm != args.algorithm);
        let algorithms = accelerated.into_iter().chain([Algorithm::Sdma, Algorithm::Rzf]);
        let batch = |algorithm| Batch::builder(shape).with_algorithm(algorithm).build().map_err(Failure::other);
        let baseline =
            |algorithm| Baseline { algorithm, score: MeanScore::default(), time: Duration::ZERO, subbands: 0 };
        Ok(Self {
            scenario,
            batches: algorithms.clone().filter(|_| !args.no_baselines).map(batch).collect::<Result<_>>()?,
            scratch: trace.channels(0).to_vec(),
            solutions: Solutions::new(shape, CHUNK),
            own: vec![None; trace.subbands],
            scores: Scores {
                users: Some(ProportionalFair::new(shape.users(), 1)?),
                baselines: algorithms.map(baseline).collect(),
                ..Scores::default()
            },
        })
    }

    /// Scores the first of a snapshot's slots.
    pub fn score(&mut self, snapshot: &Snapshot) -> Result<()> {
        let (shape, slot) = (self.scenario.trace.shape, snapshot.slots.start);
        let mut truth = Truth::new(self.scenario, slot, self.scenario.conditions(slot, &snapshot.known));
        let mut received = vec![Mean::default(); shape.users()];
        for (subband, precoder) in snapshot.precoders.chunks_exact(shape.precoder_len()).enumerate() {
            self.own[subband] = truth.score(subband, precoder);
            if let Some(score) = self.own[subband] {
                self.scores.own.add(score);
                received.iter_mut().zip(&truth.rates).for_each(|(mean, rates)| mean.add(rates.total_rate().into()));
            }
            if subband % CHUNK == 0 {
                std::thread::yield_now();
            }
        }
        let received = received.iter().map(|mean| Some(mean.get()? as f32)).collect::<Option<Vec<_>>>();
        if let (Some(received), Some(users)) = (received, &mut self.scores.users) {
            users.record(&received, None)?;
        }
        self.scores.scored_slots += 1;
        Ok(())
    }

    /// Solves the slot just scored with each baseline, from the same estimate and with no deadline.
    /// The rest of the band is left out once there is no more time.
    pub fn compare(&mut self, snapshot: &Snapshot, has_time: impl Fn() -> bool) -> Result<()> {
        let (trace, shape, slot) = (&self.scenario.trace, self.scenario.trace.shape, snapshot.slots.start);
        if self.batches.is_empty() {
            return Ok(());
        }
        let mut known = snapshot.known.clone();
        let estimate = self.scenario.estimate(slot, &mut known, &mut self.scratch)?;
        let conditions = self.scenario.conditions(slot, &known);
        let mut truth = Truth::new(self.scenario, slot, conditions);
        for (first, channels) in (0..).step_by(CHUNK).zip(estimate.chunks(CHUNK * shape.channel_len())) {
            let subbands = first..trace.subbands.min(first + CHUNK);
            let conditions = conditions.select(shape, subbands.clone());
            let mut rates = vec![[None; CHUNK]; self.batches.len()];
            for ((batch, baseline), rates) in self.batches.iter_mut().zip(&mut self.scores.baselines).zip(&mut rates) {
                // RZF is the same whatever the objective, and is only scored by it.
                let plain = conditions.with_objective(Objective::SumRate).with_min_rates(0.0);
                let (asked, start) =
                    (if baseline.algorithm == Algorithm::Rzf { plain } else { conditions }, ThreadTime::now());
                batch.solve(channels, &asked, leading(&mut self.solutions, subbands.len())).map_err(Failure::other)?;
                baseline.time += start.elapsed();
                baseline.subbands += subbands.len();
                truth.score_all(subbands.clone(), &self.solutions, rates);
                std::thread::yield_now();
            }
            for (offset, subband) in subbands.enumerate() {
                let others: Option<Vec<_>> = rates.iter().map(|rates| rates[offset]).collect();
                if let Some((own, others)) = self.own[subband].zip(others) {
                    self.scores.in_force.add(own);
                    self.scores
                        .baselines
                        .iter_mut()
                        .zip(others)
                        .for_each(|(baseline, score)| baseline.score.add(score));
                }
            }
            if !has_time() {
                break;
            }
        }
        self.scores.compared_slots += 1;
        Ok(())
    }
}

fn leading(solutions: &mut Solutions, subbands: usize) -> rsma::Output<'_> {
    let shape = solutions.shape();
    let (precoders, rates, outcomes) = solutions.output().into_parts();
    let (precoders, rates) =
        (&mut precoders[..subbands * shape.precoder_len()], &mut rates[..subbands * shape.users()]);
    rsma::Output::new(precoders, rates, &mut outcomes[..subbands])
}

/// One slot's true channel, which has no error.
struct Truth<'a> {
    shape: Shape,
    channels: &'a [Complex32],
    conditions: Conditions<'a>,
    rates: Vec<UserRates>,
}

impl<'a> Truth<'a> {
    fn new(scenario: &'a Scenario<'a>, slot: u64, conditions: Conditions<'a>) -> Self {
        let (shape, channels) = (scenario.trace.shape, scenario.trace.channels(slot));
        Self {
            shape,
            channels,
            conditions: conditions.with_csit_error(0.0),
            rates: vec![UserRates::ZERO; shape.users()],
        }
    }

    /// `None` if the channel is not finite, or so large that the rate is not.
    fn score(&mut self, subband: usize, precoder: &[Complex32]) -> Option<Score> {
        let channel = &self.channels[subband * self.shape.channel_len()..][..self.shape.channel_len()];
        let conditions = self.conditions.select(self.shape, subband..subband + 1);
        score(self.shape, channel, &conditions, precoder, &mut self.rates)
            .ok()
            .filter(|score| score.weighted_sum_rate.is_finite())
    }

    fn score_all(&mut self, subbands: Range<usize>, solutions: &Solutions, rates: &mut [Option<Score>]) {
        let solved = solutions.precoders().chunks_exact(self.shape.precoder_len()).zip(solutions.outcomes());
        for ((subband, (precoder, outcome)), rate) in subbands.zip(solved).zip(rates) {
            *rate = if outcome.status == Status::Rejected { None } else { self.score(subband, precoder) };
        }
    }
}
