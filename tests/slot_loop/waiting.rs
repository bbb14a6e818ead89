//! What a worker does between slots, and under which policy.

use std::sync::atomic::Ordering;
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use rsma::runtime::{Engine, Placement, Setup, Waiting, Warning};
use rsma::slot::Schedule;
use rsma::{Complex32, Conditions, Deadline, Error, Output};

use crate::rig::{Echo, HandClock, PERIOD, SUBBANDS, UNIT, schedule, setup};

/// Serves a slot at the instant that the next is due, when a worker that spins at all does, and sees if it goes quiet.
fn sleeps_after_a_slot(setup: &Setup, clock: &HandClock) -> bool {
    let mut cell = setup.spawn_with(|_| Ok(Echo)).unwrap().start(schedule());
    clock.set(PERIOD);
    cell.submit_in_place(0, &UNIT).unwrap();
    cell.flush().unwrap();
    let before = clock.readings.load(Ordering::SeqCst);
    std::thread::sleep(Duration::from_millis(30));
    clock.readings.load(Ordering::SeqCst) - before < 10
}

fn worker_cpu() -> usize {
    setup(1).0.spawn_with(|_| Ok(Echo)).unwrap().pinned_cpus().next().expect("a worker is pinned")
}

#[test]
fn spinning_on_the_hosts_only_cpu_is_a_warning_and_the_worker_sleeps() {
    let cpu = worker_cpu();
    assert_eq!(Placement::new().with_cpu(cpu).unwrap().apply(), []);
    for waiting in [Waiting::Spin, Waiting::Hybrid] {
        let (setup, clock) = setup(SUBBANDS);
        let setup = setup.with_waiting(waiting);
        let warned = setup.spawn_with(|_| Ok(Echo)).unwrap().warnings().contains(&Warning::SpinSharesCpu(cpu));
        assert_eq!(warned, waiting == Waiting::Spin);
        assert!(sleeps_after_a_slot(&setup, &clock));
    }
}

#[test]
#[ignore = "needs the privilege for SCHED_FIFO"]
fn a_real_time_worker_only_sleeps() {
    let (setup, clock) = setup(SUBBANDS);
    let setup = setup.with_waiting(Waiting::Hybrid).with_priority(1);
    let workers = setup.spawn_with(|_| Ok(Echo)).unwrap();
    assert!(!workers.warnings().iter().any(|warning| matches!(warning, Warning::NoPriority(_))));
    assert!(sleeps_after_a_slot(&setup, &clock));
}

/// Reports its thread's scheduling policy whenever it is called.
struct Spy(Sender<i64>);

impl Engine for Spy {
    fn solve_slot(&mut self, h: &[Complex32], c: &Conditions, output: Output, by: Deadline) -> Result<(), Error> {
        // SAFETY: takes no pointers.
        self.0.send(unsafe { libc::syscall(libc::SYS_sched_getscheduler, 0) } as _).unwrap();
        Echo.solve_slot(h, c, output, by)
    }

    fn warm_up(&mut self, _: &[Complex32], _: &Conditions, _: Output) {
        self.0.send(-1).unwrap();
    }
}

#[test]
#[ignore = "needs the privilege for SCHED_FIFO"]
fn a_worker_does_not_inherit_the_hosts_real_time_policy() {
    assert_eq!(Placement::new().with_priority(1).unwrap().apply(), []);
    let (policy, policies) = channel();
    let mut cell = setup(SUBBANDS).0.spawn_with(|_| Ok(Spy(policy.clone()))).unwrap().start(schedule());
    cell.submit_in_place(0, &UNIT).unwrap();
    assert_eq!(policies.recv(), Ok(libc::SCHED_OTHER.into()));
}

#[test]
fn a_worker_computes_nothing_between_long_slots() {
    let ((call, calls), (setup, clock)) = (channel(), setup(SUBBANDS));
    let workers = setup.with_waiting(Waiting::Hybrid).spawn_with(|_| Ok(Spy(call.clone()))).unwrap();
    let mut cell = workers.start(Schedule::new(0, 10_000_000).unwrap());
    cell.submit_in_place(0, &UNIT).unwrap();
    cell.flush().unwrap();
    for now_ns in (9_000_000..10_000_000).step_by(100_000) {
        clock.set(now_ns);
        std::thread::sleep(Duration::from_millis(3));
    }
    drop(cell);
    assert_eq!(calls.try_iter().count(), 1);
}
