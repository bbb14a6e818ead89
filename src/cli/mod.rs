//! The command line: one module for each command, and the pieces that they share.

mod bench;
mod completions;
mod downlink;
mod failure;
mod fronthaul;
mod help;
mod input;
mod inspect;
mod interrupt;
mod machine;
mod memory;
mod output;
mod percentiles;
mod plot;
mod progress;
mod reproduce;
mod run;
mod simulate;
mod solve;
mod solver_args;
mod station;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

pub use failure::{Failure, Result, note, print, warn};
pub use memory::Allocator;

const ABOUT: &str = "\
Rate-splitting (RSMA) downlink precoders, every slot, in time

Where to start:
  rsma run, rsma bench  the paper's solver on a pinned worker, and which sizes meet a deadline
  rsma station          a base station's scheduler, from soundings, backlogs and ACKs to blocks
  rsma solve            optimised precoders for your channels, for any scheme and objective";
const EXAMPLES: &str = "\
Examples:
  rsma                                  run RFP-HFPI-s on a pinned worker for two seconds
  rsma bench --sizes 8x4,32x8           how many subbands fit in a slot
  rsma station                          a whole sector, beside a conventional scheduler
  rsma inspect channels.mat             how a file would be read
  rsma solve channels.npy --snr-db 20 --out precoders.npy
  rsma solve -h                         a command's main flags; --help has them all";
const BENCH_EXAMPLES: &str = "\
Examples:
  rsma bench
  rsma bench --algorithm rfp-hfpi-s --max-iterations 20
  rsma bench --sizes 32x8,64x16 --subbands 273 --csit-error 0.01 --plot bench.svg";
const REPRODUCE_EXAMPLES: &str = "\
Examples:
  rsma reproduce --quick
  rsma reproduce convergence rho --realisations 20 --out results";
const HOST_EXAMPLES: &str = "\
Examples:
  rsma host
  rsma host --cpu 1 --slot-us 250 --seconds 10 --json";

#[derive(Parser)]
#[command(name = "rsma", version, about = ABOUT, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Run a solver on pinned workers in real slots, on a trace or a simulated cell
    Run(Box<run::Args>),
    /// Find which sizes meet a deadline on this machine
    #[command(after_help = BENCH_EXAMPLES)]
    Bench(Box<bench::Args>),
    /// Run the scheduler in a simulated sector, beside a conventional base station
    Station(Box<station::Args>),
    /// Compute precoders for a file of channels
    Solve(Box<solve::Args>),
    /// Show what a file holds, how it would be read, and each user's SNR
    Inspect(Box<inspect::Args>),
    /// Simulate the closed loop from soundings to delivered bits, with no clock
    Simulate(Box<simulate::Args>),
    /// Repeat the paper's experiments
    #[command(after_help = REPRODUCE_EXAMPLES)]
    Reproduce(reproduce::Args),
    /// Check whether this machine is fit for real time
    #[command(after_help = HOST_EXAMPLES)]
    Host(machine::Args),
    /// Print a shell completion script
    Completions(completions::Args),
}

fn command() -> clap::Command {
    Cli::command().mut_subcommands(help::shorten)
}

pub fn main() -> ExitCode {
    interrupt::ignore_file_size_signal();
    let cli = Cli::from_arg_matches(&command().get_matches()).unwrap_or_else(|error| error.exit());
    let result = match cli.command {
        None => run::demo(),
        Some(Command::Solve(args)) => solve::execute(*args),
        Some(Command::Inspect(args)) => inspect::execute(*args),
        Some(Command::Run(args)) => run::execute(*args),
        Some(Command::Simulate(args)) => simulate::execute(*args),
        Some(Command::Station(args)) => station::execute(*args),
        Some(Command::Bench(args)) => bench::execute(*args),
        Some(Command::Reproduce(args)) => reproduce::execute(args),
        Some(Command::Host(args)) => machine::execute(args),
        Some(Command::Completions(args)) => completions::execute(args, command()),
    };
    result.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
