//! The host's calls about one user.

use super::StationCell;
use super::account::{Account, Unanswered};
use super::messages::Command;
use crate::runtime::SubmitError;
use crate::station::reports::{check_cqi, check_noise};
use crate::station::{Fate, Feedback, GivenUp, StationError, UserSettings, UserStatus};

impl StationCell {
    /// As [`Station::add_user`](crate::station::Station::add_user).
    ///
    /// # Errors
    ///
    /// The station's, a full queue or a dead worker.
    pub fn add_user(&mut self, user: usize, settings: UserSettings) -> Result<(), SubmitError> {
        match self.account(user) {
            Ok(_) => Err(StationError::UserExists(user)),
            Err(StationError::UnknownUser(_)) => settings.validate(&self.host.settings),
            Err(outside_pool) => Err(outside_pool),
        }?;
        let join = self.host.joins + 1;
        self.link.offer(Command::Add { user, settings, join })?;
        self.host.joins = join;
        self.host.accounts[user] = Some(Account::new(settings, join, self.host.next_slot));
        Ok(())
    }

    /// As [`Station::remove_user`](crate::station::Station::remove_user). No later fetch has anything of this user's,
    /// not even for a slot that was already asked for.
    ///
    /// # Errors
    ///
    /// The station's, a full queue or a dead worker.
    pub fn remove_user(&mut self, user: usize) -> Result<UserStatus, SubmitError> {
        let status = self.status(user)?;
        self.link.offer(Command::Remove { user })?;
        self.host.accounts[user] = None;
        self.host.given_up.retain(|block| block.user != user);
        let given_up_bits =
            status.given_up_bits.saturating_add(status.queued_bits).saturating_add(status.in_flight_bits);
        Ok(UserStatus { queued_bits: 0, in_flight_bits: 0, given_up_bits, ..status })
    }

    /// As [`Station::set_qos`](crate::station::Station::set_qos).
    ///
    /// # Errors
    ///
    /// The station's, a full queue or a dead worker.
    pub fn set_qos(&mut self, user: usize, priority: f32, min_rate: f32) -> Result<(), SubmitError> {
        UserSettings { priority, min_rate, ..self.account(user)?.settings }.validate(&self.host.settings)?;
        self.link.offer(Command::Qos { user, priority, min_rate })
    }

    /// As [`Station::set_noise`](crate::station::Station::set_noise).
    ///
    /// # Errors
    ///
    /// The station's, a full queue or a dead worker.
    pub fn set_noise(&mut self, user: usize, noise: f32) -> Result<(), SubmitError> {
        check_noise(noise).and(self.account(user))?;
        self.link.offer(Command::Noise { user, noise })
    }

    /// As [`Station::set_cqi`](crate::station::Station::set_cqi).
    ///
    /// # Errors
    ///
    /// The station's, a full queue or a dead worker.
    pub fn set_cqi(&mut self, user: usize, cqi: u8) -> Result<(), SubmitError> {
        check_cqi(cqi).and(self.account(user))?;
        self.link.offer(Command::Cqi { user, cqi })
    }

    /// Gives a user's bits that are in no block that was fetched. The cell allows for those that it has planned since.
    /// If the figure is lowered, a slot that was already asked for may have room for more, which the host pads.
    ///
    /// # Errors
    ///
    /// An unknown user. It never finds a queue full.
    pub fn set_backlog(&mut self, user: usize, bits: u64) -> Result<(), SubmitError> {
        self.account_mut(user)?.queued = bits;
        Ok(())
    }

    /// As [`Station::feedback`](crate::station::Station::feedback), for a block that was fetched.
    ///
    /// # Errors
    ///
    /// The station's. It never finds a queue full.
    pub fn feedback(
        &mut self,
        slot: u64,
        user: usize,
        feedback: impl Into<Feedback>,
        common: bool,
    ) -> Result<Fate, SubmitError> {
        let block = self.account(user)?.unanswered().find(|block| (block.slot, block.common) == (slot, common));
        let fate = block.and_then(|block| self.answer(user, block, feedback.into()));
        Ok(fate.ok_or(StationError::StrayFeedback { slot, user, common })?)
    }

    /// A user's bits as of now, where those that are planned but not fetched are still queued. The other fields are the
    /// worker's as of its last plan that the host has seen.
    ///
    /// # Errors
    ///
    /// An unknown user.
    pub fn status(&self, user: usize) -> Result<UserStatus, SubmitError> {
        let account = self.account(user)?;
        let is_known = self.host.statuses_slot >= Some(account.first_slot);
        let newcomer = UserStatus { reachable: true, ..UserStatus::default() };
        Ok(UserStatus {
            queued_bits: account.queued,
            in_flight_bits: account.in_flight,
            delivered_bits: account.delivered,
            given_up_bits: account.given_up,
            ..if is_known { self.host.statuses[user] } else { newcomer }
        })
    }

    /// `None` for an unknown user.
    pub(super) fn answer(&mut self, user: usize, block: Unanswered, feedback: Feedback) -> Option<Fate> {
        let fate = self.host.accounts[user].as_mut()?.answer(block, feedback, self.host.settings.max_attempts);
        if let Fate::GivenUp(bits @ 1..) = fate {
            self.host.given_up.push(GivenUp { user, process: block.process as u8, bits });
        }
        self.link.send(Command::Feedback { slot: block.slot, user, feedback, common: block.common });
        Some(fate)
    }

    pub(super) fn account(&self, user: usize) -> Result<&Account, StationError> {
        let outside = StationError::OutsidePool { user, users: self.host.settings.users };
        self.host.accounts.get(user).ok_or(outside)?.as_ref().ok_or(StationError::UnknownUser(user))
    }

    pub(super) fn account_mut(&mut self, user: usize) -> Result<&mut Account, StationError> {
        let outside = StationError::OutsidePool { user, users: self.host.settings.users };
        self.host.accounts.get_mut(user).ok_or(outside)?.as_mut().ok_or(StationError::UnknownUser(user))
    }
}
