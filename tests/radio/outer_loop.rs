use std::collections::VecDeque;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rsma::radio::{EffectiveSinr, McsTable, OuterLoop};

const TABLE: McsTable = McsTable::Qam256;

/// The share of blocks lost when the true SINR is `bias_db` under the forecast, give or take 2 dB.
fn run(outer_loop: &mut OuterLoop, forecast_db: f32, bias_db: f32, ack_delay: usize, slots: usize) -> f32 {
    let (mut rng, mut acks, mut lost) = (StdRng::seed_from_u64(1), VecDeque::new(), 0);
    for _ in 0..slots {
        let mcs = outer_loop.select(TABLE, &EffectiveSinr::from_iter([10_f32.powf(forecast_db / 10.0)]));
        let true_db = forecast_db - bias_db + rng.random_range(-2.0..2.0);
        let success = rng.random::<f32>() >= mcs.block_error_rate(true_db);
        lost += usize::from(!success);
        acks.push_back((mcs, success));
        if acks.len() > ack_delay {
            let (mcs, success) = acks.pop_front().unwrap();
            outer_loop.feedback(mcs, success);
        }
    }
    lost as f32 / slots as f32
}

#[test]
fn settles_at_its_target_whatever_the_bias_and_delay() {
    for (target, bias_db, ack_delay) in [(0.1, 6.0, 4), (0.1, -5.0, 16), (0.01, 2.0, 4), (0.3, 0.0, 0)] {
        let mut outer_loop = OuterLoop::new(target).unwrap();
        run(&mut outer_loop, 12.0, bias_db, ack_delay, 1000);
        let lost = run(&mut outer_loop, 12.0, bias_db, ack_delay, 10_000);
        assert!((lost / target - 1.0).abs() < 0.1, "{lost} for {target}");
        assert!((outer_loop.offset_db() - bias_db).abs() < 3.0);
    }
}

#[test]
fn does_not_wind_up_at_either_end_of_the_table() {
    for (forecast_db, expected) in [(40.0, 0.0), (-20.0, 1.0)] {
        let mut outer_loop = OuterLoop::new(0.1).unwrap();
        assert_eq!(run(&mut outer_loop, forecast_db, 0.0, 4, 2000), expected);
        assert_eq!(outer_loop.offset_db(), 0.0);
    }
    let mut outer_loop = OuterLoop::new(0.1).unwrap().with_step_db(1.0).unwrap();
    run(&mut outer_loop, 40.0, 100.0, 4, 2000);
    assert_eq!(outer_loop.offset_db(), 20.0);
}

#[test]
fn refuses_targets_and_steps_out_of_range() {
    for target in [0.0, 1.0, -0.1, f32::NAN] {
        assert!(OuterLoop::new(target).unwrap_err().to_string().contains("above 0 and below 1"));
    }
    for step_db in [-0.1, f32::INFINITY, f32::NAN] {
        assert!(OuterLoop::new(0.1).unwrap().with_step_db(step_db).is_err());
    }
}
