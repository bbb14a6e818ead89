//! The result of a run, as one screen of text or as JSON.

use std::fmt::{self, Display, Formatter};

use rsma::Objective;
use rsma::reference::Algorithm;
use rsma::slot::Counts;
use serde_json::{Value, json};

use super::Args;
use super::compared::Compared;
use super::scorer::Scores;
use super::slot_loop::RunStats;
use crate::cli::downlink::{Method, Summary, Trace, describe_cell, describe_csi, list_rates, merged, set_up_json};
use crate::cli::input::{any_size, counted};
use crate::cli::percentiles::Percentiles;

const BAR_WIDTH: u64 = 40;

pub enum Rates<'a> {
    /// In an open loop.
    Scored(Box<Scores>),
    /// In a closed loop.
    Delivered(Box<Summary<'a>>),
}

pub struct Report<'a> {
    pub args: &'a Args,
    pub trace: &'a Trace,
    pub stats: &'a RunStats<'a>,
    pub rates: Rates<'a>,
}

impl Report<'_> {
    fn is_complete(&self) -> bool {
        self.stats.counts.slots() == self.trace.slots
    }

    fn compared<'a>(&'a self, scores: &'a Scores) -> Compared<'a> {
        Compared { args: &self.args.cell, scores, stats: self.stats, subbands: self.trace.subbands }
    }

    pub fn json(&self) -> Value {
        let (args, stats, counts) = (self.args, self.stats, self.stats.counts);
        let slot_loop = json!({
            "slot_us": args.slot_us.ns as f64 / 1e3,
            "deadline_us": args.deadline().ns as f64 / 1e3,
            "workers": args.workers,
            "pinned_cpus": stats.pinned_cpus,
            "simd": Method::of(&args.cell).simd().name(),
            "warnings": stats.warnings,
            "complete": self.is_complete(),
            "slots": counts.slots(),
            "on_time": counts.on_time,
            "late": counts.late,
            "dropped": counts.dropped,
            "rejected": counts.rejected,
            "miss_rate": counts.miss_rate(),
            "missed_by_solver": counts.missed_by_solver,
            "missed_by_host": counts.missed_by_host,
            "overloaded": stats.is_overloaded(),
            "cut_short": counts.cut_short,
            "telemetry_lost": stats.telemetry_lost,
            "latency_us": stats.timings.latency.percentiles(),
            "wait_us": stats.timings.wait.percentiles(),
            "solve_us": stats.timings.solve.percentiles(),
            "work_us": stats.work_ns as f64 / 1e3,
            "host_work_us": stats.host_work_ns as f64 / 1e3,
            "latency_histogram": stats.timings.latency_bins,
        });
        let rates = match &self.rates {
            Rates::Delivered(summary) => {
                merged([summary.json(), json!({ "real_time_share": summary.real_time_share() })])
            }
            Rates::Scored(scores) => {
                let users = scores.users.as_ref();
                let rates = json!({
                    "mean_wsr": scores.own.wsr.get(),
                    "scored_slots": scores.scored_slots,
                    "user_rates": users.map(|users| users.throughput().collect::<Vec<_>>()),
                    "fairness_index": scores.own.wsr.get().and(users).map(|users| users.fairness_index()),
                });
                merged([rates, self.compared(scores).json(), scores.own.json()])
            }
        };
        merged([set_up_json(&args.cell, self.trace), slot_loop, rates])
    }

    fn set_up(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (args, pinned_cpus) = (self.args, &self.stats.pinned_cpus);
        writeln!(f, "cell      {}", describe_cell(&args.cell, self.trace))?;
        if args.cell.csi().is_some() || args.cell.csi_delay() > 0 {
            writeln!(f, "csi       {}", describe_csi(&args.cell, self.stats.counts.soundings))?;
        }
        let [period, deadline] = [args.slot_us, args.deadline()].map(|time| time.ns as f64 / 1e3);
        writeln!(f, "timing    {period} µs slots, due after {deadline} µs")?;

        write!(f, "solver    {}, {}, ", Method::of(&args.cell).solver().1, counted(args.workers, "worker"))?;
        let cpus = pinned_cpus.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
        match args.workers - pinned_cpus.len() {
            0 => writeln!(f, "pinned to CPU {cpus}"),
            _ if cpus.is_empty() => writeln!(f, "NOT pinned"),
            unpinned => writeln!(f, "{unpinned} NOT pinned, the rest on CPU {cpus}"),
        }
    }

    fn rates(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let scores = match &self.rates {
            Rates::Scored(scores) => scores,
            Rates::Delivered(summary) => return summary.fmt(f),
        };
        let Some((wsr, users)) = scores.own.wsr.get().zip(scores.users.as_ref()) else {
            return writeln!(f, "rate      no slot could be scored");
        };
        let over = |slots| {
            if slots < self.stats.counts.slots() { format!(", over {slots} of the slots") } else { String::new() }
        };
        writeln!(f, "rate      {wsr:.2} bit/s/Hz on the true channel{}", over(scores.scored_slots))?;
        let problem = &self.args.cell.problem;
        let is_sum_rate = problem.objective == Objective::SumRate;
        if let (Some(value), Some(power), false) = (scores.own.value.get(), scores.own.power.get(), is_sum_rate) {
            writeln!(f, "objective {} {}, at a power of {}", problem.objective, any_size(value), any_size(power))?;
        }
        self.compared(scores).describe(f, &over(scores.compared_slots))?;
        writeln!(
            f,
            "per user  {} bit/s/Hz, fairness index {:.3}",
            list_rates(users.throughput()),
            users.fairness_index()
        )
    }

    fn ledger(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Counts { on_time, late, dropped, rejected, missed_by_solver, missed_by_host, cut_short, .. } =
            self.stats.counts;
        let slots = self.stats.counts.slots();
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
        let (algorithm, is_often_cut_short) = (self.args.cell.algorithm, self.stats.is_often_cut_short());
        let is_fastest = matches!(algorithm, Algorithm::Accelerated | Algorithm::Sdma);
        if self.stats.workers_are_overloaded() && !is_fastest {
            writeln!(f, "overload  {algorithm} is too slow for this size, and its missed slots lost rate")?;
            writeln!(f, "          use fewer subbands, more --workers, longer slots or --algorithm accelerated")?;
        } else if self.stats.workers_are_overloaded() {
            writeln!(
                f,
                "overload  the workers cannot solve this size in time. Overload, not the method, lost the rate"
            )?;
            writeln!(f, "          use fewer subbands, more --workers or longer slots")?;
        } else if self.stats.is_overloaded() {
            writeln!(f, "overload  the host cannot feed and score this size in time: {}", blame(is_often_cut_short))?;
            writeln!(f, "          use fewer subbands, longer slots, or `rsma simulate`")?;
        } else if self.stats.misses_many() {
            writeln!(f, "          {}. The baselines have no deadline", blame(is_often_cut_short))?;
        }
        if cut_short > 0 {
            let cost = if is_often_cut_short { ", before it had converged" } else { "" };
            writeln!(f, "cut short {cut_short} of the slots, in which the solver stopped for the deadline{cost}")?;
        }
        if self.stats.telemetry_lost > 0 {
            writeln!(f, "lost      the timings of {} slots, to a full telemetry queue", self.stats.telemetry_lost)?;
        }
        Ok(())
    }

    fn times(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let timings = &self.stats.timings;
        writeln!(f, "{:<10}{:>10}{:>10}{:>10}{:>10}", "µs", "p50", "p99", "p99.9", "max")?;
        for (name, times) in [("wait", &timings.wait), ("solve", &timings.solve), ("latency", &timings.latency)] {
            let Percentiles { p50, p99, p999, max } = times.percentiles();
            writeln!(f, "{name:<10}{p50:>10.1}{p99:>10.1}{p999:>10.1}{max:>10.1}")?;
        }
        let [worker, host] = [self.stats.work_ns, self.stats.host_work_ns].map(|ns| ns as f64 / 1e3);
        write!(f, "{:<10}{worker:>10.1} on average in a worker, and {host:.1} in the host", "work")?;
        // The comparison takes the histogram's room on the screen.
        if let Rates::Delivered(_) = self.rates {
            return Ok(());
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

/// What lost rate in a run that missed many slots.
const fn blame(is_often_cut_short: bool) -> &'static str {
    if is_often_cut_short {
        "missed slots lost rate, and the method also ran out of time"
    } else {
        "missed slots, not the method, lost rate"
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
