use rsma::downlink::{Forecast, Stream};
use rsma::study::{Delivery, Receivers};
use rsma::{Complex32, Conditions, UserRates, evaluate};

use crate::{NR, SHANNON, forecast, random, scheduler, shape};

#[test]
fn shannon_rates_are_those_of_evaluate() {
    // The sizes take every width of the product, and the scales are past the square root of single precision's range.
    for (antennas, users, gain) in [(1, 1, 1.0), (5, 4, 1e-25), (32, 8, 1.0), (7, 29, 1e22)] {
        let (shape, subbands) = (shape(antennas, users), 3);
        let scaled = |seed, len, by: f32| random(seed, subbands * len).iter().map(|x| x * by).collect::<Vec<_>>();
        let channels = scaled(1, shape.channel_len(), gain);
        let precoders = scaled(2, shape.precoder_len(), 1.0 / gain);
        let each = |value: fn(usize) -> f32, len| (0..len).map(value).collect::<Vec<_>>();
        let (noise, weights) = (each(|i| 0.1 + i as f32, subbands * users), each(|k| (1 + k % 3) as f32, users));
        let plain = Conditions::new(1.0);
        let impaired = plain.with_distortion(0.02).with_sic_residual(0.1).with_noise(&noise[..]);
        for conditions in [plain, impaired, impaired.with_weights(&weights[..])] {
            let (mut rates, mut expected) = (vec![UserRates::ZERO; subbands * users], 0.0);
            for (subband, rates) in rates.chunks_mut(users).enumerate() {
                let channel = &channels[subband * shape.channel_len()..][..shape.channel_len()];
                let precoder = &precoders[subband * shape.precoder_len()..][..shape.precoder_len()];
                let conditions = conditions.select(shape, subband..subband + 1);
                expected += evaluate(shape, channel, &conditions, precoder, rates).unwrap() / subbands as f64;
            }
            let mut scheduler = scheduler(shape, subbands, SHANNON);
            scheduler.conditions(conditions);
            let grant = scheduler.grant(0, &rates.iter().map(Forecast::from).collect::<Vec<_>>()).unwrap();
            let mut receivers = Receivers::new(shape, subbands, 0).unwrap();
            let delivery = receivers.receive(&channels, &conditions, &precoders, grant).unwrap();

            assert!((delivery.weighted_sum_rate() / expected - 1.0).abs() < 1e-5, "{shape:?}");
            assert!((delivery.goodput() - delivery.shannon_rate()).abs() < 1e-9);
            assert_eq!(delivery.block_error_rate(), None);
            let mut reported = vec![0.0; users];
            while let Some(ack) = receivers.pop_ack(4) {
                reported[ack.user()] += ack.rate().unwrap();
            }
            for (user, found) in delivery.user_goodputs().enumerate() {
                let expected = rates[user..].iter().step_by(users).map(UserRates::total_rate).sum::<f32>() / 3.0;
                assert!((found as f32 - expected).abs() < 1e-5 && (reported[user] - expected).abs() < 1e-5);
            }
        }
    }
}

#[test]
fn a_lost_common_block_takes_the_private_one_with_it() {
    // Both users hear the common stream and their own. User 1 is not a decoder, and has been granted too much.
    let (shape, conditions) = (shape(2, 2), Conditions::new(1.0));
    let mut scheduler = scheduler(shape, 1, NR);
    let forecasts = [forecast(10.0, 10.0), forecast(0.0, 10.0)];
    let grant = scheduler.grant(0, &forecasts).unwrap().clone();
    // The common stream's SINR is where half of its blocks are lost, and the private ones have 20 dB without it.
    let common = (101.0 * 10_f32.powf(grant.mcs(0).unwrap().threshold_db() / 10.0)).sqrt();
    let (channels, precoders) = ([1.0, 0.0, 0.0, 1.0], [common, 10.0, 0.0, common, 0.0, 10.0]);
    let (channels, precoders) = (channels.map(Complex32::from), precoders.map(Complex32::from));

    let (mut receivers, mut totals, mut decoded) = (Receivers::new(shape, 1, 5).unwrap(), Delivery::default(), 0);
    for slot in 0..2000 {
        let grant = scheduler.grant(slot, &forecasts).unwrap();
        totals += &receivers.receive(&channels, &conditions, &precoders, grant).unwrap();
        assert_eq!(receivers.pop_ack(slot + 3), None);
        let [first, second, third] = [(); 3].map(|()| receivers.pop_ack(slot + 4).unwrap());
        assert_eq!((first.slot(), first.stream(), second.stream()), (slot, Stream::Common, Stream::Private));
        assert!(first.success() == second.success() && third.user() == 1 && !third.success());
        decoded += u32::from(first.success());
    }
    assert!(decoded.abs_diff(1000) < 70, "{decoded}");
    let half = |stream| f64::from(grant.rate(stream)) / 2.0;
    for (found, expected) in [
        (totals.goodput(), half(0) + half(1)),
        (totals.common_goodput(), half(0)),
        (totals.block_error_rate().unwrap(), 0.75),
        (totals.common_block_error_rate().unwrap(), 0.5),
        (totals.fairness_index(), 0.5),
    ] {
        assert!((found - expected).abs() < 2e-3, "{found} against {expected}");
    }
}

#[test]
fn inactive_users_and_broken_channels_receive_nothing() {
    // Each user is served on one subband, by the common stream alone. The third subband's channel is broken.
    let (shape, nan) = (shape(1, 2), f32::NAN);
    let conditions = Conditions::new(1.0).with_active(&[true, false, false, true, true, false]);
    let (on, off) = (forecast(1.0, 0.0), Forecast::ZERO);
    let mut scheduler = scheduler(shape, 3, SHANNON);
    let grant = scheduler.grant(0, &[on, off, off, on, on, off]).unwrap();
    let channels = [1.0, nan, 5.0, 3_f32.sqrt(), nan, 1.0].map(Complex32::from);
    let mut receivers = Receivers::new(shape, 3, 0).unwrap();
    let delivery = receivers.receive(&channels, &conditions, &[Complex32::ONE; 9], grant).unwrap();
    assert!(delivery.user_goodputs().zip([1.0, 2.0]).all(|(found, bits)| (3.0 * found - bits).abs() < 1e-6));
    assert_eq!(delivery.unusable_channels(), 1);

    let mut narrower = Receivers::new(shape, 1, 0).unwrap();
    assert!(narrower.receive(&channels[..2], &Conditions::new(1.0), &[Complex32::ONE; 3], grant).is_err());
}
