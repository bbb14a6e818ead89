use rsma::Objective::MaxMin;
use rsma::schemes::Stream;

use super::*;

#[test]
fn rate_splitting_reaches_the_published_two_user_rates() {
    for (ninths, published) in [(1.0, 11.6864), (2.0, 13.5309), (3.0, 14.7095), (4.0, 15.2511)] {
        let angle = ninths * std::f32::consts::PI / 9.0;
        let channel = [0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 2.0, 3.0].map(|n| Complex32::cis(n * angle));
        let found = solve(4, &channel, Scheme::Rsma, &Conditions::new(100.0)).score.value;
        assert_close(found, published, 2e-3, ninths);
    }
}

#[test]
fn orthogonal_users_get_water_filling() {
    // Gains of 4 and 1 with weights of 1 and 2 fill to the level 3.75, so the powers are 3.5 and 6.5.
    let (channel, conditions) = (real([2.0, 0.0, 0.0, 0.0, 1.0, 0.0]), Conditions::new(10.0).with_weights(&[1.0, 2.0]));
    for scheme in [Scheme::Sdma, Scheme::Rsma, Scheme::TwoLayer, Scheme::Generalised, Scheme::Dpc] {
        let found = solve(3, &channel, scheme, &conditions).score.value;
        assert_close(found, 15_f64.log2() + 2.0 * 7.5_f64.log2(), 1e-4, scheme);
    }
}

/// With one antenna the channel is degraded, and superposition from the weakest user up reaches the capacity.
#[test]
fn noma_reaches_the_capacity_of_one_antenna() {
    for gains in [&[0.5, 2.0, 1.0][..], &[0.5, 2.0, 1.0, 0.25, 1.5], &[1.0, 0.5, 3.0, 2.0, 0.75, 1.5, 0.25]] {
        let channel = Vec::from_iter(gains.iter().map(|&gain: &f32| Complex32::from(gain)));
        let mut strongest_first = Vec::from_iter(gains.iter().map(|&gain| f64::from(gain).powi(2)));
        strongest_first.sort_by(|a, b| b.total_cmp(a));
        // The power that gives each user 1 bit/s/Hz, which is an SINR of 1.
        let power = strongest_first.iter().fold(0.0, |spent, gain| 2.0 * spent + 1.0 / gain);
        let conditions = Conditions::new(power as f32).with_objective(MaxMin);
        for scheme in [Scheme::Noma, Scheme::Dpc] {
            assert_close(solve(1, &channel, scheme, &conditions).score.value, 1.0, 1e-3, scheme);
        }
    }
}

#[test]
fn a_minimum_rate_takes_the_power_that_it_needs() {
    // The weak user needs an SINR of 1, which leaves 4.5 of the power to the strong one.
    let (channel, conditions) = (real([2.0, 1.0]), Conditions::new(10.0).with_min_rates(&[0.0, 1.0]));
    for scheme in [Scheme::Noma, Scheme::Rsma, Scheme::Dpc] {
        let score = solve(1, &channel, scheme, &conditions).score;
        assert_close(score.value, 1.0 + 19_f64.log2(), 1e-3, scheme);
        assert_eq!(score.target_fraction, 1.0, "{scheme}");
        let too_much = solve(1, &channel, scheme, &conditions.with_min_rates(&[0.0, 5.0])).score;
        assert_close(too_much.target_fraction, 11_f64.log2() / 5.0, 1e-4, scheme);
    }
}

#[test]
fn oma_shares_time_among_matched_filters() {
    // Alone, the users get 4 and 2 bit/s/Hz.
    let (channel, conditions) = (real([1.0, 2.0, 0.0, 1.0]), Conditions::new(3.0));
    assert_close(solve(2, &channel, Scheme::Oma, &conditions).score.value, 4.0, 1e-9, "the sum rate");
    let fair = solve(2, &channel, Scheme::Oma, &conditions.with_objective(MaxMin));
    assert_close(fair.score.value, 4.0 / 3.0, 1e-6, "max-min");
    assert_close(fair.precoder[0].norm_sqr() + fair.precoder[2].norm_sqr(), 1.0, 1e-6, "a third of the power");
    let floored = solve(2, &channel, Scheme::Oma, &conditions.with_min_rates(0.5));
    assert_close(floored.score.value, 3.5, 1e-6, "with minimum rates");
}

#[test]
fn multicast_balances_its_users_and_counts_each_message_once() {
    let (channel, conditions) = (real([2.0, 0.0, 0.0, 1.0]), Conditions::new(10.0));
    let one = solve(2, &channel, Scheme::Multicast, &conditions);
    for rate in [one.score.value, one.rates[0], one.rates[1]] {
        assert_close(rate, 9_f64.log2(), 1e-4, "one group");
    }
    let channel = real([2.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0]);
    let grouped = solver(3, 3, Scheme::Multicast).with_groups(&[7, 2, 7]).unwrap();
    let two = &grouped.solve(&Channels::new(&channel), &Conditions::new(9.0).with_objective(MaxMin)).unwrap()[0];
    two.rates.iter().for_each(|&rate| assert_close(rate, 5_f64.log2(), 1e-4, "two groups"));
}

#[test]
fn two_layers_find_the_groups_of_alike_users() {
    for users in [4, 6] {
        let (centres, offsets) = (rayleigh(1, 4), rayleigh(2, 2 * users));
        let channel = Vec::from_iter((0..2 * users).map(|n| centres[n % 4] + 0.05 * offsets[n]));
        let (conditions, labels) = (Conditions::new(300.0).with_objective(MaxMin), [0, 1, 0, 1, 0, 1]);
        let given = solver(2, users, Scheme::TwoLayer).with_groups(&labels[..users]).unwrap();
        let given = given.solve(&Channels::new(&channel), &conditions).unwrap()[0].score.value;
        let [own, one_layer] = [Scheme::TwoLayer, Scheme::Rsma].map(|x| solve(2, &channel, x, &conditions).score.value);
        assert!(own > 0.995 * given && given > 1.1 * one_layer, "{own}, {given} and {one_layer}");
    }
}

#[test]
fn a_list_of_ones_own_climbs_from_a_start_of_ones_own() {
    let (shape, channel, conditions) = (Shape::new(1, 2).unwrap(), real([2.0, 1.0]), Conditions::new(10.0));
    let streams = [Stream::new(&[0, 1], &[1]).unwrap(), Stream::new(&[0], &[0]).unwrap()];
    let (own, start) = (Solver::for_streams(shape, &streams).unwrap(), [Complex64::ONE; 2]);
    let (channels, conditions) = (Channels::new(&channel).with_starts(&start), conditions.with_weights(&[1.0, 2.0]));
    let at_start = 21_f64.log2() + 2.0 * (11_f64 / 6.0).log2();
    let unmoved = &own.clone().with_max_iterations(0).solve(&channels, &conditions).unwrap()[0];
    assert_close(unmoved.score.value, at_start, 1e-9, "without iterations");

    // ln(1 + 4p) − 2·ln(1 + p) peaks at p = 1/2.
    let climbed = &own.solve(&channels, &conditions).unwrap()[0];
    assert_close(climbed.score.value, 3_f64.log2() + 2.0 * (11_f64 / 1.5).log2(), 1e-5, "the end");
    assert_close(climbed.trace[0], at_start, 1e-9, "the trace's start");
    assert_close(climbed.trace[climbed.trace.len() - 1], climbed.score.value, 1e-9, "the trace's end");
    assert!(climbed.trace.is_sorted() && climbed.status == rsma::Status::Converged);
}
