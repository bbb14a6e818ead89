//! A host that works ahead, and one that leaves slots out.

use rsma::runtime::SubmitError;
use rsma::slot::{Fate, Ledger, Refusal};

use crate::ledger::serve;
use crate::rig::{HandClock, Order, PERIOD, Rig, SUBBANDS, fates, marks, schedule};

#[test]
fn each_slot_that_is_asked_for_ahead_gets_its_own_precoder() {
    for lookahead in [1, 3, 6, 15] {
        let schedule = schedule().with_numbers(17, 20).unwrap();
        let mut rig = Rig::with(schedule, |setup| setup.with_workers(2).with_lookahead(lookahead as usize));
        (0..lookahead).for_each(|index| rig.submit_now(index).unwrap());
        for index in 0..50 {
            rig.clock.set(index * PERIOD);
            rig.submit_now(index + lookahead).unwrap();
            rig.release();
            let in_force = rig.cell.fetch_for(schedule.slot(index));
            assert_eq!(marks(in_force), [100.0 + index as f32; SUBBANDS]);
            assert_eq!(in_force.slot(), Some(schedule.slot(index)));
        }
        assert_eq!(fates(rig.cell.counts()), [50 + lookahead, 0, 0, 0]);
    }
}

#[test]
fn a_later_slots_precoder_is_never_given_out() {
    let schedule = schedule().with_deadline_ns(20 * PERIOD).unwrap();
    let mut rig = Rig::new(1, schedule);
    (0..2).for_each(|index| rig.serve(index, 1000));
    assert_eq!(marks(rig.cell.fetch_for(schedule.slot(0))), [100.0; SUBBANDS]);

    // Further ahead than the buffers reach, slot 1's own is lost.
    (2..10).for_each(|index| rig.serve(index, 1000));
    let in_force = rig.cell.fetch_for(schedule.slot(1));
    assert_eq!((marks(in_force), in_force.slot(), in_force.published_ns()), (vec![0.0; SUBBANDS], None, None));
    assert_eq!(marks(rig.cell.fetch_for(schedule.slot(8))), [108.0; SUBBANDS]);
}

#[test]
fn a_worker_that_is_behind_passes_over_the_slots_that_it_cannot_make() {
    let mut rig = Rig::with(schedule(), |setup| setup.with_lookahead(4));
    rig.submit_now(0).unwrap();
    rig.gates[0].entered();
    (1..=4).for_each(|index| rig.submit_now(index).unwrap());
    rig.clock.set(2 * PERIOD - 1000);
    rig.release();
    // Slot 0 took almost two periods, which slots 1 and 2 no longer have.
    assert_eq!(fates(rig.cell.counts()), [2, 1, 2, 0]);
    assert_eq!(marks(rig.cell.fetch_for(schedule().slot(4))), [104.0; SUBBANDS]);
}

#[test]
fn a_skipped_slot_is_silent_and_no_miss_but_a_stall_still_is() {
    let mut rig = Rig::new(2, schedule());
    let mut telemetry = rig.cell.telemetry(16);
    for index in [0, 10, 20, 50] {
        rig.serve(index, 1000);
        rig.cell.skip(index as u32 + 1, 9).unwrap();
        assert_eq!(marks(rig.cell.fetch_for(schedule().slot(index))), [100.0 + index as f32; SUBBANDS]);
        let mut weights = [1.0.into(); SUBBANDS * 12];
        rig.cell.fetch_for(schedule().slot(index + 9)).copy_to(&mut weights).unwrap();
        assert_eq!(weights, [0.0.into(); SUBBANDS * 12]);
    }
    assert_eq!(rig.submit(59), Err(SubmitError::Refused(Refusal::Repeated)));
    assert_eq!(marks(rig.cell.fetch_for(schedule().slot(60))), [150.0; SUBBANDS], "a missed slot holds the last");

    let counts = rig.cell.finish();
    assert_eq!((fates(counts), counts.idle, counts.missed_by_host), ([4, 0, 20, 0], 36, 20));
    let dropped = telemetry.drain().filter(|record| record.fate == Fate::Dropped);
    assert_eq!(dropped.map(|record| (record.slot.index, record.slots)).collect::<Vec<_>>(), [(30, 20)]);
}

#[test]
fn the_totals_stay_exact_through_any_number_of_skips_while_a_worker_stalls() {
    let mut rig = Rig::new(1, schedule());
    rig.submit(0).unwrap();
    rig.gates[0].entered();
    for index in (0..1000).map(|cycle| 5 * cycle) {
        rig.cell.skip(index as u32 + 1, 1).unwrap();
        rig.cell.skip(index as u32 + 2, 3).unwrap();
        rig.submit(index + 5).unwrap();
    }
    rig.gates[0].order(Order::Finish);
    rig.solve(1000);
    let counts = rig.cell.counts();
    assert_eq!((fates(counts), counts.idle), ([1, 1, 999, 0], 4000));
}

#[test]
fn a_bare_ledger_skips_too() {
    let clock = HandClock::default();
    let mut ledger = Ledger::new(&clock, schedule());
    ledger.skip(1, 3).unwrap();
    ledger.skip(9, 0).unwrap();
    assert_eq!(serve(&mut ledger, 2, 2 * PERIOD, 1), Err(Refusal::OutOfOrder));
    serve(&mut ledger, 4, 4 * PERIOD, 1).unwrap();
    assert_eq!((fates(ledger.counts()), ledger.counts().idle), ([1, 0, 1, 0], 3));
}
