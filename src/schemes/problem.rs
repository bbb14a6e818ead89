//! One instance as the search sees it.

use std::rc::Rc;
use std::vec::Vec;

use super::ensemble::Ensemble;
use super::goal::Goal;
use super::links::Impairments;
use crate::reference::linalg::{Complex, Matrix, add_outer_product, hermitian_dot, real_dot};

/// A start needs only a rough direction.
const POWER_ITERATIONS: usize = 4;

#[derive(Clone)]
pub(super) struct Problem {
    pub ensemble: Rc<Ensemble>,
    pub moments: Rc<[Moments]>,
    pub impairments: Impairments,
    pub goal: Goal,
}

/// What the starts and the step's matrix use of one user's samples.
pub(super) struct Moments {
    /// The lower triangle of R = E[h·hᴴ], where the user receives hᴴx.
    pub covariance: Matrix,
    /// Near R's top eigenvector. It has unit norm, or is zero with R.
    pub direction: Vec<Complex>,
}

impl Problem {
    pub fn new(ensemble: Ensemble, impairments: Impairments, goal: Goal) -> Self {
        let moments = (0..ensemble.users).map(|user| Moments::new(&ensemble, user)).collect();
        Self { ensemble: Rc::new(ensemble), moments, impairments, goal }
    }

    pub fn with_goal(&self, goal: Goal) -> Self {
        Self { goal, ..self.clone() }
    }

    pub fn users(&self) -> usize {
        self.ensemble.users
    }

    pub fn antennas(&self) -> usize {
        self.ensemble.antennas
    }

    /// E‖h‖².
    pub fn gain(&self, user: usize) -> f64 {
        self.moments[user].covariance.trace().re
    }

    /// From 0 for orthogonal channels to 1 for parallel ones.
    pub fn likeness(&self, a: usize, b: usize) -> f64 {
        let overlap = hermitian_dot(&self.moments[a].covariance, &self.moments[b].covariance);
        overlap / (self.gain(a) * self.gain(b)).max(f64::MIN_POSITIVE)
    }
}

impl Moments {
    fn new(ensemble: &Ensemble, user: usize) -> Self {
        let size = ensemble.antennas;
        let rows = (0..ensemble.samples).flat_map(|sample| ensemble.row(sample, user));
        let channels = Vec::from_iter(rows.map(|gain| gain.conj()));
        let mut covariance = Matrix::zeros(size, size);
        channels.chunks(size).for_each(|h| add_outer_product(&mut covariance, 1.0 / ensemble.samples as f64, h));

        let strongest = channels.chunks(size).max_by(|a, b| real_dot(a, a).total_cmp(&real_dot(b, b)));
        let mut direction = strongest.unwrap_or_default().to_vec();
        let entry = |i: usize, j: usize| if i >= j { covariance[(i, j)] } else { covariance[(j, i)].conj() };
        for _ in 0..POWER_ITERATIONS {
            direction = (0..size).map(|i| (0..size).map(|j| entry(i, j) * direction[j]).sum()).collect();
            set_power(&mut direction, 1.0);
        }
        Self { covariance, direction }
    }
}

/// Scales `beams` to this power, unless they are zero.
pub(super) fn set_power(beams: &mut [Complex], power: f64) {
    let scale = (power / real_dot(beams, beams)).sqrt();
    if scale.is_finite() {
        beams.iter_mut().for_each(|x| *x *= scale);
    }
}
