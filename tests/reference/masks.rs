//! A mask for each instance reaches every algorithm, on any number of threads.

use rsma::reference::{Algorithm, Batch, Tuning};
use rsma::{Complex32, Conditions, Shape, Solutions, Status};

use crate::instance::{assert_close, rayleigh};

#[test]
fn each_instance_is_solved_with_its_own_mask() {
    let shape = Shape::new(2, 3).unwrap();
    let active = [[true, false, true], [false; 3], [true; 3], [false, true, false], [false, true, true]];
    let mut channels = rayleigh(0, 5 * 6);
    for (row, _) in channels.chunks_mut(2).zip(active.as_flattened()).filter(|(_, active)| !**active) {
        row.fill(f32::NAN.into());
    }
    for &algorithm in Algorithm::ALL {
        let builder =
            Batch::builder(shape).with_algorithm(algorithm).with_tuning(Tuning::new().with_max_iterations(10));
        let solve = |channels: &[Complex32], active: &[bool], threads| {
            let (mut solutions, conditions) = (Solutions::new(shape, active.len() / 3), Conditions::new(30.0));
            let mut batch = builder.with_threads(threads).build().unwrap();
            batch.solve(channels, &conditions.with_active(active), solutions.output()).unwrap();
            solutions
        };
        let together = solve(&channels, active.as_flattened(), 2);
        for (n, (channel, active)) in channels.chunks(6).zip(active).enumerate() {
            let (outcome, alone) = (together.outcomes()[n], solve(channel, &active, 1).outcomes()[0]);
            assert_ne!(outcome.status, Status::Rejected);
            assert_close(outcome.weighted_sum_rate.into(), alone.weighted_sum_rate.into(), 0.01, algorithm);
            for row in together.precoders()[8 * n..][..8].chunks(4) {
                assert!(row[1..].iter().zip(active).all(|(w, active)| active || *w == Complex32::ZERO), "{algorithm}");
            }
        }
    }
}
