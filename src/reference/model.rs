//! One instance in the paper's units: noise 1, a top weight of 1, and channel gains near 1.
//!
//! ρ, ε1 and ε2 are absolute numbers chosen for those units, and users bring gains of 1e-13.

use std::vec::Vec;

use nalgebra::DVector;
use rand::SeedableRng;
use rand::rngs::StdRng;

use super::covariance;
use super::linalg::{Breakdown, Complex, Matrix, add_outer_product, add_scaled, add_to_diagonal, widen};
use crate::{Complex32, Conditions, Objective, PowerLimit, Shape};

/// An active user's channel is not finite, or its SNR overflows single precision.
pub(super) struct Rejected;

/// The shares that [`Conditions`] has under the same names, d and ε.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Impairments {
    pub distortion: f64,
    pub sic_residual: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Model {
    pub shape: Shape,
    /// H, with one column h per link. A link is a user, or under sample averaging one draw of a
    /// user's channel: link n belongs to user n mod K. An inactive user's column is zero.
    pub channels: Matrix,
    /// δ, which is zero for an inactive user.
    pub weights: Vec<f64>,
    pub active: Vec<bool>,
    /// Φ_k is `errors[k]`·I, plus `covariances[k]` if there are any.
    pub errors: Vec<f64>,
    pub covariances: Vec<Matrix>,
    pub impairments: Impairments,
    /// P_t.
    pub power: f64,
    pub limit: PowerLimit,
    /// One of the caller's units of power, in ours.
    pub power_unit: f64,
    /// Our unit of weight, in the caller's.
    pub top_weight: f64,
}

impl Model {
    pub fn new(shape: Shape) -> Self {
        Self {
            shape,
            channels: Matrix::zeros(shape.antennas(), shape.users()),
            weights: vec![0.0; shape.users()],
            active: vec![false; shape.users()],
            errors: vec![0.0; shape.users()],
            covariances: Vec::new(),
            impairments: Impairments::default(),
            power: 0.0,
            limit: PowerLimit::Total,
            power_unit: 1.0,
            top_weight: 1.0,
        }
    }

    /// Takes on one instance, whose arguments have been validated. Only covariances make it allocate.
    pub fn load(
        &mut self,
        channel: &[Complex32],
        conditions: &Conditions<'_>,
        covariances: Option<&[Complex32]>,
    ) -> Result<(), Rejected> {
        let (shape, antennas) = (self.shape, self.shape.antennas());
        let user = |k| conditions.user(shape, 0, k);
        for (k, row) in channel.chunks_exact(antennas).enumerate() {
            let (user, mut h) = (user(k), self.channels.column_mut(k));
            let whitening = f64::from(user.noise).sqrt().recip();
            for (h, &gain) in h.iter_mut().zip(row) {
                *h = if user.active { widen(gain).conj() * whitening } else { Complex::ZERO };
            }
            self.active[k] = user.active;
            self.weights[k] = if user.active { user.weight.into() } else { 0.0 };
        }
        let (energy, power) = (self.channels.norm_squared(), f64::from(conditions.power()));
        if !((energy * power) as f32).is_finite() {
            return Err(Rejected);
        }

        // Whole factors of 100 leave the paper's own CN(0, 1) channels exactly as they are.
        let mean_gain = energy / (antennas * self.active_users().count()) as f64;
        self.power_unit = if energy > 0.0 { 100f64.powi(mean_gain.log(100.0).round() as i32) } else { 1.0 };
        self.channels.scale_mut(self.power_unit.sqrt().recip());
        self.power = power * self.power_unit;
        self.limit = conditions.power_limit();
        self.impairments =
            Impairments { distortion: conditions.distortion().into(), sic_residual: conditions.sic_residual().into() };

        self.top_weight = self.weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        self.weights.iter_mut().for_each(|weight| *weight /= self.top_weight);

        let power_unit = self.power_unit;
        let error_scale = |k| if user(k).active { (f64::from(user(k).noise) * power_unit).recip() } else { 0.0 };
        for (k, error) in self.errors.iter_mut().enumerate() {
            *error = f64::from(user(k).csit_error) * error_scale(k);
        }
        self.covariances.clear();
        for (k, entries) in covariances.unwrap_or_default().chunks_exact(antennas * antennas).enumerate() {
            self.covariances.push(covariance::hermitian_part(entries, antennas).scale(error_scale(k)));
        }
        Ok(())
    }

    pub fn users(&self) -> usize {
        self.shape.users()
    }

    pub fn links(&self) -> usize {
        self.channels.ncols()
    }

    pub fn active_users(&self) -> impl Iterator<Item = usize> + Clone {
        self.active.iter().enumerate().filter_map(|(k, &active)| active.then_some(k))
    }

    /// The mean of `value` over the links of user `k`.
    pub fn mean_over_links(&self, k: usize, value: impl Fn(usize) -> f64) -> f64 {
        let (mut sum, mut count, mut link) = (0.0, 0.0, k);
        while link < self.links() {
            (sum, count, link) = (sum + value(link), count + 1.0, link + self.users());
        }
        sum / count
    }

    /// Whether no precoder is better than sending nothing, under the `conditions` that it was loaded from.
    pub fn is_trivial(&self, conditions: &Conditions<'_>) -> bool {
        let has_targets = self.active_users().any(|k| conditions.user(self.shape, 0, k).min_rate > 0.0);
        let values_rates = match conditions.objective() {
            Objective::SumRate | Objective::Efficiency => self.weights.iter().any(|&weight| weight > 0.0),
            Objective::MaxMin => true,
            Objective::MinPower => false,
        };
        self.power == 0.0 || !(has_targets || values_rates) || self.channels.iter().all(|&gain| gain == Complex::ZERO)
    }

    /// Σ θ_k·e_k, which an error variance adds to a regulariser.
    pub fn weighted_error(&self, theta: impl Fn(usize) -> f64) -> f64 {
        self.errors.iter().enumerate().map(|(k, error)| theta(k) * error).sum()
    }

    /// Writes the lower triangle of Σ a_n·h_n·h_n^H + Σ b_k·Φ_k + μI.
    pub fn weighted_covariance(&self, a: impl Fn(usize) -> f64, b: impl Fn(usize) -> f64, mu: f64, sum: &mut Matrix) {
        sum.fill(Complex::ZERO);
        let channels = self.channels.as_slice().chunks_exact(sum.nrows()).enumerate();
        channels.filter(|&(n, _)| a(n) != 0.0).for_each(|(n, h)| add_outer_product(sum, a(n), h));
        self.covariances.iter().enumerate().for_each(|(k, phi)| add_scaled(sum, b(k), phi));
        add_to_diagonal(sum, mu + self.weighted_error(b));
    }

    /// The sample average approximation: `samples` draws of h_k = ĥ_k + e_k, each known exactly.
    pub fn sampled(&self, samples: usize, seed: u64) -> Result<Self, Breakdown> {
        let (antennas, users) = (self.shape.antennas(), self.users());
        let roots: Vec<_> = self.covariances.iter().cloned().map(covariance::root).collect::<Result<_, _>>()?;
        let mut rng = StdRng::seed_from_u64(seed);
        let mut gaussian = || DVector::from_fn(antennas, |_, _| crate::problem::gaussian::draw::<f64>(&mut rng));
        let mut channels = Matrix::zeros(antennas, users * samples);
        for (link, mut h) in channels.column_iter_mut().enumerate() {
            let k = link % users;
            h += self.channels.column(k) + gaussian().scale(self.errors[k].sqrt());
            if let Some(root) = roots.get(k) {
                h += root * gaussian();
            }
        }
        let (weights, active) = (self.weights.clone(), self.active.clone());
        Ok(Self { channels, weights, active, errors: vec![0.0; users], covariances: Vec::new(), ..*self })
    }
}
