//! What `rsma solve --scheme` reports, for people and as JSON.

use std::fmt;
use std::time::Duration;

use rsma::schemes::{Scheme, Solution};
use rsma::{Objective, Shape, Status};
use serde_json::{Value, json};

use crate::cli::input::{ProblemArgs, counted};
use crate::cli::solve::summary::{list_rates, shortfall};

/// The channels on which the rates were taken.
#[derive(Clone, Copy)]
pub enum Basis {
    Channels,
    Samples,
    FreshDraws,
}

pub struct Summary {
    scheme: Scheme,
    basis: Basis,
    objective: Objective,
    has_min_rates: bool,
    shape: Shape,
    threads: usize,
    solve_time: Duration,
    instances: usize,
    converged: usize,
    unmet: usize,
    least_target_fraction: f64,
    /// The weighted sum rate, value, power, target fraction and iterations, summed over the instances.
    sums: [f64; 5],
    user_rates: Vec<f64>,
}

impl Summary {
    pub fn new(scheme: Scheme, basis: Basis, problem: &ProblemArgs, shape: Shape, threads: usize) -> Self {
        Self {
            scheme,
            basis,
            objective: problem.objective,
            has_min_rates: problem.has_min_rates(),
            shape,
            threads,
            solve_time: Duration::ZERO,
            instances: 0,
            converged: 0,
            unmet: 0,
            least_target_fraction: 1.0,
            sums: [0.0; 5],
            user_rates: vec![0.0; shape.users()],
        }
    }

    pub fn add(&mut self, solutions: &[Solution], time: Duration) {
        self.solve_time += time;
        for Solution { score, rates, iterations, status, .. } in solutions {
            self.instances += 1;
            self.converged += usize::from(*status == Status::Converged);
            self.unmet += usize::from(score.target_fraction < 1.0);
            self.least_target_fraction = self.least_target_fraction.min(score.target_fraction);
            let terms =
                [score.weighted_sum_rate, score.value, score.power, score.target_fraction, f64::from(*iterations)];
            self.sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            self.user_rates.iter_mut().zip(rates).for_each(|(sum, rate)| *sum += rate);
        }
    }

    fn means(&self) -> ([f64; 5], Vec<f64>) {
        let mean = |sum: f64| sum / self.instances as f64;
        (self.sums.map(mean), self.user_rates.iter().copied().map(mean).collect())
    }

    fn shortfall(&self) -> Option<String> {
        (self.unmet > 0).then(|| shortfall(self.unmet, self.instances, self.least_target_fraction))
    }

    pub fn warning(&self) -> Option<String> {
        self.shortfall().map(|shortfall| format!("the minimum rates are {shortfall}"))
    }

    pub fn json(&self) -> Value {
        let ([weighted_sum_rate, value, power, target_fraction, iterations], user_rates) = self.means();
        json!({
            "instances": self.instances,
            "users": self.shape.users(),
            "antennas": self.shape.antennas(),
            "scheme": self.scheme.name(),
            "precision": "double",
            "objective": self.objective.name(),
            "mean_value": value,
            "mean_power": power,
            "unmet_targets": self.unmet,
            "mean_target_fraction": target_fraction,
            "least_target_fraction": self.least_target_fraction,
            "mean_wsr": weighted_sum_rate,
            "lower_bound": false,
            "rated_on": match self.basis {
                Basis::Channels => "channels",
                Basis::Samples => "samples",
                Basis::FreshDraws => "fresh-draws",
            },
            "mean_user_rates": user_rates,
            "mean_iterations": iterations,
            "converged": self.converged,
            "threads": self.threads,
            "solve_seconds": self.solve_time.as_secs_f64(),
        })
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([weighted_sum_rate, value, _, _, iterations], user_rates) = self.means();
        writeln!(f, "scheme             {}, in double precision", self.scheme)?;
        if self.objective == Objective::MaxMin {
            writeln!(f, "max-min rate       {value:.4} bit/s/Hz on average, for a weight of 1")?;
        }
        if self.has_min_rates {
            writeln!(f, "minimum rates      {}", self.shortfall().as_deref().unwrap_or("all met"))?;
        }
        let basis = match self.basis {
            Basis::Channels => "",
            Basis::Samples => ", over the samples that were optimised for",
            Basis::FreshDraws => ", over fresh draws of the CSIT error",
        };
        writeln!(f, "weighted sum rate  {weighted_sum_rate:.4} bit/s/Hz on average{basis}")?;
        list_rates(f, "each user", &user_rates)?;
        let (converged, instances) = (self.converged, self.instances);
        writeln!(f, "iterations         {iterations:.1} on average; {converged} of {instances} converged")?;
        let (time, threads) = (self.solve_time, counted(self.threads, "thread"));
        write!(f, "solve time         {time:.1?} on {threads}, {:.1?} per instance", time.div_f64(instances as f64))
    }
}
