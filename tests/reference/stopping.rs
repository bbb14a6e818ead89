//! A batch's stop flag.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rsma::reference::{Algorithm, Batch};
use rsma::{Complex32, Conditions, Outcome, Shape, Solutions};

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
