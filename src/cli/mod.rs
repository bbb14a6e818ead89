//! The command line: one module for each command, and the pieces that they share.

mod bench;
mod failure;
mod host;
mod input;
mod plot;
mod reproduce;
mod run;
mod solve;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

pub use failure::{Failure, Result, note, print, warn};

/// Rate-splitting (RSMA) downlink precoders, every slot, in time.
#[derive(Parser)]
#[command(name = "rsma", version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Compute precoders for a file of channels
    Solve(solve::Args),
    /// Run the slot loop on a trace or a simulated cell
    Run(Box<run::Args>),
    /// Find which sizes meet a deadline on this machine
    Bench(bench::Args),
    /// Repeat the paper's experiments
    Reproduce(reproduce::Args),
    /// Check whether this machine is fit for real time
    Host(host::Args),
}

pub fn main() -> ExitCode {
    let result = match Cli::parse().command {
        None => run::demo(),
        Some(Command::Solve(args)) => solve::execute(args),
        Some(Command::Run(args)) => run::execute(*args),
        Some(Command::Bench(args)) => bench::execute(args),
        Some(Command::Reproduce(args)) => reproduce::execute(args),
        Some(Command::Host(args)) => host::execute(args),
    };
    result.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
