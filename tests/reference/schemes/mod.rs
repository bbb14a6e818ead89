//! The schemes' solver, against closed forms, the order that theory gives, and rates written out apart from its own.

mod ergodic;
mod known_rates;
mod order;
mod refusals;

use rsma::reference::Complex64;
use rsma::schemes::{Channels, Scheme, Solution, Solver};
use rsma::{Complex32, Conditions, Shape};

use crate::instance::{assert_close, matrix, rayleigh};

fn solver(antennas: usize, users: usize, scheme: Scheme) -> Solver {
    Solver::new(Shape::new(antennas, users).unwrap(), scheme).unwrap()
}

fn solve(antennas: usize, channel: &[Complex32], scheme: Scheme, conditions: &Conditions<'_>) -> Solution {
    solver(antennas, channel.len() / antennas, scheme).solve(&Channels::new(channel), conditions).unwrap().remove(0)
}

fn real<const N: usize>(gains: [f32; N]) -> [Complex32; N] {
    gains.map(Complex32::from)
}

/// Each stream's mean rate at its weakest decoder, over `[samples, K, L]` at unit noise.
fn stream_rates(solution: &Solution, samples: &[Complex32], conditions: &Conditions<'_>) -> Vec<f64> {
    let (streams, users) = (&solution.streams, solution.rates.len());
    let precoder =
        nalgebra::DMatrix::from_row_slice(solution.precoder.len() / streams.len(), streams.len(), &solution.precoder);
    let heard = (matrix(samples.len() / precoder.nrows(), samples) * precoder).map(|x: Complex64| x.norm_sqr());
    let rate = |own: usize, row: usize| {
        let left = |j: usize| match j {
            _ if j == own => 0.0,
            _ if j < own && streams[j].is_decoded_by(row % users) => conditions.sic_residual().into(),
            _ => 1.0,
        };
        let noise = 1.0 + f64::from(conditions.distortion()) * heard.row(row).sum();
        (1.0 + heard[(row, own)] / (noise + (0..streams.len()).map(|j| left(j) * heard[(row, j)]).sum::<f64>())).log2()
    };
    let mean = |own, user| (user..heard.nrows()).step_by(users).map(|row| rate(own, row)).sum::<f64>() * users as f64;
    let weakest =
        |own: usize| (0..users).filter(|&k| streams[own].is_decoded_by(k)).map(|k| mean(own, k)).reduce(f64::min);
    (0..streams.len()).map(|own| weakest(own).unwrap_or(0.0) / heard.nrows() as f64).collect()
}

/// The precoder is within the budget, and delivers every rate that is claimed.
#[track_caller]
fn assert_achieved(solution: &Solution, samples: &[Complex32], conditions: &Conditions<'_>) {
    let power: f64 = solution.precoder.iter().map(Complex64::norm_sqr).sum();
    assert!(power <= f64::from(conditions.power()) * (1.0 + 1e-9), "the power is {power}");
    let users = solution.rates.len();
    for (j, rate) in stream_rates(solution, samples, conditions).into_iter().enumerate() {
        let shares = &solution.shares[j * users..][..users];
        assert_close(shares.iter().sum(), rate, 1e-8, format_args!("stream {j}"));
        assert!(
            shares
                .iter()
                .enumerate()
                .all(|(k, &share)| share == 0.0 || (share > 0.0 && solution.streams[j].carries(k)))
        );
    }
    for (user, &rate) in solution.rates.iter().enumerate() {
        assert_close(solution.shares[user..].iter().step_by(users).sum(), rate, 1e-9, format_args!("user {user}"));
    }
}
