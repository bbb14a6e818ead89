//! Each scheme's lists of streams.

use std::vec::Vec;

use super::problem::Problem;
use super::stream::{Stream, Users, members, set_of};
use super::{Scheme, grouping};

/// Streams in their decoding order.
pub(super) type Table = Vec<Stream>;

/// Every order of up to this many streams is tried: 120 at most.
const MAX_PERMUTED: usize = 5;

/// The tables among which the solver may choose. They all have the same length.
#[derive(Clone, Debug)]
pub(super) enum Family {
    Fixed(Table),
    Noma,
    /// Two layers, over groups that the solver chooses.
    Grouped,
    Generalised,
}

impl Family {
    pub fn of(scheme: Scheme, users: usize, groups: Option<&[Users]>) -> Self {
        let everyone = [set_of(0..users)];
        match (scheme, groups) {
            (Scheme::Rsma, _) => Self::Fixed(layers(users, &[])),
            (Scheme::Sdma | Scheme::Oma, _) => Self::Fixed(private(users).collect()),
            (Scheme::Noma, _) => Self::Noma,
            (Scheme::TwoLayer, Some(groups)) => Self::Fixed(layers(users, groups)),
            (Scheme::TwoLayer, None) => Self::Grouped,
            (Scheme::Generalised, _) if users <= 2 => Self::Fixed(subsets(users)),
            (Scheme::Generalised, _) => Self::Generalised,
            (Scheme::Multicast, _) => {
                Self::Fixed(groups.unwrap_or(&everyone).iter().copied().map(Stream::shared_by).collect())
            }
            (Scheme::Dpc, _) => Self::Fixed(Vec::new()),
        }
    }

    pub fn streams(&self, users: usize) -> usize {
        match self {
            Self::Fixed(table) => table.len(),
            Self::Noma => users,
            Self::Grouped => 1 + users / 2 + users,
            Self::Generalised => (1 << users) - 1,
        }
    }

    /// The tables that a search starts from.
    pub fn tables(&self, problem: &Problem) -> Vec<Table> {
        let users = problem.users();
        match self {
            Self::Fixed(table) => vec![table.clone()],
            Self::Noma if users <= MAX_PERMUTED => orders(users).into_iter().map(superposed).collect(),
            Self::Noma => likely_orders(problem).into_iter().map(superposed).collect(),
            Self::Grouped => grouping::candidates(problem).iter().map(|groups| layers(users, groups)).collect(),
            // Each order of the users orders the sets of one size by their members' places.
            Self::Generalised => Vec::from_iter(orders(users).into_iter().map(|order| {
                let renamed = |stream: Stream| Stream::shared_by(set_of(members(stream.decoders).map(|k| order[k])));
                let shared = subsets(users).into_iter().filter(|stream| stream.decoders.count_ones() > 1);
                shared.map(renamed).chain(private(users)).collect()
            })),
        }
    }

    /// The tables in which only the place of stream `from` differs. A stream keeps the users that it carries.
    pub fn reorderings(&self, table: &[Stream], from: usize) -> Vec<Table> {
        let moved = |to: usize| {
            let mut table = table.to_vec();
            let stream = table.remove(from);
            table.insert(to, stream);
            table
        };
        let others = (0..table.len()).filter(|&to| to != from);
        let size = |index: usize| table[index].decoders.count_ones();
        match self {
            Self::Noma => others.map(|to| superposed(carried(&moved(to)).collect())).collect(),
            Self::Generalised => others.filter(|&to| size(to) == size(from) && size(to) > 1).map(moved).collect(),
            Self::Fixed(_) | Self::Grouped => Vec::new(),
        }
    }

    /// A table in which the streams at `live` have no decoders but those that they need, if the order can change that.
    /// In NOMA, a user whose stream is off goes first, and so decodes nothing.
    pub fn tidied(&self, table: &[Stream], live: &[usize]) -> Option<Table> {
        matches!(self, Self::Noma).then(|| {
            let mut order = Vec::from_iter(carried(table).enumerate());
            order.sort_by_key(|(index, _)| live.contains(index));
            superposed(order.into_iter().map(|(_, user)| user).collect())
        })
    }

    /// A table that has a stream for `user` alone, and that stream's place.
    pub fn alone(&self, problem: &Problem, user: usize) -> Option<(Table, usize)> {
        let table = match self {
            Self::Noma => superposed((0..problem.users()).filter(|&k| k != user).chain([user]).collect()),
            _ => self.tables(problem).swap_remove(0),
        };
        let index =
            table.iter().rposition(|stream| stream.among(problem.goal.active) == Stream::shared_by(1 << user))?;
        Some((table, index))
    }
}

fn private(users: usize) -> impl Iterator<Item = Stream> {
    (0..users).map(|user| Stream::shared_by(1 << user))
}

fn layers(users: usize, groups: &[Users]) -> Table {
    [set_of(0..users)].iter().chain(groups).copied().map(Stream::shared_by).chain(private(users)).collect()
}

fn subsets(users: usize) -> Table {
    let mut table: Table = (1..1 << users).map(Stream::shared_by).collect();
    table.sort_by_key(|stream| stream.decoders.count_zeros());
    table
}

/// NOMA: each user's stream is decoded by that user and by all who follow it in `order`.
fn superposed(order: Vec<usize>) -> Table {
    let stream = |place: usize| Stream { decoders: set_of(order[place..].iter().copied()), carries: 1 << order[place] };
    (0..order.len()).map(stream).collect()
}

fn carried(table: &[Stream]) -> impl Iterator<Item = usize> {
    table.iter().flat_map(|stream| members(stream.carries))
}

fn orders(len: usize) -> Vec<Vec<usize>> {
    (0..len).fold(vec![Vec::new()], |shorter, new| {
        let inserted = |order: &Vec<usize>, place: usize| [&order[..place], &[new], &order[place..]].concat();
        shorter.iter().flat_map(|order| (0..=new).rev().map(move |place| inserted(order, place))).collect()
    })
}

/// The weakest user first, which is optimal on a degraded channel, and the least weighted rate first.
fn likely_orders(problem: &Problem) -> Vec<Vec<usize>> {
    let by = |key: &dyn Fn(usize) -> f64| {
        let mut order = Vec::from_iter(0..problem.users());
        order.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
        order
    };
    let mut orders = vec![by(&|k| problem.gain(k)), by(&|k| problem.goal.weights[k] * problem.gain(k).ln_1p())];
    orders.dedup();
    orders
}
