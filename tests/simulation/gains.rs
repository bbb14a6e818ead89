//! What prediction and rate splitting add, in ordinary cells and in trouble.

use std::ops::Range;

use rsma::downlink::{Beamformer, Csi, SchedulerSettings};
use rsma::study::{DelayLine, Delivery, Fading, FadingCell, Measurement, Simulation, Sounder, Urban, UrbanCell};
use rsma::{Complex32, Conditions, Settings};

use crate::{NR, SHANNON, allocations, random, scheduler, shape};

const ANTENNAS: usize = 8;
const USERS: usize = 4;
const PERIOD: usize = 10;

type Slot = Vec<Complex32>;

/// True channels and their soundings.
struct Trace {
    subbands: usize,
    slots: Vec<(Slot, Slot)>,
}

fn trace(subbands: usize, slots: u64, loss: f32, channels: impl Fn(u64, &mut [Complex32])) -> Trace {
    let sounder = Sounder::new(shape(ANTENNAS, USERS), subbands, PERIOD).unwrap().with_noise(4.0).unwrap();
    let mut sounder = sounder.with_loss(loss).unwrap();
    let slot = |slot| {
        let mut truth = vec![Complex32::ZERO; subbands * USERS * ANTENNAS];
        channels(slot, &mut truth);
        let soundings = sounder.sound(slot, &truth).unwrap().to_vec();
        (truth, soundings)
    };
    Trace { subbands, slots: (0..slots).map(slot).collect() }
}

/// From slot `change` on, the users are others.
fn urban(subbands: usize, speed_kmh: f32, loss: f32, change: u64) -> Trace {
    let cells = [1, 2].map(|seed| {
        UrbanCell::new(shape(ANTENNAS, USERS), subbands, &Urban::new().with_speed_kmh(speed_kmh).with_seed(seed))
            .unwrap()
    });
    trace(subbands, 300, loss, |slot, truth| cells[usize::from(slot >= change)].channels(slot, truth).unwrap())
}

fn delivered(trace: &Trace, csi: Csi, settings: SchedulerSettings, scored: Range<usize>) -> Delivery {
    let (shape, subbands) = (shape(ANTENNAS, USERS), trace.subbands);
    let delay_line = DelayLine::new(shape, subbands, 2).unwrap().with_noise(4.0).unwrap();
    let beamformer = Beamformer::new(shape, subbands, csi, Settings::new()).unwrap();
    let mut simulation = Simulation::new(delay_line, beamformer, scheduler(shape, subbands, settings), 0).unwrap();
    let (conditions, mut sum) = (Conditions::new(1.0).with_distortion(1e-3), Delivery::default());
    for (slot, (truth, soundings)) in trace.slots[..scored.end].iter().enumerate() {
        let mut step = || simulation.step(truth, Measurement::Soundings(soundings), &conditions).unwrap();
        match slot {
            _ if slot < scored.start => _ = step(),
            0..20 => sum += &step(),
            _ => assert_eq!(allocations(|| sum += &step()), 0),
        }
    }
    sum
}

/// Gives each user's sounding a gain of up to ±`gain_db`, and a timing offset of up to ±`turns` for each subband.
fn disturbed(mut trace: Trace, gain_db: f32, turns: f32) -> Trace {
    for (slot, (_, soundings)) in (0..).zip(&mut trace.slots) {
        let draws = random(slot, USERS);
        for (index, row) in soundings.chunks_mut(ANTENNAS).enumerate() {
            let (draw, subband) = (draws[index % USERS], (index / USERS) as f32);
            let angle = std::f32::consts::TAU * turns * draw.im * subband;
            row.iter_mut()
                .for_each(|gain| *gain *= Complex32::from_polar(10_f32.powf(gain_db * draw.re / 20.0), angle));
        }
    }
    trace
}

#[test]
fn prediction_beats_the_last_sounding_and_never_falls_behind_it() {
    let plain = || urban(8, 15.0, 0.0, u64::MAX);
    for (name, least, trace, scored) in [
        ("plain", 1.25, plain(), 150..300),
        ("lost soundings", 1.1, urban(8, 15.0, 0.3, u64::MAX), 150..300),
        ("gain jumps", 1.15, disturbed(plain(), 6.0, 0.0), 150..300),
        ("timing steps", 1.25, disturbed(plain(), 0.0, 0.094), 150..300),
        ("one subband", 1.0, urban(1, 15.0, 0.0, u64::MAX), 150..300),
        ("a sudden change", 0.98, urban(8, 15.0, 0.0, 150), 150..190),
        ("the first soundings", 0.98, urban(8, 3.0, 0.0, u64::MAX), 0..40),
        ("too fast to predict", 0.98, urban(8, 120.0, 0.0, u64::MAX), 150..300),
    ] {
        let [predicted, held] =
            [Csi::Predict, Csi::Hold].map(|csi| delivered(&trace, csi, SHANNON, scored.clone()).shannon_rate());
        assert!(predicted > least * held, "{name}: {predicted} against {held}");
    }
}

/// The geometric mean over some drops of a measure with a common stream allowed, over that without.
fn gain_over_sdma(settings: SchedulerSettings, drop: impl Fn(u64) -> Trace, measure: fn(&Delivery) -> f64) -> f64 {
    let gain = |seed| {
        let (trace, allowed) = (drop(seed), [true, false]);
        let [split, private] =
            allowed.map(|allowed| delivered(&trace, Csi::Predict, settings.with_common_stream(allowed), 150..400));
        assert!(split.block_error_rate().unwrap() < 0.15 && private.common_goodput() == 0.0, "seed {seed}");
        (measure(&split) / measure(&private)).ln()
    };
    ((0..4).map(gain).sum::<f64>() / 4.0).exp()
}

#[test]
fn a_common_stream_is_sent_where_it_pays_and_one_weak_user_does_not_stop_it() {
    // Strong users who move too fast to predict well. Three of them have less to gain than four.
    for (last_gain, least) in [(3e3, 1.05), (1.0, 1.02)] {
        let drop = |seed| {
            let gains = [3e3, 3e3, 3e3, last_gain];
            let fading = Fading::new().with_doppler_hz(70.0).with_gains(&gains).with_seed(seed);
            let cell = FadingCell::new(shape(ANTENNAS, USERS), 8, &fading).unwrap();
            trace(8, 400, 0.0, |slot, truth| cell.channels(slot, truth).unwrap())
        };
        let gain = gain_over_sdma(NR, drop, Delivery::goodput);
        assert!(gain > least, "{gain}");
    }
}

#[test]
fn where_it_does_not_pay_nothing_is_lost() {
    let geometric_mean =
        |delivery: &Delivery| (delivery.user_goodputs().map(f64::ln).sum::<f64>() / USERS as f64).exp();
    // With fast users it could crowd out every private stream. Under fair weights, one decoder is often weak.
    for (speed_kmh, window, measure) in [
        (3.0, None, Delivery::goodput as fn(&Delivery) -> f64),
        (120.0, None, Delivery::goodput),
        (60.0, Some(50), geometric_mean),
    ] {
        let drop = |seed| {
            let urban = Urban::new().with_speed_kmh(speed_kmh).with_seed(seed);
            let cell = UrbanCell::new(shape(ANTENNAS, USERS), 8, &urban).unwrap();
            trace(8, 400, 0.0, |slot, truth| cell.channels(slot, truth).unwrap())
        };
        let gain = gain_over_sdma(NR.with_fairness(window), drop, measure);
        assert!(gain > 0.98, "{gain} at {speed_kmh} km/h");
    }
}

#[test]
fn a_large_array_delivers_what_prediction_promises() {
    // With 32 antennas the solver takes Rayleigh–Ritz steps, which no smaller test reaches.
    let (shape, subbands) = (shape(32, 8), 8);
    let cell = UrbanCell::new(shape, subbands, &Urban::new().with_speed_kmh(15.0).with_seed(3)).unwrap();
    let [predicted, held] = [Csi::Predict, Csi::Hold].map(|csi| {
        let mut sounder = Sounder::new(shape, subbands, PERIOD).unwrap().with_noise(4.0).unwrap();
        let delay_line = DelayLine::new(shape, subbands, 2).unwrap().with_noise(4.0).unwrap();
        let beamformer = Beamformer::new(shape, subbands, csi, Settings::new()).unwrap();
        let mut simulation = Simulation::new(delay_line, beamformer, scheduler(shape, subbands, NR), 0).unwrap();
        let (mut truth, mut sum) = (vec![Complex32::ZERO; subbands * shape.channel_len()], Delivery::default());
        for slot in 0..300 {
            cell.channels(slot, &mut truth).unwrap();
            let delivery = simulation.step(&truth, Measurement::Sounder(&mut sounder), &Conditions::new(1.0)).unwrap();
            if slot >= 150 {
                sum += &delivery;
            }
        }
        sum
    });
    assert!(predicted.goodput() > 1.25 * held.goodput(), "{predicted:?} against {held:?}");
    assert!(predicted.goodput() > 0.6 * predicted.shannon_rate() && predicted.block_error_rate().unwrap() < 0.15);
}
