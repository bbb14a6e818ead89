//! The result of a run, as one screen of text or as JSON.

use std::fmt::{self, Display, Formatter};

use rsma::reference::Algorithm;
use rsma::slot::Counts;
use serde_json::{Value, json};

use super::args::AgeingArg;
use super::scorer::{Mean, Scores};
use super::timings::{Percentiles, Timings};
use super::trace::Trace;
use super::{Args, algorithm};
use crate::cli::input::counted;

const BAR_WIDTH: u64 = 40;
/// With more users the text gives the range of their rates.
const MOST_USERS_LISTED: usize = 6;
/// With a larger share of the slots missed, the rate says more about the machine than about the method.
const TOLERATED_MISSES: f64 = 0.1;

pub struct Report<'a> {
    pub args: &'a Args,
    pub trace: &'a Trace,
    pub pinned_cpus: Vec<usize>,
    pub warnings: Vec<String>,
    pub counts: Counts,
    pub telemetry_lost: u64,
    pub timings: Timings,
    pub scores: Scores,
}

impl Report<'_> {
    pub fn is_complete(&self) -> bool {
        self.counts.slots() == self.trace.slots
    }

    /// Whether the workers are too slow for this size.
    fn is_overloaded(&self) -> bool {
        self.counts.missed_by_solver as f64 > TOLERATED_MISSES * self.counts.slots() as f64
    }

    pub fn json(&self) -> Value {
        let (args, counts, scores) = (self.args, self.counts, &self.scores);
        let [own, sdma, rzf] = scores.compared.map(Mean::get);
        json!({
            "algorithm": args.algorithm.to_string(),
            "antennas": self.trace.shape.antennas(),
            "users": self.trace.shape.users(),
            "subbands": self.trace.subbands,
            "slot_us": args.slot_us.ns as f64 / 1e3,
            "deadline_us": args.deadline().ns as f64 / 1e3,
            "csi_delay": args.csi_delay,
            "workers": args.workers,
            "pinned_cpus": self.pinned_cpus,
            "simd": algorithm::simd(args.algorithm).name(),
            "warnings": self.warnings,
            "complete": self.is_complete(),
            "slots": counts.slots(),
            "on_time": counts.on_time,
            "late": counts.late,
            "dropped": counts.dropped,
            "rejected": counts.rejected,
            "miss_rate": counts.miss_rate(),
            "missed_by_solver": counts.missed_by_solver,
            "missed_by_host": counts.missed_by_host,
            "overloaded": self.is_overloaded(),
            "cut_short": counts.cut_short,
            "telemetry_lost": self.telemetry_lost,
            "latency_us": self.timings.latency.percentiles(),
            "wait_us": self.timings.wait.percentiles(),
            "solve_us": self.timings.solve.percentiles(),
            "latency_histogram": self.timings.latency_bins,
            "mean_wsr": scores.wsr.get(),
            "scored_slots": scores.scored_slots,
            "user_rates": scores.users.throughput().collect::<Vec<_>>(),
            "fairness_index": scores.wsr.get().map(|_| scores.users.fairness_index()),
            "comparison": { "slots": scores.compared_slots, "in_force": own, "sdma": sdma, "rzf": rzf },
        })
    }

    fn set_up(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (args, shape) = (self.args, self.trace.shape);
        let sizes = [(shape.antennas(), "antenna"), (shape.users(), "user"), (self.trace.subbands, "subband")];
        let source = if args.channels.is_some() { "replayed" } else { "simulated" };
        writeln!(f, "cell      {}, {source}", sizes.map(|(count, noun)| counted(count, noun)).join(", "))?;

        let [period, deadline] = [args.slot_us, args.deadline()].map(|time| time.ns as f64 / 1e3);
        write!(f, "timing    {period} µs slots, due after {deadline} µs")?;
        if args.csi_delay > 0 {
            let error = match args.ageing() {
                AgeingArg::Off => "",
                AgeingArg::Doppler => ", error from Doppler",
                AgeingArg::Learn => ", error learnt",
            };
            write!(f, "; CSI {} old{error}", counted(args.csi_delay as usize, "slot"))?;
        }

        write!(
            f,
            "\nsolver    {} on {}, {}, ",
            args.algorithm,
            algorithm::simd(args.algorithm),
            counted(args.workers, "worker")
        )?;
        let cpus = self.pinned_cpus.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
        match args.workers - self.pinned_cpus.len() {
            0 => writeln!(f, "pinned to CPU {cpus}")?,
            _ if cpus.is_empty() => writeln!(f, "NOT pinned")?,
            unpinned => writeln!(f, "{unpinned} NOT pinned, the rest on CPU {cpus}")?,
        }
        self.warnings.iter().try_for_each(|warning| writeln!(f, "warning   {warning}"))
    }

    fn rates(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let scores = &self.scores;
        let Some(wsr) = scores.wsr.get() else { return writeln!(f, "rate      no slot could be scored") };
        let over =
            |slots| if slots < self.counts.slots() { format!(", over {slots} of the slots") } else { String::new() };
        writeln!(f, "rate      {wsr:.2} bit/s/Hz on the true channel{}", over(scores.scored_slots))?;
        if let [Some(own), Some(sdma), Some(rzf)] = scores.compared.map(Mean::get) {
            let name = if self.args.algorithm == Algorithm::Accelerated { "RSMA" } else { self.args.algorithm.name() };
            writeln!(f, "compared  {name} {own:.2}, SDMA {sdma:.2}, RZF {rzf:.2}{}", over(scores.compared_slots))?;
            if sdma > 0.0 && rzf > 0.0 && self.counts.miss_rate() <= TOLERATED_MISSES {
                let [sdma, rzf] = [sdma, rzf].map(|baseline| 100.0 * (own / baseline - 1.0));
                writeln!(f, "gain      {sdma:+.1}% over optimised SDMA, {rzf:+.1}% over RZF")?;
            }
        }
        let mut rates: Vec<_> = scores.users.throughput().collect();
        let users = if rates.len() <= MOST_USERS_LISTED {
            rates.iter().map(|rate| format!("{rate:.2}")).collect::<Vec<_>>().join(" ")
        } else {
            rates.sort_by(f64::total_cmp);
            format!("{:.2} to {:.2}", rates[0], rates[rates.len() - 1])
        };
        writeln!(f, "per user  {users} bit/s/Hz, fairness index {:.3}", scores.users.fairness_index())
    }

    fn ledger(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Counts { on_time, late, dropped, rejected, missed_by_solver, missed_by_host, cut_short, .. } = self.counts;
        let slots = self.counts.slots();
        // Rounded down, so that a run with a miss never shows 100%.
        let percent = (on_time * 10_000 / slots.max(1)) as f64 / 100.0;
        writeln!(
            f,
            "slots     {slots}: {on_time} on time ({percent}%), {late} late, {dropped} dropped, {rejected} rejected"
        )?;
        if !self.is_complete() {
            writeln!(f, "          stopped early; {} were planned", self.trace.slots)?;
        }
        if late + dropped > 0 {
            writeln!(f, "misses    {missed_by_solver} from the solver, {missed_by_host} from the host's scheduling")?;
        }
        if self.is_overloaded() {
            writeln!(
                f,
                "overload  the workers cannot solve this size in time. Overload, not the method, lost the rate"
            )?;
            writeln!(f, "          use fewer subbands, more --workers or longer slots; `rsma bench` finds what fits")?;
        } else if self.counts.miss_rate() > TOLERATED_MISSES {
            writeln!(f, "          missed slots, not the method, lost rate. The baselines miss none")?;
        }
        if cut_short > 0 {
            writeln!(f, "hurried   the solver stopped early for the deadline in {cut_short} of the slots")?;
        }
        if self.telemetry_lost > 0 {
            writeln!(f, "lost      the timings of {} slots, to a full telemetry queue", self.telemetry_lost)?;
        }
        Ok(())
    }

    fn times(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let timings = &self.timings;
        writeln!(f, "{:<10}{:>10}{:>10}{:>10}{:>10}", "µs", "p50", "p99", "p99.9", "max")?;
        for (name, times) in [("wait", &timings.wait), ("solve", &timings.solve), ("latency", &timings.latency)] {
            let Percentiles { p50, p99, p999, max } = times.percentiles();
            writeln!(f, "{name:<10}{p50:>10.1}{p99:>10.1}{p999:>10.1}{max:>10.1}")?;
        }

        let bins = &timings.latency_bins;
        let tallest = bins.iter().map(|bin| bin.slots).max().unwrap_or(0);
        let used = || bins.iter().enumerate().filter(|(_, bin)| bin.slots > 0).map(|(index, _)| index);
        for (row, bin) in
            bins[used().next().unwrap_or(0)..used().next_back().map_or(0, |last| last + 1)].iter().enumerate()
        {
            let edge = bin.up_to_us.map_or("longer".into(), |edge| format!("≤ {} µs", (edge * 10.0).round() / 10.0));
            let bar = "█".repeat((bin.slots * BAR_WIDTH).div_ceil(tallest) as usize);
            let line = format!("{:<10}{edge:>10}{:>10}  {bar}", if row == 0 { "latency" } else { "" }, bin.slots);
            write!(f, "\n{}", line.trim_end())?;
        }
        Ok(())
    }
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for section in [Self::set_up, Self::rates, Self::ledger] {
            section(self, f)?;
            writeln!(f)?;
        }
        self.times(f)
    }
}
