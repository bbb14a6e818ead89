//! The exact rates of a design, and their best division among the users.

use std::f64::consts::LN_2;
use std::vec::Vec;

use super::allocation::{Use, allocate, user_rates};
use super::design::Design;
use super::ensemble::Ensemble;
use super::goal::{Goal, Rank, dot};
use super::links::{Impairments, Links, Signals};
use super::problem::set_power;
use super::stream::{Stream, members};
use super::{Solution, capacity};
use crate::reference::linalg::{Complex, real_dot};
use crate::{Score, Shape, Status};

/// The channels and the goal by which results are reported.
pub(super) struct Rating<'a> {
    pub ensemble: &'a Ensemble,
    pub impairments: Impairments,
    pub goal: &'a Goal,
}

/// A solution in nats, at unit power and with a top weight of 1.
pub(super) struct Rated {
    design: Design,
    /// `[streams, K]`.
    shares: Vec<f64>,
    rates: Vec<f64>,
    pub rank: Rank,
    pub trace: Vec<f64>,
    pub iterations: u32,
    pub status: Status,
}

/// What takes a [`Rated`] back to the caller's terms.
pub(super) struct Units {
    pub shape: Shape,
    pub power: f64,
    pub top_weight: f64,
    /// The vectors in which the beams are expressed, if not the antennas.
    pub basis: Option<Vec<Vec<Complex>>>,
    /// Whether every carried user gets all of a stream's rate.
    pub is_multicast: bool,
}

impl Rating<'_> {
    /// For each live stream.
    pub fn stream_rates(&self, design: &Design) -> Vec<f64> {
        let (streams, mut signals) = (design.streams(self.goal.active), Signals::default());
        Links::new(&streams, self.impairments).measure(self.ensemble, &design.beams, &mut signals);
        let mut links = signals.rates.into_iter();
        let weakest = |stream: &Stream| links.by_ref().take(stream.decoders.count_ones() as usize).reduce(f64::min);
        streams.iter().map(weakest).map(|rate| rate.unwrap_or(0.0)).collect()
    }

    /// All streams are sent at once, and each is divided among the users that it carries.
    pub fn superposed(&self, design: &Design) -> Rated {
        let (users, mut uses) = (self.ensemble.users, Vec::new());
        for (&stream, rate) in design.live.iter().zip(self.stream_rates(design)) {
            let carriers = members(design.table[stream].carries & self.goal.served());
            uses.extend(carriers.map(|user| Use::for_one(stream, users, user, rate)));
        }
        let shares = allocate(self.goal, &mut uses, &mut |_| None);
        let mut design = design.clone();
        set_power(&mut design.beams, 1.0);
        self.rated(design, uses.iter().map(|each| each.resource), &uses, &shares)
    }

    /// The users take turns. Each design has the private stream of one user.
    pub fn in_turns(&self, mut designs: Vec<Design>) -> Rated {
        let users = self.ensemble.users;
        let turn = |design: &Design| Use::for_one(0, users, design.live[0], self.stream_rates(design)[0]);
        let mut uses = Vec::from_iter(designs.iter().map(turn));
        let shares = allocate(self.goal, &mut uses, &mut |_| None);
        designs.iter_mut().zip(&shares).for_each(|(design, &share)| set_power(&mut design.beams, share));
        let table = (0..users).map(|user| Stream::shared_by(1 << user)).collect();
        let design = Design::from_columns(table, designs.iter().flat_map(Design::columns));
        self.rated(design, designs.iter().map(|design| design.live[0]), &uses, &shares)
    }

    /// Time is shared among points on the edge of the capacity region.
    pub fn capacity(&self, is_stopped: &dyn Fn() -> bool) -> Rated {
        let mut iterations = 0_u32;
        let mut oracle = |prices: &[f64]| {
            let (rates, steps) = (!is_stopped()).then(|| capacity::best_rates(self.ensemble, prices))?;
            iterations = iterations.saturating_add(steps);
            Some(rates)
        };
        // With each user's own corner in hand, every program gives every user a rate.
        let corners = members(self.goal.owed()).map(|user| self.goal.only(user).weights);
        let points = corners.chain([self.goal.weights.clone()]).filter_map(|prices| oracle(&prices));
        let mut uses = Vec::from_iter(points.map(|rates| Use { resource: 0, rates }));
        if self.goal.served() == 0 {
            uses.clear();
        }
        let shares = allocate(self.goal, &mut uses, &mut oracle);
        let nothing = Design { table: Vec::new(), live: Vec::new(), beams: Vec::new() };
        Rated { iterations, ..self.rated(nothing, std::iter::empty(), &uses, &shares) }
    }

    /// `streams` names the stream of each use.
    fn rated(&self, design: Design, streams: impl Iterator<Item = usize>, uses: &[Use], shares: &[f64]) -> Rated {
        let users = self.ensemble.users;
        let mut divided = vec![0.0; design.table.len() * users];
        for (stream, (each, share)) in streams.zip(uses.iter().zip(shares)) {
            divided[stream * users..].iter_mut().zip(&each.rates).for_each(|(sum, rate)| *sum += share * rate);
        }
        let rates = user_rates(uses, shares, users);
        let rank = self.goal.rank(&rates);
        Rated {
            design,
            shares: divided,
            rates,
            rank,
            trace: vec![rank.value],
            iterations: 0,
            status: Status::Converged,
        }
    }
}

impl Rated {
    pub fn into_solution(self, goal: &Goal, units: &Units) -> Solution {
        let (users, antennas) = (units.shape.users(), units.shape.antennas());
        let streams = Vec::from_iter(self.design.table.iter().map(|stream| stream.among(goal.active)));
        let mut precoder = vec![Complex::ZERO; antennas * streams.len()];
        for ((j, beam), l) in self.design.columns().flat_map(|column| (0..antennas).map(move |l| (column, l))) {
            let expanded = |basis: &Vec<Vec<Complex>>| basis.iter().zip(beam).map(|(vector, x)| vector[l] * x).sum();
            precoder[l * streams.len() + j] =
                units.basis.as_ref().map_or_else(|| beam[l], expanded) * units.power.sqrt();
        }

        let in_bits = |nats: &[f64]| Vec::from_iter(nats.iter().map(|rate| rate / LN_2));
        let (mut shares, mut rates) = (in_bits(&self.shares), in_bits(&self.rates));
        let weighted_sum_rate = units.top_weight * dot(&goal.weights, &rates);
        let stream_rates = Vec::from_iter(shares.chunks(users).map(|row| row.iter().sum::<f64>()));
        for (j, stream) in streams.iter().enumerate().filter(|_| units.is_multicast) {
            members(stream.carries)
                .for_each(|k| (shares[j * users + k], rates[k]) = (stream_rates[j], stream_rates[j]));
        }
        let per_nat =
            if goal.max_min && units.top_weight > 0.0 { units.top_weight.recip() } else { units.top_weight } / LN_2;
        let score = Score {
            weighted_sum_rate,
            value: self.rank.value * per_nat,
            power: if streams.is_empty() { units.power } else { real_dot(&precoder, &precoder) },
            target_fraction: self.rank.fraction,
        };
        let trace = self.trace.iter().map(|value| value * per_nat).collect();
        let (iterations, status) = (self.iterations, self.status);
        Solution { streams, precoder, stream_rates, shares, rates, score, trace, iterations, status }
    }
}
