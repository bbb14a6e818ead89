//! A beamformer and a scheduler whose soundings are spoilt, beside ones whose soundings are not.

use std::ops::Range;

use rsma::downlink::{Beamformer, Csi};
use rsma::study::{DelayLine, Delivery, Fading, FadingCell, Measurement, Simulation, Sounder};
use rsma::{Complex32, Conditions, Settings};

use crate::{NR, random, scheduler, shape};

const ANTENNAS: usize = 8;
const USERS: usize = 4;
const SNR: f32 = 100.0;

/// Slow Rayleigh fading, sounded every 10 slots.
#[derive(Clone, Copy)]
struct Cell<'a> {
    seed: u64,
    subbands: usize,
    sounding_noise: f32,
    /// `[subbands, K]`: where the channel is not zero.
    live: Option<&'a [bool]>,
    /// Whether the conditions mark the rest as inactive.
    is_masked: bool,
    /// The power over the signal's of what hits the first user's sounding in slots 200 to 209.
    interference: f32,
}

const CLEAN: Cell<'_> =
    Cell { seed: 0, subbands: 8, sounding_noise: 1.0, live: None, is_masked: false, interference: 0.0 };

fn delivered(cell: Cell<'_>, scored: Range<u64>) -> Delivery {
    let (shape, subbands, noise) = (shape(ANTENNAS, USERS), cell.subbands, cell.sounding_noise);
    let fading = Fading::new().with_doppler_hz(5.0).with_gains(SNR).with_seed(cell.seed);
    let fading = FadingCell::new(shape, subbands, &fading).unwrap();
    let mut sounder = Sounder::new(shape, subbands, 10).unwrap().with_noise(noise).unwrap();
    let delay_line = DelayLine::new(shape, subbands, 2).unwrap().with_noise(noise).unwrap();
    let beamformer = Beamformer::new(shape, subbands, Csi::Predict, Settings::new()).unwrap();
    let mut simulation = Simulation::new(delay_line, beamformer, scheduler(shape, subbands, NR), 0).unwrap();
    let mask = cell.live.filter(|_| cell.is_masked);
    let conditions = mask.map_or(Conditions::new(1.0), |mask| Conditions::new(1.0).with_active(mask));
    let (mut truth, mut sum) = (vec![Complex32::ZERO; subbands * USERS * ANTENNAS], Delivery::default());
    for slot in 0..scored.end {
        fading.channels(slot, &mut truth).unwrap();
        for (row, _) in truth.chunks_mut(ANTENNAS).zip(cell.live.unwrap_or_default()).filter(|(_, live)| !**live) {
            row.fill(Complex32::ZERO);
        }
        let mut soundings = sounder.sound(slot, &truth).unwrap().to_vec();
        if (200..210).contains(&slot) {
            // `random` has the variance 2/3.
            let (amplitude, draws) = ((1.5 * SNR * cell.interference).sqrt(), random(slot, subbands * ANTENNAS));
            let first_user = soundings.chunks_mut(ANTENNAS).step_by(USERS).flatten();
            for (gain, draw) in first_user.zip(draws).filter(|(gain, _)| gain.norm_sqr() > 0.0) {
                *gain += amplitude * draw;
            }
        }
        let delivery = simulation.step(&truth, Measurement::Soundings(&soundings), &conditions).unwrap();
        if scored.contains(&slot) {
            sum += &delivery;
        }
    }
    sum
}

#[test]
fn a_user_recovers_within_three_soundings_of_one_that_interference_hit() {
    let first_user = |interference_db: f32| {
        let cell = |seed| Cell { seed, interference: 10_f32.powf(interference_db / 10.0), ..CLEAN };
        (0..3).map(|seed| delivered(cell(seed), 240..340).user_goodputs().next().unwrap()).sum::<f64>()
    };
    let clean = first_user(f32::NEG_INFINITY);
    for interference_db in [12.0, 30.0, 38.0] {
        let hit = first_user(interference_db);
        assert!(hit > 0.95 * clean, "{interference_db} dB: {hit} against {clean}");
    }
}

#[test]
fn dead_subbands_cost_little_more_than_if_they_were_masked() {
    // Of 24 subbands, 18 are dead for the first user, or for all.
    for (users, sounding_noise) in [(1, 4.0), (USERS, 4.0), (USERS, 25.0)] {
        let live: Vec<_> = (0..24 * USERS).map(|at| at % USERS >= users || (9..15).contains(&(at / USERS))).collect();
        let [found, masked] = [false, true].map(|is_masked| {
            let cell = Cell { subbands: 24, sounding_noise, live: Some(&live), is_masked, ..CLEAN };
            delivered(cell, 200..400).user_goodputs().take(users).sum::<f64>()
        });
        assert!(found > 0.85 * masked, "{users} users, noise {sounding_noise}: {found} against {masked}");
    }
}
