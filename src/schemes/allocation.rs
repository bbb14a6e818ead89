//! The division of streams or of time among the users, which is a linear program.

use std::vec::Vec;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};

use super::goal::{Goal, dot};

/// New uses are sought until the best is worth no more than this share above those in hand.
const TOLERANCE: f64 = 1e-6;
/// Bounds that search, for each user.
const MAX_NEW_USES: usize = 50;

/// One way to spend a resource: a stream given to one user, or all the time given to one precoder.
pub(super) struct Use {
    pub resource: usize,
    /// What each user would get from all of the resource.
    pub rates: Vec<f64>,
}

/// Gives the rates of the best use of resource 0, at these prices of the users' rates.
pub(super) type Oracle<'a> = &'a mut dyn FnMut(&[f64]) -> Option<Vec<f64>>;

impl Use {
    pub fn for_one(resource: usize, users: usize, user: usize, rate: f64) -> Self {
        Self { resource, rates: (0..users).map(|k| if k == user { rate } else { 0.0 }).collect() }
    }
}

/// Each use's share of its resource. The `oracle` adds to the uses, which is column generation.
pub(super) fn allocate(goal: &Goal, uses: &mut Vec<Use>, oracle: Oracle<'_>) -> Vec<f64> {
    if goal.is_plain() || uses.is_empty() {
        let worth = Vec::from_iter(uses.iter().map(|each| dot(&each.rates, &goal.weights)));
        let is_top = |n: usize| uses.iter().zip(&worth).all(|(x, &w)| x.resource != uses[n].resource || w <= worth[n]);
        return normalised(uses, (0..uses.len()).map(|n| f64::from(is_top(n))).collect());
    }
    if !goal.has_floors() {
        return optimise(goal, uses, oracle);
    }
    let mut nearest = optimise(&goal.feasibility(), uses, oracle);
    let reached = user_rates(uses, &nearest, goal.weights.len());
    let met = goal.floors.iter().zip(&reached).filter(|(floor, _)| **floor > 0.0).map(|(floor, rate)| rate / floor);
    let fraction = met.fold(1.0, f64::min);
    let within_reach = Goal { floors: goal.floors.iter().map(|floor| floor * fraction).collect(), ..goal.clone() };
    let shares = optimise(&within_reach, uses, oracle);
    // At the edge of what can be met the program has no interior, and its solution can be inexact.
    let holds = within_reach.rank(&user_rates(uses, &shares, goal.weights.len())).fraction == 1.0;
    nearest.resize(uses.len(), 0.0);
    if holds { shares } else { nearest }
}

pub(super) fn user_rates(uses: &[Use], shares: &[f64], users: usize) -> Vec<f64> {
    (0..users).map(|k| uses.iter().zip(shares).map(|(each, share)| share * each.rates[k]).sum()).collect()
}

fn optimise(goal: &Goal, uses: &mut Vec<Use>, oracle: Oracle<'_>) -> Vec<f64> {
    let limit = uses.len() + MAX_NEW_USES * goal.weights.len();
    loop {
        let (shares, prices) = program(goal, uses);
        let held = uses.iter().map(|each| dot(&each.rates, &prices)).fold(0.0, f64::max);
        match oracle(&prices).filter(|rates| dot(rates, &prices) > held * (1.0 + TOLERANCE) && uses.len() < limit) {
            Some(rates) => uses.push(Use { resource: 0, rates }),
            None => return normalised(uses, shares),
        }
    }
}

/// Returns the shares, and the price of each user's rate. The variables are the shares and the max-min level t.
fn program(goal: &Goal, uses: &[Use]) -> (Vec<f64>, Vec<f64>) {
    let (len, users) = (uses.len(), goal.weights.len());
    let unit = uses.iter().flat_map(|each| &each.rates).copied().fold(f64::MIN_POSITIVE.sqrt(), f64::max);
    // Each row is a·x ≤ b, with the user whose rate it bounds and that rate's factor.
    let mut rows = Vec::new();
    let mut bound_rate = |user: usize, per_rate: f64, level: f64, bound: f64| {
        let row = uses.iter().map(|each| -each.rates[user] * per_rate).chain([level]).collect::<Vec<_>>();
        rows.push((row, bound, Some((user, per_rate))));
    };
    for user in 0..users {
        if goal.max_min && goal.weights[user] > 0.0 {
            bound_rate(user, 1.0 / (unit * goal.weights[user]), 1.0, 0.0);
        }
        if goal.floors[user] > 0.0 {
            bound_rate(user, 1.0 / goal.floors[user], 0.0, -1.0);
        }
    }
    for resource in 0..uses.iter().map(|each| each.resource + 1).max().unwrap_or(0) {
        rows.push((uses.iter().map(|each| f64::from(each.resource == resource)).chain([0.0]).collect(), 1.0, None));
    }
    rows.extend((0..=len).map(|n| ((0..=len).map(|column| -f64::from(column == n)).collect(), 0.0, None)));

    let mut prices = Vec::from_iter(goal.weights.iter().map(|weight| if goal.max_min { 0.0 } else { weight / unit }));
    let level_cost = if goal.max_min { -1.0 } else { 1.0 };
    let costs = Vec::from_iter(uses.iter().map(|each| -dot(&each.rates, &prices)).chain([level_cost]));
    let (a, b) = (CscMatrix::from(rows.iter().map(|row| &row.0)), Vec::from_iter(rows.iter().map(|row| row.1)));
    let (cones, settings) =
        ([SupportedConeT::NonnegativeConeT(b.len())], DefaultSettings { verbose: false, ..Default::default() });
    let Ok(mut solver) = DefaultSolver::new(&CscMatrix::zeros((len + 1, len + 1)), &costs, &a, &b, &cones, settings)
    else {
        return (vec![0.0; len], prices);
    };
    solver.solve();
    for ((.., bounded), dual) in rows.iter().zip(&solver.solution.z) {
        bounded.iter().for_each(|&(user, per_rate)| prices[user] += dual.max(0.0) * per_rate);
    }
    (solver.solution.x[..len].to_vec(), prices)
}

/// Spends each resource exactly, so that the shares can be achieved whatever the program's accuracy.
fn normalised(uses: &[Use], shares: Vec<f64>) -> Vec<f64> {
    let shares = Vec::from_iter(shares.iter().map(|&share| if share.is_finite() { share.max(0.0) } else { 0.0 }));
    let of_resource = |n: usize| (0..uses.len()).filter(move |&other| uses[other].resource == uses[n].resource);
    let normalised = |n: usize| match of_resource(n).map(|other| shares[other]).sum::<f64>() {
        0.0 => 1.0 / of_resource(n).count() as f64,
        spent => shares[n] / spent,
    };
    (0..uses.len()).map(normalised).collect()
}
