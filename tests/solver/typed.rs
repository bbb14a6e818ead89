//! The solver whose sizes are in its type.

use std::sync::Mutex;

use rsma::{Channel, Conditions, Memory, Precoder, Report, Settings, Simd, Solver};

use crate::support::{Draws, assert_close, mean, rates, score, shape};

#[test]
fn the_64x16_workspace_is_under_1_mib() {
    assert!(size_of::<Solver<64, 16>>() < 1 << 20);
}

#[test]
fn a_static_solver_of_an_odd_size_matches_the_padded_one() {
    static SOLVER: Mutex<Solver<5, 3>> = Mutex::new(Solver::new(Settings::new()));
    let flat = Draws(1).rayleigh(shape(5, 3), 21);
    let channels: Vec<_> = flat.chunks(15).map(|h| Channel::from_fn(|user, antenna| h[5 * user + antenna])).collect();
    let conditions = Conditions::new(100.0).with_csit_error(0.05);
    let expected = mean(&rates(shape(5, 3), &flat, &conditions));

    let (mut memory, mut precoders, mut reports) = ([Memory::EMPTY; 21], [Precoder::ZERO; 21], [Report::UNSOLVED; 21]);
    for _ in 0..2 {
        SOLVER.lock().unwrap().track(&channels, &conditions, &mut memory, &mut precoders, &mut reports, None).unwrap();
        let scored =
            channels.iter().zip(&precoders).map(|(h, w)| score(shape(5, 3), h.as_slice(), &conditions, w.as_slice()));
        let scored: Vec<_> = scored.collect();
        assert_close(mean(&scored), expected, 1e-3);
        for (report, rate) in reports.iter().zip(scored) {
            assert_close(report.outcome.weighted_sum_rate.into(), rate, 1e-4);
            assert_close(report.users.iter().map(|user| f64::from(user.total_rate())).sum(), rate, 1e-4);
        }
    }
}

#[test]
fn twelve_users_in_the_type_match_twelve_padded_to_sixteen() {
    let (shape, conditions) = (shape(16, 12), Conditions::new(1000.0).with_csit_error(0.2));
    let flat = Draws(2).aligned(shape, 9, 0.5);
    let channel = |h: &[_]| Channel::from_fn(|user, antenna| h[16 * user + antenna]);
    let channels: Vec<_> = flat.chunks(shape.channel_len()).map(channel).collect();
    let expected = mean(&rates(shape, &flat, &conditions));
    for simd in Simd::available() {
        let mut solver = Solver::<16, 12>::boxed(Settings::new().with_simd(simd).unwrap());
        let (mut memory, mut precoders, mut reports) = ([Memory::EMPTY; 9], [Precoder::ZERO; 9], [Report::UNSOLVED; 9]);
        solver.track(&channels, &conditions, &mut memory, &mut precoders, &mut reports, None).unwrap();
        let scored =
            channels.iter().zip(&precoders).map(|(h, w)| score(shape, h.as_slice(), &conditions, w.as_slice()));
        assert_close(mean(&scored.collect::<Vec<_>>()), expected, 2e-3);
    }
}

#[test]
fn a_boxed_solver_does_not_pass_through_the_stack() {
    // The stack is smaller than the solver on every target, where the system allows one so small.
    let build = std::thread::Builder::new().stack_size(32 << 10).spawn(|| Solver::<256, 32>::boxed(Settings::new()));
    assert!(size_of_val(&*build.unwrap().join().unwrap()) > 32 << 10);
}
