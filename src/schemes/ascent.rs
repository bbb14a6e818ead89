//! The climb from one start, for any list of streams.
//!
//! Fractional programming moves each beam to the weighted MMSE filter (μI + Σ_k θ_jk·R_k)⁻¹·Σ_k d_jk·h_k. That is a step
//! along the gradient, times the inverse of that matrix. Two changes make the step converge in tens of iterations:
//!
//! - A stream's own decoders enter θ with 1/T, the curvature of their rate. The surrogate's 1/I − 1/T is the SINR
//!   times more, which is why it moves power slowly at high SNR.
//! - L-BFGS corrects the step for the coupling between the beams, and a line search keeps it uphill.

use std::mem::swap;
use std::vec::Vec;

use bytemuck::{cast_slice, cast_slice_mut};

use super::design::Design;
use super::filters::Filters;
use super::goal::{Rank, dot};
use super::links::{Links, Signals};
use super::merit::Merit;
use super::problem::{Problem, set_power};
use super::quasi_newton::History;

/// Steps for which the matrices are kept.
const REFRESH: u32 = 4;
/// Armijo's share of the promised gain that a step must deliver.
const SUFFICIENT_GAIN: f64 = 1e-4;
const MAX_BACKTRACKS: usize = 12;

/// Buffers that the climbs share.
#[derive(Default)]
pub(super) struct Workspace {
    signals: Signals,
    filters: Filters,
    share_curvature: Vec<f64>,
    gradient: Vec<f64>,
    last_gradient: Vec<f64>,
    direction: Vec<f64>,
    trial: Vec<f64>,
}

pub(super) struct Ascent {
    /// The best iterate so far.
    best: Design,
    pub rank: Rank,
    /// The merit, which estimates the value that the climb is heading for.
    pub value: f64,
    /// The objective of the best iterate, at the start and after each step.
    pub trace: Vec<f64>,
    /// How far the last round was from a fixed point, as a share of the value.
    pub residual: f64,
    /// The beams' real and imaginary parts, and then the shares y.
    point: Vec<f64>,
    links: Links,
    merit: Merit,
    history: History,
}

impl Ascent {
    pub fn new(problem: &Problem, mut start: Design) -> Self {
        set_power(&mut start.beams, 1.0);
        let streams = start.streams(problem.goal.active);
        let (links, merit) = (Links::new(&streams, problem.impairments), Merit::new(&streams, &problem.goal));
        let mut point = cast_slice(&start.beams).to_vec();
        point.resize(point.len() + merit.shares(), 1.0);
        let (rank, history) = (Rank { fraction: 0.0, value: 0.0 }, History::default());
        Self { best: start, rank, value: 0.0, trace: Vec::new(), residual: f64::INFINITY, point, links, merit, history }
    }

    pub fn iterations(&self) -> u32 {
        self.trace.len().saturating_sub(1) as u32
    }

    /// The best iterate, at full power.
    pub fn design(&self) -> Design {
        let mut design = self.best.clone();
        set_power(&mut design.beams, 1.0);
        design
    }

    /// The same without the streams that have less than `share` of the sum of the rates, unless they alone serve a user
    /// who is owed a rate.
    pub fn pruned(&self, problem: &Problem, share: f64) -> Design {
        let (mut design, rates) = (self.design(), Vec::from_iter(self.merit.stream_rates()));
        let least = share * rates.iter().sum::<f64>();
        for (&stream, _) in self.best.live.iter().zip(&rates).filter(|&(_, &rate)| rate < least) {
            design = Some(design.without(stream)).filter(|rest| rest.serves(&problem.goal)).unwrap_or(design);
        }
        design
    }

    /// Takes up to `limit` steps, and updates the multipliers. The first round also rates the start.
    pub fn round(&mut self, problem: &Problem, limit: u32, workspace: &mut Workspace) {
        let mut rank = self.measure(problem, workspace);
        if self.trace.is_empty() {
            self.rank = rank;
            self.trace.push(rank.value);
        }
        if limit == 0 {
            return;
        }
        let before = self.value;
        self.differentiate(problem, workspace);
        for step in 0..limit {
            if step % REFRESH == 0 {
                workspace.filters.factorise(problem, self.best.live.len(), &workspace.signals);
            }
            let reached = self.step(problem, workspace);
            let Some(reached) = reached.or_else(|| self.history.forget().then(|| self.step(problem, workspace))?)
            else {
                self.measure(problem, workspace);
                break;
            };
            rank = reached;
            if rank > self.rank {
                let len = 2 * self.best.beams.len();
                self.best.beams.copy_from_slice(cast_slice(&self.point[..len]));
                self.rank = rank;
            }
            self.trace.push(self.rank.value);
        }
        let gap = (self.value - before).max((self.value - rank.value).abs()) / self.value.abs().max(f64::MIN_POSITIVE);
        self.residual = if rank.fraction < 1.0 { gap.max(1.0 - rank.fraction) } else { gap };
        self.merit.update(&problem.goal);
    }

    fn measure(&mut self, problem: &Problem, workspace: &mut Workspace) -> Rank {
        let (beams, shares) = self.point.split_at(2 * self.best.beams.len());
        self.links.measure(&problem.ensemble, cast_slice(beams), &mut workspace.signals);
        let (value, rank) = self.merit.evaluate(&problem.goal, &workspace.signals.rates, shares);
        self.value = value;
        rank
    }

    /// Sets half the gradient, at the point last measured.
    fn differentiate(&self, problem: &Problem, workspace: &mut Workspace) {
        let Workspace { signals, gradient, share_curvature, .. } = workspace;
        let (beams, shares) = self.point.split_at(2 * self.best.beams.len());
        gradient.resize(self.point.len(), 0.0);
        share_curvature.resize(shares.len(), 0.0);
        let (of_beams, of_shares) = gradient.split_at_mut(beams.len());
        let prices = &self.merit.link_prices;
        self.links.differentiate(&problem.ensemble, cast_slice(beams), prices, signals, cast_slice_mut(of_beams));
        self.merit.differentiate_shares(shares, of_shares, share_curvature);
    }

    /// Returns what the new point achieves, or `None` and stays if no step gains.
    fn step(&mut self, problem: &Problem, workspace: &mut Workspace) -> Option<Rank> {
        let Workspace { filters, share_curvature, gradient, direction, trial, .. } = workspace;
        let len = 2 * self.best.beams.len();
        direction.clone_from(gradient);
        self.history.steer(direction, |vector| {
            let (beams, shares) = vector.split_at_mut(len);
            filters.solve(cast_slice_mut(beams));
            shares.iter_mut().zip(&*share_curvature).for_each(|(share, curvature)| *share /= curvature);
        });
        let (slope, before) = (2.0 * dot(gradient, direction), self.value);
        if slope.is_nan() || slope <= f64::EPSILON * before.abs() {
            return None;
        }
        // The merit ignores the beams' scale, so a step longer than they are says nothing more.
        let power = |vector: &[f64]| dot(&vector[..len], &vector[..len]);
        let mut length = (power(&self.point) / power(direction)).sqrt().min(1.0);
        trial.clone_from(&self.point);
        for _ in 0..MAX_BACKTRACKS {
            let moves = workspace.trial.iter().zip(&workspace.direction);
            self.point.iter_mut().zip(moves).for_each(|(x, (from, direction))| *x = from + length * direction);
            let rank = self.measure(problem, workspace);
            let (gain, promised) = (self.value - before, length * slope);
            if gain >= SUFFICIENT_GAIN * promised {
                swap(&mut workspace.gradient, &mut workspace.last_gradient);
                self.differentiate(problem, workspace);
                self.history.record([&workspace.trial, &self.point], [&workspace.last_gradient, &workspace.gradient]);
                return Some(rank);
            }
            // The top of the parabola through both values, but no less than a tenth.
            length *= (0.5 * promised / (promised - gain)).max(0.1);
        }
        self.point.copy_from_slice(&workspace.trial);
        self.value = before;
        None
    }
}
