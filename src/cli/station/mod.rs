//! `rsma station`: the scheduler in a simulated sector, beside a conventional base station.

mod args;
mod config;
mod plots;
mod realtime;
mod report;
mod trace;

use rsma::study::sector::{BaseStation, Conventional, Figures, Sector, SectorError, SectorSettings, Selection};

use super::output::{self, Reserved};
use super::progress::Progress;
use super::{Failure, Result, interrupt, memory, print, warn};
pub use args::Args;
use config::Config;
use realtime::Ledger;
use report::Report;
use trace::Trace;

const DEFAULT_SLOTS: u64 = 1300;

/// What is run at each load.
struct Study {
    config: Config,
    trace: Option<Trace>,
    slots: u64,
    drops: u64,
    baselines: &'static [Selection],
    realtime: bool,
}

/// The results at one load, over all the drops.
#[derive(Default)]
struct Point {
    files_per_s: Option<f64>,
    station: Figures,
    /// In each drop, that of the selection with the better typical user.
    conventional: Option<Figures>,
    selections: Vec<Selection>,
    ledger: Option<Ledger>,
    sinrs: Vec<f32>,
    /// Those that count. One that is cut short counts only if it is the first.
    drops: u64,
    complete: bool,
}

pub fn execute(args: Args) -> Result<()> {
    if args.sample_config {
        return print(config::SAMPLE.trim_end());
    }
    let inputs = args.config.iter().chain(&args.channels).map(AsRef::as_ref).chain(args.reading.files());
    output::claim(inputs, &[("--plot", args.plot.as_deref())])?;
    let mut study = Study::new(&args)?;
    let loads: Vec<_> = match args.files_per_s[..] {
        [] => vec![study.config.sector.files_per_s],
        _ => args.files_per_s.iter().copied().map(Some).collect(),
    };
    for &load in &loads {
        study.config.sector.files_per_s = load;
        study.config.check(&args)?;
    }
    require_memory(&study.config.sector)?;

    interrupt::stop_on_signal();
    let plot = args.plot.as_deref().map(|path| Reserved::create("--plot", path)).transpose()?;
    let runs =
        (loads.len() * (1 + study.baselines.len() + usize::from(study.compares_clockless()))) as u64 * study.drops;
    let (mut points, mut progress) = (Vec::new(), Progress::new(runs.saturating_mul(study.slots)));
    for &load in &loads {
        if points.is_empty() || !interrupt::requested() {
            points.push(study.point(load, &mut progress)?);
        }
    }
    drop(progress);

    let complete = points.len() == loads.len() && points.iter().all(|point| point.complete);
    let report = Report { study: &study, points, complete };
    report.warnings().iter().for_each(warn);
    if args.json { print(report.json()) } else { print(report.to_string().trim_end()) }?;
    if !complete {
        return Err(Failure::Interrupted);
    }
    plot.map_or(Ok(()), |file| file.fill(&plots::plot(&report).to_svg()?))
}

/// For each user's rays, and for a sounding in each of the sector and the station.
pub fn require_memory(sector: &SectorSettings) -> Result<()> {
    let entries = sector.users * sector.antennas * (160 + 2 * sector.user_antennas * sector.subbands());
    let purpose = format_args!("{} users at {} antennas and {} PRBs", sector.users, sector.antennas, sector.prbs);
    memory::require(purpose, entries as u64 * size_of::<rsma::Complex32>() as u64)
}

/// The settings have been checked, so only a trace or the memory can still be the user's fault.
pub fn failure(error: SectorError) -> Failure {
    match error {
        SectorError::Breach { .. } => Failure::other(format_args!("the schedule is not legal: {error}")),
        _ => Failure::input(error),
    }
}

impl Study {
    fn new(args: &Args) -> Result<Self> {
        let mut config = Config::new(args)?;
        let trace = args.channels.as_deref().map(|path| Trace::read(path, &args.reading, &mut config.sector));
        let trace = trace.transpose()?;
        let stored = trace.as_ref().map(|trace| trace.slots).filter(|&slots| slots > 1);
        let slots = args.slots.or(stored).unwrap_or(DEFAULT_SLOTS);
        config.sector.warm_up = args.warm_up.unwrap_or(config.sector.warm_up.min(slots / 4));
        if config.sector.warm_up >= slots {
            return Err(Failure::input(format_args!("--warm-up leaves none of the {slots} slots")));
        }
        let baselines = if args.no_baselines { &[] } else { Selection::ALL };
        Ok(Self { config, trace, slots, drops: args.drops, baselines, realtime: args.realtime })
    }

    fn compares_clockless(&self) -> bool {
        self.realtime && !self.baselines.is_empty()
    }

    fn sector(&self, settings: &SectorSettings) -> Result<Sector> {
        let replay = |trace: &Trace| Sector::with_trace(settings, trace.channels.clone(), trace.points);
        self.trace.as_ref().map_or_else(|| Sector::new(settings), replay).map_err(failure)
    }

    fn point(&self, files_per_s: Option<f64>, progress: &mut Progress) -> Result<Point> {
        let (mut point, mut settings) = (Point { files_per_s, ..Point::default() }, self.config.sector.clone());
        settings.files_per_s = files_per_s;
        point.ledger = self.realtime.then(|| Ledger::new(self));
        for drop in 0..self.drops {
            settings.seed = self.config.sector.seed.wrapping_add(drop);
            let clockless = |progress: &mut Progress| {
                let mut station = settings.station_with_users(self.config.station()).map_err(Failure::input)?;
                self.play(&settings, &mut station, progress)
            };
            let sector = match &mut point.ledger {
                Some(ledger) => ledger.play(self, &settings, progress)?,
                None => clockless(progress)?,
            };
            let clockless = self.compares_clockless().then(|| clockless(progress)).transpose()?;
            let mut baselines = Vec::new();
            for &selection in self.baselines.iter().take_while(|_| !interrupt::requested()) {
                let mut station = Conventional::new(&settings, selection).map_err(failure)?;
                baselines.push((selection, self.play(&settings, &mut station, progress)?.figures()));
            }
            let is_whole = !interrupt::requested();
            if is_whole || drop == 0 {
                point.station += &sector.figures();
                point.sinrs.extend(sector.user_sinrs());
                point.drops += 1;
            }
            if !is_whole {
                return Ok(point);
            }
            if let Some((ledger, sector)) = point.ledger.as_mut().zip(clockless) {
                *ledger.clockless.get_or_insert_default() += &sector.figures();
            }
            let typical = |figures: &Figures| figures.typical_mbps().unwrap_or(0.0);
            if let Some((selection, figures)) = baselines.iter().max_by(|a, b| typical(&a.1).total_cmp(&typical(&b.1)))
            {
                *point.conventional.get_or_insert_default() += figures;
                point.selections.push(*selection);
            }
        }
        Ok(Point { complete: true, ..point })
    }

    fn play(
        &self,
        settings: &SectorSettings,
        station: &mut dyn BaseStation,
        progress: &mut Progress,
    ) -> Result<Sector> {
        let mut sector = self.sector(settings)?;
        for _ in (0..self.slots).take_while(|_| !interrupt::requested()) {
            sector.step(station).map_err(failure)?;
            progress.advance();
        }
        Ok(sector)
    }
}
