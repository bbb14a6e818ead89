//! What `rsma solve` reports, for people and as JSON.

use std::fmt;
use std::time::Duration;

use rsma::reference::Algorithm;
use rsma::{Shape, Status};
use serde_json::{Value, json};

use super::results::Chunk;
use crate::cli::input::counted;

/// The most users whose rates the text lists.
const LISTED_USERS: usize = 8;

pub struct Summary {
    algorithm: Algorithm,
    shape: Shape,
    threads: usize,
    /// Whether CSIT error makes the rates lower bounds.
    pub lower_bound: bool,
    pub solve_time: Duration,
    instances: usize,
    converged: usize,
    // Sums over the instances.
    weighted_sum_rate: f64,
    common_rate: f64,
    user_rates: Vec<f64>,
    iterations: f64,
}

impl Summary {
    pub fn new(algorithm: Algorithm, shape: Shape, threads: usize) -> Self {
        Self {
            algorithm,
            shape,
            threads,
            lower_bound: false,
            solve_time: Duration::ZERO,
            instances: 0,
            converged: 0,
            weighted_sum_rate: 0.0,
            common_rate: 0.0,
            user_rates: vec![0.0; shape.users()],
            iterations: 0.0,
        }
    }

    pub fn add(&mut self, chunk: Chunk<'_>) {
        for (outcome, users) in chunk.outcomes.iter().zip(chunk.rates.chunks(self.shape.users())) {
            self.instances += 1;
            self.converged += usize::from(outcome.status == Status::Converged);
            self.weighted_sum_rate += f64::from(outcome.weighted_sum_rate);
            self.iterations += f64::from(outcome.iterations);
            for (sum, rates) in self.user_rates.iter_mut().zip(users) {
                *sum += f64::from(rates.total_rate());
                self.common_rate += f64::from(rates.common_share);
            }
        }
    }

    fn mean(&self, sum: f64) -> f64 {
        sum / self.instances as f64
    }

    pub fn json(&self) -> Value {
        json!({
            "instances": self.instances,
            "users": self.shape.users(),
            "antennas": self.shape.antennas(),
            "algorithm": self.algorithm.name(),
            "mean_wsr": self.mean(self.weighted_sum_rate),
            "lower_bound": self.lower_bound,
            "mean_common_rate": self.mean(self.common_rate),
            "mean_user_rates": Vec::from_iter(self.user_rates.iter().map(|&sum| self.mean(sum))),
            "mean_iterations": self.mean(self.iterations),
            "converged": self.converged,
            "threads": self.threads,
            "solve_seconds": self.solve_time.as_secs_f64(),
        })
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bound = if self.lower_bound { ", a lower bound under CSIT error" } else { "" };
        writeln!(f, "algorithm          {}", self.algorithm)?;
        writeln!(f, "weighted sum rate  {:.4} bit/s/Hz on average{bound}", self.mean(self.weighted_sum_rate))?;
        writeln!(f, "common stream      {:.4} bit/s/Hz", self.mean(self.common_rate))?;
        write!(f, "each user        ")?;
        if self.user_rates.len() <= LISTED_USERS {
            self.user_rates.iter().try_for_each(|&sum| write!(f, "  {:.4}", self.mean(sum)))?;
        } else {
            let [least, most] = [f64::min, f64::max].map(|pick| self.user_rates.iter().copied().fold(f64::NAN, pick));
            write!(f, "  from {:.4} to {:.4}", self.mean(least), self.mean(most))?;
        }
        writeln!(f, " bit/s/Hz")?;
        let (iterations, converged, instances) = (self.mean(self.iterations), self.converged, self.instances);
        writeln!(f, "iterations         {iterations:.1} on average; {converged} of {instances} converged")?;
        let (time, threads) = (self.solve_time, counted(self.threads, "thread"));
        write!(f, "solve time         {time:.1?} on {threads}, {:.1?} per instance", time.div_f64(instances as f64))
    }
}
