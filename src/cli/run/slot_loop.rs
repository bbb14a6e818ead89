//! Starts the workers and the other threads, runs a host on them, and gathers the ledger and the timings.

use std::sync::mpsc;
use std::thread;

use rsma::reference::SlotSolver;
use rsma::runtime::{Cell, Setup, SetupError, SubmitError, SystemClock, Waiting, Warning, Workers};
use rsma::slot::{Counts, Schedule};
use rsma::{Clock, Shape};

use super::Args;
use super::analysis::{Analysed, Analysis};
use super::monitor::{Log, Monitor};
use super::pacer::Pacer;
use super::threads::{self, Placements, join, spawn};
use super::timings::Timings;
use crate::cli::downlink::{Method, Offline};
use crate::cli::{Failure, Result, warn};

/// Time for the other threads to start before the first slot.
const LEAD_NS: u64 = 30_000_000;
/// Sixteen seconds of 500 µs slots.
const TELEMETRY_CAPACITY: usize = 1 << 15;
/// With a larger share of the slots missed, the rate says more about the machine than about the method.
const MAX_MISS_RATE: f64 = 0.1;
/// A host that computes for more of the time than this has no slack to make up for any delay.
const MAX_HOST_LOAD: f64 = 0.8;

/// How the slots went.
pub struct RunStats<'a> {
    pub pinned_cpus: Vec<usize>,
    pub warnings: Vec<String>,
    pub counts: Counts,
    pub telemetry_lost: u64,
    /// Mean processor times for a slot.
    pub work_ns: u64,
    pub host_work_ns: u64,
    period_ns: u64,
    pub timings: Timings,
    log: Option<Log<'a>>,
    /// What stopped the host, which is told after the report.
    failure: Option<Failure>,
}

impl RunStats<'_> {
    pub fn has_misses(&self) -> bool {
        self.counts.miss_rate() > 0.0
    }

    pub fn misses_many(&self) -> bool {
        self.counts.miss_rate() > MAX_MISS_RATE
    }

    /// Whether the deadline, more than the method, decided when the solver stopped.
    pub fn is_often_cut_short(&self) -> bool {
        self.counts.cut_short as f64 > MAX_MISS_RATE * (self.counts.on_time + self.counts.late) as f64
    }

    /// Whether the workers are too slow for this size.
    pub fn workers_are_overloaded(&self) -> bool {
        self.counts.missed_by_solver as f64 > MAX_MISS_RATE * self.counts.slots() as f64
    }

    /// Whether they are, or the host is.
    pub fn is_overloaded(&self) -> bool {
        let host_is_busy = self.host_work_ns as f64 > MAX_HOST_LOAD * self.period_ns as f64;
        self.workers_are_overloaded() || host_is_busy && self.misses_many()
    }

    pub fn finish(self) -> Result<()> {
        self.log.map_or(Ok(()), Log::finish)?;
        self.failure.map_or(Ok(()), Err)
    }
}

/// `host` returns its warnings. Its buffers must exist already, so that locking memory covers them.
pub fn run<'a>(
    args: &'a Args,
    (shape, subbands, slots): (Shape, usize, u64),
    analysis: Option<Analysis<'_>>,
    host: impl FnOnce(&mut Cell, &mut Pacer) -> Result<Vec<String>> + Send,
) -> Result<(RunStats<'a>, Analysed)> {
    let log = args.log.as_deref().map(Log::create).transpose()?;
    let mut monitor = Monitor { timings: Timings::new(args.deadline().ns), log };
    let workers = spawn_workers(args, shape, subbands)?;
    let pinned_cpus: Vec<_> = workers.pinned_cpus().collect();
    let placements = Placements::new(args, &pinned_cpus)?;
    let mut warnings = Vec::new();
    announce(&mut warnings, workers.warnings());
    let spins_on = args.host_cpu.filter(|_| placements.host_shares_cpu && Waiting::from(args.wait) == Waiting::Spin);
    announce(&mut warnings, spins_on.map(Warning::SpinSharesCpu).as_slice());

    let schedule = Schedule::new(SystemClock.now_ns() + LEAD_NS, args.slot_us.ns);
    let mut cell =
        workers.start(schedule.and_then(|s| s.with_deadline_ns(args.deadline().ns)).map_err(Failure::input)?);
    let telemetry = cell.telemetry(TELEMETRY_CAPACITY);
    let (running, hung_up) = mpsc::channel();
    let ((host_result, host_busy), analysis) = thread::scope(|scope| {
        let monitor = &mut monitor;
        placements.spawn_background(scope, "rsma-monitor", move || monitor.watch(telemetry, &hung_up, slots))?;
        // On a thread of its own, so that what follows the run is neither pinned nor real-time.
        let host = spawn(scope, "rsma-host", || {
            let _running = running;
            announce(&mut warnings, &placements.host.apply());
            let mut pacer = Pacer::new(placements.host_shares_cpu);
            (host(&mut cell, &mut pacer).map(|new| announce(&mut warnings, &new)), pacer.busy)
        })?;
        let analysis_thread =
            analysis.map(|analysis| placements.spawn_background(scope, "rsma-analysis", || analysis.keep_up()));
        let analysis_thread = analysis_thread.transpose()?;
        Ok::<_, Failure>((join(host), analysis_thread.map(join)))
    })?;
    let (counts, telemetry_lost, work_ns) = (cell.counts(), cell.telemetry_lost(), cell.mean_work_ns());
    drop(cell);

    let analysed = analysis.map(|analysis| analysis?.finish(counts.slots())).transpose()?.unwrap_or_default();
    let stats = RunStats {
        pinned_cpus,
        warnings,
        counts,
        telemetry_lost,
        work_ns,
        host_work_ns: host_busy.as_nanos() as u64 / counts.slots().max(1),
        period_ns: args.slot_us.ns,
        timings: monitor.timings,
        log: monitor.log,
        failure: host_result.err(),
    };
    Ok((stats, analysed))
}

fn spawn_workers(args: &Args, shape: Shape, subbands: usize) -> Result<Workers> {
    let (method, cpus) = (Method::of(&args.cell), args.cpu.as_ref().map_or(&[][..], |list| &list.0));
    let mut setup = Setup::new(shape, subbands)
        .with_workers(args.workers)
        .with_cpus(cpus)
        .with_waiting(args.wait.into())
        .with_locked_memory(args.lock_memory);
    if let Some(priority) = args.fifo {
        setup = setup.with_priority(priority);
    }
    if let Some(csi) = method.csi {
        setup = setup.with_csi(csi);
    }
    let (algorithm, failed) = (method.algorithm, |error| SetupError::Engine(Box::new(error)));
    let workers = match method.settings {
        Some(settings) => setup.with_settings(settings).spawn(),
        None if SlotSolver::new(algorithm, shape).is_ok() => {
            setup.spawn_with(|_| SlotSolver::new(algorithm, shape).map_err(failed))
        }
        None => setup.spawn_with(|_| Offline::new(algorithm, shape).map_err(failed)).inspect(|_| {
            warn(format_args!("{algorithm} allocates and ignores the deadline, so give it long slots"));
        }),
    };
    if cpus.len() > args.workers {
        warn(format_args!("--cpu lists {} CPUs, but --workers is {}", cpus.len(), args.workers));
    }
    workers.map_err(threads::setup_failure)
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

pub fn refused(slot: u64) -> impl Fn(SubmitError) -> Failure {
    move |error| match error {
        SubmitError::Invalid(error) => Failure::in_slot(slot)(error),
        error => Failure::other(format_args!("in slot {slot}, {error}")),
    }
}
