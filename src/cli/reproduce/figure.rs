//! A figure's definition, and how measurements turn it into a plot and a table.

use super::journal::Journal;
use super::measure::{Measurement, mean};
use super::point::{Point, Task};
use crate::cli::plot::{Axis, Plot, Series, Style};
use crate::cli::{Failure, Result};
use crate::files::escape;

/// What a figure shows of each measurement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    Rate,
    /// The rate less the first curve's, which tells curves apart that are close beside their range.
    RateDifference,
    Time,
    /// The rate against the iteration.
    Convergence,
    /// The second user's rate against the first's.
    Region,
    RateAgainstTime,
}

#[derive(Clone, Debug)]
pub struct Curve {
    pub label: String,
    pub style: Style,
    pub dashed: bool,
    /// False for a curve that is only in the table, since another would hide it.
    pub drawn: bool,
    /// Each point with the value of the swept parameter.
    pub points: Vec<(f64, Point)>,
}

#[derive(Clone, Debug)]
pub struct Figure {
    /// The stem of its files.
    pub name: String,
    pub title: String,
    /// The swept parameter, as a CSV column.
    pub parameter: &'static str,
    pub x: Axis,
    pub view: View,
    pub curves: Vec<Curve>,
}

impl Figure {
    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.curves.iter().flat_map(|curve| &curve.points).map(|(_, point)| point)
    }

    pub fn plot(&self, journal: &Journal) -> Plot {
        let y = match self.view {
            View::Time => Axis::seconds("mean CPU time per solve"),
            View::Region => Axis::linear("rate of user 2 (bit/s/Hz)"),
            View::RateDifference => Axis::linear(&format!("mean sum rate less {} (bit/s/Hz)", self.curves[0].label)),
            _ => Axis::linear("mean sum rate (bit/s/Hz)"),
        };
        let series = self.curves.iter().filter(|curve| curve.drawn).map(|curve| self.series(curve, journal)).collect();
        Plot { title: self.title.clone(), x: self.x.clone(), y, series }
    }

    fn series(&self, curve: &Curve, journal: &Journal) -> Series {
        let mut series =
            Series { label: curve.label.clone(), style: curve.style, dashed: curve.dashed, ..Series::default() };
        for (index, (x, point)) in curve.points.iter().enumerate() {
            let Some(taken) = journal.shown(point) else { continue };
            if !taken.complete {
                series.hollow.push(series.points.len());
            }
            series.unmarked = point.task == Task::Trace;
            match self.view {
                View::Convergence if series.unmarked => {
                    series.points.extend((0..).map(f64::from).zip(taken.trace.clone()))
                }
                View::Rate | View::Convergence => series.points.push((*x, mean(&taken.rates))),
                View::RateDifference => {
                    // Over the realisations that both have, since a time cap can cut either short.
                    let first = journal.shown(&self.curves[0].points[index].1).map_or(&[][..], |first| &first.rates);
                    let differences = Vec::from_iter(taken.rates.iter().zip(first).map(|(own, first)| own - first));
                    series.points.push((*x, mean(&differences)))
                }
                View::Time => series.points.push((*x, mean(&taken.seconds))),
                View::RateAgainstTime => series.points.push((mean(&taken.seconds), mean(&taken.rates))),
                View::Region => {
                    series.points.extend(taken.user_rates.as_array().map(|&[first, second]| (first, second)))
                }
            }
        }
        if series.points.is_empty() {
            series.label += " (skipped)";
        }
        series
    }

    /// The points that the time cap left out, as a sentence.
    pub fn skipped(&self, journal: &Journal) -> Option<String> {
        let describe = |curve: &Curve| {
            let skipped = curve.points.iter().filter(|(_, point)| journal.shown(point).is_none());
            let values: Vec<_> = skipped.map(|(x, _)| x.to_string()).collect();
            match values.len() {
                0 => None,
                count if count == curve.points.len() => Some(curve.label.clone()),
                _ => Some(format!("{} at {}", curve.label, values.join(", "))),
            }
        };
        let curves: Vec<_> = self.curves.iter().filter_map(describe).collect();
        (!curves.is_empty()).then(|| format!("Skipped at the time cap: {}.", curves.join("; ")))
    }

    /// One row for each point, or for each iteration of a trace.
    pub fn csv(&self, journal: &Journal) -> Result<Vec<u8>> {
        let mut header = vec!["series", self.parameter, "status", "realisations", "rate", "cpu_seconds", "iterations"];
        if self.view == View::Region {
            header.extend(["rate_user1", "rate_user2"]);
        }
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(&header).map_err(Failure::other)?;
        for curve in &self.curves {
            for &(x, point) in &curve.points {
                let shown = journal.shown(&point);
                let status = shown.map_or("skipped", |taken| if taken.complete { "complete" } else { "partial" });
                let taken = shown.cloned().unwrap_or_default();
                for (x, values) in rows(x, &taken) {
                    let mut row =
                        vec![escape::csv(&curve.label), x.to_string(), status.into(), taken.rates.len().to_string()];
                    row.extend(
                        values
                            .iter()
                            .map(|&value| if value.is_nan() { String::new() } else { (value as f32).to_string() }),
                    );
                    row.resize(header.len(), String::new());
                    writer.write_record(&row).map_err(Failure::other)?;
                }
            }
        }
        writer.into_inner().map_err(Failure::other)
    }
}

/// The parameter and the numbers after `realisations` in each of a measurement's rows.
fn rows(x: f64, taken: &Measurement) -> Vec<(f64, Vec<f64>)> {
    if taken.trace.is_empty() {
        let means = [&taken.rates, &taken.seconds, &taken.iterations].map(|values| mean(values));
        vec![(x, [&means[..], &taken.user_rates].concat())]
    } else {
        (0..).map(f64::from).zip(taken.trace.iter().map(|&rate| vec![rate])).collect()
    }
}
