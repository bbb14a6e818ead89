//! When an algorithm stops, and the trace that it leaves.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;
use std::vec::Vec;

use super::Tuning;
use super::iterate::Iterate;
use super::linalg::Breakdown;
use super::model::Model;
use crate::{Deadline, Status};

/// A flag by which another thread can end a solve, if there is one.
#[derive(Clone, Debug, Default)]
pub(super) struct StopFlag(pub Option<Arc<AtomicBool>>);

impl StopFlag {
    pub fn is_set(&self) -> bool {
        self.0.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

/// Follows the solve of one instance.
pub(super) struct Monitor<'a> {
    pub tuning: Tuning,
    pub iterations: u32,
    /// The rate of the start and of each iterate, if anyone wants it.
    pub trace: Option<Vec<f64>>,
    pub stop: StopFlag,
    stop_at: Option<Instant>,
    /// A deadline, and the nanoseconds before it that belong to other subbands.
    deadline: Option<(Deadline<'a>, u64)>,
}

impl<'a> Monitor<'a> {
    pub fn new(tuning: Tuning) -> Self {
        let stop_at = tuning.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { tuning, iterations: 0, trace: None, stop: StopFlag::default(), stop_at, deadline: None }
    }

    /// Allows this instance an equal part of the time that `instances` have left between them.
    pub fn sharing(self, deadline: Option<Deadline<'a>>, instances: usize) -> Self {
        let reserve = |left: u64| left - left / instances as u64;
        Self { deadline: deadline.map(|deadline| (deadline, reserve(deadline.remaining_ns()))), ..self }
    }

    pub fn is_out_of_time(&self) -> bool {
        self.stop.is_set()
            || self.stop_at.is_some_and(|instant| Instant::now() >= instant)
            || self.deadline.is_some_and(|(deadline, reserve)| deadline.remaining_ns() <= reserve)
    }

    /// Until the tuning's time limit.
    pub fn seconds_left(&self) -> f64 {
        self.stop_at.map_or(f64::INFINITY, |instant| instant.saturating_duration_since(Instant::now()).as_secs_f64())
    }

    pub fn record(&mut self, rate: impl FnOnce() -> f64) {
        if let Some(trace) = &mut self.trace {
            trace.push(rate());
        }
    }

    /// Repeats `step` until it reports convergence. A breakdown ends the run as unconverged.
    pub fn repeat(&mut self, limit: u32, mut step: impl FnMut(&mut Self) -> Result<bool, Breakdown>) -> Status {
        for _ in 0..limit.min(self.tuning.max_iterations) {
            if self.is_out_of_time() {
                return Status::Deadline;
            }
            let Ok(converged) = step(self) else { break };
            self.iterations = self.iterations.saturating_add(1);
            if converged {
                return Status::Converged;
            }
        }
        if self.is_out_of_time() { Status::Deadline } else { Status::IterationLimit }
    }

    /// The outer loop of the paper's Algorithms 1 and 2: repeats `step` until the rate moves by less than ε1.
    ///
    /// `step` returns how far its duals are from rest, which must be below √ε1 too: while they move, the rate falls and
    /// rises, and two in a row can be equal far from the optimum. Near it, the rate is quadratic in that distance.
    pub fn ascend(
        &mut self,
        model: &Model,
        iterate: &mut Iterate,
        mut step: impl FnMut(&mut Iterate, &Self) -> Result<f64, Breakdown>,
    ) -> Status {
        let mut rate = iterate.reception.rate(model);
        self.repeat(u32::MAX, |monitor| {
            let (dual_residual, tolerance) = (step(iterate, monitor)?, monitor.tuning.outer_tolerance);
            monitor.record(|| iterate.reception.feasible_rate(model));
            let previous = std::mem::replace(&mut rate, iterate.reception.rate(model));
            // A step that was cut short may be small without having converged.
            Ok((rate - previous).abs() < tolerance && dual_residual < tolerance.sqrt() && !monitor.is_out_of_time())
        })
    }
}
