//! The capacity region of the broadcast channel, through its dual uplink.
//!
//! With the users in falling order of weight, the best weighted sum rate is the maximum over uplink powers q ≥ 0 with
//! Σ q = 1 of Σ_k (δ_k − δ_{k+1})·ln det Z_k, where Z_k = I + Σ_{j≤k} q_j·h_j·h_jᴴ. That is concave in q.

use std::vec::Vec;

use super::ensemble::Ensemble;
use super::goal::dot;
use crate::reference::linalg::Complex;

/// The iteration ends when concavity shows the value to be within this share of the maximum.
const TOLERANCE: f64 = 1e-9;
const MAX_NEWTON_STEPS: usize = 100;
const MAX_HALVINGS: usize = 30;
/// Exchanges of power between two users in one Newton step, for each user.
const EXCHANGES: usize = 20;

/// The users' rates at the best weighted sum, in nats and averaged over the samples, and the Newton steps taken.
pub(super) fn best_rates(ensemble: &Ensemble, weights: &[f64]) -> (Vec<f64>, u32) {
    let mut order = Vec::from_iter((0..ensemble.users).filter(|&k| weights[k] > 0.0));
    order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    let sorted = Vec::from_iter(order.iter().map(|&k| weights[k]));
    let (mut rates, mut steps) = (vec![0.0; ensemble.users], 0);
    for sample in 0..ensemble.samples {
        let inner = |a, b| ensemble.row(sample, a).zip(ensemble.row(sample, b)).map(|(a, b)| a * b.conj()).sum();
        let gram = Vec::from_iter(order.iter().flat_map(|&a| order.iter().map(move |&b| inner(a, b))));
        let mut point = Point::new(&gram, &sorted, vec![1.0 / order.len() as f64; order.len()]);
        for _ in 0..MAX_NEWTON_STEPS {
            let Some(next) = point.improved(&gram, &sorted) else { break };
            (point, steps) = (next, steps + 1);
        }
        order.iter().zip(&point.rates).for_each(|(&user, rate)| rates[user] += rate / ensemble.samples as f64);
    }
    (rates, steps)
}

struct Point {
    powers: Vec<f64>,
    rates: Vec<f64>,
    gradient: Vec<f64>,
    /// Minus the Hessian.
    curvature: Vec<f64>,
}

impl Point {
    fn new(gram: &[Complex], weights: &[f64], powers: Vec<f64>) -> Self {
        let len = powers.len();
        let (mut rates, mut gradient, mut curvature) = (Vec::new(), vec![0.0; len], vec![0.0; len * len]);
        // h_iᴴ·Z_k⁻¹·h_j, which Sherman and Morrison's formula takes from each k to the next.
        let mut products = gram.to_vec();
        for k in 0..len {
            let (row, sinr) = (products[k * len..][..len].to_vec(), powers[k] * products[k * len + k].re.max(0.0));
            rates.push(sinr.ln_1p());
            let step = weights[k] - weights.get(k + 1).unwrap_or(&0.0);
            for (i, j) in (0..len).flat_map(|i| (0..len).map(move |j| (i, j))) {
                let product = &mut products[i * len + j];
                if i == k || j == k {
                    *product /= 1.0 + sinr;
                } else {
                    *product -= row[i].conj() * row[j] * (powers[k] / (1.0 + sinr));
                }
                if i <= k && j <= k {
                    curvature[i * len + j] += step * product.norm_sqr();
                }
            }
            (0..=k).for_each(|j| gradient[j] += step * products[j * len + j].re);
        }
        Self { powers, rates, gradient, curvature }
    }

    /// A damped Newton step, or `None` at the maximum.
    fn improved(&self, gram: &[Complex], weights: &[f64]) -> Option<Self> {
        let value = dot(weights, &self.rates);
        let gap = self.gradient.iter().copied().fold(0.0, f64::max) - dot(&self.gradient, &self.powers);
        if gap <= TOLERANCE * value {
            return None;
        }
        let target = self.newton_target();
        let towards = |share: f64| self.powers.iter().zip(&target).map(|(q, to)| q + share * (to - q)).collect();
        let mut trials = (0..MAX_HALVINGS).map(|n| Self::new(gram, weights, towards(0.5_f64.powi(n as i32))));
        trials.find(|trial| dot(weights, &trial.rates) > value)
    }

    /// Maximises the quadratic model, by moving power from the user who gains least from it to the one who gains most.
    fn newton_target(&self) -> Vec<f64> {
        let (len, mut powers, mut slopes) = (self.powers.len(), self.powers.clone(), self.gradient.clone());
        let curvature = |i: usize, j: usize| self.curvature[i * len + j];
        for _ in 0..EXCHANGES * len {
            let by_slope = |a: &usize, b: &usize| slopes[*a].total_cmp(&slopes[*b]);
            let (to, from) = ((0..len).max_by(by_slope), (0..len).filter(|&k| powers[k] > 0.0).min_by(by_slope));
            let Some((to, from)) = to.zip(from).filter(|&(to, from)| slopes[to] > slopes[from]) else { break };
            let bend = curvature(to, to) + curvature(from, from) - 2.0 * curvature(to, from);
            let moved = ((slopes[to] - slopes[from]) / bend.max(0.0)).min(powers[from]);
            (powers[to], powers[from]) = (powers[to] + moved, powers[from] - moved);
            (0..len).for_each(|k| slopes[k] -= moved * (curvature(k, to) - curvature(k, from)));
        }
        powers
    }
}
