//! Which slot a number means, and whose clock the slots follow.

use rsma::slot::{Fate, Ledger, Refusal, Schedule};

use crate::ledger::serve;
use crate::rig::{Echo, HandClock, PERIOD, SUBBANDS, UNIT, fates, schedule, setup};

#[test]
fn an_estimate_that_is_late_by_less_than_a_wrap_is_late_and_blocks_nothing() {
    let cases = (1..20).map(|late| (20, late)).chain([10_239, 10_240, 12_000, 20_470].map(|late| (20_480, late)));
    for (wrap, late) in cases {
        let (clock, schedule) = (HandClock::default(), schedule().with_numbers(3, wrap).unwrap());
        let mut ledger = Ledger::new(&clock, schedule);
        let mut fate = |index, at| {
            serve(&mut ledger, schedule.slot(index).number, at * PERIOD, 1)
                .map(|record| (record.slot.index, record.fate))
        };
        assert_eq!(fate(0, 0), Ok((0, Fate::OnTime)));
        assert_eq!(fate(1, 1 + late), Ok((1, Fate::Late)), "{late} of {wrap}");
        assert_eq!(fate(1 + late, 1 + late), Ok((1 + late, Fate::OnTime)), "{late} of {wrap}");
    }
}

#[test]
fn a_stale_number_is_not_taken_for_an_early_one() {
    let clock = HandClock::default();
    let mut ledger = Ledger::new(&clock, schedule().with_numbers(0, 20).unwrap());
    serve(&mut ledger, 14, 34 * PERIOD, 1).unwrap();
    for stale in 0..14 {
        assert_eq!(serve(&mut ledger, stale, 34 * PERIOD, 1), Err(Refusal::OutOfOrder), "{stale}");
    }
    assert_eq!(serve(&mut ledger, 15, 35 * PERIOD, 1).unwrap().fate, Fate::OnTime);
}

#[test]
fn a_host_that_works_ahead_resumes_ahead_after_any_stall() {
    for stall in 0..45 {
        let clock = HandClock::default();
        let mut ledger = Ledger::new(&clock, schedule().with_numbers(0, 20).unwrap());
        for now in [0, 1, 2 + stall, 3 + stall] {
            assert_eq!(serve(&mut ledger, (now as u32 + 4) % 20, now * PERIOD, 1).unwrap().slot.index, now + 4);
        }
    }
}

/// The host wakes on the radio's slot boundaries, once a second, and the radio's oscillator is 10 ppm off.
#[test]
fn a_cell_on_the_radios_clock_is_on_time_through_an_hour_of_drift() {
    const SECOND: u64 = 2000;
    let schedule =
        Schedule::new(0, PERIOD).unwrap().with_deadline_ns(350_000).unwrap().with_numbers(0, 20_480).unwrap();
    let on_time = |follows_radio: bool, seconds: u64| {
        let (setup, clock) = setup(SUBBANDS);
        let mut cell = setup.spawn_with(|_| Ok(Echo)).unwrap().start(schedule);
        for slot in (0..seconds).map(|second| schedule.slot(second * SECOND)) {
            clock.set(slot.start_ns + if follows_radio { 0 } else { slot.start_ns / 100_000 });
            cell.submit_in_place(slot.number, &UNIT).unwrap();
            cell.skip(schedule.slot(slot.index + 1).number, SECOND as u32 - 1).unwrap();
            cell.flush().unwrap();
        }
        fates(cell.finish())
    };
    assert_eq!(on_time(true, 3600), [3600, 0, 0, 0]);
    assert_eq!(on_time(false, 60), [36, 24, 0, 0], "another clock has drifted past the deadline after 35 s");
}
