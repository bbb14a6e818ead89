//! The starts that a search tries.

use std::vec::Vec;

use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::design::Design;
use super::problem::Problem;
use super::stream::Stream;
use super::tables::{Family, Table};

/// How often a random start is drawn again if its streams have been tried.
const TRIES: usize = 3;

pub(super) struct Proposals<'a> {
    family: &'a Family,
    problem: &'a Problem,
    /// The same for every instance, so that a result does not depend on its batch.
    rng: StdRng,
    /// The lists of live streams that have been proposed.
    tried: Vec<Vec<Stream>>,
}

/// A change to a design. Each part is optional.
#[derive(Default)]
struct Move {
    off: Option<usize>,
    /// This stream gets a new beam, even if it is on.
    on: Option<usize>,
    order: Option<Table>,
}

impl<'a> Proposals<'a> {
    pub fn new(family: &'a Family, problem: &'a Problem) -> Self {
        Self { family, problem, rng: StdRng::seed_from_u64(0), tried: Vec::new() }
    }

    /// Each table with all of its streams on, then random choices of a table and of its streams, up to `count`.
    pub fn starts(&mut self, count: usize) -> Vec<Design> {
        let (problem, tables) = (self.problem, self.family.tables(self.problem));
        let whole = |table: &Table| Design::fresh(problem, table.clone(), self.useful(table).collect(), None);
        let mut starts = Vec::from_iter(tables.iter().map(whole));
        // A climb can switch streams off but not on, so each of these stands for every choice that lacks one stream.
        if tables.len() == 1 && starts[0].live.len() <= count / 3 {
            let fewer = starts[0].live.iter().map(|&off| starts[0].without(off)).filter(|x| x.serves(&problem.goal));
            starts.extend(Vec::from_iter(fewer.map(|design| Design::fresh(problem, design.table, design.live, None))));
        }
        for start in &starts {
            self.is_new(start);
        }
        for _ in starts.len().min(count / 2)..count {
            let mut choice = self.choose(&tables);
            for _ in 0..TRIES {
                if self.is_new(&choice) {
                    break;
                }
                choice = self.choose(&tables);
            }
            starts.push(Design::fresh(problem, choice.table, choice.live, Some(&mut self.rng)));
        }
        // Most of these lose after a few steps from random beams, so they may be tried again as neighbours.
        self.tried.clear();
        starts
    }

    /// Up to `count` designs with one stream switched on or off, exchanged, aimed anew, or moved in the order.
    pub fn neighbours(&mut self, design: &Design, count: usize) -> Vec<Design> {
        let design = self.tidied(design.clone());
        let mut neighbours = Vec::from_iter(self.is_new(&design).then(|| design.clone()));
        for Move { off, on, order } in self.moves(&design) {
            let mut next = Design { beams: Vec::new(), ..design.clone() };
            match on {
                Some(on) if design.live.contains(&on) => {
                    neighbours.push(design.aimed_anew(self.problem, on, &mut self.rng));
                    continue;
                }
                Some(on) => next.live.insert(next.live.partition_point(|&index| index < on), on),
                None => next.beams.clone_from(&design.beams),
            }
            next = off.iter().fold(next, |next, &off| next.without(off));
            next = self.tidied(order.into_iter().fold(next, |next, order| next.reordered(order)));
            if next.serves(&self.problem.goal) && self.is_new(&next) {
                // At high SNR the other beams must make room for a new stream, or it fades before they have turned.
                let fresh = on.map(|_| Design::fresh(self.problem, next.table.clone(), next.live.clone(), None));
                neighbours.push(fresh.unwrap_or(next));
            }
            if neighbours.len() >= count {
                break;
            }
        }
        neighbours
    }

    /// In random order.
    fn moves(&mut self, design: &Design) -> Vec<Move> {
        let mut moves = Vec::new();
        for index in self.useful(&design.table) {
            let on = (!design.live.contains(&index)).then_some(index);
            let orders = self.family.reorderings(&design.table, index).into_iter();
            moves.extend(orders.map(|order| Move { on, order: Some(order), off: None }));
            match on {
                Some(_) => moves.extend(design.live.iter().map(|&off| Move { on, off: Some(off), order: None })),
                None => moves.push(Move { off: Some(index), ..Move::default() }),
            }
            if on.is_some() || design.table[index].decoders.count_ones() > 1 {
                moves.push(Move { on: Some(index), ..Move::default() });
            }
        }
        moves.shuffle(&mut self.rng);
        moves
    }

    fn tidied(&self, design: Design) -> Design {
        self.family.tidied(&design.table, &design.live).map(|table| design.reordered(table)).unwrap_or(design)
    }

    /// The places of the streams that carry a served user.
    fn useful<'t>(&self, table: &'t [Stream]) -> impl Iterator<Item = usize> + use<'t> {
        let served = self.problem.goal.served();
        (0..table.len()).filter(move |&index| table[index].carries & served != 0)
    }

    /// A table and some of its streams, without beams. Optima have from half to twice as many on as the channel has dimensions.
    fn choose(&mut self, tables: &[Table]) -> Design {
        let table = tables[self.rng.random_range(0..tables.len())].clone();
        let mut order = Vec::from_iter(self.useful(&table));
        let mut design = Design { table, live: order.clone(), beams: Vec::new() };
        order.shuffle(&mut self.rng);
        let rank = self.problem.antennas().min(self.problem.users());
        let sizes = if self.rng.random() { rank + 1..=2 * rank } else { rank.div_ceil(2)..=rank };
        let keep = self.rng.random_range(sizes);
        for stream in order {
            let all = design.live.clone();
            design.live.retain(|&index| index != stream);
            if all.len() <= keep || !design.serves(&self.problem.goal) {
                design.live = all;
            }
        }
        self.tidied(design)
    }

    /// Also marks its streams as tried.
    fn is_new(&mut self, design: &Design) -> bool {
        let streams = design.streams(self.problem.goal.active);
        let is_new = !self.tried.contains(&streams);
        self.tried.extend(is_new.then_some(streams));
        is_new
    }
}
