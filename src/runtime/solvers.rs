//! What a worker computes with: a solver for the host's estimates, and a beamformer for its soundings.

use std::boxed::Box;

use super::Engine;
use super::buffer::SlotBuffer;
use super::request::Source;
use super::sounding_queue::QueuedSounding;
use crate::downlink::{Beamformer, Csi, Forecast};
use crate::{Deadline, Error, Outcome, Settings, Shape};

/// Added to a slot's index for the beamformer, so that a sounding may be older than the first slot.
pub(super) const SLOTS_BEFORE_FIRST: u64 = 4096;

pub(super) struct Solvers {
    /// `None` if the beamformer has the host's own engine, which then solves estimates too.
    solver: Option<Box<dyn Engine>>,
    beamformer: Option<Beamformer>,
    /// How often the beamformer has forgotten each user. Every sounding and request carries the host's count, so
    /// forgetting needs no room in a queue and is never deferred.
    epochs: Box<[u64]>,
}

impl Solvers {
    /// `solver` has these `settings`, and the beamformer gets them too.
    pub fn new(
        solver: Box<dyn Engine>,
        shape: Shape,
        subbands: usize,
        csi: Option<Csi>,
        settings: Settings,
    ) -> Result<Self, Error> {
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

    /// Gives a sounding to the beamformer, and marks it if that refuses it.
    pub fn learn(&mut self, queued: &mut QueuedSounding) {
        let sounding = queued.sounding();
        self.sync_epoch(sounding.user(), queued.epoch);
        // A sounding from before its user was last forgotten is of another channel.
        let is_current = queued.epoch == self.epochs[sounding.user()];
        let beamformer = self.beamformer.as_mut().filter(|_| is_current);
        queued.refused = beamformer.is_some_and(|beamformer| beamformer.observe(queued.slot, &sounding).is_err());
    }

    /// Fills in the solutions and the forecasts. An error rejects every subband.
    pub fn precode(&mut self, index: u64, source: Source, buffer: &mut SlotBuffer, deadline: Deadline<'_>) {
        buffer.epochs.iter().enumerate().for_each(|(user, &epoch)| self.sync_epoch(user, epoch));
        let solved = match source {
            Source::Estimate => self.solve_estimate(index, buffer, deadline),
            Source::Soundings => self.solve_prediction(index, buffer, deadline),
        };
        if solved.is_none() {
            buffer.solutions.output().outcomes.fill(Outcome::UNSOLVED);
        }
    }

    fn solve_estimate(&mut self, index: u64, buffer: &mut SlotBuffer, deadline: Deadline<'_>) -> Option<()> {
        let engine = match &mut self.solver {
            Some(solver) => &mut **solver,
            None => self.beamformer.as_mut()?.engine()?,
        };
        let conditions = buffer.conditions.load();
        engine.solve_slot(&buffer.channels, &conditions, buffer.solutions.output(), deadline).ok()?;
        let made_for = (index.saturating_add(SLOTS_BEFORE_FIRST), buffer.solutions.shape());
        Forecast::from_engine(&mut buffer.forecasts, buffer.solutions.rates(), made_for, &buffer.channels, &conditions);
        Some(())
    }

    fn solve_prediction(&mut self, index: u64, buffer: &mut SlotBuffer, deadline: Deadline<'_>) -> Option<()> {
        let (beamformer, slot) = (self.beamformer.as_mut()?, index.saturating_add(SLOTS_BEFORE_FIRST));
        beamformer.precode(slot, &buffer.conditions.load(), buffer.solutions.output(), Some(deadline)).ok()?;
        buffer.forecasts.copy_from_slice(beamformer.forecasts());
        Some(())
    }

    /// Forgets the user if the host has done so since the last message.
    fn sync_epoch(&mut self, user: usize, epoch: u64) {
        if let Some(beamformer) = self.beamformer.as_mut().filter(|_| epoch > self.epochs[user]) {
            beamformer.forget(user);
            self.epochs[user] = epoch;
        }
    }
}
