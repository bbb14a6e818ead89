//! Limited-memory BFGS, which corrects a given step for the curvature that the last steps met.

use std::collections::VecDeque;
use std::vec::Vec;

use super::goal::dot;

/// Steps that are remembered.
const MEMORY: usize = 6;
/// A step along which the gradient falls by less than this share of the most that it could says nothing of curvature.
const LEAST_COSINE: f64 = 1e-8;

/// The newest step is first.
#[derive(Default)]
pub(super) struct History(VecDeque<Pair>);

#[derive(Default)]
struct Pair {
    step: Vec<f64>,
    /// How much the gradient fell.
    fall: Vec<f64>,
    curvature: f64,
}

impl History {
    /// Returns whether there was anything to forget.
    pub fn forget(&mut self) -> bool {
        self.0.drain(..).len() > 0
    }

    /// Each argument is a value before and after a step.
    pub fn record(&mut self, points: [&[f64]; 2], gradients: [&[f64]; 2]) {
        let mut pair = if self.0.len() == MEMORY { self.0.pop_back() } else { None }.unwrap_or_default();
        for (difference, a, b) in [(&mut pair.step, points[1], points[0]), (&mut pair.fall, gradients[0], gradients[1])]
        {
            difference.clear();
            difference.extend(a.iter().zip(b).map(|(a, b)| a - b));
        }
        pair.curvature = dot(&pair.step, &pair.fall);
        if pair.curvature > LEAST_COSINE * (dot(&pair.step, &pair.step) * dot(&pair.fall, &pair.fall)).sqrt() {
            self.0.push_front(pair);
        }
    }

    /// Turns a gradient into a step, by the two-loop recursion. `precondition` does so without any history.
    pub fn steer(&self, vector: &mut [f64], precondition: impl FnOnce(&mut [f64])) {
        let add = |vector: &mut [f64], factor: f64, term: &[f64]| {
            vector.iter_mut().zip(term).for_each(|(x, term)| *x += factor * term);
        };
        let mut alphas = [0.0; MEMORY];
        for (pair, alpha) in self.0.iter().zip(&mut alphas) {
            *alpha = dot(&pair.step, vector) / pair.curvature;
            add(vector, -*alpha, &pair.fall);
        }
        precondition(vector);
        for (pair, alpha) in self.0.iter().zip(&alphas).rev() {
            add(vector, alpha - dot(&pair.fall, vector) / pair.curvature, &pair.step);
        }
    }
}
