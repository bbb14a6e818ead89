//! Each objective's time over the sum rate's, on the same channels. They take turns, so that a busy machine slows both.
//! With the argument `schemes`, it times those instead.

mod schemes;

use std::time::Instant;

use rsma::Objective::{Efficiency, MaxMin, MinPower};
use rsma::study::rayleigh;
use rsma::{Conditions, DynSolver, Settings, Shape, Solutions};

const SUBBANDS: usize = 272;
/// 20 dB over unit noise.
const POWER: f32 = 100.0;
const SEED: u64 = 1;
const ROUNDS: usize = 201;

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() {
    if std::env::args().any(|argument| argument == "schemes") {
        return schemes::print();
    }
    println!(
        "{:<7}{:>14}{:>12}{:>12}{:>12}{:>12}",
        "size", "sum rate, µs", "max-min", "min rates", "min-power", "efficiency"
    );
    for (antennas, users, min_rate) in [(4, 4, 2.0), (4, 8, 1.0), (32, 8, 2.0)] {
        let (shape, plain) = (Shape::new(antennas, users).unwrap(), Conditions::new(POWER));
        let problems = [
            plain,
            plain.with_objective(MaxMin),
            plain.with_min_rates(min_rate),
            plain.with_objective(MinPower).with_min_rates(min_rate),
            plain.with_objective(Efficiency).with_circuit_power(10.0),
        ];
        let channels = rayleigh(SEED, SUBBANDS * shape.channel_len());
        let (mut solver, mut solutions) =
            (DynSolver::new(shape, Settings::new()).unwrap(), Solutions::new(shape, SUBBANDS));
        let mut time_us = |conditions: Conditions<'_>| {
            let start = Instant::now();
            solver.solve(&channels, &conditions, solutions.output()).unwrap();
            start.elapsed().as_secs_f64() * 1e6 / SUBBANDS as f64
        };
        let rounds = Vec::from_iter((0..ROUNDS).map(|_| problems.map(&mut time_us)));
        print!("{:<7}{:>14.2}", format!("{antennas}x{users}"), median(rounds.iter().map(|times| times[0])));
        for problem in 1..problems.len() {
            print!("{:>11.1}x", median(rounds.iter().map(|times| times[problem] / times[0])));
        }
        println!();
    }
}
