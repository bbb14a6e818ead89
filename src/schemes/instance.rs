//! One instance, from its channels to its solution.

use std::rc::Rc;
use std::vec::Vec;

use super::ascent::Ascent;
use super::design::Design;
use super::draws::Source;
use super::ensemble::Ensemble;
use super::goal::Goal;
use super::links::Impairments;
use super::problem::Problem;
use super::rating::{Rated, Rating, Units};
use super::search::Search;
use super::stream::{Stream, members};
use super::tables::Family;
use super::{Channels, Scheme, Solution, Solver};
use crate::reference::linalg::Complex;
use crate::{Conditions, Status};

/// The starts are compared on at most this many samples, and the winner then climbs on all of them.
const SEARCH_SAMPLES: usize = 128;
/// The draws on which rates are reported. Their standard error is about 0.02 bit/s/Hz for a stream.
const FRESH_DRAWS: usize = 4000;

pub(super) fn solve(solver: &Solver, channels: Channels<'_>, conditions: &Conditions<'_>) -> Solution {
    let shape = solver.shape;
    let users = Vec::from_iter((0..shape.users()).map(|k| conditions.user(shape, 0, k)));
    let source = Source { shape, channels, users: &users, power: conditions.power().into() };
    let (mut goal, top_weight) = Goal::new(&users, conditions.objective());
    let is_multicast = solver.scheme == Some(Scheme::Multicast);
    if let (true, Family::Fixed(groups)) = (is_multicast, &solver.family) {
        goal.merge_groups(groups);
    }
    let impairments =
        Impairments { distortion: conditions.distortion().into(), sic_residual: conditions.sic_residual().into() };

    let (mut known, fresh) = if channels.has_error(shape, conditions) {
        let mut rng = source.generator(solver.seed);
        let fresh = source.drawn(FRESH_DRAWS, &mut rng);
        (source.drawn(solver.draws, &mut rng), Some(fresh))
    } else {
        (source.given(channels.samples.unwrap_or(channels.estimates)), None)
    };
    let mut basis = None;
    if known.samples == 1 && fresh.is_none() && channels.starts.is_none() && shape.antennas() > shape.users() {
        let (reduced, vectors) = known.reduced();
        (known, basis) = (reduced, Some(vectors));
    }
    let known = Rc::new(known);
    let rating = Rating { ensemble: fresh.as_ref().unwrap_or(&known), impairments, goal: &goal };

    let rated = if solver.scheme == Some(Scheme::Dpc) {
        rating.capacity(&|| solver.is_stopped())
    } else {
        let thinned = Problem::new(known.thinned(SEARCH_SAMPLES), impairments, goal.clone());
        let mut climbs = Climbs {
            search: Search::new(&solver.family, solver.effort, solver.max_iterations, solver.stop.as_deref()),
            family: &solver.family,
            whole: Problem { ensemble: Rc::clone(&known), ..thinned.clone() },
            thinned,
            estimate: fresh.is_some().then(|| source.given(channels.estimates)),
        };
        let mut rated = match solver.scheme {
            Some(Scheme::Oma) => rating.in_turns(climbs.single_users(&rating)),
            _ => climbs.best(&rating, channels.starts),
        };
        rated.iterations = climbs.search.iterations;
        rated
    };
    rated.into_solution(&goal, &Units { power: source.power, top_weight, basis, is_multicast, shape })
}

struct Climbs<'a> {
    search: Search<'a>,
    family: &'a Family,
    thinned: Problem,
    whole: Problem,
    /// Where the channels are draws around it.
    estimate: Option<Ensemble>,
}

impl Climbs<'_> {
    fn best(&mut self, rating: &Rating<'_>, start: Option<&[Complex]>) -> Rated {
        let (table, served) = (self.family.tables(&self.thinned).swap_remove(0), rating.goal.served());
        let ascent = match start {
            Some(start) => Some(given_start(&table, start).carrying(served))
                .filter(|start| !start.live.is_empty())
                .map(|start| self.search.climb(&self.whole, start)),
            None => table.iter().any(|stream| stream.carries & served != 0).then(|| self.searched()),
        };
        let Some(ascent) = ascent else {
            return rating.superposed(&Design { table, live: Vec::new(), beams: Vec::new() });
        };
        let mut best = rating.superposed(&ascent.design());
        if start.is_none() && rating.goal.is_plain() {
            let alone = self.single_users(rating).into_iter().map(|design| rating.superposed(&design));
            best = alone.fold(best, |best, other| if other.rank > best.rank { other } else { best });
        }
        best.status = if Search::has_converged(&ascent) { Status::Converged } else { Status::IterationLimit };
        best.trace = ascent.trace;
        best
    }

    fn searched(&mut self) -> Ascent {
        let found = self.search.best(&self.thinned);
        if self.whole.ensemble.samples == self.thinned.ensemble.samples {
            return found;
        }
        self.search.climb(&self.whole, found.design())
    }

    /// The best beam for each served user alone, where the scheme has such a stream.
    fn single_users(&mut self, rating: &Rating<'_>) -> Vec<Design> {
        let alone = |user: usize| {
            let (table, index) = self.family.alone(&self.thinned, user)?;
            let problem = self.whole.with_goal(rating.goal.only(user));
            let mut design = Design::fresh(&problem, table, vec![index], None);
            if problem.ensemble.samples > 1 {
                design = self.search.climb(&problem, design).design();
            }
            // A beam that was fitted to few draws can lose to the matched filter on fresh ones.
            let matched = self.estimate.iter().map(|estimate| estimate.row(0, user).map(|gain| gain.conj()).collect());
            let matched = matched.map(|beams| Design { beams, ..design.clone() });
            Some(
                matched
                    .fold(design.clone(), |a, b| if rating.stream_rates(&b) > rating.stream_rates(&a) { b } else { a }),
            )
        };
        members(rating.goal.served()).filter_map(alone).collect()
    }
}

/// From a precoder that is `[L, streams]`.
fn given_start(table: &[Stream], precoder: &[Complex]) -> Design {
    let column = |j: usize| Vec::from_iter(precoder[j..].iter().step_by(table.len()).copied());
    let columns = Vec::from_iter((0..table.len()).map(column));
    let live =
        columns.iter().map(Vec::as_slice).enumerate().filter(|(_, beam)| beam.iter().any(|&x| x != Complex::ZERO));
    Design::from_columns(table.to_vec(), live)
}
