//! The `no_std` accounting, with no threads.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rsma::slot::{Cause, Fate, HoldLast, Ledger, Record, Refusal, Schedule, ScheduleError, Service};
use rsma::{Clock, Complex32, Precoder, Report, Status};

use crate::rig::{HandClock, PERIOD, fates, schedule};

pub fn serve(ledger: &mut Ledger<&HandClock>, number: u32, at_ns: u64, solve_ns: u64) -> Result<Record, Refusal> {
    let clock = *ledger.clock();
    clock.set(at_ns);
    ledger.serve(number, |_, _| {
        clock.advance(solve_ns);
        Service::Full
    })
}

#[test]
fn the_deadline_itself_is_on_time_and_a_nanosecond_more_is_late() {
    let clock = HandClock::default();
    let mut ledger = Ledger::new(&clock, schedule().with_deadline_ns(300_000).unwrap());
    assert_eq!(serve(&mut ledger, 0, 0, 300_000).unwrap().fate, Fate::OnTime);
    let record = serve(&mut ledger, 1, PERIOD, 300_001).unwrap();
    assert_eq!((record.fate, record.cause), (Fate::Late, Some(Cause::Solver)));
}

#[test]
fn a_late_producer_cannot_hide_a_miss_behind_a_quick_solve() {
    let clock = HandClock::default();
    let record = serve(&mut Ledger::new(&clock, schedule()), 0, 490_000, 20_000).unwrap();
    let timing = record.timing.unwrap();
    assert_eq!((timing.wait_ns, timing.solve_ns, timing.latency_ns), (490_000, 20_000, 510_000));
    assert_eq!((record.fate, record.cause), (Fate::Late, Some(Cause::Host)));
}

#[test]
fn waiting_behind_an_overlong_solve_is_the_solvers_fault() {
    let clock = HandClock::default();
    let mut ledger = Ledger::new(&clock, schedule());
    serve(&mut ledger, 0, 0, 900_000).unwrap();
    assert_eq!(serve(&mut ledger, 1, 900_000, 200_000).unwrap().cause, Some(Cause::Solver));
}

#[test]
fn a_producer_that_stops_for_good_still_has_its_slots_counted() {
    let clock = HandClock::default();
    let mut ledger = Ledger::new(&clock, schedule());
    serve(&mut ledger, 0, 0, 1).unwrap();
    clock.set(10 * PERIOD);
    ledger.expire();
    assert_eq!(fates(ledger.counts()), [1, 0, 8, 0], "slot 9 is due at this very instant");
    assert_eq!(serve(&mut ledger, 8, 10 * PERIOD, 0), Err(Refusal::OutOfOrder));
    assert_eq!(serve(&mut ledger, 9, 10 * PERIOD, 0).unwrap().fate, Fate::OnTime);
}

#[test]
fn slot_numbers_wrap() {
    for wrap in [20, 20_480, 1 << 32] {
        let clock = HandClock::default();
        let mut ledger = Ledger::new(&clock, schedule().with_numbers((wrap - 2) as u32, wrap).unwrap());
        for (index, number) in (0..).zip([wrap - 2, wrap - 1, 0, 1]) {
            assert_eq!(serve(&mut ledger, number as u32, index * PERIOD, 1).unwrap().slot.index, index);
        }
        assert_eq!(serve(&mut ledger, (wrap - 1) as u32, 4 * PERIOD, 1), Err(Refusal::OutOfOrder));
        assert_eq!(fates(ledger.counts()), [4, 0, 0, 0]);
    }
}

#[test]
fn a_stall_of_many_wraps_is_counted_in_full() {
    let clock = HandClock::default();
    let mut ledger = Ledger::new(&clock, schedule().with_numbers(0, 20).unwrap());
    serve(&mut ledger, 0, 0, 1).unwrap();
    serve(&mut ledger, 0, 2_000_000_000 * PERIOD, 1).unwrap();
    assert_eq!(fates(ledger.counts()), [2, 0, 1_999_999_999, 0]);
}

#[test]
fn bad_slot_numbers_are_refused_and_do_not_disturb_the_next() {
    let clock = HandClock::default();
    let mut ledger = Ledger::new(&clock, schedule().with_numbers(0, 20_480).unwrap());
    serve(&mut ledger, 5, 5 * PERIOD, 1).unwrap();
    let bad = [(5, Refusal::Repeated), (4, Refusal::OutOfOrder)];
    for (number, refusal) in bad.into_iter().chain([23, 20_479, 20_486].map(|n| (n, Refusal::OffSchedule))) {
        assert_eq!(ledger.serve(number, |_, _| unreachable!()), Err(refusal), "{number}");
    }
    assert_eq!(serve(&mut ledger, 6, 6 * PERIOD, 1).unwrap().fate, Fate::OnTime);
    assert_eq!((fates(ledger.counts()), ledger.counts().refused), ([2, 0, 5, 0], 5));
}

#[test]
fn impossible_schedules_are_refused() {
    assert_eq!(Schedule::new(0, 0), Err(ScheduleError::Period));
    assert_eq!(schedule().with_deadline_ns(0), Err(ScheduleError::Deadline));
    for (first, wrap) in [(0, 0), (20, 20), (0, (1 << 32) + 1)] {
        assert_eq!(schedule().with_numbers(first, wrap), Err(ScheduleError::Numbers));
    }
}

#[test]
fn a_rejected_subband_holds_its_precoder_and_its_tag() {
    let precoders = |mark: f32| [Precoder::<2, 1>::from_fn(|_, _| Complex32::from(mark)); 3];
    let reports = |statuses: [Status; 3]| {
        statuses.map(|status| {
            let mut report = Report::UNSOLVED;
            report.outcome.status = status;
            report
        })
    };
    let (mut held, [first, second]) = (HoldLast::EMPTY, [0, 1].map(|index| schedule().slot(index)));
    held.publish(first, &precoders(1.0), &reports([Status::Rejected, Status::Converged, Status::Converged]));
    let service =
        held.publish(second, &precoders(2.0), &reports([Status::Rejected, Status::Rejected, Status::Deadline]));
    assert_eq!(service, Service::Rejected);
    assert_eq!(held.precoders().map(|precoder| precoder.common()[0].re), [0.0, 1.0, 2.0]);
    assert_eq!(held.slots(), &[None, Some(first), Some(second)]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    /// Checked against a table with one entry for each slot.
    #[test]
    fn every_slot_ends_exactly_once(
        deadline_ns in 1..3 * PERIOD,
        steps in prop::collection::vec((0..3 * PERIOD, -3..3_i64, 0..2 * PERIOD, prop::bool::weighted(0.1)), 1..80),
    ) {
        let clock = HandClock::default();
        let mut ledger = Ledger::new(&clock, schedule().with_deadline_ns(deadline_ns).unwrap().with_numbers(7, 16).unwrap());
        let mut table = Vec::new();
        for (idle_ns, offset, solve_ns, rejected) in steps {
            clock.advance(idle_ns);
            let index = (clock.now_ns() / PERIOD) as i64 + offset;
            let result = ledger.serve((index + 7).rem_euclid(16) as u32, |_, _| {
                clock.advance(solve_ns);
                if rejected { Service::Rejected } else { Service::Full }
            });
            prop_assert_eq!(result.is_ok(), index >= table.len() as i64);
            if result.is_ok() {
                let late = clock.now_ns() > index as u64 * PERIOD + deadline_ns;
                table.resize(index as usize, Fate::Dropped);
                table.push(if rejected { Fate::Rejected } else if late { Fate::Late } else { Fate::OnTime });
            }
        }
        ledger.expire();
        while table.len() as u64 * PERIOD + deadline_ns < clock.now_ns() {
            table.push(Fate::Dropped);
        }
        let (counts, count) = (ledger.counts(), |fate| table.iter().filter(|&&other| other == fate).count() as u64);
        prop_assert_eq!(fates(counts), [Fate::OnTime, Fate::Late, Fate::Dropped, Fate::Rejected].map(count));
        prop_assert_eq!(counts.missed_by_solver + counts.missed_by_host, counts.late + counts.dropped);
    }
}
