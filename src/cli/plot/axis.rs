//! Linear and logarithmic axes, and where their ticks go.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

/// Room past the outermost points, as a part of their span.
const MARGIN: f64 = 0.04;

#[derive(Clone, Debug)]
pub struct Axis {
    pub(super) label: String,
    logarithmic: bool,
    ticks: Option<Vec<f64>>,
    shows_zero: bool,
    format: fn(f64) -> String,
}

impl Axis {
    pub fn linear(label: &str) -> Self {
        Self { label: label.into(), logarithmic: false, ticks: None, shows_zero: false, format: number }
    }

    /// A linear axis that reaches down to zero, so that ratios can be read from it.
    pub fn from_zero(label: &str) -> Self {
        Self { shows_zero: true, ..Self::linear(label) }
    }

    pub fn log(label: &str) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
    }

    /// A logarithmic axis of seconds, whose ticks read "10 µs" or "1 ms".
    pub fn seconds(label: &str) -> Self {
        Self { format: duration, ..Self::log(label) }
    }

    /// Puts the ticks at these values, in place of round ones.
    pub fn with_ticks(self, ticks: impl IntoIterator<Item = f64>) -> Self {
        Self { ticks: Some(ticks.into_iter().collect()), ..self }
    }

    pub(super) fn can_show(&self, value: f64) -> bool {
        self.position(value).is_finite()
    }

    fn position(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }

    /// Spans `values`, all of which it can show.
    pub(super) fn fit(&self, values: impl Iterator<Item = f64>) -> Scale {
        let fixed = self.ticks.iter().flatten().copied().filter(|&tick| self.can_show(tick));
        let positions =
            values.chain(fixed.clone()).chain(self.shows_zero.then_some(0.0)).map(|value| self.position(value));
        let (low, high) = positions.map(|p| (p, p)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
        // A narrow span is widened until it holds a few round ticks.
        let least_span = if self.logarithmic { 0.8 } else { 1e-3 * low.abs().max(high.abs()).max(1e-3) };
        let margin = (MARGIN * (high - low)).max((least_span - (high - low)) / 2.0);
        let span = low - margin..high + margin;
        let ticks = match (&self.ticks, self.logarithmic) {
            (Some(_), _) => fixed.collect(),
            (None, true) => log_ticks(&span),
            (None, false) => linear_ticks(&span),
        };
        Scale { axis: self.clone(), span, ticks }
    }
}

fn linear_ticks(span: &Range<f64>) -> Vec<f64> {
    let rough = (span.end - span.start) / 8.0;
    let decade = 10f64.powf(rough.log10().floor());
    let step = [1.0, 2.0, 5.0].map(|m| m * decade).into_iter().find(|&step| step >= rough).unwrap_or(10.0 * decade);
    ((span.start / step).ceil() as i64..=(span.end / step).floor() as i64).map(|n| n as f64 * step).collect()
}

fn log_ticks(span: &Range<f64>) -> Vec<f64> {
    let decades = span.end - span.start;
    let multiples: &[f64] = if decades < 2.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let exponents = (span.start.floor() as i32..=span.end.ceil() as i32).step_by((decades / 10.0).ceil() as usize);
    let ticks = exponents.flat_map(|exponent| multiples.iter().map(move |m| m * 10f64.powi(exponent)));
    ticks.filter(|tick| span.contains(&tick.log10())).collect()
}

/// Single precision hides the rounding error in a multiple of a step.
fn number(value: f64) -> String {
    let value = value as f32;
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) { value.to_string() } else { format!("{value:e}") }
}

fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, unit) = units.into_iter().find(|&(size, _)| seconds > 0.999 * size).unwrap_or((1e-9, "ns"));
    format!("{} {unit}", number(seconds / size))
}

/// An axis fitted to its data.
pub(super) struct Scale {
    axis: Axis,
    /// In the axis's positions, which are decades on a logarithmic one.
    span: Range<f64>,
    ticks: Vec<f64>,
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let part = (self.axis.position(*value) - self.span.start) / (self.span.end - self.span.start);
        first + (part * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        let value = |position| if self.axis.logarithmic { 10f64.powf(position) } else { position };
        value(self.span.start)..value(self.span.end)
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        (self.axis.format)(*value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis, values: [f64; 2]) -> Vec<String> {
        let scale = axis.fit(values.into_iter());
        scale.ticks.iter().map(|tick| scale.format_ext(tick)).collect()
    }

    #[test]
    fn ticks_are_round_and_carry_their_units() {
        assert_eq!(labels(&Axis::linear(""), [-0.1, 0.42]), ["-0.1", "0", "0.1", "0.2", "0.3", "0.4"]);
        assert_eq!(labels(&Axis::seconds(""), [8e-8, 2e-3]), ["100 ns", "1 µs", "10 µs", "100 µs", "1 ms"]);
        assert_eq!(labels(&Axis::log(""), [3.0, 40.0]), ["5", "10", "20"]);
    }

    #[test]
    fn a_log_axis_spaces_decades_evenly() {
        let scale = Axis::log("").fit([1.0, 100.0].into_iter());
        assert_eq!([1.0, 10.0, 100.0].map(|value| scale.map(&value, (0, 1080))), [40, 540, 1040]);
    }
}
