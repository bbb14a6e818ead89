//! The result of a simulation, as text, as JSON and as a plot.

use std::fmt::{self, Display, Formatter};

use rsma::study::Delivery;
use serde_json::{Value, json};

use super::{Args, Point};
use crate::cli::downlink::{Method, Scored, Summary, Trace, describe_cell, describe_csi, merged, set_up_json};
use crate::cli::input::counted;
use crate::cli::plot::{Axis, Plot, Series, Style};

pub struct Report<'a> {
    pub args: &'a Args,
    pub trace: &'a Trace,
    /// One, unless it is a sweep. None if it was interrupted at once.
    pub points: Vec<Point>,
    pub complete: bool,
}

impl Report<'_> {
    fn summary(&self, point: &Point) -> Summary<'_> {
        let (own, compared) = (point.scores[0].delivery, point.scores.clone());
        Summary { args: &self.args.cell, own, compared, simulated: None, soundings: point.soundings, has_misses: false }
    }

    fn is_sweep(&self) -> bool {
        !self.args.sweep_kmh.is_empty()
    }

    fn slots(&self) -> u64 {
        self.points.iter().map(|point| point.slots).sum()
    }

    fn unmet_drops(&self) -> u64 {
        self.points.iter().map(|point| point.unmet_drops).sum()
    }

    /// What [`rate_of`](Self::rate_of) gives.
    fn quantity(&self) -> &'static str {
        match &self.args.cell {
            cell if cell.is_max_min() => "Max-min",
            cell if cell.is_nr() => "Goodput",
            _ => "Rate",
        }
    }

    fn rate_of(&self, delivery: &Delivery) -> f64 {
        Summary::rate_of(&self.args.cell, delivery)
    }

    /// The methods from the plainest on, each with its index in a point.
    fn ranks(&self) -> Vec<(usize, Scored)> {
        let Some(first) = self.points.first() else { return Vec::new() };
        let index = |scored: &Scored| first.scores.iter().position(|other| other.method == scored.method);
        self.summary(first).ranks().into_iter().filter_map(|scored| Some((index(scored)?, *scored))).collect()
    }

    fn scored_points(&self) -> impl Iterator<Item = (f32, &Point)> {
        let scored = self.points.iter().filter(|point| point.scores[0].delivery.slots() > 0);
        scored.filter_map(|point| Some((point.speed_kmh?, point)))
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings: Vec<_> = self.points.iter().flat_map(|point| self.summary(point).warnings()).collect();
        warnings.dedup();
        let (unmet, drops) = (self.unmet_drops(), self.args.drops * self.points.len() as u64);
        if unmet > 0 && drops > 1 {
            warnings.push(format!("a minimum rate was missed in {unmet} of {drops} drops"));
        }
        warnings
    }

    pub fn json(&self) -> Value {
        let run = json!({
            "slots": self.slots(),
            "drops": self.args.drops,
            "unmet_drops": self.unmet_drops(),
            "complete": self.complete,
            "warnings": self.warnings(),
        });
        let results = if self.is_sweep() {
            let entry = |(speed, point)| merged([json!({ "speed_kmh": speed }), self.summary(point).json()]);
            json!({ "sweep": self.scored_points().map(entry).collect::<Vec<_>>() })
        } else {
            self.points.first().map_or(Value::Null, |point| self.summary(point).json())
        };
        merged([set_up_json(&self.args.cell, self.trace), run, results])
    }

    pub fn plot(&self) -> Plot {
        let (cell, ranks) = (&self.args.cell, self.ranks());
        let points = |method: usize| match &self.points[..] {
            [point] if !self.is_sweep() => {
                let time = |slot: u64| slot as f64 * cell.step().as_secs_f64() * 1e3;
                point.timeline.bins(method).map(|(slot, delivery)| (time(slot), self.rate_of(delivery))).collect()
            }
            _ => {
                let rate = |(speed, point): (f32, &Point)| (speed.into(), self.rate_of(&point.scores[method].delivery));
                let mut points: Vec<(f64, f64)> = self.scored_points().map(rate).collect();
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                points
            }
        };
        let series = ranks.iter().rev().map(|&(index, Scored { method, .. })| Series {
            label: method.label(),
            points: points(index),
            style: Style::of(method.algorithm),
            dashed: method.csi == Some(rsma::downlink::Csi::Hold),
            unmarked: !self.is_sweep(),
            ..Series::default()
        });
        Plot {
            title: describe_cell(cell, self.trace),
            x: Axis::linear(if self.is_sweep() { "Speed (km/h)" } else { "Time (ms)" }),
            y: Axis::from_zero(&format!("{} (bit/s/Hz)", self.quantity())),
            series: series.collect(),
        }
    }

    /// A row for each method, and a column for each speed.
    fn table(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{:<28}", self.quantity().to_lowercase() + " in bit/s/Hz, at km/h")?;
        self.scored_points().try_for_each(|(speed, _)| write!(f, "{speed:>8}"))?;
        for (index, scored) in self.ranks() {
            write!(f, "\n{:<28}", scored.method.label())?;
            self.scored_points()
                .try_for_each(|(_, point)| write!(f, "{:>8.2}", self.rate_of(&point.scores[index].delivery)))?;
        }
        Ok(())
    }
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (args, used) = (self.args, self.points.iter().map(|point| point.soundings.used).sum());
        writeln!(f, "cell      {}", describe_cell(&args.cell, self.trace))?;
        writeln!(f, "csi       {}", describe_csi(&args.cell, used))?;
        writeln!(f, "solver    {}", Method::of(&args.cell).solver().1)?;
        write!(f, "slots     {}", self.slots())?;
        if args.drops > 1 || self.is_sweep() {
            write!(f, ", in {} of {}", counted(args.drops as usize, "drop"), self.trace.slots)?;
            f.write_str(if self.is_sweep() { " at each speed" } else { "" })?;
        }
        if args.warm_up > 0 {
            write!(f, "; the first {} are not scored", args.warm_up)?;
        }
        writeln!(f, "{}", if self.complete { "" } else { "; stopped early" })?;
        writeln!(f)?;
        match &self.points[..] {
            [point] if !self.is_sweep() => self.summary(point).fmt(f),
            _ => self.table(f),
        }
    }
}
