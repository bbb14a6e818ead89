//! Effort, SDMA and the iteration limit.

use rsma::{Complex32, Conditions, Effort, Settings, Status};

use crate::support::{Draws, mean, rates, rates_with, score, shape, solutions};

#[test]
fn best_is_never_below_realtime_or_sdma() {
    let best = Settings::new().with_effort(Effort::Best);
    for (antennas, users, spread, error) in [(4, 4, 9.0, 0.0), (4, 4, 9.0, 3.0), (4, 4, 0.2, 0.0), (3, 6, 9.0, 1.0)] {
        let shape = shape(antennas, users);
        let channels = Draws(1).aligned(shape, 24, spread);
        let conditions = Conditions::new(1000.0 / (1.0 + spread * spread)).with_csit_error(error);
        let found = rates_with(shape, &channels, &conditions, best);
        for other in [Settings::new(), Settings::new().with_common_stream(false), best.with_common_stream(false)] {
            let others = rates_with(shape, &channels, &conditions, other);
            assert!(found.iter().zip(&others).all(|(found, other)| *found >= other * (1.0 - 1e-5)), "{other:?}");
            assert!(other != Settings::new() || mean(&others) >= 0.995 * mean(&found));
        }
    }
}

#[test]
fn a_weak_user_with_the_top_weight_gets_at_least_what_superposition_gives() {
    let shape = shape(4, 2);
    for (power, degrees, weight) in [(1.0, 20.0_f32, 7.0), (1.0, 20.0, 8.0), (1.0, 40.0, 9.0), (10.0, 20.0, 8.0)] {
        let weak = (0..4).map(|l| Complex32::from_polar(0.3, l as f32 * degrees.to_radians()));
        let channel = Vec::from_iter([Complex32::ONE; 4].into_iter().chain(weak));
        let weights = [1.0, weight];
        let conditions = Conditions::new(power).with_weights(&weights);
        // Matched filters: the common stream to the weak user, and a share t of the power to the strong one.
        let superposed = |t: f32| {
            let (common, private) = ((power * (1.0 - t)).sqrt() / 0.6, (power * t).sqrt() / 2.0);
            let row = |l: usize| [channel[4 + l].conj() * common, private.into(), Complex32::ZERO];
            score(shape, &channel, &conditions, &Vec::from_iter((0..4).flat_map(row)))
        };
        let bound = (0..100).map(|step| superposed(step as f32 / 100.0)).fold(0.0, f64::max);
        // A lone subband has spare lanes for more starts, and one in a full band has none.
        for subbands in [1, 32] {
            let found = rates(shape, &channel.repeat(subbands), &conditions)[0];
            assert!(found >= 0.999 * bound, "{found} for {bound} at {power}, {degrees}° and {weight}, in {subbands}");
        }
    }
}

#[test]
fn sdma_sends_no_common_stream_and_loses_under_csit_error() {
    let (shape, sdma) = (shape(4, 4), Settings::new().with_common_stream(false));
    let (channels, conditions) = (Draws(2).rayleigh(shape, 40), Conditions::new(1000.0).with_csit_error(0.05));
    let solutions = solutions(shape, &channels, &conditions, sdma);
    assert!(solutions.precoders().iter().step_by(5).all(|weight| weight.norm() == 0.0));
    assert!(
        mean(&rates(shape, &channels, &conditions)) > 1.05 * mean(&rates_with(shape, &channels, &conditions, sdma))
    );
}

#[test]
fn the_status_tells_a_converged_subband_from_one_that_was_stopped() {
    let shape = shape(8, 4);
    let (channels, conditions) = (Draws(3).rayleigh(shape, 32), Conditions::new(1000.0).with_csit_error(0.1));
    let count = |settings, status| {
        solutions(shape, &channels, &conditions, settings).outcomes().iter().filter(|o| o.status == status).count()
    };
    let one_iteration = Settings::new().with_max_iterations(1);
    assert_eq!(count(Settings::new(), Status::Converged), 32);
    assert_eq!(count(one_iteration, Status::IterationLimit), 32);
    assert!(
        mean(&rates_with(shape, &channels, &conditions, one_iteration)) < mean(&rates(shape, &channels, &conditions))
    );
}

#[test]
fn separable_users_take_one_iteration_and_lose_nothing_by_it() {
    let best = Settings::new().with_effort(Effort::Best);
    let cases = [(32, 8, 100.0, 0.0), (32, 8, 100.0, 0.02), (32, 8, 100.0, 0.06), (24, 5, 1e4, 0.0), (16, 4, 2.0, 0.0)];
    for (index, (antennas, users, power, error)) in cases.into_iter().enumerate() {
        let (shape, mut draws) = (shape(antennas, users), Draws(4));
        let channels = draws.rayleigh(shape, 40);
        let varied: Vec<_> = (0..40 * users).map(|_| 0.1 + draws.uniform()).collect();
        let plain = Conditions::new(power).with_csit_error(error);
        for conditions in [plain, plain.with_weights(&varied[..]), plain.with_noise(&varied[..])] {
            let (found, bound) =
                (rates(shape, &channels, &conditions), rates_with(shape, &channels, &conditions, best));
            assert!(mean(&found) > 0.999 * mean(&bound), "case {index}: {} of {}", mean(&found), mean(&bound));
        }
        if error == 0.0 && power >= 100.0 {
            let found = solutions(shape, &channels, &plain, Settings::new());
            assert!(found.outcomes().iter().all(|outcome| outcome.iterations == 1));
        }
    }
}
