//! A host that does anything at random, checked against a table with an entry for each slot.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rsma::downlink::Csi;
use rsma::radio::Sounding;
use rsma::runtime::{Cell, Engine, SubmitError};
use rsma::slot::{Counts, Fate, Schedule};
use rsma::{Clock, Complex32, Conditions, Deadline, Error, Output, PowerLimit, Settings, Status, Tracker};

use crate::rig::{HandClock, PERIOD, SUBBANDS, budget_used, channels, fates, schedule, setup, shape, stream_powers};

#[derive(Clone, Copy, Debug)]
struct Allowed {
    power: f32,
    limit: PowerLimit,
    active: [bool; 2 * SUBBANDS],
}

#[derive(Clone, Copy, Debug)]
enum Step {
    Wait {
        ns: u64,
    },
    HoldWorkers(bool),
    Sound {
        user: usize,
        age: u64,
        poisoned: bool,
    },
    Forget {
        user: usize,
    },
    /// With an estimate, which may be poisoned, or else from the soundings.
    Ask {
        offset: i64,
        allowed: Allowed,
        estimate: Option<bool>,
    },
    Repeat,
    Skip {
        offset: i64,
        slots: u32,
    },
    Fetch {
        offset: i64,
    },
}

fn step() -> impl Strategy<Value = Step> {
    let limit = prop::sample::select(&[PowerLimit::Total, PowerLimit::PerAntenna][..]);
    let allowed = (1.0..100.0_f32, limit, prop::array::uniform(prop::bool::weighted(0.8)))
        .prop_map(|(power, limit, active)| Allowed { power, limit, active });
    let estimate = prop::option::of(prop::bool::weighted(0.3));
    prop_oneof![
        6 => (0..2 * PERIOD).prop_map(|ns| Step::Wait { ns }),
        1 => (0..50 * PERIOD).prop_map(|ns| Step::Wait { ns }),
        2 => prop::bool::weighted(0.4).prop_map(Step::HoldWorkers),
        6 => (0..2_usize, 0..6_u64, prop::bool::weighted(0.1)).prop_map(|(user, age, poisoned)| Step::Sound { user, age, poisoned }),
        1 => (0..2_usize).prop_map(|user| Step::Forget { user }),
        10 => (-3..2_i64, allowed, estimate).prop_map(|(offset, allowed, estimate)| Step::Ask { offset, allowed, estimate }),
        1 => Just(Step::Repeat),
        2 => (-1..2_i64, 1..4_u32).prop_map(|(offset, slots)| Step::Skip { offset, slots }),
        8 => (-2..2_i64).prop_map(|offset| Step::Fetch { offset }),
    ]
}

/// What the workers did, as they saw it.
#[derive(Default)]
struct Log {
    held: bool,
    /// For each slot, when each worker finished it, and whether it rejected a subband.
    solves: BTreeMap<u64, Vec<(u64, bool)>>,
}

/// The real solver, which reads the slot's index from the weights.
struct Logged(Tracker, Arc<(Mutex<Log>, Condvar)>, Arc<HandClock>);

impl Engine for Logged {
    fn solve_slot(&mut self, h: &[Complex32], c: &Conditions, output: Output, by: Deadline) -> Result<(), Error> {
        let Self(tracker, shared, clock) = self;
        let mut log = shared.1.wait_while(shared.0.lock().unwrap(), |log| log.held).unwrap();
        let (precoders, rates, outcomes) = output.into_parts();
        tracker.solve_slot(h, c, Output::new(precoders, rates, outcomes), by)?;
        let rejected = outcomes.iter().any(|outcome| outcome.status == Status::Rejected);
        log.solves.entry(c.user(shape(), 0, 0).weight as u64 - 1).or_default().push((clock.now_ns(), rejected));
        Ok(())
    }
}

struct Host {
    cell: Cell,
    clock: Arc<HandClock>,
    log: Arc<(Mutex<Log>, Condvar)>,
    workers: usize,
    lookahead: u64,
    /// Every slot that was asked for, or skipped (`None`).
    declared: BTreeMap<u64, Option<Allowed>>,
    sounded: [Option<u64>; 2],
    /// The first slot that may serve each user.
    known_from: [u64; 2],
    newest_fetched: u64,
    /// The counts that are not of slots.
    expected: Counts,
}

impl Host {
    fn hold_workers(&self, held: bool) {
        self.log.0.lock().unwrap().held = held;
        self.log.1.notify_all();
    }

    /// Time moves only while the workers are idle or held, so that the log's times are those of publication.
    fn quieten(&mut self) {
        if !self.log.0.lock().unwrap().held {
            self.cell.flush().unwrap();
        }
    }

    fn next(&self) -> u64 {
        self.declared.last_key_value().map_or(0, |(index, _)| index + 1)
    }

    /// The first free slot from an offset on, if the host may declare it yet.
    fn free_slot(&self, offset: i64) -> Option<(u64, u32)> {
        let now = self.cell.current_slot().index;
        let index = now.saturating_add_signed(offset).max(self.next());
        (index <= now + self.lookahead).then(|| (index, self.cell.schedule().slot(index).number))
    }

    fn fate(&self, index: u64) -> Option<Fate> {
        let log = self.log.0.lock().unwrap();
        let deadline_ns = self.cell.schedule().slot(index).deadline_ns;
        Some(match log.solves.get(&index).filter(|solves| solves.len() == self.workers) {
            _ if matches!(self.declared.get(&index), Some(None)) => return None,
            None => Fate::Dropped,
            Some(solves) if solves.iter().any(|solve| solve.1) => Fate::Rejected,
            Some(solves) if solves.iter().any(|solve| solve.0 > deadline_ns) => Fate::Late,
            Some(_) => Fate::OnTime,
        })
    }

    fn take(&mut self, step: Step) {
        let (now, schedule) = (self.cell.current_slot().index, *self.cell.schedule());
        match step {
            Step::Wait { ns } => {
                self.quieten();
                self.clock.advance(ns);
            }
            Step::HoldWorkers(held) => {
                self.quieten();
                self.hold_workers(held);
            }
            Step::Sound { user, age, poisoned } => self.sound(user, now.saturating_sub(age), poisoned),
            Step::Forget { user } => {
                self.cell.forget(user);
                let last_request = self.declared.iter().rfind(|(_, allowed)| allowed.is_some());
                (self.sounded[user], self.known_from[user]) = (None, last_request.map_or(0, |(index, _)| index + 1));
            }
            Step::Ask { offset, allowed, estimate } => {
                let Some((index, number)) = self.free_slot(offset) else { return };
                let budget = Conditions::new(allowed.power).with_power_limit(allowed.limit);
                let conditions = budget.with_active(&allowed.active).with_weights(1.0 + index as f32);
                let result = match estimate {
                    Some(poisoned) => self.cell.submit(number, &draw(index, SUBBANDS, poisoned), &conditions),
                    None => self.cell.request(number, &conditions),
                };
                result.unwrap();
                self.declared.insert(index, Some(allowed));
            }
            Step::Repeat if self.next() > 0 && self.next().abs_diff(now) < 4 => {
                let result = self.cell.request(schedule.slot(self.next() - 1).number, &Conditions::new(1e6));
                assert!(matches!(result, Err(SubmitError::Refused(_))));
                self.expected.refused += 1;
            }
            Step::Repeat => {}
            Step::Skip { offset, slots } => {
                let Some((index, number)) = self.free_slot(offset) else { return };
                self.cell.skip(number, slots).unwrap();
                self.declared.extend((index..index + u64::from(slots)).map(|index| (index, None)));
            }
            Step::Fetch { offset } => self.fetch(now.saturating_add_signed(offset)),
        }
    }

    fn sound(&mut self, user: usize, index: u64, poisoned: bool) {
        let number = self.cell.schedule().slot(index).number;
        let is_good = !poisoned && self.sounded[user] < Some(index);
        match self.cell.sound(number, &Sounding::new(user, &draw(index, SUBBANDS / 2, poisoned))) {
            Ok(()) if is_good => {
                (self.sounded[user], self.expected.soundings) = (Some(index), self.expected.soundings + 1)
            }
            Err(SubmitError::QueueFull) if is_good => self.expected.soundings_overflowed += 1,
            Err(SubmitError::Sounding(_)) if !is_good => self.expected.soundings_refused += 1,
            other => panic!("{other:?}"),
        }
    }

    fn fetch(&mut self, index: u64) {
        self.quieten();
        let (slot, is_skipped) = (self.cell.schedule().slot(index), self.fate(index).is_none());
        let is_within_reach = index >= self.newest_fetched && self.next() <= index + self.lookahead + 1;
        let has_its_own = is_within_reach && self.fate(index) == Some(Fate::OnTime);
        self.newest_fetched = self.newest_fetched.max(index);
        let allowed = self.declared.range(..=index).rev().find_map(|(_, allowed)| *allowed).filter(|_| !is_skipped);
        for (position, subband) in self.cell.fetch_for(slot).subbands().enumerate() {
            assert!(!has_its_own || subband.slot == Some(slot));
            let (Some(allowed), Some(solved_for)) = (allowed, subband.slot) else {
                assert_eq!(stream_powers(subband.precoder), [0.0; 3]);
                continue;
            };
            assert!(solved_for.index <= index);
            assert!(budget_used(subband.precoder, allowed.limit) <= 1.0001 * allowed.power);
            let served =
                [0, 1].map(|user| allowed.active[2 * position + user] && solved_for.index >= self.known_from[user]);
            let may_send = [served.contains(&true), served[0], served[1]];
            assert!(stream_powers(subband.precoder).iter().zip(may_send).all(|(&power, may)| may || power == 0.0));
        }
    }
}

/// A failed check must not leave the workers held, or dropping the cell would wait for ever.
impl Drop for Host {
    fn drop(&mut self) {
        self.hold_workers(false);
    }
}

fn draw(index: u64, subbands: usize, poisoned: bool) -> Vec<Complex32> {
    let mut gains = channels(index as u32 % 100, subbands);
    if poisoned {
        gains[9].re = f32::NAN;
    }
    gains
}

fn run(schedule: Schedule, workers: usize, lookahead: u64, steps: Vec<Step>) {
    let ((setup, clock), log) = (setup(SUBBANDS), Arc::default());
    let setup = setup.with_csi(Csi::Predict).with_sounding_queue(3).with_workers(workers);
    let engine = |share| Ok(Logged(Tracker::new(shape(), share, Settings::new())?, Arc::clone(&log), clock.clone()));
    let mut cell = setup.with_lookahead(lookahead as usize).spawn_with(engine).unwrap().start(schedule);
    let mut telemetry = cell.telemetry(1000);
    let (declared, sounded, known_from, newest_fetched, expected) = Default::default();
    let mut host =
        Host { cell, clock, log, workers, lookahead, declared, sounded, known_from, newest_fetched, expected };
    steps.into_iter().chain([Step::HoldWorkers(false)]).for_each(|step| host.take(step));
    host.quieten();

    let counts = host.cell.counts();
    let table: Vec<_> = (0..host.next()).filter_map(|index| Some((index, host.fate(index)?))).collect();
    let runs = telemetry.drain().flat_map(|run| (0..run.slots).map(move |offset| (run.slot.index + offset, run.fate)));
    assert_eq!(runs.collect::<Vec<_>>(), table);
    let count = |fate| table.iter().filter(|entry| entry.1 == fate).count() as u64;
    assert_eq!(fates(counts), [Fate::OnTime, Fate::Late, Fate::Dropped, Fate::Rejected].map(count));
    assert_eq!(counts.slots() + counts.idle, host.next());
    assert_eq!(counts.missed_by_solver + counts.missed_by_host, counts.late + counts.dropped);
    let others = |c: Counts| [c.refused, c.soundings, c.soundings_refused, c.soundings_overflowed];
    assert_eq!(others(counts), others(host.expected));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_ledger_is_exact_and_every_precoder_is_safe_for_its_slot(
        deadline_ns in PERIOD / 2..3 * PERIOD,
        wrap in prop::sample::select(&[20_u64, 20_480, 1 << 32][..]),
        workers in 1..=3_usize,
        lookahead in 0..=4_u64,
        steps in prop::collection::vec(step(), 1..200),
    ) {
        let schedule = schedule().with_deadline_ns(deadline_ns).unwrap().with_numbers((wrap - 7) as u32, wrap).unwrap();
        run(schedule, workers, lookahead, steps);
    }
}
