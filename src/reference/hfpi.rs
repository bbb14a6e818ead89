//! FP-HFPI, the paper's Algorithm 2. Its four variants differ only in the form of the iterate and
//! in the number of HFPI steps.

use std::vec::Vec;

use super::fractional::Subproblem;
use super::iterate::Iterate;
use super::linalg::Breakdown;
use super::model::Model;
use super::monitor::Monitor;
use crate::Status;

/// HFPI cycles for ever when ρ is too small, so even the full variants need a limit.
pub(super) const MAX_INNER_STEPS: u32 = 5000;

#[derive(Debug)]
pub(super) struct Hfpi {
    subproblem: Subproblem,
    /// h_0k.
    common_bounds: Vec<f64>,
}

impl Hfpi {
    pub fn new(users: usize, links: usize) -> Self {
        Self { subproblem: Subproblem::new(links), common_bounds: vec![0.0; users] }
    }

    pub fn run(&mut self, model: &Model, iterate: &mut Iterate, inner_steps: u32, monitor: &mut Monitor<'_>) -> Status {
        monitor.ascend(model, iterate, |iterate, monitor| {
            self.subproblem.tighten(&iterate.reception);
            let mut residual = 0.0;
            for _ in 0..inner_steps {
                let (lambda_change, mu_change) = self.step(model, iterate, monitor.tuning.rho)?;
                // |Δμ| is small at a high P_t however wrong the power is, so the residual takes the power itself.
                residual = lambda_change + (iterate.reception.power() / model.power - 1.0).abs();
                let change = lambda_change + mu_change;
                if inner_steps == 1 || change < monitor.tuning.inner_tolerance || monitor.is_out_of_time() {
                    break;
                }
            }
            iterate.restructure(model, &mut self.subproblem).map(|()| residual)
        })
    }

    /// Updates W, and then the duals by the paper's (20). Returns ‖Δλ‖ and |Δμ|.
    fn step(&mut self, model: &Model, iterate: &mut Iterate, rho: f64) -> Result<(f64, f64), Breakdown> {
        iterate.restructure(model, &mut self.subproblem)?;
        let bound = |n: usize| self.subproblem.auxiliaries[n].common.bound(iterate.reception.streams(n).common);
        for (k, h) in self.common_bounds.iter_mut().enumerate() {
            *h = model.mean_over_links(k, bound);
        }
        let duals = &mut iterate.duals;
        let lambda_change = step_lambda(model, |k| self.common_bounds[k], rho, &mut duals.lambda);
        let previous_mu = duals.mu;
        duals.mu *= (iterate.reception.power() + rho) / (model.power + rho);
        Ok((lambda_change, (duals.mu - previous_mu).abs()))
    }
}

/// Moves λ towards the user m with the least common rate `h`, keeping its sum: λ_k ← λ_k·(h_m + ρ)/(h_k + ρ), and
/// λ_m takes the rest. Returns ‖Δλ‖.
pub(super) fn step_lambda(model: &Model, h: impl Fn(usize) -> f64, rho: f64, lambda: &mut [f64]) -> f64 {
    let Some(m) = model.active_users().min_by(|&a, &b| h(a).total_cmp(&h(b))) else { return 0.0 };
    // The guard that the paper omits: a negative h_0m would flip the sign of λ.
    let offset = rho - 2.0 * h(m).min(0.0);
    let (mut moved, mut squares) = (0.0, 0.0);
    for k in model.active_users().filter(|&k| h(k) > h(m)) {
        let loss = (1.0 - (h(m) + offset) / (h(k) + offset)) * lambda[k];
        lambda[k] -= loss;
        moved += loss;
        squares += loss * loss;
    }
    lambda[m] += moved;
    (squares + moved * moved).sqrt()
}
