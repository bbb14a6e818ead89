//! Distortion and the SIC residual, in `evaluate` and in the solver.

use rsma::{Complex32, Conditions, Effort, PowerLimit, Settings, Simd, Solutions, Tracker, UserRates, evaluate};

use crate::support::{Draws, assert_close, mean, rates, rates_with, score, shape, solutions, verified};

const SHARES: [(f32, f32); 5] = [(1e-3, 0.0), (0.0, 0.02), (0.03, 0.1), (0.0, 1.0), (1.0, 1.0)];

fn impaired(conditions: Conditions<'_>, (distortion, sic_residual): (f32, f32)) -> Conditions<'_> {
    conditions.with_distortion(distortion).with_sic_residual(sic_residual)
}

#[test]
fn evaluate_gives_the_sinrs_worked_out_by_hand() {
    // One antenna sends the powers 16, 4 and 1, and user 0 has a gain of 1.
    let (channel, precoder) = ([1.0, 2.0].map(Complex32::from), [4.0, 2.0, 1.0].map(Complex32::from));
    for (error, shares, common, private) in [
        (0.0, (0.0, 0.0), 16.0 / 6.0, 4.0 / 2.0),
        (0.0, (0.1, 0.0), 16.0 / 8.1, 4.0 / 4.1),
        (0.0, (0.0, 0.25), 16.0 / 6.0, 4.0 / 6.0),
        // The error leaks 8 of the common stream and 2.5 of the others, so 31.5 arrives in all.
        (0.5, (0.1, 0.25), 16.0 / (6.0 + 10.5 + 3.15), 4.0 / (2.0 + 2.5 + 3.15 + 6.0)),
    ] {
        let (conditions, mut found) =
            (impaired(Conditions::new(21.0).with_csit_error(error), shares), [UserRates::ZERO; 2]);
        evaluate(shape(1, 2), &channel, &conditions, &precoder, &mut found).unwrap();
        assert_close(found[0].common_sinr.into(), common, 1e-6);
        assert_close(found[0].private_sinr.into(), private, 1e-6);
    }
}

#[test]
fn a_lone_user_is_limited_to_one_over_the_distortion() {
    let channel = [Complex32::new(0.6, 0.0), Complex32::new(0.0, 0.8)];
    for (snr, shares) in [0.1, 1e3, 1e7].into_iter().flat_map(|snr| SHARES.map(|shares| (snr, shares))) {
        let found = rates(shape(2, 1), &channel, &impaired(Conditions::new(snr), shares))[0];
        assert_close(found, f64::from(1.0 + snr / (1.0 + shares.0 * snr)).log2(), 1e-4);
    }
}

#[test]
fn orthogonal_users_get_the_best_division_of_the_power() {
    let (channel, distortion) = ([10.0, 0.0, 0.0, 0.5].map(Complex32::from), 0.02);
    let rate = |snr: f64| (1.0 + snr / (1.0 + f64::from(distortion) * snr)).log2();
    let divided = |strong: f64| 2.0 * rate(100.0 * strong) + rate(0.25 * (100.0 - strong));
    let best = (0..=10_000).map(|step| divided(f64::from(step) / 100.0)).fold(0.0, f64::max);
    let conditions = Conditions::new(100.0).with_weights(&[2.0, 1.0]).with_distortion(distortion);
    let found = rates_with(shape(2, 2), &channel, &conditions, Settings::new().with_common_stream(false))[0];
    assert_close(found, best, 5e-4);
}

#[test]
fn the_reported_rates_are_those_of_evaluate() {
    for (simd, shares) in Simd::available().flat_map(|simd| SHARES.map(|shares| (simd, shares))) {
        for (shape, power, limit) in [
            (shape(8, 4), 100.0, PowerLimit::Total),
            (shape(3, 5), 1e6, PowerLimit::Total),
            (shape(4, 3), 1e-3, PowerLimit::Total),
            (shape(4, 4), 1e3, PowerLimit::PerAntenna),
        ] {
            let conditions = impaired(Conditions::new(power).with_csit_error(0.02).with_power_limit(limit), shares);
            let settings = Settings::new().with_simd(simd).unwrap();
            let found = rates_with(shape, &Draws(1).aligned(shape, 19, 0.5), &conditions, settings);
            assert!(found.iter().all(|&rate| rate > 0.0));
        }
    }
}

#[test]
fn the_common_stream_never_loses_to_sdma() {
    for (shape, shares) in [shape(4, 4), shape(2, 5)].into_iter().flat_map(|shape| SHARES.map(|shares| (shape, shares)))
    {
        let channels = Draws(2).aligned(shape, 24, 0.5);
        let conditions = impaired(Conditions::new(1e3).with_csit_error(0.02), shares);
        for settings in [Settings::new(), Settings::new().with_effort(Effort::Best)] {
            let [rsma, sdma] =
                [true, false].map(|on| rates_with(shape, &channels, &conditions, settings.with_common_stream(on)));
            assert!(rsma.iter().zip(&sdma).all(|(rsma, sdma)| *rsma >= sdma * (1.0 - 1e-5)), "{shares:?}");
        }
    }
}

#[test]
fn knowing_of_them_beats_a_design_for_ideal_radios() {
    let (shape, ideal) = (shape(4, 4), Conditions::new(1e4).with_csit_error(0.01));
    let channels = Draws(3).aligned(shape, 32, 0.5);
    let unaware = solutions(shape, &channels, &ideal, Settings::new());
    for shares in [(0.01, 0.0), (0.0, 0.02)] {
        let conditions = impaired(ideal, shares);
        let problems = channels.chunks(16).zip(unaware.precoders().chunks(20));
        let unaware: Vec<_> =
            problems.map(|(channel, precoder)| score(shape, channel, &conditions, precoder)).collect();
        let gain = mean(&rates(shape, &channels, &conditions)) / mean(&unaware);
        assert!(gain > 1.05, "{shares:?}: {gain}");
    }
}

#[test]
fn tracking_keeps_the_cold_rate() {
    let (shape, conditions) = (shape(4, 4), impaired(Conditions::new(300.0).with_csit_error(0.03), (1e-3, 0.005)));
    let (mut tracker, mut tracked) = (Tracker::new(shape, 16, Settings::new()).unwrap(), Solutions::new(shape, 16));
    let (mut draws, mut totals) = (Draws(4), [0.0; 2]);
    let mut channels = draws.rayleigh(shape, 16);
    for _ in 0..32 {
        channels.iter_mut().for_each(|gain| *gain = *gain * 0.98 + draws.gaussian() * 0.2);
        tracker.track(&channels, &conditions, tracked.output(), None).unwrap();
        totals[0] += mean(&verified(&channels, &conditions, &tracked));
        totals[1] += mean(&rates(shape, &channels, &conditions));
    }
    assert!(totals[0] >= 0.99 * totals[1], "{}", totals[0] / totals[1]);
}

#[test]
fn hard_input_is_solved_and_reported_truly() {
    let mut draws = Draws(5);
    for case in 0..200 {
        let shape = shape(1 + case % 5, 1 + case / 5 % 6);
        let mut channels = draws.aligned(shape, 5, [0.0, 1e-3, 0.3, 10.0][case % 4]);
        for row in channels.chunks_mut(shape.antennas()) {
            let amplitude = if draws.uniform() < 0.1 { 0.0 } else { 10f32.powf(-3.0 * draws.uniform().powi(3)) };
            row.iter_mut().for_each(|gain| *gain *= amplitude);
        }
        let weights: Vec<_> = (0..shape.users()).map(|_| (draws.uniform() - 0.2).max(0.0)).collect();
        let mut decades = |least: f32, most: f32| 10f32.powf(least + (most - least) * draws.uniform());
        let conditions = Conditions::new(decades(-3.0, 7.0)).with_csit_error(decades(-9.0, 0.0));
        let conditions = impaired(conditions.with_weights(&weights[..]), (decades(-9.0, 0.0), decades(-9.0, 0.0)));
        let [rsma, sdma] =
            [true, false].map(|on| rates_with(shape, &channels, &conditions, Settings::new().with_common_stream(on)));
        assert!(rsma.iter().zip(&sdma).all(|(rsma, sdma)| *rsma >= sdma * 0.999), "case {case}: {rsma:?} {sdma:?}");
    }
}
