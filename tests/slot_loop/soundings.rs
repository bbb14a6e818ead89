//! Workers that learn from soundings.

use std::sync::atomic::Ordering;

use rsma::downlink::{Beamformer, Csi, Forecast};
use rsma::radio::{Sounding, SoundingError};
use rsma::runtime::SubmitError;
use rsma::slot::Refusal;
use rsma::{Complex32, Conditions, Settings, Solutions};

use crate::rig::{Order, PERIOD, Rig, SUBBANDS, UNIT, channels, fates, marks, schedule, setup, shape};

/// A cell whose precoders echo user 0's last sounding.
fn holding(workers: usize, queue: usize) -> Rig {
    Rig::with(schedule(), |setup| setup.with_csi(Csi::Hold).with_workers(workers).with_sounding_queue(queue))
}

fn sound(rig: &mut Rig, number: u32, mark: f32) -> Result<(), SubmitError> {
    rig.cell.sound(number, &Sounding::new(0, &[mark.into(); SUBBANDS * 4]))
}

/// Leaves every worker inside the solve of slot `index`.
fn occupy(rig: &mut Rig, index: u64) {
    rig.submit(index).unwrap();
    rig.gates.iter().for_each(|gate| _ = gate.entered());
}

fn request(rig: &mut Rig, index: u64) -> Vec<f32> {
    rig.clock.set(index * PERIOD);
    rig.cell.request(index as u32, &UNIT).unwrap();
    rig.release();
    marks(rig.cell.fetch())
}

#[test]
fn the_workers_compute_what_beamformers_would_across_wraps_and_a_change_of_user() {
    for csi in [Csi::Predict, Csi::Hold] {
        let ((setup, clock), schedule) = (setup(SUBBANDS), schedule().with_numbers(5, 20).unwrap());
        let mut cell = setup.with_csi(csi).with_workers(2).spawn().unwrap().start(schedule);
        let mut plain = [0..3, 3..6].map(|share| (share, Beamformer::new(shape(), 3, csi, Settings::new()).unwrap()));
        let conditions = Conditions::new(100.0).with_distortion(1e-3);
        // The first soundings are older than the first slot. The plain beamformers count from 100 before it.
        for index in 0..50 {
            clock.set(index * PERIOD);
            if index == 30 {
                cell.forget(1);
                plain.iter_mut().for_each(|(_, beamformer)| beamformer.forget(1));
            }
            let (channel, sounded) = (channels(index as u32, SUBBANDS / 2), [0, 1, 2, 3, 4, 5].map(|s| s >= index % 5));
            let sounding = Sounding::new(index as usize % 2, &channel).with_subbands(&sounded).with_noise(0.01);
            cell.sound((index as u32 + 5 + 20 - 12) % 20, &sounding).unwrap();
            cell.request(schedule.slot(index).number, &conditions).unwrap();
            cell.flush().unwrap();

            let (mut precoders, mut forecasts) = (Vec::new(), Vec::new());
            for (share, beamformer) in &mut plain {
                let mut solutions = Solutions::new(shape(), 3);
                beamformer.observe(100 + index - 12, &sounding.select(shape(), share.clone())).unwrap();
                beamformer.precode(100 + index, &conditions, solutions.output(), None).unwrap();
                precoders.extend_from_slice(solutions.precoders());
                forecasts.extend_from_slice(beamformer.forecasts());
            }
            let mut fetched = (vec![Complex32::ZERO; precoders.len()], vec![Forecast::ZERO; forecasts.len()]);
            let in_force = cell.fetch_for(schedule.slot(index));
            in_force.copy_to(&mut fetched.0).and(in_force.copy_forecasts_to(&mut fetched.1)).unwrap();
            assert_eq!(fetched, (precoders, forecasts), "{csi:?}, slot {index}");
        }
    }
}

#[test]
fn an_estimate_bypasses_the_soundings_and_its_forecasts_are_its_rates() {
    let (setup, _) = setup(SUBBANDS);
    let mut cells = [setup.clone(), setup.with_csi(Csi::Predict)].map(|setup| setup.spawn().unwrap().start(schedule()));
    let channel = channels(7, SUBBANDS / 2);
    assert_eq!(cells[0].sound(0, &Sounding::new(0, &channel)), Err(SubmitError::NoCsi));
    assert_eq!(cells[0].request(0, &UNIT), Err(SubmitError::NoCsi));
    cells[1].sound(0, &Sounding::new(0, &channel)).unwrap();
    for cell in &mut cells {
        cell.submit(0, &channels(0, SUBBANDS), &Conditions::new(100.0)).unwrap();
        cell.flush().unwrap();
    }
    let [plain, learning] = cells.each_mut().map(|cell| cell.fetch().subbands().collect::<Vec<_>>());
    assert_eq!(plain, learning);
    for subband in plain {
        assert!(subband.outcome.weighted_sum_rate > 1.0);
        assert_eq!(subband.forecasts, subband.rates.iter().map(Forecast::from).collect::<Vec<_>>());
    }
}

#[test]
fn bad_soundings_are_refused_and_counted_and_teach_nothing() {
    let mut rig = holding(2, 8);
    rig.clock.set(10 * PERIOD);
    sound(&mut rig, 5, 1.0).unwrap();
    let mut poisoned = [Complex32::from(2.0); SUBBANDS * 4];
    poisoned[23].im = f32::NAN;
    let malformed = [
        (Sounding::new(0, &poisoned), SoundingError::NotFinite { subband: 5 }),
        (Sounding::new(0, &poisoned[..20]), SoundingError::Length { found: 20, expected: 24 }),
        (Sounding::new(2, &poisoned), SoundingError::User { found: 2, users: 2 }),
    ];
    for (sounding, error) in malformed {
        assert_eq!(rig.cell.sound(6, &sounding), Err(error.into()));
    }
    assert_eq!([4, 5].map(|number| sound(&mut rig, number, 2.0)), [Err(SoundingError::OutOfOrder.into()); 2]);
    assert_eq!(sound(&mut rig, 100, 2.0), Err(SubmitError::Refused(Refusal::OffSchedule)));
    assert_eq!(request(&mut rig, 10), [1.0; SUBBANDS]);
    let counts = rig.cell.counts();
    assert_eq!((counts.soundings, counts.soundings_refused, counts.refused), (1, 6, 0));
}

#[test]
fn a_queue_that_is_full_on_one_worker_gives_the_sounding_to_none() {
    let mut rig = holding(2, 3);
    occupy(&mut rig, 10);
    rig.gates[0].order(Order::Finish);
    (1..=3).for_each(|number| sound(&mut rig, number, number as f32).unwrap());
    assert_eq!(sound(&mut rig, 4, 4.0), Err(SubmitError::QueueFull));
    rig.release();
    assert_eq!(request(&mut rig, 11), [3.0; SUBBANDS]);
    sound(&mut rig, 4, 4.0).unwrap();
    assert_eq!(request(&mut rig, 12), [4.0; SUBBANDS]);
    assert_eq!((rig.cell.counts().soundings, rig.cell.counts().soundings_overflowed), (4, 1));
}

#[test]
fn a_request_sees_the_soundings_of_dropped_slots_and_none_that_came_after_it() {
    let mut rig = holding(1, 8);
    occupy(&mut rig, 10);
    sound(&mut rig, 1, 1.0).unwrap();
    (11..=12).for_each(|number| rig.cell.request(number, &UNIT).unwrap());
    sound(&mut rig, 2, 2.0).unwrap();
    rig.release();
    assert_eq!(marks(rig.cell.fetch()), [1.0; SUBBANDS]);
    assert_eq!(fates(rig.cell.counts()), [2, 0, 11, 0]);
    assert_eq!(request(&mut rig, 13), [2.0; SUBBANDS]);
}

#[test]
fn a_backlog_takes_only_the_time_that_the_deadline_leaves_and_is_not_lost() {
    let mut rig = holding(1, 64);
    occupy(&mut rig, 100);
    (1..=60).for_each(|number| sound(&mut rig, number, number as f32).unwrap());
    rig.cell.request(101, &UNIT).unwrap();
    // Precoding takes a fifth of a slot, and learning takes time as it reads the clock.
    rig.clock.advance(PERIOD / 5);
    rig.clock.tick_ns.store(10_000, Ordering::SeqCst);
    rig.gates[0].order(Order::Finish);
    assert!(rig.gates[0].entered() > PERIOD / 10, "time is left to precode");
    rig.clock.tick_ns.store(0, Ordering::SeqCst);
    rig.release();
    let learnt = marks(rig.cell.fetch())[0];
    assert!((5.0..30.0).contains(&learnt), "{learnt}");
    assert_eq!(rig.cell.counts().on_time, 2);
    assert!(rig.cell.mean_work_ns() >= (PERIOD / 5 + learnt as u64 * 10_000) / 2, "learning is work");
    assert_eq!(request(&mut rig, 102), [60.0; SUBBANDS]);
}

#[test]
fn a_worker_that_is_never_idle_still_learns() {
    let mut rig = holding(1, 8);
    occupy(&mut rig, 10);
    (1..=3).for_each(|number| sound(&mut rig, number, number as f32).unwrap());
    rig.clock.set(100 * PERIOD);
    let marks_before = [11, 12, 13, 14, 15].map(|number| {
        rig.cell.request(number, &UNIT).unwrap();
        rig.gates[0].order(Order::Finish);
        rig.gates[0].entered();
        marks(rig.cell.fetch())[0]
    });
    assert_eq!(marks_before, [110.0, 0.0, 1.0, 2.0, 3.0]);
}

#[test]
fn forgetting_is_never_put_off_and_keeps_its_place_among_the_soundings() {
    let mut rig = holding(1, 2);
    sound(&mut rig, 0, 1.0).unwrap();
    occupy(&mut rig, 10);
    sound(&mut rig, 8, 2.0).unwrap();
    rig.cell.forget(0);
    sound(&mut rig, 3, 3.0).unwrap();
    rig.clock.set(100 * PERIOD);
    rig.cell.request(11, &UNIT).unwrap();
    rig.release();
    assert_eq!(marks(rig.cell.fetch()), [0.0; SUBBANDS], "no time to learn, but the old user is gone");
    assert_eq!(request(&mut rig, 100), [3.0; SUBBANDS]);
}
