//! The front door: a scheme and its settings, applied to many instances.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::vec::Vec;

use super::stream::{MAX_USERS, set_of};
use super::tables::Family;
use super::{Channels, Error, Scheme, Solution, Stream, instance};
use crate::{Conditions, Effort, Objective, PowerLimit, Shape, reference};

/// Generalised splitting has 2ᴷ − 1 streams.
const MAX_GENERALISED_USERS: usize = 4;
const MAX_STREAMS: usize = 128;
/// With samples or draws, each stream factorises an L x L matrix.
const MAX_ERGODIC_ANTENNAS: usize = 128;
/// Bounds an instance's memory to about a gigabyte.
const MAX_SAMPLED_GAINS: usize = 1 << 23;
const MAX_THREADS: usize = 1024;
const DEFAULT_DRAWS: usize = 1000;

/// Optimises the precoders of a [`Scheme`], or of any list of streams.
///
/// It serves [`Objective::SumRate`] and [`Objective::MaxMin`] under a total power limit, with every other term of the
/// [`Conditions`]. With CSIT error it maximises the ergodic rate, and not the paper's bound.
#[derive(Clone, Debug)]
#[must_use]
pub struct Solver {
    pub(super) shape: Shape,
    pub(super) scheme: Option<Scheme>,
    pub(super) family: Family,
    pub(super) effort: Effort,
    pub(super) max_iterations: u32,
    pub(super) draws: usize,
    pub(super) seed: u64,
    pub(super) stop: Option<Arc<AtomicBool>>,
    threads: usize,
}

impl Solver {
    /// # Errors
    ///
    /// More than 32 users, or more than 4 for [`Scheme::Generalised`].
    pub fn new(shape: Shape, scheme: Scheme) -> Result<Self, Error> {
        let limit = if scheme == Scheme::Generalised { MAX_GENERALISED_USERS } else { MAX_USERS };
        Error::check_size(Some(scheme), "users", shape.users(), limit)?;
        Ok(Self::of(shape, Some(scheme), Family::of(scheme, shape.users(), None)))
    }

    /// For a list of one's own, which every user decodes from first to last.
    ///
    /// # Errors
    ///
    /// More than 32 users, no streams or more than 128, or a stream for a user that `shape` does not have.
    pub fn for_streams(shape: Shape, streams: &[Stream]) -> Result<Self, Error> {
        Error::check_size(None, "users", shape.users(), MAX_USERS)?;
        Error::check_size(None, "streams", streams.len(), MAX_STREAMS)?;
        Error::require(!streams.is_empty(), "the list of streams is empty")?;
        let are_known = streams.iter().all(|stream| stream.decoders >> shape.users() == 0);
        Error::require(are_known, "a stream names a user that the channels do not have")?;
        Ok(Self::of(shape, None, Family::Fixed(streams.to_vec())))
    }

    fn of(shape: Shape, scheme: Option<Scheme>, family: Family) -> Self {
        let (effort, max_iterations) = (Effort::default(), u32::MAX);
        Self { shape, scheme, family, effort, max_iterations, draws: DEFAULT_DRAWS, seed: 0, stop: None, threads: 1 }
    }

    /// Sets each user's group, by any labels. The groups' streams are in the order of their labels.
    ///
    /// # Errors
    ///
    /// Not K labels, or a scheme other than [`Scheme::TwoLayer`] and [`Scheme::Multicast`].
    pub fn with_groups(self, labels: &[usize]) -> Result<Self, Error> {
        let Some(scheme @ (Scheme::TwoLayer | Scheme::Multicast)) = self.scheme else {
            return Err(Error::Unsupported("only the schemes two-layer and multicast have groups"));
        };
        if labels.len() != self.shape.users() {
            return Err(Error::Length { what: "groups", found: labels.len(), expected: "one label for each user" });
        }
        let distinct = std::collections::BTreeSet::from_iter(labels);
        let group = |label: &usize| set_of((0..labels.len()).filter(|&user| labels[user] == *label));
        let groups = Vec::from_iter(distinct.into_iter().map(group));
        Ok(Self { family: Family::of(scheme, labels.len(), Some(&groups)), ..self })
    }

    /// [`Effort::Best`] tries many more starts.
    pub fn with_effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Stops each start after this many iterations. With none and a start of one's own, a solve scores that start.
    pub fn with_max_iterations(self, max_iterations: u32) -> Self {
        Self { max_iterations, ..self }
    }

    /// Sets how many draws of the CSIT error are optimised over, 1000 by default. The rates are reported on 4000 others.
    pub fn with_draws(self, draws: usize) -> Self {
        Self { draws, ..self }
    }

    /// Chooses the draws.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the number of threads, the caller's included, from 1 to 1024. The results do not depend on it.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Lets another thread end a solve with [`Error::Stopped`] by setting `flag`.
    pub fn with_stop_flag(self, flag: &Arc<AtomicBool>) -> Self {
        Self { stop: Some(Arc::clone(flag)), ..self }
    }

    /// The number of columns in a precoder.
    pub fn streams(&self) -> usize {
        self.family.streams(self.shape.users())
    }

    /// Checks all that [`solve`](Self::solve) does, and returns the number of instances.
    ///
    /// # Errors
    ///
    /// Invalid conditions or channels, a size past its limit, or an objective, power limit or start that is not served.
    pub fn validate(&self, channels: &Channels<'_>, conditions: &Conditions<'_>) -> Result<usize, Error> {
        let setting = |name, value: usize, holds: bool, rule| {
            if holds { Ok(()) } else { Err(reference::Error::Setting { name, value: value as f64, rule }) }
        };
        setting("the number of threads", self.threads, (1..=MAX_THREADS).contains(&self.threads), "from 1 to 1024")?;
        setting("the number of draws", self.draws, self.draws > 0, "at least 1")?;
        let is_served = matches!(conditions.objective(), Objective::SumRate | Objective::MaxMin);
        Error::require(is_served, "a scheme is solved for the objectives sum-rate and max-min only")?;
        Error::require(
            conditions.power_limit() == PowerLimit::Total,
            "a scheme is solved under a total power limit only",
        )?;
        if channels.starts.is_some() {
            Error::require(!matches!(self.scheme, Some(Scheme::Oma | Scheme::Dpc)), "oma and dpc take no start")?;
            Error::require(
                matches!(self.family, Family::Fixed(_)),
                "this scheme chooses its order or its groups, so a start needs the list of streams in its place",
            )?;
        }
        let (shape, instances) = (self.shape, channels.validate(self.shape, self.streams(), conditions)?);
        let has_error = (0..instances).any(|n| channels.has_error(shape, &conditions.select(shape, n..n + 1)));
        let given = channels.samples.map(|all| all.len() / channels.estimates.len().max(1));
        if let Some(samples) = given.or(has_error.then_some(self.draws)) {
            Error::check_size(None, "antennas with samples or CSIT error", shape.antennas(), MAX_ERGODIC_ANTENNAS)?;
            let gains = shape.users() * shape.antennas().max(self.streams());
            Error::check_size(None, "samples at this size", samples, MAX_SAMPLED_GAINS / gains)?;
        }
        Ok(instances)
    }

    /// Solves each instance. Its result does not depend on the others.
    ///
    /// # Errors
    ///
    /// Those of [`validate`](Self::validate), or [`Error::Stopped`].
    pub fn solve(&self, channels: &Channels<'_>, conditions: &Conditions<'_>) -> Result<Vec<Solution>, Error> {
        let (instances, next) = (self.validate(channels, conditions)?, AtomicUsize::new(0));
        let work = || {
            let claimed = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            Vec::from_iter(claimed.take_while(|&n| n < instances && !self.is_stopped()).map(|n| {
                (n, instance::solve(self, channels.select(self.shape, n), &conditions.select(self.shape, n..n + 1)))
            }))
        };
        let mut solved = std::thread::scope(|scope| {
            let threads = Vec::from_iter((1..self.threads.min(instances)).map(|_| scope.spawn(work)));
            let joined = threads.into_iter().flat_map(|t| t.join().unwrap_or_else(|p| std::panic::resume_unwind(p)));
            Vec::from_iter(work().into_iter().chain(joined))
        });
        if self.is_stopped() {
            return Err(Error::Stopped);
        }
        solved.sort_by_key(|&(n, _)| n);
        Ok(solved.into_iter().map(|(_, solution)| solution).collect())
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stop.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}
