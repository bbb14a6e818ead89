use std::time::Duration;

use rsma::radio::Ageing;
use rsma::study::{Fading, FadingCell};
use rsma::{Complex32, Shape};

use crate::{channels, covariance};

const SLOT: Duration = Duration::from_micros(500);

fn cell(antennas: usize, users: usize, subbands: usize, fading: Fading<'_>) -> FadingCell {
    FadingCell::new(Shape::new(antennas, users).unwrap(), subbands, &fading).unwrap()
}

#[test]
fn the_error_is_the_true_one_and_is_independent_of_the_estimate() {
    let cell = cell(1024, 1, 16, Fading::new().with_doppler_hz(60.0).with_gains(1e-12));
    let ageing = Ageing::new(cell.shape(), 60.0).unwrap();
    for age in [1, 4, 8] {
        let (mut estimate, mut predicted) = (channels(&cell, 0), [0.0]);
        ageing.apply(SLOT * age, &mut estimate, &mut predicted).unwrap();
        let error: Vec<_> = channels(&cell, age.into()).iter().zip(&estimate).map(|(h, known)| h - known).collect();
        assert!((covariance(&error, &error).re / predicted[0] - 1.0).abs() < 0.06, "age {age}");
        assert!(covariance(&error, &estimate).norm() < 0.03e-12, "age {age}");
    }
}

#[test]
fn each_users_doppler_is_learnt() {
    let truth = [0.0, 5.0, 50.0, 150.0];
    let cell = cell(8, 4, 32, Fading::new().with_doppler_hz(&truth).with_gains(1e-14));
    for gap in [1, 3] {
        let mut ageing = Ageing::new(cell.shape(), 1000.0).unwrap();
        for slot in (0..4000).step_by(200) {
            ageing.learn(&channels(&cell, slot), &channels(&cell, slot + u64::from(gap)), SLOT * gap).unwrap();
        }
        for (learnt, truth) in ageing.doppler_hz().iter().zip(truth) {
            assert!((learnt - truth).abs() < 0.01 + 0.08 * truth, "gap {gap}: {learnt} against {truth}");
        }
    }
}

#[test]
fn a_common_phase_and_gain_are_not_ageing_and_a_new_user_starts_afresh() {
    let cell = cell(4, 1, 4, Fading::new().with_doppler_hz(200.0));
    let earlier = channels(&cell, 0);
    let turned: Vec<_> = earlier.iter().map(|gain| gain * Complex32::new(0.3, 2.0)).collect();
    let mut ageing = Ageing::new(cell.shape(), 0.0).unwrap();
    ageing.learn(&earlier, &channels(&cell, 1), SLOT).unwrap();
    assert!(ageing.doppler_hz()[0] > 100.0);
    ageing.forget(0);
    ageing.learn(&earlier, &turned, SLOT).unwrap();
    assert!(ageing.doppler_hz()[0] < 0.01);
}

#[test]
fn a_bad_subband_leaks_nowhere() {
    let cell = cell(4, 2, 3, Fading::new().with_doppler_hz(100.0));
    for bad in [f32::NAN, f32::INFINITY] {
        let (earlier, mut later) = (channels(&cell, 0), channels(&cell, 1));
        later[17].im = bad;
        later[21].re = bad;
        let (mut tainted, mut clean) =
            (Ageing::new(cell.shape(), 0.0).unwrap(), Ageing::new(cell.shape(), 0.0).unwrap());
        tainted.learn(&earlier, &later, SLOT).unwrap();
        clean.learn(&earlier[..16], &later[..16], SLOT).unwrap();
        assert_eq!(tainted.doppler_hz(), clean.doppler_hz());

        let (mut error, mut expected) = ([0.0; 2], [0.0; 2]);
        clean.apply(SLOT, &mut later.clone()[..16], &mut expected).unwrap();
        tainted.apply(SLOT, &mut later, &mut error).unwrap();
        assert_eq!(error, expected);
        assert!(!later[17].is_finite());
    }
}

#[test]
fn a_very_old_estimate_keeps_a_tenth_of_its_amplitude() {
    let (mut estimate, mut error) = ([Complex32::ONE; 2], [0.0]);
    Ageing::new(Shape::new(2, 1).unwrap(), 100.0).unwrap().apply(Duration::MAX, &mut estimate, &mut error).unwrap();
    assert!((estimate[0].re - 0.1).abs() < 1e-4 && (error[0] - 0.99).abs() < 1e-4, "{estimate:?} {error:?}");
}

#[test]
fn mistakes_are_refused() {
    let shape = Shape::new(2, 2).unwrap();
    assert!(Ageing::new(shape, -1.0).is_err());
    assert!(Ageing::new(Shape::new(2, 33).unwrap(), 1.0).is_err());
    let mut ageing = Ageing::new(shape, 1.0).unwrap();
    assert!(ageing.learn(&[Complex32::ONE; 4], &[Complex32::ONE; 8], SLOT).is_err());
    assert!(ageing.apply(SLOT, &mut [Complex32::ONE; 5], &mut [0.0; 2]).is_err());
    assert!(ageing.apply(SLOT, &mut [Complex32::ONE; 4], &mut [0.0; 3]).is_err());
}
