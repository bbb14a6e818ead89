//! Asking for a slot's precoders, or declaring that it needs none.

use super::Cell;
use crate::downlink::Beamformer;
use crate::runtime::request::{Request, Source};
use crate::runtime::{SubmitError, os};
use crate::{Complex32, Conditions, Error, Parameter};

impl Cell {
    /// Asks for the precoders of the slot called `number`, from the soundings handed over so far.
    ///
    /// # Errors
    ///
    /// A cell that [takes no soundings](SubmitError::NoCsi), an objective or minimum rates that no
    /// [`Scheduler`](crate::downlink::Scheduler) has turned into weights, and those of [`submit`](Self::submit).
    pub fn request(&mut self, number: u32, conditions: &Conditions<'_>) -> Result<(), SubmitError> {
        self.check_csi()?;
        self.enqueue(number, conditions, Source::Soundings)
    }

    /// Declares that `slots` slots, from the one called `number` on, have no downlink. They count as idle rather than
    /// dropped, and their precoders are zero. Slots are skipped and asked for in one order.
    ///
    /// If a worker stalls through more than 64 runs of skipped slots, the totals stay exact, but the records may
    /// misplace the oldest dropped slots among them.
    ///
    /// # Errors
    ///
    /// A number that is [repeated, out of order or off the schedule](SubmitError::Refused).
    pub fn skip(&mut self, number: u32, slots: u32) -> Result<(), SubmitError> {
        self.collect();
        let run = self.accounting.ledger.admit_idle(number, slots).map_err(SubmitError::Refused)?;
        if !run.is_empty() {
            self.accounting.skip(run);
        }
        Ok(())
    }

    /// Copies in the host's own estimate for the slot called `number`, which is `[subbands, K, L]`, and hands it to
    /// the workers. It bypasses the soundings. If more than the [lookahead](crate::runtime::Setup::with_lookahead)
    /// are still waiting, the oldest is dropped in its favour.
    ///
    /// # Errors
    ///
    /// [Invalid](SubmitError::Invalid) conditions or an estimate of the wrong length, a number that is
    /// [repeated, out of order or off the schedule](SubmitError::Refused), or [a dead worker](SubmitError::WorkerDied).
    pub fn submit(
        &mut self,
        number: u32,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
    ) -> Result<(), SubmitError> {
        let channel_len = self.config.shape.channel_len();
        Error::check_length(Parameter::Channels, channels.len(), self.subbands * channel_len)?;
        for handle in &mut self.handles {
            let share = &channels[handle.subbands.start * channel_len..handle.subbands.end * channel_len];
            if let Some(buffer) = handle.pool.filling() {
                buffer.channels.copy_from_slice(share);
            }
        }
        self.submit_in_place(number, conditions)
    }

    /// The number of subbands.
    pub(in crate::runtime) const fn subbands(&self) -> usize {
        self.subbands
    }

    /// Each subband's `[K, L]` buffer for the next estimate, in order. They hold stale data, so
    /// write all of them before [`submit_in_place`](Self::submit_in_place).
    pub fn channels_mut(&mut self) -> impl Iterator<Item = &mut [Complex32]> {
        let channel_len = self.config.shape.channel_len();
        let buffers = self.handles.iter_mut().flat_map(|handle| handle.pool.filling());
        buffers.flat_map(move |buffer| buffer.channels.chunks_exact_mut(channel_len))
    }

    /// [`submit`](Self::submit) without the copy, for an estimate written through
    /// [`channels_mut`](Self::channels_mut).
    ///
    /// # Errors
    ///
    /// Those of [`submit`](Self::submit).
    pub fn submit_in_place(&mut self, number: u32, conditions: &Conditions<'_>) -> Result<(), SubmitError> {
        self.enqueue(number, conditions, Source::Estimate)
    }

    /// Admits the slot to the ledger, and queues each worker's share of the request.
    fn enqueue(&mut self, number: u32, conditions: &Conditions<'_>, source: Source) -> Result<(), SubmitError> {
        let shape = self.config.shape;
        match source {
            Source::Estimate => conditions.validate(shape, self.subbands)?,
            Source::Soundings => Beamformer::check_conditions(conditions, shape, self.subbands)?,
        }
        self.host.method.check(conditions)?;
        let dead_worker = self.collect();
        let ticket =
            self.accounting.ledger.admit(number).map_err(|why| dead_worker.unwrap_or(SubmitError::Refused(why)))?;
        let request = Request {
            schedule: *self.schedule(),
            slot: ticket.slot,
            source,
            submitted_ns: ticket.submitted_ns,
            host_cpu: os::current_cpu(),
            soundings: self.sounding_counts.soundings,
        };
        for handle in &mut self.handles {
            let share = conditions.select(shape, handle.subbands.clone());
            if let Some(displaced) = handle.send(request, &share, &self.host.epochs) {
                self.accounting.abandon(displaced);
            }
        }
        self.wake_workers();
        self.host.limits.record(ticket.slot.index, conditions);
        self.accounting.admit(ticket);
        dead_worker.map_or(Ok(()), Err)
    }
}
