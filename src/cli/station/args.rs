//! The flags of `rsma station`.

use std::path::PathBuf;

use clap::value_parser;

use crate::cli::input::ChannelArgs;

const EXAMPLES: &str = "\
Examples:
  rsma station
  rsma station --antennas 4 --users 8 --user-antennas 1 --drops 8 --plot users.svg
  rsma station --files-per-s 2,4,8,12 --slots 4000 --plot load.svg
  rsma station --sample-config > sector.toml && rsma station --config sector.toml
  rsma station --channels trace.npy --layout nskrl --prbs 51
  rsma station --prbs-per-subband 4 --realtime";
const SECTOR: &str = "The sector, in place of the file's settings";
const STUDY: &str = "The run";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Take the sector's and the station's settings from a TOML file
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Print such a file, with every setting and its default
    #[arg(long, exclusive = true)]
    pub sample_config: bool,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,

    /// The base station's antennas [default: 32]
    #[arg(long, value_name = "L", help_heading = SECTOR)]
    pub antennas: Option<usize>,
    /// Users in the sector [default: 24]
    #[arg(long, value_name = "K", help_heading = SECTOR)]
    pub users: Option<usize>,
    /// Each user's antennas: 1, 2 or 4 [default: 2]
    #[arg(long, value_name = "R", help_heading = SECTOR)]
    pub user_antennas: Option<usize>,
    /// The carrier's PRBs [default: 48]
    #[arg(long, value_name = "N", help_heading = SECTOR)]
    pub prbs: Option<usize>,
    /// The PRBs that share a precoder: 2, 4 or all [default: 2]
    #[arg(long, value_name = "N", help_heading = SECTOR)]
    pub prbs_per_subband: Option<usize>,
    /// The most layers on a subband [default: 12]
    #[arg(long, value_name = "N", help_heading = SECTOR)]
    pub max_layers: Option<usize>,
    /// Slots between a user's soundings [default: 20]
    #[arg(long, value_name = "SLOTS", help_heading = SECTOR)]
    pub sounding_period: Option<u64>,
    /// Files that arrive for each user in a second. Several, as in 2,4,8, sweep the load [default: full buffers]
    #[arg(long, value_name = "RATE", value_delimiter = ',', allow_negative_numbers = true, help_heading = SECTOR)]
    pub files_per_s: Vec<f64>,
    /// Take the true channels from a trace, [slots, subbands, K, L] or with --layout nskrl, at unit power and noise
    #[arg(long, value_name = "FILE", conflicts_with_all = ["antennas", "users", "user_antennas"], help_heading = SECTOR)]
    pub channels: Option<PathBuf>,
    /// Places the users, and draws all else [default: 0]
    #[arg(long, value_name = "N", help_heading = SECTOR)]
    pub seed: Option<u64>,

    /// Slots in each drop, with the warm-up [default: 1300, or the trace's]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=100_000_000), help_heading = STUDY)]
    pub slots: Option<u64>,
    /// Leave this many slots at the start out of the figures [default: 300, or a quarter of the slots if that is less]
    #[arg(long, value_name = "SLOTS", help_heading = STUDY)]
    pub warm_up: Option<u64>,
    /// Pool the users of this many seeds, from --seed on
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u64).range(1..=100_000))]
    #[arg(help_heading = STUDY)]
    pub drops: u64,
    /// Leave out the conventional station, and with --realtime the run with no clock
    #[arg(long, help_heading = STUDY)]
    pub no_baselines: bool,
    /// Run the station on a pinned worker in real slots, and count its deadlines
    #[arg(long, help_heading = STUDY)]
    pub realtime: bool,
    /// Write an SVG plot of the users' distribution, or of throughput against load with a sweep
    #[arg(long, value_name = "FILE", help_heading = STUDY)]
    pub plot: Option<PathBuf>,

    #[command(flatten)]
    pub reading: ChannelArgs,
}
