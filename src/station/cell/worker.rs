//! The loop on the worker's thread: carry out the oldest command, or else learn a sounding, or else wait.

use std::boxed::Box;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::vec::Vec;

use super::messages::{Command, Plan, Shared, Sounding};
use crate::Clock;
use crate::runtime::clock::CellClock;
use crate::runtime::request::Request;
use crate::runtime::stopwatch::{Interval, Stopwatch};
use crate::runtime::waiting::WorkerWaiter;
use crate::runtime::worker::track_peak;
use crate::slot::Service;
use crate::slot::work::{SolveTimer, Work};
use crate::station::reports::Heard;
use crate::station::{Station, StationError};

/// A slot has too few tiles and candidates for more.
pub(super) const MAX_WORKERS: usize = 16;

/// A new block's payload that the host's backlogs still hold, since it has not fetched the slot.
#[derive(Clone, Copy, Default)]
pub(super) struct Unfetched {
    slot: u64,
    user: usize,
    bits: u64,
}

/// What the worker has done lately, from which it decides what fits before a deadline.
#[derive(Default)]
pub(super) struct Stats {
    soundings_taken: u64,
    /// `soundings_taken` at the last request, if that had to defer some.
    deferred_at: Option<u64>,
    /// The last sounding learnt in idle time.
    idle_learning: Interval,
    /// Recent peaks of the time to learn one sounding on each thread, and to plan one slot.
    learn_ns: u64,
    plan_ns: u64,
    /// How long the last two plans took.
    recent_ns: [u64; 2],
    total_busy_ns: u64,
}

pub(super) struct Worker {
    pub station: Station,
    pub clock: CellClock,
    pub shared: Arc<Shared>,
    pub commands: rtrb::Consumer<Command>,
    pub soundings: rtrb::Consumer<Box<Sounding>>,
    pub learnt: rtrb::Producer<Box<Sounding>>,
    /// The host sees this end dropped if the worker dies.
    pub plans: rtrb::Producer<Box<Plan>>,
    /// Which of all who have joined has each number, or 0.
    pub joins: Vec<u64>,
    /// It has room for the most blocks of every plan.
    pub unfetched: Vec<Unfetched>,
    pub stats: Stats,
}

impl Worker {
    pub fn run(mut self, mut waiter: WorkerWaiter) {
        while !self.shared.stop.load(Ordering::Relaxed) {
            let now_ns = self.clock.now_ns();
            waiter.resume(now_ns);
            // Read before the commands: if a sounding shows here, so does the command that added its user.
            let has_sounding = !self.soundings.is_empty();
            if let Ok(command) = self.commands.pop() {
                let result = self.carry_out(command, &mut waiter, now_ns);
                debug_assert_eq!(result, Ok(()), "the host has made the station's checks");
            } else if has_sounding {
                self.stats.idle_learning = self.learn(u64::MAX);
            } else {
                waiter.pause(now_ns);
            }
        }
    }

    fn carry_out(&mut self, command: Command, waiter: &mut WorkerWaiter, now_ns: u64) -> Result<(), StationError> {
        match command {
            Command::Add { user, settings, join } => {
                self.joins[user] = join;
                self.station.add_user(user, settings)?;
            }
            Command::Remove { user } => {
                self.joins[user] = 0;
                self.unfetched.retain(|block| block.user != user);
                self.station.remove_user(user)?;
            }
            Command::Qos { user, priority, min_rate } => self.station.set_qos(user, priority, min_rate)?,
            Command::Noise { user, noise } => self.station.set_noise(user, noise)?,
            Command::Cqi { user, cqi } => self.station.set_cqi(user, cqi)?,
            Command::Feedback { slot, user, feedback, common } => {
                self.station.feedback(slot, user, feedback, common)?;
            }
            Command::Sent { slot } => self.unfetched.retain(|block| block.slot != slot),
            Command::Withdraw { slot } => {
                self.unfetched.retain(|block| block.slot != slot);
                self.station.withdraw(slot);
            }
            Command::Plan(mut plan) => {
                plan.work = plan.request.and_then(|request| self.answer(&request, &mut plan, waiter, now_ns));
                plan.total_busy_ns = self.stats.total_busy_ns + self.station.planner.helpers_ns();
                let pushed = self.plans.push(plan);
                debug_assert!(pushed.is_ok(), "the ring has room for every plan");
            }
        }
        Ok(())
    }

    /// Plans a slot, unless it is overdue, or will be while a newer one waits. A late plan is of no use, so a worker
    /// that is too slow for every slot must leave some out to get any in on time.
    fn answer(&mut self, request: &Request, plan: &mut Plan, waiter: &mut WorkerWaiter, now_ns: u64) -> Option<Work> {
        let slot = request.slot;
        let has_newer = self.shared.newest.load(Ordering::Relaxed) > slot.index;
        let expected_ns = if has_newer { self.stats.recent_ns[0].min(self.stats.recent_ns[1]) } else { 0 };
        if now_ns.saturating_add(expected_ns) > slot.deadline_ns {
            return None;
        }
        let timer = SolveTimer::start(&request.schedule, slot, now_ns);
        let learning_ns = self.learn_queued(request, timer.solve_by_ns);

        let stopwatch = Stopwatch::start(&self.clock);
        self.plan(slot.index, plan).ok()?;
        let Interval { ended_ns, busy_ns } = stopwatch.stop(&self.clock);

        let stats = &mut self.stats;
        stats.total_busy_ns += busy_ns;
        stats.recent_ns = [stats.recent_ns[1], busy_ns];
        track_peak(&mut stats.plan_ns, busy_ns);
        // Learning that was under way when the request came has delayed it.
        let idle = core::mem::take(&mut stats.idle_learning);
        let delay_ns = idle.ended_ns.saturating_sub(request.submitted_ns.max(slot.start_ns)).min(idle.busy_ns);
        waiter.worked_until(now_ns.saturating_add(learning_ns + busy_ns));
        waiter.expect(request);
        Some(Work { busy_ns: delay_ns + learning_ns + busy_ns, ..timer.stop(ended_ns, Service::Full) })
    }

    fn plan(&mut self, slot: u64, plan: &mut Plan) -> Result<(), StationError> {
        for block in &self.unfetched {
            plan.backlogs[block.user] = plan.backlogs[block.user].saturating_sub(block.bits);
        }
        let members = || self.joins.iter().enumerate().filter(|&(_, &join)| join > 0).map(|(user, _)| user);
        members().try_for_each(|user| self.station.set_backlog(user, plan.backlogs[user]))?;
        self.station.schedule_into(slot, plan.symbols, &mut plan.schedule)?;
        for block in plan.schedule.blocks().filter(|block| block.is_new()) {
            let parts = block.users().iter().zip(block.bits());
            self.unfetched.extend(parts.map(|(&user, &bits)| Unfetched { slot, user, bits }));
        }
        members().try_for_each(|user| self.station.status(user).map(|status| plan.statuses[user] = status))
    }

    /// Learns the soundings that came before a request, while that leaves time to plan. Returns the time spent.
    fn learn_queued(&mut self, request: &Request, solve_by_ns: u64) -> u64 {
        let mut busy_ns = 0;
        while self.stats.soundings_taken < request.soundings && !self.shared.stop.load(Ordering::Relaxed) {
            let Stats { learn_ns, plan_ns, soundings_taken, deferred_at, .. } = self.stats;
            let fits = self.clock.now_ns().saturating_add(learn_ns).saturating_add(plan_ns) < solve_by_ns;
            // A worker with no idle time at all still learns one sounding for each request after the first.
            if !fits && deferred_at != Some(soundings_taken) {
                self.stats.deferred_at = Some(soundings_taken);
                break;
            }
            busy_ns += self.learn(request.soundings - soundings_taken).busy_ns;
        }
        busy_ns
    }

    /// Gives the station the oldest queued soundings, one for each thread and at most `most`, unless their users have left.
    fn learn(&mut self, most: u64) -> Interval {
        let stopwatch = Stopwatch::start(&self.clock);
        let count = most.min(self.station.planner.threads() as u64);
        let mut taken: heapless::Vec<_, MAX_WORKERS> = (0..count).map_while(|_| self.soundings.pop().ok()).collect();
        let mut refused = 0_u32;
        let heard =
            taken.iter().map(|it| Heard { slot: it.slot, user: it.user, channel: &it.channel, noise: it.noise });
        let current: heapless::Vec<_, MAX_WORKERS> =
            heard.enumerate().filter(|&(index, it)| self.joins[it.user] == taken[index].join).collect();
        self.station.sound_all(current.iter().map(|&(_, it)| it), |index, _| refused |= 1 << current[index].0);
        drop(current);
        let interval = stopwatch.stop(&self.clock);
        self.stats.soundings_taken += taken.len() as u64;
        self.stats.total_busy_ns += interval.busy_ns;
        track_peak(&mut self.stats.learn_ns, interval.busy_ns);
        for (index, mut sounding) in taken.drain(..).enumerate() {
            sounding.was_refused = refused >> index & 1 == 1;
            let pushed = self.learnt.push(sounding);
            debug_assert!(pushed.is_ok(), "the ring has room for every buffer");
        }
        interval
    }
}
