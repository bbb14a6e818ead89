//! The solver against its objective, written out again in double precision.

use std::vec::Vec;

use bytemuck::cast_slice_mut;
use num_complex::Complex64;

use super::step::OWN_ERROR_WORTH;
use super::{Covariances, Solver};
use crate::downlink::Forecast;
use crate::problem::plan::Plan;
use crate::radio::CacheLine;
use crate::simd::matrix::{Matrix, ROW_ALIGNMENT};
use crate::{Complex32, Conditions, Settings, Shape, Simd, Solutions, UserRates, evaluate};

const L: usize = 4;
const K: usize = 3;
const POWER: f32 = 1000.0;
const DISTORTION: f32 = 1e-3;
const RESIDUAL: f32 = 0.002;

fn scattered(index: usize) -> Complex32 {
    Complex32::from_polar(0.5 + (index * 5 % 7) as f32 / 7.0, (index * index) as f32)
}

/// User k's error has these variances along the DFT's rows, from row k on.
const VARIANCES: [f32; L] = [1.0, 0.3, 0.02, 0.02];

fn direction(user: usize, beam: usize, antenna: usize) -> Complex32 {
    Complex32::from_polar(0.5, core::f32::consts::FRAC_PI_2 * ((user + beam) * antenna) as f32)
}

fn solve(simd: Simd, error: f32, conditions: &Conditions<'_>) -> Solutions {
    let shape = Shape::new(L, K).unwrap();
    let (mut covariances, mut memory) = (Covariances::new(shape, 1).unwrap(), [CacheLine::ZERO; 2 * L]);
    for user in 0..K {
        let mut beams = Matrix { data: cast_slice_mut(&mut memory), width: ROW_ALIGNMENT };
        (0..L * L).for_each(|index| beams.set(index / L, index % L, direction(user, index / L, index % L)));
        covariances.set(simd, user, &mut VARIANCES.clone(), beams.rows(0..L), 0.0);
        covariances.powers[user] = error * VARIANCES.iter().sum::<f32>();
    }
    let mut solver = Solver::new(shape, 1, Settings::new().with_simd(simd).unwrap()).unwrap();
    let (channel, mut solutions): (Vec<_>, _) = ((0..K * L).map(scattered).collect(), Solutions::new(shape, 1));
    for _ in 0..150 {
        solver.solve(0, (&channel, &covariances), conditions, (solutions.output(), &mut [Forecast::ZERO; K]), None);
    }
    solutions
}

/// The objective at full power, and each user's private SINR.
fn objective(precoder: &[Complex32], error: f32, plan: &Plan, weights: [f32; K]) -> (f64, [f64; K]) {
    let scale = f64::from(POWER / precoder.iter().map(Complex32::norm_sqr).sum::<f32>());
    let heard = |row: &dyn Fn(usize) -> Complex32, stream: usize| {
        let widen = |x: Complex32| Complex64::new(x.re.into(), x.im.into());
        scale * (0..L).map(|l| widen(row(l)) * widen(precoder[l * (K + 1) + stream])).sum::<Complex64>().norm_sqr()
    };
    let rate = |sinr: f64, gap: f32| {
        let useful = sinr / f64::from(gap);
        (useful / (useful * f64::from(plan.inverse_ceiling)).hypot(1.0)).ln_1p()
    };
    let (mut sum, mut sinrs, mut terms) = (0.0, [0.0; K], Vec::new());
    for k in 0..K {
        let leak = |j| (0..L).map(|b| f64::from(error * VARIANCES[b]) * heard(&|l| direction(k, b, l), j)).sum::<f64>();
        let total = |j| heard(&|l| scattered(k * L + l), j) + leak(j);
        let signal = |j| total(j) - f64::from(1.0 - OWN_ERROR_WORTH) * leak(j);
        let (all, decodes) = ((0..=K).map(total).sum::<f64>(), plan.sends_common && plan.decoders >> k & 1 == 1);
        let rest = 1.0 + f64::from(DISTORTION) * all + all - total(0) - total(k + 1);
        sinrs[k] = signal(k + 1) / (rest + total(0) * if decodes { RESIDUAL.into() } else { 1.0 });
        sum += f64::from(weights[k]) * rate(sinrs[k], plan.gaps[k][usize::from(plan.sends_common)]);
        terms.extend(decodes.then(|| (-2.0 * rate(signal(0) / (rest + total(k + 1)), plan.gaps[k][2])).exp()));
    }
    let common = if terms.is_empty() { 0.0 } else { -0.5 * (terms.iter().sum::<f64>() / terms.len() as f64).ln() };
    (sum + common, sinrs)
}

#[test]
fn no_small_change_raises_the_objective() {
    let nr = Plan { gaps: [[1.6, 1.5, 1.3]; crate::MAX_USERS], inverse_ceiling: 0.01, ..Plan::SHANNON };
    let weights = [1.0, 0.9, 0.7];
    for (plan, error) in [
        (Plan::SHANNON, 0.03),
        (nr, 0.3),
        (Plan { decoders: 0b111, sends_common: true, ..Plan::SHANNON }, 1.0),
        (Plan { decoders: 0b011, sends_common: true, ..nr }, 1.0),
    ] {
        let conditions =
            Conditions::new(POWER).with_weights(&weights).with_distortion(DISTORTION).with_sic_residual(RESIDUAL);
        let solutions = solve(Simd::detect(), error, &Conditions { plan: Some(plan), ..conditions });
        let (value, sinrs) = objective(solutions.precoders(), error, &plan, weights);
        for (rates, sinr) in solutions.rates().iter().zip(sinrs) {
            assert!((f64::from(rates.private_sinr) - sinr).abs() < 1e-3 * (1.0 + sinr), "{rates:?} for {sinr}");
        }
        // The steepest slope, over changes of 1% to each weight's real or imaginary part that keep the common share.
        let slope = |precoder: &[Complex32]| {
            let common = |w: &[Complex32]| w.iter().step_by(K + 1).map(Complex32::norm_sqr).sum::<f32>();
            let private = |w: &[Complex32]| w.iter().map(Complex32::norm_sqr).sum::<f32>() - common(w);
            let moved = |index: usize| {
                let (mut w, stream) = (precoder.to_vec(), index / 4 % (K + 1));
                let size = 0.01 * if stream == 0 { common(precoder) } else { private(precoder) }.sqrt();
                w[index / 4] += Complex32::I.powu(index as u32 % 4) * size;
                let scale = (common(precoder) / private(precoder) * private(&w) / (common(&w) + 1e-20)).sqrt();
                w.iter_mut().step_by(K + 1).for_each(|weight| *weight *= scale);
                objective(&w, error, &plan, weights).0
            };
            (0..4 * precoder.len()).map(moved).fold(0.0, f64::max) / objective(precoder, error, &plan, weights).0 - 1.0
        };
        assert!(
            slope(solutions.precoders()) < 1e-4,
            "{} at {value} for {}",
            slope(solutions.precoders()),
            plan.decoders
        );
        let spoilt: Vec<_> = (0..).zip(solutions.precoders()).map(|(i, w)| w * (1.0 + 0.2 * scattered(i))).collect();
        assert!(slope(&spoilt) > 3e-4, "{}", slope(&spoilt));
    }
}

#[test]
fn with_no_error_the_rates_are_those_of_evaluate() {
    let plan = Some(Plan { decoders: 0b111, sends_common: true, ..Plan::SHANNON });
    let conditions = Conditions::new(POWER).with_noise(&[1.0, 2.0, 0.5]).with_weights(&[1.0, 2.0, 2.0]);
    let conditions = Conditions { plan, ..conditions.with_distortion(DISTORTION).with_sic_residual(RESIDUAL) };
    for simd in Simd::available() {
        let (solutions, mut rates) = (solve(simd, 0.0, &conditions), [UserRates::ZERO; K]);
        let channel: Vec<_> = (0..K * L).map(scattered).collect();
        let sum = evaluate(solutions.shape(), &channel, &conditions, solutions.precoders(), &mut rates).unwrap();
        assert!((f64::from(solutions.outcomes()[0].weighted_sum_rate) / sum - 1.0).abs() < 1e-4);
        for (ours, theirs) in solutions.rates().iter().zip(rates) {
            let parts = |rates: &UserRates| [rates.private_rate, rates.common_rate, rates.common_share];
            assert!(parts(ours).iter().zip(parts(&theirs)).all(|(a, b)| (a - b).abs() < 1e-3), "{ours:?} {theirs:?}");
            assert!(ours.common_rate > 0.1);
        }
    }
}
