//! The flags that choose a scheme.

use std::path::Path;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use rsma::inspect::Layout;
use rsma::schemes::Scheme;

use crate::cli::input::ArrayPath;

#[derive(clap::Args)]
#[command(next_help_heading = "The scheme")]
pub struct SchemeArgs {
    /// Solve for this scheme in double precision. With CSIT error it maximises the ergodic rate, and not the paper's
    /// bound
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = schemes())]
    pub(super) scheme: Option<Scheme>,
    /// Each user's group in two-layer or multicast, as in 0,0,1,1 [default: two-layer chooses, and multicast has one]
    #[arg(long, value_name = "LABELS", value_delimiter = ',', requires = "scheme")]
    pub(super) groups: Vec<usize>,
    /// Maximise and report the mean rate over these channels, [..., samples, users, antennas]
    #[arg(long, value_name = "FILE", conflicts_with_all = ["csit_error", "csit_covariance", "samples"])]
    pub(super) channel_samples: Option<ArrayPath>,
    /// That file's axes, with s for the samples, as in lksn
    #[arg(long, value_name = "LETTERS", requires = "channel_samples")]
    pub(super) samples_layout: Option<Layout>,
}

impl SchemeArgs {
    pub fn is_given(&self) -> bool {
        self.scheme.is_some() || self.channel_samples.is_some()
    }

    pub fn file(&self) -> Option<&Path> {
        self.channel_samples.as_ref().map(|source| source.path.as_path())
    }
}

fn schemes() -> impl TypedValueParser<Value = Scheme> {
    let value = |scheme: &Scheme| {
        PossibleValue::new(scheme.name()).help(match scheme {
            Scheme::Sdma => "A private stream for each user",
            Scheme::Noma => "Superposition, in the best decoding order found",
            Scheme::TwoLayer => "Streams for everyone, for each group and for each user",
            Scheme::Generalised => "A stream for every set of up to 4 users",
            Scheme::Multicast => "One message for each group",
            Scheme::Oma => "One user at a time",
            Scheme::Dpc => "The capacity, as an upper bound with no precoders",
            _ => "Streams for everyone and for each user",
        })
    };
    PossibleValuesParser::new(Scheme::ALL.iter().map(value)).try_map(|name| name.parse())
}
