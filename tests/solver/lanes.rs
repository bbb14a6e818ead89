//! Every instruction set gives the scalar result, and subbands do not affect each other.

use rsma::{Complex32, Conditions, PowerLimit, Settings, Simd, Status};

use crate::support::{Draws, assert_close, energy, mean, rates, rates_with, score, shape, solutions, verified};

#[test]
fn every_path_matches_the_scalar_one() {
    // Sizes that leave part of a tile, of a vector and of the padded users empty.
    for (antennas, users, subbands) in
        [(1, 1, 19), (3, 2, 33), (4, 4, 150), (9, 5, 21), (4, 8, 17), (19, 11, 17), (24, 18, 16)]
    {
        let (shape, mut draws) = (shape(antennas, users), Draws(1));
        let channels = draws.rayleigh(shape, subbands);
        let varied: Vec<_> = (0..subbands * users).map(|_| 0.2 + draws.uniform()).collect();
        let plain = Conditions::new(100.0);
        let mixed = plain.with_weights(&varied[..]).with_noise(&varied[..users]).with_csit_error(0.03);
        for conditions in [plain, mixed, plain.with_power_limit(PowerLimit::PerAntenna)] {
            let on = |simd| rates_with(shape, &channels, &conditions, Settings::new().with_simd(simd).unwrap());
            let scalar = on(Simd::Scalar);
            for vector in Simd::available().skip(1).map(on) {
                assert_close(mean(&vector), mean(&scalar), 5e-4);
                // Rounding can tip the choice between two starts that are nearly as good.
                vector.iter().zip(&scalar).for_each(|(&vector, &scalar)| assert_close(vector, scalar, 1e-2));
            }
        }
    }
}

#[test]
fn a_few_subbands_share_their_antennas_among_the_spare_lanes() {
    for (antennas, subbands) in [(16, 1), (16, 8), (32, 3), (48, 2), (64, 5), (64, 17), (128, 1), (128, 2)] {
        let (shape, mut draws) = (shape(antennas, 3), Draws(5));
        let noise: Vec<_> = (0..3 * subbands).map(|_| 0.2 + draws.uniform()).collect();
        // At the higher power, the SINRs are measured on the weights.
        for (channels, power) in [(draws.rayleigh(shape, subbands), 10.0), (draws.aligned(shape, subbands, 0.03), 1e6)]
        {
            let conditions = Conditions::new(power).with_noise(&noise[..]);
            let on = |simd| rates_with(shape, &channels, &conditions, Settings::new().with_simd(simd).unwrap());
            let scalar = on(Simd::Scalar);
            for vector in Simd::available().skip(1).map(on) {
                vector.iter().zip(&scalar).for_each(|(&vector, &scalar)| assert_close(vector, scalar, 2e-3));
            }
        }
    }
}

#[test]
fn sizes_that_fill_whole_vectors_give_the_scalar_rates() {
    for (antennas, users, subbands) in [(8, 4, 21), (24, 8, 19), (32, 8, 3), (32, 16, 17), (48, 32, 2)] {
        let (shape, mut draws) = (shape(antennas, users), Draws(7));
        let mut channels = draws.rayleigh(shape, subbands);
        channels[shape.channel_len()..][..antennas].fill(Complex32::ZERO);
        let conditions = Conditions::new(10.0);
        let on = |simd| solutions(shape, &channels, &conditions, Settings::new().with_simd(simd).unwrap());
        let scalar = verified(&channels, &conditions, &on(Simd::Scalar));
        for vector in Simd::available().skip(1).map(on) {
            let vector = verified(&channels, &conditions, &vector);
            vector.iter().zip(&scalar).for_each(|(&vector, &scalar)| assert_close(vector, scalar, 2e-3));
        }
    }
}

#[test]
fn whole_vectors_carry_a_common_stream_past_an_inactive_user_and_a_rejected_subband() {
    for (antennas, users) in [(8, 4), (16, 8), (32, 16)] {
        let shape = shape(antennas, users);
        let clean = Draws(8).aligned(shape, 5, 0.5);
        let mut channels = clean.clone();
        channels.chunks_mut(shape.channel_len()).for_each(|channel| channel[antennas].im = f32::NAN);
        channels[2 * shape.channel_len()].re = f32::INFINITY;
        let active: Vec<_> = (0..users).map(|user| user != 1).collect();
        let conditions = Conditions::new(1000.0).with_csit_error(0.2).with_active(&active);
        for simd in Simd::available() {
            let settings = Settings::new().with_simd(simd).unwrap();
            let expected = rates_with(shape, &clean, &conditions, settings);
            let found = solutions(shape, &channels, &conditions, settings);
            for (n, precoder) in found.precoders().chunks(shape.precoder_len()).enumerate() {
                if n == 2 {
                    assert_eq!((found.outcomes()[n].status, energy(precoder)), (Status::Rejected, 0.0));
                    continue;
                }
                let channel = &clean[n * shape.channel_len()..][..shape.channel_len()];
                assert_close(score(shape, channel, &conditions, precoder), expected[n], 2e-3);
                assert!(energy(precoder.iter().step_by(users + 1)) > 100.0, "the common stream is off");
            }
        }
    }
}

#[test]
fn whole_vectors_keep_their_rates_at_the_ends_of_single_precision() {
    let shape = shape(8, 8);
    let unit = Draws(9).aligned(shape, 4, 0.5);
    for (gain, power, noise) in [(1e-35, 1e35, 1e-35), (1e37, 1e-37, 1e37)] {
        let channels: Vec<_> = unit.iter().map(|value| value * gain).collect();
        let expected = rates(shape, &unit, &Conditions::new(1.0));
        for simd in Simd::available() {
            let (conditions, settings) = (Conditions::new(power).with_noise(noise), Settings::new().with_simd(simd));
            let found = rates_with(shape, &channels, &conditions, settings.unwrap());
            found.iter().zip(&expected).for_each(|(&found, &expected)| assert_close(found, expected, 2e-3));
        }
    }
}

#[test]
fn an_audible_channel_too_small_to_normalise_is_rejected() {
    let (shape, conditions) = (shape(8, 8), Conditions::new(1e38).with_noise(1e-38));
    let channel: Vec<_> = Draws(9).rayleigh(shape, 1).iter().map(|value| value * 1e-40).collect();
    for simd in Simd::available() {
        let found = solutions(shape, &channel, &conditions, Settings::new().with_simd(simd).unwrap());
        assert_eq!((found.outcomes()[0].status, energy(found.precoders())), (Status::Rejected, 0.0));
    }
}

#[test]
fn a_bad_value_in_any_slice_of_the_antennas_rejects_only_its_subband() {
    let (shape, conditions) = (shape(64, 2), Conditions::new(100.0));
    let clean = Draws(6).rayleigh(shape, 2);
    let expected = solutions(shape, &clean, &conditions, Settings::new());
    for antenna in [0, 31, 63] {
        let mut channels = clean.clone();
        channels[antenna].re = f32::NAN;
        let found = solutions(shape, &channels, &conditions, Settings::new());
        let (rejected, served) = found.precoders().split_at(shape.precoder_len());
        assert_eq!(found.outcomes()[0].status, Status::Rejected);
        assert!(rejected.iter().all(|&weight| weight == Complex32::ZERO));
        assert_eq!(served, &expected.precoders()[shape.precoder_len()..]);
    }
}

#[test]
fn a_subband_s_precoder_does_not_depend_on_its_neighbours() {
    let shape = shape(4, 4);
    let channels = [Draws(2).aligned(shape, 100, 0.2), Draws(3).rayleigh(shape, 100)].concat();
    let reversed: Vec<_> = channels.chunks(16).rev().flatten().copied().collect();
    let solve = |channels| solutions(shape, channels, &Conditions::new(1000.0).with_csit_error(0.01), Settings::new());
    let (forward, backward) = (solve(&channels), solve(&reversed));
    assert!(forward.precoders().chunks(20).eq(backward.precoders().chunks(20).rev()));
    assert!(forward.outcomes().iter().eq(backward.outcomes().iter().rev()));
}

#[test]
fn a_lone_subband_spends_the_spare_lanes_on_more_starts() {
    let (shape, conditions) = (shape(4, 4), Conditions::new(1000.0).with_csit_error(0.03));
    let channels = Draws(4).rayleigh(shape, 48);
    let together = solutions(shape, &channels, &conditions, Settings::new());
    let alone =
        channels.chunks(16).map(|channel| solutions(shape, channel, &conditions, Settings::new()).outcomes()[0]);
    let iterations_alone: u32 = alone.map(|outcome| outcome.iterations).sum();
    let iterations_together: u32 = together.outcomes().iter().map(|outcome| outcome.iterations).sum();
    assert_eq!(iterations_alone > iterations_together, Simd::detect().lanes() > 1);

    let rates_alone: Vec<_> = channels.chunks(16).map(|channel| rates(shape, channel, &conditions)[0]).collect();
    assert!(mean(&rates_alone) >= mean(&rates(shape, &channels, &conditions)));
}
