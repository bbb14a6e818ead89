//! `Batch`: names, threads, the choice of path, and refusals.

use std::time::Duration;

use rsma::reference::Algorithm::{self, *};
use rsma::reference::{Batch, BatchBuilder, Error, Tuning};
use rsma::{Complex32, Conditions, DynSolver, Effort, Settings, Shape, Solutions, Status};

use crate::instance::{Instance, assert_close, matrix, rayleigh};

fn shape() -> Shape {
    Shape::new(3, 2).unwrap()
}

fn solve(builder: BatchBuilder<'_>, shape: Shape, channels: &[Complex32], conditions: &Conditions<'_>) -> Solutions {
    let mut solutions = Solutions::new(shape, channels.len() / shape.channel_len());
    builder.build().unwrap().solve(channels, conditions, solutions.output()).unwrap();
    solutions
}

#[test]
fn names_parse_back() {
    for &algorithm in Algorithm::ALL {
        assert_eq!(algorithm.to_string().parse(), Ok(algorithm));
    }
    assert_eq!("RFP-HFPI-s".parse(), Ok(RfpHfpiS));
    assert!("zf".parse::<Algorithm>().unwrap_err().to_string().contains("\"zf\"; use one of accelerated, "));
}

#[test]
fn the_default_is_the_vectorised_solver_on_any_number_of_threads() {
    let (channels, weights) = (rayleigh(0, 150 * 6), rayleigh(1, 300).iter().map(|x| x.norm()).collect::<Vec<_>>());
    let conditions = Conditions::new(100.0).with_weights(&weights[..]);
    for (algorithm, common_stream) in [(Accelerated, true), (Sdma, false)] {
        let mut direct = Solutions::new(shape(), 150);
        let mut solver = DynSolver::new(shape(), Settings::new().with_common_stream(common_stream)).unwrap();
        solver.solve(&channels, &conditions, direct.output()).unwrap();
        for threads in [1, 2, 7] {
            let builder = Batch::builder(shape()).with_algorithm(algorithm).with_threads(threads);
            assert!(solve(builder, shape(), &channels, &conditions) == direct, "{algorithm} on {threads} threads");
        }
    }
}

#[test]
fn each_instance_gets_its_own_conditions_and_covariances() {
    let instances = (0..5).map(|n| {
        let diagonal = |i: u64| Complex32::from(if (i % 9).is_multiple_of(4) { 0.01 * (n + i) as f32 } else { 0.0 });
        let covariances = Some((0..18).map(diagonal).collect());
        Instance { weights: vec![1.0, 0.5 * n as f32], covariances, ..Instance::rayleigh(n, 3, 2, 50.0) }
    });
    let instances: Vec<_> = instances.collect();
    let channels: Vec<_> = instances.iter().flat_map(|instance| instance.channel.clone()).collect();
    let weights: Vec<_> = instances.iter().flat_map(|instance| instance.weights.clone()).collect();
    let covariances: Vec<_> = instances.iter().flat_map(|instance| instance.covariances.clone().unwrap()).collect();
    for (algorithm, threads, len) in [(Accelerated, 1, 90), (FpHfpiS, 2, 90), (Gpi, 9, 90), (Sdma, 3, 18)] {
        let builder = Batch::builder(shape())
            .with_algorithm(algorithm)
            .with_threads(threads)
            .with_covariances(&covariances[..len]);
        let solutions = solve(builder, shape(), &channels, &Conditions::new(50.0).with_weights(&weights[..]));
        for (n, instance) in instances.iter().enumerate() {
            let alone = Instance { covariances: Some(covariances[n * 18 % len..][..18].to_vec()), ..instance.clone() };
            let written = alone.score(&matrix(3, &solutions.precoders()[n * 9..][..9]));
            assert_close(written, alone.rate(algorithm), 1e-4, algorithm);
            assert_close(written, solutions.outcomes()[n].weighted_sum_rate.into(), 1e-4, algorithm);
        }
    }
}

#[test]
fn past_the_real_time_sizes_the_default_runs_in_double_precision_and_beats_the_baselines() {
    for (antennas, users) in [(257, 2), (3, 33)] {
        let instance = Instance::rayleigh(0, antennas, users, 100.0);
        let builder = Batch::builder(instance.shape);
        assert!(!builder.build().unwrap().is_vectorised());
        let rate = |builder| {
            solve(builder, instance.shape, &instance.channel, &instance.conditions()).outcomes()[0].weighted_sum_rate
        };
        let realtime = rate(builder);
        assert!(rate(builder.with_settings(Settings::new().with_effort(Effort::Best))) >= realtime - 1e-3);
        for baseline in [RfpHfpiS, Rzf, Sdma] {
            assert!(realtime >= rate(builder.with_algorithm(baseline)) - 1e-3, "{baseline} at {antennas}x{users}");
        }
    }
}

#[test]
fn a_bad_channel_is_rejected_and_harms_no_other_instance() {
    let clean = rayleigh(0, 18);
    let mut channels = clean.clone();
    (channels[0].im, channels[6].re) = (f32::NAN, 1e30);
    for &algorithm in Algorithm::ALL.iter().filter(|algorithm| !matches!(algorithm, Accelerated | Sdma)) {
        let builder =
            Batch::builder(shape()).with_algorithm(algorithm).with_tuning(Tuning::new().with_max_iterations(3));
        let [bad, good] = [&channels, &clean].map(|channels| solve(builder, shape(), channels, &Conditions::new(10.0)));
        assert!(bad.outcomes()[..2].iter().all(|outcome| outcome.status == Status::Rejected), "{algorithm}");
        assert_eq!(bad.precoders()[..18], [Complex32::ZERO; 18]);
        assert_eq!(bad.precoders()[18..], good.precoders()[18..], "{algorithm}");
    }
}

#[test]
fn a_time_limit_that_has_passed_leaves_a_start_at_full_power() {
    let instance = Instance::uneven(0);
    for &algorithm in Algorithm::ALL.iter().filter(|&&algorithm| algorithm != Rzf) {
        let solution = instance.solve(algorithm, Tuning::new().with_time_limit(Duration::ZERO));
        assert_eq!((solution.status(), solution.trace().len()), (Status::Deadline, 1), "{algorithm}");
        assert_close(instance.precoder(&solution).norm_squared(), 20.0, 1e-9, algorithm);
    }
}

#[test]
fn mistakes_are_refused_before_anything_is_written() {
    let builder = Batch::builder(shape()).with_algorithm(FpHfpi);
    let refusal = |builder: BatchBuilder<'_>| builder.build().unwrap_err().to_string();
    assert_eq!(refusal(builder.with_threads(0)), "the number of threads is 0, but must be from 1 to 1024");
    assert_eq!(
        refusal(builder.with_tuning(Tuning::new().with_rho(-1.0))),
        "rho is -1, but must be finite and not negative"
    );
    assert!(
        refusal(builder.with_tuning(Tuning::new().with_common_share(f64::NAN))).starts_with("the common share is NaN")
    );
    assert!(
        refusal(builder.with_tuning(Tuning::new().with_sample_average(usize::MAX, 0)))
            .starts_with("the number of samples")
    );
    assert!(refusal(builder.with_covariances(&[Complex32::ZERO; 17])).contains("17 elements, where K·L·L = 18"));
    let huge = Batch::builder(Shape::new(1024, 128).unwrap()).with_algorithm(Sca);
    assert_eq!(huge.build().unwrap_err(), Error::TooLarge(Sca));

    let (channels, mut solutions) = (rayleigh(0, 18), Solutions::new(shape(), 3));
    let mut two_covariances = builder.with_covariances(&[Complex32::ZERO; 36]).build().unwrap();
    let result = two_covariances.solve(&channels, &Conditions::new(1.0), solutions.output());
    assert!(matches!(result, Err(Error::CovarianceLength { found: 36, .. })));
    let last_is_bad = Conditions::new(1.0).with_noise(&[1.0, 1.0, 1.0, 1.0, 1.0, 0.0]);
    assert!(builder.with_threads(3).build().unwrap().solve(&channels, &last_is_bad, solutions.output()).is_err());
    assert_eq!(solutions, Solutions::new(shape(), 3));
}
