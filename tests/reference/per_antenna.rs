//! The per-antenna power limit.

use rsma::reference::Algorithm::{self, *};
use rsma::reference::Tuning;
use rsma::{Conditions, DynSolver, PowerLimit, Settings, Solutions};

use crate::instance::{Instance, assert_close};

fn limited(instance: Instance) -> Instance {
    Instance { limit: PowerLimit::PerAntenna, ..instance }
}

#[test]
fn one_user_gets_equal_gain_transmission() {
    let instance = limited(Instance::rayleigh(0, 4, 1, 8.0));
    let amplitude: f64 = instance.channel.iter().map(|h| f64::from(h.norm())).sum();
    for algorithm in [Fp, Wmmse, Sca] {
        let rate = instance.solve(algorithm, Tuning::new().with_outer_tolerance(1e-6)).weighted_sum_rate();
        assert_close(rate, (1.0 + 2.0 * amplitude * amplitude).log2(), 1e-3, algorithm);
    }
}

#[test]
fn the_cone_programs_price_each_antenna_and_beat_scaling_down() {
    let instance = limited(Instance::uneven(0));
    let solution = instance.solve(Sca, Tuning::new().with_outer_tolerance(1e-7));
    assert_eq!(solution.mu().len(), 4);
    instance.assert_kkt(&solution, 2e-2, Sca);
    assert!(solution.weighted_sum_rate() > instance.rate(FpHfpi) + 0.1);
}

#[test]
fn the_accelerated_solver_comes_within_2_percent_of_clarabel() {
    for (antennas, users, power) in [(6, 2, 1e-3), (4, 4, 1.0), (4, 4, 100.0), (8, 3, 100.0)] {
        let tuning = Tuning::new().with_outer_tolerance(1e-4 * f64::from(power).min(1.0));
        let (mut ours, mut clarabels) = (0.0, 0.0);
        for seed in 0..4 {
            let instance = limited(Instance::rayleigh(seed, antennas, users, power));
            let conditions = Conditions::new(power).with_power_limit(PowerLimit::PerAntenna);
            let mut solutions = Solutions::new(instance.shape, 1);
            let mut solver = DynSolver::new(instance.shape, Settings::new()).unwrap();
            solver.solve(&instance.channel, &conditions, solutions.output()).unwrap();
            ours += f64::from(solutions.outcomes()[0].weighted_sum_rate);
            clarabels += instance.solve(Sca, tuning).weighted_sum_rate();
        }
        assert!(ours >= 0.98 * clarabels, "{antennas}x{users} at {power}: {ours} against {clarabels}");
    }
}

#[test]
fn every_algorithm_keeps_its_busiest_antenna_at_the_limit() {
    let instance = limited(Instance::uneven(1));
    for &algorithm in Algorithm::ALL {
        let solution = instance.solve(algorithm, Tuning::new().with_max_iterations(5));
        let w = instance.precoder(&solution);
        assert_close(w.row_iter().map(|row| row.norm_squared()).fold(0.0, f64::max), 5.0, 1e-9, algorithm);
        assert_close(solution.weighted_sum_rate(), instance.score(&w), 1e-6, algorithm);
    }
}
