//! Handing soundings to the worker.

use super::StationCell;
use super::messages::Sounding;
use crate::Complex32;
use crate::radio::SrsReport;
use crate::runtime::SubmitError;
use crate::slot::Refusal;
use crate::slot::admission::MAX_SLOTS_EARLY;
use crate::station::reports::{check_sounding, read_report};

impl StationCell {
    /// As [`Station::sound`](crate::station::Station::sound). The channel is copied. The worker learns it before the
    /// next slot if that leaves time to plan, and otherwise after.
    ///
    /// # Errors
    ///
    /// The station's, a slot over 16 ahead of the clock, a full queue or a dead worker.
    pub fn sound(&mut self, slot: u64, user: usize, channel: &[Complex32], noise: f32) -> Result<(), SubmitError> {
        let result = self.queue_sounding(slot, user, channel, noise);
        self.count_sounding(result)
    }

    /// As [`Station::sound_report`](crate::station::Station::sound_report).
    ///
    /// # Errors
    ///
    /// The station's, and those of [`sound`](Self::sound).
    pub fn sound_report(
        &mut self,
        slot: u64,
        user: usize,
        report: &SrsReport<'_>,
        noise: f32,
    ) -> Result<(), SubmitError> {
        let mut buffer = core::mem::take(&mut self.host.report);
        let ports = self.account(user).map(|account| account.settings.antennas);
        let result = match ports.and_then(|ports| read_report(&self.host.settings, ports, report, &mut buffer)) {
            Ok(channel) => self.queue_sounding(slot, user, channel, noise),
            Err(error) => Err(error.into()),
        };
        self.host.report = buffer;
        self.count_sounding(result)
    }

    /// Takes back the buffers of the soundings that the worker is done with.
    pub(super) fn reclaim_soundings(&mut self) {
        while let Ok(sounding) = self.link.learnt.pop() {
            self.sounding_counts.soundings_refused += u64::from(sounding.was_refused);
            self.host.free_soundings.push(sounding);
        }
    }

    fn queue_sounding(&mut self, slot: u64, user: usize, channel: &[Complex32], noise: f32) -> Result<(), SubmitError> {
        let account = self.account(user)?;
        let join = account.join;
        check_sounding(&self.host.settings, account.settings.antennas, account.last_sounding, slot, channel, noise)?;
        // A corrupt slot from far in the future would make every true one look out of order.
        if slot > self.current_slot().index.saturating_add(MAX_SLOTS_EARLY) {
            return Err(SubmitError::Refused(Refusal::OffSchedule));
        }
        self.link.check_alive()?;
        self.reclaim_soundings();
        let mut sounding = self.host.free_soundings.pop().ok_or(SubmitError::QueueFull)?;
        let mut copy = core::mem::take(&mut sounding.channel);
        copy.clear();
        copy.extend_from_slice(channel);
        *sounding = Sounding { slot, user, join, noise, channel: copy, was_refused: false };
        let pushed = self.link.soundings.push(sounding);
        debug_assert!(pushed.is_ok(), "the ring has room for every buffer");
        self.link.wake();
        self.account_mut(user)?.last_sounding = Some(slot);
        Ok(())
    }

    fn count_sounding(&mut self, result: Result<(), SubmitError>) -> Result<(), SubmitError> {
        *match result {
            Ok(()) => &mut self.sounding_counts.soundings,
            Err(SubmitError::QueueFull) => &mut self.sounding_counts.soundings_overflowed,
            Err(_) => &mut self.sounding_counts.soundings_refused,
        } += 1;
        result
    }
}
