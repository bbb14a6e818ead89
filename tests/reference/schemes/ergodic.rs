use rsma::study::CsitModel;

use super::*;

fn drawn(model: CsitModel, (antennas, users): (usize, usize), count: usize) -> (Vec<Complex32>, Vec<Complex32>) {
    let mut samples = vec![Complex32::ZERO; count * users * antennas];
    (model.draw(Shape::new(antennas, users).unwrap(), 1, &mut samples).unwrap(), samples)
}

#[test]
fn the_mean_rate_over_samples_lies_between_one_users_and_the_capacity() {
    // The second count is more than the search takes, and neither fills its last vector.
    for count in [21, 150] {
        let ((estimate, samples), conditions) =
            (drawn(CsitModel::quantised(3), (3, 3), count), Conditions::new(1000.0));
        let channels = Channels::new(&estimate).with_samples(&samples);
        let values = [Scheme::Oma, Scheme::Sdma, Scheme::Rsma, Scheme::Dpc].map(|scheme| {
            let solution = solver(3, 3, scheme).solve(&channels, &conditions).unwrap().remove(0);
            if scheme != Scheme::Dpc {
                assert_achieved(&solution, &samples, &conditions);
            }
            solution.score.value
        });
        assert!(values.is_sorted_by(|a, b| *a <= b + 1e-4), "{values:?}");
    }
}

#[test]
fn the_reported_rate_holds_on_other_draws_and_beats_the_papers_bound() {
    let (estimate, samples) = drawn(CsitModel::scaling(1000.0, 0.5).unwrap(), (2, 2), 20_000);
    let conditions = Conditions::new(1000.0).with_csit_error(1000_f32.powf(-0.5));
    let channels = Channels::new(&estimate);
    let rate = |solution: &Solution| stream_rates(solution, &samples, &conditions).iter().sum::<f64>();
    // Four draws are overfitted by far, which the report must not show.
    let [fitted, overfitted] = [200, 4]
        .map(|draws| solver(2, 2, Scheme::Rsma).with_draws(draws).solve(&channels, &conditions).unwrap().remove(0));
    let single = solver(2, 2, Scheme::Oma).with_draws(4).solve(&channels, &conditions).unwrap()[0].score.value;
    for solution in [&fitted, &overfitted] {
        assert_close(solution.score.value, rate(solution), 0.1, "the reported rate");
        assert!(solution.score.value >= single);
    }
    let problem = rsma::reference::Problem::new(Shape::new(2, 2).unwrap(), &estimate, &conditions).unwrap();
    let bound = problem.solve(Default::default(), &Default::default()).unwrap();
    let mut of_bound = fitted.clone();
    of_bound.precoder = bound.precoder().to_vec();
    assert!(rate(&fitted) > rate(&of_bound), "{} and {}", rate(&fitted), rate(&of_bound));
}

#[test]
fn errors_are_drawn_along_their_covariance() {
    // Φ = v·vᴴ with v = (1, i). The beam v is heard with the power 2·|e|², and its conjugate not at all.
    let (i, conditions) = (Complex32::I, Conditions::new(0.5));
    let (covariance, estimate) = ([Complex32::ONE, -i, i, Complex32::ONE], [Complex32::ZERO; 2]);
    let channels = Channels::new(&estimate).with_covariances(&covariance);
    let solution = solver(2, 1, Scheme::Sdma).with_draws(64).solve(&channels, &conditions).unwrap().remove(0);
    // E[log2(1 + X)] = e·E₁(1)/ln 2 for an exponential X.
    assert_close(solution.score.value, 0.8603, 0.04, "the rate");
    assert_close((solution.precoder[1] / solution.precoder[0] - Complex64::I).norm(), 0.0, 0.01, "the beam");
}

#[test]
fn the_models_have_their_known_errors() {
    let (estimate, samples) = drawn(CsitModel::scaling(100.0, 0.5).unwrap(), (4, 1), 5000);
    let error: f32 = samples.iter().zip(estimate.iter().cycle()).map(|(h, known)| (h - known).norm_sqr()).sum();
    assert_close(f64::from(error) / 20_000.0, 0.1, 0.003, "the scaling error");
    assert!(CsitModel::scaling(100.0, -1.0).is_err());

    // The best of N random codewords misses by N·B(N, L/(L − 1)) on average, which is Π n/(n + 1/(L − 1)).
    let (estimate, samples) = drawn(CsitModel::quantised(4), (4, 1), 5000);
    let known = matrix(1, &estimate);
    let missed = samples.chunks(4).map(|h| {
        assert_close(matrix(1, h).norm(), known.norm(), 1e-5, "the norm");
        1.0 - matrix(1, h).dotc(&known).norm_sqr() / known.norm_squared().powi(2)
    });
    let expected = (1..=16).map(|n| f64::from(n) / (f64::from(n) + 1.0 / 3.0)).product();
    assert_close(missed.sum::<f64>() / 5000.0, expected, 0.006, "the quantisation error");
}
