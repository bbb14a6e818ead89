//! The downlink's whole loop, slot by slot, with no clock.

use std::vec::Vec;

use super::{DelayLine, Delivery, Receivers, Sounder};
use crate::downlink::{Beamformer, Engine, Forecast, Grant, Scheduler};
use crate::{Complex32, Conditions, Deadline, Error, Parameter, Settings, Solutions, Tracker};

/// What the base station measures in a slot. Slices are `[subbands, K, L]`.
#[derive(Debug)]
#[non_exhaustive]
pub enum Measurement<'a> {
    /// Soundings of the slot's true channel.
    Sounder(&'a mut Sounder),
    /// Given soundings, as [`DelayLine::push`] takes them.
    Soundings(&'a [Complex32]),
    /// An estimate to precode on as it is, with the CSIT error in the conditions, such as the true channel of an
    /// earlier slot. It bypasses the delay line and the predictor, and goes to the beamformer's [`Engine`], or to a
    /// [`Tracker`] if it was given none.
    Estimate(&'a [Complex32]),
}

/// A base station and its users in a closed loop: soundings, precoders, grants, decoded blocks and ACKs.
///
/// The same seed and input give the same result, and memory does not grow with the number of slots. A baseline is
/// another simulation, with another [`Beamformer`] or [`Scheduler`], that is given the same input.
#[derive(Debug)]
pub struct Simulation {
    delay_line: DelayLine,
    beamformer: Beamformer,
    scheduler: Scheduler,
    receivers: Receivers,
    /// For estimates, if the beamformer has no engine. Made when first needed.
    tracker: Option<Tracker>,
    solutions: Solutions,
    forecasts: Vec<Forecast>,
    totals: Delivery,
    refused_soundings: u64,
}

impl Simulation {
    /// Starts at slot 0. `seed` decides which blocks are lost.
    ///
    /// # Errors
    ///
    /// Parts that differ in their numbers of antennas, users or subbands.
    pub fn new(delay_line: DelayLine, beamformer: Beamformer, scheduler: Scheduler, seed: u64) -> Result<Self, Error> {
        let (shape, subbands) = (beamformer.shape(), beamformer.subbands());
        super::check_same_size(delay_line.size(), (shape, subbands))?;
        super::check_same_size((scheduler.shape(), scheduler.subbands()), (shape, subbands))?;
        Ok(Self {
            delay_line,
            beamformer,
            scheduler,
            receivers: Receivers::new(shape, subbands, seed)?,
            tracker: None,
            solutions: Solutions::new(shape, subbands),
            forecasts: vec![Forecast::ZERO; subbands * shape.users()],
            totals: Delivery::default(),
            refused_soundings: 0,
        })
    }

    /// Runs the next slot, whose true `channels` are `[subbands, K, L]`, and returns what was received in it.
    ///
    /// # Errors
    ///
    /// Invalid conditions, [an objective that the loop does not serve](Scheduler::check_objective) or a slice of the
    /// wrong length, and then the slot is not run. An [`Engine`]'s own error.
    pub fn step(
        &mut self,
        channels: &[Complex32],
        measurement: Measurement<'_>,
        conditions: &Conditions<'_>,
    ) -> Result<Delivery, Error> {
        let (slot, shape, subbands) = (self.slot(), self.scheduler.shape(), self.scheduler.subbands());
        Error::check_length(Parameter::Channels, channels.len(), subbands * shape.channel_len())?;
        conditions.validate(shape, subbands)?;
        Scheduler::check_objective(conditions.objective())?;

        while let Some(ack) = self.receivers.pop_ack(slot) {
            // Refused only if its user has been forgotten since.
            let _ = self.scheduler.feedback(ack);
        }
        match measurement {
            Measurement::Sounder(sounder) => self.precode(slot, sounder.sound(slot, channels)?, conditions)?,
            Measurement::Soundings(soundings) => self.precode(slot, soundings, conditions)?,
            Measurement::Estimate(estimate) => self.solve(estimate, conditions)?,
        }
        let grant = self.scheduler.grant(slot, &self.forecasts)?;
        grant.apply(self.solutions.output().precoders)?;
        let delivery = self.receivers.receive(channels, conditions, self.solutions.precoders(), grant)?;
        self.totals += &delivery;
        Ok(delivery)
    }

    fn precode(&mut self, slot: u64, soundings: &[Complex32], conditions: &Conditions<'_>) -> Result<(), Error> {
        self.delay_line.push(slot, soundings)?;
        while let Some((measured_in, sounding)) = self.delay_line.pop(slot) {
            self.refused_soundings += u64::from(self.beamformer.observe(measured_in, &sounding).is_err());
        }
        self.beamformer.precode(slot, &self.scheduler.conditions(*conditions), self.solutions.output(), None)?;
        self.forecasts.copy_from_slice(self.beamformer.forecasts());
        Ok(())
    }

    fn solve(&mut self, estimate: &[Complex32], conditions: &Conditions<'_>) -> Result<(), Error> {
        let (shape, subbands) = (self.scheduler.shape(), self.scheduler.subbands());
        Error::check_length(Parameter::Channels, estimate.len(), subbands * shape.channel_len())?;
        let engine: &mut dyn Engine = match (self.beamformer.engine(), &mut self.tracker) {
            (Some(engine), _) => engine,
            (None, Some(tracker)) => tracker,
            (None, none) => {
                let settings = Settings::new().with_common_stream(self.scheduler.settings().common_stream());
                none.insert(Tracker::new(shape, subbands, settings)?)
            }
        };
        let conditions = self.scheduler.conditions(*conditions);
        engine.solve_slot(estimate, &conditions, self.solutions.output(), Deadline::never())?;
        Forecast::from_engine(
            &mut self.forecasts,
            self.solutions.rates(),
            (self.totals.slots(), shape),
            estimate,
            &conditions,
        );
        Ok(())
    }

    /// Erases all that the base station knows of a user, for when it leaves. Other indices are ignored.
    pub fn forget(&mut self, user: usize) {
        self.delay_line.forget(user);
        self.beamformer.forget(user);
        self.scheduler.forget(user);
    }

    /// The number of the next slot, which is how many have been run.
    pub const fn slot(&self) -> u64 {
        self.totals.slots()
    }

    /// What was sent in the last slot, `[subbands, L, K + 1]`. A stream's column is zero where it was not sent.
    pub fn precoders(&self) -> &[Complex32] {
        self.solutions.precoders()
    }

    /// The last slot's MCSs, and who decoded its common stream.
    pub const fn grant(&self) -> &Grant {
        self.scheduler.last_grant()
    }

    /// What was received in all the slots so far.
    pub const fn totals(&self) -> &Delivery {
        &self.totals
    }

    /// The scheduler, with its outer loops.
    pub const fn scheduler(&self) -> &Scheduler {
        &self.scheduler
    }

    /// How many soundings the beamformer has learnt from.
    pub const fn used_soundings(&self) -> u64 {
        self.delay_line.delivered() - self.refused_soundings
    }

    /// How many soundings were bad, and were left out.
    pub const fn skipped_soundings(&self) -> u64 {
        self.delay_line.skipped() + self.refused_soundings
    }
}
