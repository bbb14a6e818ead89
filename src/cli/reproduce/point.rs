//! One point of a figure: an algorithm in a scenario.

use rsma::reference::{Algorithm, Tuning};
use rsma::{Effort, Settings};
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Channels {
    /// Independent CN(0, 1) gains, known exactly.
    Rayleigh,
    /// One-ring covariances, with an estimate of quality κ.
    OneRing { kappa: f32 },
    /// Two fixed rows, whose phases part by `degrees` per antenna, weighted 1 and `weight`.
    TwoUsers { degrees: f32, weight: f32 },
}

/// What is measured.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Task {
    /// Rate and time, with one call for each realisation.
    Solve,
    /// The same in a sweep over sizes, where the time cap is shorter.
    Scaling,
    /// Rate and time, with all realisations in one call.
    Batch,
    /// The rate after each iteration.
    Trace,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Point {
    pub task: Task,
    pub antennas: usize,
    pub users: usize,
    pub snr_db: f32,
    pub channels: Channels,
    #[serde(serialize_with = "by_name")]
    pub algorithm: Algorithm,
    pub best_effort: bool,
    /// These three override the defaults.
    pub rho: Option<f64>,
    pub epsilon2: Option<f64>,
    pub max_iterations: Option<u32>,
}

fn by_name<S: serde::Serializer>(algorithm: &Algorithm, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(algorithm.name())
}

impl Point {
    /// The paper's base case: 4×4 Rayleigh channels.
    pub const fn new(algorithm: Algorithm, snr_db: f32) -> Self {
        Self {
            task: Task::Solve,
            antennas: 4,
            users: 4,
            snr_db,
            channels: Channels::Rayleigh,
            algorithm,
            best_effort: false,
            rho: None,
            epsilon2: None,
            max_iterations: None,
        }
    }

    pub fn settings(&self) -> Settings {
        let settings = Settings::new().with_effort(if self.best_effort { Effort::Best } else { Effort::Realtime });
        self.max_iterations.map_or(settings, |limit| settings.with_max_iterations(limit))
    }

    pub fn tuning(&self) -> Tuning {
        let tuning = self.rho.map_or(Tuning::new(), |rho| Tuning::new().with_rho(rho));
        self.epsilon2.map_or(tuning, |epsilon2| tuning.with_inner_tolerance(epsilon2))
    }
}
