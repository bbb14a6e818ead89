//! Closed forms, published values, and the problems that have no good answer.

use std::f32::consts::PI;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rsma::reference::Algorithm::{self, *};
use rsma::reference::{Problem, Tuning};
use rsma::{Complex32, Status};

use crate::instance::{Instance, assert_close, matrix};

#[test]
fn one_user_gets_the_capacity_of_its_channel() {
    let instance = Instance { noise: vec![0.5], ..Instance::rayleigh(0, 3, 1, 10.0) };
    let capacity = (1.0 + 20.0 * matrix(1, &instance.channel).norm_squared()).log2();
    Algorithm::ALL.iter().for_each(|&algorithm| assert_close(instance.rate(algorithm), capacity, 1e-4, algorithm));
}

#[test]
fn orthogonal_users_get_weighted_water_filling() {
    let channel = [2.0, 0.0, 0.0, 1.0].map(Complex32::from).to_vec();
    for weight in [1.0, 2.0] {
        let instance = Instance { weights: vec![1.0, weight as f32], ..Instance::new(2, channel.clone(), 10.0) };
        // p_k = δ_k·level − 1/g_k.
        let level: f64 = (10.0 + 0.25 + 1.0) / (1.0 + weight);
        let optimum = (4.0 * level).log2() + weight * (weight * level).log2();
        // Times a larger weight, GPI's soft minimum overvalues a faint common stream, so its optimum is another.
        let is_exact = |algorithm| algorithm != Rzf && (algorithm != Gpi || weight == 1.0);
        for &algorithm in Algorithm::ALL.iter().filter(|&&algorithm| is_exact(algorithm)) {
            let tuning = Tuning::new().with_outer_tolerance(1e-7).with_inner_tolerance(1e-7);
            assert_close(instance.solve(algorithm, tuning).weighted_sum_rate(), optimum, 1e-4, algorithm);
        }
    }
}

/// Sum rates from a public reproduction of Mao, Clerckx and Li (2018).
#[test]
fn two_users_reach_the_published_sum_rates() {
    for (ninths, published) in [(1.0, 11.6864), (2.0, 13.5309), (3.0, 14.7095), (4.0, 15.2511)] {
        let second = (0..4).map(|l| Complex32::cis(-PI * ninths / 9.0 * l as f32));
        let instance = Instance::new(4, [Complex32::ONE; 4].into_iter().chain(second).collect(), 100.0);
        for algorithm in [Accelerated, RfpHfpiS, FpHfpi, Sca, Gpi] {
            let rate = instance.solve(algorithm, Tuning::new().with_outer_tolerance(1e-6)).weighted_sum_rate();
            assert_close(rate, published, 0.01, format_args!("{algorithm} at {ninths}π/9"));
        }
    }
}

#[test]
fn rzf_is_the_regularised_inverse_with_equal_powers() {
    let instance = Instance::rayleigh(1, 5, 3, 6.0);
    let h = matrix(3, &instance.channel);
    let expected =
        (h.adjoint() * &h + crate::instance::Matrix::identity(5, 5).scale(0.5)).try_inverse().unwrap() * h.adjoint();
    let w = instance.precoder(&instance.solve(Rzf, Tuning::new()));
    for k in 0..3 {
        assert_close((expected.column(k).normalize().scale(2f64.sqrt()) - w.column(k + 1)).norm(), 0.0, 1e-9, k);
    }
}

#[test]
fn the_units_of_the_problem_do_not_matter() {
    let plain = Instance { error: 0.02, ..Instance::uneven(0) };
    let physical = Instance {
        channel: plain.channel.iter().map(|h| h * 1e-5).collect(),
        power: plain.power * 1e-4,
        noise: plain.noise.iter().map(|noise| noise * 1e-14).collect(),
        weights: plain.weights.iter().map(|weight| weight * 1e-6).collect(),
        error: plain.error * 1e-10,
        ..plain.clone()
    };
    for &algorithm in Algorithm::ALL {
        let [a, b] =
            [&plain, &physical].map(|instance| instance.solve(algorithm, Tuning::new().with_max_iterations(8)));
        assert_close(b.weighted_sum_rate() * 1e6, a.weighted_sum_rate(), 1e-3, algorithm);
        assert_close(physical.precoder(&b).norm_squared(), 2e-3, 1e-9, algorithm);
        a.mu().iter().zip(b.mu()).for_each(|(a, b)| assert_close(b * 1e2 / a, 1.0, 1e-2, algorithm));
    }
}

#[test]
fn an_inactive_user_is_as_good_as_absent() {
    let three = Instance::uneven(1);
    let mut channel = three.channel.clone();
    channel[8..].fill(Complex32::new(f32::NAN, 0.0));
    let conditions = three.conditions().with_active(&[true, true, false]);
    let masked = Problem::new(three.shape, &channel, &conditions).unwrap();
    let two = Instance {
        noise: three.noise[..2].to_vec(),
        weights: three.weights[..2].to_vec(),
        ..Instance::new(4, channel[..8].to_vec(), three.power)
    };
    let tuning = Tuning::new().with_max_iterations(8);
    for &algorithm in Algorithm::ALL {
        let solution = masked.solve(algorithm, &tuning).unwrap();
        assert_close(solution.weighted_sum_rate(), two.solve(algorithm, tuning).weighted_sum_rate(), 1e-3, algorithm);
        assert_eq!((three.precoder(&solution).column(3).norm(), solution.rates()[2].total_rate()), (0.0, 0.0));
    }
}

#[test]
fn a_problem_with_nothing_to_gain_gets_a_zero_precoder() {
    let base = Instance::rayleigh(0, 2, 2, 10.0);
    let silent = Instance { channel: vec![Complex32::ZERO; 4], ..base.clone() };
    for instance in [silent, Instance { power: 0.0, ..base.clone() }, Instance { weights: vec![0.0; 2], ..base }] {
        for &algorithm in Algorithm::ALL {
            let solution = instance.solve(algorithm, Tuning::new());
            assert_eq!((instance.precoder(&solution).norm(), solution.status()), (0.0, Status::Converged));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn awkward_problems_get_a_feasible_precoder_and_its_true_rate(
        seed: u64,
        (antennas, users) in (1..4usize, 1..4usize),
        power_exponent in -20..9i32,
        gains in prop::array::uniform3(prop::sample::select(vec![0.0f32, 1e-6, 1.0, 1.0, 10.0])),
        weights in prop::array::uniform3(prop::sample::select(vec![0.0f32, 1e-3, 1.0, 1.0])),
        error in prop::sample::select(vec![0.0f32, 0.1, 100.0]),
        identical: bool,
    ) {
        let mut instance = Instance::rayleigh(seed, antennas, users, 10f32.powi(power_exponent));
        let drawn = instance.channel.clone();
        for (n, h) in instance.channel.iter_mut().enumerate() {
            *h = drawn[if identical { n % antennas } else { n }] * gains[n / antennas];
        }
        (instance.weights, instance.error) = (weights[..users].to_vec(), error);
        for &algorithm in Algorithm::ALL {
            let solution = instance.solve(algorithm, Tuning::new().with_max_iterations(4));
            let w = instance.precoder(&solution);
            prop_assert!(w.norm_squared() <= f64::from(instance.power) * (1.0 + 1e-9), "{algorithm}");
            prop_assert!((solution.weighted_sum_rate() - instance.score(&w)).abs() < 1e-4, "{algorithm}");
        }
    }
}
