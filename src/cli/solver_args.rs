//! The flags that tune the real-time solvers, for `run`, `simulate` and `bench`.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use rsma::reference::Algorithm;
use rsma::{Error, Method, Settings};

use super::warn;

const HEADING: &str = "The real-time solver";

#[derive(clap::Args)]
pub struct SolverArgs {
    /// Stop each start after this many iterations. rfp-hfpi-s has one start in a slot [default for it: 1000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), help_heading = HEADING)]
    max_iterations: Option<u32>,
    /// Damping of the HFPI step of rfp-hfpi-s, ρ [default: 0.5]
    #[arg(long, value_name = "X", value_parser = valid(Settings::with_rho), allow_hyphen_values = true)]
    #[arg(help_heading = HEADING)]
    rho: Option<f32>,
    /// Stop rfp-hfpi-s when the rate changes by less than this, ε1 [default: 1e-4]
    #[arg(long, value_name = "X", value_parser = valid(Settings::with_tolerance), allow_hyphen_values = true)]
    #[arg(help_heading = HEADING)]
    outer_tolerance: Option<f32>,
    /// The share of the power that its common stream has at a cold start [default: 0.9]
    #[arg(long, value_name = "SHARE", value_parser = valid(Settings::with_common_start), allow_hyphen_values = true)]
    #[arg(help_heading = HEADING)]
    common_start: Option<f32>,
}

/// Parses `--algorithm`, and lists the algorithms that are `offered` in the help.
pub fn algorithms(offered: fn(Algorithm) -> bool) -> impl TypedValueParser<Value = Algorithm> {
    let value = |algorithm: Algorithm| {
        PossibleValue::new(algorithm.name()).help(match algorithm {
            Algorithm::RfpHfpiS => "The paper's fastest method: rfp-hfpi with one HFPI step in each iteration",
            Algorithm::RfpHfpi => "fp-hfpi on the reduced form, which inverts K x K matrices",
            Algorithm::FpHfpiS => "fp-hfpi with one HFPI step in each iteration",
            Algorithm::FpHfpi => "The paper's Algorithm 2: fractional programming, with HFPI for the duals",
            Algorithm::Fp => "The paper's Algorithm 1: fractional programming, with cone programs",
            Algorithm::Wmmse => "Weighted minimum mean square error",
            Algorithm::Sca => "Successive convex approximation",
            Algorithm::Gpi => "Generalised power iteration",
            Algorithm::Sdma => "accelerated without a common stream",
            Algorithm::Rzf => "Regularised zero-forcing at equal powers",
            _ => "Our variant of the paper's method, from several starts",
        })
    };
    let listed = Algorithm::ALL.iter().copied().filter(|&algorithm| offered(algorithm));
    PossibleValuesParser::new(listed.map(value)).try_map(|name| name.parse())
}

type Setter = fn(Settings, f32) -> Result<Settings, Error>;

/// Parses a number that the library's setter takes.
fn valid(set: Setter) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| {
        let value = text.parse().map_err(|_| "expected a number")?;
        set(Settings::new(), value).map(|_| value).map_err(|error| error.to_string())
    }
}

/// The default settings of an algorithm's real-time form, or `None` if it has only a double-precision one.
pub fn real_time_settings(algorithm: Algorithm) -> Option<Settings> {
    match algorithm {
        Algorithm::Accelerated => Some(Settings::new()),
        Algorithm::Sdma => Some(Settings::new().with_common_stream(false)),
        Algorithm::RfpHfpiS => Some(Settings::new().with_method(Method::RfpHfpiS)),
        _ => None,
    }
}

impl SolverArgs {
    fn paper_flags(&self) -> [(&'static str, Option<f32>, Setter); 3] {
        [
            ("--rho", self.rho, Settings::with_rho),
            ("--outer-tolerance", self.outer_tolerance, Settings::with_tolerance),
            ("--common-start", self.common_start, Settings::with_common_start),
        ]
    }

    /// [`real_time_settings`] with these flags.
    pub fn settings(&self, algorithm: Algorithm) -> Option<Settings> {
        let settings =
            self.max_iterations.into_iter().fold(real_time_settings(algorithm)?, Settings::with_max_iterations);
        // The parser has tried each value.
        let apply = |settings, (_, value, set): (_, Option<f32>, Setter)| {
            value.and_then(|value| set(settings, value).ok()).unwrap_or(settings)
        };
        Some(self.paper_flags().into_iter().fold(settings, apply))
    }

    pub fn warn_of_idle_flags(&self, algorithm: Algorithm) {
        let paper =
            self.paper_flags().map(|(flag, value, _)| (flag, value.is_some() && algorithm != Algorithm::RfpHfpiS));
        let limit = ("--max-iterations", self.max_iterations.is_some() && real_time_settings(algorithm).is_none());
        for (flag, _) in paper.into_iter().chain([limit]).filter(|&(_, is_idle)| is_idle) {
            warn(format_args!("{flag} has no effect on {algorithm} here"));
        }
    }
}
