use rsma::UserRates;
use rsma::radio::ProportionalFair;

#[test]
fn time_sharing_settles_on_equal_shares() {
    // One user is served at a time. The sum of logarithms peaks when each has a third of the slots.
    let peak = [9.0, 3.0, 0.6];
    let mut policy = ProportionalFair::new(3, 50).unwrap();
    for _ in 0..10_000 {
        let merit = |user: usize| policy.weights()[user] * peak[user];
        let chosen = (0..3).max_by(|&a, &b| merit(a).total_cmp(&merit(b))).unwrap();
        let mut received = [0.0; 3];
        received[chosen] = peak[chosen];
        policy.record(&received, None).unwrap();
    }
    for (throughput, peak) in policy.throughput().zip(peak) {
        assert!((throughput / f64::from(peak) - 1.0 / 3.0).abs() < 0.01, "{throughput} of {peak}");
    }
}

#[test]
fn the_index_is_jains_over_the_users_that_were_active() {
    let index = |received: [f32; 4], active: [bool; 4]| {
        let mut policy = ProportionalFair::new(4, 10).unwrap();
        policy.record(&received, Some(&active)).unwrap();
        policy.fairness_index()
    };
    assert_eq!(index([2.0; 4], [true; 4]), 1.0);
    assert_eq!(index([0.0; 4], [true; 4]), 1.0);
    assert_eq!(index([5.0, 0.0, 0.0, 0.0], [true; 4]), 0.25);
    assert_eq!(index([1.0, 3.0, 0.0, 7.0], [true, true, false, false]), 0.8);
}

#[test]
fn a_starved_user_has_a_bounded_weight_and_a_newcomer_a_typical_one() {
    let mut policy = ProportionalFair::new(3, 2).unwrap();
    for _ in 0..500 {
        policy.record(&[0.0, 2.0, 4.0], None).unwrap();
    }
    assert_eq!(policy.weights(), [1.0, 2e-3, 1e-3]);
    policy.forget(0);
    assert_eq!(policy.weights(), [2.0 / 3.0, 1.0, 0.5]);
}

#[test]
fn solver_rates_count_both_streams_and_average_over_subbands() {
    let rates = [(1.0, 0.5), (2.0, 0.0), (3.0, 1.5), (6.0, 0.0)].map(|(private, share)| {
        let mut rates = UserRates::ZERO;
        (rates.private_rate, rates.common_share, rates.common_rate) = (private, share, 9.0);
        rates
    });
    let mut policy = ProportionalFair::new(2, 10).unwrap();
    policy.record_rates(&rates, None).unwrap();
    assert_eq!(policy.throughput().collect::<Vec<_>>(), [3.0, 4.0]);
    assert!(policy.record_rates(&rates[..3], None).is_err() && policy.record_rates(&[], None).is_err());
}

#[test]
fn a_refused_slot_changes_nothing() {
    let mut policy = ProportionalFair::new(2, 10).unwrap();
    assert_eq!(
        policy.record(&[1.0, f32::NAN], None).unwrap_err().to_string().split(',').next(),
        Some("rates[1] is NaN")
    );
    assert!(policy.record(&[1.0, 2.0], Some(&[true])).is_err());
    assert_eq!(policy.throughput().sum::<f64>(), 0.0);
    assert!(ProportionalFair::new(33, 10).is_err() && ProportionalFair::new(2, 0).is_err());
}
