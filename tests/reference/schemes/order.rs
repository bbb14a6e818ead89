use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rsma::Objective::{MaxMin, SumRate};
use rsma::schemes::Scheme::{Dpc, Generalised, Multicast, Noma, Oma, Rsma, Sdma, TwoLayer};

use super::*;

#[test]
fn every_scheme_delivers_its_rates_and_beats_those_that_it_contains() {
    for seed in 0..18 {
        let mut rng = StdRng::seed_from_u64(seed);
        let (antennas, users) = (rng.random_range(1..=4), rng.random_range(2..=4));
        let gains = Vec::from_iter((0..users).map(|_| rng.random_range(0.2..1.0_f32)));
        let weights = Vec::from_iter((0..users).map(|_| rng.random_range(1.0..3.0)));
        let mut channel = rayleigh(seed, users * antennas);
        channel.iter_mut().enumerate().for_each(|(n, h)| *h *= gains[n / antennas]);
        let plain = Conditions::new(10_f32.powf(rng.random_range(1.0..3.0))).with_weights(&weights[..]);
        let conditions = [plain, plain.with_objective(MaxMin), plain.with_min_rates(0.2)][seed as usize % 3];

        let [capacity, generalised, two_layer, rsma, sdma, noma, oma] =
            [Dpc, Generalised, TwoLayer, Rsma, Sdma, Noma, Oma].map(|scheme| {
                let solution = solve(antennas, &channel, scheme, &conditions);
                if !matches!(scheme, Dpc | Oma) {
                    assert_achieved(&solution, &channel, &conditions);
                }
                (scheme, solution.score.value * f64::from(solution.score.target_fraction == 1.0))
            });
        // The capacity is exact. The others are searches, which are held to half a percent.
        let mut pairs = Vec::from_iter([generalised, two_layer, rsma, sdma, noma, oma].map(|x| (capacity, x, 1e-5)));
        pairs.extend(
            [(generalised, two_layer), (generalised, noma), (two_layer, rsma), (rsma, sdma)].map(|(a, b)| (a, b, 5e-3)),
        );
        pairs.extend([sdma, noma].map(|x| (x, oma, 1e-9)).into_iter().filter(|_| conditions == plain));
        for (outer, inner, slack) in pairs {
            assert!(outer.1 >= inner.1 * (1.0 - slack), "seed {seed}: {outer:?} is below {inner:?}");
        }
    }
}

#[test]
fn imperfect_cancellation_is_optimised_for() {
    let (channel, ideal) = (rayleigh(3, 6), Conditions::new(1000.0).with_objective(MaxMin));
    let impaired = ideal.with_sic_residual(0.05).with_distortion(1e-3);
    for scheme in [Noma, Rsma, Generalised] {
        let (aware, unaware) = (solve(2, &channel, scheme, &impaired), solve(2, &channel, scheme, &ideal));
        assert_achieved(&aware, &channel, &impaired);
        let fixed = Solver::for_streams(Shape::new(2, 3).unwrap(), &unaware.streams).unwrap().with_max_iterations(0);
        let suffered = fixed.solve(&Channels::new(&channel).with_starts(&unaware.precoder), &impaired).unwrap();
        assert!(unaware.score.value > aware.score.value && aware.score.value > suffered[0].score.value, "{scheme}");
    }
}

#[test]
fn units_inactive_users_batches_and_threads_change_nothing() {
    let channels = rayleigh(4, 12);
    let scaled = channels[6..].iter().map(|h| h * 1e-6).chain([Complex32::new(f32::NAN, 0.0); 2]);
    let physical = Conditions::new(0.1).with_noise(1e-15).with_active(&[true, true, true, false]);
    let (scaled, plain) = (Vec::from_iter(scaled), Conditions::new(100.0));
    for &scheme in Scheme::ALL {
        let alone = solve(2, &channels[6..], scheme, &plain);
        assert_eq!(solver(2, 3, scheme).with_threads(2).solve(&Channels::new(&channels), &plain).unwrap()[1], alone);
        let masked = solve(2, &scaled, scheme, &physical);
        assert_close(masked.score.value, alone.score.value, 1e-2, scheme);
        assert!(masked.rates[3] == 0.0 && masked.streams.iter().all(|stream| !stream.is_decoded_by(3)), "{scheme}");
    }
}

#[test]
fn degenerate_problems_have_finite_answers() {
    let (channel, deaf) = (rayleigh(5, 6), real([1.0, 0.5, 0.0, 0.0, 1.0, 0.5]));
    let plain = Conditions::new(10.0);
    let cases = [
        (&channel[..], Conditions::new(0.0)),
        (&channel, Conditions::new(1e-9)),
        (&channel, Conditions::new(1e11)),
        (&channel, plain.with_weights(0.0)),
        (&channel, plain.with_weights(&[0.0, 1.0, 0.0])),
        (&channel, plain.with_active(&[false; 3])),
        (&channel[..2], plain),
        (&deaf, plain),
        (&deaf, plain.with_min_rates(1.0)),
        (&[Complex32::ZERO; 6], plain),
    ];
    for (case, (channel, conditions)) in cases.into_iter().enumerate() {
        for (&scheme, objective) in Scheme::ALL.iter().flat_map(|scheme| [(scheme, SumRate), (scheme, MaxMin)]) {
            let solution = solve(2, channel, scheme, &conditions.with_objective(objective));
            let mut numbers = solution.rates.iter().chain([&solution.score.value, &solution.score.power]);
            assert!(numbers.all(|x| (0.0..f64::INFINITY).contains(x)), "case {case}, {scheme}: {solution:?}");
            if !matches!(scheme, Dpc | Oma | Multicast) && conditions.power() < 1e6 {
                assert_achieved(&solution, channel, &conditions);
            }
        }
    }
}
