//! What `rsma station` found, as text or as JSON.

use std::fmt::{self, Display, Formatter};

use rsma::study::Scenario;
use rsma::study::sector::Figures;
use serde_json::{Value, json};

use super::realtime::Ledger;
use super::{Point, Study};
use crate::cli::downlink::{WITH_MISSES, merged};
use crate::cli::input::counted;

/// A cell that delivers less of its load than this is filling its queues, so its figures depend on the run's length.
const LEAST_CARRIED: f64 = 0.8;

/// A figure's key, its row of the table, its decimals, and its value.
type Row = (&'static str, &'static str, usize, fn(&Figures) -> Option<f64>);

/// The first three are the throughputs, which have a gain.
const ROWS: [Row; 9] = [
    ("typical_mbps", "typical user, Mbit/s", 2, Figures::typical_mbps),
    ("edge_mbps", "edge user, Mbit/s", 2, Figures::edge_mbps),
    ("cell_mbps", "cell, Mbit/s", 2, Figures::cell_mbps),
    ("mean_delay_ms", "mean delay, ms", 2, Figures::mean_delay_ms),
    ("p95_delay_ms", "95% delay, ms", 2, |figures| figures.delay_quantile_ms(0.95)),
    ("mean_layers", "layers on a subband", 2, Figures::mean_layers),
    ("first_attempt_bler", "first attempts lost", 3, Figures::first_attempt_bler),
    ("common_share", "bits in common blocks", 3, Figures::common_share),
    ("work_us", "work for a slot, µs", 0, Figures::work_us),
];

pub(super) struct Report<'a> {
    pub study: &'a Study,
    pub points: Vec<Point>,
    pub complete: bool,
}

fn figures_json(figures: &Figures) -> Value {
    let rows = Value::from_iter(ROWS.map(|(key, _, _, value)| (key, value(figures))));
    merged([rows, json!({ "unfinished_files": figures.unfinished_files(), "user_mbps": figures.user_mbps() })])
}

impl Point {
    fn gain(&self, value: fn(&Figures) -> Option<f64>) -> Option<f64> {
        Some(value(&self.station)? / value(self.conventional.as_ref()?).filter(|&baseline| baseline > 0.0)?)
    }

    fn median_sinr_db(&self) -> Option<f32> {
        let mut sinrs = self.sinrs.clone();
        sinrs.sort_by(f32::total_cmp);
        sinrs.get(sinrs.len() / 2).map(|sinr| 10.0 * sinr.log10())
    }
}

impl Report<'_> {
    pub fn offered_mbps(&self, point: &Point) -> Option<f64> {
        let sector = &self.study.config.sector;
        point.files_per_s.map(|rate| rate * (8 * sector.file_bytes) as f64 * sector.users as f64 / 1e6)
    }

    pub fn warnings(&self) -> Vec<String> {
        let ledgers = self.points.iter().filter_map(|point| point.ledger.as_ref());
        let mut warnings: Vec<_> = ledgers.flat_map(Ledger::warnings).collect();
        if let Some(trace) = self.study.trace.as_ref().filter(|trace| (2..self.study.slots).contains(&trace.slots)) {
            warnings.push(format!(
                "the trace repeats after {} slots, with a jump that no station can predict",
                trace.slots
            ));
        }
        for point in self.points.iter().filter(|point| point.complete) {
            let (Some(offered), Some(carried)) = (self.offered_mbps(point), point.station.cell_mbps()) else {
                continue;
            };
            let users = point.sinrs.len() as u64;
            if carried < LEAST_CARRIED * offered && point.station.unfinished_files() > users {
                warnings.push(format!(
                    "the cell carries {carried:.1} of the {offered:.1} Mbit/s offered, so delays grow with --slots"
                ));
            }
        }
        warnings
    }

    fn point_json(&self, point: &Point) -> Value {
        let selections: Vec<_> = point.selections.iter().map(|selection| selection.name()).collect();
        let conventional = |figures| merged([figures_json(figures), json!({ "selections": selections })]);
        let rest = json!({
            "conventional": point.conventional.as_ref().map(conventional),
            "typical_gain": point.gain(Figures::typical_mbps),
            "edge_gain": point.gain(Figures::edge_mbps),
            "cell_gain": point.gain(Figures::cell_mbps),
        });
        let load = json!({
            "files_per_s": point.files_per_s,
            "offered_mbps": self.offered_mbps(point),
            "drops": point.drops,
            "median_sinr_db": point.median_sinr_db(),
        });
        let ledger =
            |ledger: &Ledger| merged([ledger.json(), json!({ "real_time_share": ledger.share(&point.station) })]);
        merged([load, figures_json(&point.station), rest, point.ledger.as_ref().map_or(Value::Null, ledger)])
    }

    pub fn json(&self) -> Value {
        let mut config = self.study.config.clone();
        let sector = &mut config.sector;
        (sector.max_layers, sector.max_blocks) = (Some(sector.layer_limit()), Some(sector.block_limit()));
        sector.prbs_per_group = Some(sector.group_prbs());
        let results = match &self.points[..] {
            [point] => self.point_json(point),
            points => {
                sector.files_per_s = None;
                json!({ "sweep": points.iter().map(|point| self.point_json(point)).collect::<Vec<_>>() })
            }
        };
        // Through text, so that a single-precision setting keeps its own digits.
        let settings = serde_json::to_string(&config).and_then(|text| serde_json::from_str::<Value>(&text));
        let run = json!({
            "settings": settings.ok(),
            "slots": self.study.slots,
            "warm_up": config.sector.warm_up,
            "complete": self.complete,
            "warnings": self.warnings(),
        });
        merged([run, results])
    }

    fn set_up(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (sector, parts) = (&self.study.config.sector, self.study.config.station);
        let [antennas, users, receive] =
            [(sector.antennas, "antenna"), (sector.users, "user"), (sector.user_antennas, "antenna")]
                .map(|(count, noun)| counted(count, noun));
        let place = match (&self.study.trace, sector.scenario) {
            (Some(trace), _) => format!("a trace with {} across the band", counted(trace.points, "point")),
            (None, Scenario::Macro) => "UMa".into(),
            (None, _) => "UMi".into(),
        };
        write!(f, "sector    {antennas}, {users} with {receive}, {place}")?;
        let sinr = self.points.first().and_then(Point::median_sinr_db);
        writeln!(f, "{}", sinr.map_or(String::new(), |db| format!(", median SINR {db:.1} dB")))?;
        let (prbs, subband, group, layers) =
            (sector.prbs, sector.prbs_per_subband, sector.group_prbs(), sector.layer_limit());
        write!(
            f,
            "carrier   {prbs} PRBs in subbands of {subband} and groups of {group}, up to {}",
            counted(layers, "layer")
        )?;
        writeln!(f, "{}", if sector.pattern == "D" { String::new() } else { format!(", pattern {}", sector.pattern) })?;
        let common = match (parts.common_stream, sector.users_cancel) {
            (true, true) => "common streams (which standard phones cannot cancel)",
            _ => "no common streams",
        };
        let predict = if parts.predict { "prediction" } else { "no prediction" };
        writeln!(
            f,
            "station   {predict}, {} selection, {common}",
            if parts.selective { "per-group" } else { "wideband" }
        )?;
        let (drops, slots) = (counted(self.study.drops as usize, "drop"), self.study.slots);
        writeln!(
            f,
            "run       {drops} of {slots} slots from seed {}, without the first {}",
            sector.seed, sector.warm_up
        )?;
        if !self.complete {
            writeln!(f, "          stopped early")?;
        }
        Ok(())
    }

    fn table(&self, f: &mut Formatter<'_>, point: &Point) -> fmt::Result {
        match point.files_per_s.zip(self.offered_mbps(point)) {
            Some((rate, mbps)) => {
                writeln!(f, "\ntraffic   {rate} files a second for each user, {mbps:.1} Mbit/s in all")?
            }
            None => writeln!(f, "\ntraffic   full buffers, so a delay is the time between a user's deliveries")?,
        }
        let heads = if point.conventional.is_some() { "  conventional      gain" } else { "" };
        let has_misses = point.ledger.as_ref().is_some_and(Ledger::has_misses);
        let own = if has_misses { format!("station, {WITH_MISSES}") } else { "station".into() };
        writeln!(f, "{own:>34}{heads}")?;
        for (index, (_, name, decimals, value)) in ROWS.into_iter().enumerate() {
            let cell = |figures| value(figures).map_or("-".into(), |value| format!("{value:.decimals$}"));
            write!(f, "{name:<22}{:>12}", cell(&point.station))?;
            point.conventional.iter().try_for_each(|figures| write!(f, "{:>14}", cell(figures)))?;
            let gain = point.gain(value).filter(|_| index < 3);
            gain.iter().try_for_each(|gain| write!(f, "{:>+9.1}%", 100.0 * (gain - 1.0)))?;
            writeln!(f)?;
        }
        let Some(ledger) = &point.ledger else { return Ok(()) };
        ledger.fmt(f)?;
        let mut share = ledger.share(&point.station).into_iter();
        share.try_for_each(|share| {
            writeln!(f, "kept      {:.1}% of the typical user's throughput with no clock", 100.0 * share)
        })
    }
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.set_up(f)?;
        self.points.iter().try_for_each(|point| self.table(f, point))
    }
}
