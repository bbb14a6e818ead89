//! `rsma simulate`: the closed loop with no clock, beside its baselines.

mod report;
mod timeline;

use std::path::PathBuf;

use clap::value_parser;
use rsma::study::Delivery;

use super::downlink::{CellArgs, Comparison, Feed, Model, Pace, Scenario, Scored, SentFile, SoundingCounts, Trace};
use super::output::{self, Reserved};
use super::progress::Progress;
use super::{Failure, Result, interrupt, print, warn};
use report::Report;
use timeline::Timeline;

const EXAMPLES: &str = "\
Examples:
  rsma simulate
  rsma simulate --antennas 32 --users 8 --subbands 24 --speed-kmh 30 --plot goodput.svg
  rsma simulate --users 8 --objective max-min --min-rates 3,0,0,0,0,0,0,0
  rsma simulate --sweep-kmh 3,15,30,60,120 --drops 8 --slots 1000 --plot speed.svg
  rsma simulate --channels true.npy --soundings srs.npy --csi-delay 2 --link nr --out sent.npz

With no trace, it simulates an urban cell with soundings and the NR link.";
const STUDY: &str = "Studies";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("step_us", |arg| arg.alias("slot-us")))]
pub struct Args {
    #[command(flatten)]
    cell: CellArgs,
    /// Write an SVG plot of the rates over time, or against speed with --sweep-kmh
    #[arg(long, value_name = "FILE", help_heading = STUDY)]
    plot: Option<PathBuf>,
    /// Simulate an urban cell at each of these speeds, as in 3,30,120
    #[arg(long, value_name = "KM/H", value_delimiter = ',', value_parser = parse_speed, allow_negative_numbers = true)]
    #[arg(conflicts_with_all = ["channels", "speed_kmh", "doppler_hz", "out"], help_heading = STUDY)]
    sweep_kmh: Vec<f32>,
    /// Average over this many seeds, from --seed on. Each places the users anew
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u64).range(1..=1_000_000))]
    #[arg(conflicts_with = "out", help_heading = STUDY)]
    drops: u64,
    /// Leave this many slots at the start out of the means, while the predictor and the outer loops settle
    #[arg(long, value_name = "SLOTS", default_value_t = 0, help_heading = STUDY)]
    warm_up: u64,
}

fn parse_speed(text: &str) -> std::result::Result<f32, &'static str> {
    text.parse().ok().filter(|speed| (0.0..=f32::MAX).contains(speed)).ok_or("expected a number that is not negative")
}

/// The results at one speed, over all the drops.
struct Point {
    speed_kmh: Option<f32>,
    scores: Vec<Scored>,
    timeline: Timeline,
    soundings: SoundingCounts,
    slots: u64,
    /// The drops in which the command's own method missed a minimum rate. A mean over the drops could hide them.
    unmet_drops: u64,
}

pub fn execute(mut args: Args) -> Result<()> {
    if let Some(&first) = args.sweep_kmh.first() {
        args.cell.speed_kmh.push(first);
    }
    args.cell.settle(Model::Umi)?;
    output::claim(args.cell.files(), &[("--out", args.cell.out.as_deref()), ("--plot", args.plot.as_deref())])?;
    let trace = Trace::new(&args.cell, Pace::Free)?;
    if args.warm_up >= trace.slots {
        return Err(Failure::input(format_args!("--warm-up leaves none of the {} slots", trace.slots)));
    }
    let mut problem = args.cell.problem.load(trace.shape, &trace.leading)?;
    let mut scenario = Scenario::new(&args.cell, trace, &mut problem)?;
    scenario.check_objective(&args.cell, true)?;
    let mut feed = Feed::new(&args.cell, &scenario, Pace::Free)?;

    interrupt::stop_on_signal();
    let mut out = SentFile::create(&args.cell, &scenario.trace)?;
    let plot = args.plot.as_deref().map(|path| Reserved::create("--plot", path)).transpose()?;
    let speeds: Vec<_> = match args.sweep_kmh[..] {
        [] => vec![None],
        _ => args.sweep_kmh.iter().copied().map(Some).collect(),
    };
    let planned = scenario.trace.slots.saturating_mul(args.drops * speeds.len() as u64);
    let (mut points, mut progress, first_seed) = (Vec::new(), Progress::new(planned), args.cell.seed);
    for speed_kmh in speeds.into_iter().take_while(|_| !interrupt::requested()) {
        let mut point = Point::new(&args.cell, speed_kmh, scenario.trace.slots);
        for drop in (0..args.drops).take_while(|_| !interrupt::requested()) {
            if drop > 0 || !points.is_empty() {
                args.cell.seed = first_seed.wrapping_add(drop);
                if let Some(speed) = speed_kmh {
                    args.cell.speed_kmh = vec![speed];
                }
                if args.cell.channels.is_none() {
                    scenario.trace = Trace::new(&args.cell, Pace::Free)?;
                }
                feed.reseed(args.cell.seed);
            }
            point.simulate(&args, &mut scenario, &mut feed, out.as_mut(), &mut progress)?;
        }
        points.push(point);
    }
    drop(progress);
    if !args.sweep_kmh.is_empty() {
        args.cell.speed_kmh.clone_from(&args.sweep_kmh);
    }

    let complete = points.iter().map(|point| point.slots).sum::<u64>() == planned;
    let report = Report { args: &args, trace: &scenario.trace, points, complete };
    report.warnings().iter().for_each(warn);
    if args.cell.json { print(report.json()) } else { print(report.to_string().trim_end()) }?;
    plot.map_or(Ok(()), |file| file.fill(&report.plot().to_svg()?))?;
    SentFile::finish(out.filter(|_| complete), &args.cell)
}

impl Point {
    fn new(args: &CellArgs, speed_kmh: Option<f32>, slots: u64) -> Self {
        let methods = Comparison::methods(args);
        Self {
            speed_kmh,
            timeline: Timeline::new(methods.len(), slots),
            scores: methods.into_iter().map(|method| Scored { method, delivery: Delivery::default() }).collect(),
            soundings: SoundingCounts::default(),
            slots: 0,
            unmet_drops: 0,
        }
    }

    /// Adds one drop, or as much of it as comes before an interruption.
    fn simulate(
        &mut self,
        args: &Args,
        scenario: &mut Scenario<'_>,
        feed: &mut Feed,
        mut out: Option<&mut SentFile>,
        progress: &mut Progress,
    ) -> Result<()> {
        let methods: Vec<_> = self.scores.iter().map(|scored| scored.method).collect();
        let mut comparison = Comparison::new(&args.cell, &methods, &scenario.trace, feed)?;
        let mut deliveries = vec![Delivery::default(); methods.len()];
        for slot in (0..scenario.trace.slots).take_while(|_| !interrupt::requested()) {
            comparison.step(&feed.slot(scenario, slot)?, |method, delivery| {
                self.timeline.add(method, slot, delivery);
                if slot >= args.warm_up {
                    deliveries[method] += delivery;
                }
            })?;
            if let Some(out) = &mut out {
                out.append(comparison.first().precoders(), &comparison.first().grant().into())?;
            }
            self.slots += 1;
            progress.advance();
        }
        self.scores.iter_mut().zip(&deliveries).for_each(|(scored, drop)| scored.delivery.add_drop(drop));
        self.unmet_drops += u64::from(deliveries[0].target_fraction() < 1.0);
        self.soundings.used += comparison.first().used_soundings();
        self.soundings.skipped += comparison.first().skipped_soundings();
        Ok(())
    }
}
