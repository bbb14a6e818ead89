//! FP, WMMSE and SCA. Each iteration replaces every rate by a concave lower bound that is tight at
//! the current precoder, and hands the resulting cone program to Clarabel.

mod bounds;
pub(super) mod objectives;
mod program;

use std::vec::Vec;

pub(super) use bounds::Bound;
use program::{Affine, Program, Sequence};

use super::iterate::Iterate;
use super::linalg::{Complex, Matrix};
use super::model::{Impairments, Model};
use super::monitor::Monitor;
use super::reception::Pair;
use crate::{PowerLimit, Status};

/// The largest L·K². The constraint matrix has 8·L·K² entries, and its factor many more.
pub(super) const MAX_SIZE: usize = 1 << 18;

pub(super) fn run(model: &Model, iterate: &mut Iterate, bound: Bound, monitor: &mut Monitor<'_>) -> Status {
    let mut sequence = Sequence::default();
    monitor.ascend(model, iterate, |iterate, monitor| {
        let mut subproblem = Subproblem::new(model, model.power);
        let power_rows = subproblem.limit_power();
        let common_rate = subproblem.program.variable(1.0);
        let mut common_rows = Vec::new();
        for k in model.active_users() {
            let streams = iterate.reception.streams(k);
            common_rows.push((k, bound.constrain(&mut subproblem, k, 0, streams.common, common_rate)));
            if model.weights[k] > 0.0 {
                bound.reward(&mut subproblem, k, streams.private);
            }
        }

        let (x, z) = sequence.solve(subproblem.program, monitor)?;
        for (k, row) in common_rows {
            iterate.duals.lambda[k] = bound.dual(&z[row..]);
        }
        iterate.duals.mu = z[power_rows.total] / model.power;
        // The dual of ‖row‖ ≤ r is 2r times that of ‖row‖² ≤ r².
        let to_mu = (model.shape.antennas() as f64).sqrt() / (2.0 * model.power);
        iterate.duals.antenna_mu = power_rows.antennas.iter().map(|&row| z[row] * to_mu).collect();
        iterate.advance(model, |_, next| {
            read_beams(model, x, model.power, next);
            Ok(())
        })?;
        // The cone program's duals are exact.
        Ok(0.0)
    })
}

/// W, from the solution `x` of a [`Subproblem`] with this unit of power.
fn read_beams(model: &Model, x: &[f64], unit: f64, beams: &mut Matrix) {
    for (n, w) in beams.iter_mut().enumerate() {
        *w = Complex::new(x[2 * n], x[2 * n + 1]) * unit.sqrt();
    }
    // Clarabel leaves specks on the beams of users that are not there.
    (0..model.users()).filter(|&k| !model.active[k]).for_each(|k| beams.column_mut(k + 1).fill(Complex::ZERO));
}

/// The rows whose duals price the power.
struct PowerRows {
    total: usize,
    antennas: Vec<usize>,
}

/// A program whose first variables are the real and imaginary parts of W/√unit, column by column.
struct Subproblem<'a> {
    model: &'a Model,
    program: Program,
    unit: f64,
    /// Variables that bound the power of the common and of the private beams, in that unit.
    power: Pair<usize>,
}

impl<'a> Subproblem<'a> {
    fn new(model: &'a Model, unit: f64) -> Self {
        let mut program = Program::default();
        for _ in 0..2 * model.shape.precoder_len() {
            program.variable(0.0);
        }
        let power = Pair { common: program.variable(0.0), private: program.variable(0.0) };
        Self { model, program, unit, power }
    }

    fn total_power(&self) -> Affine {
        Affine::linear([(self.power.common, 1.0), (self.power.private, 1.0)])
    }

    fn limit_power(&mut self) -> PowerRows {
        let (antennas, streams) = (self.model.shape.antennas(), self.model.users() + 1);
        let Pair { common, private } = self.power.map(Affine::variable);
        self.program.square_at_most((0..2 * antennas).map(Affine::variable), common.clone());
        self.program.square_at_most((2 * antennas..2 * antennas * streams).map(Affine::variable), private.clone());

        // A limit far above the present power would spoil the conditioning, so a step raises the power only so far.
        let budget = (self.model.power / self.unit).min(4.0 * antennas as f64);
        // Per-antenna limits imply the total. It then stays, slack, only to keep the program bounded.
        let per_antenna = self.model.limit != PowerLimit::Total;
        let total = self
            .program
            .non_negative(Affine::constant(if per_antenna { 2.0 * budget } else { budget }) - common - private);
        let limit = |l| {
            let row = (0..streams).flat_map(|j| [0, 1].map(|part| Affine::variable(2 * (j * antennas + l) + part)));
            self.program.norm_at_most(row, Affine::constant((budget / antennas as f64).sqrt()))
        };
        PowerRows { total, antennas: (0..antennas).filter(|_| per_antenna).map(limit).collect() }
    }

    /// The real and imaginary parts of factor·h_k^H·w_stream.
    fn received(&self, k: usize, stream: usize, factor: Complex) -> [Affine; 2] {
        let (h, first) = (self.model.channels.column(k), 2 * stream * self.model.shape.antennas());
        let factor = factor * self.unit.sqrt();
        // Im(z) = Re(−jz).
        [factor, factor * -Complex::I].map(|factor| {
            let terms = h.iter().map(|h| factor * h.conj()).flat_map(|c| [c.re, -c.im]);
            Affine::linear((first..).zip(terms))
        })
    }

    /// amplitude² times what disturbs `stream` at user k, as the squared norm of a vector plus an affine rest.
    fn interference_plus_noise(&self, k: usize, stream: usize, amplitude: f64) -> (Vec<Affine>, Affine) {
        // The shares of the common and of the private streams that are heard. Of its own signal, only the distortion is.
        let Impairments { distortion, sic_residual } = self.model.impairments;
        let (common, private) = (distortion + if stream == 0 { 1.0 } else { sic_residual }, distortion + 1.0);
        let share = |j: usize| match j {
            _ if j == stream => distortion,
            0 => common,
            _ => private,
        };
        let heard = (0..=self.model.users()).filter(|&j| share(j) > 0.0);
        let crosstalk = heard.flat_map(|j| self.received(k, j, (amplitude * share(j).sqrt()).into())).collect();
        let error = self.model.errors[k] * self.unit;
        let leaks = [(self.power.private, error * private), (self.power.common, error * common)];
        let leak = Affine::linear(leaks.into_iter().filter(|&(_, leak)| leak > 0.0));
        (crosstalk, (leak + Affine::constant(1.0)) * amplitude.powi(2))
    }
}
