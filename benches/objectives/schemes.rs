//! The time that a scheme takes for one instance, on one thread.

use std::time::Instant;

use rsma::schemes::Scheme::{Dpc, Generalised, Noma, Rsma, Sdma, TwoLayer};
use rsma::schemes::{Channels, Scheme, Solver};
use rsma::study::{CsitModel, rayleigh};
use rsma::{Complex32, Conditions, Shape};

const INSTANCES: usize = 24;
const SAMPLES: usize = 100;
const ROUNDS: usize = 7;

enum Users {
    /// Independent channels with these amplitudes.
    Spread(&'static [f32]),
    /// Two groups of two, whose channels have a correlation of 0.9.
    Clustered(&'static [f32]),
    Sampled(&'static str, CsitModel),
}

pub fn print() {
    use Users::{Clustered, Sampled, Spread};
    let scaling = |snr_db: f32| Sampled("scaling error", CsitModel::scaling(10_f32.powf(snr_db / 10.0), 0.6).unwrap());
    let cases: [(Scheme, usize, f32, &[f32], Users); 11] = [
        (Noma, 4, 20.0, &[1.0, 1.5], Spread(&[1.0; 2])),
        (Noma, 2, 20.0, &[1.0, 2.0, 4.0], Spread(&[1.0, 0.3, 0.1])),
        (TwoLayer, 2, 20.0, &[1.0, 2.0, 1.0, 2.0], Clustered(&[1.0, 0.3, 1.0, 0.3])),
        (TwoLayer, 4, 25.0, &[1.0; 4], Clustered(&[1.0; 4])),
        (Generalised, 2, 20.0, &[1.0, 2.0, 4.0], Spread(&[1.0, 0.3, 0.1])),
        (Generalised, 4, 15.0, &[1.0, 1.3, 1.6], Spread(&[1.0; 3])),
        (Dpc, 4, 20.0, &[1.0, 1.5, 2.0, 2.0, 3.0, 4.0], Spread(&[1.0, 0.6, 0.4, 0.25, 0.15, 0.1])),
        (Sdma, 2, 30.0, &[1.0; 2], scaling(30.0)),
        (Rsma, 2, 30.0, &[1.0; 2], scaling(30.0)),
        (Rsma, 4, 25.0, &[1.0; 4], scaling(25.0)),
        (Rsma, 4, 30.0, &[1.0; 4], Sampled("4-bit feedback", CsitModel::quantised(4))),
    ];
    println!("{:<13}{:<6}{:<7}{:<17}{:>6}", "scheme", "size", "SNR", "channels", "ms");
    for (scheme, antennas, snr_db, weights, users) in cases {
        let shape = Shape::new(antennas, weights.len()).unwrap();
        let mut solver = Solver::new(shape, scheme).unwrap();
        if scheme == TwoLayer {
            solver = solver.with_groups(&[0, 0, 1, 1]).unwrap();
        }
        let (name, estimates, samples) = draw(shape, &users);
        let channels = samples.iter().fold(Channels::new(&estimates), |channels, all| channels.with_samples(all));
        let conditions = Conditions::new(10_f32.powf(snr_db / 10.0)).with_weights(weights);
        let time_ms = super::median((0..ROUNDS).map(|_| {
            let start = Instant::now();
            solver.solve(&channels, &conditions).unwrap();
            start.elapsed().as_secs_f64() * 1e3 / INSTANCES as f64
        }));
        let (size, snr) = (format!("{antennas}x{}", shape.users()), format!("{snr_db} dB"));
        println!("{scheme:<13}{size:<6}{snr:<7}{name:<17}{time_ms:>6.2}");
    }
}

/// What the channels are called, their estimates, and any samples.
fn draw(shape: Shape, users: &Users) -> (&'static str, Vec<Complex32>, Option<Vec<Complex32>>) {
    let (size, len) = (shape.antennas(), INSTANCES * shape.channel_len());
    let (own, shared) = (rayleigh(super::SEED, len), rayleigh(super::SEED + 1, len));
    let mixed = |amplitudes: &[f32], correlation: f32| {
        let gain =
            |n: usize| own[n] * (1.0 - correlation).sqrt() + shared[n - n / size % 2 * size] * correlation.sqrt();
        Vec::from_iter((0..len).map(|n| gain(n) * amplitudes[n / size % shape.users()]))
    };
    match *users {
        Users::Spread(amplitudes) => ("independent", mixed(amplitudes, 0.0), None),
        Users::Clustered(amplitudes) => ("clustered", mixed(amplitudes, 0.9), None),
        Users::Sampled(name, model) => {
            let mut samples = vec![Complex32::ZERO; SAMPLES * len];
            let each = samples.chunks_mut(SAMPLES * shape.channel_len()).zip(0..);
            let estimates = each.flat_map(|(samples, seed)| model.draw(shape, seed, samples).unwrap()).collect();
            (name, estimates, Some(samples))
        }
    }
}
