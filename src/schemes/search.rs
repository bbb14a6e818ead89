//! The search over starts. Local optima differ in which streams are on, in their order, and in the phases at which a
//! shared stream reaches its decoders.

use std::sync::atomic::{AtomicBool, Ordering};
use std::vec::Vec;

use super::ascent::{Ascent, Workspace};
use super::design::Design;
use super::problem::Problem;
use super::proposals::Proposals;
use super::tables::Family;
use crate::Effort;

/// Starts in the first race, if the tables are no more than half of that.
const STARTS: usize = 22;
/// The most neighbours that a pass of the local search tries.
const NEIGHBOURS: usize = 16;
const PASSES: usize = 2;
/// [`Effort::Best`] has this many times the starts and passes.
const BEST_EFFORT: usize = 8;
/// Steps between two updates of the multipliers. The heats of a race start shorter, and grow to this.
const ROUND: u32 = 8;
const FIRST_HEAT: u32 = 3;
const HEAT_GROWTH: u32 = 2;
/// After each round of a race, one in this many climbs goes on.
const THINNING: usize = 2;
/// A climb has converged at this residual, and is good enough to compare at the looser one.
const TOLERANCE: f64 = 1e-6;
const ROUGH_TOLERANCE: f64 = 1e-4;
const MAX_ROUNDS: usize = 100;
const MAX_ROUGH_ROUNDS: usize = 6;
/// Climbs whose values are within this share are taken to be on the same hill.
const SAME: f64 = 1e-3;
/// A stream with less than this share of the rates is on its way out.
const FADING: f64 = 1e-3;

pub(super) struct Search<'a> {
    family: &'a Family,
    breadth: usize,
    max_iterations: u32,
    stop: Option<&'a AtomicBool>,
    workspace: Workspace,
    /// Over all climbs.
    pub iterations: u32,
}

impl<'a> Search<'a> {
    pub fn new(family: &'a Family, effort: Effort, max_iterations: u32, stop: Option<&'a AtomicBool>) -> Self {
        let breadth = if effort == Effort::Best { BEST_EFFORT } else { 1 };
        Self { family, breadth, max_iterations, stop, workspace: Workspace::default(), iterations: 0 }
    }

    /// The best climb found. The goal must serve a user that some stream carries.
    pub fn best(&mut self, problem: &Problem) -> Ascent {
        let Family::Grouped = self.family else { return self.best_in(self.family, problem) };
        // No move leads from one grouping to another, and a race ranks them poorly, so each has a search of its own.
        let mut families = self.family.tables(problem).into_iter().map(Family::Fixed);
        let first = self.best_in(&families.next().unwrap_or(Family::Grouped), problem);
        families.fold(first, |best, family| better(best, self.best_in(&family, problem)))
    }

    fn best_in(&mut self, family: &Family, problem: &Problem) -> Ascent {
        let found = self.explore(family, problem, Vec::new());
        if found.rank.fraction == 1.0 {
            return found;
        }
        // The minimum rates are hard to meet or out of reach. The point that comes nearest tells which.
        let nearest = self.explore(family, &problem.with_goal(problem.goal.feasibility()), vec![found.design()]);
        let mut kept = Ascent::new(problem, nearest.design());
        kept.round(problem, 0, &mut self.workspace);
        let top_floor = problem.goal.floors.iter().copied().fold(0.0, f64::max);
        kept.rank.fraction = (nearest.rank.value / top_floor).min(1.0);
        if kept.rank.fraction == 1.0 {
            self.converge(problem, &mut kept);
        } else {
            kept.residual = nearest.residual;
        }
        better(found, kept)
    }

    /// Climbs from one start until it converges.
    pub fn climb(&mut self, problem: &Problem, start: Design) -> Ascent {
        let mut ascent = Ascent::new(problem, start);
        self.converge(problem, &mut ascent);
        ascent
    }

    pub fn has_converged(ascent: &Ascent) -> bool {
        ascent.residual <= TOLERANCE
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    fn explore(&mut self, family: &Family, problem: &Problem, mut starts: Vec<Design>) -> Ascent {
        let served = problem.goal.served();
        starts.iter_mut().for_each(|start| *start = start.carrying(served));
        starts.retain(|start| start.serves(&problem.goal));
        let mut proposals = Proposals::new(family, problem);
        starts.extend(proposals.starts(STARTS * self.breadth));
        let mut best = self.race(problem, starts);
        for _ in 0..PASSES * self.breadth {
            let neighbours = proposals.neighbours(&best.pruned(problem, FADING), NEIGHBOURS);
            if neighbours.is_empty() || self.is_stopped() {
                break;
            }
            let rival = self.race(problem, neighbours);
            if rival.value > best.value {
                best = rival;
            }
        }
        self.converge(problem, &mut best);
        best
    }

    /// Successive halving: every climb gets a round, and the better half goes on, until one is left.
    fn race(&mut self, problem: &Problem, starts: Vec<Design>) -> Ascent {
        let mut field = Vec::from_iter(starts.into_iter().map(|start| Ascent::new(problem, start)));
        let mut steps = FIRST_HEAT;
        while field.len() > 1 {
            field.iter_mut().for_each(|ascent| self.advance(problem, ascent, (1, steps), ROUGH_TOLERANCE));
            steps = ROUND.min(steps + HEAT_GROWTH);
            field.sort_by(|a, b| b.value.total_cmp(&a.value));
            let places = field.len().div_ceil(THINNING);
            // Easy optima are reached early and often, and would crowd out the climbs that are slower but go higher.
            field.dedup_by(|next, ahead| ahead.value - next.value <= SAME * ahead.value.abs());
            field.truncate(places);
        }
        let mut winner = field.swap_remove(0);
        self.advance(problem, &mut winner, (MAX_ROUGH_ROUNDS, ROUND), ROUGH_TOLERANCE);
        winner
    }

    fn converge(&mut self, problem: &Problem, ascent: &mut Ascent) {
        self.advance(problem, ascent, (MAX_ROUNDS, ROUND), TOLERANCE);
    }

    fn advance(&mut self, problem: &Problem, ascent: &mut Ascent, (rounds, steps): (usize, u32), tolerance: f64) {
        for _ in 0..rounds {
            let before = ascent.iterations();
            let is_spent = before >= self.max_iterations || self.is_stopped();
            if ascent.residual <= tolerance || (is_spent && !ascent.trace.is_empty()) {
                return;
            }
            ascent.round(problem, steps.min(self.max_iterations - before), &mut self.workspace);
            self.iterations += ascent.iterations() - before;
        }
    }
}

fn better(first: Ascent, second: Ascent) -> Ascent {
    if second.rank > first.rank { second } else { first }
}
