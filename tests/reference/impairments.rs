//! Distortion and the SIC residual: every algorithm reports them, and those that say so optimise for them.

use rsma::reference::Algorithm::{self, *};
use rsma::reference::{Batch, Tuning};
use rsma::{Effort, Settings, Solutions, UserRates, evaluate};

use crate::instance::{Instance, TIGHT, assert_close, matrix};

const SHARES: [(f32, f32); 3] = [(0.02, 0.0), (0.0, 0.02), (0.01, 0.01)];

fn impaired(seed: u64, (distortion, sic_residual): (f32, f32)) -> Instance {
    Instance { distortion, sic_residual, error: 0.01, ..Instance::uneven(seed) }
}

fn batch(instance: &Instance, algorithm: Algorithm, settings: Settings) -> Solutions {
    let mut solutions = Solutions::new(instance.shape, 1);
    let builder = Batch::builder(instance.shape).with_algorithm(algorithm).with_settings(settings);
    let mut batch = builder.with_tuning(Tuning::new().with_max_iterations(5)).build().unwrap();
    batch.solve(&instance.channel, &instance.conditions(), solutions.output()).unwrap();
    solutions
}

#[test]
fn every_algorithm_reports_what_evaluate_gives() {
    for (&algorithm, shares) in Algorithm::ALL.iter().flat_map(|algorithm| SHARES.map(|shares| (algorithm, shares))) {
        let instance = impaired(1, shares);
        let (solutions, mut truth) = (batch(&instance, algorithm, Settings::new()), [UserRates::ZERO; 3]);
        let precoder = solutions.precoders();
        let rate = evaluate(instance.shape, &instance.channel, &instance.conditions(), precoder, &mut truth).unwrap();
        assert_close(instance.score(&matrix(4, precoder)), rate, 1e-5, "evaluate");
        assert_close(solutions.outcomes()[0].weighted_sum_rate.into(), rate, 1e-3, algorithm);
        for (reported, truth) in solutions.rates().iter().zip(truth) {
            assert_close(reported.common_rate.into(), truth.common_rate.into(), 1e-3, algorithm);
            assert_close(reported.private_rate.into(), truth.private_rate.into(), 1e-3, algorithm);
        }
        let solution = instance.solve(algorithm, Tuning::new().with_max_iterations(5));
        assert_close(solution.weighted_sum_rate(), instance.score(&instance.precoder(&solution)), 1e-9, algorithm);
    }
}

#[test]
fn the_fractional_algorithms_end_at_a_kkt_point() {
    for instance in SHARES.map(|shares| impaired(2, shares)) {
        for algorithm in [Accelerated, FpHfpiS, RfpHfpiS] {
            instance.assert_kkt(&instance.solve(algorithm, TIGHT), 2e-3, algorithm);
        }
    }
}

#[test]
fn the_others_send_what_they_would_send_to_ideal_radios() {
    for &algorithm in Algorithm::ALL {
        let [ideal, real] = [(0.0, 0.0), (0.01, 0.01)].map(|shares| {
            let (distortion, sic_residual) = shares;
            batch(
                &Instance { distortion, sic_residual, ..Instance::rayleigh(3, 4, 3, 100.0) },
                algorithm,
                Settings::new(),
            )
        });
        assert_eq!(ideal.precoders() != real.precoders(), algorithm.optimises_for_impairments(), "{algorithm}");
    }
}

#[test]
fn the_real_time_solver_matches_double_precision() {
    for shares in SHARES {
        for (effort, least) in [(Effort::Realtime, 0.995), (Effort::Best, 0.999)] {
            let (mut single, mut double) = (0.0, 0.0);
            for instance in (0..12).map(|seed| Instance { power: 200.0, ..impaired(seed, shares) }) {
                let solutions = batch(&instance, Accelerated, Settings::new().with_effort(effort));
                single += f64::from(solutions.outcomes()[0].weighted_sum_rate);
                double += instance.rate(Accelerated);
            }
            assert!(single >= least * double, "{shares:?}, {effort:?}: {}", single / double);
        }
    }
}
