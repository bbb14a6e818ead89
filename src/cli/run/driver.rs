//! The host's thread: submits each estimate at its slot's start, and fetches at its deadline.

use rsma::runtime::{Cell, SubmitError, SystemClock};
use rsma::slot::Schedule;
use rsma::{Clock, Complex32};

use super::backlog::Recorder;
use super::scenario::{Knowledge, Learner, Scenario};
use crate::cli::{Failure, Result, interrupt};

/// A long slot is waited out in pieces, so that Ctrl-C is noticed.
const LONGEST_WAIT_NS: u64 = 100_000_000;

pub struct Driver<'a> {
    cell: &'a mut Cell,
    schedule: Schedule,
    scenario: &'a Scenario<'a>,
    recorder: Recorder,
    learner: Learner,
    shares_cpu: bool,
    scratch: Vec<Complex32>,
    /// The slot whose estimate is in the cell's buffers, and what went into it.
    prepared: Option<(u64, Knowledge)>,
    /// What went into the last two submissions, the older first.
    submitted: [Knowledge; 2],
    next_to_submit: u64,
    next_to_fetch: u64,
}

impl<'a> Driver<'a> {
    pub fn new(
        cell: &'a mut Cell,
        scenario: &'a Scenario<'a>,
        recorder: Recorder,
        learner: Learner,
        shares_cpu: bool,
    ) -> Self {
        Self {
            schedule: *cell.schedule(),
            cell,
            scenario,
            recorder,
            submitted: [learner.known.clone(), learner.known.clone()],
            learner,
            shares_cpu,
            scratch: scenario.trace.channels(0).to_vec(),
            prepared: None,
            next_to_submit: 0,
            next_to_fetch: 0,
        }
    }

    /// Ends early on Ctrl-C or if the scorer fails. Either way, each slot in the ledger has been recorded.
    pub fn run(mut self, warn: impl FnOnce(&str)) -> Result<()> {
        while self.next_to_fetch < self.scenario.trace.slots && !interrupt::requested() && !self.recorder.is_abandoned()
        {
            self.step()?;
        }
        if self.recorder.held_up {
            warn("writing --out could not keep up, and held the host back");
        }
        self.cell.flush().map_err(Failure::other)?;
        self.fetch_due(u64::MAX)
    }

    fn step(&mut self) -> Result<()> {
        let last = self.scenario.trace.slots - 1;
        let (next, due) = (self.schedule.slot(self.next_to_submit), self.schedule.slot(self.next_to_fetch));
        let start_ns = if next.index <= last { next.start_ns } else { u64::MAX };
        if next.index <= last && SystemClock.now_ns() < start_ns {
            self.prepare(next.index)?;
        }
        let wake_ns = start_ns.min(due.deadline_ns);
        self.cell.wait_until(wake_ns.min(SystemClock.now_ns() + LONGEST_WAIT_NS));

        let now_ns = SystemClock.now_ns();
        if due.deadline_ns <= now_ns {
            // Taken first, since the answer to the next submission would replace it.
            self.cell.fetch_for(due);
        }
        if start_ns <= now_ns {
            let slot = self.schedule.slot_at(now_ns);
            self.submit(slot.index.min(last))?;
            if self.shares_cpu {
                // The worker goes first. The copying that follows can wait.
                let pause_ns = self.schedule.period_ns().min(self.schedule.deadline_ns()) / 2;
                self.cell.wait_until(slot.start_ns + pause_ns.min(LONGEST_WAIT_NS));
            }
        }
        self.fetch_due(now_ns)
    }

    fn prepare(&mut self, slot: u64) -> Result<()> {
        if self.prepared.as_ref().is_none_or(|(prepared, _)| *prepared != slot) {
            self.learner.study_estimates(self.scenario, slot)?;
            let mut known = self.learner.known.clone();
            let estimate = self.scenario.estimate(slot, &mut known, &mut self.scratch)?;
            let subbands = estimate.chunks_exact(self.scenario.trace.shape.channel_len());
            self.cell.channels_mut().zip(subbands).for_each(|(buffer, channel)| buffer.copy_from_slice(channel));
            self.prepared = Some((slot, known));
        }
        Ok(())
    }

    fn submit(&mut self, slot: u64) -> Result<()> {
        self.prepare(slot)?;
        let known = self.prepared.take().map(|(_, known)| known).unwrap_or_default();
        let conditions = self.scenario.conditions(slot, &known);
        match self.cell.submit_in_place(self.schedule.slot(slot).number, &conditions) {
            Ok(()) => {}
            Err(SubmitError::Invalid(error)) => return Err(Failure::input(format_args!("in slot {slot}, {error}"))),
            Err(error) => return Err(Failure::other(format_args!("in slot {slot}, {error}"))),
        }
        self.submitted.rotate_left(1);
        self.submitted[1] = known;
        self.next_to_submit = slot + 1;
        Ok(())
    }

    fn fetch_due(&mut self, now_ns: u64) -> Result<()> {
        let first = self.next_to_fetch;
        while let slot = self.schedule.slot(self.next_to_fetch)
            && slot.index < self.next_to_submit
            && slot.deadline_ns <= now_ns
        {
            let in_force = self.cell.fetch_for(slot);
            let is_newest = slot.index + 1 == self.next_to_submit;
            self.recorder.record(slot.index, in_force, &self.submitted[usize::from(is_newest)])?;
            // Once is enough after a stall, where more would delay the recovery.
            if slot.index == first {
                self.learner.study_rates(in_force)?;
            }
            self.next_to_fetch += 1;
        }
        self.recorder.flush();
        Ok(())
    }
}
