//! A slot's steps: expire, plan and commit, and withdraw if it is not sent.

use super::harq::{Feedback, State};
use super::{Schedule, Settings, Station, StationError};
use crate::simd::set_bits;

impl Station {
    /// Chooses a full slot's blocks, and takes them as sent. Slots may be skipped, as those of the uplink are.
    ///
    /// # Errors
    ///
    /// A slot that is not after the last one.
    pub fn schedule(&mut self, slot: u64) -> Result<&Schedule, StationError> {
        self.schedule_symbols(slot, self.settings.symbols)
    }

    /// Likewise for a slot whose PDSCH has fewer symbols, with its DMRS. With no room for data it has no blocks.
    ///
    /// # Errors
    ///
    /// A slot that is not after the last one, or more symbols than a full slot has.
    pub fn schedule_symbols(&mut self, slot: u64, symbols: usize) -> Result<&Schedule, StationError> {
        let mut schedule = self.schedule.take().ok_or(StationError::OutOfMemory(0))?;
        let result = self.schedule_into(slot, symbols, &mut schedule);
        let schedule = self.schedule.insert(schedule);
        result.map(|()| &*schedule)
    }

    /// Writes the slot's blocks into a schedule that was made for the same settings.
    pub(crate) fn schedule_into(
        &mut self,
        slot: u64,
        symbols: usize,
        schedule: &mut Schedule,
    ) -> Result<(), StationError> {
        check_slot(&self.settings, self.last_slot, slot, symbols)?;
        let elapsed = self.last_slot.replace(slot).map_or(1, |last| slot - last);
        self.expire(slot);
        for user in self.users.iter_mut().flatten() {
            user.age(elapsed as f32, self.settings.fairness_window);
        }
        (schedule.slot, schedule.symbols) = (slot, symbols);
        schedule.grants.clear();
        schedule.given_up.clear();
        schedule.given_up.append(&mut self.given_up);
        if self.settings.elements_per_prb(symbols) > 0 {
            self.planner.plan(&mut self.users, &mut self.common, schedule);
        }
        Ok(())
    }

    /// Takes back the blocks of a slot that was not sent, and returns how many there were. New blocks' payloads return
    /// to the backlogs, and a retransmission keeps its attempt.
    pub fn withdraw(&mut self, slot: u64) -> usize {
        let (mut blocks, window) = (0, self.settings.fairness_window);
        for user in self.users.iter_mut().flatten() {
            let Some(index) = set_bits(user.awaiting_ack).find(|&index| user.processes[index].slot == slot) else {
                continue;
            };
            let process = &mut user.processes[index];
            process.attempts -= 1;
            if process.attempts == 0 {
                process.ndi ^= true;
                let payload = process.payload;
                user.requeue(payload, window);
                user.set_state(index, State::Free);
            } else {
                user.set_state(index, State::AwaitingRetransmission);
            }
            blocks += 1;
        }
        for process in self.common.iter_mut().filter(|process| process.slot == slot && !process.parts.is_empty()) {
            process.ndi ^= true;
            while let Some(part) = process.parts.pop() {
                self.users[part.user].iter_mut().for_each(|user| user.requeue(part.payload, window));
            }
            blocks += 1;
        }
        blocks
    }

    /// Counts the blocks whose answers are overdue as DTX, and gives up those that wait for an unreachable user.
    fn expire(&mut self, slot: u64) {
        let timeout = self.settings.ack_timeout;
        for user in 0..self.users.len() {
            for process in set_bits(self.users[user].as_ref().map_or(0, |user| user.awaiting_ack)) {
                if self.users[user].as_ref().is_some_and(|user| slot - user.processes[process].slot > timeout) {
                    self.answer_private(user, process, Feedback::Dtx);
                }
            }
            let unreachable = self.users[user].as_ref().filter(|user| !user.is_reachable());
            for process in set_bits(unreachable.map_or(0, |user| user.awaiting_retransmission)) {
                let bits = self.users[user].as_mut().map_or(0, |user| user.give_up(process));
                self.report_given_up(user, process, bits);
            }
        }
        for process in 0..self.common.len() {
            while !self.common[process].parts.is_empty() && slot - self.common[process].slot > timeout {
                self.answer_common(process, 0, Feedback::Dtx);
            }
        }
    }
}

/// Checks a slot that follows the `last` one.
pub(crate) fn check_slot(
    settings: &Settings,
    last: Option<u64>,
    slot: u64,
    symbols: usize,
) -> Result<(), StationError> {
    StationError::require(symbols <= settings.symbols, "symbols", symbols as f64, "at most those of a full slot")?;
    last.filter(|&last| slot <= last).map_or(Ok(()), |last| Err(StationError::SlotOutOfOrder { slot, last }))
}
