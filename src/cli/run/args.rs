//! The flags of `rsma run`.

use std::path::PathBuf;
use std::str::FromStr;

use clap::{ValueEnum, value_parser};
use rsma::runtime::Waiting;

use crate::cli::downlink::{CellArgs, Micros, parse_share};

const EXAMPLES: &str = "\
Examples:
  rsma run --algorithm rfp-hfpi-s --antennas 32 --users 8 --subbands 24 --rho 1
  rsma run --antennas 32 --users 8 --subbands 24 --speed-kmh 30
  rsma run --channels true.npy --soundings srs.npy --csi-delay 2 --link nr --out sent.npz
  rsma run --channels trace.npy --power 0.1 --noise 1e-13 --slots 10000 --out precoders.npy
  rsma run --workers 2 --cpu 2,3 --fifo --lock-memory --log slots.csv --max-miss-rate 0.001";

const TIMING: &str = "Timing";
const REAL_TIME: &str = "Real-time set-up";

#[derive(clap::Parser)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    pub cell: CellArgs,

    /// Time from one slot to the next
    #[arg(long, value_name = "US", default_value = "500", allow_negative_numbers = true, help_heading = TIMING)]
    pub slot_us: Micros,
    /// Time from a slot's start until its precoder is due [default: one slot]
    #[arg(long, value_name = "US", allow_negative_numbers = true, help_heading = TIMING)]
    pub deadline_us: Option<Micros>,
    /// Write each slot's fate and timing, as CSV
    #[arg(long, value_name = "FILE", help_heading = TIMING)]
    pub log: Option<PathBuf>,
    /// Exit with status 1 if more than this share of the slots, from 0 to 1, is not on time
    #[arg(long, value_name = "SHARE", value_parser = parse_share, allow_negative_numbers = true, help_heading = TIMING)]
    pub max_miss_rate: Option<f64>,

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
}

impl Args {
    pub fn deadline(&self) -> Micros {
        self.deadline_us.unwrap_or(self.slot_us)
    }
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
