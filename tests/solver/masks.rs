//! A mask for each subband gives what each subband gives alone.

use rsma::{Complex32, Conditions, PowerLimit, Settings, Shape, Simd, Solutions, Status, Tracker, UserRates};

use crate::support::{Draws, assert_close, energy, mean, rates, rates_with, shape, solutions, verified};

/// A random `[subbands, K]` mask whose first subband is empty, and the channels with NaN wherever it is off.
fn masked(draws: &mut Draws, shape: Shape, channels: &[Complex32]) -> (Vec<bool>, Vec<Complex32>) {
    let (mut channels, mut active) = (channels.to_vec(), Vec::new());
    for (index, row) in channels.chunks_mut(shape.antennas()).enumerate() {
        active.push(index >= shape.users() && draws.uniform() < 0.65);
        if !active[index] {
            row.fill(Complex32::new(f32::NAN, f32::INFINITY));
        }
    }
    (active, channels)
}

fn assert_inactive_users_get_nothing(active: &[bool], solutions: &Solutions) {
    let (shape, users) = (solutions.shape(), solutions.shape().users());
    for (index, _) in active.iter().enumerate().filter(|(_, active)| !**active) {
        let precoder = &solutions.precoders()[index / users * shape.precoder_len()..][..shape.precoder_len()];
        assert_eq!(energy(precoder.iter().skip(index % users + 1).step_by(users + 1)), 0.0);
        assert_eq!(solutions.rates()[index], UserRates::ZERO);
    }
    assert_eq!(energy(&solutions.precoders()[..shape.precoder_len()]), 0.0);
}

#[test]
fn each_subband_is_solved_as_if_its_inactive_users_did_not_exist() {
    // Between them these take every way through Gram and expand: padded, sliced, and with the streams in the lanes.
    let sizes = [(5, 3, 19), (8, 4, 19), (8, 8, 18), (32, 3, 2), (32, 8, 3), (2, 6, 9)];
    for (simd, (antennas, users, subbands)) in Simd::available().flat_map(|simd| sizes.map(|size| (simd, size))) {
        let (whole, settings, mut draws) = (shape(antennas, users), Settings::new().with_simd(simd).unwrap(), Draws(1));
        let channels = draws.aligned(whole, subbands, 0.5);
        let (active, channels) = masked(&mut draws, whole, &channels);
        for limit in [PowerLimit::Total, PowerLimit::PerAntenna] {
            let unmasked = Conditions::new(100.0).with_csit_error(0.03).with_power_limit(limit);
            let together = solutions(whole, &channels, &unmasked.with_active(&active), settings);
            assert_inactive_users_get_nothing(&active, &together);
            let found = verified(&channels, &unmasked.with_active(&active), &together);
            let alone = |(channel, active): (&[Complex32], &[bool])| {
                let rows = channel.chunks(antennas).zip(active).filter(|(_, active)| **active);
                let rows: Vec<_> = rows.flat_map(|(row, _)| row).copied().collect();
                let users = rows.len() / antennas;
                if users == 0 { 0.0 } else { rates_with(shape(antennas, users), &rows, &unmasked, settings)[0] }
            };
            let alone: Vec<_> = channels.chunks(whole.channel_len()).zip(active.chunks(users)).map(alone).collect();
            // A lone subband spends its spare lanes on more starts, so the two can end at different local optima.
            found.iter().zip(&alone).for_each(|(&found, &alone)| assert_close(found, alone, 0.03));
            assert_close(mean(&found), mean(&alone), 0.005);
        }
    }
}

#[test]
fn with_one_lane_the_precoders_are_exactly_those_of_each_subband_alone() {
    let (shape, settings, mut draws) = (shape(4, 4), Settings::new().with_simd(Simd::Scalar).unwrap(), Draws(2));
    let channels = draws.aligned(shape, 12, 0.5);
    let (active, channels) = masked(&mut draws, shape, &channels);
    let weights: Vec<_> = active.iter().map(|_| draws.uniform()).collect();
    let conditions = Conditions::new(100.0).with_csit_error(0.03).with_weights(&weights[..]).with_active(&active);
    let together = solutions(shape, &channels, &conditions, settings);
    for (n, channel) in channels.chunks(16).enumerate() {
        let alone = solutions(shape, channel, &conditions.select(shape, n..n + 1), settings);
        assert_eq!(alone.precoders(), &together.precoders()[20 * n..][..20]);
    }
}

#[test]
fn a_weak_user_caps_the_common_stream_only_where_it_is_active() {
    // Two users share a channel and have poor CSIT, so the common stream is what serves them best.
    let channels = [1.0, 1.0, 1.0, 1.0, 1e-3, -1e-3].map(Complex32::from).repeat(2);
    let conditions = Conditions::new(1000.0).with_csit_error(0.1).with_weights(&[1.0, 1.0, 0.0]);
    let conditions = conditions.with_active(&[true, true, true, true, true, false]);
    let found = solutions(shape(2, 3), &channels, &conditions, Settings::new());
    assert!(found.rates()[0].common_share < 1e-3 && found.rates()[3].common_share > 1.0, "{:?}", found.rates());
}

#[test]
fn a_nan_is_rejected_only_where_its_user_is_active() {
    let mut channels = Draws(3).rayleigh(shape(2, 2), 2);
    (channels[0], channels[4]) = (f32::NAN.into(), f32::NAN.into());
    let conditions = Conditions::new(10.0).with_active(&[false, true, true, true]);
    let found = solutions(shape(2, 2), &channels, &conditions, Settings::new());
    assert_eq!(
        found.outcomes().iter().map(|outcome| outcome.status).collect::<Vec<_>>(),
        [Status::Converged, Status::Rejected]
    );
}

#[test]
fn tracking_keeps_the_cold_rate_when_the_masks_change_in_every_slot() {
    for (shape, error) in [(shape(4, 4), 0.0), (shape(4, 4), 0.03), (shape(3, 6), 0.01), (shape(16, 8), 0.03)] {
        let (mut tracker, mut tracked) = (Tracker::new(shape, 20, Settings::new()).unwrap(), Solutions::new(shape, 20));
        let (mut draws, mut totals) = (Draws(4), [0.0; 2]);
        let channels = draws.rayleigh(shape, 20);
        for _ in 0..16 {
            let (active, channels) = masked(&mut draws, shape, &channels);
            let conditions = Conditions::new(100.0).with_csit_error(error).with_active(&active);
            tracker.track(&channels, &conditions, tracked.output(), None).unwrap();
            assert_inactive_users_get_nothing(&active, &tracked);
            totals[0] += mean(&verified(&channels, &conditions, &tracked));
            totals[1] += mean(&rates(shape, &channels, &conditions));
        }
        assert!(totals[0] >= 0.99 * totals[1], "{shape:?}: {}", totals[0] / totals[1]);
    }
}
