//! Imperfect CSIT: full covariances, and sample average approximation.

use rsma::reference::Algorithm::{self, *};
use rsma::reference::{Error, Tuning};
use rsma::study::{CorrelatedCell, one_ring_covariance};
use rsma::{Complex32, Shape};

use crate::instance::{Instance, TIGHT, assert_close};

const ROBUST: [Algorithm; 5] = [Accelerated, Sdma, FpHfpi, FpHfpiS, Gpi];

fn cell(kappa: f32) -> CorrelatedCell {
    let rings = [-0.5, 0.1, 0.4].map(|angle| one_ring_covariance(4, angle, 0.4).unwrap()).concat();
    CorrelatedCell::new(Shape::new(4, 3).unwrap(), &rings).unwrap().with_kappa(kappa).unwrap()
}

fn estimated(cell: &CorrelatedCell, seed: u64) -> Instance {
    Instance {
        covariances: Some(cell.error_covariances()),
        ..Instance::new(4, cell.draw(seed).estimate().to_vec(), 100.0)
    }
}

#[test]
fn kappa_zero_gives_the_perfect_csit_result() {
    let (cell, tuning) = (cell(0.0), Tuning::new().with_max_iterations(40));
    let perfect = Instance::new(4, cell.draw(1).channel().to_vec(), 100.0);
    for algorithm in ROBUST {
        let [a, b] =
            [&perfect, &estimated(&cell, 1)].map(|instance| instance.solve(algorithm, tuning).weighted_sum_rate());
        assert_close(a, b, 1e-6, algorithm);
    }
}

#[test]
fn a_multiple_of_the_identity_is_an_error_variance() {
    let variance = Instance { error: 0.05, ..Instance::uneven(0) };
    let identities = (0..48).map(|n| Complex32::from(if n % 16 % 5 == 0 { 0.05 } else { 0.0 })).collect();
    let covariance = Instance { covariances: Some(identities), ..Instance::uneven(0) };
    for algorithm in ROBUST {
        let [a, b] =
            [&variance, &covariance].map(|instance| instance.solve(algorithm, Tuning::new().with_max_iterations(20)));
        assert_close(a.weighted_sum_rate(), b.weighted_sum_rate(), 1e-6, algorithm);
    }
}

#[test]
fn the_lower_bound_is_reported_and_maximised() {
    let instance = Instance { noise: vec![1.0, 2.0, 0.5], ..estimated(&cell(0.3), 2) };
    for algorithm in ROBUST {
        let solution = instance.solve(algorithm, Tuning::new());
        assert_close(solution.weighted_sum_rate(), instance.score(&instance.precoder(&solution)), 1e-6, algorithm);
    }
    instance.assert_kkt(&instance.solve(FpHfpiS, TIGHT), 2e-3, FpHfpiS);
}

#[test]
fn allowing_for_the_error_raises_the_ergodic_rate_on_the_true_channel() {
    let cell = cell(0.4);
    let ergodic = |algorithm, tuning, robust: bool| {
        let rate = |seed| {
            let mut instance = estimated(&cell, seed);
            instance.covariances = instance.covariances.filter(|_| robust);
            let w = instance.precoder(&instance.solve(algorithm, tuning));
            Instance::new(4, cell.draw(seed).channel().to_vec(), 100.0).score(&w)
        };
        (0..20).map(rate).sum::<f64>() / 20.0
    };
    let tuning = Tuning::new().with_max_iterations(50);
    let naive = ergodic(Accelerated, tuning, false);
    for (algorithm, tuning) in
        [(Accelerated, tuning), (Gpi, tuning), (FpHfpiS, tuning), (FpHfpiS, tuning.with_sample_average(50, 0))]
    {
        let robust = ergodic(algorithm, tuning, true);
        assert!(robust > 1.05 * naive, "{algorithm}: {robust} against {naive}");
    }
}

#[test]
fn sample_averaging_without_an_error_changes_nothing() {
    let (instance, tuning) = (Instance::uneven(0), Tuning::new().with_max_iterations(10));
    let [plain, sampled] = [tuning, tuning.with_sample_average(3, 0)].map(|tuning| instance.solve(FpHfpi, tuning));
    assert_close((instance.precoder(&plain) - instance.precoder(&sampled)).norm(), 0.0, 1e-6, "precoder");
}

#[test]
fn the_sample_average_estimates_the_ergodic_rate() {
    // With no estimate to speak of, h ~ CN(0, 1), and E[log2(1 + 10·|h|²)] = e^0.1·E1(0.1)/ln 2.
    let blind = Instance::new(1, vec![Complex32::from(1e-3)], 10.0);
    let by_covariance = Instance { covariances: Some(vec![Complex32::ONE]), ..blind.clone() };
    for instance in [Instance { error: 1.0, ..blind }, by_covariance] {
        let solution = instance.solve(FpHfpi, Tuning::new().with_sample_average(20_000, 7).with_max_iterations(0));
        assert_close(solution.trace()[0], 2.9065, 0.03, "sample average");
    }
}

#[test]
fn an_algorithm_refuses_what_it_cannot_use() {
    let instance = estimated(&cell(0.3), 0);
    for &algorithm in Algorithm::ALL.iter().filter(|algorithm| !ROBUST.contains(algorithm)) {
        let error = instance.problem().solve(algorithm, &Tuning::new()).unwrap_err();
        assert_eq!(error, Error::CovarianceUnsupported(algorithm));
        assert!(error.to_string().ends_with("use one of accelerated, fp-hfpi-s, fp-hfpi, gpi, sdma"), "{error}");
    }
    let sampling = Tuning::new().with_sample_average(10, 0);
    assert_eq!(instance.problem().solve(Gpi, &sampling), Err(Error::SamplesUnsupported(Gpi)));
}

#[test]
fn a_covariance_must_be_hermitian_positive_semidefinite() {
    let instance = Instance::rayleigh(0, 2, 2, 10.0);
    let verdict = |second: [(f32, f32); 4]| {
        let second = second.map(|(re, im)| Complex32::new(re, im) * 1e-12);
        instance
            .problem()
            .with_covariances(&[[Complex32::ZERO; 4], second].concat())
            .err()
            .map(|error| error.to_string())
    };
    let fault = |property| Some(format!("the CSIT error covariance of user 1 in instance 0 is not {property}"));
    assert_eq!(verdict([(1.0, 0.0), (0.6, 0.8), (0.6, -0.8), (1.0, 0.0)]), None, "a singular one is fine");
    assert_eq!(verdict([(1.0, 0.0), (0.0, 0.5), (0.0, 0.5), (1.0, 0.0)]), fault("Hermitian"));
    assert_eq!(verdict([(1.0, 0.1), (0.0, 0.0), (0.0, 0.0), (1.0, 0.0)]), fault("Hermitian"));
    assert_eq!(verdict([(1.0, 0.0), (1.01, 0.0), (1.01, 0.0), (1.0, 0.0)]), fault("positive semidefinite"));
    assert_eq!(verdict([(f32::NAN, 0.0); 4]), fault("finite"));
}
