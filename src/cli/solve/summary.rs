//! What `rsma solve` reports, for people and as JSON.

use std::fmt;
use std::time::Duration;

use rsma::reference::Algorithm;
use rsma::{Objective, Shape, Simd, Status};
use serde_json::{Value, json};

use super::results::Chunk;
use crate::cli::input::{ProblemArgs, any_size, counted, percent_met};

/// The most users whose rates the text lists.
const LISTED_USERS: usize = 8;

pub struct Summary {
    algorithm: Algorithm,
    objective: Objective,
    has_min_rates: bool,
    shape: Shape,
    threads: usize,
    /// Whether CSIT error makes the rates lower bounds.
    pub lower_bound: bool,
    /// Whether the single-precision solver ran. A covariance or a large size takes the double-precision one.
    pub is_vectorised: bool,
    pub solve_time: Duration,
    instances: usize,
    converged: usize,
    /// The instances whose minimum rates are not all met.
    unmet: usize,
    least_target_fraction: f32,
    // Sums over the instances.
    value: f64,
    power: f64,
    target_fraction: f64,
    weighted_sum_rate: f64,
    common_shares: Vec<f64>,
    user_rates: Vec<f64>,
    iterations: f64,
}

impl Summary {
    pub fn new(algorithm: Algorithm, problem: &ProblemArgs, shape: Shape, threads: usize) -> Self {
        Self {
            algorithm,
            objective: problem.objective,
            has_min_rates: problem.has_min_rates(),
            shape,
            threads,
            lower_bound: false,
            is_vectorised: false,
            solve_time: Duration::ZERO,
            instances: 0,
            converged: 0,
            unmet: 0,
            least_target_fraction: 1.0,
            value: 0.0,
            power: 0.0,
            target_fraction: 0.0,
            weighted_sum_rate: 0.0,
            common_shares: vec![0.0; shape.users()],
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
            self.unmet += usize::from(outcome.target_fraction < 1.0);
            self.least_target_fraction = self.least_target_fraction.min(outcome.target_fraction);
            self.value += f64::from(outcome.value);
            self.power += f64::from(outcome.power);
            self.target_fraction += f64::from(outcome.target_fraction);
            for ((sum, share), rates) in self.user_rates.iter_mut().zip(&mut self.common_shares).zip(users) {
                *sum += f64::from(rates.total_rate());
                *share += f64::from(rates.common_share);
            }
        }
    }

    fn mean(&self, sum: f64) -> f64 {
        sum / self.instances as f64
    }

    fn means(&self, sums: &[f64]) -> Vec<f64> {
        sums.iter().map(|&sum| self.mean(sum)).collect()
    }

    fn common_rate(&self) -> f64 {
        self.mean(self.common_shares.iter().sum())
    }

    fn shortfall(&self) -> String {
        shortfall(self.unmet, self.instances, self.least_target_fraction.into())
    }

    pub fn warning(&self) -> Option<String> {
        (self.unmet > 0).then(|| format!("the minimum rates are {}", self.shortfall()))
    }

    pub fn json(&self) -> Value {
        json!({
            "instances": self.instances,
            "users": self.shape.users(),
            "antennas": self.shape.antennas(),
            "algorithm": self.algorithm.name(),
            "precision": if self.is_vectorised { "single" } else { "double" },
            "objective": self.objective.name(),
            "mean_value": self.mean(self.value),
            "mean_power": self.mean(self.power),
            "unmet_targets": self.unmet,
            "mean_target_fraction": self.mean(self.target_fraction),
            "least_target_fraction": self.least_target_fraction,
            "mean_wsr": self.mean(self.weighted_sum_rate),
            "lower_bound": self.lower_bound,
            "mean_common_rate": self.common_rate(),
            "mean_common_shares": self.means(&self.common_shares),
            "mean_user_rates": self.means(&self.user_rates),
            "mean_iterations": self.mean(self.iterations),
            "converged": self.converged,
            "threads": self.threads,
            "solve_seconds": self.solve_time.as_secs_f64(),
        })
    }
}

pub fn shortfall(unmet: usize, instances: usize, least_fraction: f64) -> String {
    let (instances, percent) = (counted(instances, "instance"), percent_met(least_fraction));
    format!("not met in {unmet} of {instances}; the worst gets {percent} of them")
}

pub fn list_rates(f: &mut fmt::Formatter<'_>, heading: &str, rates: &[f64]) -> fmt::Result {
    write!(f, "{heading:<17}")?;
    if rates.len() <= LISTED_USERS {
        rates.iter().try_for_each(|rate| write!(f, "  {rate:.4}"))?;
    } else {
        let [least, most] = [f64::min, f64::max].map(|pick| rates.iter().copied().fold(f64::NAN, pick));
        write!(f, "  from {least:.4} to {most:.4}")?;
    }
    writeln!(f, " bit/s/Hz")
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bound = if self.lower_bound { ", a lower bound under CSIT error" } else { "" };
        let form = match self.is_vectorised {
            true => format!("single precision on {}", Simd::detect()),
            false => "double precision".into(),
        };
        writeln!(f, "algorithm          {}, in {form}", self.algorithm)?;
        let value = self.mean(self.value);
        match self.objective {
            Objective::MaxMin => writeln!(f, "max-min rate       {value:.4} bit/s/Hz on average, for a weight of 1")?,
            Objective::Efficiency => {
                writeln!(f, "efficiency         {} bit/s/Hz per unit of power on average", any_size(value))?
            }
            _ => {}
        }
        if self.objective != Objective::SumRate {
            writeln!(f, "transmit power     {} on average", any_size(self.mean(self.power)))?;
        }
        if self.has_min_rates {
            writeln!(f, "minimum rates      {}", if self.unmet == 0 { "all met".into() } else { self.shortfall() })?;
        }
        writeln!(f, "weighted sum rate  {:.4} bit/s/Hz on average{bound}", self.mean(self.weighted_sum_rate))?;
        writeln!(f, "common stream      {:.4} bit/s/Hz", self.common_rate())?;
        if self.objective != Objective::SumRate || self.has_min_rates {
            list_rates(f, "common shares", &self.means(&self.common_shares))?;
        }
        list_rates(f, "each user", &self.means(&self.user_rates))?;
        let (iterations, converged, instances) = (self.mean(self.iterations), self.converged, self.instances);
        writeln!(f, "iterations         {iterations:.1} on average; {converged} of {instances} converged")?;
        let (time, threads) = (self.solve_time, counted(self.threads, "thread"));
        write!(f, "solve time         {time:.1?} on {threads}, {:.1?} per instance", time.div_f64(instances as f64))
    }
}
