//! The decisions for the whole band: the users' weights before a slot is precoded, and its grant after.

mod adaptation;
mod block;
mod false_nacks;
mod history;
mod multipliers;
mod outlook;
mod rate_control;
mod reach;
mod service;
mod settings;
mod splitting;
mod stalls;
mod user_link;
mod weights;

use adaptation::Adaptation;
use block::Kind;
use history::History;
use service::Service;
pub use settings::{Link, SchedulerSettings};
use splitting::Splitting;
use weights::Weights;

use super::{Ack, AckError, Forecast, Grant, MAX_SUBBANDS, Stream};
use crate::problem::plan::Plan;
use crate::{Conditions, Error, MAX_USERS, Objective, Parameter, Shape};

/// With the most subbands, it keeps a stream's resource elements within 32 bits.
const MAX_RESOURCE_ELEMENTS: usize = (1 << 16) - 1;
/// The solver's ceiling is this many bits over the top MCS, since strong subbands make up for weak ones.
const CEILING_ROOM: f32 = 0.5;

/// Turns forecast SINRs into grants, and learns from their ACKs. It has no clock, and only set-up allocates.
///
/// For each slot, precode under [`conditions`](Self::conditions), ask for the [`grant`](Self::grant), and
/// [`apply`](Grant::apply) it to the precoders. Pass each ACK to [`feedback`](Self::feedback) when it comes.
#[derive(Clone, Debug)]
pub struct Scheduler {
    settings: SchedulerSettings,
    weights: Weights,
    adaptation: Adaptation,
    splitting: Splitting,
    history: History,
    grant: Grant,
}

impl Scheduler {
    /// A grant can be answered until this many later ones have been made.
    pub const HISTORY: usize = super::ack::HISTORY;

    /// For slots of exactly `subbands` subbands.
    ///
    /// # Errors
    ///
    /// More than [`MAX_USERS`] users or 65 536 subbands, no subbands, or a setting out of range.
    pub fn new(shape: Shape, subbands: usize, settings: SchedulerSettings) -> Result<Self, Error> {
        Error::check_size(Parameter::Users, shape.users(), MAX_USERS)?;
        Error::check_size(Parameter::Subbands, subbands, MAX_SUBBANDS)?;
        Error::check_size(Parameter::ResourceElements, settings.resource_elements as usize, MAX_RESOURCE_ELEMENTS)?;
        Ok(Self {
            settings,
            weights: Weights::new(shape, subbands, &settings)?,
            adaptation: Adaptation::new(settings, shape.users(), subbands)?,
            splitting: Splitting::default(),
            history: History::new(shape.users()),
            grant: Grant::new(shape, subbands),
        })
    }

    /// The size of each subband's problem.
    pub const fn shape(&self) -> Shape {
        self.grant.shape
    }

    /// The number of subbands.
    pub const fn subbands(&self) -> usize {
        self.grant.sent.len()
    }

    /// What it was set up with.
    pub const fn settings(&self) -> SchedulerSettings {
        self.settings
    }

    /// The conditions to precode the next slot under: `base`, with the fair weights multiplied into its own, and the
    /// decision on the common stream. Later grants share the common stream out by these weights.
    ///
    /// Minimum rates and [`Objective::MaxMin`] become weights too. They then hold for the bits that are delivered over
    /// the whole band and [a window of slots](SchedulerSettings::with_rate_window), and not on each subband. Max-min
    /// takes the place of proportional fairness.
    ///
    /// Invalid conditions come back for the precoder to refuse, as does [any other objective](Self::check_objective).
    pub fn conditions<'a>(&'a mut self, base: Conditions<'a>) -> Conditions<'a> {
        if base.validate(self.shape(), self.subbands()).is_err() {
            return base;
        }
        let plan = Some(self.plan());
        if Self::check_objective(base.objective()).is_err() {
            return Conditions { plan, ..base };
        }
        Conditions { plan, ..self.weights.apply(base, |user| self.adaptation.links[user].reach.is_muted()) }
    }

    /// Checks ahead of a slot that the closed loop serves `objective`.
    ///
    /// # Errors
    ///
    /// [`Error::Objective`] for the least power and the efficiency, since the loop always sends at full power.
    pub const fn check_objective(objective: Objective) -> Result<(), Error> {
        match objective {
            Objective::SumRate | Objective::MaxMin => Ok(()),
            Objective::MinPower | Objective::Efficiency => {
                Err(Error::Objective { algorithm: "the closed loop", objective })
            }
        }
    }

    fn plan(&self) -> Plan {
        let mut plan = Plan { decoders: self.splitting.decoders, sends_common: self.splitting.is_on, ..Plan::SHANNON };
        for (user, link) in self.adaptation.links.iter().enumerate() {
            plan.gaps[user] = [Kind::Alone, Kind::Split, Kind::Common]
                .map(|kind| link.gap(kind, self.settings.link != Link::Shannon));
            (plan.levels[user], plan.error_scales[user]) = (link.level(), link.error_scale(self.adaptation.private));
        }
        if let Link::Nr(table) = self.settings.link {
            plan.inverse_ceiling = (-table.highest().efficiency() - CEILING_ROOM).exp2();
        }
        plan
    }

    /// Decides what to send in `slot`, from the `[subbands, K]` forecasts for the precoders that will be sent in it.
    /// A slot that holds earlier precoders over needs a grant too. A second grant for a slot replaces the first.
    ///
    /// # Errors
    ///
    /// Forecasts of the wrong length. Nothing changes.
    pub fn grant(&mut self, slot: u64, forecasts: &[Forecast]) -> Result<&Grant, Error> {
        Error::check_length(Parameter::Forecasts, forecasts.len(), self.subbands() * self.shape().users())?;
        self.grant.slot = slot;
        self.weights.recall(forecasts);
        self.adaptation.choose(forecasts, &self.weights, &mut self.grant);
        self.history.silent_users().for_each(|user| self.adaptation.links[user].reach.count(false));
        self.history.push(slot, |user, stream| self.adaptation.sent(&self.grant, user, stream));
        let (users, mut services) = (self.shape().users(), [Service::default(); MAX_USERS]);
        for (user, service) in services[..users].iter_mut().enumerate() {
            *service = self.adaptation.advance(forecasts, &self.grant, user, self.weights.rate_control.is_on());
        }
        self.weights.advance(&services[..users]);
        if self.settings.common_stream {
            self.splitting.update(forecasts, &self.adaptation.links);
        }
        Ok(&self.grant)
    }

    /// The last grant, which sends nothing before the first.
    pub const fn last_grant(&self) -> &Grant {
        &self.grant
    }

    /// Learns from an ACK or a NACK. They may come in any order. A block that is never answered delivers nothing,
    /// and leaves its outer loop alone, but counts towards [unreachability](Self::is_reachable).
    ///
    /// # Errors
    ///
    /// An answer that is too late, repeated, or to no block. Nothing changes.
    pub fn feedback(&mut self, ack: Ack) -> Result<(), AckError> {
        if let Some(rate) = ack.rate().filter(|rate| !(0.0..=f32::MAX).contains(rate)) {
            return Err(AckError::Rate(rate));
        }
        let (sent, age) = self.history.answer(&ack)?;
        self.adaptation.links[ack.user()].feedback(sent, age, ack.success(), ack.rate());
        if ack.stream() == Stream::Common && !sent.is_stale {
            self.splitting.feedback(ack.success());
        }
        if ack.success() {
            self.weights.credit(ack.user(), ack.rate().unwrap_or(sent.rate));
        }
        Ok(())
    }

    /// What a user's outer loop takes off the forecast SINR of one of its streams. Zero for other indices.
    pub fn offset_db(&self, user: usize, stream: Stream) -> f32 {
        self.adaptation.links.get(user).map_or(0.0, |link| link.total_offset_db(self.adaptation.kind(stream)))
    }

    /// False from the time that a user has lost 32 blocks in a row, or has left them unanswered, or has been too weak
    /// for them, until it acknowledges one. It then gets only a probe in every 33 grants. False for other indices.
    pub fn is_reachable(&self, user: usize) -> bool {
        self.adaptation.links.get(user).is_some_and(|link| link.reach.is_reachable())
    }

    /// Each user's acknowledged bit/s/Hz over about [the rate window](SchedulerSettings::with_rate_window), `[K]`.
    pub fn recent_rates(&self) -> &[f32] {
        &self.weights.rate_control.recent[..self.shape().users()]
    }

    /// The least of the [recent rates](Self::recent_rates), each over its minimum rate in the last conditions, and at
    /// most 1. It dips with the fading. If it stays low, the minimum rates cannot be met. A user that could not get its
    /// own even alone is then given up, and otherwise each gets this share of its own.
    pub fn target_fraction(&self) -> f32 {
        self.weights.target_fraction()
    }

    /// Erases a user's outer loops, throughput and unanswered blocks, for when it leaves. Other indices are ignored.
    pub fn forget(&mut self, user: usize) {
        if user < self.shape().users() {
            self.weights.forget(user);
            self.adaptation.links[user].forget();
            self.splitting.forget(user);
            self.history.forget(user);
        }
    }
}
