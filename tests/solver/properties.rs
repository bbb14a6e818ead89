//! What must hold for any problem.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rsma::{Complex32, Conditions, PowerLimit, Settings, Shape};

use crate::support::{Draws, assert_close, energy, mean, rates, shape, solutions, verified};

const SUBBANDS: usize = 16;

#[derive(Clone, Debug)]
struct Case {
    shape: Shape,
    channels: Vec<Complex32>,
    power: f32,
    weights: Vec<f32>,
    errors: Vec<f32>,
}

impl Case {
    fn conditions(&self) -> Conditions<'_> {
        Conditions::new(self.power).with_weights(&self.weights[..]).with_csit_error(&self.errors[..])
    }

    fn mean_rate(&self) -> f64 {
        mean(&rates(self.shape, &self.channels, &self.conditions()))
    }
}

prop_compose! {
    fn cases()(
        antennas in 1..10usize,
        users in 1..8usize,
        snr_db in -30.0..70.0f32,
        spread_db in prop_oneof![Just(0.0), 0.0..120.0f32],
        alignment in prop_oneof![Just(100.0), 0.01..1.0f32],
        error in prop_oneof![Just(0.0), 0.0..0.3f32],
        seed: u64,
    ) -> Case {
        let (shape, mut draws) = (shape(antennas, users), Draws(seed));
        let mut channels = draws.aligned(shape, SUBBANDS, alignment);
        let gains: Vec<_> = (0..users).map(|_| 10f32.powf(-spread_db * draws.uniform() / 20.0)).collect();
        for (row, gain) in channels.chunks_mut(antennas).zip(gains.iter().cycle()) {
            row.iter_mut().for_each(|value| *value *= gain / alignment.hypot(1.0));
        }
        let weights = (0..users).map(|_| draws.uniform()).collect();
        let errors = gains.iter().map(|gain| error * gain * gain).collect();
        Case { shape, channels, power: 10f32.powf(snr_db / 10.0), weights, errors }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_iteration_is_feasible_and_uses_the_whole_budget(case in cases(), iterations in 0..4u32) {
        let settings = Settings::new().with_max_iterations(iterations);
        let solutions = solutions(case.shape, &case.channels, &case.conditions(), settings);
        verified(&case.channels, &case.conditions(), &solutions);
        for precoder in solutions.precoders().chunks(case.shape.precoder_len()) {
            assert_close(energy(precoder), case.power.into(), 1e-4);
        }
    }

    #[test]
    fn no_user_alone_does_better(case in cases()) {
        for limit in [PowerLimit::Total, PowerLimit::PerAntenna] {
            let rates = rates(case.shape, &case.channels, &case.conditions().with_power_limit(limit));
            let alone = |(user, row): (usize, &[Complex32])| {
                let equal_gain = row.iter().map(|gain| f64::from(gain.norm())).sum::<f64>().powi(2) / row.len() as f64;
                let gain = if limit == PowerLimit::Total { energy(row) } else { equal_gain };
                let sinr = gain / f64::from(case.power.recip() + case.errors[user]);
                f64::from(case.weights[user]) * sinr.ln_1p() / std::f64::consts::LN_2
            };
            let best_alone = |channel: &[Complex32]| channel.chunks(case.shape.antennas()).enumerate().map(alone).fold(0.0, f64::max);
            let floors: Vec<_> = case.channels.chunks(case.shape.channel_len()).map(best_alone).collect();
            let margin = if limit == PowerLimit::Total { 0.998 } else { 0.98 };
            prop_assert!(mean(&rates) >= margin * mean(&floors), "{limit:?}: {} < {}", mean(&rates), mean(&floors));
        }
    }

    #[test]
    fn the_rate_does_not_depend_on_units(case in cases(), gain_exponent in -8.0..4.0f32, weight in 1e-3..1e3f32) {
        let gain = 10f32.powf(gain_exponent);
        let scaled = Case {
            channels: case.channels.iter().map(|value| value * gain).collect(),
            weights: case.weights.iter().map(|value| value * weight).collect(),
            errors: case.errors.iter().map(|value| value * gain * gain).collect(),
            ..case.clone()
        };
        let rates = rates(case.shape, &scaled.channels, &scaled.conditions().with_noise(gain * gain));
        assert_close(mean(&rates), case.mean_rate() * f64::from(weight), 2e-3);
    }

    #[test]
    fn the_rate_does_not_depend_on_the_phase_of_users_or_antennas(case in cases(), seed: u64) {
        let (mut turned, mut draws) = (case.clone(), Draws(seed));
        let antenna_phases: Vec<_> = (0..case.shape.antennas()).map(|_| draws.phase()).collect();
        for row in turned.channels.chunks_mut(case.shape.antennas()) {
            let user_phase = draws.phase();
            row.iter_mut().zip(&antenna_phases).for_each(|(value, phase)| *value *= user_phase * phase);
        }
        assert_close(turned.mean_rate(), case.mean_rate(), 2e-3);
    }

    /// The common beam takes the users in turn, so their order can lead to another local optimum.
    #[test]
    fn the_rate_hardly_depends_on_the_order_of_users(case in cases(), shift in 1..8usize) {
        let (mut shifted, shift) = (case.clone(), shift % case.shape.users());
        shifted.weights.rotate_left(shift);
        shifted.errors.rotate_left(shift);
        for channel in shifted.channels.chunks_mut(case.shape.channel_len()) {
            channel.rotate_left(shift * case.shape.antennas());
        }
        assert_close(shifted.mean_rate(), case.mean_rate(), 5e-3);
    }
}
