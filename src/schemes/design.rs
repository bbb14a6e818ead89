//! A precoder for some of a table's streams, and how to make one from nothing or from its neighbour.

use std::f64::consts::TAU;
use std::vec::Vec;

use rand::Rng;
use rand::rngs::StdRng;

use super::goal::Goal;
use super::problem::{Problem, set_power};
use super::stream::{Stream, Users, members};
use super::tables::Table;
use crate::reference::linalg::{Complex, Matrix, add_scaled, add_to_diagonal, factorise, real_dot, solve};

/// Keeps a start's matrix definite at any SNR, as a share of its trace.
const LEAST_LOADING: f64 = 1e-12;

#[derive(Clone, Debug)]
pub(super) struct Design {
    pub table: Table,
    /// The places of the streams that are on, in rising order. The others stay off during a climb.
    pub live: Vec<usize>,
    /// `[live, L]`, or empty while only the streams are chosen.
    pub beams: Vec<Complex>,
}

impl Design {
    /// Regularised zero-forcing for the `live` streams. With `rng`, their powers and their decoders' phases are random.
    pub fn fresh(problem: &Problem, table: Table, live: Vec<usize>, mut rng: Option<&mut StdRng>) -> Self {
        let mut design = Self { table, live, beams: Vec::new() };
        let streams = design.streams(problem.goal.active);
        for (own, stream) in streams.iter().enumerate() {
            let mut beam = beam(problem, &streams, own, rng.as_deref_mut());
            // A stream with more decoders is decoded earlier, and has to stand above the rest.
            let power = f64::from(stream.decoders.count_ones()).powi(2);
            set_power(&mut beam, power * rng.as_mut().map_or(1.0, |rng| rng.random_range(0.1..1.0)));
            design.beams.extend(beam);
        }
        design
    }

    /// The live streams, as the `active` users see them.
    pub fn streams(&self, active: Users) -> Vec<Stream> {
        self.live.iter().map(|&index| self.table[index].among(active)).collect()
    }

    /// Whether any stream is on, and one for every user who is owed a rate.
    pub fn serves(&self, goal: &Goal) -> bool {
        let carried = self.live.iter().fold(0, |users, &index| users | self.table[index].carries);
        carried != 0 && goal.owed() & !carried == 0
    }

    /// Each live stream's place and beam.
    pub fn columns(&self) -> impl Iterator<Item = (usize, &[Complex])> {
        let size = self.beams.len() / self.live.len().max(1);
        self.live.iter().enumerate().map(move |(n, &index)| (index, &self.beams[n * size..][..size]))
    }

    pub fn from_columns<'a>(table: Table, columns: impl Iterator<Item = (usize, &'a [Complex])>) -> Self {
        let mut columns = Vec::from_iter(columns);
        columns.sort_by_key(|&(index, _)| index);
        let beams = columns.iter().flat_map(|&(_, beam)| beam).copied().collect();
        Self { table, live: columns.iter().map(|&(index, _)| index).collect(), beams }
    }

    pub fn without(&self, stream: usize) -> Self {
        Self::from_columns(self.table.clone(), self.columns().filter(|&(index, _)| index != stream))
    }

    /// Without the streams that carry none of `users`.
    pub fn carrying(&self, users: Users) -> Self {
        Self::from_columns(
            self.table.clone(),
            self.columns().filter(|&(index, _)| self.table[index].carries & users != 0),
        )
    }

    /// With new phases at the decoders of `stream`, which is on.
    pub fn aimed_anew(&self, problem: &Problem, stream: usize, rng: &mut StdRng) -> Self {
        let (mut design, own) = (self.clone(), self.live.partition_point(|&index| index < stream));
        let former = &mut design.beams[own * problem.antennas()..][..problem.antennas()];
        let mut beam = beam(problem, &self.streams(problem.goal.active), own, Some(rng));
        set_power(&mut beam, real_dot(former, former));
        former.copy_from_slice(&beam);
        design
    }

    /// The same beams in a table that has the streams in another order.
    pub fn reordered(&self, table: Table) -> Self {
        let place = |index: usize| table.iter().position(|stream| stream.carries == self.table[index].carries);
        Self::from_columns(table.clone(), self.columns().filter_map(|(index, beam)| Some((place(index)?, beam))))
    }
}

/// A beam towards the decoders of `streams[own]`, and away from those who must decode another stream through it.
fn beam(problem: &Problem, streams: &[Stream], own: usize, mut rng: Option<&mut StdRng>) -> Vec<Complex> {
    let (size, decoders) = (problem.antennas(), streams[own].decoders);
    let mut beam = vec![Complex::ZERO; size];
    for user in members(decoders).filter(|&user| problem.gain(user) > 0.0) {
        let direction = &problem.moments[user].direction;
        let phase = match &mut rng {
            Some(rng) => rng.random_range(0.0..TAU),
            None => direction.iter().zip(&beam).map(|(v, sum)| v.conj() * sum).sum::<Complex>().arg(),
        };
        let factor = Complex::from_polar(problem.gain(user).sqrt().recip(), phase);
        beam.iter_mut().zip(direction).for_each(|(sum, v)| *sum += factor * v);
    }
    let victims = streams.iter().fold(0, |users, stream| users | stream.decoders) & !decoders;
    let mut matrix = Matrix::zeros(size, size);
    members(victims).for_each(|user| add_scaled(&mut matrix, 1.0, &problem.moments[user].covariance));
    let loading = (streams.len() as f64).max(LEAST_LOADING * matrix.trace().re);
    add_to_diagonal(&mut matrix, loading);
    if factorise(&mut matrix).is_ok() {
        solve(&matrix, &mut beam);
    }
    beam
}
