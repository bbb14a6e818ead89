//! The printed algorithms under a deadline.

use std::cell::Cell;

use rsma::reference::Algorithm::{self, *};
use rsma::reference::{Error, SlotSolver};
use rsma::{Clock, Conditions, Deadline, PowerLimit, Shape, Solutions, Status};

use crate::instance::{Instance, assert_close, matrix, rayleigh};

/// Moves on by one each time it is read.
struct Ticking(Cell<u64>);

impl Clock for Ticking {
    fn now_ns(&self) -> u64 {
        self.0.replace(self.0.get() + 1)
    }
}

fn solve(algorithm: Algorithm, ticks: u64) -> Solutions {
    let (shape, clock) = (Shape::new(4, 4).unwrap(), Ticking(Cell::new(0)));
    let mut solutions = Solutions::new(shape, 5);
    let mut solver = SlotSolver::new(algorithm, shape).unwrap();
    solver
        .solve(&rayleigh(0, 80), &Conditions::new(100.0), solutions.output(), Some(Deadline::new(&clock, ticks)))
        .unwrap();
    solutions
}

#[test]
fn with_time_to_spare_it_is_the_printed_algorithm() {
    for algorithm in [RfpHfpiS, Rzf] {
        for (outcome, channel) in solve(algorithm, u64::MAX).outcomes().iter().zip(rayleigh(0, 80).chunks(16)) {
            assert_eq!(outcome.status, Status::Converged);
            assert_close(
                outcome.weighted_sum_rate.into(),
                Instance::new(4, channel.to_vec(), 100.0).rate(algorithm),
                1e-5,
                algorithm,
            );
        }
    }
}

#[test]
fn a_deadline_is_shared_out_and_every_subband_gets_a_precoder() {
    for (ticks, iterations) in [(0, 0..=0), (50, 3..=10)] {
        let solutions = solve(RfpHfpiS, ticks);
        for (outcome, precoder) in solutions.outcomes().iter().zip(solutions.precoders().chunks(20)) {
            assert!(outcome.status == Status::Deadline && iterations.contains(&outcome.iterations), "{outcome:?}");
            assert_close(matrix(4, precoder).norm_squared(), 100.0, 1e-3, "power");
        }
    }
}

#[test]
fn solving_never_allocates() {
    let shape = Shape::new(12, 7).unwrap();
    let mut channels = rayleigh(0, 3 * shape.channel_len());
    channels[100].re = f32::NAN;
    let active = [true, false, true, true, true, true, true];
    let awkward =
        Conditions::new(10.0).with_csit_error(0.1).with_active(&active).with_power_limit(PowerLimit::PerAntenna);
    let mut solutions = Solutions::new(shape, 3);
    for algorithm in [RfpHfpiS, RfpHfpi, FpHfpiS, FpHfpi, Rzf] {
        let mut solver = None;
        assert!(allocation_counter::measure(|| solver = SlotSolver::new(algorithm, shape).ok()).count_total > 0);
        let (mut solver, clock) = (solver.unwrap(), Ticking(Cell::new(0)));
        for conditions in [Conditions::new(100.0), awkward, Conditions::new(0.0)] {
            let deadline = Some(Deadline::new(&clock, clock.now_ns() + 100));
            let heap = allocation_counter::measure(|| {
                solver.solve(&channels, &conditions, solutions.output(), deadline).unwrap()
            });
            assert_eq!(heap, allocation_counter::AllocationInfo::default(), "{algorithm}");
        }
    }
    assert_eq!(SlotSolver::new(Sca, shape).unwrap_err(), Error::SlotUnsupported(Sca));
}
