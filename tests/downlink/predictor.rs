use std::f32::consts::TAU;

use rand::Rng;
use rand::rngs::StdRng;
use rsma::radio::{CacheLine, Predictor, Sounding, SoundingError};
use rsma::study::{Fading, FadingCell};
use rsma::{Complex32, Error};

use crate::{energy, gaussian, predictor, rng, shape, squared_error};

const ANTENNAS: usize = 6;
const NOISE: f32 = 0.01;

/// Amplitude, and the turn for each antenna, subband and slot. Their powers sum to 1.
const PATHS: [[f32; 4]; 3] = [[0.8, 0.1, 0.02, 0.004], [0.48, -0.23, 0.11, 0.025], [0.36, 0.37, 0.3, -0.017]];

fn paths(subbands: usize, slot: u64) -> Vec<Complex32> {
    let gain = |index: usize| {
        let (subband, antenna) = ((index / ANTENNAS) as f32, (index % ANTENNAS) as f32);
        let path = |[amplitude, a, s, t]: [f32; 4]| {
            Complex32::from_polar(amplitude, TAU * (a * antenna + s * subband + t * slot as f32))
        };
        PATHS.into_iter().map(path).sum()
    };
    (0..subbands * ANTENNAS).map(gain).collect()
}

/// With noise, a phase, a timing offset of up to 0.1 turns for each subband, and a gain.
fn measure(rng: &mut StdRng, truth: &[Complex32], gain_db: f32) -> Vec<Complex32> {
    let (phase, slope, gain) = (rng.random::<f32>(), rng.random_range(-0.1..0.1), 10_f32.powf(gain_db / 20.0));
    let offset = |index: usize| Complex32::from_polar(gain, TAU * (phase + slope * (index / ANTENNAS) as f32));
    let noise = gaussian(rng, truth.len());
    truth
        .iter()
        .zip(noise)
        .enumerate()
        .map(|(index, (gain, noise))| (gain + noise * NOISE.sqrt()) * offset(index))
        .collect()
}

#[derive(Clone, Copy)]
struct Case {
    subbands: usize,
    /// Whether there is a sounding in a slot, and whether it covers a subband.
    sounds: fn(u64) -> bool,
    covers: fn(u64, usize) -> bool,
    jump_db: f32,
    noise: Option<f32>,
}

const PERIODIC: Case =
    Case { subbands: 12, sounds: |slot| slot % 10 == 0, covers: |_, _| true, jump_db: 0.0, noise: Some(NOISE) };

/// Mean errors over the last slots: of the prediction, as the predictor states it, and of the last true channel sounded.
fn errors(case: Case) -> [f32; 3] {
    let (mut predictor, mut rng) = (predictor(shape(ANTENNAS, 1), case.subbands), rng(1));
    let [mut predicted, mut held] = [(); 2].map(|()| vec![Complex32::ZERO; case.subbands * ANTENNAS]);
    let mut sums = [0.0; 3];
    for slot in 0..400 {
        if slot >= 300 && slot % 3 == 0 {
            let (stated, truth) = (predictor.predict(0, slot, &mut predicted).unwrap(), paths(case.subbands, slot));
            let errors = [squared_error(&predicted, &truth, ANTENNAS), stated, squared_error(&held, &truth, ANTENNAS)];
            sums = [0, 1, 2].map(|index| sums[index] + errors[index] / 34.0);
        }
        if (case.sounds)(slot) {
            let (truth, gain_db) = (paths(case.subbands, slot), case.jump_db * rng.random_range(-1.0..1.0));
            let mut measured = measure(&mut rng, &truth, gain_db);
            let covered: Vec<_> = (0..case.subbands).map(|subband| (case.covers)(slot, subband)).collect();
            for (index, gain) in truth.into_iter().enumerate() {
                if covered[index / ANTENNAS] { held[index] = gain } else { measured[index] = f32::NAN.into() }
            }
            let sounding = Sounding::new(0, &measured).with_subbands(&covered);
            predictor.observe(slot, &case.noise.map_or(sounding, |noise| sounding.with_noise(noise))).unwrap();
        }
    }
    sums
}

#[test]
fn paths_are_followed_between_soundings_and_the_error_is_stated() {
    // A noiseless held channel is off by 10 to 20% of the power. The second number is the least gain over it.
    let cases = [
        ("periodic", 20.0, PERIODIC),
        ("unknown noise", 15.0, Case { noise: None, ..PERIODIC }),
        ("gain jumps", 5.0, Case { jump_db: 6.0, ..PERIODIC }),
        ("lost", 6.0, Case { sounds: |slot| slot % 10 == 0 && (slot / 10 * 7) % 10 > 2, ..PERIODIC }),
        ("irregular", 10.0, Case { sounds: |slot| [0, 7, 18, 23, 35].contains(&(slot % 43)), ..PERIODIC }),
        (
            "hopping",
            8.0,
            Case {
                sounds: |slot| slot % 4 == 0,
                covers: |slot, subband| slot as usize / 4 % 3 == subband / 4,
                ..PERIODIC
            },
        ),
        (
            "comb",
            4.0,
            Case {
                sounds: |slot| slot % 5 == 0,
                covers: |slot, subband| slot as usize % 2 == subband % 2,
                subbands: 4,
                ..PERIODIC
            },
        ),
        ("one subband", 4.0, Case { subbands: 1, ..PERIODIC }),
        ("two segments", 20.0, Case { subbands: 35, ..PERIODIC }),
    ];
    for (name, gain, case) in cases {
        let [predicted, stated, held] = errors(case);
        assert!(predicted * gain < held, "{name}: {predicted} against {held}");
        assert!((0.25..4.0).contains(&(stated / predicted)), "{name}: {predicted}, stated as {stated}");
    }
}

#[test]
fn segments_join_again_when_the_whole_band_is_sounded() {
    let split_once =
        Case { sounds: |slot| slot % 4 == 0, covers: |slot, subband| slot > 0 || subband % 2 == 0, ..PERIODIC };
    let [rejoined, whole] = [split_once, Case { covers: |_, _| true, ..split_once }].map(|case| errors(case)[0]);
    assert!(rejoined < 1.5 * whole, "{rejoined} against {whole}");
}

#[test]
fn the_covariance_is_that_of_the_part_that_cannot_be_predicted() {
    // A steady channel, and along one direction a gain that is drawn anew for each sounding and subband.
    let (subbands, mut rng) = (16, rng(2));
    let steady: Vec<_> =
        (0..ANTENNAS).map(|antenna| Complex32::from(3.0 * f32::from(u8::from(antenna >= 2)))).collect();
    let direction = [Complex32::new(0.6, 0.0), Complex32::new(0.0, 0.8)];
    let mut predictor = predictor(shape(ANTENNAS, 1), subbands);
    for slot in 0..60 {
        let row = |fade: Complex32| [&direction.map(|gain| gain * fade)[..], &steady[2..]].concat();
        let truth: Vec<_> = gaussian(&mut rng, subbands).into_iter().flat_map(row).collect();
        predictor.observe(slot, &Sounding::new(0, &measure(&mut rng, &truth, 0.0)).with_noise(NOISE)).unwrap();
    }
    let mut covariance = [Complex32::ZERO; ANTENNAS * ANTENNAS];
    predictor.error_covariance(0, 60, &mut covariance).unwrap();
    for (index, entry) in covariance.into_iter().enumerate() {
        let part = |antenna: usize| direction.get(antenna).copied().unwrap_or_default();
        let expected = part(index / ANTENNAS).conj() * part(index % ANTENNAS);
        assert!((entry - expected).norm() < 0.12, "{index}: {entry} for {expected}");
    }
}

#[test]
fn an_unsounded_part_of_the_band_is_zero_and_all_error() {
    let (mut predictor, truth) = (predictor(shape(ANTENNAS, 1), 4), paths(4, 0));
    predictor.observe(0, &Sounding::new(0, &truth).with_noise(0.0).with_subbands(&[true, true, false, false])).unwrap();
    let (mut predicted, half) = (vec![Complex32::ONE; truth.len()], truth.len() / 2);
    let stated = predictor.predict(0, 0, &mut predicted).unwrap();
    assert!(squared_error(&predicted[..half], &truth[..half], ANTENNAS) < 1e-4 && energy(&predicted[half..]) == 0.0);
    assert!((stated / (energy(&truth[..half]) / truth.len() as f32) - 1.0).abs() < 0.01, "{stated}");
}

fn learn(predictor: &mut Predictor<Vec<CacheLine>>, user: usize, slots: std::ops::Range<u64>, scale: f32) {
    for slot in slots.step_by(10) {
        let measured: Vec<_> = measure(&mut rng(slot), &paths(5, slot), 0.0).iter().map(|gain| gain * scale).collect();
        predictor.observe(slot, &Sounding::new(user, &measured).with_noise(NOISE * scale * scale)).unwrap();
    }
}

/// The first of two users' channel and error.
fn prediction(predictor: &mut Predictor<Vec<CacheLine>>, slot: u64) -> (Vec<Complex32>, f32) {
    let mut channels = vec![Complex32::ZERO; 5 * 2 * ANTENNAS];
    let error = predictor.predict(0, slot, &mut channels).unwrap();
    (channels.chunks(ANTENNAS).step_by(2).flatten().copied().collect(), error)
}

#[test]
fn only_a_users_own_good_soundings_count() {
    let [mut clean, mut troubled] = [(); 2].map(|()| predictor(shape(ANTENNAS, 2), 5));
    learn(&mut troubled, 0, 500..600, 7.0);
    troubled.forget(0);
    troubled.forget(2);
    assert_eq!(prediction(&mut troubled, 600), (vec![Complex32::ZERO; 5 * ANTENNAS], 0.0));
    learn(&mut troubled, 0, 0..100, 1.0);
    learn(&mut troubled, 1, 0..100, 3.0);

    let good = paths(5, 95);
    let infinite = [&good[1..], &[Complex32::new(0.0, f32::INFINITY)]].concat();
    for (slot, sounding, error) in [
        (90, Sounding::new(0, &good), SoundingError::OutOfOrder),
        (95, Sounding::new(0, &infinite), SoundingError::NotFinite { subband: 4 }),
        (95, Sounding::new(0, &good[1..]), SoundingError::Length { found: 29, expected: 30 }),
        (95, Sounding::new(2, &good), SoundingError::User { found: 2, users: 2 }),
        (95, Sounding::new(0, &good).with_noise(-1.0), SoundingError::Noise(-1.0)),
    ] {
        assert_eq!(troubled.observe(slot, &sounding), Err(error));
    }
    prediction(&mut troubled, 97);
    learn(&mut troubled, 0, 100..150, 1.0);
    learn(&mut clean, 0, 0..150, 1.0);
    assert_eq!(prediction(&mut troubled, 147), prediction(&mut clean, 147));
}

#[test]
fn the_units_do_not_matter() {
    let [(unit, error), (tiny, tiny_error)] = [1.0, 2_f32.powi(-40)].map(|scale| {
        let mut predictor = predictor(shape(ANTENNAS, 2), 5);
        learn(&mut predictor, 0, 0..150, scale);
        let (channel, error) = prediction(&mut predictor, 147);
        (channel.iter().map(|gain| gain / scale).collect::<Vec<_>>(), error / scale / scale)
    });
    assert!(squared_error(&unit, &tiny, ANTENNAS) < 1e-5 && (error / tiny_error - 1.0).abs() < 1e-3);
}

#[test]
fn a_new_channel_is_taken_up_with_its_first_sounding() {
    // Another direction, and then the same one 20 dB up.
    for changed in [gaussian(&mut rng(3), 5 * ANTENNAS), paths(5, 200).iter().map(|gain| gain * 10.0).collect()] {
        let mut predictor = predictor(shape(ANTENNAS, 2), 5);
        learn(&mut predictor, 0, 0..200, 1.0);
        predictor.observe(200, &Sounding::new(0, &changed).with_noise(NOISE)).unwrap();
        assert!(squared_error(&prediction(&mut predictor, 200).0, &changed, ANTENNAS) < 0.02 * energy(&changed) / 30.0);
    }
}

#[test]
fn a_channel_that_keeps_jumping_gets_a_large_error() {
    // Every eighth sounding, the channel jumps between two directions.
    let (mut predictor, mut stated) = (predictor(shape(ANTENNAS, 2), 5), 0.0);
    let states = [3, 4].map(|seed| gaussian(&mut rng(seed), 5 * ANTENNAS));
    for slot in 0..160 {
        let measured = measure(&mut rng(slot), &states[slot as usize / 8 % 2], 0.0);
        predictor.observe(slot, &Sounding::new(0, &measured).with_noise(NOISE)).unwrap();
        stated += if slot >= 96 { prediction(&mut predictor, slot + 1).1 / 64.0 } else { 0.0 };
    }
    // Holding would be wrong by about twice the power, in one slot of eight.
    assert!((0.1..0.5).contains(&stated), "{stated}");
}

#[test]
fn the_gain_of_a_clean_channel_does_not_drift() {
    for turn in (2..=30).map(|step| 0.005 * step as f32) {
        let (mut predictor, mut predicted) = (predictor(shape(2, 1), 1), [Complex32::ZERO; 2]);
        for slot in (0..2000).step_by(10) {
            let channel = [Complex32::ONE, Complex32::cis(turn * slot as f32)];
            predictor.observe(slot, &Sounding::new(0, &channel).with_noise(1e-4)).unwrap();
            predictor.predict(0, slot, &mut predicted).unwrap();
            assert!(slot < 100 || (energy(&predicted) / 2.0 - 1.0).abs() < 0.03, "{predicted:?} at {slot}, {turn}");
        }
    }
}

#[test]
fn a_stale_prediction_fades_into_its_error() {
    let mut predictor = predictor(shape(ANTENNAS, 2), 5);
    learn(&mut predictor, 0, 0..200, 1.0);
    for slot in [5000, u64::MAX] {
        let (channel, error) = prediction(&mut predictor, slot);
        assert!(energy(&channel) == 0.0 && (0.6..1.6).contains(&error), "{error}");
    }
}

#[test]
fn learning_and_predicting_do_not_allocate() {
    let (mut predictor, mut out) = (predictor(shape(ANTENNAS, 1), 6), [Complex32::ZERO; ANTENNAS * ANTENNAS]);
    let soundings: Vec<_> = (0..20).map(|slot| paths(6, slot)).collect();
    let counted = allocation_counter::measure(|| {
        for (slot, channel) in (0..).zip(&soundings) {
            predictor
                .observe(slot, &Sounding::new(0, channel).with_subbands(&[true, slot != 9, true, true, true, true]))
                .unwrap();
            predictor.predict(0, slot + 2, &mut out).unwrap();
            predictor.error_covariance(0, slot + 2, &mut out).unwrap();
        }
        predictor.forget(0);
    });
    assert_eq!(counted.count_total, 0);
}

#[test]
fn wrong_sizes_are_refused() {
    let lines = CacheLine::for_predictor(2, 1, 3);
    let new = |shape, subbands, lines| Predictor::new(shape, subbands, vec![CacheLine::ZERO; lines]);
    assert!(matches!(new(shape(2, 1), 3, lines - 1), Err(Error::Length { expected, .. }) if expected == lines));
    assert!(new(shape(257, 1), 3, lines).is_err() && new(shape(2, 33), 3, lines).is_err());
    assert!(new(shape(2, 1), 0, lines).is_err() && new(shape(2, 1), usize::MAX, lines).is_err());
    let (mut predictor, mut out) = (new(shape(2, 1), 3, lines + 1).unwrap(), [Complex32::ZERO; 6]);
    assert!(predictor.predict(1, 0, &mut out).is_err() && predictor.predict(0, 0, &mut out[1..]).is_err());
    assert!(
        predictor.error_covariance(0, 0, &mut out).is_err() && predictor.error_covariance(1, 0, &mut out[..4]).is_err()
    );
}

#[test]
fn a_sounding_that_interference_has_hit_is_skipped() {
    for power in [1e3_f32, 6e3] {
        let [mut lost, mut hit] = [(); 2].map(|()| predictor(shape(ANTENNAS, 2), 5));
        let heard = gaussian(&mut rng(5), 5 * ANTENNAS).into_iter().zip(paths(5, 200));
        let heard: Vec<_> = heard.map(|(interference, gain)| gain + interference * power.sqrt()).collect();
        [&mut lost, &mut hit].into_iter().for_each(|predictor| learn(predictor, 0, 0..200, 1.0));
        hit.observe(200, &Sounding::new(0, &heard).with_noise(NOISE)).unwrap();
        [&mut lost, &mut hit].into_iter().for_each(|predictor| learn(predictor, 0, 210..230, 1.0));
        assert_eq!(prediction(&mut hit, 225), prediction(&mut lost, 225));
    }
}

#[test]
fn dead_subbands_are_predicted_as_nearly_zero() {
    // The second case has a whole segment of exact zeros, which must not disturb the other.
    for (subbands, live, noise) in [(24, 6, 0.3_f32), (64, 32, 0.0)] {
        let (mut predictor, mut rng) = (predictor(shape(ANTENNAS, 1), subbands), rng(6));
        for slot in (0..200).step_by(10) {
            let mut heard = measure(&mut rng, &paths(live, slot), 0.0);
            heard.resize(subbands * ANTENNAS, Complex32::ZERO);
            let noisy = heard.iter_mut().zip(gaussian(&mut rng, subbands * ANTENNAS));
            noisy.for_each(|(gain, unit)| *gain += unit * noise.sqrt());
            predictor.observe(slot, &Sounding::new(0, &heard).with_noise(noise + NOISE)).unwrap();
        }
        let mut predicted = vec![Complex32::ZERO; subbands * ANTENNAS];
        predictor.predict(0, 195, &mut predicted).unwrap();
        let (alive, dead) = predicted.split_at(live * ANTENNAS);
        let error = squared_error(alive, &paths(live, 195), ANTENNAS);
        assert!(energy(dead) < 0.005 * energy(alive) && error < 0.01 + 0.5 * noise, "{}, {error}", energy(dead));
    }
}

#[test]
fn the_weakest_bins_of_a_rich_channel_are_not_taken_for_noise() {
    // Every bin holds signal. At a sounding's own slot, a Wiener filter that knows the noise errs by less than it.
    let (size, noise) = (shape(8, 1), 0.01_f32);
    for (seed, doppler_hz) in (0..4).flat_map(|seed| [(seed, 20.0), (seed, 70.0)]) {
        let cell = FadingCell::new(size, 8, &Fading::new().with_doppler_hz(doppler_hz).with_seed(seed)).unwrap();
        let (mut predictor, mut rng, mut error) = (predictor(size, 8), rng(seed), 0.0);
        let [mut truth, mut predicted] = [[Complex32::ZERO; 64]; 2];
        for slot in (0..300).step_by(10) {
            cell.channels(slot, &mut truth).unwrap();
            let heard: Vec<_> = gaussian(&mut rng, 64).iter().zip(truth).map(|(n, h)| h + n * noise.sqrt()).collect();
            predictor.observe(slot, &Sounding::new(0, &heard).with_noise(noise)).unwrap();
            predictor.predict(0, slot, &mut predicted).unwrap();
            error += if slot >= 100 { squared_error(&predicted, &truth, 8) / 20.0 } else { 0.0 };
        }
        assert!(error < 1.2 * noise, "seed {seed}, {doppler_hz} Hz: {error}");
    }
}
