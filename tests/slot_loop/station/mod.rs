//! A station on its worker.

mod random_host;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use rsma::runtime::{SubmitError, Waiting};
use rsma::slot::Refusal;
use rsma::station::{
    Fate, Feedback, Schedule, Settings, Station, StationCell, StationError, StationWorker, UserSettings, WorkerSettings,
};
use rsma::{Clock, Complex32};

use crate::heap::COUNTED;
use crate::rig::{HandClock, PERIOD, fates, schedule};

const POLL_INTERVAL: std::time::Duration = std::time::Duration::from_micros(100);
const USERS: usize = 4;
const SOUNDING_NOISE: f32 = 1e-4;
/// Four subbands of a user with one of two antennas.
type Channel = [Complex32; 8];

/// A hand clock that can hold up or slow down the worker, which reads it before each step.
#[derive(Default)]
struct WorkerClock {
    time: HandClock,
    holds: AtomicBool,
    is_holding: AtomicBool,
    /// What each of the worker's readings adds.
    tick_ns: AtomicU64,
    counts_heap: AtomicBool,
}

impl Clock for WorkerClock {
    fn now_ns(&self) -> u64 {
        if std::thread::current().name().is_some_and(|name| name.starts_with("rsma-station")) {
            COUNTED.set(self.counts_heap.load(SeqCst));
            while self.holds.load(SeqCst) {
                self.is_holding.store(true, SeqCst);
                std::thread::sleep(POLL_INTERVAL);
            }
            self.time.advance(self.tick_ns.load(SeqCst));
        }
        self.time.now_ns()
    }
}

/// Lets the worker go before the cell joins it, even if a test fails.
struct Held(Arc<WorkerClock>);

impl Held {
    /// Once this returns, the worker takes up nothing more.
    fn new(cell: &mut StationCell, clock: &Arc<WorkerClock>) -> Self {
        cell.flush().unwrap();
        clock.is_holding.store(false, SeqCst);
        clock.holds.store(true, SeqCst);
        while !clock.is_holding.load(SeqCst) {
            // This wakes it.
            cell.flush().unwrap();
            std::thread::sleep(POLL_INTERVAL);
        }
        Self(clock.clone())
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.0.holds.store(false, SeqCst);
    }
}

fn settings() -> Settings {
    let mut settings = Settings::new(2, USERS, 16);
    (settings.max_attempts, settings.ack_timeout) = (2, 12);
    settings
}

fn user_settings() -> UserSettings {
    let mut settings = UserSettings::new(1);
    settings.cancels = true;
    settings
}

/// Near and far users whose channels are alike, so that common streams pay.
fn channel(user: usize) -> Channel {
    let gain = [30.0, 0.8, 20.0, 0.8][user];
    std::array::from_fn(|entry| Complex32::cis(0.02 * user as f32 * (entry % 2) as f32) * gain)
}

/// A cell with no users, on a clock that stands at the first slot's start. Its deadline suits the lookahead.
fn start(lookahead: usize) -> (StationCell, Arc<WorkerClock>) {
    start_workers(settings(), lookahead, 1)
}

fn start_workers(settings: Settings, lookahead: usize, workers: usize) -> (StationCell, Arc<WorkerClock>) {
    let (clock, mut options) = (Arc::new(WorkerClock::default()), WorkerSettings::default());
    (options.lookahead, options.workers, options.waiting) = (lookahead, Some(workers), Waiting::Sleep);
    options.clock = Some(clock.clone());
    let timing = schedule().with_deadline_ns((lookahead as u64 + 1) * PERIOD).unwrap();
    (StationWorker::spawn(settings, &options).unwrap().start(timing), clock)
}

fn join(cell: &mut StationCell, user: usize, bits: u64) {
    cell.add_user(user, user_settings()).unwrap();
    cell.sound(0, user, &channel(user), SOUNDING_NOISE).unwrap();
    cell.set_backlog(user, bits).unwrap();
}

fn serve(cell: &mut StationCell, slot: u64) -> &Schedule {
    cell.request(slot).unwrap();
    cell.flush().unwrap();
    cell.fetch(slot)
}

fn payload(schedule: &Schedule) -> u64 {
    schedule.blocks().filter(|block| block.is_new()).flat_map(|block| block.bits()).sum()
}

/// Queued, in flight, delivered and given up.
fn bits(cell: &StationCell, user: usize) -> [u64; 4] {
    let status = cell.status(user).unwrap();
    [status.queued_bits, status.in_flight_bits, status.delivered_bits, status.given_up_bits]
}

/// A number below `bound`, from Knuth's linear congruential generator.
fn draw(state: &mut u64, bound: u64) -> u64 {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
    (*state >> 33) % bound
}

#[test]
fn a_cell_that_is_on_time_decides_as_the_station_does() {
    let ((mut cell, clock), mut station) = (start(0), Station::new(settings()).unwrap());
    for user in 0..USERS {
        cell.add_user(user, user_settings()).unwrap();
        station.add_user(user, user_settings()).unwrap();
    }
    let (mut seed, mut unanswered, mut given_up, mut probes) = (1, Vec::new(), 0, 0);
    for slot in 0..200 {
        clock.time.set(slot * PERIOD);
        let (user, backlog) = (slot as usize % USERS, draw(&mut seed, 60_000));
        let (noise, cqi, symbols) = (1.0 + (slot % 3) as f32, 12, [14, 14, 8, 0][draw(&mut seed, 4) as usize]);
        let calls = [
            (
                cell.sound(slot, user, &channel(user), SOUNDING_NOISE),
                station.sound(slot, user, &channel(user), SOUNDING_NOISE),
            ),
            (cell.set_backlog(user, backlog), station.set_backlog(user, backlog)),
            (cell.set_noise(0, noise), station.set_noise(0, noise)),
            (cell.set_cqi(1, cqi), station.set_cqi(1, cqi)),
            (cell.set_qos(2, noise, 100.0), station.set_qos(2, noise, 100.0)),
        ];
        assert!(calls.iter().all(|call| *call == (Ok(()), Ok(()))));
        cell.request_symbols(slot, symbols).unwrap();
        cell.flush().unwrap();
        let (ours, theirs) = (cell.fetch(slot), station.schedule_symbols(slot, symbols).unwrap());
        let shown = |schedule: &Schedule| Vec::from_iter(schedule.blocks().map(|b| format!("{b:?} {:?}", b.weights())));
        let listed = |schedule: &Schedule| BTreeSet::from_iter(schedule.given_up().iter().map(|b| format!("{b:?}")));
        assert_eq!((shown(ours), listed(ours)), (shown(theirs), listed(theirs)), "slot {slot}");
        probes += ours.blocks().filter(|block| block.bits() == [0]).count();
        given_up += ours.given_up().len();
        unanswered.extend(ours.blocks().flat_map(|b| b.users().iter().map(move |&user| (slot, user, b.is_common()))));
        (0..USERS).for_each(|user| assert_eq!(cell.status(user).ok(), station.status(user).ok()));
        if slot % 17 == 0 {
            assert_eq!(cell.withdraw(slot), station.withdraw(slot));
        }
        // Some answers never come, and some come after a timeout or a withdrawal.
        for _ in 0..unanswered.len().div_ceil(4) {
            let (slot, user, common) = unanswered.swap_remove(draw(&mut seed, unanswered.len() as u64) as usize);
            let answer = [Feedback::Ack, Feedback::Ack, Feedback::Nack, Feedback::Dtx][draw(&mut seed, 4) as usize];
            // The first user goes out of reach.
            let answer = if user == 0 && slot > 50 { Feedback::Dtx } else { answer };
            let expected = station.feedback(slot, user, answer, common).map_err(SubmitError::Station);
            assert_eq!(cell.feedback(slot, user, answer, common), expected);
        }
    }
    assert!(given_up > 0 && probes > 0 && (0..USERS).all(|user| bits(&cell, user)[2] > 0));
    assert_eq!(fates(cell.finish()), [200, 0, 0, 0]);
}

#[test]
fn the_blocks_do_not_depend_on_the_number_of_workers() {
    // Several tiles on every instruction set.
    let mut settings = Settings::new(8, 12, 160);
    (settings.user_antennas, settings.per_antenna) = (2, true);
    let blocks = |workers| {
        let ((mut cell, clock), mut blocks) = (start_workers(settings, 0, workers), Vec::new());
        for user in 0..settings.users {
            cell.add_user(user, UserSettings::new(2)).unwrap();
            cell.set_backlog(user, 300_000).unwrap();
        }
        for slot in 0..12 {
            clock.time.set(slot * PERIOD);
            let held = Held::new(&mut cell, &clock);
            for user in (slot as usize % 3..settings.users).step_by(3) {
                let channel = rsma::study::rayleigh(user as u64, settings.subbands() * 2 * 8);
                cell.sound(slot, user, &channel, 0.01).unwrap();
            }
            drop(held);
            let sent = serve(&mut cell, slot).blocks().map(|b| (b.users()[0], format!("{b:?}"), b.weights().to_vec()));
            for block in Vec::from_iter(sent) {
                cell.feedback(slot, block.0, slot % 4 > 0, false).unwrap();
                blocks.push(block);
            }
        }
        assert_eq!(cell.finish().soundings_refused, 0);
        blocks
    };
    let alone = blocks(1);
    assert!(alone.len() > 24 && blocks(2) == alone && blocks(3) == alone);
}

#[test]
fn a_late_slot_is_empty_and_keeps_the_attempt_and_the_report_of_a_block_given_up() {
    let (mut cell, clock) = start(0);
    join(&mut cell, 0, 800);
    let late = |cell: &mut StationCell, slot: u64| {
        // The worker takes the request up as the slot starts, and then needs a period for each step.
        let held = Held::new(cell, &clock);
        clock.time.set((slot - 1) * PERIOD);
        clock.tick_ns.store(PERIOD, SeqCst);
        cell.request(slot).unwrap();
        drop(held);
        let _held = Held::new(cell, &clock);
        clock.tick_ns.store(0, SeqCst);
        let schedule = cell.fetch(slot);
        assert_eq!((schedule.slot(), schedule.blocks().len()), (slot, 0));
        schedule.given_up().to_vec()
    };
    let attempt = |cell: &mut StationCell, slot: u64| {
        let sent = serve(cell, slot).blocks().map(|block| (block.bits()[0], block.attempt())).next();
        (sent.unwrap(), cell.feedback(slot, 0, false, false).unwrap())
    };
    late(&mut cell, 1);
    assert_eq!(bits(&cell, 0), [800, 0, 0, 0]);
    assert!(matches!(cell.feedback(1, 0, true, false), Err(SubmitError::Station(StationError::StrayFeedback { .. }))));
    assert_eq!(attempt(&mut cell, 10), ((800, 1), Fate::Retransmit));
    late(&mut cell, 11);
    assert_eq!(attempt(&mut cell, 20), ((800, 2), Fate::GivenUp(800)));
    assert_eq!(Vec::from_iter(late(&mut cell, 21).iter().map(|block| (block.user, block.bits))), [(0, 800)]);
    assert_eq!(serve(&mut cell, 30).given_up(), []);
    assert_eq!(bits(&cell, 0), [0, 0, 0, 800]);
    let counts = cell.finish();
    assert_eq!(fates(counts), [3, 3, 25, 0]);
    assert!(counts.missed_by_solver >= 3);
}

#[test]
fn a_backlog_that_is_given_again_before_the_fetch_is_not_sent_twice() {
    let (mut cell, _clock) = start(3);
    join(&mut cell, 0, 0);
    for (slot, backlog) in [800, 800, 1200, 1200].into_iter().enumerate() {
        cell.set_backlog(0, backlog).unwrap();
        cell.request(slot as u64).unwrap();
        cell.flush().unwrap();
    }
    // Slot 0 is never fetched, so its bits come again.
    assert_eq!([1, 2, 3, 3].map(|slot| payload(cell.fetch(slot))), [0, 400, 0, 0]);
    assert_eq!(bits(&cell, 0), [800, 400, 0, 0]);
    assert_eq!([4, 5].map(|slot| payload(serve(&mut cell, slot))), [800, 0]);
    assert_eq!(fates(cell.finish()), [5, 0, 1, 0]);
}

#[test]
fn a_user_who_takes_over_a_number_gets_nothing_of_the_last() {
    let (mut cell, clock) = start(1);
    join(&mut cell, 0, 800);
    cell.request(0).unwrap();
    let held = Held::new(&mut cell, &clock);
    cell.sound(1, 0, &channel(0), SOUNDING_NOISE).unwrap();
    assert_eq!(cell.remove_user(0).unwrap().given_up_bits, 800);
    cell.add_user(0, user_settings()).unwrap();
    cell.set_backlog(0, 400).unwrap();
    drop(held);
    assert_eq!(serve(&mut cell, 1).blocks().len(), 0, "it has not sounded");
    cell.sound(0, 0, &channel(0), SOUNDING_NOISE).unwrap();
    cell.request(2).unwrap();
    cell.flush().unwrap();
    assert!(cell.is_ready(2));
    cell.remove_user(0).unwrap();
    join(&mut cell, 0, 200);
    assert_eq!(cell.fetch(2).blocks().len(), 0);
    assert_eq!(payload(serve(&mut cell, 3)), 200);
}

#[test]
fn a_stalled_worker_fills_its_queues_but_an_ack_still_finds_room() {
    let (mut cell, clock) = start(0);
    join(&mut cell, 0, 800);
    cell.add_user(1, user_settings()).unwrap();
    assert_eq!(payload(serve(&mut cell, 0)), 800);
    let held = Held::new(&mut cell, &clock);
    let full = Some(SubmitError::QueueFull);
    assert_eq!((0..1000).find_map(|_| cell.set_noise(0, 1.0).err()), full);
    assert_eq!((cell.remove_user(0).err(), cell.add_user(2, user_settings()).err()), (full, full));
    clock.time.set(100 * PERIOD);
    assert_eq!((0..100).find_map(|slot| cell.sound(slot, 1, &channel(1), SOUNDING_NOISE).err()), full);
    assert_eq!((100..110).find_map(|slot| cell.request(slot).err()), full);
    assert_eq!(cell.fetch(102).blocks().len(), 0);
    assert!(cell.feedback(0, 0, true, false).is_err(), "it has timed out");
    drop(held);
    cell.flush().unwrap();
    assert_eq!(Vec::from_iter(serve(&mut cell, 103).blocks().map(|block| block.attempt())), [2]);
    let held = Held::new(&mut cell, &clock);
    assert_eq!((0..1000).find_map(|_| cell.set_cqi(0, 9).err()), full);
    assert_eq!(cell.feedback(103, 0, true, false), Ok(Fate::Delivered(800)));
    drop(held);
    let counts = cell.finish();
    assert_eq!((fates(counts), counts.soundings_overflowed), ([2, 0, 102, 0], 1));
}

#[test]
fn bad_calls_are_refused_at_once() {
    let (mut cell, _clock) = start(0);
    join(&mut cell, 0, 800);
    cell.request(2).unwrap();
    let refusals = [
        (cell.add_user(0, user_settings()), "already added"),
        (cell.add_user(USERS, user_settings()), "outside the pool"),
        (cell.add_user(1, UserSettings::new(3)), "antennas is 3"),
        (cell.set_backlog(1, 1), "unknown"),
        (cell.set_noise(0, 0.0), "noise is 0"),
        (cell.set_cqi(0, 16), "cqi is 16"),
        (cell.set_qos(0, f32::NAN, 0.0), "priority"),
        (cell.sound(1, 0, &channel(0)[1..], 0.0), "7 entries"),
        (cell.sound(1, 0, &[Complex32::new(f32::NAN, 0.0); 8], 0.0), "not finite"),
        (cell.sound(0, 0, &channel(0), 0.0), "already has one"),
        (cell.sound(17, 0, &channel(0), 0.0), "not in the schedule"),
        (cell.request_symbols(3, 15), "symbols is 15"),
    ];
    for (result, cause) in refusals {
        assert!(result.is_err_and(|error| error.to_string().contains(cause)), "{result:?} is not for {cause}");
    }
    let slots = [cell.request(2), cell.skip(1, 1), cell.request(17), cell.request(u64::MAX)];
    let causes = [Refusal::Repeated, Refusal::OutOfOrder, Refusal::OffSchedule, Refusal::OffSchedule];
    assert_eq!(slots, causes.map(|cause| Err(SubmitError::Refused(cause))));
    cell.flush().unwrap();
    assert_eq!(payload(cell.fetch(2)), 800);
    let counts = cell.finish();
    assert_eq!((counts.refused, counts.soundings, counts.soundings_refused), (4, 1, 4));
}
