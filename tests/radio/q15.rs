use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rsma::Complex32;
use rsma::radio::Q15;

#[test]
fn words_are_rounded_interleaved_and_saturate_symmetrically() {
    let weights = [(1.4, -1.6), (32767.4, -32767.4), (32768.0, -32768.0), (f32::MAX, 0.0)];
    let mut words = [7; 8];
    let saturated = Q15::new(32768.0).unwrap().write(&weights.map(|(i, q)| Complex32::new(i, q)), &mut words);
    assert_eq!((words, saturated), ([1, -2, 32767, -32767, 32767, -32767, 32767, 0], Ok(3)));
}

#[test]
fn a_refusal_leaves_the_buffer_alone() {
    let (format, mut words) = (Q15::new(1.0).unwrap(), [7; 4]);
    assert!(format.write(&[Complex32::ONE, Complex32::new(0.0, f32::NAN)], &mut words).is_err());
    assert!(format.write(&[Complex32::ONE], &mut words).is_err());
    assert_eq!(words, [7; 4]);
    assert!([0.0, -1.0, f32::NAN, f32::INFINITY].into_iter().all(|scale| Q15::new(scale).is_err()));
    assert_eq!(Q15::fitting(&[Complex32::ZERO]).unwrap().full_scale(), 1.0);
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(15), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_fitted_scale_uses_the_whole_range_and_errs_by_half_a_step(
        parts in prop::collection::vec((-1.0_f32..1.0, -1.0_f32..1.0), 1..40),
        exponent in -20..20,
    ) {
        let weights: Vec<_> = parts.iter().map(|&(i, q)| Complex32::new(i, q) * 10_f32.powi(exponent)).collect();
        let (format, mut words) = (Q15::fitting(&weights).unwrap(), vec![0; 2 * weights.len()]);
        prop_assert_eq!(format.write(&weights, &mut words), Ok(0));
        prop_assert_eq!(words.iter().map(|word| word.abs()).max(), Some(32767));
        let step = format.full_scale() / 32768.0;
        for (word, part) in words.iter().zip(weights.iter().flat_map(|weight| [weight.re, weight.im])) {
            prop_assert!((f32::from(*word) - part / step).abs() <= 0.51);
        }
    }
}
