//! Bad arguments are named, and nothing is written.

use rsma::{Complex32, Conditions, DynSolver, Settings, Solutions};

use crate::support::shape;

fn refusal(channel_len: usize, conditions: Conditions, room: usize) -> String {
    let mut solutions = Solutions::new(shape(2, 2), room);
    let mut solver = DynSolver::new(shape(2, 2), Settings::new()).unwrap();
    let error = solver.solve(&vec![Complex32::ONE; channel_len], &conditions, solutions.output()).unwrap_err();
    assert_eq!(solutions, Solutions::new(shape(2, 2), room));
    error.to_string()
}

#[test]
fn a_bad_value_is_named_with_its_position() {
    let fine = Conditions::new(1.0);
    assert_eq!(refusal(4, Conditions::new(-1.0), 1), "power is -1.0, but must be finite and not negative");
    assert_eq!(refusal(4, fine.with_noise(0.0), 1), "noise is 0.0, but must be finite and positive");
    assert!(refusal(4, fine.with_weights(&[1.0, f32::NAN]), 1).starts_with("weights[1] is NaN"));
    assert!(refusal(8, fine.with_csit_error(&[0.0, 0.0, -0.5, 0.0]), 2).starts_with("csit_error[2] is -0.5"));
    assert_eq!(refusal(4, fine.with_distortion(1.5), 1), "distortion is 1.5, but must be from 0 to 1");
    for share in [-0.1, f32::NAN, f32::INFINITY] {
        assert!(refusal(4, fine.with_distortion(share), 1).starts_with("distortion is "));
        assert!(refusal(4, fine.with_sic_residual(share), 1).starts_with("sic_residual is "));
    }
}

#[test]
fn a_bad_length_is_named() {
    let fine = Conditions::new(1.0);
    assert_eq!(refusal(7, fine, 2), "channels has 7 elements, where 8 are expected");
    assert_eq!(refusal(8, fine, 1), "precoders has 6 elements, where 12 are expected");
    assert_eq!(refusal(4, fine.with_active(&[true]), 1), "active has 1 elements, where 2 are expected");
    assert_eq!(refusal(8, fine.with_active(&[true; 6]), 2), "active has 6 elements, where 2 are expected");
}

#[test]
fn a_size_past_the_limit_is_refused() {
    let refusal = |shape| DynSolver::new(shape, Settings::new()).unwrap_err().to_string();
    assert_eq!(refusal(shape(257, 1)), "257 antennas: the number must be from 1 to 256");
    assert_eq!(refusal(shape(1, 33)), "33 users: the number must be from 1 to 32");
}
