//! `--realtime`: the station on a pinned worker, and the sector on another CPU.

use std::fmt::{self, Display, Formatter};

use rsma::Clock;
use rsma::runtime::{Placement, SystemClock};
use rsma::slot::{Counts, Schedule};
use rsma::station::{StationWorker, WorkerSettings};
use rsma::study::sector::{Figures, Sector, SectorSettings};
use serde_json::{Value, json};

use super::{Study, failure};
use crate::cli::percentiles::{Distribution, Percentiles};
use crate::cli::progress::Progress;
use crate::cli::run::threads::{join, spawn};
use crate::cli::{Failure, Result, interrupt};

/// Time for the first reports to be made.
const LEAD_NS: u64 = 30_000_000;
/// What is simulated before the first slot.
const PREPARED_BYTES: usize = 256 << 20;
/// The latencies are those of each drop's first so many slots.
const MAX_RECORDS: u64 = 1 << 18;
/// With a larger share of the slots missed, the throughput says more about the machine than about the station.
const MAX_MISS_RATE: f64 = 0.1;

/// How the slots went, over all the drops and with the warm-up.
pub struct Ledger {
    counts: Counts,
    latency: Distribution,
    period_ns: u64,
    deadline_ns: u64,
    workers: usize,
    pinned_cpus: Vec<usize>,
    refusals: Vec<String>,
    /// The same station's figures with no clock.
    pub clockless: Option<Figures>,
}

impl Ledger {
    pub fn new(study: &Study) -> Self {
        let period_ns = study.config.sector.slot().as_nanos() as u64;
        Self {
            counts: Counts::default(),
            latency: Distribution::new(),
            period_ns,
            deadline_ns: period_ns * (1 + study.config.realtime.lookahead as u64),
            workers: study.config.realtime.workers,
            pinned_cpus: Vec::new(),
            refusals: Vec::new(),
            clockless: None,
        }
    }

    pub fn play(&mut self, study: &Study, settings: &SectorSettings, progress: &mut Progress) -> Result<Sector> {
        let (mut sector, mut options) = (study.sector(settings)?, WorkerSettings::default());
        sector.prepare(study.slots, PREPARED_BYTES);
        // A slot is asked for just before an older one is fetched.
        options.lookahead = study.config.realtime.lookahead + 1;
        (options.workers, options.cpus) = (Some(self.workers), study.config.realtime.cpus.clone());
        let worker = StationWorker::spawn(study.config.station(), &options).map_err(Failure::blaming("--realtime"))?;
        self.pinned_cpus = worker.pinned_cpus().to_vec();
        let mut refusals: Vec<_> = worker.warnings().iter().map(ToString::to_string).collect();
        let allowed = core_affinity::get_core_ids().unwrap_or_default();
        let spare = allowed.iter().map(|core| core.id).filter(|cpu| !self.pinned_cpus.contains(cpu)).max();
        refusals.extend(spare.is_none().then(|| "the sector has no CPU apart from the workers'".into()));

        let host = || {
            let placement = spare.and_then(|cpu| Placement::new().with_cpu(cpu).ok());
            refusals
                .extend(placement.iter().flat_map(|placement| placement.apply()).map(|warning| warning.to_string()));
            let timing = Schedule::new(SystemClock.now_ns() + LEAD_NS, self.period_ns);
            let timing = timing.and_then(|timing| timing.with_deadline_ns(self.deadline_ns)).map_err(Failure::other)?;
            let mut cell = worker.start(timing);
            let mut telemetry = cell.telemetry(study.slots.min(MAX_RECORDS) as usize);
            (0..settings.users).try_for_each(|user| cell.add_user(user, settings.user())).map_err(Failure::other)?;
            let go_on = || {
                progress.advance();
                !interrupt::requested()
            };
            sector.run_in_real_time(&mut cell, study.slots, go_on).map_err(failure)?;
            let counts = cell.finish();
            telemetry.drain().filter_map(|record| record.timing).for_each(|timing| self.latency.add(timing.latency_ns));
            Ok::<_, Failure>(counts)
        };
        // On a thread of its own, so that what follows is not pinned.
        let counts = std::thread::scope(|scope| Ok::<_, Failure>(join(spawn(scope, "rsma-sector", host)?)))??;
        macro_rules! add {
            ($($count:ident),*) => { $(self.counts.$count += counts.$count;)* };
        }
        add!(on_time, late, dropped, rejected, missed_by_solver, missed_by_host, soundings_overflowed);
        self.refusals = refusals;
        Ok(sector)
    }

    pub fn has_misses(&self) -> bool {
        self.counts.miss_rate() > 0.0
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.refusals.clone();
        if self.counts.miss_rate() > MAX_MISS_RATE {
            let cause = match self.counts.missed_by_solver >= self.counts.missed_by_host {
                true => "this size needs more workers, or a faster machine",
                false => "the machine is busy, or too slow to simulate this sector in real time",
            };
            warnings.push(format!("{:.0}% of the slots were missed: {cause}", 100.0 * self.counts.miss_rate()));
        }
        if self.counts.soundings_overflowed > 0 {
            warnings.push(format!("the worker had no time for {} soundings", self.counts.soundings_overflowed));
        }
        warnings
    }

    /// The typical user's throughput, over what it is with no clock.
    pub fn share(&self, figures: &Figures) -> Option<f64> {
        Some(figures.typical_mbps()? / self.clockless.as_ref()?.typical_mbps()?)
    }

    pub fn json(&self) -> Value {
        let counts = self.counts;
        json!({
            "slot_us": self.period_ns as f64 / 1e3,
            "deadline_us": self.deadline_ns as f64 / 1e3,
            "workers": self.workers,
            "pinned_cpus": self.pinned_cpus,
            "slots": counts.slots(),
            "on_time": counts.on_time,
            "late": counts.late,
            "dropped": counts.dropped,
            "rejected": counts.rejected,
            "miss_rate": counts.miss_rate(),
            "missed_by_solver": counts.missed_by_solver,
            "missed_by_host": counts.missed_by_host,
            "soundings_overflowed": counts.soundings_overflowed,
            "latency_us": self.latency.percentiles(),
        })
    }
}

impl Display for Ledger {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Counts { on_time, late, dropped, missed_by_solver, missed_by_host, .. } = self.counts;
        let [period, deadline] = [self.period_ns, self.deadline_ns].map(|ns| ns as f64 / 1e3);
        let cpus = Vec::from_iter(self.pinned_cpus.iter().map(ToString::to_string)).join(", ");
        let place = if cpus.is_empty() { "NOT pinned".into() } else { format!("pinned to CPU {cpus}") };
        let workers = if self.workers == 1 { "1 worker".into() } else { format!("{} workers", self.workers) };
        writeln!(f, "\ntiming    {period} µs slots, due after {deadline} µs, on {workers}, {place}")?;
        // Rounded down, so that a run with a miss never shows 100%.
        let (slots, percent) = (self.counts.slots(), (on_time * 10_000 / self.counts.slots().max(1)) as f64 / 100.0);
        writeln!(f, "slots     {slots}: {on_time} on time ({percent}%), {late} late, {dropped} dropped")?;
        if late + dropped > 0 {
            writeln!(f, "misses    {missed_by_solver} from the station, {missed_by_host} from the host's scheduling")?;
        }
        let Percentiles { p50, p99, max, .. } = self.latency.percentiles();
        writeln!(f, "latency   p50 {p50:.0} µs, p99 {p99:.0} µs, max {max:.0} µs")
    }
}
