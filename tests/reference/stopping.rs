//! When the algorithms stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rsma::reference::{Algorithm, Batch};
use rsma::{Complex32, Conditions, Outcome, Shape, Solutions};

use crate::instance::{Instance, assert_close};

#[test]
fn a_stop_flag_changes_nothing_until_it_is_set_and_then_leaves_all_unsolved() {
    let shape = Shape::new(16, 8).unwrap();
    // The vectorised solver takes this many in three parts.
    for (algorithm, instances) in [(Algorithm::Accelerated, 150), (Algorithm::Rzf, 3)] {
        let channels: Vec<_> = (0..instances * 128).map(|n| Complex32::cis((n * n % 1009) as f32)).collect();
        let weights: Vec<_> = (0..instances * 8).map(|n| 1.0 + (n % 7) as f32).collect();
        let solve = |batch: &mut Batch<'_>| {
            let mut solutions = Solutions::new(shape, instances);
            batch.solve(&channels, &Conditions::new(10.0).with_weights(&weights[..]), solutions.output()).unwrap();
            solutions.outcomes().to_vec()
        };
        let (flag, builder) = (Arc::new(AtomicBool::new(false)), Batch::builder(shape).with_algorithm(algorithm));
        let mut batch = builder.with_stop_flag(&flag).build().unwrap();
        assert_eq!(solve(&mut batch), solve(&mut builder.build().unwrap()));
        flag.store(true, Ordering::Relaxed);
        assert_eq!(solve(&mut batch), vec![Outcome::UNSOLVED; instances]);
    }
}

/// While μ falls from its start, the rate falls and then rises, so at some power or weight two in a row are equal.
#[test]
fn the_single_step_variants_do_not_stop_while_their_duals_move() {
    let second = (0..4).map(|l| Complex32::from_polar(0.3, std::f32::consts::TAU / 9.0 * l as f32));
    let channel: Vec<_> = [Complex32::ONE; 4].into_iter().chain(second).collect();
    let weighted = Instance { weights: vec![1.0, 2.239], ..Instance::new(4, channel, 1.0) };
    let faint = (0..20).map(|seed| Instance::rayleigh(seed, 2, 2, 0.3));
    for algorithm in [Algorithm::RfpHfpiS, Algorithm::FpHfpiS] {
        // The first user alone gets log2(1 + 4).
        assert_close(weighted.rate(algorithm), 5f64.log2(), 5e-3, algorithm);
        for instance in faint.clone() {
            assert!(
                instance.rate(algorithm) > 0.97 * instance.rate(Algorithm::Accelerated),
                "{algorithm}: {instance:?}"
            );
        }
    }
}
