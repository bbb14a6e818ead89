//! The parameters of the double-precision algorithms.

use std::time::Duration;

use super::{Algorithm, Error};
use crate::Shape;

/// Complex numbers in the sampled channels of one instance: a gibibyte.
const MAX_SAMPLED_LEN: usize = 1 << 26;

/// The parameters of the double-precision algorithms. The defaults are the paper's, and for the
/// start those of its authors' public code. The vectorised solver has [`Settings`](crate::Settings) instead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tuning {
    pub(super) rho: f64,
    pub(super) outer_tolerance: f64,
    pub(super) inner_tolerance: f64,
    pub(super) common_share: f64,
    pub(super) max_iterations: u32,
    pub(super) time_limit: Option<Duration>,
    pub(super) samples: Option<usize>,
    pub(super) seed: u64,
}

impl Tuning {
    /// ρ = 0.5, ε1 = 1e-4, ε2 = 1e-3, a start with 90% common power, and at most 1000 iterations.
    pub const fn new() -> Self {
        Self {
            rho: 0.5,
            outer_tolerance: 1e-4,
            inner_tolerance: 1e-3,
            common_share: 0.9,
            max_iterations: 1000,
            time_limit: None,
            samples: None,
            seed: 0,
        }
    }

    /// Sets ρ, which damps the HFPI step.
    #[must_use]
    pub const fn with_rho(self, rho: f64) -> Self {
        Self { rho, ..self }
    }

    /// Sets ε1: stop once an iteration changes the rate by less, in bit/s/Hz with the top weight as 1.
    /// The HFPI family also waits until its duals are within √ε1 of rest. GPI applies ε1 to the change in its
    /// unit-norm precoder.
    #[must_use]
    pub const fn with_outer_tolerance(self, epsilon1: f64) -> Self {
        Self { outer_tolerance: epsilon1, ..self }
    }

    /// Sets ε2: stop HFPI once a step changes the duals by less. The `-s` variants always take one step.
    #[must_use]
    pub const fn with_inner_tolerance(self, epsilon2: f64) -> Self {
        Self { inner_tolerance: epsilon2, ..self }
    }

    /// Sets the part of the power that the start gives to the common stream, from 0 to 1.
    #[must_use]
    pub const fn with_common_share(self, common_share: f64) -> Self {
        Self { common_share, ..self }
    }

    /// Stops after this many iterations, and with 0 returns the start. A search from several starts
    /// applies it to each start in each of its two rounds.
    #[must_use]
    pub const fn with_max_iterations(self, max_iterations: u32) -> Self {
        Self { max_iterations, ..self }
    }

    /// Stops each instance, with [`Status::Deadline`](crate::Status::Deadline), after the iteration
    /// in which this much time has passed.
    #[must_use]
    pub const fn with_time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit: Some(time_limit), ..self }
    }

    /// Has FP-HFPI and FP-HFPI-s maximise the average rate over `samples` draws of the CSIT error,
    /// in place of the lower bound. The rates reported are still the lower bound.
    #[must_use]
    pub const fn with_sample_average(self, samples: usize, seed: u64) -> Self {
        Self { samples: Some(samples), seed, ..self }
    }

    pub(super) fn validate(&self, algorithm: Algorithm, shape: Shape) -> Result<(), Error> {
        for (name, value) in [("rho", self.rho), ("epsilon1", self.outer_tolerance), ("epsilon2", self.inner_tolerance)]
        {
            Error::check_setting(name, value, value.is_finite() && value >= 0.0, "finite and not negative")?;
        }
        let share = self.common_share;
        Error::check_setting("the common share", share, (0.0..=1.0).contains(&share), "from 0 to 1")?;
        let Some(samples) = self.samples else { return Ok(()) };
        if !algorithm.takes_samples() {
            return Err(Error::SamplesUnsupported(algorithm));
        }
        let widest = shape.users() * shape.antennas().max(shape.users() + 1);
        let fits = (1..=MAX_SAMPLED_LEN / widest).contains(&samples);
        Error::check_setting("the number of samples", samples as f64, fits, "from 1 to 2^26 / (K·max(L, K + 1))")
    }
}

impl Default for Tuning {
    fn default() -> Self {
        Self::new()
    }
}
