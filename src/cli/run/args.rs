//! The flags of `rsma run`.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::{ArgGroup, ValueEnum, value_parser};
use rsma::PerUser;
use rsma::reference::Algorithm;
use rsma::runtime::Waiting;

use crate::cli::input::{ChannelArgs, ProblemArgs};

const EXAMPLES: &str = "\
Examples:
  rsma run --antennas 64 --users 16 --csi-delay 2
  rsma run --channels trace.npy --power 0.1 --noise 1e-13 --slots 10000 --out precoders.npy
  rsma run --workers 2 --cpu 2,3 --fifo --lock-memory --log slots.csv --max-miss-rate 0.001";

const SIMULATION: &str = "The simulated cell";
const TIMING: &str = "Timing";
const RADIO: &str = "Ageing and fairness";
const REAL_TIME: &str = "Real-time set-up";

#[derive(clap::Parser)]
#[command(after_help = EXAMPLES)]
#[command(group = ArgGroup::new("reading").args(["var", "layout"]).multiple(true).requires("channels"))]
pub struct Args {
    /// Replay a trace, [slots, subbands, users, antennas] or [slots, users, antennas], in place of the simulated cell
    #[arg(long, value_name = "FILE", conflicts_with_all = ["antennas", "users", "subbands", "seed"])]
    pub channels: Option<PathBuf>,
    /// What the workers run, named as for `rsma solve`. fp, wmmse, sca and gpi ignore the deadline
    #[arg(long, value_name = "NAME", default_value = "accelerated")]
    pub algorithm: Algorithm,
    /// Write the precoders in force in each slot, as .npy, .npz or .mat
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Write each slot's fate and timing, as CSV
    #[arg(long, value_name = "FILE")]
    pub log: Option<PathBuf>,
    /// Report as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Exit with status 1 if more than this share of the slots, from 0 to 1, is not on time
    #[arg(long, value_name = "SHARE", value_parser = parse_share, allow_negative_numbers = true)]
    pub max_miss_rate: Option<f64>,

    /// Transmit antennas
    #[arg(long, value_name = "L", default_value_t = 8, help_heading = SIMULATION)]
    pub antennas: usize,
    /// Single-antenna users
    #[arg(long, value_name = "K", default_value_t = 4, help_heading = SIMULATION)]
    pub users: usize,
    /// Subbands, each with a precoder of its own
    #[arg(long, value_name = "N", default_value_t = 69, help_heading = SIMULATION)]
    pub subbands: usize,
    /// Chooses the fading
    #[arg(long, default_value_t = 0, help_heading = SIMULATION)]
    pub seed: u64,

    /// Slots to run. A trace repeats [default: the trace's length, or 4000]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=1_000_000_000), help_heading = TIMING)]
    pub slots: Option<u64>,
    /// Time from one slot to the next
    #[arg(long, value_name = "US", default_value = "500", allow_negative_numbers = true, help_heading = TIMING)]
    pub slot_us: Micros,
    /// Time from a slot's start until its precoder is due [default: one slot]
    #[arg(long, value_name = "US", allow_negative_numbers = true, help_heading = TIMING)]
    pub deadline_us: Option<Micros>,

    /// Solve on the channel of this many slots ago. Rates are scored on the present one
    #[arg(long, value_name = "SLOTS", default_value_t = 0, help_heading = RADIO)]
    pub csi_delay: u32,
    /// Where the CSIT error of an old estimate comes from [default: learn, or off with --csit-error]
    #[arg(long, value_name = "HOW", value_enum, help_heading = RADIO)]
    pub ageing: Option<AgeingArg>,
    /// The users' Doppler shift: one number, or a comma list with one per user [default: 100 in the simulated cell]
    #[arg(long, value_name = "HZ", value_delimiter = ',', allow_negative_numbers = true, help_heading = RADIO)]
    pub doppler_hz: Vec<f32>,
    /// Time that the channel moves on by in each slot, for a run in slow motion [default: one slot]
    #[arg(long, value_name = "US", allow_negative_numbers = true, help_heading = RADIO)]
    pub step_us: Option<Micros>,
    /// Weight the users for proportional fairness, over a window of this many slots
    #[arg(long, value_name = "SLOTS", num_args = 0..=1, default_missing_value = "100", conflicts_with = "weights")]
    #[arg(help_heading = RADIO)]
    pub fair: Option<usize>,

    /// Pinned threads that share the subbands
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = REAL_TIME)]
    pub workers: usize,
    /// The workers' CPUs, as in 2,4-7 [default: the highest that the process may use]
    #[arg(long, value_name = "LIST", help_heading = REAL_TIME)]
    pub cpu: Option<CpuList>,
    /// The CPU of the thread that submits and fetches [default: the highest without a worker]
    #[arg(long, value_name = "CPU", help_heading = REAL_TIME)]
    pub host_cpu: Option<usize>,
    /// How the threads pass the time between slots
    #[arg(long, value_name = "HOW", value_enum, default_value_t = WaitArg::Hybrid, help_heading = REAL_TIME)]
    pub wait: WaitArg,
    /// Run the workers under SCHED_FIFO at this priority, 50 if none is given, and the host one above
    #[arg(long, value_name = "PRIORITY", num_args = 0..=1, default_missing_value = "50")]
    #[arg(value_parser = value_parser!(u8).range(1..=98), help_heading = REAL_TIME)]
    pub fifo: Option<u8>,
    /// Keep all memory from being paged out
    #[arg(long, help_heading = REAL_TIME)]
    pub lock_memory: bool,

    #[command(flatten)]
    pub problem: ProblemArgs,
    #[command(flatten)]
    pub reading: ChannelArgs,
}

impl Args {
    pub fn deadline(&self) -> Micros {
        self.deadline_us.unwrap_or(self.slot_us)
    }

    pub fn step(&self) -> Duration {
        Duration::from_nanos(self.step_us.unwrap_or(self.slot_us).ns)
    }

    /// `None` if it is neither given nor simulated.
    pub fn doppler(&self) -> Option<PerUser<'_>> {
        match self.doppler_hz[..] {
            // 31 km/h at 3.5 GHz.
            [] => self.channels.is_none().then_some(PerUser::Same(100.0)),
            [hz] => Some(PerUser::Same(hz)),
            _ => Some(PerUser::Each(&self.doppler_hz)),
        }
    }

    pub fn ageing(&self) -> AgeingArg {
        let wanted = self.csi_delay > 0 && !self.problem.has_csit_error();
        self.ageing.unwrap_or(if wanted { AgeingArg::Learn } else { AgeingArg::Off })
    }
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

#[derive(Clone, Copy, ValueEnum)]
pub enum WaitArg {
    /// Sleep, and spin around each slot's start
    Hybrid,
    /// Never sleep. Every thread needs a CPU to itself
    Spin,
    /// Never spin
    Sleep,
}

impl From<WaitArg> for Waiting {
    fn from(wait: WaitArg) -> Self {
        match wait {
            WaitArg::Hybrid => Self::Hybrid,
            WaitArg::Spin => Self::Spin,
            WaitArg::Sleep => Self::Sleep,
        }
    }
}

/// A time given in microseconds.
#[derive(Clone, Copy)]
pub struct Micros {
    pub ns: u64,
}

impl FromStr for Micros {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let micros = text.parse().ok().filter(|micros: &f64| (1.0..=1e7).contains(micros));
        micros.map(|micros| Self { ns: (micros * 1e3).round() as u64 }).ok_or("expected 1 to 10000000 microseconds")
    }
}

/// CPU numbers in the kernel's notation.
#[derive(Clone)]
pub struct CpuList(pub Vec<usize>);

impl FromStr for CpuList {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| text.trim().parse::<u16>().ok().map(usize::from);
        let range = |item: &str| {
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            Some(number(first)?..=number(last)?).filter(|range| !range.is_empty())
        };
        let ranges: Option<Vec<_>> = text.split(',').map(range).collect();
        ranges.map(|ranges| Self(ranges.into_iter().flatten().collect())).ok_or("expected CPU numbers, as in 2,4-7")
    }
}

fn parse_share(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.0..=1.0).contains(share)).ok_or("expected a number from 0 to 1")
}
