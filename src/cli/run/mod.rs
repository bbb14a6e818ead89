//! `rsma run`: a host that feeds the workers in real time, and reports rates and deadlines.
//!
//! Only the host and the workers are on the hot path. The monitor reads telemetry, and the analysis takes copies of
//! the precoders in idle time. The loop is closed when there are soundings or an NR link, and otherwise open.

mod analysis;
mod args;
mod backlog;
mod baselines;
mod closed_loop;
mod compared;
mod means;
mod monitor;
mod open_loop;
mod pacer;
mod report;
mod scorer;
mod slot_loop;
pub mod threads;
mod timings;

use clap::Parser;

use super::downlink::{Feed, Learner, Model, Pace, Scenario, SentFile, SoundingCounts, Summary, Trace};
use super::{Failure, Result, interrupt, note, output, print, warn};
use analysis::Analysis;
pub use args::Args;
use closed_loop::ClosedLoop;
use open_loop::OpenLoop;
use report::{Rates, Report};
use scorer::Scorer;
use slot_loop::RunStats;

/// Bare `rsma`.
pub fn demo() -> Result<()> {
    note("running `rsma run --algorithm rfp-hfpi-s`; see `rsma --help` for more");
    execute(Args::parse_from(["run", "--algorithm", "rfp-hfpi-s"]))
}

pub fn execute(mut args: Args) -> Result<()> {
    args.cell.step_us.get_or_insert(args.slot_us);
    args.cell.settle(Model::Rayleigh)?;
    let cell = &args.cell;
    output::claim(cell.files(), &[("--out", cell.out.as_deref()), ("--log", args.log.as_deref())])?;
    let trace = Trace::new(cell, Pace::RealTime)?;
    let mut problem = cell.problem.load(trace.shape, &trace.leading)?;
    let mut scenario = Scenario::new(cell, trace, &mut problem)?;

    let is_closed = cell.csi().is_some() || cell.is_nr();
    scenario.check_objective(cell, is_closed)?;
    let (mut stats, rates, out) =
        if is_closed { run_closed_loop(&args, &mut scenario)? } else { run_open_loop(&args, &scenario)? };
    let warnings = match &rates {
        Rates::Delivered(summary) => summary.warnings(),
        Rates::Scored(scores) => scores.own.warning().into_iter().collect(),
    };
    stats.warnings.extend(warnings.into_iter().inspect(|warning| warn(warning)));
    let report = Report { args: &args, trace: &scenario.trace, stats: &stats, rates };
    if cell.json { print(report.json()) } else { print(&report) }?;
    let miss_rate = stats.counts.miss_rate();
    stats.finish()?;
    // A run that fails leaves an existing `--out` file as it was.
    if let Some(limit) = args.max_miss_rate.filter(|&limit| miss_rate > limit) {
        return Err(Failure::other(format_args!("the miss rate is {miss_rate:.6}, above --max-miss-rate {limit}")));
    }
    SentFile::finish(out, cell)
}

type Finished<'a> = (RunStats<'a>, Rates<'a>, Option<SentFile>);

/// Nothing is fed back, so the scoring waits for idle time.
fn run_open_loop<'a>(args: &'a Args, scenario: &Scenario<'_>) -> Result<Finished<'a>> {
    let (cell, trace) = (&args.cell, &scenario.trace);
    let learner = Learner::new(cell, scenario, cell.fair)?;
    interrupt::stop_on_signal();
    let out = SentFile::create(cell, trace)?;
    let (recorder, backlog) = backlog::new(trace, out.is_some());
    let analysis = Analysis::new(backlog, Some(Scorer::new(scenario, cell)?), out);
    let host = OpenLoop::new(scenario, recorder, learner);
    let size = (trace.shape, trace.subbands, trace.slots);
    let (stats, analysed) = slot_loop::run(args, size, Some(analysis), |cell, pacer| host.run(cell, pacer))?;
    Ok((stats, Rates::Scored(Box::new(analysed.scores)), analysed.out))
}

/// The host grants and receives each slot as it goes. The baselines wait until the run is over.
fn run_closed_loop<'a>(args: &'a Args, scenario: &mut Scenario<'_>) -> Result<Finished<'a>> {
    let (cell, trace) = (&args.cell, &scenario.trace);
    let mut feed = Feed::new(cell, scenario, Pace::RealTime)?;
    interrupt::stop_on_signal();
    let out = SentFile::create(cell, trace)?;
    let (recorder, backlog) = out.is_some().then(|| backlog::new(trace, true)).unzip();
    let analysis = backlog.map(|backlog| Analysis::new(backlog, None, out));
    let size = (trace.shape, trace.subbands, trace.slots);
    let mut host = ClosedLoop::new(cell, scenario, &mut feed, recorder)?;
    let (stats, analysed) = slot_loop::run(args, size, analysis, |cell, pacer| host.run(cell, pacer))?;

    let (totals, counts) = (host.into_totals(), stats.counts);
    let skipped = totals.bad_soundings + counts.soundings_refused + counts.soundings_overflowed;
    // They would take long to say what the ledger already has.
    let first_slots = if stats.is_overloaded() { &[] } else { &totals.first_slots[..] };
    let (compared, simulated) = baselines::compare(cell, scenario, &mut feed, first_slots)?;
    let summary = Summary {
        args: cell,
        own: totals.delivery,
        compared,
        simulated,
        soundings: SoundingCounts { used: counts.soundings, skipped },
        has_misses: stats.has_misses(),
    };
    Ok((stats, Rates::Delivered(Box::new(summary)), analysed.out))
}
