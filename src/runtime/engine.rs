//! What a worker computes with: a solver for the host's estimates, and a beamformer for its soundings.

use std::boxed::Box;

use super::buffer::{SlotBuffer, Source};
use super::soundings::Queued;
use super::{Engine, os};
use crate::downlink::{Beamformer, Csi, Forecast};
use crate::{Clock, Complex32, Conditions, Deadline, Error, Outcome, Settings, Shape, Solutions, Tracker};

/// Added to a slot's index for the beamformer, so that a sounding may be older than the first slot.
pub(super) const SLOTS_BEFORE_FIRST: u64 = 4096;
/// After this a rehearsal stops polishing, so that a huge cell starts promptly.
const REHEARSAL_NS: u64 = 50_000_000;

pub(super) struct Engines {
    /// `None` if the beamformer has the host's own engine, which then solves estimates too.
    solver: Option<Box<dyn Engine>>,
    beamformer: Option<Beamformer>,
    /// How often the beamformer has forgotten each user. Every sounding and request carries the host's count, so
    /// forgetting needs no room in a queue and is never put off.
    epochs: Box<[u64]>,
}

impl Engines {
    pub fn accelerated(shape: Shape, subbands: usize, csi: Option<Csi>, settings: Settings) -> Result<Self, Error> {
        let solver = Box::new(rehearsed_tracker(shape, subbands, settings)?);
        let beamformer = csi.map(|csi| Beamformer::new(shape, subbands, csi, settings)).transpose()?;
        Ok(Self { solver: Some(solver), beamformer, epochs: vec![0; shape.users()].into() })
    }

    pub fn custom(shape: Shape, subbands: usize, csi: Option<Csi>, engine: impl Engine) -> Result<Self, Error> {
        let (solver, beamformer): (Option<Box<dyn Engine>>, _) = match csi {
            Some(csi) => (None, Some(Beamformer::with_engine(shape, subbands, csi, engine)?)),
            None => (Some(Box::new(engine)), None),
        };
        Ok(Self { solver, beamformer, epochs: vec![0; shape.users()].into() })
    }

    pub fn learn(&mut self, queued: &mut Queued) {
        let sounding = queued.sounding();
        self.catch_up(sounding.user(), queued.epoch);
        // A sounding that was put off until after its user was forgotten has nothing left to teach.
        let is_current = queued.epoch == self.epochs[sounding.user()];
        let beamformer = self.beamformer.as_mut().filter(|_| is_current);
        queued.refused = beamformer.is_some_and(|beamformer| beamformer.observe(queued.slot, &sounding).is_err());
    }

    /// Fills in the solutions and the forecasts. An error rejects every subband.
    pub fn precode(&mut self, index: u64, source: Source, buffer: &mut SlotBuffer, deadline: Deadline<'_>) {
        buffer.epochs.iter().enumerate().for_each(|(user, &epoch)| self.catch_up(user, epoch));
        let solved = match source {
            Source::Estimate => self.solve_estimate(buffer, deadline),
            Source::Soundings => self.solve_prediction(index, buffer, deadline),
        };
        if solved.is_none() {
            buffer.solutions.output().outcomes.fill(Outcome::UNSOLVED);
        }
    }

    fn solve_estimate(&mut self, buffer: &mut SlotBuffer, deadline: Deadline<'_>) -> Option<()> {
        let engine = match &mut self.solver {
            Some(solver) => &mut **solver,
            None => self.beamformer.as_mut()?.engine()?,
        };
        engine.solve_slot(&buffer.channels, &buffer.conditions.load(), buffer.solutions.output(), deadline).ok()?;
        let pairs = buffer.forecasts.iter_mut().zip(buffer.solutions.rates());
        pairs.for_each(|(forecast, rates)| *forecast = Forecast::from(rates));
        Some(())
    }

    fn solve_prediction(&mut self, index: u64, buffer: &mut SlotBuffer, deadline: Deadline<'_>) -> Option<()> {
        let (beamformer, slot) = (self.beamformer.as_mut()?, index.saturating_add(SLOTS_BEFORE_FIRST));
        beamformer.precode(slot, &buffer.conditions.load(), buffer.solutions.output(), Some(deadline)).ok()?;
        buffer.forecasts.copy_from_slice(beamformer.forecasts());
        Some(())
    }

    fn catch_up(&mut self, user: usize, epoch: u64) {
        if let Some(beamformer) = self.beamformer.as_mut().filter(|_| epoch > self.epochs[user]) {
            beamformer.forget(user);
            self.epochs[user] = epoch;
        }
    }
}

/// A tracker that has solved and forgotten two made-up slots, a cold one and a tracked one, so
/// that the first real ones take no page faults in its workspace or its code.
fn rehearsed_tracker(shape: Shape, subbands: usize, settings: Settings) -> Result<Tracker, Error> {
    let mut tracker = Tracker::new(shape, subbands, settings)?;
    let chirp = |i: usize| Complex32::cis((i % 1009 * (i % 1013)) as f32);
    let channels: Box<[_]> = (0..subbands * shape.channel_len()).map(chirp).collect();
    let mut solutions = Solutions::new(shape, subbands);
    let alarm = Alarm { at_ns: os::now_ns() + REHEARSAL_NS };
    for _ in 0..2 {
        tracker.track(&channels, &Conditions::new(100.0), solutions.output(), Some(Deadline::new(&alarm, u64::MAX)))?;
    }
    tracker.reset();
    Ok(tracker)
}

/// A clock that stands still and then runs out, so that the solver learns no timings from cold caches.
struct Alarm {
    at_ns: u64,
}

impl Clock for Alarm {
    fn now_ns(&self) -> u64 {
        if os::now_ns() < self.at_ns { 0 } else { u64::MAX }
    }
}
