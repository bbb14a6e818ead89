//! A cone program written as affine expressions, and its solution by Clarabel.

use std::ops::{Add, Mul, Sub};
use std::vec::Vec;

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

use crate::reference::linalg::Breakdown;

/// A constant plus a linear combination of the variables.
#[derive(Clone, Debug, Default)]
pub(super) struct Affine {
    constant: f64,
    terms: Vec<(usize, f64)>,
}

impl Affine {
    pub fn constant(constant: f64) -> Self {
        Self { constant, terms: Vec::new() }
    }

    pub fn variable(index: usize) -> Self {
        Self::linear([(index, 1.0)])
    }

    pub fn linear(terms: impl IntoIterator<Item = (usize, f64)>) -> Self {
        Self { constant: 0.0, terms: terms.into_iter().collect() }
    }
}

impl Add for Affine {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.constant += other.constant;
        self.terms.extend(other.terms);
        self
    }
}

impl Sub for Affine {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Affine {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.constant *= factor;
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient *= factor);
        self
    }
}

/// Maximise a linear objective over x, with b − Ax in a product of cones. Each constraint returns
/// its first row, which is where its dual variable is found.
#[derive(Default)]
pub(super) struct Program {
    costs: Vec<f64>,
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
    b: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
}

impl Program {
    /// Adds a variable with this coefficient in the objective, and returns its index.
    pub fn variable(&mut self, gain: f64) -> usize {
        self.costs.push(-gain);
        self.costs.len() - 1
    }

    pub fn non_negative(&mut self, value: Affine) -> usize {
        self.cone([value], SupportedConeT::NonnegativeConeT)
    }

    /// ‖vector‖ ≤ bound.
    pub fn norm_at_most(&mut self, vector: impl IntoIterator<Item = Affine>, bound: Affine) -> usize {
        self.cone([bound].into_iter().chain(vector), SupportedConeT::SecondOrderConeT)
    }

    /// ‖vector‖² ≤ bound, which is best conditioned for a bound near 1. Its dual is the sum of the first two rows'.
    pub fn square_at_most(&mut self, vector: impl IntoIterator<Item = Affine>, bound: Affine) -> usize {
        let doubled = vector.into_iter().map(|entry| entry * 2.0);
        let below = bound.clone() - Affine::constant(1.0);
        self.norm_at_most([below].into_iter().chain(doubled), bound + Affine::constant(1.0))
    }

    /// value ≤ ln(argument). Its dual is minus the first row's.
    pub fn at_most_log(&mut self, value: Affine, argument: Affine) -> usize {
        self.cone([value, Affine::constant(1.0), argument], |_| SupportedConeT::ExponentialConeT())
    }

    fn cone(&mut self, entries: impl IntoIterator<Item = Affine>, cone: fn(usize) -> SupportedConeT<f64>) -> usize {
        let first = self.b.len();
        for entry in entries {
            for (column, coefficient) in entry.terms {
                self.rows.push(self.b.len());
                self.columns.push(column);
                self.values.push(-coefficient);
            }
            self.b.push(entry.constant);
        }
        self.cones.push(cone(self.b.len() - first));
        first
    }
}

/// Solves a sequence of programs that differ only in their numbers, so that Clarabel orders and
/// allocates its factorisation once.
#[derive(Default)]
pub(super) struct Sequence {
    solver: Option<DefaultSolver<f64>>,
}

impl Sequence {
    /// The primal and dual solutions. Fails once `seconds_left` have passed.
    pub fn solve(&mut self, program: Program, seconds_left: impl Fn() -> f64) -> Result<(&[f64], &[f64]), Breakdown> {
        let Program { costs, rows, columns, values, b, cones } = program;
        let a = CscMatrix::new_from_triplets(b.len(), costs.len(), rows, columns, values);
        // Clarabel takes new data only without presolve, which has nothing to remove here.
        let settings = || DefaultSettings {
            verbose: false,
            presolve_enable: false,
            time_limit: seconds_left(),
            ..Default::default()
        };
        let attempt = |solver: &mut DefaultSolver<f64>| {
            solver.solve();
            matches!(solver.solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved)
        };
        let reused = self.solver.as_mut().is_some_and(|solver| {
            let updated = solver.update_A(&a.nzval).is_ok() && solver.update_b(&b).is_ok();
            updated && solver.update_settings(settings()).is_ok() && attempt(solver)
        });
        if !reused {
            if seconds_left() == 0.0 {
                return Err(Breakdown);
            }
            // A new solver also equilibrates the new numbers, which can rescue a failed solve.
            let quadratic = CscMatrix::zeros((costs.len(), costs.len()));
            let solver = DefaultSolver::new(&quadratic, &costs, &a, &b, &cones, settings()).map_err(|_| Breakdown)?;
            if !attempt(self.solver.insert(solver)) {
                return Err(Breakdown);
            }
        }
        self.solver.as_ref().map(|solver| (&solver.solution.x[..], &solver.solution.z[..])).ok_or(Breakdown)
    }
}
