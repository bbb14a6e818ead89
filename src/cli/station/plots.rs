//! The users' distribution, or throughput against load.

use rsma::study::sector::Figures;

use super::Point;
use super::report::Report;
use crate::cli::plot::{Axis, Plot, Series, Style};

type Method = (&'static str, fn(&Point) -> Option<&Figures>);

const METHODS: [Method; 2] =
    [("station", |point| Some(&point.station)), ("conventional", |point| point.conventional.as_ref())];

pub fn plot(report: &Report<'_>) -> Plot {
    let sector = &report.study.config.sector;
    let title = format!("{} antennas, {} users, {} PRBs", sector.antennas, sector.users, sector.prbs);
    let throughput = "a user's throughput (Mbit/s)";
    let (x, y, mut series) = match &report.points[..] {
        [point] => (Axis::log(throughput), Axis::from_zero("share of the users at or below it"), distribution(point)),
        _ => (Axis::from_zero("offered load (Mbit/s)"), Axis::from_zero(throughput), against_load(report)),
    };
    series.retain(|series| !series.points.is_empty());
    Plot { title, x, y, series }
}

fn distribution(point: &Point) -> Vec<Series> {
    let steps = |(index, (label, figures)): (usize, Method)| {
        let rates = figures(point).map(Figures::user_mbps).unwrap_or_default();
        let step =
            |(rank, &rate): (usize, &f64)| [rank, rank + 1].map(|users| (rate, users as f64 / rates.len() as f64));
        let points = rates.iter().enumerate().flat_map(step).collect();
        Series { label: label.into(), points, style: Style::nth(index), unmarked: true, ..Series::default() }
    };
    METHODS.into_iter().enumerate().map(steps).collect()
}

fn against_load(report: &Report<'_>) -> Vec<Series> {
    let mut series = Vec::new();
    for (index, (method, figures)) in METHODS.into_iter().enumerate() {
        for (user, dashed) in [("typical", false), ("edge", true)] {
            let rate = if dashed { Figures::edge_mbps } else { Figures::typical_mbps };
            let at = |point| Some((report.offered_mbps(point)?, rate(figures(point)?)?));
            let mut points: Vec<_> = report.points.iter().filter_map(at).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (label, style) = (format!("{method}, {user}"), Style::nth(index));
            series.push(Series { label, points, style, dashed, ..Series::default() });
        }
    }
    series
}
