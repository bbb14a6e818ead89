//! The limit of P/L on each antenna.

use rsma::{Complex32, Conditions, PowerLimit, Settings};

use crate::support::{Draws, assert_close, energy, mean, rates, score, shape, solutions};

const LIMITED: Conditions = Conditions::new(100.0).with_power_limit(PowerLimit::PerAntenna);

#[test]
fn one_user_gets_equal_gain_transmission() {
    let channels = Draws(1).rayleigh(shape(8, 1), 30);
    for (channel, rate) in channels.chunks(8).zip(rates(shape(8, 1), &channels, &LIMITED)) {
        let amplitude: f64 = channel.iter().map(|gain| f64::from(gain.norm())).sum();
        assert_close(rate, (1.0 + 100.0 / 8.0 * amplitude * amplitude).log2(), 5e-3);
    }
}

#[test]
fn it_lies_between_plain_scaling_and_the_total_limit() {
    for (antennas, users) in [(4, 4), (16, 4)] {
        let (shape, total) = (shape(antennas, users), Conditions::new(100.0));
        let channels = Draws(2).rayleigh(shape, 32);
        let unlimited = solutions(shape, &channels, &total, Settings::new());
        let scaled = |(channel, precoder): (_, &[Complex32])| {
            let peak = precoder.chunks(users + 1).map(energy).fold(0.0, f64::max);
            let scale = (100.0 / antennas as f64 / peak).sqrt() as f32;
            score(shape, channel, &total, &precoder.iter().map(|weight| weight * scale).collect::<Vec<_>>())
        };
        let problems = channels.chunks(shape.channel_len()).zip(unlimited.precoders().chunks(shape.precoder_len()));
        let scaled: Vec<_> = problems.map(scaled).collect();
        let optimised = rates(shape, &channels, &LIMITED);
        assert!(optimised.iter().zip(&scaled).all(|(optimised, scaled)| *optimised >= scaled * (1.0 - 1e-4)));
        let ceiling = mean(&rates(shape, &channels, &total));
        assert!(mean(&optimised) < ceiling && mean(&optimised) > f64::midpoint(mean(&scaled), ceiling));
    }
}

#[test]
fn a_dead_antenna_costs_only_its_share_of_the_power() {
    let live = Draws(3).rayleigh(shape(3, 2), 20);
    let channels: Vec<_> = live.chunks(3).flat_map(|row| row.iter().copied().chain([Complex32::ZERO])).collect();
    let expected = mean(&rates(shape(3, 2), &live, &Conditions::new(75.0).with_power_limit(PowerLimit::PerAntenna)));
    assert_close(mean(&rates(shape(4, 2), &channels, &LIMITED)), expected, 1e-2);
}
