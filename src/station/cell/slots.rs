//! Asking for a slot, and deciding whether it is sent.

use std::boxed::Box;
use std::sync::atomic::Ordering;

use super::StationCell;
use super::account::Account;
use super::messages::{Command, Plan};
use crate::runtime::request::{Request, Source};
use crate::runtime::{SubmitError, os};
use crate::slot::Slot;
use crate::slot::work::Work;
use crate::station::slots::check_slot;
use crate::station::{Feedback, Schedule};

/// A slot that was asked for.
pub(super) struct Pending {
    pub slot: Slot,
    /// `None` while the worker has it.
    pub plan: Option<Box<Plan>>,
    /// Whether the host has gone on without it.
    pub is_withdrawn: bool,
}

impl Pending {
    /// The worker's part, if that was done by the deadline.
    fn timely_work(&self) -> Option<Work> {
        self.plan.as_ref()?.work.filter(|work| work.published_ns <= self.slot.deadline_ns)
    }
}

impl StationCell {
    /// Asks for a full slot's blocks, from all that was handed over so far. If more slots await their fetch than the
    /// [lookahead](super::WorkerSettings::lookahead) allows, the oldest may be withdrawn in its favour.
    ///
    /// # Errors
    ///
    /// A slot that is [repeated, out of order or over 16 ahead of the clock](SubmitError::Refused), a dead worker, or
    /// one that is so far behind that [its queue is full](SubmitError::QueueFull). The last two drop the slot.
    pub fn request(&mut self, slot: u64) -> Result<(), SubmitError> {
        self.request_symbols(slot, self.host.settings.symbols)
    }

    /// Likewise for a slot whose PDSCH has fewer symbols, with its DMRS.
    ///
    /// # Errors
    ///
    /// Those of [`request`](Self::request), and more symbols than a full slot has.
    pub fn request_symbols(&mut self, slot: u64, symbols: usize) -> Result<(), SubmitError> {
        check_slot(&self.host.settings, None, slot, symbols)?;
        self.collect()?;
        let ticket = self.accounting.ledger.admit_run(slot..slot.saturating_add(1)).map_err(SubmitError::Refused)?;
        if self.host.free_plans.is_empty()
            && let Some(oldest) = self.host.pending.front()
        {
            self.withdraw_before(oldest.slot.index + 1);
        }
        let mut plan = self.host.free_plans.pop().ok_or(SubmitError::QueueFull)?;
        self.expire(slot);
        plan.symbols = symbols;
        plan.request = Some(Request {
            schedule: *self.timing(),
            slot: ticket.slot,
            source: Source::Soundings,
            submitted_ns: ticket.submitted_ns,
            host_cpu: os::current_cpu(),
            soundings: self.sounding_counts.soundings,
        });
        for (backlog, account) in plan.backlogs.iter_mut().zip(&self.host.accounts) {
            *backlog = account.as_ref().map_or(0, |account| account.queued);
        }
        self.link.send(Command::Plan(plan));
        self.link.shared.newest.store(slot, Ordering::Relaxed);
        self.link.wake();
        self.host.next_slot = slot + 1;
        self.host.pending.push_back(Pending { slot: ticket.slot, plan: None, is_withdrawn: false });
        self.accounting.admit(ticket);
        Ok(())
    }

    /// Declares that `slots` slots, from this one on, have no downlink. They count as idle rather than dropped. Slots
    /// are skipped and asked for in one order.
    ///
    /// # Errors
    ///
    /// A slot that is [repeated, out of order or over 16 ahead of the clock](SubmitError::Refused), or a dead worker.
    pub fn skip(&mut self, slot: u64, slots: u32) -> Result<(), SubmitError> {
        self.collect()?;
        let run = slot..slot.saturating_add(slots.into());
        self.accounting.ledger.admit_run(run.clone()).map_err(SubmitError::Refused)?;
        if !run.is_empty() {
            self.accounting.skip(run);
        }
        Ok(())
    }

    /// Whether the worker is done with a slot that awaits its fetch, so that waiting for the deadline gains nothing.
    pub fn is_ready(&mut self, slot: u64) -> bool {
        let _ = self.collect();
        self.host.pending.iter().any(|pending| pending.slot.index == slot && pending.plan.is_some())
    }

    /// The blocks to send in a slot, which from now on count as sent, and those given up since the last fetch.
    ///
    /// There are no blocks unless the slot was planned by its deadline and by this call, which decides it for good. A
    /// second fetch has none. Earlier slots that were not fetched are withdrawn.
    pub fn fetch(&mut self, slot: u64) -> &Schedule {
        // A dead worker's slots are empty like any that are late, and `request` reports it.
        let _ = self.collect();
        self.withdraw_before(slot);
        let is_due = |pending: &Pending| pending.slot.index == slot && !pending.is_withdrawn;
        // Plans come back in order, so a timely one has nothing pending before it.
        let timely = self.host.pending.pop_front_if(|pending| is_due(pending) && pending.timely_work().is_some());
        if let Some(plan) = timely.and_then(|pending| pending.plan) {
            self.settle(slot, plan.work);
            let last = core::mem::replace(&mut self.host.fetched, plan);
            self.host.free_plans.push(last);
            self.commit(slot);
        } else {
            self.withdraw_before(slot.saturating_add(1));
            let schedule = &mut self.host.fetched.schedule;
            (schedule.slot, schedule.symbols) = (slot, 0);
            schedule.grants.clear();
        }
        let schedule = &mut self.host.fetched.schedule;
        schedule.given_up.clear();
        schedule.given_up.append(&mut self.host.given_up);
        schedule
    }

    /// As [`Station::withdraw`](crate::station::Station::withdraw), for a slot that was fetched and then not sent. The
    /// ledger keeps it as on time.
    pub fn withdraw(&mut self, slot: u64) -> usize {
        // Several users share a common block, so those are counted by their processes.
        let (mut private, mut common) = (0, 0_u32);
        for account in self.host.accounts.iter_mut().flatten() {
            while let Some(block) = { account.unanswered().find(|block| block.slot == slot) } {
                account.withdraw(block);
                private += usize::from(!block.common);
                common |= u32::from(block.common) << block.process;
            }
        }
        let blocks = private + common.count_ones() as usize;
        if blocks > 0 {
            self.link.send(Command::Withdraw { slot });
        }
        blocks
    }

    /// Goes on without the slots before `end` that await their fetch.
    pub(super) fn withdraw_before(&mut self, end: u64) {
        for pending in self.host.pending.iter_mut().filter(|pending| pending.slot.index < end) {
            if !core::mem::replace(&mut pending.is_withdrawn, true) {
                self.link.send(Command::Withdraw { slot: pending.slot.index });
            }
        }
        self.release_withdrawn();
    }

    /// Ends the withdrawn slots that the worker is done with. One that was in time was lost by the host: it is dropped.
    pub(super) fn release_withdrawn(&mut self) {
        while let Some(pending) = self.host.pending.pop_front_if(|next| next.is_withdrawn && next.plan.is_some()) {
            let was_timely = pending.timely_work().is_some();
            self.settle(pending.slot.index, pending.plan.as_ref().and_then(|plan| plan.work).filter(|_| !was_timely));
            self.host.free_plans.extend(pending.plan);
        }
    }

    /// Clears the fetched slot of users who have left, and enters the rest in the accounts.
    fn commit(&mut self, slot: u64) {
        let (schedule, accounts) = (&mut self.host.fetched.schedule, &mut self.host.accounts);
        schedule.grants.retain_mut(|grant| {
            for member in (0..grant.users.len()).rev() {
                if accounts[grant.users[member]].as_ref().is_none_or(|account| slot < account.first_slot) {
                    grant.users.remove(member);
                    grant.bits.remove(member);
                }
            }
            !grant.users.is_empty()
        });
        for block in schedule.blocks() {
            for (&user, &payload) in block.users().iter().zip(block.bits()) {
                accounts[user].iter_mut().for_each(|account| account.send(slot, block, payload));
            }
        }
        self.link.send(Command::Sent { slot });
    }

    /// Answers the blocks whose ACKs are overdue with DTX.
    fn expire(&mut self, slot: u64) {
        let timeout = self.host.settings.ack_timeout;
        let overdue = |account: &Account| account.unanswered().find(|block| slot - block.slot > timeout);
        for user in 0..self.host.accounts.len() {
            while let Some(block) = self.host.accounts[user].as_ref().and_then(overdue) {
                self.answer(user, block, Feedback::Dtx);
            }
        }
    }
}
