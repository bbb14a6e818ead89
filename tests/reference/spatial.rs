//! The one-ring covariance, the Karhunen-Loève draw and the κ error model.

use std::f32::consts::{FRAC_PI_2, PI};

use rsma::study::{CorrelatedCell, one_ring_covariance};
use rsma::{Complex32, Shape};

use crate::instance::{Matrix, assert_close, matrix};

#[test]
fn a_ring_all_around_gives_the_bessel_function() {
    // J0(0), J0(π), J0(2π) and J0(3π).
    let covariance = one_ring_covariance(4, 0.0, FRAC_PI_2).unwrap();
    for (entry, j0) in covariance.iter().zip([1.0, -0.304_242, 0.220_277, -0.181_211]) {
        assert_close((entry - j0).norm().into(), 0.0, 1e-5, j0);
    }
}

#[test]
fn a_ring_of_no_width_is_a_steering_vector() {
    // At 30° the phase falls by a quarter turn for each antenna.
    let steering = matrix(3, &[Complex32::ONE, -Complex32::I, -Complex32::ONE]);
    let covariance = matrix(3, &one_ring_covariance(3, PI / 6.0, 0.0).unwrap());
    assert_close((covariance - &steering * steering.adjoint()).norm(), 0.0, 1e-5, "covariance");
}

#[test]
fn draws_have_the_stated_covariances() {
    const DRAWS: u64 = 4000;
    let ring = one_ring_covariance(4, 0.5, 0.3).unwrap();
    let cell = CorrelatedCell::new(Shape::new(4, 1).unwrap(), &ring).unwrap().with_kappa(0.6).unwrap();
    let mut sums = [(); 3].map(|()| Matrix::zeros(4, 4));
    for draw in (0..DRAWS).map(|seed| cell.draw(seed)) {
        let [truth, estimate] = [draw.channel(), draw.estimate()].map(|row| matrix(1, row).adjoint());
        for (sum, h) in sums.iter_mut().zip([&truth, &estimate, &(&truth - &estimate)]) {
            *sum += (h * h.adjoint()).unscale(DRAWS as f64);
        }
    }
    let (ring, error) = (matrix(4, &ring), matrix(4, &cell.error_covariances()));
    for (sum, expected) in sums.iter().zip([&ring, &ring, &error]) {
        assert_close((sum - expected).norm() / expected.norm(), 0.0, 0.05, "sample covariance");
    }
}

#[test]
fn the_expansion_recovers_large_singular_covariances() {
    for angle in [-1.0, -0.07, 0.0, 0.6] {
        let ring = one_ring_covariance(32, angle, 0.5).unwrap();
        let cell = CorrelatedCell::new(Shape::new(32, 1).unwrap(), &ring).unwrap().with_kappa(0.6).unwrap();
        let difference = matrix(32, &cell.error_covariances()) - matrix(32, &ring).scale(0.4);
        assert_close(difference.norm(), 0.0, 1e-4, angle);
    }
}

#[test]
fn bad_parameters_are_named() {
    let cell = |entries: [f32; 4]| CorrelatedCell::new(Shape::new(2, 1).unwrap(), &entries.map(Complex32::from));
    let message = |entries| cell(entries).unwrap_err().to_string();
    assert_eq!(
        message([1.0, 2.0, 2.0, 1.0]),
        "an eigenvalue of covariances[0] is -1.0, but must be finite and not negative"
    );
    assert!(message([1.0, 0.5, 0.0, 1.0]).starts_with("the anti-Hermitian part of covariances[0]"));
    let kappa = cell([1.0, 0.0, 0.0, 1.0]).unwrap().with_kappa(1.5).unwrap_err();
    assert_eq!(kappa.to_string(), "kappa is 1.5, but must be from 0 to 1");
    assert!(one_ring_covariance(4, f32::NAN, 0.1).is_err() && one_ring_covariance(0, 0.0, 0.1).is_err());
}
