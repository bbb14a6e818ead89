//! The results as JSON, as a table and as a plot.

use std::fmt::Write;

use serde::Serialize;

use super::probe::{Measurement, Percentile};
use crate::cli::input::counted;
use crate::cli::percentiles::Percentiles;
use crate::cli::plot::{Axis, Plot, Series, Style};

#[derive(Serialize)]
pub struct Size {
    pub antennas: usize,
    pub users: usize,
    pub latency_us: Percentiles,
    pub mean_wsr: f64,
    pub meets_deadline: bool,
    /// The rate when the solver is told the deadline. A late slot counts as zero.
    pub mean_wsr_in_time: f64,
    pub max_subbands: usize,
    /// Whether the search stopped at the most that it tries, so that more may fit.
    pub at_limit: bool,
    pub measurements: Vec<Measurement>,
}

impl Size {
    fn label(&self) -> String {
        format!("{}x{}", self.antennas, self.users)
    }
}

#[derive(Serialize)]
pub struct Solver {
    pub algorithm: &'static str,
    pub sizes: Vec<Size>,
}

#[derive(Serialize)]
pub struct Report {
    pub simd: &'static str,
    pub cpu: usize,
    pub pinned: bool,
    pub mode: &'static str,
    /// Of the Rayleigh fading.
    pub doppler_hz: f32,
    pub deadline_us: u64,
    pub percentile: Percentile,
    pub subbands: u64,
    pub slots: u64,
    #[serde(flatten)]
    pub first: Solver,
    pub others: Vec<Solver>,
}

impl Report {
    fn solvers(&self) -> impl Iterator<Item = &Solver> {
        [&self.first].into_iter().chain(&self.others).filter(|solver| !solver.sizes.is_empty())
    }

    pub fn text(&self) -> String {
        let Self { simd, cpu, mode, doppler_hz, deadline_us, .. } = self;
        let pinned = if self.pinned { "pinned" } else { "not pinned" };
        let mut text = format!(
            "{mode}, {simd}, CPU {cpu} ({pinned}), up to {} for each measurement\n\
             Rayleigh fading with {doppler_hz} Hz of Doppler\n\n\
             {:20}{:>36}{:>20}{:>24}\n{:12}{:8}{:>9}{:>9}{:>9}{:>9}{:>11}{:>9}{:>8}{:>16}",
            counted(self.slots as usize, "slot"),
            "",
            format!("latency of {} (µs)", counted(self.subbands as usize, "subband")),
            "bit/s/Hz",
            format!("{} in {deadline_us} µs", self.percentile.label()),
            "solver",
            "L x K",
            "p50",
            "p99",
            "p99.9",
            "max",
            "unhurried",
            "in time",
            "meets",
            "most subbands",
        );
        for Solver { algorithm, sizes } in self.solvers() {
            for size in sizes {
                let (Percentiles { p50, p99, p999, max }, label) = (size.latency_us, size.label());
                let (rate, in_time) = (size.mean_wsr, size.mean_wsr_in_time);
                let meets = if size.meets_deadline { "yes" } else { "no" };
                let most = format!("{}{}", if size.at_limit { "at least " } else { "" }, size.max_subbands);
                let _ = write!(text, "\n{algorithm:12}{label:8}{p50:>9.1}{p99:>9.1}{p999:>9.1}{max:>9.1}");
                let _ = write!(text, "{rate:>11.2}{in_time:>9.2}{meets:>8}{most:>16}");
            }
        }
        text + "\n\nOnly for the rate in time is the solver told the deadline, so that it can stop early."
    }

    pub fn plot(&self) -> Plot {
        let point = |each: &Measurement| (each.subbands as f64, self.percentile.of(each.latency_us) * 1e-6);
        let line = |(n, (algorithm, size)): (usize, (_, &Size))| Series {
            label: format!("{}, {algorithm}", size.label()),
            points: size.measurements.iter().map(point).collect(),
            style: Style::nth(n),
            ..Series::default()
        };
        let sizes = self.solvers().flat_map(|solver| solver.sizes.iter().map(|size| (solver.algorithm, size)));
        let mut series: Vec<_> = sizes.enumerate().map(line).collect();
        let subbands = || series.iter().flat_map(|line| &line.points).map(|&(subbands, _)| subbands);
        let ends = [subbands().fold(f64::MAX, f64::min), subbands().fold(2.0, f64::max)];
        let points = ends.map(|subbands| (subbands, self.deadline_us as f64 * 1e-6)).into();
        let (label, style) = (format!("deadline, {} µs", self.deadline_us), Style::nth(series.len()));
        series.push(Series { label, points, style, dashed: true, unmarked: true, ..Series::default() });
        Plot {
            title: format!("Time to solve a slot on one core ({}, {})", self.mode, self.simd),
            x: Axis::log("Subbands"),
            y: Axis::seconds(&format!("Latency, {}", self.percentile.label())),
            series,
        }
    }
}
