//! The flags that choose and tune the algorithm.

use std::num::NonZero;

use rsma::reference::{Algorithm, Batch, BatchBuilder, Tuning};
use rsma::schemes::{Scheme, Solver};
use rsma::{Effort, Settings, Shape};

use crate::cli::solver_args::algorithms;
use crate::cli::{Failure, Result, warn};

const PAPER: &str = "The paper's settings";

#[derive(clap::Args)]
#[command(next_help_heading = "The algorithm")]
#[command(group = clap::ArgGroup::new("draws").args(["samples", "scheme"]).multiple(true))]
pub struct MethodArgs {
    /// The accelerated solver, one of the paper's algorithms, or a baseline
    #[arg(long, value_name = "NAME", default_value_t, ignore_case = true, value_parser = algorithms(|_| true))]
    pub algorithm: Algorithm,
    /// How hard accelerated, sdma and --scheme search [default: realtime]
    #[arg(long, value_enum)]
    effort: Option<EffortArg>,
    /// Threads to solve on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), allow_negative_numbers = true)]
    threads: Option<u16>,
    /// Stop each start after this many iterations
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    max_iterations: Option<u32>,

    /// Damping of the HFPI step, ρ [default: 0.5]
    #[arg(long, value_name = "X", allow_hyphen_values = true, help_heading = PAPER)]
    rho: Option<f64>,
    /// Stop when the rate changes by less than this, ε1 [default: 1e-4]
    #[arg(long, value_name = "X", allow_hyphen_values = true, help_heading = PAPER)]
    outer_tolerance: Option<f64>,
    /// Stop HFPI when the duals change by less than this, ε2 [default: 1e-3]
    #[arg(long, value_name = "X", allow_hyphen_values = true, help_heading = PAPER)]
    inner_tolerance: Option<f64>,
    /// The share of the power that the common stream starts with [default: 0.9]
    #[arg(long, value_name = "SHARE", allow_hyphen_values = true, help_heading = PAPER)]
    common_start: Option<f64>,
    /// Have fp-hfpi, fp-hfpi-s or --scheme maximise the mean rate over this many draws of the CSIT error [default for
    /// --scheme: 1000]
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = PAPER)]
    samples: Option<usize>,
    /// Chooses those draws
    #[arg(long, default_value_t = 0, requires = "draws", help_heading = PAPER)]
    seed: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum EffortArg {
    /// The few most promising starts, as in a slot
    Realtime,
    /// Many more starts, iterated for longer
    Best,
}

impl MethodArgs {
    pub fn threads(&self, instances: usize) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get).min(1024);
        self.threads.map_or_else(cores, usize::from).min(instances)
    }

    pub fn builder<'a>(&self, shape: Shape, threads: usize) -> BatchBuilder<'a> {
        let (mut settings, mut tuning) = (Settings::new(), Tuning::new());
        if let Some(EffortArg::Best) = self.effort {
            settings = settings.with_effort(Effort::Best);
        }
        if let Some(limit) = self.max_iterations {
            (settings, tuning) = (settings.with_max_iterations(limit), tuning.with_max_iterations(limit));
        }
        tuning = self.rho.into_iter().fold(tuning, Tuning::with_rho);
        tuning = self.outer_tolerance.into_iter().fold(tuning, Tuning::with_outer_tolerance);
        tuning = self.inner_tolerance.into_iter().fold(tuning, Tuning::with_inner_tolerance);
        tuning = self.common_start.into_iter().fold(tuning, Tuning::with_common_share);
        tuning = self.samples.map_or(tuning, |samples| tuning.with_sample_average(samples, self.seed));
        Batch::builder(shape)
            .with_algorithm(self.algorithm)
            .with_settings(settings)
            .with_tuning(tuning)
            .with_threads(threads)
    }

    /// The scheme that was `named`, or else the one that the algorithm stands for.
    pub fn scheme(&self, named: Option<Scheme>) -> Result<Scheme> {
        match (self.algorithm, named) {
            (Algorithm::Accelerated, _) => Ok(named.unwrap_or_default()),
            (Algorithm::Sdma, None | Some(Scheme::Sdma)) => Ok(Scheme::Sdma),
            (other, _) => Err(Failure::input(format_args!(
                "--scheme and --channel-samples have a solver of their own, so leave out --algorithm {other}"
            ))),
        }
    }

    pub fn configure(&self, solver: Solver) -> Solver {
        let effort = if let Some(EffortArg::Best) = self.effort { Effort::Best } else { Effort::Realtime };
        let solver = self.max_iterations.into_iter().fold(solver, Solver::with_max_iterations);
        self.samples.into_iter().fold(solver, Solver::with_draws).with_effort(effort).with_seed(self.seed)
    }

    pub fn warn_of_flags_idle_in_a_scheme(&self, has_csit_error: bool) {
        if [self.rho, self.outer_tolerance, self.inner_tolerance, self.common_start].iter().any(Option::is_some) {
            warn("--rho, the tolerances and --common-start have no effect on a scheme");
        }
        if self.samples.is_some() && !has_csit_error {
            warn("--samples has no effect without CSIT error");
        }
    }

    pub fn warn_of_idle_flags(&self, vectorised: bool) {
        use Algorithm::{Accelerated, FpHfpi, FpHfpiS, RfpHfpi, RfpHfpiS, Rzf, Sdma};

        let algorithm = self.algorithm;
        let searches = matches!(algorithm, Accelerated | Sdma);
        let runs_hfpi = matches!(algorithm, FpHfpi | FpHfpiS | RfpHfpi | RfpHfpiS) || (searches && !vectorised);
        let flags = [
            ("--effort", self.effort.is_some(), searches),
            ("--rho", self.rho.is_some(), runs_hfpi),
            ("--outer-tolerance", self.outer_tolerance.is_some(), !vectorised && algorithm != Rzf),
            (
                "--inner-tolerance",
                self.inner_tolerance.is_some(),
                runs_hfpi && !matches!(algorithm, FpHfpiS | RfpHfpiS),
            ),
            ("--common-start", self.common_start.is_some(), !vectorised && algorithm != Rzf),
        ];
        for (flag, ..) in flags.iter().filter(|&&(_, given, used)| given && !used) {
            warn(format_args!("{flag} has no effect on {algorithm}"));
        }
    }
}
