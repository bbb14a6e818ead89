//! The groups that two-layer splitting tries when it is given none.

use std::vec::Vec;

use super::problem::Problem;
use super::stream::{Users, members};

/// Up to this many users, every partition is tried: 13 at most.
const MAX_EXHAUSTIVE: usize = 4;

/// Lists of K/2 groups. A group of one adds nothing to its user's private stream, so such groups only fill a list up.
pub(super) fn candidates(problem: &Problem) -> Vec<Vec<Users>> {
    let users = problem.users();
    let mut all = if users <= MAX_EXHAUSTIVE { partitions(users) } else { clusterings(problem) };
    if users > 2 {
        all.retain(|groups| (2..users).contains(&groups.len()));
    } else {
        all.retain(|groups| groups.len() == users);
    }
    for groups in &mut all {
        groups.sort_by_key(|group| group.count_ones() == 1);
        groups.truncate(users / 2);
        groups.resize(users / 2, 0);
    }
    all
}

fn partitions(users: usize) -> Vec<Vec<Users>> {
    (0..users).fold(vec![Vec::new()], |smaller, user| {
        let joined = |groups: &Vec<Users>, index: usize| {
            let mut groups = groups.clone();
            groups.resize(groups.len().max(index + 1), 0);
            groups[index] |= 1 << user;
            groups
        };
        smaller.iter().flat_map(|groups| (0..=groups.len()).map(move |index| joined(groups, index))).collect()
    })
}

/// Every level of average-linkage clustering on the likeness of the users' channels.
fn clusterings(problem: &Problem) -> Vec<Vec<Users>> {
    let users = problem.users();
    let likeness = Vec::from_iter((0..users * users).map(|pair| problem.likeness(pair / users, pair % users)));
    let linkage = |a: Users, b: Users| {
        let sum: f64 = members(a).flat_map(|j| members(b).map(move |k| j * users + k)).map(|pair| likeness[pair]).sum();
        sum / f64::from(a.count_ones() * b.count_ones())
    };
    let merged = |groups: &Vec<Users>| {
        let pairs = (0..groups.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let (_, a, b) = pairs.map(|(a, b)| (linkage(groups[a], groups[b]), a, b)).max_by(|x, y| x.0.total_cmp(&y.0))?;
        let mut groups = groups.clone();
        groups[a] |= groups.remove(b);
        Some(groups)
    };
    std::iter::successors(Some((0..users).map(|user| 1 << user).collect()), merged).collect()
}
