use rsma::downlink::{Ack, AckError, Beamformer, Csi, Forecast, Scheduler, Stream};
use rsma::radio::{McsTable, Sounding, transport_block_size};
use rsma::{Complex32, Conditions, MAX_USERS, Settings, Solutions, Tracker};

use crate::{NR, SHANNON, allocations, forecast, random, scheduler, shape};

fn weights(scheduler: &mut Scheduler, base: Conditions<'_>) -> [f32; 2] {
    let shape = scheduler.shape();
    let conditions = scheduler.conditions(base);
    [0, 1].map(|user| conditions.user(shape, 0, user).weight)
}

#[test]
fn a_grant_leaves_out_hopeless_subbands_and_fits_the_weakest_decoder() {
    let mut scheduler = scheduler(shape(2, 3), 3, NR.with_resource_elements(120).with_error_target(0.4));
    let good = [forecast(10.0, 100.0), forecast(100.0, 1e4), forecast(0.0, 0.0)];
    let faded = [forecast(10.0, 0.01), forecast(0.0, 1e4), forecast(0.0, f32::NAN)];
    let grant = scheduler.grant(7, &[good, faded, good].concat()).unwrap();

    let subbands = [0, 1, 2, 3, 99].map(|stream| grant.subbands(stream).collect::<Vec<_>>());
    assert_eq!(subbands, [&[0, 2][..], &[0, 2], &[0, 1, 2], &[], &[]]);
    // The highest that are likelier to be decoded than the target asks, at 20 and 40 dB.
    let [private, top] = [21, 27].map(|index| McsTable::Qam256.get(index));
    assert_eq!([1, 2, 3, 99].map(|stream| grant.mcs(stream)), [private, top, None, None]);
    // Both private blocks are at stake with the common one, so it stays 3 to 8 dB under the weaker decoder's 10 dB.
    assert!((2.0..7.0).contains(&grant.mcs(0).unwrap().threshold_db()), "{:?}", grant.mcs(0));
    assert_eq!(grant.bits(1), transport_block_size(private.unwrap(), 240));
    assert_eq!(grant.rate(1), private.unwrap().efficiency() * 2.0 / 3.0);
    assert_eq!((grant.slot(), grant.decodes(), grant.shares()), (7, &[true, true, false][..], &[0.5, 0.5, 0.0][..]));

    let mut precoders = [Complex32::ONE; 3 * 2 * 4];
    grant.apply(&mut precoders).unwrap();
    for (index, weight) in precoders.iter().enumerate() {
        assert_eq!(weight.re == 1.0, subbands[index % 4].contains(&(index / 8)));
    }
    assert!(grant.apply(&mut precoders[1..]).is_err());
}

#[test]
fn the_shannon_link_sends_whatever_has_a_signal() {
    let mut scheduler = scheduler(shape(2, 2), 2, SHANNON.with_resource_elements(100));
    let forecasts = [forecast(3.0, 0.01), forecast(7.0, 15.0), forecast(0.0, 0.0), forecast(0.0, 3.0)];
    let grant = scheduler.grant(0, &forecasts).unwrap();
    assert_eq!((grant.mcs(0), grant.rate(0), grant.rate(2), grant.bits(2)), (None, 1.0, 3.0, 600));
    assert!(grant.is_sent(1, 0) && !grant.is_sent(1, 1) && !grant.is_sent(0, 1));
}

#[test]
fn the_common_stream_goes_to_the_top_weight_unless_it_is_forbidden() {
    let forecasts = [forecast(10.0, 10.0), forecast(10.0, 10.0), forecast(0.0, 10.0)];
    let mut allowed = scheduler(shape(2, 3), 1, NR);
    allowed.conditions(Conditions::new(1.0).with_weights(&[1.0, 2.0, 3.0]));
    assert_eq!(allowed.grant(0, &forecasts).unwrap().shares(), [0.0, 1.0, 0.0]);

    let mut forbidden = scheduler(shape(2, 3), 1, NR.with_common_stream(false));
    let grant = forbidden.grant(0, &forecasts).unwrap();
    assert_eq!((grant.bits(0), grant.decodes(), grant.shares()), (0, &[false; 3][..], &[0.0; 3][..]));
}

#[test]
fn an_ack_counts_once_and_only_for_a_block_that_was_sent() {
    let mut scheduler = scheduler(shape(2, 2), 1, NR);
    let last = Scheduler::HISTORY as u64;
    for slot in 0..=last {
        scheduler.grant(slot, &[forecast(0.0, 10.0), forecast(0.0, 0.0)]).unwrap();
    }
    let nack = |slot, user, stream| Ack::new(slot, user, stream, false);
    assert_eq!(scheduler.feedback(nack(last, 0, Stream::Private)), Ok(()));
    assert_eq!(scheduler.feedback(nack(1, 0, Stream::Private)), Ok(()));
    let learnt = scheduler.offset_db(0, Stream::Private);
    for (ack, error) in [
        (nack(1, 0, Stream::Private), AckError::Duplicate),
        (nack(0, 0, Stream::Private), AckError::UnknownGrant),
        (nack(last + 1, 0, Stream::Private), AckError::UnknownGrant),
        (nack(2, 0, Stream::Common), AckError::UnknownBlock),
        (nack(2, 1, Stream::Private), AckError::UnknownBlock),
        (nack(2, usize::MAX, Stream::Private), AckError::UnknownBlock),
        (nack(2, 0, Stream::Private).with_rate(-1.0), AckError::Rate(-1.0)),
    ] {
        assert_eq!(scheduler.feedback(ack), Err(error));
    }
    assert!(learnt > 0.0 && scheduler.offset_db(0, Stream::Private) == learnt);

    scheduler.forget(0);
    scheduler.forget(usize::MAX);
    assert_eq!(scheduler.feedback(nack(2, 0, Stream::Private)), Err(AckError::UnknownBlock));
    assert_eq!(scheduler.offset_db(0, Stream::Private), 0.0);
}

#[test]
fn a_strong_decoder_does_not_wind_its_common_loop_down() {
    let mut scheduler = scheduler(shape(2, 2), 1, NR);
    for slot in 0..100 {
        scheduler.grant(slot, &[forecast(3.0, 10.0), forecast(100.0, 10.0)]).unwrap();
        (0..2).for_each(|user| scheduler.feedback(Ack::new(slot, user, Stream::Common, true)).unwrap());
    }
    assert!(scheduler.offset_db(0, Stream::Common) < -0.5);
    assert!(scheduler.offset_db(1, Stream::Common).abs() < 1e-3 && scheduler.offset_db(0, Stream::Private) == 0.0);
}

#[test]
fn a_sudden_fall_in_the_sinr_costs_few_blocks() {
    // The forecast stays at 20 dB, and the true SINR falls 6 dB below it.
    let mut scheduler = scheduler(shape(2, 1), 1, NR);
    let mut is_lost = |slot: u64| {
        let mcs = scheduler.grant(slot, &[forecast(0.0, 100.0)]).unwrap().mcs(1).unwrap();
        let success = mcs.threshold_db() < if slot < 50 { 20.0 } else { 14.0 };
        scheduler.feedback(Ack::new(slot, 0, Stream::Private, success)).unwrap();
        !success
    };
    let lost: Vec<_> = (0..100).map(&mut is_lost).collect();
    let longest_run = lost.split(|lost| !lost).map(<[bool]>::len).max();
    assert!((1..=8).contains(&longest_run.unwrap()), "{longest_run:?}");
}

#[test]
fn blocks_lost_on_a_long_held_precoder_leave_the_outer_loop_alone() {
    let (shape, conditions) = (shape(1, 1), Conditions::new(100.0));
    let mut beamformer = Beamformer::new(shape, 1, Csi::Hold, Settings::new()).unwrap();
    beamformer.observe(0, &Sounding::new(0, &[Complex32::ONE])).unwrap();
    let (mut scheduler, mut solutions) = (scheduler(shape, 2, NR), Solutions::new(shape, 1));
    let mut held = [Forecast::ZERO; 1];
    let offsets = [0, 1, 2, 3, 4, 5, 6, 7].map(|slot| {
        // The first subband's worker keeps up, and the second's stalls.
        beamformer.precode(slot, &conditions, solutions.output(), None).unwrap();
        if slot % 7 == 0 {
            held.copy_from_slice(beamformer.forecasts());
        }
        scheduler.grant(slot, &[beamformer.forecasts()[0], held[0]]).unwrap();
        scheduler.feedback(Ack::new(slot, 0, Stream::Private, false)).unwrap();
        scheduler.offset_db(0, Stream::Private)
    });
    assert!(offsets[2] < offsets[3] && offsets[3] == offsets[6] && offsets[6] < offsets[7], "{offsets:?}");
}

#[test]
fn a_grant_answers_the_slot_and_the_weights_that_its_precoders_were_made_for() {
    let (shape, base) = (shape(1, 2), Conditions::new(100.0));
    let engine = Tracker::new(shape, 1, Settings::new()).unwrap();
    let mut beamformer = Beamformer::with_engine(shape, 1, Csi::Hold, engine).unwrap();
    (0..2).for_each(|user| beamformer.observe(0, &Sounding::new(user, &[Complex32::ONE])).unwrap());
    let mut scheduler = scheduler(shape, 1, NR);
    let conditions = scheduler.conditions(base.with_active(&[true, false]));
    beamformer.precode(2, &conditions, Solutions::new(shape, 1).output(), None).unwrap();

    // The host has gone on to a slot without that user, and grants far too late.
    scheduler.conditions(base.with_active(&[false, true]));
    for slot in [50, 51] {
        let grant = scheduler.grant(slot, beamformer.forecasts()).unwrap();
        let stream = if grant.decodes()[0] { Stream::Common } else { Stream::Private };
        let before = scheduler.offset_db(0, stream);
        scheduler.feedback(Ack::new(slot, 0, stream, slot == 50)).unwrap();
        assert_eq!(scheduler.offset_db(0, stream), before);
    }
    assert!(scheduler.recent_rates()[0] > 0.0 && scheduler.recent_rates()[1] == 0.0);
}

#[test]
fn nacks_do_not_raise_a_forecast() {
    // Soundings that are unrelated to each other leave a prediction that is nearly all error.
    let (shape, base) = (shape(2, 1), Conditions::new(100.0));
    let [mut plain, mut nacked] = [(); 2].map(|()| Beamformer::new(shape, 4, Csi::Predict, Settings::new()).unwrap());
    let (mut scheduler, mut solutions) = (scheduler(shape, 4, NR), Solutions::new(shape, 4));
    for slot in 0..200 {
        for beamformer in [&mut plain, &mut nacked].into_iter().filter(|_| slot % 4 == 0) {
            beamformer.observe(slot, &Sounding::new(0, &random(slot, 8)).with_noise(0.01)).unwrap();
        }
        plain.precode(slot, &base, solutions.output(), None).unwrap();
        nacked.precode(slot, &scheduler.conditions(base), solutions.output(), None).unwrap();
        let [plain_sinr, nacked_sinr] =
            [&plain, &nacked].map(|it| it.forecasts().iter().map(Forecast::private_sinr).sum::<f32>());
        assert!(nacked_sinr <= 1.1 * plain_sinr, "{nacked_sinr} against {plain_sinr} in slot {slot}");
        if scheduler.grant(slot, nacked.forecasts()).unwrap().mcs(1).is_some() && slot >= 175 {
            scheduler.feedback(Ack::new(slot, 0, Stream::Private, false)).unwrap();
        }
    }
    assert!(scheduler.offset_db(0, Stream::Private) > 2.0, "{}", scheduler.offset_db(0, Stream::Private));
}

#[test]
fn the_common_beam_keeps_its_phase_across_the_band() {
    let (shape, subbands) = (shape(2, 2), 6);
    let engine = Tracker::new(shape, subbands, Settings::new()).unwrap();
    let mut beamformer = Beamformer::with_engine(shape, subbands, Csi::Hold, engine).unwrap();
    for user in 0..2 {
        let row = |subband| [0.0, 0.3 * user as f32].map(|angle| Complex32::cis(angle + 2.0 * subband as f32));
        beamformer.observe(0, &Sounding::new(user, &Vec::from_iter((0..subbands).flat_map(row)))).unwrap();
    }
    let mut solutions = Solutions::new(shape, subbands);
    beamformer.precode(0, &Conditions::new(1000.0), solutions.output(), None).unwrap();
    let beams = Vec::from_iter(solutions.precoders().chunks(6).map(|precoder| [precoder[0], precoder[3]]));
    for pair in beams.windows(2) {
        let overlap = pair[0][0].conj() * pair[1][0] + pair[0][1].conj() * pair[1][1];
        assert!(overlap.re > 1.0 && overlap.arg().abs() < 1e-3, "{overlap}");
    }
}

#[test]
fn fairness_runs_on_what_was_delivered() {
    // Both users are granted the same. User 1 gets a quarter of it, by losing blocks or by reporting a lower rate.
    for settings in [NR.with_step_db(0.0), SHANNON] {
        let mut scheduler = scheduler(shape(2, 2), 1, settings.with_fairness(Some(200)));
        for slot in 0..2000 {
            scheduler.conditions(Conditions::new(1.0));
            let grant = scheduler.grant(slot, &[forecast(0.0, 15.0); 2]).unwrap();
            let weak = match grant.mcs(2) {
                Some(_) => Ack::new(slot, 1, Stream::Private, slot % 4 == 0),
                None => Ack::new(slot, 1, Stream::Private, true).with_rate(1.0),
            };
            for ack in [Ack::new(slot, 0, Stream::Private, true), weak] {
                scheduler.feedback(ack).unwrap();
            }
        }
        let [strong, weak] = weights(&mut scheduler, Conditions::new(1.0).with_weights(&[2.0, 1.0]));
        assert!((strong / weak - 0.5).abs() < 0.01, "{strong} {weak}");
        scheduler.forget(1);
        assert_eq!(weights(&mut scheduler, Conditions::new(1.0)), [1.0; 2]);
    }
}

#[test]
fn bad_settings_and_input_are_refused() {
    let refusal =
        |users, subbands, settings| Scheduler::new(shape(2, users), subbands, settings).unwrap_err().to_string();
    assert!(refusal(MAX_USERS + 1, 1, NR).contains("users"));
    assert!(refusal(2, 0, NR).contains("subbands"));
    assert!(refusal(2, 1, NR.with_error_target(1.5)).contains("error_target is 1.5"));
    assert!(refusal(2, 1, NR.with_step_db(f32::NAN)).contains("step_db"));
    assert!(refusal(2, 1, NR.with_resource_elements(0)).contains("resource elements"));
    assert!(refusal(2, 1, NR.with_fairness(Some(0))).contains("window"));

    let mut scheduler = scheduler(shape(2, 2), 1, NR.with_fairness(Some(10)));
    assert!(scheduler.grant(0, &[forecast(1.0, 1.0); 3]).is_err());
    let invalid = Conditions::new(1.0).with_weights(&[1.0; 5]);
    assert_eq!(scheduler.conditions(invalid), invalid);
}

#[test]
fn any_forecasts_give_a_finite_grant_with_no_allocation() {
    let values = [10.0, 0.0, f32::INFINITY, 1e-40, f32::NAN, -3.0, f32::MAX];
    for settings in [NR, SHANNON] {
        let mut scheduler = scheduler(shape(4, MAX_USERS), 2, settings.with_fairness(Some(10)));
        let mut copy = scheduler.last_grant().clone();
        let mut precoders = vec![Complex32::ONE; 2 * scheduler.shape().precoder_len()];
        for slot in 0..200 {
            let value = |index: usize| values[index % values.len()];
            let forecasts: Vec<_> = (0..2 * MAX_USERS).map(|i| forecast(value(i * slot), value(i + slot))).collect();
            let work = || {
                let conditions = scheduler.conditions(Conditions::new(1.0));
                assert_eq!(conditions.validate(shape(4, MAX_USERS), 2), Ok(()));
                copy.clone_from(scheduler.grant(slot as u64, &forecasts).unwrap());
                copy.apply(&mut precoders).unwrap();
                for user in 0..MAX_USERS {
                    let answer = scheduler.feedback(Ack::new(slot as u64, user, Stream::Private, user % 3 > 0));
                    assert_eq!(answer.is_ok(), copy.subbands(user + 1).next().is_some());
                }
                scheduler.forget(slot % 50);
            };
            assert_eq!(allocations(work), 0);
            assert!((0..=MAX_USERS).all(|stream| (0.0..200.0).contains(&copy.rate(stream))));
        }
    }
}
