//! Solving leaves the heap alone, whatever the settings.

use std::sync::atomic::Ordering;

use rsma::{Conditions, Deadline, DynSolver, Effort, PowerLimit, Settings, Simd, Solutions, Tracker};

use crate::deadline::Ticking;
use crate::heap::{COUNTED, HEAP_CALLS};
use crate::hfpi::HFPI;
use crate::objectives::each_objective;
use crate::support::{Draws, shape};

fn heap_calls(work: impl FnOnce()) -> usize {
    let before = HEAP_CALLS.load(Ordering::SeqCst);
    COUNTED.set(true);
    work();
    COUNTED.set(false);
    HEAP_CALLS.load(Ordering::SeqCst) - before
}

#[test]
fn solving_never_allocates() {
    assert_eq!(heap_calls(|| drop(std::hint::black_box(Box::new(0)))), 2);
    let shape = shape(3, 4);
    let (channels, mut solutions) = (Draws(1).rayleigh(shape, 19), Solutions::new(shape, 19));
    let active: Vec<_> = (0..19 * 4).map(|index| index % 5 != 0).collect();
    for simd in Simd::available() {
        for (effort, limit) in [(Effort::Realtime, PowerLimit::Total), (Effort::Best, PowerLimit::PerAntenna)] {
            let mut solver =
                DynSolver::new(shape, Settings::new().with_effort(effort).with_simd(simd).unwrap()).unwrap();
            let conditions = Conditions::new(100.0).with_csit_error(0.01).with_power_limit(limit);
            let impaired = conditions.with_active(&active).with_distortion(1e-3).with_sic_residual(0.01);
            for conditions in [conditions, impaired].into_iter().chain(each_objective(impaired, 1.0)) {
                assert_eq!(heap_calls(|| solver.solve(&channels, &conditions, solutions.output()).unwrap()), 0);
            }
        }
        let mut tracker = Tracker::new(shape, 19, HFPI.with_simd(simd).unwrap()).unwrap();
        let conditions = Conditions::new(100.0).with_csit_error(0.01).with_active(&active).with_distortion(1e-3);
        for (limit, budget_ns) in [(PowerLimit::Total, u64::MAX), (PowerLimit::PerAntenna, 20_000)] {
            let (conditions, clock) = (conditions.with_power_limit(limit), Ticking::default());
            let deadline = Some(Deadline::new(&clock, budget_ns));
            assert_eq!(heap_calls(|| tracker.track(&channels, &conditions, solutions.output(), deadline).unwrap()), 0);
        }
    }
}
