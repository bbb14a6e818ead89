//! Times the solver on one size and number of subbands.

use std::time::{Duration, Instant};

use rsma::runtime::SystemClock;
use rsma::study::{Fading, FadingCell};
use rsma::{Clock, Complex32, Conditions, Deadline, DynSolver, Settings, Shape, Solutions, Status, Tracker};
use serde::Serialize;

use crate::cli::percentiles::Percentiles;
use crate::cli::{Failure, Result, interrupt};

/// Untimed slots that fill the caches and give the tracker a past.
const WARM_UP_SLOTS: u64 = 8;
/// The share of the time that a solver with a deadline is given. The rest is its margin, as on the workers.
const SOLVING_SHARE: f64 = 0.95;

#[derive(Clone, Copy, clap::ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Percentile {
    P50,
    P99,
    P999,
    Max,
}

impl Percentile {
    pub fn of(self, latency: Percentiles) -> f64 {
        match self {
            Self::P50 => latency.p50,
            Self::P99 => latency.p99,
            Self::P999 => latency.p999,
            Self::Max => latency.max,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::P50 => "p50",
            Self::P99 => "p99",
            Self::P999 => "p99.9",
            Self::Max => "max",
        }
    }
}

#[derive(Clone, Copy, Serialize)]
pub struct Measurement {
    pub subbands: usize,
    pub slots: usize,
    pub latency_us: Percentiles,
    pub mean_wsr: f64,
}

pub struct Probe<'a> {
    pub shape: Shape,
    pub settings: Settings,
    pub fading: Fading<'a>,
    pub conditions: Conditions<'a>,
    pub slots: u64,
    pub cold: bool,
    /// After this a measurement makes do with the slots that it has.
    pub time_limit: Option<Duration>,
}

impl Probe<'_> {
    /// Without a `deadline` the solver cannot give up rate for time. With one it may, and a late slot has no rate.
    pub fn measure(&self, subbands: usize, deadline: Option<Duration>) -> Result<Measurement> {
        super::require_memory(self.shape, subbands)?;
        let cell = FadingCell::new(self.shape, subbands, &self.fading)?;
        let mut channels = vec![Complex32::ZERO; subbands * self.shape.channel_len()];
        let mut solutions = Solutions::new(self.shape, subbands);
        let mut solver = DynSolver::new(self.shape, self.settings)?;
        let mut tracker = Tracker::new(self.shape, subbands, self.settings)?;

        let (mut latencies_ns, mut total_rate) = (Vec::with_capacity(self.slots as usize), 0.0);
        let began = Instant::now();
        for slot in 0..WARM_UP_SLOTS + self.slots {
            if interrupt::requested() {
                return Err(Failure::Interrupted);
            }
            if !latencies_ns.is_empty() && self.time_limit.is_some_and(|limit| began.elapsed() > limit) {
                break;
            }
            cell.channels(slot, &mut channels)?;
            if self.cold && deadline.is_some() {
                tracker.reset();
            }
            let due_ns = deadline.map(|time| SystemClock.now_ns() + time.mul_f64(SOLVING_SHARE).as_nanos() as u64);
            let start = Instant::now();
            if self.cold && deadline.is_none() {
                solver.solve(&channels, &self.conditions, solutions.output())?;
            } else {
                tracker.track(
                    &channels,
                    &self.conditions,
                    solutions.output(),
                    due_ns.map(|at_ns| Deadline::new(&SystemClock, at_ns)),
                )?;
            }
            let latency = start.elapsed();
            if solutions.outcomes().iter().any(|outcome| outcome.status == Status::Rejected) {
                return Err(Failure::input("--power over --noise is an SNR that overflows single precision"));
            }
            if slot >= WARM_UP_SLOTS {
                latencies_ns.push(latency.as_nanos() as u64);
            }
            if slot >= WARM_UP_SLOTS && deadline.is_none_or(|deadline| latency <= deadline) {
                total_rate += solutions.outcomes().iter().map(|each| f64::from(each.weighted_sum_rate)).sum::<f64>();
            }
        }
        let slots = latencies_ns.len();
        let mean_wsr = total_rate / (slots as f64 * subbands as f64);
        Ok(Measurement { subbands, slots, latency_us: Percentiles::of(latencies_ns.into_iter()), mean_wsr })
    }
}
