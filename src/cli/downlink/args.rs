//! The flags that are not about time or threads, and the defaults that depend on each other.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use clap::{ArgGroup, ValueEnum, value_parser};
use rsma::downlink::{Csi, Link};
use rsma::radio::McsTable;
use rsma::reference::Algorithm;
use rsma::{Objective, PerUser};

use crate::cli::fronthaul::FronthaulArgs;
use crate::cli::input::{ArrayPath, ChannelArgs, ProblemArgs};
use crate::cli::solver_args::{SolverArgs, algorithms};
use crate::cli::{Failure, Result};

const CELL: &str = "The simulated cell";
const SOUNDINGS: &str = "Soundings";
const AGEING: &str = "Estimates without soundings";
const LINK: &str = "The link";

/// 5 ms, in slots of 0.5 ms.
const URBAN_SOUNDING_PERIOD: usize = 10;
const URBAN_CSI_DELAY: u32 = 2;

#[derive(clap::Args)]
#[command(group = ArgGroup::new("reading").args(["var", "layout", "parts", "first"]).multiple(true).requires("channels"))]
pub struct CellArgs {
    /// Replay a trace, [slots, subbands, users, antennas] or [slots, users, antennas], in place of the simulated cell
    #[arg(long, value_name = "FILE", conflicts_with_all = ["antennas", "users", "subbands", "cell", "speed_kmh"])]
    pub channels: Option<PathBuf>,
    /// Slots to run. A trace repeats [default: the trace's length, or 4000]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=1_000_000_000))]
    pub slots: Option<u64>,
    /// What computes the precoders. Here rfp-hfpi-s is the real-time form
    #[arg(long, value_name = "NAME", default_value_t, ignore_case = true, value_parser = algorithms(|_| true))]
    pub algorithm: Algorithm,
    /// Leave out the comparison with SDMA, RZF and the last sounding
    #[arg(long)]
    pub no_baselines: bool,
    /// Chooses the cell, the soundings' noise and which blocks are lost
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// Write what was sent in each slot: the precoders as .npy or as O-RAN frames in .pcap, or those and the grants as
    /// .npz or .mat
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Report as one JSON object
    #[arg(long)]
    pub json: bool,

    /// The channel model [default: umi, but rayleigh with --doppler-hz, --ageing or --csit-error, and in a `run`
    /// with no soundings or speeds]
    #[arg(long, value_name = "MODEL", value_enum, help_heading = CELL)]
    pub cell: Option<Model>,
    /// Transmit antennas
    #[arg(long, value_name = "L", default_value_t = 8, help_heading = CELL)]
    pub antennas: usize,
    /// Single-antenna users
    #[arg(long, value_name = "K", default_value_t = 4, help_heading = CELL)]
    pub users: usize,
    /// Subbands, each with a precoder of its own
    #[arg(long, value_name = "N", default_value_t = 69, help_heading = CELL)]
    pub subbands: usize,
    /// The users' speed in an urban cell: one number, or a comma list with one per user [default: 15]
    #[arg(long, value_name = "KM/H", value_delimiter = ',', allow_negative_numbers = true, help_heading = CELL)]
    pub speed_kmh: Vec<f32>,
    /// The users' Doppler shift: one number, or a comma list with one per user [default: 100 in Rayleigh fading]
    #[arg(long, value_name = "HZ", value_delimiter = ',', allow_negative_numbers = true, help_heading = CELL)]
    pub doppler_hz: Vec<f32>,
    /// Time that the channel moves on by in each slot [default: one slot]
    #[arg(long, value_name = "US", allow_negative_numbers = true, help_heading = CELL)]
    pub step_us: Option<Micros>,

    /// Precode from these soundings, as FILE or FILE:NAME. They have the trace's shape, with NaN where a user did not
    /// sound
    #[arg(long, value_name = "FILE", requires = "channels", help_heading = SOUNDINGS)]
    #[arg(conflicts_with_all = ["sounding_period", "sounding_loss"])]
    pub soundings: Option<ArrayPath>,
    /// Precode from noisy soundings of the true channel, which each user sends this often [default: 10 in an urban
    /// cell]
    #[arg(long, value_name = "SLOTS", help_heading = SOUNDINGS)]
    pub sounding_period: Option<usize>,
    /// Variance of each entry's noise, in the channel's units: one number, or a comma list with one per user
    /// [default: estimated with --soundings, and otherwise 4 x noise / power]
    #[arg(long, value_name = "VARIANCE", value_delimiter = ',', allow_negative_numbers = true)]
    #[arg(help_heading = SOUNDINGS)]
    pub sounding_noise: Vec<f32>,
    /// The share of the soundings, from 0 to 1, that is lost [default: 0]
    #[arg(long, value_name = "SHARE", value_parser = parse_share, allow_negative_numbers = true)]
    #[arg(help_heading = SOUNDINGS)]
    pub sounding_loss: Option<f64>,
    /// What was measured in slot n may be used from this many slots later [default: 2 in an urban cell, otherwise 0]
    #[arg(long, value_name = "SLOTS", help_heading = SOUNDINGS)]
    csi_delay: Option<u32>,
    /// What the precoder makes of the soundings [default: predict]
    #[arg(long, value_name = "HOW", value_enum, help_heading = SOUNDINGS)]
    csi: Option<CsiArg>,

    /// Where the CSIT error of an old estimate comes from [default: learn, or off with --csit-error]
    #[arg(long, value_name = "HOW", value_enum, help_heading = AGEING)]
    ageing: Option<AgeingArg>,

    /// How SINRs become bits [default: nr in an urban cell, otherwise shannon]
    #[arg(long, value_name = "LINK", value_enum, help_heading = LINK)]
    link: Option<LinkArg>,
    /// The MCS table of TS 38.214: 1 goes up to 64QAM, and 2 to 256QAM [default: 2]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=2), help_heading = LINK)]
    mcs_table: Option<u8>,
    /// The share of blocks that the outer loops let be lost [default: each block gets the MCS that delivers most]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, help_heading = LINK)]
    pub error_target: Option<f32>,
    /// Weight the users for proportional fairness, over a window of this many slots. It multiplies --weights
    #[arg(long, value_name = "SLOTS", num_args = 0..=1, default_missing_value = "100", help_heading = LINK)]
    pub fair: Option<usize>,
    /// The slots over which a closed loop delivers --min-rates and --objective max-min [default: 100]
    #[arg(long, value_name = "SLOTS", help_heading = LINK)]
    pub rate_window: Option<usize>,

    #[command(flatten)]
    pub solver: SolverArgs,
    #[command(flatten)]
    pub problem: ProblemArgs,
    #[command(flatten)]
    pub reading: ChannelArgs,
    #[command(flatten)]
    pub fronthaul: FronthaulArgs,
}

impl CellArgs {
    /// Chooses the model, and refuses flags that would have no effect. With no flag to go by, it is `usual`.
    pub fn settle(&mut self, usual: Model) -> Result<()> {
        self.fronthaul.check(self.out.as_deref())?;
        self.solver.warn_of_idle_flags(self.algorithm);
        let tunes_soundings = !self.sounding_noise.is_empty() || self.sounding_loss.is_some();
        let sets_error = self.ageing.is_some() || self.problem.has_csit_error();
        if self.channels.is_none() && self.cell.is_none() {
            let moves = !self.speed_kmh.is_empty();
            self.cell = Some(if !moves && (sets_error || !self.doppler_hz.is_empty()) {
                Model::Rayleigh
            } else if moves || tunes_soundings || self.csi().is_some() {
                Model::Umi
            } else {
                usual
            });
        }
        let (sounded, urban) = (self.csi().is_some(), self.is_urban());
        let faults = [
            (
                sounded && sets_error,
                "--ageing and --csit-error are for exact estimates. With soundings the error is learnt",
            ),
            (!sounded && tunes_soundings, "--sounding-noise and --sounding-loss need --sounding-period or --soundings"),
            (
                urban && !self.doppler_hz.is_empty(),
                "--doppler-hz is for Rayleigh fading. An urban cell takes --speed-kmh",
            ),
            (
                !urban && !self.speed_kmh.is_empty(),
                "--speed-kmh is for an urban cell. Rayleigh fading takes --doppler-hz",
            ),
            (
                self.is_max_min() && self.fair.is_some(),
                "--fair and --objective max-min are two kinds of fairness; give one",
            ),
            (
                self.rate_window.is_some() && !self.has_targets(),
                "--rate-window needs --min-rates or --objective max-min",
            ),
            (!self.is_nr() && self.mcs_table.is_some(), "--mcs-table needs --link nr"),
            (!self.is_nr() && self.error_target.is_some(), "--error-target needs --link nr"),
        ];
        faults.into_iter().find(|&(found, _)| found).map_or(Ok(()), |(_, fault)| Err(Failure::input(fault)))
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let soundings = self.soundings.as_ref().map(|source| source.path.as_path());
        self.problem.files().chain(self.reading.files()).chain(self.channels.as_deref()).chain(soundings)
    }

    pub fn is_max_min(&self) -> bool {
        self.problem.objective == Objective::MaxMin
    }

    /// Whether users are owed rates.
    pub fn has_targets(&self) -> bool {
        self.is_max_min() || self.problem.has_min_rates()
    }

    pub fn is_urban(&self) -> bool {
        matches!(self.cell, Some(Model::Umi | Model::Uma))
    }

    /// `None` if there are no soundings, and the precoder gets the true channel of an earlier slot.
    pub fn csi(&self) -> Option<Csi> {
        let sounded = self.soundings.is_some() || self.sounding_period().is_some();
        sounded.then_some(if self.csi == Some(CsiArg::Hold) { Csi::Hold } else { Csi::Predict })
    }

    /// `None` unless the soundings are made from the true channel. To predict from none, every slot is sounded.
    pub fn sounding_period(&self) -> Option<usize> {
        let every_slot = self.csi == Some(CsiArg::Predict) && self.soundings.is_none();
        self.sounding_period.or(self.is_urban().then_some(URBAN_SOUNDING_PERIOD)).or(every_slot.then_some(1))
    }

    pub fn csi_delay(&self) -> u32 {
        self.csi_delay.unwrap_or(if self.is_urban() { URBAN_CSI_DELAY } else { 0 })
    }

    pub fn is_nr(&self) -> bool {
        self.link.map_or(self.is_urban(), |link| link == LinkArg::Nr)
    }

    pub fn link(&self) -> Link {
        let table = if self.mcs_table == Some(1) { McsTable::Qam64 } else { McsTable::Qam256 };
        if self.is_nr() { Link::Nr(table) } else { Link::Shannon }
    }

    pub fn step(&self) -> Duration {
        self.step_us.map_or(Duration::from_micros(500), |step| Duration::from_nanos(step.ns))
    }

    pub fn speed(&self) -> PerUser<'_> {
        per_user(&self.speed_kmh).unwrap_or(PerUser::Same(15.0))
    }

    /// `None` if it is neither given nor simulated.
    pub fn doppler(&self) -> Option<PerUser<'_>> {
        // 31 km/h at 3.5 GHz.
        per_user(&self.doppler_hz).or(self.channels.is_none().then_some(PerUser::Same(100.0)))
    }

    pub fn ageing(&self) -> AgeingArg {
        let wanted = self.csi_delay() > 0 && !self.problem.has_csit_error();
        self.ageing.unwrap_or(if wanted { AgeingArg::Learn } else { AgeingArg::Off })
    }
}

/// `None` for a flag that was not given.
pub fn per_user(values: &[f32]) -> Option<PerUser<'_>> {
    match *values {
        [] => None,
        [value] => Some(PerUser::Same(value)),
        _ => Some(PerUser::Each(values)),
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Model {
    /// Clustered rays in an urban micro cell of TR 38.901, with path loss and soundings
    Umi,
    /// The same in an urban macro cell
    Uma,
    /// Independent Rayleigh fading at a gain of 1
    Rayleigh,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum CsiArg {
    /// Predicts each slot's channel
    Predict,
    /// Holds the last sounding
    Hold,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum LinkArg {
    /// As if every code matched its true SINR
    Shannon,
    /// One MCS for each stream, chosen beforehand. A block that is too fast is lost
    Nr,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum AgeingArg {
    /// Trust the estimate, up to --csit-error
    Off,
    /// From its age and --doppler-hz, by Jakes' model
    Doppler,
    /// From how successive estimates differ
    Learn,
}

/// A time given in microseconds.
#[derive(Clone, Copy)]
pub struct Micros {
    pub ns: u64,
}

impl FromStr for Micros {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let micros = text.parse().ok().filter(|micros: &f64| (1.0..=1e7).contains(micros));
        micros.map(|micros| Self { ns: (micros * 1e3).round() as u64 }).ok_or("expected 1 to 10000000 microseconds")
    }
}

pub fn parse_share(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.0..=1.0).contains(share)).ok_or("expected a number from 0 to 1")
}
