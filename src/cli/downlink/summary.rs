//! The part of a report that says what was delivered, beside the baselines.

use std::fmt::{self, Display, Formatter};

use clap::ValueEnum;
use rsma::PerUser;
use rsma::downlink::Csi;
use rsma::reference::Algorithm;
use rsma::study::Delivery;
use serde_json::{Map, Value, json};

use super::args::{AgeingArg, CellArgs, Model};
use super::{Method, Role, Scored, Trace, targets};
use crate::cli::input::counted;

/// The label of a result that includes slots in which the last precoders were held, or nothing was sent.
pub const WITH_MISSES: &str = "with missed slots";
/// With more users the text gives the range of their rates.
const MAX_USERS_LISTED: usize = 6;
/// A gain with a fairness index lower by this much is partly taken from the weak users.
const FAIRNESS_MARGIN: f64 = 0.05;

#[derive(Clone, Copy, Default)]
pub struct SoundingCounts {
    pub used: u64,
    /// Those that were not finite, or found no room.
    pub skipped: u64,
}

pub struct Summary<'a> {
    pub args: &'a CellArgs,
    pub own: Delivery,
    /// Every method over the same slots, which may be fewer than `own` covers.
    pub compared: Vec<Scored>,
    /// After a run in real time: its method over those slots with no clock, as the baselines ran.
    pub simulated: Option<Scored>,
    pub soundings: SoundingCounts,
    /// Whether the command's own method missed slots, which no baseline can.
    pub has_misses: bool,
}

impl Summary<'_> {
    /// What the command maximises.
    pub fn rate_of(args: &CellArgs, delivery: &Delivery) -> f64 {
        delivery.max_min_rate().unwrap_or_else(|| Self::sum_of(args, delivery))
    }

    fn sum_of(args: &CellArgs, delivery: &Delivery) -> f64 {
        if args.is_nr() { delivery.goodput() } else { delivery.weighted_sum_rate() }
    }

    pub fn scored(&self, role: Role) -> Option<&Scored> {
        let method = role.method(self.args).filter(|_| !self.args.no_baselines || role == Role::Own)?;
        self.compared.iter().find(|scored| scored.method == method && scored.delivery.slots() > 0)
    }

    /// From the plainest method to the command's own, each once.
    pub fn ranks(&self) -> Vec<&Scored> {
        let own = self.scored(Role::Own);
        let mut ranks: Vec<&Scored> = Vec::new();
        for scored in [Role::RzfHold, Role::Hold, Role::Rzf, Role::Sdma].iter().filter_map(|&role| self.scored(role)) {
            if !ranks.iter().copied().chain(own).any(|other| other.method == scored.method) {
                ranks.push(scored);
            }
        }
        ranks.into_iter().chain(own).collect()
    }

    pub fn warnings(&self) -> Vec<String> {
        let SoundingCounts { used, skipped } = self.soundings;
        let unusable = self.own.unusable_channels();
        let warnings = [
            (
                skipped > 0,
                format!("{skipped} of {} soundings were not finite or found no room, and were skipped", used + skipped),
            ),
            (used == 0 && self.args.csi().is_some(), "no sounding arrived, so nothing was sent".into()),
            (unusable > 0, format!("{unusable} of the users' true channels were not finite, and received nothing")),
        ];
        warnings
            .into_iter()
            .filter_map(|(holds, warning)| holds.then_some(warning))
            .chain(targets::warning(&self.own))
            .collect()
    }

    pub fn json(&self) -> Value {
        let (mut comparison, mut methods) = (Map::new(), Map::new());
        comparison.insert("slots".into(), self.scored(Role::Own).map_or(0, |own| own.delivery.slots()).into());
        for role in Role::ALL.into_iter().filter(|role| role.method(self.args).is_some()) {
            let scored = self.scored(role);
            comparison.insert(role.key().into(), scored.map(|scored| scored.delivery.weighted_sum_rate()).into());
            if let Some(Scored { method, delivery }) = scored {
                let name = json!({ "algorithm": method.algorithm.name(), "csi": csi_name(method.csi) });
                methods.insert(role.key().into(), merged([name, self.delivery_json(delivery)]));
            }
        }
        let rest = json!({
            "scored_slots": self.own.slots(),
            "soundings_used": self.soundings.used,
            "soundings_skipped": self.soundings.skipped,
            "comparison": comparison,
            "methods": methods,
        });
        merged([self.delivery_json(&self.own), rest])
    }

    fn delivery_json(&self, delivery: &Delivery) -> Value {
        let rates = json!({
            "mean_wsr": (delivery.slots() > 0).then(|| delivery.weighted_sum_rate()),
            "mean_common_rate": delivery.common_goodput(),
            "user_rates": delivery.user_goodputs().collect::<Vec<_>>(),
            "fairness_index": delivery.fairness_index(),
        });
        let blocks = json!({
            "goodput": delivery.goodput(),
            "block_error_rate": delivery.block_error_rate(),
            "common_block_error_rate": delivery.common_block_error_rate(),
        });
        merged([rates, targets::json(delivery)].into_iter().chain(self.args.is_nr().then_some(blocks)))
    }

    fn ratio(&self, to: &Scored, from: &Scored) -> Option<f64> {
        let [to, from] = [to, from].map(|scored| Self::rate_of(self.args, &scored.delivery));
        (from > 0.0).then(|| to / from)
    }

    /// The share of its simulated rate that the method kept in real time.
    pub fn real_time_share(&self) -> Option<f64> {
        self.ratio(self.scored(Role::Own)?, self.simulated.as_ref()?)
    }

    /// Splits the gain over RZF on the last sounding into factors, by changing one thing at a time. The clock is
    /// one of them, so that slots that were missed or cut short are not put down to the method.
    fn gains(&self) -> Option<String> {
        let (base, own) = (self.scored(Role::RzfHold).or(self.scored(Role::Rzf))?, self.scored(Role::Own)?);
        // Any other algorithm differs from SDMA in its solver too.
        let last_cause = match own.method.algorithm {
            Algorithm::Accelerated => "rate splitting".into(),
            other => format!("changing to {other}"),
        };
        let steps = [(Role::Rzf, "prediction"), (Role::Sdma, "optimised beams"), (Role::Own, &last_cause)];
        let part = |ratio: f64, cause: &str| format!("{:+.1}% from {cause}", 100.0 * (ratio - 1.0));
        let (mut from, mut parts) = (base, Vec::new());
        for (role, cause) in steps {
            let scored = self.scored(role)?;
            let to = self.simulated.as_ref().filter(|simulated| simulated.method == scored.method).unwrap_or(scored);
            if from.method != own.method && to.method != from.method {
                parts.push(part(self.ratio(to, from)?, cause));
                from = to;
            }
        }
        parts.extend(self.real_time_share().filter(|_| !parts.is_empty()).map(|share| part(share, "real time")));
        let mut whole = format!("{:.2} times {}", self.ratio(own, base)?, base.method.label());
        let [ours, theirs] = [own, base].map(|scored| scored.delivery.fairness_index());
        if ours < theirs - FAIRNESS_MARGIN {
            whole += &format!(", but less fairly: an index of {ours:.2} against {theirs:.2}");
        }
        (!parts.is_empty()).then(|| format!("{whole}\n          {}", parts.join(", ")))
    }
}

impl Display for Summary<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (args, own) = (self.args, &self.own);
        if own.slots() == 0 {
            return writeln!(f, "rate      no slot could be scored");
        }
        let (rate, common) = (Self::sum_of(args, own), own.common_goodput());
        if args.is_nr() {
            writeln!(f, "goodput   {rate:.2} bit/s/Hz, of which {common:.2} on the common stream{}", losses(own))?;
        } else {
            writeln!(f, "rate      {rate:.2} bit/s/Hz on the true channel, with {common:.2} on the common stream")?;
        }
        let users = list_rates(own.user_goodputs());
        writeln!(f, "per user  {users} bit/s/Hz, fairness index {:.3}", own.fairness_index())?;
        targets::describe(f, own)?;
        let ranks = self.ranks();
        for (row, Scored { method, delivery }) in ranks.iter().enumerate().filter(|_| ranks.len() > 1) {
            let (rate, users) = (Self::rate_of(args, delivery), list_rates(delivery.user_goodputs()));
            let heading = if row == 0 { "compared" } else { "" };
            write!(f, "{heading:<10}{:<20}{rate:>7.2}{}; per user {users}", method.label(), losses(delivery))?;
            f.write_str(&targets::verdict(delivery))?;
            if self.has_misses && *method == Method::of(args) {
                write!(f, "; {WITH_MISSES}")?;
            }
            let is_partial = row == 0 && delivery.slots() < own.slots();
            if is_partial {
                writeln!(f, "; first {}", counted(delivery.slots() as usize, "slot"))
            } else {
                writeln!(f)
            }?;
        }
        // A method that misses the minimum rates has no claim to its rate.
        let gains = self.gains().filter(|_| !args.problem.has_min_rates());
        gains.map_or(Ok(()), |gains| writeln!(f, "gain      {gains}"))
    }
}

fn losses(delivery: &Delivery) -> String {
    delivery.block_error_rate().map_or_else(String::new, |share| format!("; {:.1}% of blocks lost", 100.0 * share))
}

pub fn list_rates(rates: impl Iterator<Item = f64>) -> String {
    let mut rates: Vec<_> = rates.collect();
    if rates.len() <= MAX_USERS_LISTED {
        return rates.iter().map(|rate| format!("{rate:.2}")).collect::<Vec<_>>().join(" ");
    }
    rates.sort_by(f64::total_cmp);
    format!("{:.2} to {:.2}", rates[0], rates[rates.len() - 1])
}

/// One object with the keys of several.
pub fn merged(objects: impl IntoIterator<Item = Value>) -> Value {
    let keys = |object| if let Value::Object(keys) = object { keys } else { Map::new() };
    Value::Object(objects.into_iter().flat_map(keys).collect())
}

fn csi_name(csi: Option<Csi>) -> Option<&'static str> {
    csi.map(|csi| if csi == Csi::Hold { "hold" } else { "predict" })
}

/// What was asked for.
pub fn set_up_json(args: &CellArgs, trace: &Trace) -> Value {
    json!({
        "algorithm": args.algorithm.name(),
        "solver": Method::of(args).solver().0,
        "objective": args.problem.objective.name(),
        "antennas": trace.shape.antennas(),
        "users": trace.shape.users(),
        "subbands": trace.subbands,
        "cell": args.cell.and_then(|model| model.to_possible_value()).map(|value| value.get_name().to_owned()),
        "csi": csi_name(args.csi()),
        "csi_delay": args.csi_delay(),
        "sounding_period": args.sounding_period(),
        "link": if args.is_nr() { "nr" } else { "shannon" },
    })
}

pub fn describe_cell(args: &CellArgs, trace: &Trace) -> String {
    let sizes = [(trace.shape.antennas(), "antenna"), (trace.shape.users(), "user"), (trace.subbands, "subband")];
    let speed = match args.speed() {
        PerUser::Same(speed) => format!("at {speed} km/h"),
        _ => "at several speeds".into(),
    };
    let source = match args.cell {
        None => "replayed".into(),
        Some(Model::Rayleigh) => match args.doppler() {
            Some(PerUser::Same(doppler)) => format!("Rayleigh at {doppler} Hz"),
            _ => "Rayleigh at several Dopplers".into(),
        },
        Some(Model::Umi) => format!("urban micro {speed}"),
        Some(Model::Uma) => format!("urban macro {speed}"),
    };
    format!("{}, {source}", sizes.map(|(count, noun)| counted(count, noun)).join(", "))
}

pub fn describe_csi(args: &CellArgs, soundings: u64) -> String {
    let age = format!("CSI {} old", counted(args.csi_delay() as usize, "slot"));
    let Some(csi) = args.csi() else {
        return match args.ageing() {
            AgeingArg::Off => age,
            AgeingArg::Doppler => age + ", error from Doppler",
            AgeingArg::Learn => age + ", error learnt",
        };
    };
    let period =
        args.sounding_period().map_or("as in the file".into(), |period| format!("every {}", counted(period, "slot")));
    let usage = if csi == Csi::Hold { "holding" } else { "predicting from" };
    format!("sounded {period} ({soundings} in all); {usage} {age} or more")
}
