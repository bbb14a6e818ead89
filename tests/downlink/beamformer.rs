use std::cell::Cell;

use rsma::downlink::{Beamformer, Csi};
use rsma::radio::Sounding;
use rsma::{
    Clock, Complex32, Conditions, Deadline, DynSolver, Effort, PowerLimit, Settings, Shape, Simd, Solutions, Status,
};

use crate::{energy, gaussian, rng, shape};

/// One that has been told the channels exactly, and has tracked them for some slots.
fn settled(
    shape: Shape,
    channels: &[Complex32],
    conditions: &Conditions<'_>,
    settings: Settings,
    slots: u64,
) -> (Beamformer, Solutions) {
    let subbands = shape.subbands_in(channels.len()).unwrap();
    let mut beamformer = Beamformer::new(shape, subbands, Csi::Hold, settings).unwrap();
    for user in 0..shape.users() {
        let rows: Vec<_> =
            channels.chunks(shape.antennas()).skip(user).step_by(shape.users()).flatten().copied().collect();
        beamformer.observe(0, &Sounding::new(user, &rows)).unwrap();
    }
    let mut solutions = Solutions::new(shape, subbands);
    (0..slots).for_each(|slot| beamformer.precode(slot, conditions, solutions.output(), None).unwrap());
    (beamformer, solutions)
}

fn sum_rate(solutions: &Solutions) -> f32 {
    solutions.outcomes().iter().map(|outcome| outcome.weighted_sum_rate).sum()
}

#[test]
fn orthogonal_users_get_weighted_water_filling() {
    // p_k = δ_k/μ − σ²/g_k with gains of 4, 1 and 0.01 gives μ = 4/15, and nothing for the third user.
    let channel: Vec<_> =
        (0..9).map(|index| if index % 4 == 0 { [2.0, 1.0, 0.1][index / 4] } else { 0.0 }.into()).collect();
    let conditions = Conditions::new(10.0).with_weights(&[1.0, 2.0, 1.0]);
    let (beamformer, _) = settled(shape(3, 3), &channel, &conditions, Settings::new(), 8);
    for (forecast, sinr) in beamformer.forecasts().iter().zip([4.0 * 3.5, 6.5, 0.0]) {
        assert!((forecast.private_sinr() - sinr).abs() < 0.02, "{forecast:?} for {sinr}");
    }
}

#[test]
fn a_lone_user_gets_equal_gain_weights_under_the_per_antenna_limit() {
    let channel = gaussian(&mut rng(1), 5);
    let conditions = Conditions::new(5.0).with_power_limit(PowerLimit::PerAntenna);
    let (beamformer, _) = settled(shape(5, 1), &channel, &conditions, Settings::new(), 6);
    let best = channel.iter().map(|gain| gain.norm()).sum::<f32>().powi(2);
    assert!((beamformer.forecasts()[0].private_sinr() / best - 1.0).abs() < 0.01);
}

#[test]
fn exact_channels_get_the_best_rate_of_private_streams_on_every_path() {
    for (shape, snr) in [(shape(4, 4), 100.0), (shape(3, 5), 300.0), (shape(9, 3), 10.0)] {
        let (channels, conditions) =
            (gaussian(&mut rng(2), 5 * shape.channel_len()), Conditions::new(snr).with_distortion(1e-3));
        let (mut best, settings) =
            (Solutions::new(shape, 5), Settings::new().with_effort(Effort::Best).with_common_stream(false));
        DynSolver::new(shape, settings).unwrap().solve(&channels, &conditions, best.output()).unwrap();
        for simd in Simd::available() {
            let (_, ours) = settled(shape, &channels, &conditions, Settings::new().with_simd(simd).unwrap(), 12);
            let share = sum_rate(&ours) / sum_rate(&best);
            assert!((0.985..1.005).contains(&share), "{share} at {shape:?} on {simd}");
        }
    }
}

#[test]
fn a_user_is_served_only_where_it_is_active_and_while_it_is_known() {
    let (shape, channels) = (shape(4, 2), gaussian(&mut rng(3), 2 * 8));
    let conditions = Conditions::new(10.0).with_active(&[true, true, false, true]);
    let (mut beamformer, mut solutions) = settled(shape, &channels, &conditions, Settings::new(), 1);
    let sent = |solutions: &Solutions| -> Vec<bool> {
        let is_sent = |precoder: &[Complex32], column: usize| {
            precoder.iter().skip(column).step_by(3).any(|weight| weight.norm() > 0.0)
        };
        solutions
            .precoders()
            .chunks(12)
            .flat_map(|precoder| [0, 1, 2].map(|column| is_sent(precoder, column)))
            .collect()
    };
    assert_eq!(sent(&solutions), [false, true, true, false, false, true]);
    beamformer.forget(1);
    beamformer.precode(1, &conditions, solutions.output(), None).unwrap();
    assert_eq!(sent(&solutions), [false, true, false, false, false, false]);
}

/// Moves on by a microsecond whenever it is read.
struct Ticking(Cell<u64>);

impl Clock for Ticking {
    fn now_ns(&self) -> u64 {
        self.0.replace(self.0.get() + 1000)
    }
}

#[test]
fn a_passed_deadline_keeps_the_last_beams_and_says_so() {
    let (shape, conditions) = (shape(4, 3), Conditions::new(100.0));
    let (mut beamformer, mut solutions) =
        settled(shape, &gaussian(&mut rng(4), 20 * 12), &conditions, Settings::new(), 5);
    let (before, clock) = (sum_rate(&solutions), Ticking(Cell::new(0)));
    beamformer.precode(5, &conditions, solutions.output(), Some(Deadline::new(&clock, 0))).unwrap();
    assert!(solutions.outcomes().iter().all(|outcome| (outcome.status, outcome.iterations) == (Status::Deadline, 0)));
    assert!((sum_rate(&solutions) / before - 1.0).abs() < 0.01 && energy(&solutions.precoders()[..16]) <= 100.0);
    beamformer.precode(6, &conditions, solutions.output(), Some(Deadline::new(&clock, 1 << 40))).unwrap();
    assert!(solutions.outcomes().iter().all(|outcome| outcome.status != Status::Deadline && outcome.iterations > 1));
}

#[test]
fn bad_sizes_and_conditions_are_refused_before_anything_is_written() {
    let new = |shape, subbands| Beamformer::new(shape, subbands, Csi::Predict, Settings::new());
    assert!(new(shape(257, 1), 1).is_err() && new(shape(1, 33), 1).is_err());
    assert!(new(shape(2, 2), 0).is_err() && new(shape(2, 2), usize::MAX).is_err());
    let (mut beamformer, mut solutions) =
        settled(shape(2, 2), &gaussian(&mut rng(5), 4), &Conditions::new(1.0), Settings::new(), 1);
    let before = solutions.clone();
    assert!(beamformer.precode(1, &Conditions::new(f32::NAN), solutions.output(), None).is_err());
    assert!(beamformer.precode(1, &Conditions::new(1.0), Solutions::new(shape(2, 2), 2).output(), None).is_err());
    assert_eq!(solutions, before);
}
