//! The experiments, as the figures that they draw.

use clap::ValueEnum;
use rsma::reference::Algorithm::{
    self, Accelerated, Fp, FpHfpi, FpHfpiS, Gpi, RfpHfpi, RfpHfpiS, Rzf, Sca, Sdma, Wmmse,
};

use super::figure::{Curve, Figure, View};
use super::measure::{RING_DEGREES, SECTOR_DEGREES};
use super::point::{Channels, Point, Task};
use crate::cli::plot::{Axis, Style};

pub const SNRS_DB: [f64; 4] = [0.0, 10.0, 20.0, 30.0];
pub const EPSILONS: [f64; 5] = [1e-4, 1e-3, 1e-2, 1e-1, 1.0];
pub const ANTENNAS: [f64; 6] = [4.0, 8.0, 16.0, 32.0, 64.0, 128.0];
pub const KAPPAS: [f32; 3] = [0.1, 0.3, 0.5];
const SIZES: [f64; 6] = [2.0, 4.0, 8.0, 16.0, 32.0, 64.0];
const RHOS: [f64; 7] = [0.001, 0.003, 0.01, 0.03, 0.1, 0.5, 2.0];
const REGION_DEGREES: [f32; 2] = [20.0, 40.0];

/// The paper's eight algorithms, after ours.
const COMPARED: [Algorithm; 9] = [Accelerated, RfpHfpiS, RfpHfpi, FpHfpiS, FpHfpi, Fp, Wmmse, Sca, Gpi];
/// Without a common stream.
const BASELINES: [Algorithm; 2] = [Sdma, Rzf];
/// Those whose rates a plot can tell apart. The rest share a start with RFP-HFPI-s, and end at or near its optimum.
const DISTINCT: [Algorithm; 5] = [Accelerated, RfpHfpiS, Gpi, Sdma, Rzf];

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Experiment {
    /// Rate against the iteration
    Convergence,
    /// FP-HFPI against its damping ρ
    Rho,
    /// FP-HFPI against its inner tolerance ε2
    Epsilon,
    /// Rate against SNR at 4x4
    RateVsSnr,
    /// CPU time against SNR at 4x4
    TimeVsSnr,
    /// CPU time against L at K = 4
    TimeVsAntennas,
    /// CPU time against L = K
    TimeVsSize,
    /// Ergodic rate at 32x16 with imperfect CSIT
    ErgodicRate,
    /// CPU time at 32x16 with imperfect CSIT
    ErgodicTime,
    /// Two-user rate regions of RSMA and SDMA
    RateRegion,
    /// Rate against CPU time for every algorithm
    RateVsTime,
}

pub fn epsilon_point(epsilon2: f64) -> Point {
    Point { epsilon2: Some(epsilon2), ..Point::new(FpHfpi, 30.0) }
}

pub fn size_point(algorithm: Algorithm, antennas: f64, users: f64) -> Point {
    Point { task: Task::Scaling, antennas: antennas as usize, users: users as usize, ..Point::new(algorithm, 20.0) }
}

pub fn ergodic_point(algorithm: Algorithm, kappa: f32, snr_db: f64) -> Point {
    Point { antennas: 32, users: 16, channels: Channels::OneRing { kappa }, ..Point::new(algorithm, snr_db as f32) }
}

fn curve(algorithm: Algorithm, xs: &[f64], point: impl Fn(f64) -> Point) -> Curve {
    let style = Style::of(algorithm);
    let points = xs.iter().map(|&x| (x, point(x))).collect();
    Curve { label: algorithm.to_string(), style, dashed: false, drawn: true, points }
}

fn compare(algorithms: &[Algorithm], xs: &[f64], point: impl Fn(Algorithm, f64) -> Point) -> Vec<Curve> {
    algorithms.iter().map(|&algorithm| curve(algorithm, xs, |x| point(algorithm, x))).collect()
}

impl Experiment {
    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    /// What a reader needs to know besides the titles and axes.
    pub fn caption(self) -> String {
        match self {
            Self::Convergence => "A run that has stopped keeps its last rate, and an iterate over the power budget is \
                scored as if scaled down. The accelerated solver has several starts, and x is its limit for each."
                .into(),
            Self::Rho => "ρ damps the update of the duals. The dashed line does not depend on it.".into(),
            Self::Epsilon => "ε2 stops the inner loop. The dashed line does not depend on it.".into(),
            Self::RateVsSnr => {
                "The paper's other six algorithms nearly coincide with rfp-hfpi-s, so only the CSV file has \
                them, with every rate. Optimised SDMA and RZF send no common stream."
                    .into()
            }
            Self::TimeVsSnr => "Each realisation is solved by a call of its own.".into(),
            Self::TimeVsAntennas | Self::TimeVsSize => {
                "A hollow marker is the mean of the realisations that fitted in \
                the time cap. Past 32 users the accelerated solver is at its size limit, and is left out."
                    .into()
            }
            Self::ErgodicRate | Self::ErgodicTime => format!(
                "A linear array at half-wavelength spacing, with users evenly over ±{SECTOR_DEGREES}° and rings of \
                 ±{RING_DEGREES}°. Each algorithm gets the estimate and the error covariances, and is scored on the \
                 true channel. With covariances the accelerated solver runs in double precision, without SIMD."
            ),
            Self::RateRegion => {
                "h1 = [1, 1, 1, 1] and h2 = [1, e^jθ, e^j2θ, e^j3θ]. Each point maximises the weighted \
                sum rate for one ratio of weights, from 1/1000 to 1000, at the best effort."
                    .into()
            }
            Self::RateVsTime => {
                "Up and to the left is better. \"batch\" solves all realisations in one call, as a slot \
                does its subbands, and \"best\" is the higher effort."
                    .into()
            }
        }
    }

    pub fn figures(self) -> Vec<Figure> {
        let figure = |suffix: &str, title: &str, (parameter, x): (&'static str, Axis), view, curves| Figure {
            name: self.name() + suffix,
            title: title.into(),
            parameter,
            x,
            view,
            curves,
        };
        let snr = || ("snr_db", Axis::linear("SNR (dB)").with_ticks(SNRS_DB));
        let base = |algorithm, snr_db: f64| Point::new(algorithm, snr_db as f32);
        let sweep = |symbol: &str, axis: (&'static str, Axis), xs: &[f64], point: fn(f64) -> Point| {
            let ours = Curve { dashed: true, ..curve(Accelerated, xs, |_| base(Accelerated, 30.0)) };
            let curves = vec![ours, curve(FpHfpi, xs, point)];
            let views = [("-rate", "Rate", View::Rate), ("-time", "Time", View::Time)];
            let title = |what| format!("{what} against {symbol}: 4×4, 30 dB");
            views.map(|(suffix, what, view)| figure(suffix, &title(what), axis.clone(), view, curves.clone())).into()
        };
        match self {
            Self::Convergence => {
                let axis = ("iteration", Axis::log("iteration"));
                vec![figure("", "Convergence: 4×4, 20 dB", axis, View::Convergence, convergence())]
            }
            Self::Rho => {
                sweep("ρ", ("rho", Axis::log("ρ")), &RHOS, |rho| Point { rho: Some(rho), ..Point::new(FpHfpi, 30.0) })
            }
            Self::Epsilon => sweep("ε2", ("epsilon2", Axis::log("ε2")), &EPSILONS, epsilon_point),
            Self::RateVsSnr => {
                let curves = COMPARED.into_iter().chain(BASELINES).map(|algorithm| Curve {
                    drawn: DISTINCT.contains(&algorithm),
                    ..curve(algorithm, &SNRS_DB, |snr_db| base(algorithm, snr_db))
                });
                vec![figure("", "Rate against SNR: 4×4", snr(), View::RateDifference, curves.collect())]
            }
            Self::TimeVsSnr => {
                vec![figure("", "Time against SNR: 4×4", snr(), View::Time, compare(&COMPARED, &SNRS_DB, base))]
            }
            Self::TimeVsAntennas => {
                let axis = ("antennas", Axis::log("antennas, L").with_ticks(ANTENNAS));
                let curves = compare(&COMPARED, &ANTENNAS, |algorithm, antennas| size_point(algorithm, antennas, 4.0));
                vec![figure("", "Time against antennas: K = 4, 20 dB", axis, View::Time, curves)]
            }
            Self::TimeVsSize => {
                let axis = ("size", Axis::log("antennas and users, L = K").with_ticks(SIZES));
                let mut curves = compare(&COMPARED, &SIZES, |algorithm, size| size_point(algorithm, size, size));
                curves[0].points.retain(|(_, point)| point.users <= rsma::MAX_USERS);
                vec![figure("", "Time against size: L = K, 20 dB", axis, View::Time, curves)]
            }
            Self::ErgodicRate => {
                vec![figure("", "Ergodic rate with imperfect CSIT: 32×16", snr(), View::Rate, ergodic())]
            }
            Self::ErgodicTime => vec![figure("", "Time with imperfect CSIT: 32×16", snr(), View::Time, ergodic())],
            Self::RateRegion => Vec::from(REGION_DEGREES.map(|degrees| {
                let title = format!("Two-user rate region: L = 4, 20 dB, θ = {degrees}°");
                let axis = ("weight_user2", Axis::linear("rate of user 1 (bit/s/Hz)"));
                figure(&format!("-{degrees}"), &title, axis, View::Region, region(degrees))
            })),
            Self::RateVsTime => {
                let axis = ("snr_db", Axis::seconds("mean CPU time per solve"));
                vec![figure("", "Rate against time: 4×4, 20 dB", axis, View::RateAgainstTime, rate_against_time())]
            }
        }
    }
}

fn convergence() -> Vec<Curve> {
    let limited =
        |limit| Point { task: Task::Batch, max_iterations: Some(limit as u32), ..Point::new(Accelerated, 20.0) };
    let ours = curve(Accelerated, &[1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0], limited);
    let trace = |algorithm, _| Point { task: Task::Trace, ..Point::new(algorithm, 20.0) };
    let mut curves = [vec![ours], compare(&[RfpHfpi, FpHfpiS, FpHfpi, Fp], &[0.0], trace)].concat();
    // RFP-HFPI would hide FP-HFPI, which takes the same path.
    curves[1].dashed = true;
    curves
}

fn ergodic() -> Vec<Curve> {
    let family = |algorithm: Algorithm| {
        (0..).zip(KAPPAS).map(move |(marker, kappa)| Curve {
            label: format!("{algorithm}, κ = {kappa}"),
            style: Style::of(algorithm).with_marker(marker),
            dashed: algorithm == Gpi,
            ..curve(algorithm, &SNRS_DB, |snr_db| ergodic_point(algorithm, kappa, snr_db))
        })
    };
    [Accelerated, FpHfpiS, Gpi].into_iter().flat_map(family).collect()
}

fn region(degrees: f32) -> Vec<Curve> {
    // The common rate goes wholly to the top weight, so the points either side of 1 mark a straight edge.
    let exponents = [-3.0, -1.0, -0.75, -0.5, -0.35, -0.2, -0.1, -0.01];
    let exponents = exponents.into_iter().chain(exponents.into_iter().rev().map(|exponent: f64| -exponent));
    let weights: Vec<_> = exponents.map(|exponent| 10f64.powf(exponent)).collect();
    let point = |algorithm, weight: f64| Point {
        users: 2,
        channels: Channels::TwoUsers { degrees, weight: weight as f32 },
        best_effort: true,
        ..Point::new(algorithm, 20.0)
    };
    let mut curves = compare(&[Accelerated, Sdma], &weights, point);
    (curves[0].label, curves[1].label) = ("RSMA (accelerated)".into(), "SDMA".into());
    curves
}

fn rate_against_time() -> Vec<Curve> {
    let mut curves = compare(Algorithm::ALL, &[20.0], |algorithm, snr_db| Point::new(algorithm, snr_db as f32));
    let batch = |label: &str, best_effort, marker| Curve {
        label: label.into(),
        style: Style::of(Accelerated).with_marker(marker),
        ..curve(Accelerated, &[20.0], |_| Point { task: Task::Batch, best_effort, ..Point::new(Accelerated, 20.0) })
    };
    curves.splice(1..1, [batch("accelerated, batch", false, 1), batch("accelerated, batch, best", true, 2)]);
    curves
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_algorithm_has_one_colour_of_its_own_in_every_figure() {
        let figures = Experiment::value_variants().iter().flat_map(|experiment| experiment.figures());
        let curves: Vec<_> = figures.flat_map(|figure| figure.curves).collect();
        for (a, b) in curves.iter().flat_map(|a| curves.iter().map(move |b| (a, b))) {
            let is_same_algorithm = a.points[0].1.algorithm == b.points[0].1.algorithm;
            assert_eq!(a.style.colour() == b.style.colour(), is_same_algorithm, "{} and {}", a.label, b.label);
        }
    }
}
