//! Whatever goes wrong, a valid precoder stays in force and the ledger tells the truth.

use rsma::runtime::SubmitError;
use rsma::slot::{Cause, Fate, Refusal};
use rsma::{Complex32, Conditions, Status, UserRates, evaluate};

use crate::rig::{Echo, Order, PERIOD, Rig, SUBBANDS, UNIT, channels, fates, marks, schedule, setup, shape};

#[test]
fn the_precoder_is_zero_before_the_first_slot_is_served() {
    let mut rig = Rig::new(2, schedule());
    rig.submit(0).unwrap();
    let in_force = rig.cell.fetch();
    assert_eq!(in_force.slot(), None);
    assert!(in_force.subbands().flat_map(|subband| subband.precoder).all(|&weight| weight == Complex32::ZERO));
}

#[test]
fn in_an_overload_the_newest_estimate_wins_and_the_rest_are_dropped() {
    let mut rig = Rig::new(1, schedule());
    rig.submit(0).unwrap();
    rig.gates[0].entered();
    (1..=1000).for_each(|index| rig.submit(index).unwrap());
    rig.gates[0].order(Order::Finish);
    rig.solve(1000);

    assert_eq!(marks(rig.cell.fetch()), [1100.0; SUBBANDS]);
    let counts = rig.cell.counts();
    assert_eq!(fates(counts), [1, 1, 999, 0]);
    assert_eq!((counts.missed_by_solver, counts.missed_by_host), (1000, 0));
}

#[test]
fn a_late_precoder_is_not_in_force_until_the_next_slot() {
    let mut rig = Rig::new(1, schedule());
    rig.serve(0, 1000);
    rig.cell.fetch();
    rig.serve(1, PERIOD + 1);
    let in_force = rig.cell.fetch_for(schedule().slot(1));
    assert_eq!((marks(in_force), in_force.slot()), (vec![100.0; SUBBANDS], Some(schedule().slot(0))));
    assert_eq!(marks(rig.cell.fetch_for(schedule().slot(2))), [101.0; SUBBANDS]);
    assert_eq!(fates(rig.cell.counts()), [1, 1, 0, 0]);
}

#[test]
fn the_solver_is_given_only_what_is_left_of_the_slot() {
    for (deadline_ns, delay_ns, most_ns) in [(PERIOD, 200_000, 300_000), (4 * PERIOD, 0, PERIOD)] {
        let mut rig = Rig::new(1, schedule().with_deadline_ns(deadline_ns).unwrap());
        rig.clock.set(delay_ns);
        rig.submit(0).unwrap();
        assert!((most_ns - PERIOD / 10..most_ns).contains(&rig.gates[0].entered()));
    }
}

#[test]
fn with_no_time_left_every_subband_still_gets_a_usable_precoder() {
    let subbands = 69;
    let (setup, clock) = setup(subbands);
    let mut cell = setup.spawn().unwrap().start(schedule());
    let (channels, conditions) = (channels(1, subbands), Conditions::new(100.0));
    clock.set(PERIOD);
    cell.submit(0, &channels, &conditions).unwrap();
    cell.flush().unwrap();
    for (subband, channel) in cell.fetch().subbands().zip(channels.chunks(shape().channel_len())) {
        let rate = evaluate(shape(), channel, &conditions, subband.precoder, &mut [UserRates::ZERO; 2]).unwrap();
        let power: f32 = subband.precoder.iter().map(Complex32::norm_sqr).sum();
        assert!(rate > 1.0 && power < 100.01, "rate {rate}, power {power}");
    }
}

#[test]
fn a_stall_costs_its_own_slots_and_no_more() {
    let mut rig = Rig::new(2, schedule());
    rig.serve(0, 1000);
    rig.submit(1).unwrap();
    rig.solve(1000);
    rig.clock.advance(200_000_000);

    let resumed = rig.cell.current_slot();
    assert_eq!((resumed.index, resumed.start_ns), (401, 401 * PERIOD));
    assert_eq!(marks(rig.cell.fetch()), [101.0; SUBBANDS]);
    rig.serve(resumed.index, 1000);
    let counts = rig.cell.counts();
    assert_eq!((fates(counts), counts.missed_by_host), ([3, 0, 399, 0], 399));
}

#[test]
fn a_slot_that_one_worker_skips_is_dropped() {
    let mut rig = Rig::new(2, schedule());
    rig.submit(0).unwrap();
    rig.gates[1].entered();
    for index in 1..=50 {
        rig.gates[0].entered();
        rig.gates[0].order(Order::Finish);
        rig.submit(index).unwrap();
    }
    rig.gates[1].order(Order::Finish);
    rig.solve(1000);
    assert_eq!(fates(rig.cell.counts()), [1, 1, 49, 0]);
    assert_eq!(marks(rig.cell.fetch()), [150.0; SUBBANDS]);
}

#[test]
fn a_bad_estimate_costs_only_its_own_subband_and_slot() {
    for poison in [f32::NAN, f32::INFINITY] {
        let (setup, clock) = setup(SUBBANDS);
        let mut cell = setup.with_workers(2).spawn().unwrap().start(schedule());
        let mut serve = |number: u32, poisoned: bool| {
            let mut channels = channels(number, SUBBANDS);
            if poisoned {
                channels[4 * shape().channel_len() + 3].im = poison;
            }
            clock.set(u64::from(number) * PERIOD);
            cell.submit(number, &channels, &Conditions::new(100.0)).unwrap();
            cell.flush().unwrap();
            let subbands = cell.fetch().subbands();
            subbands.map(|s| (s.slot.unwrap().number, s.precoder.to_vec(), s.outcome)).collect::<Vec<_>>()
        };
        let good = serve(0, false);
        // Long enough to go round every buffer.
        for number in 1..=8 {
            let held = serve(number, true);
            assert_eq!(held.iter().map(|s| s.0).collect::<Vec<_>>(), [number, number, number, number, 0, number]);
            assert_eq!((&held[4].1, held[4].2.status), (&good[4].1, Status::Rejected));
        }
        for (number, precoder, outcome) in serve(9, false) {
            assert!(number == 9 && outcome.weighted_sum_rate > 1.0 && precoder.iter().all(|w| w.is_finite()));
        }
        assert_eq!(fates(cell.counts()), [2, 0, 0, 8]);
    }
}

#[test]
fn an_engine_that_fails_leaves_the_last_precoder_in_force_even_if_it_was_never_fetched() {
    let mut rig = Rig::new(1, schedule());
    rig.serve(0, 1000);
    rig.submit(1).unwrap();
    rig.gates[0].order(Order::Fail);
    rig.cell.flush().unwrap();
    assert_eq!(marks(rig.cell.fetch()), [100.0; SUBBANDS]);
    assert_eq!(fates(rig.cell.counts()), [1, 0, 0, 1]);
}

#[test]
fn bad_conditions_are_named_and_the_slot_can_be_submitted_again() {
    let mut rig = Rig::new(1, schedule());
    let error = rig.cell.submit_in_place(0, &UNIT.with_weights(&[1.0, f32::NAN])).unwrap_err();
    assert!(error.to_string().starts_with("weights[1] is NaN"), "{error}");
    assert!(matches!(rig.cell.submit(0, &channels(0, 1), &UNIT), Err(SubmitError::Invalid(_))));
    rig.serve(0, 1000);
    assert_eq!(fates(rig.cell.counts()), [1, 0, 0, 0]);
}

#[test]
fn repeated_and_stale_slots_never_replace_a_newer_precoder_across_a_wrap() {
    let mut rig = Rig::new(1, schedule().with_numbers(u32::MAX - 1, 1 << 32).unwrap());
    (0..3).for_each(|index| rig.serve(index, 1000));
    assert_eq!(rig.submit(2), Err(SubmitError::Refused(Refusal::Repeated)));
    assert_eq!(rig.submit(1), Err(SubmitError::Refused(Refusal::OutOfOrder)));
    let in_force = rig.cell.fetch();
    assert_eq!((marks(in_force), in_force.slot().unwrap().number), (vec![102.0; SUBBANDS], 0));
    assert_eq!((fates(rig.cell.counts()), rig.cell.counts().refused), ([3, 0, 0, 0], 2));
}

#[test]
fn a_host_that_stops_fetching_holds_nothing_up() {
    let mut rig = Rig::new(2, schedule());
    (0..50).for_each(|index| rig.serve(index, 1000));
    assert_eq!(fates(rig.cell.counts()), [50, 0, 0, 0]);
    assert_eq!(marks(rig.cell.fetch()), [149.0; SUBBANDS]);
}

#[test]
fn a_full_telemetry_queue_counts_its_losses_and_recovers() {
    let mut rig = Rig::new(1, schedule());
    let mut telemetry = rig.cell.telemetry(3);
    (0..10).for_each(|index| rig.serve(index, 1000));
    assert_eq!(telemetry.drain().map(|record| record.slot.index).collect::<Vec<_>>(), [0, 1, 2]);
    assert_eq!((rig.cell.telemetry_lost(), rig.cell.counts().on_time), (7, 10));

    rig.serve(15, 1000);
    let records: Vec<_> = telemetry.drain().map(|r| (r.slot.index, r.slots, r.fate, r.cause)).collect();
    assert_eq!(records, [(10, 5, Fate::Dropped, Some(Cause::Host)), (15, 1, Fate::OnTime, None)]);
}

#[test]
fn a_dead_worker_is_reported_and_its_subbands_keep_their_precoders() {
    let mut rig = Rig::new(2, schedule());
    rig.serve(0, 1000);
    rig.submit(1).unwrap();
    rig.gates[1].order(Order::Panic);
    assert_eq!(rig.cell.flush(), Err(SubmitError::WorkerDied(1)));

    rig.gates[0].entered();
    assert_eq!(rig.submit(2), Err(SubmitError::WorkerDied(1)));
    rig.gates[0].order(Order::Finish);
    rig.gates[0].entered();
    assert_eq!(marks(rig.cell.fetch()), [101.0, 101.0, 101.0, 100.0, 100.0, 100.0]);

    rig.clock.set(5 * PERIOD + 1);
    rig.gates.clear();
    assert_eq!(fates(rig.cell.finish()), [1, 0, 4, 0]);
}

#[test]
fn dropping_the_cell_joins_its_workers() {
    let (setup, clock) = setup(SUBBANDS);
    let cell = setup.with_workers(3).spawn().unwrap().start(schedule());
    assert!(std::sync::Arc::strong_count(&clock) > 3);
    drop(cell);
    assert_eq!(std::sync::Arc::strong_count(&clock), 1, "each worker holds the clock until its thread ends");
}

#[test]
fn a_reader_never_sees_a_half_written_precoder() {
    let (setup, clock) = setup(2048);
    let mut cell = setup.spawn_with(|_| Ok(Echo)).unwrap().start(schedule());
    let (mut newest, mut changes, mut number) = (None, 0, 0);
    while changes < 100 {
        clock.set(u64::from(number) * PERIOD);
        cell.channels_mut().for_each(|channel| channel.fill(Complex32::from(number as f32)));
        cell.submit_in_place(number, &UNIT).unwrap();
        let in_force = cell.fetch();
        let seen = in_force.slot().map(|slot| slot.number);
        let mark = Complex32::from(seen.unwrap_or(0) as f32);
        assert!(in_force.subbands().flat_map(|subband| subband.precoder).all(|&weight| weight == mark));
        assert!(seen >= newest);
        changes += u32::from(seen > newest);
        (newest, number) = (seen, number + 1);
    }
    assert_eq!(cell.finish().slots(), u64::from(number));
}
