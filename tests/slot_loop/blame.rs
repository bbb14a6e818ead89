//! Who caused a miss.

use std::sync::Arc;
use std::time::Duration;

use rsma::runtime::{Engine, SystemClock};
use rsma::slot::{Ledger, Schedule};
use rsma::{Clock, Complex32, Conditions, Deadline, Error, Output};

use crate::ledger::serve;
use crate::rig::{Echo, HandClock, PERIOD, Rig, SUBBANDS, UNIT, schedule, setup};

/// The misses of the solver and of the host, when slots 0, 1000 and 2000 take these times.
fn misses(solves_ns: [u64; 3]) -> (u64, u64) {
    let clock = HandClock::default();
    let mut ledger = Ledger::new(&clock, schedule());
    for (number, solve_ns) in [0, 1000, 2000].into_iter().zip(solves_ns) {
        serve(&mut ledger, number, u64::from(number) * PERIOD, solve_ns).unwrap();
    }
    (ledger.counts().missed_by_solver, ledger.counts().missed_by_host)
}

#[test]
fn a_solver_that_can_meet_no_deadline_takes_every_miss() {
    assert_eq!(misses([200 * PERIOD; 3]), (2001, 0));
}

#[test]
fn one_long_solve_does_not_hide_the_hosts_stalls() {
    assert_eq!(misses([1000, 200 * PERIOD, 1000]), (201, 1798));
}

#[test]
fn the_mean_work_is_over_the_slots_that_were_served() {
    let mut rig = Rig::new(2, schedule());
    assert_eq!(rig.cell.mean_work_ns(), 0);
    rig.serve(0, 100_000_000);
    rig.serve(1000, 300_000_000);
    assert_eq!(rig.cell.mean_work_ns(), 200_000_000);
}

/// Is off its CPU for far longer than a slot.
struct Absent;

impl Engine for Absent {
    fn solve_slot(&mut self, h: &[Complex32], c: &Conditions, output: Output, by: Deadline) -> Result<(), Error> {
        std::thread::sleep(Duration::from_millis(100));
        Echo.solve_slot(h, c, output, by)
    }
}

/// The system's clock, 10 ppm fast.
struct RadioClock;

impl Clock for RadioClock {
    fn now_ns(&self) -> u64 {
        let now_ns = SystemClock.now_ns();
        now_ns + now_ns / 100_000
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs a thread's CPU time")]
fn time_off_the_cpu_is_not_the_solvers_on_the_hosts_own_clock() {
    let workers = setup(SUBBANDS).0.with_clock(Arc::new(RadioClock)).spawn_with(|_| Ok(Absent)).unwrap();
    let mut cell = workers.start(Schedule::new(RadioClock.now_ns(), 50_000_000).unwrap());
    cell.submit_in_place(0, &UNIT).unwrap();
    cell.flush().unwrap();
    let counts = cell.counts();
    assert_eq!((counts.late, counts.missed_by_host), (1, 1));
    assert!(cell.mean_work_ns() < 45_000_000);
}
