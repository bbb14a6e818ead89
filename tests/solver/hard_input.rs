//! Input at the edges of the range, which must do as well as any other.

use rsma::{Complex32, Conditions, Effort, PowerLimit, Settings};

use crate::support::{Draws, assert_close, energy, mean, rates, rates_with, shape, solutions};

#[test]
fn physical_units_give_the_normalised_rates() {
    let channels = Draws(1).rayleigh(shape(8, 4), 20);
    let expected = mean(&rates(shape(8, 4), &channels, &Conditions::new(100.0).with_csit_error(0.02)));
    for (gain, power) in [(1e-7, 100.0), (1.0, 1e-12), (1e-12, 1e-3), (1e9, 1e12)] {
        let scaled: Vec<_> = channels.iter().map(|value| value * gain).collect();
        let conditions =
            Conditions::new(power).with_noise(gain * gain * power / 100.0).with_csit_error(0.02 * gain * gain);
        assert_close(mean(&rates(shape(8, 4), &scaled, &conditions)), expected, 1e-4);
    }
}

#[test]
fn at_a_vanishing_snr_the_strongest_user_takes_all() {
    for (antennas, users) in [(4, 4), (2, 6)] {
        let channels = Draws(2).rayleigh(shape(antennas, users), 20);
        for power in [1e-3, 1e-6, 1e-12, 1e-20] {
            let rates = rates(shape(antennas, users), &channels, &Conditions::new(power));
            for (channel, rate) in channels.chunks(antennas * users).zip(rates) {
                let strongest = channel.chunks(antennas).map(energy).fold(0.0, f64::max);
                assert_close(rate, (f64::from(power) * strongest).ln_1p() / std::f64::consts::LN_2, 5e-3);
            }
        }
    }
}

#[test]
fn every_degree_of_freedom_is_used_up_to_70_db() {
    for (antennas, users) in [(4, 4), (4, 8), (16, 3), (16, 8), (2, 20)] {
        let channels = Draws(3).rayleigh(shape(antennas, users), 16);
        let at = |power| mean(&rates(shape(antennas, users), &channels, &Conditions::new(power)));
        assert_close(at(1e7) - at(1e6), antennas.min(users) as f64 * 10f64.log2(), 0.02);
    }
}

#[test]
fn far_past_70_db_the_report_stays_true() {
    let channels = Draws(4).rayleigh(shape(4, 4), 16);
    let at_70_db = mean(&rates(shape(4, 4), &channels, &Conditions::new(1e7)));
    assert!(mean(&rates(shape(4, 4), &channels, &Conditions::new(1e9))) > at_70_db);
    let absurd = solutions(shape(4, 4), &channels, &Conditions::new(1e30), Settings::new());
    assert!(absurd.precoders().chunks(20).all(|precoder| energy(precoder) <= 1e30));
    assert!(absurd.outcomes().iter().all(|outcome| f64::from(outcome.weighted_sum_rate) > at_70_db / 2.0));
}

#[test]
fn a_user_120_db_down_or_silent_costs_the_others_only_the_common_stream() {
    let strong = Draws(5).rayleigh(shape(4, 3), 20);
    let sdma = Settings::new().with_common_stream(false);
    let expected = mean(&rates_with(shape(4, 3), &strong, &Conditions::new(1e4), sdma));
    for gain in [1e-6, 1e-25, 0.0] {
        let weak = [Complex32::new(gain, -gain); 4];
        let channels: Vec<_> = strong.chunks(12).flat_map(|rows| weak.iter().chain(rows)).copied().collect();
        assert_close(mean(&rates(shape(4, 4), &channels, &Conditions::new(1e4))), expected, 1e-3);
    }
}

#[test]
fn identical_users_share_one_user_s_capacity() {
    for (antennas, users) in [(4, 2), (4, 4), (2, 7)] {
        let rows = Draws(6).rayleigh(shape(antennas, 1), 17);
        let channels: Vec<_> = rows.chunks(antennas).flat_map(|row| row.repeat(users)).collect();
        for power in [1.0, 1e3, 1e7] {
            for (row, rate) in
                rows.chunks(antennas).zip(rates(shape(antennas, users), &channels, &Conditions::new(power)))
            {
                assert_close(rate, (1.0 + f64::from(power) * energy(row)).log2(), 2e-3);
            }
        }
    }
}

#[test]
fn nothing_to_gain_gives_zero_and_not_nan() {
    let channel = Draws(7).rayleigh(shape(4, 4), 1);
    for (effort, limit) in [(Effort::Realtime, PowerLimit::Total), (Effort::Best, PowerLimit::PerAntenna)] {
        let conditions = Conditions::new(10.0).with_power_limit(limit);
        let rate =
            |channel, conditions| rates_with(shape(4, 4), channel, &conditions, Settings::new().with_effort(effort));
        assert_eq!(rate(&[Complex32::ZERO; 16], conditions), [0.0]);
        assert_eq!(rate(&channel, conditions.with_weights(0.0)), [0.0]);
        assert_eq!(rate(&channel, conditions.with_active(&[false; 4])), [0.0]);
        assert_eq!(rate(&channel, Conditions::new(0.0).with_power_limit(limit)), [0.0]);
    }
}

#[test]
fn a_lone_weight_gets_its_user_s_capacity() {
    let channels = Draws(8).rayleigh(shape(4, 4), 20);
    let conditions = Conditions::new(100.0).with_weights(&[0.0, 0.0, 3e-9, 0.0]);
    for (channel, rate) in channels.chunks(16).zip(rates(shape(4, 4), &channels, &conditions)) {
        assert_close(rate, 3e-9 * (1.0 + 100.0 * energy(&channel[8..12])).log2(), 1e-3);
    }
}

#[test]
fn an_inactive_user_s_channel_is_never_read() {
    let active = Draws(9).rayleigh(shape(5, 3), 20);
    let junk = [Complex32::new(f32::NAN, f32::INFINITY); 5];
    let channels: Vec<_> = active.chunks(15).flat_map(|rows| rows.iter().chain(&junk)).copied().collect();
    let conditions = Conditions::new(100.0).with_csit_error(0.1);
    let masked = rates(shape(5, 4), &channels, &conditions.with_active(&[true, true, true, false]));
    assert_close(mean(&masked), mean(&rates(shape(5, 3), &active, &conditions)), 1e-4);
}

#[test]
fn the_largest_size_comes_close_to_interference_free() {
    let channel = Draws(10).rayleigh(shape(256, 32), 1);
    // Zero-forcing leaves each user L − K + 1 of the L dimensions.
    let expected = 32.0 * (1.0 + 100.0 / 32.0 * 225.0f64).log2();
    assert_close(rates(shape(256, 32), &channel, &Conditions::new(100.0))[0], expected, 5e-3);
}
