//! The part of an open loop's report that sets its rate and its time beside the baselines'.

use std::fmt::{self, Formatter};

use rsma::Objective;
use rsma::reference::Algorithm;
use serde_json::{Map, Value, json};

use super::means::MeanScore;
use super::scorer::Scores;
use super::slot_loop::RunStats;
use crate::cli::downlink::{CellArgs, Method, Role, WITH_MISSES, merged};
use crate::cli::input::{any_size, percent_met};

pub struct Compared<'a> {
    pub args: &'a CellArgs,
    pub scores: &'a Scores,
    pub stats: &'a RunStats<'a>,
    pub subbands: usize,
}

/// One method's results.
struct Entry {
    /// In the JSON, and in the text.
    key: &'static str,
    name: &'static str,
    score: MeanScore,
    work_us: Option<f64>,
}

impl Compared<'_> {
    /// The precoders in force come first.
    fn entries(&self) -> Vec<Entry> {
        let (name, work_us) = (Method::of(self.args).name(), Some(self.stats.work_ns as f64 / 1e3));
        let own = Entry { key: Role::Own.key(), name, score: self.scores.in_force, work_us };
        let baselines = self.scores.baselines.iter().map(|baseline| Entry {
            key: baseline.algorithm.name(),
            name: match baseline.algorithm {
                Algorithm::Sdma => "SDMA",
                Algorithm::Rzf => "RZF",
                other => other.name(),
            },
            score: baseline.score,
            work_us: baseline.work_us(self.subbands),
        });
        [own].into_iter().chain(baselines).collect()
    }

    pub fn json(&self) -> Value {
        let (mut comparison, mut methods) = (Map::new(), Map::new());
        comparison.insert("slots".into(), self.scores.compared_slots.into());
        for Entry { key, score, work_us, .. } in self.entries() {
            comparison.insert(key.into(), score.wsr.get().into());
            methods.insert(key.into(), merged([score.json(), json!({ "work_us": work_us })]));
        }
        json!({ "comparison": comparison, "methods": methods })
    }

    /// `coverage` says which slots were compared.
    pub fn describe(&self, f: &mut Formatter<'_>, coverage: &str) -> fmt::Result {
        let Some(own) = self.scores.in_force.value.get() else { return Ok(()) };
        let (entries, problem) = (self.entries(), &self.args.problem);
        let list = |entries: &[Entry], show: &dyn Fn(&Entry) -> Option<String>| {
            let items = entries.iter().filter_map(|entry| Some(format!("{} {}", entry.name, show(entry)?)));
            items.collect::<Vec<_>>().join(", ")
        };
        let value =
            |value| if problem.objective == Objective::SumRate { format!("{value:.2}") } else { any_size(value) };
        let labelled = |entry: &Entry| {
            let value = entry.score.value.get().map(value)?;
            let has_misses = entry.key == Role::Own.key() && self.stats.has_misses();
            Some(if has_misses { format!("{value} ({WITH_MISSES})") } else { value })
        };
        writeln!(f, "compared  {}{coverage}", list(&entries, &labelled))?;
        let time = |entry: &Entry| entry.work_us.map(|us| format!("{us:.0} µs"));
        let (own_time, times) = (list(&entries[..1], &time), list(&entries[1..], &time));
        writeln!(f, "time      {own_time} a slot; from scratch, {times} (in double precision)")?;

        let baseline = |algorithm| self.scores.baseline(algorithm)?.score.value.get().filter(|&value| value > 0.0);
        if problem.has_min_rates() {
            // A method that misses the targets has no claim to its value, so no gain is given.
            let met = |entry: &Entry| Some(percent_met(entry.score.target_fraction.get().unwrap_or(0.0)));
            writeln!(
                f,
                "targets   {} meets {}, {}",
                entries[0].name,
                met(&entries[0]).unwrap_or_default(),
                list(&entries[1..], &met)
            )
        } else if let (Some(sdma), Some(rzf), false) =
            (baseline(Algorithm::Sdma), baseline(Algorithm::Rzf), self.stats.misses_many())
        {
            let [sdma, rzf] = [sdma, rzf].map(|baseline| 100.0 * (own / baseline - 1.0));
            writeln!(f, "gain      {sdma:+.1}% over optimised SDMA, {rzf:+.1}% over RZF")
        } else {
            Ok(())
        }
    }
}
