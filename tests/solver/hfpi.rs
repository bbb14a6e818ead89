//! The real-time form of RFP-HFPI-s, against its double-precision form and closed forms.

use rsma::{
    Complex32, Conditions, Deadline, DynSolver, Error, Method, Objective, Parameter, PowerLimit, Settings, Simd,
    Solutions, Status, Tracker,
};

use crate::deadline::Ticking;
use crate::support::{Draws, assert_close, energy, mean, rates_with, shape, solutions, verified};

pub const HFPI: Settings = Settings::new().with_method(Method::RfpHfpiS);

#[cfg(feature = "reference")]
mod against_double_precision {
    use rsma::Shape;
    use rsma::reference::{Algorithm, Batch, Tuning};

    use super::*;

    fn double(shape: Shape, channels: &[Complex32], conditions: &Conditions, tuning: Tuning) -> Solutions {
        let mut solutions = Solutions::new(shape, channels.len() / shape.channel_len());
        let mut batch = Batch::builder(shape).with_algorithm(Algorithm::RfpHfpiS).with_tuning(tuning).build().unwrap();
        batch.solve(channels, conditions, solutions.output()).unwrap();
        solutions
    }

    /// ‖W − W'‖/‖W‖ on the worst subband, after turning each beam to the other's phase.
    fn distance(a: &Solutions, b: &Solutions) -> f64 {
        let (len, streams) = (a.shape().precoder_len(), a.shape().users() + 1);
        let subband = |(a, b): (&[Complex32], &[Complex32])| {
            let beam = |stream: usize| {
                let pairs = || a.iter().zip(b).skip(stream).step_by(streams);
                let turn = Complex32::cis(pairs().map(|(a, b)| a * b.conj()).sum::<Complex32>().arg());
                pairs().map(|(a, b)| f64::from((a - b * turn).norm_sqr())).sum::<f64>()
            };
            ((0..streams).map(beam).sum::<f64>() / energy(a)).sqrt()
        };
        a.precoders().chunks(len).zip(b.precoders().chunks(len)).map(subband).fold(0.0, f64::max)
    }

    #[test]
    fn every_iterate_is_the_same_on_every_instruction_set() {
        let plain = Conditions::new(100.0);
        let cases = [
            (shape(4, 4), 1.0, plain, 0.5, 0.9),
            (shape(2, 3), 1.0, Conditions::new(10.0).with_weights(&[1.0, 2.5, 2.0]), 1.0, 0.9),
            (shape(8, 4), 1.0, plain.with_csit_error(0.05).with_active(&[true, false, true, true]), 0.5, 0.5),
            (shape(4, 2), 1.0, plain.with_distortion(0.01).with_sic_residual(0.05).with_noise(&[0.5, 2.0]), 0.5, 0.9),
            (shape(16, 7), 1e-6, Conditions::new(0.2).with_noise(1e-13).with_csit_error(2e-14), 0.5, 0.9),
        ];
        for (shape, gain, conditions, rho, common_start) in cases {
            let channels: Vec<_> = Draws(1).rayleigh(shape, 5).iter().map(|entry| entry * gain).collect();
            let tuning = Tuning::new().with_outer_tolerance(0.0).with_rho(rho).with_common_share(common_start);
            let settings = HFPI.with_tolerance(0.0).unwrap().with_rho(rho as f32).unwrap();
            let settings = settings.with_common_start(common_start as f32).unwrap();
            let mut earlier = double(shape, &channels, &conditions, tuning.with_max_iterations(0));
            for iterations in (1..=12).chain([25]) {
                let expected = double(shape, &channels, &conditions, tuning.with_max_iterations(iterations));
                // Far less than the iteration itself moves, so that neither a lead nor a lag would pass.
                let allowed = (distance(&expected, &earlier) / 5.0).min(2e-3);
                for simd in Simd::available() {
                    let settings = settings.with_simd(simd).unwrap().with_max_iterations(iterations);
                    let found = solutions(shape, &channels, &conditions, settings);
                    let apart = distance(&expected, &found);
                    assert!(apart < allowed, "{shape:?} on {simd}, iterate {iterations}: {apart} of {allowed}");
                    assert!(found.outcomes().iter().all(|outcome| outcome.iterations == iterations));
                }
                earlier = expected;
            }
        }
    }

    #[test]
    fn it_converges_to_the_same_mean_rate_in_about_as_many_iterations() {
        for (antennas, users, power, error, spread) in [
            (4, 4, 1.0, 0.0, 0.0),
            (4, 4, 100.0, 0.0, 0.0),
            (2, 4, 100.0, 0.0, 0.0),
            (8, 4, 1000.0, 0.04, 0.0),
            (4, 3, 1000.0, 0.0, 0.1),
        ] {
            let (shape, mut draws) = (shape(antennas, users), Draws(2));
            let channels = if spread > 0.0 { draws.aligned(shape, 12, spread) } else { draws.rayleigh(shape, 12) };
            let conditions = Conditions::new(power).with_csit_error(error);
            let both =
                [solutions(shape, &channels, &conditions, HFPI), double(shape, &channels, &conditions, Tuning::new())];
            let [found, expected] = both.each_ref().map(|each| mean(&verified(&channels, &conditions, each)));
            assert_close(found, expected, 2e-3);
            let [found, expected] =
                both.map(|each| each.outcomes().iter().map(|each| f64::from(each.iterations)).sum());
            assert_close(found, expected, 0.1);
        }
    }
}

#[test]
fn two_equal_rates_are_not_taken_for_convergence() {
    let second = (0..4).map(|l| Complex32::from_polar(0.3, std::f32::consts::TAU / 9.0 * l as f32));
    let channel: Vec<_> = [Complex32::ONE; 4].into_iter().chain(second).collect();
    // The first user alone gets log2(1 + 4). Near a weight of 2.239 the first two iterates have the same rate.
    for weight in (2230..2250).map(|thousandths| thousandths as f32 / 1e3) {
        let weights = [1.0, weight];
        let rates = rates_with(shape(4, 2), &channel, &Conditions::new(1.0).with_weights(&weights[..]), HFPI);
        assert_close(rates[0], 5f64.log2(), 2e-3);
    }
}

#[test]
fn a_subband_does_not_depend_on_its_neighbours() {
    let (shape, conditions) = (shape(4, 3), Conditions::new(100.0).with_csit_error(0.02));
    let mut channels = Draws(3).rayleigh(shape, 5);
    channels[shape.channel_len()].re = f32::NAN;
    let together = solutions(shape, &channels, &conditions, HFPI);
    for (channel, outcome) in channels.chunks(shape.channel_len()).zip(together.outcomes()) {
        assert_eq!(solutions(shape, channel, &conditions, HFPI).outcomes(), [*outcome]);
        assert_eq!(outcome.status, if channel[0].is_nan() { Status::Rejected } else { Status::Converged });
    }
}

#[test]
fn hard_input_gets_a_feasible_precoder_and_a_true_report() {
    let shape = shape(3, 4);
    let mut channels = Draws(4).rayleigh(shape, 4);
    // A silent user, two identical users, and one who is 120 dB down.
    channels[..3].fill(Complex32::ZERO);
    channels.copy_within(12..15, 15);
    channels[24..27].iter_mut().for_each(|gain| *gain *= 1e-6);
    let plain = Conditions::new(100.0);
    let weighted = [plain.with_weights(&[0.0, 1.0, 0.0, 1e-6]), plain.with_active(&[false, false, true, false])];
    let extreme = [Conditions::new(1e-12), Conditions::new(1e6), plain.with_csit_error(1e4)];
    for conditions in [plain, plain.with_power_limit(PowerLimit::PerAntenna)].iter().chain(&weighted).chain(&extreme) {
        for rho in [0.0, 0.5] {
            let settings = HFPI.with_rho(rho).unwrap().with_max_iterations(200);
            assert!(
                rates_with(shape, &channels, conditions, settings).iter().all(|&rate| rate > 0.0),
                "{conditions:?}"
            );
        }
    }
    for conditions in [Conditions::new(0.0), plain.with_active(&[false; 4])] {
        let silent = solutions(shape, &channels, &conditions, HFPI);
        assert_eq!(energy(silent.precoders()), 0.0);
        assert!(silent.outcomes().iter().all(|outcome| outcome.status == Status::Converged));
    }
    let private = solutions(shape, &channels, &plain, HFPI.with_common_stream(false));
    assert_eq!(energy(private.precoders().iter().step_by(5)), 0.0);
}

#[test]
fn a_deadline_is_kept_and_its_time_is_shared() {
    let (shape, subbands, conditions) = (shape(8, 4), 48, Conditions::new(1000.0));
    let channels = Draws(5).rayleigh(shape, subbands);
    let within = |budget_ns| {
        let (mut solutions, clock) = (Solutions::new(shape, subbands), Ticking::default());
        let deadline = Some(Deadline::new(&clock, budget_ns));
        let mut tracker = Tracker::new(shape, subbands, HFPI).unwrap();
        tracker.track(&channels, &conditions, solutions.output(), deadline).unwrap();
        assert!(solutions.outcomes().iter().all(|outcome| outcome.status == Status::Deadline));
        (verified(&channels, &conditions, &solutions), clock.0.get())
    };
    let budget_ns = 150_000 * subbands.div_ceil(Simd::detect().lanes()) as u64;
    let ((hasty, _), (rates, taken_ns)) = (within(0), within(budget_ns));
    assert!(taken_ns <= budget_ns && hasty.iter().all(|&rate| rate > 0.0));
    for part in [0..16, 32..48] {
        assert!(mean(&rates[part.clone()]) > 2.0 * mean(&hasty[part]));
    }
}

#[test]
fn tracking_keeps_the_converged_rate_with_few_iterations_in_each_slot() {
    for (shape, error) in [(shape(4, 4), 0.0), (shape(4, 4), 0.05), (shape(16, 4), 0.0)] {
        let (mut draws, conditions) = (Draws(6), Conditions::new(100.0).with_csit_error(error));
        let mut tracker = Tracker::new(shape, 16, HFPI.with_max_iterations(25)).unwrap();
        let (mut channels, mut tracked, mut totals) = (draws.rayleigh(shape, 16), Solutions::new(shape, 16), [0.0; 2]);
        for slot in 1..=40 {
            // The correlation from one 0.5 ms slot to the next at 100 Hz of Doppler.
            channels.iter_mut().for_each(|gain| *gain = *gain * 0.975 + draws.gaussian() * 0.222);
            tracker.track(&channels, &conditions, tracked.output(), None).unwrap();
            if slot % 10 == 0 {
                totals[0] += mean(&verified(&channels, &conditions, &tracked));
                totals[1] += mean(&rates_with(shape, &channels, &conditions, HFPI));
            }
        }
        assert!(totals[0] > 0.97 * totals[1], "{shape:?}: {totals:?}");
    }
}

#[test]
fn a_stream_that_went_off_comes_back() {
    let shape = shape(4, 2);
    let at_angle = |step: f32| Vec::from_iter((0..8).map(|n| Complex32::cis(step * (n / 4 * (n % 4)) as f32)));
    let (orthogonal, alike) = (at_angle(std::f32::consts::FRAC_PI_2), at_angle(std::f32::consts::PI / 9.0));
    let plain = Conditions::new(100.0);
    // Water-filling for the orthogonal users. Those who are alike reach their published rate only with a common stream.
    for (channel, optimum) in [(&orthogonal, 2.0 * 201f64.log2()), (&alike, 11.6864)] {
        for off in [plain.with_active(&[true, false]), plain.with_weights(&[1.0, 0.0]), plain.with_noise(&[1.0, 1e6])] {
            let (mut tracker, mut tracked) = (Tracker::new(shape, 1, HFPI).unwrap(), Solutions::new(shape, 1));
            for _ in 0..3 {
                tracker.track(&orthogonal, &off, tracked.output(), None).unwrap();
            }
            assert!(tracked.rates()[1].total_rate() < 1e-3);
            for _ in 0..2 {
                tracker.track(channel, &plain, tracked.output(), None).unwrap();
            }
            assert_close(verified(channel, &plain, &tracked)[0], optimum, 0.01);
        }
    }
}

#[test]
fn what_it_cannot_do_is_refused_by_name() {
    let (shape, plain) = (shape(2, 2), Conditions::new(1.0));
    let (channels, mut solutions) = (Draws(7).rayleigh(shape, 1), Solutions::new(shape, 1));
    let mut solver = DynSolver::new(shape, HFPI).unwrap();
    let mut refusal = |conditions| solver.solve(&channels, &conditions, solutions.output()).unwrap_err().to_string();
    assert_eq!(refusal(plain.with_objective(Objective::MaxMin)), "rfp-hfpi-s cannot serve the objective max-min");
    assert_eq!(refusal(plain.with_min_rates(1.0)), "rfp-hfpi-s cannot serve minimum rates");
    for (result, name) in [
        (HFPI.with_rho(-1.0), Parameter::Rho),
        (HFPI.with_tolerance(f32::NAN), Parameter::Tolerance),
        (HFPI.with_common_start(1.5), Parameter::CommonStart),
    ] {
        assert!(matches!(result, Err(Error::Value { parameter, .. }) if parameter == name));
    }
}
