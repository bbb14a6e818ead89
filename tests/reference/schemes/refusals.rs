use std::sync::Arc;

use rsma::schemes::{Error, Stream};
use rsma::{Objective, PowerLimit};

use super::*;

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_scheme_that_is_too_large_or_malformed_is_refused() {
    let shape = |users| Shape::new(2, users).unwrap();
    assert_refused(Solver::new(shape(5), Scheme::Generalised), "up to 4 users");
    assert_refused(Solver::new(shape(33), Scheme::Noma), "up to 32 users");
    assert_refused(solver(2, 3, Scheme::TwoLayer).with_groups(&[0, 1]), "one label for each user");
    assert_refused(solver(2, 2, Scheme::Noma).with_groups(&[0, 1]), "two-layer and multicast");
    assert_refused(Stream::new(&[0], &[1]), "must decode");
    assert_refused(Stream::new(&[0, 99], &[0]), "up to 32 users");
    assert_refused(Solver::for_streams(shape(2), &[Stream::new(&[2], &[2]).unwrap()]), "do not have");
    assert_refused("tdma".parse::<Scheme>(), "two-layer");
}

#[test]
fn bad_channels_and_conditions_are_refused() {
    let (mut gains, plain, rsma) = (rayleigh(1, 16), Conditions::new(10.0), solver(2, 2, Scheme::Rsma));
    gains[13].re = f32::NAN;
    let (two, start) = (Channels::new(&gains[..8]), [Complex64::ONE; 8]);
    assert_refused(rsma.solve(&two.with_samples(&gains), &plain), "instance 1");
    assert_refused(rsma.solve(&two.with_samples(&gains[..12]), &plain), "[instances, samples, K, L]");
    assert_refused(rsma.solve(&two.with_samples(&gains[..8]), &plain.with_csit_error(0.1)), "already hold");
    assert_refused(rsma.solve(&two.with_starts(&start), &plain), "[instances, L, streams]");
    assert_refused(solver(2, 2, Scheme::Noma).solve(&two.with_starts(&start), &plain), "chooses its order");
    assert_refused(rsma.solve(&two, &Conditions::new(1e20)), "120 dB");
    assert_refused(rsma.solve(&two, &plain.with_objective(Objective::Efficiency)), "sum-rate and max-min");
    assert_refused(rsma.solve(&two, &plain.with_power_limit(PowerLimit::PerAntenna)), "total power");
    assert_refused(rsma.clone().with_draws(1 << 30).solve(&two, &plain.with_csit_error(0.1)), "samples at this size");
    assert_refused(rsma.with_stop_flag(&Arc::new(true.into())).solve(&two, &plain), "stopped");
}
