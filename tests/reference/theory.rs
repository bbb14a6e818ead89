//! The paper's propositions.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT};
use rsma::Status;
use rsma::reference::Algorithm::{self, *};
use rsma::reference::{Complex64, Tuning};

use crate::instance::{Instance, Matrix, TIGHT, assert_close, matrix};

/// The objective at `w` of the subproblem whose α and β come from `start`, in nats.
fn surrogate(instance: &Instance, start: &Matrix, w: &Matrix) -> f64 {
    let users = instance.shape.users();
    let h = matrix(users, &instance.channel);
    let g = |k: usize, i: usize| {
        let heard = |w: &Matrix| {
            let power =
                |j| (h.row(k) * w.column(j)).norm_squared() + f64::from(instance.error) * w.column(j).norm_squared();
            ((h.row(k) * w.column(i))[0], (i.min(1)..=users).map(power).sum::<f64>() + f64::from(instance.noise[k]))
        };
        let ((gain_then, total_then), (gain, total)) = (heard(start), heard(w));
        let alpha = gain_then.norm_sqr() / (total_then - gain_then.norm_sqr());
        let beta = gain_then * (1.0 + alpha).sqrt() / total_then;
        2.0 * (1.0 + alpha).sqrt() * (beta.conj() * gain).re - alpha - beta.norm_sqr() * total + alpha.ln_1p()
    };
    let common = (0..users).map(|k| g(k, 0)).fold(f64::INFINITY, f64::min);
    instance.top_weight() * common + (0..users).map(|k| f64::from(instance.weights[k]) * g(k, k + 1)).sum::<f64>()
}

#[test]
fn hfpi_reaches_clarabels_optimum_of_the_same_subproblem() {
    let one_subproblem = TIGHT.with_max_iterations(1).with_rho(2.0);
    for seed in 0..4 {
        let instance = Instance { error: 0.01 * (seed % 2) as f32, ..Instance::uneven(seed) };
        let (hfpi, clarabel) = (instance.solve(FpHfpi, one_subproblem), instance.solve(Fp, one_subproblem));
        let (ours, theirs) = (instance.precoder(&hfpi), instance.precoder(&clarabel));
        let start = instance.precoder(&instance.solve(Fp, Tuning::new().with_max_iterations(0)));
        assert_close(surrogate(&instance, &start, &ours), surrogate(&instance, &start, &theirs), 1e-5, "optimum");
        assert_close((ours - &theirs).norm() / theirs.norm(), 0.0, 1e-3, "precoder");
        assert_close(hfpi.mu()[0] / clarabel.mu()[0], 1.0, 1e-3, "μ");
        // An interior-point method finds the duals only to about the square root of its gap.
        hfpi.lambda().iter().zip(clarabel.lambda()).for_each(|(&a, &b)| assert_close(a, b, 1e-2, "λ"));
        assert!(hfpi.trace()[1] > hfpi.trace()[0] + 0.01, "the step moved");
    }
}

#[test]
fn the_kkt_conditions_hold_at_convergence() {
    for seed in 0..2 {
        let instance = Instance::uneven(seed);
        for algorithm in [FpHfpi, FpHfpiS, RfpHfpi, RfpHfpiS, Accelerated] {
            let solution = instance.solve(algorithm, TIGHT);
            assert!(algorithm == Accelerated || solution.status() == Status::Converged, "{algorithm}");
            instance.assert_kkt(&solution, 2e-3, algorithm);
        }
        for algorithm in [Fp, Sca] {
            instance.assert_kkt(&instance.solve(algorithm, Tuning::new().with_outer_tolerance(1e-7)), 2e-2, algorithm);
        }
    }
}

#[test]
fn gpi_is_stationary_for_the_weights_of_its_soft_minimum() {
    // With orthogonal users the common stream dies, and the soft minimum is exact.
    let channel = [2.0, 0.0, 0.0, 1.0].map(Into::into).to_vec();
    let instance = Instance::new(2, channel, 10.0);
    instance.assert_kkt(&instance.solve(Gpi, TIGHT), 1e-4, Gpi);
}

/// SCA knows nothing of the structure, which is rebuilt here from its precoder and duals.
#[test]
fn a_stationary_point_has_the_optimal_structure() {
    let instance = Instance::uneven(0);
    let solution = instance.solve(Sca, Tuning::new().with_outer_tolerance(1e-8));
    let (h, w) = (matrix(3, &instance.channel).adjoint(), instance.precoder(&solution));
    assert!(w.column(0).norm_squared() > 1.0, "the common stream is in use");

    let gains = h.adjoint() * &w;
    let regulariser = Matrix::identity(4, 4).scale(solution.mu()[0]);
    let (mut common, mut private, mut right) = (regulariser.clone(), regulariser, w.scale(0.0));
    for k in 0..3 {
        let all_private = gains.row(k).columns(1, 3).norm_squared() + f64::from(instance.noise[k]);
        let theta_and_d = |gain: Complex64, total: f64, weight: f64| {
            let alpha = gain.norm_sqr() / (total - gain.norm_sqr());
            let beta = gain * (1.0 + alpha).sqrt() / total;
            (weight * beta.norm_sqr(), beta * (1.0 + alpha).sqrt() * weight)
        };
        let (theta_0, d_0) = theta_and_d(gains[(k, 0)], all_private + gains[(k, 0)].norm_sqr(), solution.lambda()[k]);
        let (theta_k, d_k) = theta_and_d(gains[(k, k + 1)], all_private, instance.weights[k].into());
        let outer = h.column(k) * h.column(k).adjoint();
        common += outer.scale(theta_0);
        private += outer.scale(theta_0 + theta_k);
        right.column_mut(0).axpy(d_0, &h.column(k), Complex64::ONE);
        right.set_column(k + 1, &(h.column(k) * d_k));
    }
    let mut structure = private.try_inverse().unwrap() * &right;
    structure.set_column(0, &(common.try_inverse().unwrap() * right.column(0)));
    assert_close((structure - &w).norm() / w.norm(), 0.0, 2e-3, "distance from the structure");
}

#[test]
fn the_iterates_reach_full_power_without_the_final_rescale() {
    let instance = Instance::uneven(1);
    for algorithm in [FpHfpi, Fp, Sca] {
        let solution = instance.solve(algorithm, Tuning::new().with_inner_tolerance(1e-8));
        // The trace never scales an iterate up, so it would fall short of the result if power were left over.
        assert_close(*solution.trace().last().unwrap(), solution.weighted_sum_rate(), 1e-5, algorithm);
        assert!(solution.mu()[0] > 1e-3);
    }
}

#[test]
fn every_precoder_uses_full_power_lies_in_the_span_of_h_and_has_the_rate_reported() {
    let instance = Instance { weights: vec![1.0, 3.0], ..Instance::rayleigh(5, 6, 2, 10.0) };
    let h = matrix(2, &instance.channel).adjoint();
    let projector = &h * (h.adjoint() * &h).try_inverse().unwrap() * h.adjoint();
    for &algorithm in Algorithm::ALL {
        let solution = instance.solve(algorithm, Tuning::new());
        let w = instance.precoder(&solution);
        assert_close(w.norm_squared(), 10.0, 1e-9, algorithm);
        assert_close((&projector * &w - &w).norm(), 0.0, 1e-4, algorithm);
        assert_close(solution.weighted_sum_rate(), instance.score(&w), 1e-6, algorithm);
        assert_eq!(solution.lambda().len(), if algorithm == Rzf { 0 } else { 2 });
        assert_eq!(
            w.column(0).norm() == 0.0 && algorithm != Accelerated,
            matches!(algorithm, Sdma | Rzf),
            "{algorithm}"
        );
    }
}

#[test]
fn full_and_reduced_forms_take_the_same_path() {
    for (seed, antennas, users, error) in [(0, 8, 3, 0.0), (1, 2, 4, 0.0), (2, 4, 4, 0.05)] {
        let instance = Instance { error, ..Instance::rayleigh(seed, antennas, users, 30.0) };
        for pair in [[FpHfpi, RfpHfpi], [FpHfpiS, RfpHfpiS]] {
            let [full, reduced] =
                pair.map(|algorithm| instance.solve(algorithm, Tuning::new().with_max_iterations(15)));
            assert_eq!(full.trace().len(), reduced.trace().len());
            assert_close((instance.precoder(&full) - instance.precoder(&reduced)).norm(), 0.0, 1e-6, pair[0]);
        }
    }
}

#[test]
fn fp_and_wmmse_take_the_same_path() {
    let instance = Instance::uneven(2);
    let [fp, wmmse] = [Fp, Wmmse].map(|algorithm| instance.solve(algorithm, Tuning::new().with_max_iterations(10)));
    assert_eq!((fp.trace().len(), wmmse.trace().len()), (11, 11));
    fp.trace().iter().zip(wmmse.trace()).for_each(|(&a, &b)| assert_close(a, b, 1e-4, "trace"));
}

#[test]
fn fp_and_sca_never_lower_the_rate() {
    for (seed, antennas, users) in [(0, 2, 3), (1, 3, 3), (2, 6, 2)] {
        for algorithm in [Fp, Sca] {
            let solution =
                Instance::rayleigh(seed, antennas, users, 50.0).solve(algorithm, Tuning::new().with_max_iterations(25));
            assert!(solution.trace().len() > 3);
            assert!(solution.trace().windows(2).all(|pair| pair[1] >= pair[0] - 1e-5), "{:?}", solution.trace());
        }
    }
}

#[test]
fn the_common_rate_allocation_solves_its_linear_program() {
    for weights in [vec![1.8, 2.0, 1.9], vec![2.0, 2.0, 1.9], vec![1.0; 3]] {
        let instance = Instance { weights, ..Instance::uneven(0) };
        let solution = instance.solve(FpHfpi, Tuning::new());
        let rates = solution.rates();

        // Maximise Σ δ_k·c_k with c ≥ 0 and Σ c ≤ r_0k for every k.
        let rows = [[-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, -1.0], [1.0; 3], [1.0; 3], [1.0; 3]];
        let bounds: Vec<f64> = [0.0; 3].into_iter().chain(rates.iter().map(|user| user.common_rate.into())).collect();
        let costs: Vec<f64> = instance.weights.iter().map(|&weight| -f64::from(weight)).collect();
        let (p, a) = (CscMatrix::zeros((3, 3)), CscMatrix::from(&rows));
        let settings = DefaultSettings { verbose: false, ..DefaultSettings::default() };
        let mut program = DefaultSolver::new(&p, &costs, &a, &bounds, &[NonnegativeConeT(6)], settings).unwrap();
        program.solve();

        let shares = || rates.iter().map(|user| f64::from(user.common_share));
        assert!(program.solution.obj_val < -1.0, "there is a common rate to share");
        assert_close(
            shares().zip(&costs).map(|(share, cost)| share * cost).sum(),
            program.solution.obj_val,
            1e-5,
            "optimum",
        );
        assert!(
            shares().all(|share| share >= 0.0) && bounds[3..].iter().all(|bound| shares().sum::<f64>() <= bound + 1e-6)
        );
    }
}

#[test]
fn the_guard_keeps_the_duals_valid_with_hardly_any_damping() {
    for seed in 0..20 {
        for iterations in [1, 3, 30] {
            let tuning = Tuning::new().with_rho(1e-3).with_max_iterations(iterations);
            let solution = Instance::rayleigh(seed, 4, 4, 1000.0).solve(RfpHfpiS, tuning);
            assert!(solution.lambda().iter().all(|&lambda| (0.0..=1.0 + 1e-12).contains(&lambda)), "{solution:?}");
        }
    }
}

#[test]
fn the_default_start_is_the_top_singular_vector_and_matched_filters() {
    let instance = Instance::rayleigh(3, 5, 3, 10.0);
    let h = matrix(3, &instance.channel);
    let top = h.singular_values().max();
    for algorithm in [RfpHfpiS, FpHfpi, Fp, Wmmse, Sca, Gpi] {
        let w =
            instance.precoder(&instance.solve(algorithm, Tuning::new().with_common_share(0.7).with_max_iterations(0)));
        let gains = &h * &w;
        assert_close(gains.column(0).norm_squared(), 7.0 * top * top, 1e-6, algorithm);
        (0..3).for_each(|k| assert_close(gains[(k, k + 1)].re, h.row(k).norm(), 1e-6, algorithm));
    }
}

#[test]
fn a_given_start_is_where_the_trace_begins() {
    let instance = Instance::uneven(3);
    let first = instance.solve(Sca, Tuning::new());
    for algorithm in [Accelerated, RfpHfpi, FpHfpiS, Wmmse, Gpi] {
        let problem = instance.problem().with_start(first.precoder()).unwrap();
        let again = problem.solve(algorithm, &Tuning::new().with_max_iterations(1)).unwrap();
        assert_close(again.trace()[0], first.weighted_sum_rate(), 1e-6, algorithm);
    }
    assert!(instance.problem().with_start(&[Complex64::ZERO; 16]).is_err());
}
