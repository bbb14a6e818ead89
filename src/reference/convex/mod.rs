//! FP, WMMSE and SCA. Each iteration replaces every rate by a concave lower bound that is tight at
//! the current precoder, and hands the resulting cone program to Clarabel.

mod bounds;
mod program;

use std::vec::Vec;

pub(super) use bounds::Bound;
use program::{Affine, Program, Sequence};

use super::iterate::Iterate;
use super::linalg::Complex;
use super::model::Model;
use super::monitor::Monitor;
use super::reception::Pair;
use crate::{PowerLimit, Status};

/// The largest L·K². The constraint matrix has 8·L·K² entries, and its factor many more.
pub(super) const MAX_SIZE: usize = 1 << 18;

pub(super) fn run(model: &Model, iterate: &mut Iterate, bound: Bound, monitor: &mut Monitor<'_>) -> Status {
    let mut sequence = Sequence::default();
    monitor.ascend(model, iterate, |iterate, monitor| {
        let mut subproblem = Subproblem::new(model);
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
            for (n, w) in next.iter_mut().enumerate() {
                *w = Complex::new(x[2 * n], x[2 * n + 1]) * model.power.sqrt();
            }
            // Clarabel leaves specks on the beams of users that are not there.
            (0..model.users()).filter(|&k| !model.active[k]).for_each(|k| next.column_mut(k + 1).fill(Complex::ZERO));
            Ok(())
        })
    })
}

/// The rows whose duals price the power.
struct PowerRows {
    total: usize,
    antennas: Vec<usize>,
}

/// A program whose first variables are the real and imaginary parts of W/√P_t, column by column.
struct Subproblem<'a> {
    model: &'a Model,
    program: Program,
    /// Variables that bound the parts of P_t on the common and on the private beams.
    power: Pair<usize>,
}

impl<'a> Subproblem<'a> {
    fn new(model: &'a Model) -> Self {
        let mut program = Program::default();
        for _ in 0..2 * model.shape.precoder_len() {
            program.variable(0.0);
        }
        let power = Pair { common: program.variable(0.0), private: program.variable(0.0) };
        Self { model, program, power }
    }

    fn limit_power(&mut self) -> PowerRows {
        let (antennas, streams) = (self.model.shape.antennas(), self.model.users() + 1);
        let Pair { common, private } = self.power.map(Affine::variable);
        self.program.square_at_most((0..2 * antennas).map(Affine::variable), common.clone());
        self.program.square_at_most((2 * antennas..2 * antennas * streams).map(Affine::variable), private.clone());

        // Per-antenna limits imply the total. It then stays, slack, only to keep the program bounded.
        let per_antenna = self.model.limit == PowerLimit::PerAntenna;
        let total = self.program.non_negative(Affine::constant(if per_antenna { 2.0 } else { 1.0 }) - common - private);
        let limit = |l| {
            let row = (0..streams).flat_map(|j| [0, 1].map(|part| Affine::variable(2 * (j * antennas + l) + part)));
            self.program.norm_at_most(row, Affine::constant((antennas as f64).sqrt().recip()))
        };
        PowerRows { total, antennas: (0..antennas).filter(|_| per_antenna).map(limit).collect() }
    }

    /// The real and imaginary parts of factor·h_k^H·w_stream.
    fn received(&self, k: usize, stream: usize, factor: Complex) -> [Affine; 2] {
        let (h, first) = (self.model.channels.column(k), 2 * stream * self.model.shape.antennas());
        let factor = factor * self.model.power.sqrt();
        // Im(z) = Re(−jz).
        [factor, factor * -Complex::I].map(|factor| {
            let terms = h.iter().map(|h| factor * h.conj()).flat_map(|c| [c.re, -c.im]);
            Affine::linear((first..).zip(terms))
        })
    }

    /// amplitude² times what disturbs `stream` at user k, as the squared norm of a vector plus an affine rest.
    fn disturbance(&self, k: usize, stream: usize, amplitude: f64) -> (Vec<Affine>, Affine) {
        let others = (1..=self.model.users()).filter(|&j| j != stream);
        let crosstalk = others.flat_map(|j| self.received(k, j, amplitude.into())).collect();
        let error = self.model.errors[k] * self.model.power;
        let leaking = [(self.power.private, true), (self.power.common, stream == 0)];
        let leak =
            Affine::linear(leaking.into_iter().filter(|&(_, heard)| heard && error > 0.0).map(|(p, _)| (p, error)));
        (crosstalk, (leak + Affine::constant(1.0)) * amplitude.powi(2))
    }
}
