//! `rsma bench`: how long a slot takes at each size, and how many subbands meet the deadline.

mod probe;
mod report;
mod search;
mod station;

use std::path::PathBuf;
use std::time::Duration;

use clap::value_parser;
use indicatif::{ProgressBar, ProgressFinish};
use rsma::reference::Algorithm;
use rsma::study::Fading;
use rsma::{MAX_ANTENNAS, MAX_USERS, Settings, Shape, Simd};

use super::input::{Problem, ProblemArgs};
use super::machine::pin_this_thread;
use super::output::{self, Reserved};
use super::solver_args::{SolverArgs, algorithms, real_time_settings};
use super::{Failure, Result, interrupt, memory, note, print};
use probe::{Percentile, Probe};
use report::{Report, Size, Solver};

/// The most that a cell takes.
const MAX_SUBBANDS: u64 = 1 << 16;
/// Keeps a slot's channels and precoders to about 256 MiB.
const MAX_WEIGHTS: usize = 1 << 24;
/// What one measurement of a solver that was not asked for by name may take. At 64x16 rfp-hfpi-s would take minutes.
const UNASKED_TIME: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub struct Args {
    /// The solver to time [default: accelerated, and then rfp-hfpi-s]
    #[arg(long, value_name = "NAME", ignore_case = true)]
    #[arg(value_parser = algorithms(|algorithm| real_time_settings(algorithm).is_some()))]
    algorithm: Option<Algorithm>,
    /// Sizes to try, each as antennas x users
    #[arg(long, value_name = "LxK,...", value_delimiter = ',', value_parser = parse_size)]
    #[arg(default_value = "4x4,8x4,16x8,32x8,64x16")]
    sizes: Vec<Shape>,
    /// Time allowed for a slot, in microseconds
    #[arg(long, value_name = "US", default_value_t = 500, value_parser = value_parser!(u64).range(1..=1_000_000))]
    deadline_us: u64,
    /// The percentile of the latency that must meet the deadline
    #[arg(long, value_enum, default_value_t = Percentile::P99)]
    percentile: Percentile,
    /// Subbands at which the latency is reported
    #[arg(long, value_name = "N", default_value_t = 69, value_parser = value_parser!(u64).range(1..=MAX_SUBBANDS))]
    subbands: u64,
    /// Slots timed for each measurement
    #[arg(long, value_name = "N", default_value_t = 500, value_parser = value_parser!(u64).range(1..=10_000_000))]
    slots: u64,
    /// Solve each slot from scratch, rather than from the last
    #[arg(long)]
    cold: bool,
    /// Doppler of the simulated cell, whose slots are 500 µs apart
    #[arg(long, value_name = "HZ", default_value_t = 30.0, allow_negative_numbers = true)]
    doppler_hz: f32,
    /// Instruction set: scalar, neon, avx2 or avx512 [default: the widest]
    #[arg(long, value_name = "NAME", value_parser = parse_simd)]
    simd: Option<Simd>,
    /// The CPU to run on [default: the highest that this process may use]
    #[arg(long, value_name = "N")]
    cpu: Option<usize>,
    /// Write an SVG plot of latency against subbands
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Time a whole station on carriers of 10 to 100 MHz. Sizes are then antennas x layers, with 4 users for each layer
    #[arg(long, conflicts_with_all = ["subbands", "cold", "doppler_hz", "plot", "algorithm", "SolverArgs", "ProblemArgs"])]
    station: bool,
    /// With --station: threads that share its work, each on a CPU of its own
    #[arg(long, value_name = "N", default_value_t = 1, requires = "station", value_parser = value_parser!(u64).range(1..=16))]
    workers: u64,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    problem: ProblemArgs,
}

fn parse_size(text: &str) -> std::result::Result<Shape, String> {
    let count = |text: &str, limit| text.trim().parse().ok().filter(|&count| count <= limit);
    let shape = |(l, k)| Shape::new(count(l, MAX_ANTENNAS)?, count(k, MAX_USERS)?).ok();
    let rule = || format!("must be like 32x8, with 1 to {MAX_ANTENNAS} antennas and 1 to {MAX_USERS} users");
    text.split_once(['x', 'X']).and_then(shape).ok_or_else(rule)
}

fn parse_simd(text: &str) -> std::result::Result<Simd, String> {
    let offered = || format!("this CPU offers {}", Simd::available().map(Simd::name).collect::<Vec<_>>().join(", "));
    Simd::available().find(|simd| simd.name() == text).ok_or_else(offered)
}

fn subband_limit(shape: Shape) -> usize {
    (MAX_WEIGHTS / shape.precoder_len()).min(MAX_SUBBANDS as usize)
}

/// For a slot's channels and precoders.
fn require_memory(shape: Shape, subbands: usize) -> Result<()> {
    let bytes = subbands * (shape.channel_len() + shape.precoder_len()) * size_of::<rsma::Complex32>();
    memory::require(memory::size(shape, subbands), bytes as u64)
}

pub fn execute(args: Args) -> Result<()> {
    if args.station {
        return station::execute(&args);
    }
    // Everything that can be refused is, before the first measurement.
    let mut problems: Vec<_> = args.sizes.iter().map(|&shape| args.problem_at(shape)).collect::<Result<_>>()?;
    let solvers = args.solvers(&mut problems)?;
    output::claim(args.problem.files(), &[("--plot", args.plot.as_deref())])?;
    interrupt::stop_on_signal();
    let plot_file = args.plot.as_deref().map(|path| Reserved::create("--plot", path)).transpose()?;
    let placed = pin_this_thread(args.cpu, None)?;

    let bar = ProgressBar::new((solvers.len() * args.sizes.len()) as u64).with_finish(ProgressFinish::AndClear);
    bar.tick();
    let mut measured = Vec::new();
    for (n, &(algorithm, settings)) in solvers.iter().enumerate() {
        let sizes = args.sizes.iter().zip(&mut problems).map(|(&shape, problem)| {
            args.measure(shape, settings, problem, (n > 0).then_some(UNASKED_TIME)).inspect(|_| bar.inc(1))
        });
        let sizes = sizes.take_while(|size| !matches!(size, Err(Failure::Interrupted))).collect::<Result<_>>()?;
        measured.push(Solver { algorithm: algorithm.name(), sizes });
    }
    drop(bar);
    let is_complete = measured.iter().all(|solver| solver.sizes.len() == args.sizes.len());
    let report = Report {
        simd: solvers[0].1.simd().name(),
        cpu: placed.cpu,
        pinned: placed.pinned,
        mode: if args.cold { "cold" } else { "tracking" },
        doppler_hz: args.doppler_hz,
        deadline_us: args.deadline_us,
        percentile: args.percentile,
        subbands: args.subbands,
        slots: args.slots,
        first: measured.remove(0),
        others: measured,
    };
    print(if args.json { serde_json::to_string_pretty(&report).map_err(Failure::other)? } else { report.text() })?;
    if !is_complete {
        return Err(Failure::Interrupted);
    }
    plot_file.map_or(Ok(()), |file| file.fill(&report.plot().to_svg()?))
}

impl Args {
    /// The one that was named, or else both if they serve the objective.
    fn solvers(&self, problems: &mut [Problem]) -> Result<Vec<(Algorithm, Settings)>> {
        let mut algorithms = self.algorithm.map_or(vec![Algorithm::Accelerated, Algorithm::RfpHfpiS], |one| vec![one]);
        let last = algorithms[algorithms.len() - 1];
        self.solver.warn_of_idle_flags(last);
        for problem in problems {
            match last.check_objective(&problem.conditions(0..1)?) {
                Ok(()) => continue,
                Err(error) if self.algorithm.is_some() => return Err(Failure::input(error)),
                Err(error) => note(format_args!("{error}, and is left out")),
            }
            algorithms.pop();
            break;
        }
        let tuned = algorithms.into_iter().filter_map(|algorithm| Some((algorithm, self.solver.settings(algorithm)?)));
        tuned
            .map(|(algorithm, settings)| {
                Ok((algorithm, self.simd.map_or(Ok(settings), |simd| settings.with_simd(simd))?))
            })
            .collect()
    }

    fn problem_at(&self, shape: Shape) -> Result<Problem> {
        let (limit, antennas, users) = (subband_limit(shape), shape.antennas(), shape.users());
        if self.subbands > limit as u64 {
            return Err(Failure::input(format_args!("--subbands must be at most {limit} at {antennas}x{users}")));
        }
        if !(0.0..=f32::MAX).contains(&self.doppler_hz) {
            return Err(Failure::input("--doppler-hz must be finite and not negative"));
        }
        require_memory(shape, self.subbands as usize)?;
        let mut problem = self.problem.load(shape, &[])?;
        problem.conditions(0..1)?;
        Ok(problem)
    }

    fn measure(
        &self,
        shape: Shape,
        settings: Settings,
        problem: &mut Problem,
        time_limit: Option<Duration>,
    ) -> Result<Size> {
        let fading = Fading::new().with_doppler_hz(self.doppler_hz).with_slot(Duration::from_micros(500));
        let conditions = problem.conditions(0..1)?;
        let probe = Probe { shape, settings, fading, conditions, slots: self.slots, cold: self.cold, time_limit };
        let (reported, limit) = (probe.measure(self.subbands as usize, None)?, subband_limit(shape));
        let deadline = Duration::from_micros(self.deadline_us);
        let mean_wsr_in_time = probe.measure(reported.subbands, Some(deadline))?.mean_wsr;
        let mut measurements = vec![reported];
        let max_subbands = search::max_subbands(reported.subbands, limit, |subbands| {
            let measurement = if subbands == reported.subbands { reported } else { probe.measure(subbands, None)? };
            measurements.push(measurement);
            Ok::<_, Failure>(self.percentile.of(measurement.latency_us) / self.deadline_us as f64)
        })?;
        measurements.sort_by_key(|measurement| measurement.subbands);
        measurements.dedup_by_key(|measurement| measurement.subbands);
        Ok(Size {
            antennas: shape.antennas(),
            users: shape.users(),
            latency_us: reported.latency_us,
            mean_wsr: reported.mean_wsr,
            meets_deadline: self.percentile.of(reported.latency_us) <= self.deadline_us as f64,
            mean_wsr_in_time,
            max_subbands,
            at_limit: max_subbands == limit,
            measurements,
        })
    }
}
