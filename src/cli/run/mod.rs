//! `rsma run`: a host that feeds the workers from a trace, and reports rates and deadlines.
//!
//! Only the driver and the workers are on the hot path. The trace is made before the first slot,
//! the monitor reads telemetry, and the analysis scores copies of the precoders in idle time.

mod algorithm;
mod analysis;
mod args;
mod backlog;
mod driver;
mod monitor;
mod report;
mod scenario;
mod scorer;
mod threads;
mod timings;
mod trace;

use std::sync::mpsc;
use std::thread;

use clap::Parser;
use rsma::Clock;
use rsma::runtime::{Setup, SystemClock, Workers};
use rsma::slot::Schedule;

use super::{Failure, Result, interrupt, note, output, print, warn};
use analysis::{Analysis, PrecoderFile};
pub use args::Args;
use driver::Driver;
use monitor::{Log, Monitor};
use report::Report;
use scenario::{Learner, Scenario};
use threads::{Seats, join, spawn};
use timings::Timings;
use trace::Trace;

/// Time for the other threads to start before the first slot.
const LEAD_NS: u64 = 30_000_000;
/// Sixteen seconds of 500 µs slots.
const TELEMETRY_CAPACITY: usize = 1 << 15;

/// Bare `rsma`.
pub fn demo() -> Result<()> {
    note("running `rsma run --csi-delay 2`; see `rsma --help` for more");
    execute(Args::parse_from(["run", "--csi-delay", "2"]))
}

pub fn execute(args: Args) -> Result<()> {
    let inputs = args.problem.files().chain(args.channels.as_deref());
    output::claim(inputs, &[("--out", args.out.as_deref()), ("--log", args.log.as_deref())])?;
    let trace = Trace::new(&args)?;
    let mut problem = args.problem.load(trace.shape, &trace.leading)?;
    let scenario = Scenario::new(&args, &trace, problem.conditions(0..trace.leading.iter().product())?);
    let learner = Learner::new(&args, &trace)?;

    interrupt::stop_on_signal();
    let out = args.out.as_deref().map(|path| PrecoderFile::create(path, &trace)).transpose()?;
    let log = args.log.as_deref().map(Log::create).transpose()?;
    let mut monitor = Monitor { timings: Timings::new(args.deadline().ns)?, log };
    let (recorder, backlog) = backlog::new(&trace, out.is_some());
    let analysis = Analysis::new(&scenario, backlog, out)?;

    // After the buffers, so that locking memory covers them.
    let workers = spawn_workers(&args, &trace)?;
    let pinned_cpus: Vec<_> = workers.pinned_cpus().collect();
    let seats = Seats::new(&args, &pinned_cpus)?;
    let mut warnings = Vec::new();
    announce(&mut warnings, workers.warnings());

    let schedule = Schedule::new(SystemClock.now_ns() + LEAD_NS, args.slot_us.ns);
    let mut cell =
        workers.start(schedule.and_then(|s| s.with_deadline_ns(args.deadline().ns)).map_err(Failure::input)?);
    let telemetry = cell.telemetry(TELEMETRY_CAPACITY);
    let driver = Driver::new(&mut cell, &scenario, recorder, learner, seats.host_shares_cpu);
    let (running, host) = mpsc::channel();
    let (driven, analysis) = thread::scope(|scope| {
        let (monitor, slots) = (&mut monitor, trace.slots);
        seats.spawn_background(scope, "rsma-monitor", move || monitor.watch(telemetry, &host, slots))?;
        let analyst = seats.spawn_background(scope, "rsma-analysis", || analysis.keep_up())?;
        // On a thread of its own, so that the rest of the scoring is neither pinned nor real-time.
        let driver = spawn(scope, "rsma-host", || {
            let _running = running;
            announce(&mut warnings, &seats.host.apply());
            driver.run(|warning| announce(&mut warnings, &[warning]))
        })?;
        Ok::<_, Failure>((join(driver), join(analyst)))
    })?;
    let (counts, telemetry_lost) = (cell.counts(), cell.telemetry_lost());
    drop(cell);

    let (scores, out) = analysis?.finish(counts.slots())?;
    let timings = monitor.timings;
    let report = Report { args: &args, trace: &trace, pinned_cpus, warnings, counts, telemetry_lost, timings, scores };
    if args.json { print(report.json()) } else { print(&report) }?;
    monitor.log.map_or(Ok(()), Log::finish)?;
    driven?;
    conclude(&report, out)
}

fn spawn_workers(args: &Args, trace: &Trace) -> Result<Workers> {
    let cpus = args.cpu.as_ref().map_or(&[][..], |list| &list.0);
    let setup = Setup::new(trace.shape, trace.subbands)
        .with_workers(args.workers)
        .with_cpus(cpus)
        .with_waiting(args.wait.into())
        .with_locked_memory(args.lock_memory);
    let setup = args.fifo.into_iter().fold(setup, Setup::with_priority);
    let workers = algorithm::spawn(args.algorithm, trace.shape, setup).map_err(threads::setup_failure)?;
    if cpus.len() > args.workers {
        warn(format_args!("--cpu lists {} CPUs, but --workers is {}", cpus.len(), args.workers));
    }
    Ok(workers)
}

/// Says each new warning now, and keeps it for the report.
fn announce(warnings: &mut Vec<String>, new: &[impl ToString]) {
    for warning in new.iter().map(ToString::to_string) {
        if !warnings.contains(&warning) {
            warn(&warning);
            warnings.push(warning);
        }
    }
}

/// A run that fails leaves an existing `--out` file as it was.
fn conclude(report: &Report<'_>, out: Option<PrecoderFile<'_>>) -> Result<()> {
    let miss_rate = report.counts.miss_rate();
    if let Some(limit) = report.args.max_miss_rate.filter(|&limit| miss_rate > limit) {
        return Err(Failure::other(format_args!("the miss rate is {miss_rate:.6}, above --max-miss-rate {limit}")));
    }
    match out {
        Some(out) => out.finish(),
        None if report.args.out.is_some() => Err(Failure::other("--out was not written, as the run was interrupted")),
        None => Ok(()),
    }
}
