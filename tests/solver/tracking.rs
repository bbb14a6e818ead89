//! Starting from the last slot keeps the cold rate, for less work.

use rsma::{Complex32, Conditions, Settings, Shape, Solutions, Status, Tracker};

use crate::support::{Draws, mean, shape, solutions, verified};

const SUBBANDS: usize = 16;

/// The tracked rate and iteration count over the cold ones, on fading with this correlation between slots.
fn against_cold(shape: Shape, error: f32, correlation: f32, conditions_jump: bool) -> (f64, f64) {
    let mut draws = Draws(1);
    let mut tracker = Tracker::new(shape, SUBBANDS, Settings::new()).unwrap();
    let (mut channels, mut tracked) = (draws.rayleigh(shape, SUBBANDS), Solutions::new(shape, SUBBANDS));
    let (mut rates, mut iterations) = ([0.0; 2], [0; 2]);
    for _ in 0..48 {
        let fresh = (1.0 - correlation * correlation).sqrt();
        channels.iter_mut().for_each(|gain| *gain = *gain * correlation + draws.gaussian() * fresh);
        let weights: Vec<_> =
            (0..shape.users()).map(|_| if conditions_jump { draws.uniform().powi(2) } else { 1.0 }).collect();
        let active: Vec<_> = (0..shape.users()).map(|_| !conditions_jump || draws.uniform() < 0.7).collect();
        let conditions = Conditions::new(100.0).with_csit_error(error).with_weights(&weights[..]).with_active(&active);
        tracker.track(&channels, &conditions, tracked.output(), None).unwrap();
        for (index, solutions) in
            [&tracked, &solutions(shape, &channels, &conditions, Settings::new())].iter().enumerate()
        {
            rates[index] += mean(&verified(&channels, &conditions, solutions));
            iterations[index] += solutions.outcomes().iter().map(|outcome| outcome.iterations).sum::<u32>();
        }
    }
    (rates[0] / rates[1], f64::from(iterations[0]) / f64::from(iterations[1]))
}

#[test]
fn slow_fading_keeps_the_rate_in_fewer_iterations() {
    for (antennas, users, error) in [(4, 4, 0.0), (4, 4, 0.03), (2, 4, 0.0), (16, 6, 0.03)] {
        let (rate, iterations) = against_cold(shape(antennas, users), error, 0.98, false);
        assert!(rate >= 0.99 && iterations < 0.8, "{antennas}x{users}: rate {rate}, iterations {iterations}");
    }
}

#[test]
fn jumps_of_the_channels_the_weights_or_the_users_keep_the_rate() {
    for (antennas, users, error) in [(4, 4, 0.0), (4, 4, 0.03), (3, 6, 0.01)] {
        for (correlation, conditions_jump) in [(0.0, false), (0.98, true)] {
            let (rate, _) = against_cold(shape(antennas, users), error, correlation, conditions_jump);
            assert!(rate >= 0.99, "{antennas}x{users}, correlation {correlation}: {rate}");
        }
    }
}

#[test]
fn a_nan_is_rejected_where_it_is_and_leaves_no_trace() {
    let (shape, conditions) = (shape(5, 3), Conditions::new(100.0).with_csit_error(0.02));
    let clean = Draws(2).rayleigh(shape, SUBBANDS);
    for poison in [f32::NAN, f32::INFINITY, 1e30] {
        let (mut tracker, mut tracked) =
            (Tracker::new(shape, SUBBANDS, Settings::new()).unwrap(), Solutions::new(shape, SUBBANDS));
        tracker.track(&clean, &conditions, tracked.output(), None).unwrap();
        let before = tracked.clone();
        let mut spoilt = clean.clone();
        // The first number of a subband, which the subband before it reads past its own end.
        spoilt[3 * shape.channel_len()] = Complex32::new(poison, 0.0);
        tracker.track(&spoilt, &conditions, tracked.output(), None).unwrap();
        let rejected: Vec<_> = (0..SUBBANDS).filter(|&n| tracked.outcomes()[n].status == Status::Rejected).collect();
        assert_eq!(rejected, [3]);
        assert_eq!(tracked.precoders()[60..80], before.precoders()[60..80]);
        assert_eq!(tracked.outcomes()[3].weighted_sum_rate, 0.0);

        tracker.track(&clean, &conditions, tracked.output(), None).unwrap();
        let (after, before) = (verified(&clean, &conditions, &tracked), verified(&clean, &conditions, &before));
        assert!(after.iter().zip(before).all(|(after, before)| *after >= 0.999 * before));
    }
}

#[test]
fn a_reset_tracker_solves_cold() {
    let (shape, conditions) = (shape(4, 4), Conditions::new(100.0).with_csit_error(0.02));
    let (mut tracker, mut tracked) =
        (Tracker::new(shape, SUBBANDS, Settings::new()).unwrap(), Solutions::new(shape, SUBBANDS));
    tracker.track(&Draws(3).rayleigh(shape, SUBBANDS), &conditions, tracked.output(), None).unwrap();
    tracker.reset();
    let channels = Draws(4).rayleigh(shape, SUBBANDS);
    tracker.track(&channels, &conditions, tracked.output(), None).unwrap();
    assert_eq!(tracked, solutions(shape, &channels, &conditions, Settings::new()));
}

#[test]
fn warming_up_changes_no_later_result() {
    let (shape, conditions) = (shape(4, 4), Conditions::new(100.0).with_csit_error(0.03));
    let run = |warm_up: bool| {
        let (mut tracker, mut draws) = (Tracker::new(shape, 20, Settings::new()).unwrap(), Draws(1));
        let (mut solutions, mut spare) = (Solutions::new(shape, 20), Solutions::new(shape, 20));
        for _ in 0..3 {
            let channels = draws.rayleigh(shape, 20);
            if warm_up {
                rsma::runtime::Engine::warm_up(&mut tracker, &channels, &conditions, spare.output());
                verified(&channels, &conditions, &spare);
            }
            tracker.track(&channels, &conditions, solutions.output(), None).unwrap();
        }
        solutions
    };
    assert_eq!(run(true), run(false));
}
