//! The solver's precoders meet the KKT conditions of the rate that `evaluate` defines.
//!
//! The rate is Σ δ_k·r_k + max δ·min_k r_0k, at full power. At a KKT point some λ ≥ 0 that sums to max δ has both
//! ∇(Σ δ_k·r_k + Σ λ_k·r_0k) = 0 along the sphere of full power, and Σ λ_k·(r_0k − min r_0) = 0. The solver reports no
//! λ, so the test finds the one that comes closest. The gradients are finite differences of `evaluate`.

use rsma::{Complex32, Conditions, Effort, Settings, Shape, UserRates, evaluate};

use crate::support::{Draws, energy, shape, solutions};

/// In bit/s/Hz for a move as long as the precoder, at a top weight of 1.
const TOLERANCE: f64 = 0.1;
const SUBBANDS: usize = 24;

/// Σ δ_k·r_k/max δ, and then each r_0k, with the precoder scaled to full power.
fn terms(shape: Shape, channel: &[Complex32], conditions: &Conditions, precoder: &[Complex32]) -> Vec<f64> {
    let scale = (f64::from(conditions.power()) / energy(precoder)).sqrt() as f32;
    let (scaled, mut rates): (Vec<_>, _) =
        (precoder.iter().map(|w| w * scale).collect(), vec![UserRates::ZERO; shape.users()]);
    evaluate(shape, channel, conditions, &scaled, &mut rates).unwrap();
    let weights = || (0..shape.users()).map(|k| f64::from(conditions.user(shape, 0, k).weight));
    let rate = |sinr: f32| (1.0 + f64::from(sinr)).log2();
    let private: f64 = weights().zip(&rates).map(|(weight, user)| weight * rate(user.private_sinr)).sum();
    [private / weights().fold(0.0, f64::max)]
        .into_iter()
        .chain(rates.iter().map(|user| rate(user.common_sinr)))
        .collect()
}

/// The least length, over λ, of the vector of the gradient and the complementary slackness.
fn kkt_residual(shape: Shape, channel: &[Complex32], conditions: &Conditions, precoder: &[Complex32]) -> f64 {
    const STEP: f32 = 3e-4;
    // The vector for a λ that is all on user k. That of any other λ is in the convex hull of these.
    let mut corners = vec![Vec::new(); shape.users()];
    for (index, direction) in (0..precoder.len()).flat_map(|index| [(index, Complex32::ONE), (index, Complex32::I)]) {
        let [ahead, behind] = [STEP, -STEP].map(|step| {
            let mut moved = precoder.to_vec();
            moved[index] += direction * step * conditions.power().sqrt();
            terms(shape, channel, conditions, &moved)
        });
        let slope = |term: usize| (ahead[term] - behind[term]) / f64::from(2.0 * STEP);
        corners.iter_mut().enumerate().for_each(|(k, corner)| corner.push(slope(0) + slope(k + 1)));
    }
    let common = &terms(shape, channel, conditions, precoder)[1..];
    let least = common.iter().copied().fold(f64::INFINITY, f64::min);
    corners.iter_mut().zip(common).for_each(|(corner, rate)| corner.push(rate - least));
    distance_to_hull(&corners)
}

/// From the origin, by moving weight between two corners at a time. It can only overestimate.
fn distance_to_hull(corners: &[Vec<f64>]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (count, mut point) = (corners.len(), corners[0].clone());
    let mut lambda: Vec<_> = (0..count).map(|k| f64::from(u8::from(k == 0))).collect();
    for (i, j) in (0..50 * count * count).map(|n| (n / count % count, n % count)).filter(|(i, j)| i < j) {
        let edge: Vec<_> = corners[i].iter().zip(&corners[j]).map(|(a, b)| a - b).collect();
        let moved = (-dot(&point, &edge) / dot(&edge, &edge).max(1e-30)).clamp(-lambda[i], lambda[j]);
        (lambda[i], lambda[j]) = (lambda[i] + moved, lambda[j] - moved);
        point.iter_mut().zip(edge).for_each(|(x, edge)| *x += moved * edge);
    }
    dot(&point, &point).sqrt()
}

/// Each subband's residual, sorted, after `spoil` has changed the solver's precoder.
fn residuals(shape: Shape, conditions: &Conditions, mut spoil: impl FnMut(&mut [Complex32])) -> Vec<f64> {
    let channels = Draws(1).aligned(shape, SUBBANDS, 0.6);
    let found = solutions(shape, &channels, conditions, Settings::new().with_effort(Effort::Best));
    let with_common = found.rates().chunks(shape.users()).filter(|users| users[0].common_rate > 0.05).count();
    assert!(with_common >= SUBBANDS / 2, "the minimum over the users must matter");
    let mut precoders = found.precoders().to_vec();
    let problems = channels.chunks(shape.channel_len()).zip(precoders.chunks_mut(shape.precoder_len()));
    let residual = |(channel, precoder): (_, &mut [Complex32])| {
        spoil(precoder);
        kkt_residual(shape, channel, conditions, precoder)
    };
    let mut residuals: Vec<_> = problems.map(residual).collect();
    residuals.sort_by(f64::total_cmp);
    residuals
}

fn cases() -> [(Shape, Conditions<'static>); 8] {
    let weighted = Conditions::new(100.0).with_weights(&[2.0, 1.6, 1.8, 1.4]).with_noise(&[1.0, 0.7, 1.2, 0.9]);
    let robust = weighted.with_csit_error(&[0.03, 0.01, 0.05, 0.02]);
    [
        (shape(4, 4), weighted),
        (shape(4, 4), robust),
        (shape(2, 4), robust),
        (shape(8, 3), Conditions::new(10.0).with_csit_error(0.1)),
        (shape(4, 4), robust.with_distortion(0.01)),
        (shape(4, 4), robust.with_sic_residual(0.01)),
        (shape(2, 4), robust.with_distortion(0.003).with_sic_residual(0.005)),
        (shape(8, 3), Conditions::new(10.0).with_csit_error(0.3).with_distortion(0.02).with_sic_residual(0.01)),
    ]
}

#[test]
fn the_precoders_are_stationary() {
    for (case, (shape, conditions)) in cases().iter().enumerate() {
        let found = residuals(*shape, conditions, |_| ());
        assert!(found[SUBBANDS / 2] < TOLERANCE / 10.0 && found[SUBBANDS - 1] < TOLERANCE, "case {case}: {found:?}");
    }
}

#[test]
fn a_precoder_that_is_a_little_off_is_not() {
    for (case, (shape, conditions)) in cases().iter().enumerate() {
        let (mut draws, size) = (Draws(2), 0.03 * (conditions.power() / shape.precoder_len() as f32).sqrt());
        let noisy =
            residuals(*shape, conditions, |precoder| precoder.iter_mut().for_each(|w| *w += draws.phase() * size));
        // The right beams, with the wrong split of the power.
        let common =
            |precoder: &mut [Complex32]| precoder.iter_mut().step_by(shape.users() + 1).for_each(|w| *w *= 0.8);
        let unbalanced = residuals(*shape, conditions, common);
        assert!(noisy[0] > TOLERANCE && unbalanced[SUBBANDS / 2] > TOLERANCE, "case {case}: {noisy:?} {unbalanced:?}");
    }
}
