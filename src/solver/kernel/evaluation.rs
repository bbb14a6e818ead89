//! The first half of an iteration: a point's beams, and its rate in nats. `README.md` derives each formula.

use super::augmentation::Augmentation;
use super::common_beam::{CommonBeam, gains, solve_multicast, solve_penalised_multicast};
use super::private_beams::PrivateBeams;
use super::{Hermitian, Impairments, Point, Problem, TINY, Users};
use crate::simd::{Lanes, ln_1p};

/// The least gain that is divided by. A product of two stays a normal number.
const MIN_GAIN: f32 = 1e-15;

/// The common stream's SINR, averaged over the users by the multipliers λ of the paper's (13).
///
/// With private power t and common power s = 1 − t, its SINR is s/F, where F = noise + private·t + common·s.
pub(super) struct Bottleneck<V, const K: usize> {
    /// σ_k = λ_k/G_k, where G_k is what user k receives of a unit of common power.
    pub(super) sigma: [V; K],
    pub(super) noise: V,
    pub(super) private: V,
    pub(super) common: V,
    /// max F_k, which sets the true rate.
    pub(super) worst: V,
}

/// The terms of a point's SINRs, the paper's (1) and (32).
pub(in crate::solver) struct Evaluation<'a, V, const K: usize> {
    pub(super) impairments: Option<Impairments>,
    pub(super) beams: PrivateBeams<'a, V, K>,
    /// S_k and N_k: what each user receives of its own stream, and of all else, for each unit of private power.
    pub(super) signal: [V; K],
    pub(super) interference: [V; K],
    /// R_k: what each private stream hears of a unit of common power.
    pub(super) residual: [V; K],
    /// 1 + s·R_k.
    pub(super) noise: [V; K],
    /// Left at zero without a common stream.
    pub(super) bottleneck: Bottleneck<V, K>,
    /// How far the last move of the common beam changed the private rates, to first order.
    pub(super) residual_change: V,
}

impl<'a, V: Lanes, const K: usize> Evaluation<'a, V, K> {
    /// Forms the point's private beams from −A, which it overwrites. The rest waits for [`score`](Self::score).
    #[inline(always)]
    pub(in crate::solver) fn new(
        problem: &Problem<V, K>,
        point: &Point<V, K>,
        impairments: Option<Impairments>,
        inverse: &'a mut Hermitian<V, K>,
    ) -> Self {
        Self {
            impairments,
            beams: PrivateBeams::new(&problem.correlation, &point.loading, inverse),
            signal: [V::zero(); K],
            interference: [V::zero(); K],
            residual: [V::zero(); K],
            noise: [V::one(); K],
            bottleneck: Bottleneck {
                sigma: [V::zero(); K],
                noise: V::one(),
                private: V::zero(),
                common: V::zero(),
                worst: V::one(),
            },
            residual_change: V::zero(),
        }
    }

    /// Updates the point's common beam for its private ones, and returns the rate.
    #[inline(always)]
    pub(in crate::solver) fn score(
        &mut self,
        problem: &Problem<V, K>,
        point: &mut Point<V, K>,
        with_common: bool,
        augmentation: Option<&mut Augmentation<V, K>>,
    ) -> V {
        self.receive(&problem.users, &point.share);
        let common_rate = if with_common { self.add_common_stream(problem, point, augmentation) } else { V::zero() };
        // rate = Σ δ_k·ln(1 + t·S_k/I_k) + ln(1 + s/max F_k)
        let mut rate = V::zero();
        for k in 0..K {
            let sinr = point.private_power * self.signal[k] / self.interference_plus_noise(k, point.private_power);
            rate = rate.add_product(problem.users.weight[k], ln_1p(sinr));
        }
        rate + common_rate
    }

    /// S_k = (1 − a)·f_k·b_kk·p_k and N_k = e_k + f_k·Σ_{j≠k} b_kj·p_j + a·f_k·b_kk·p_k.
    #[inline(always)]
    pub(super) fn receive(&mut self, users: &Users<V, K>, share: &[V; K]) {
        let (crosstalk, leak) = (self.beams.crosstalk(share), self.beams.leak(share));
        for k in 0..K {
            self.signal[k] = users.gain[k] * self.beams.own[k] * share[k];
            self.interference[k] = users.error[k].add_product(users.gain[k], crosstalk[k] + leak);
        }
        if let Some(Impairments { self_noise, .. }) = self.impairments {
            for k in 0..K {
                self.interference[k] = self.interference[k].add_product(self.signal[k], V::splat(self_noise));
                self.signal[k] *= V::splat(1.0 - self_noise);
            }
        }
    }

    /// I_k = 1 + s·R_k + t·N_k.
    #[inline(always)]
    pub(super) fn interference_plus_noise(&self, k: usize, private_power: V) -> V {
        self.noise[k].add_product(private_power, self.interference[k])
    }

    /// π_k = δ_k·(1/I_k − 1/(I_k + t·S_k)): the private rate that user k loses for each unit of interference.
    #[inline(always)]
    pub(super) fn private_theta(&self, users: &Users<V, K>, k: usize, private_power: V) -> V {
        let (signal, i_k) = (private_power * self.signal[k], self.interference_plus_noise(k, private_power));
        users.weight[k] * signal / (i_k * (i_k + signal))
    }

    /// 1 + s·R_k, after a change of R_k or of s.
    #[inline(always)]
    pub(super) fn update_noise(&mut self, private_power: V) {
        for k in 0..K {
            self.noise[k] = V::one().add_product(V::one() - private_power, self.residual[k]);
        }
    }

    /// R_k = r·(f_k·|z_k|² + e_k), for a common beam with the gains |z_k|².
    #[inline(always)]
    fn set_residual(&mut self, users: &Users<V, K>, gain: &[V; K], residual: f32, private_power: V) {
        for k in 0..K {
            self.residual[k] = users.error[k].add_product(users.gain[k], gain[k]) * V::splat(residual);
        }
        self.update_noise(private_power);
    }

    /// Moves the common beam, and returns the common rate.
    #[inline(always)]
    fn add_common_stream(
        &mut self,
        Problem { correlation, users }: &Problem<V, K>,
        point: &mut Point<V, K>,
        augmentation: Option<&mut Augmentation<V, K>>,
    ) -> V {
        let (private_power, common_power) = (point.private_power, V::one() - point.private_power);
        // Equal common SINRs need |z_k|² ∝ τ_k² = (1 + t·(S_k + N_k) + s·e_k)/f_k.
        let (mut tau_sqr, mut target, mut greatest) = ([V::zero(); K], [V::zero(); K], V::splat(TINY));
        for k in 0..K {
            let i_k = V::one().add_product(private_power, self.interference[k]);
            let t_k = i_k.add_product(private_power, self.signal[k]);
            tau_sqr[k] =
                (t_k.add_product(common_power, users.error[k]) / users.gain[k]).only(users.gain[k].gt(V::zero()));
            greatest = tau_sqr[k].max(greatest);
        }
        let normaliser = V::one() / greatest;
        for k in 0..K {
            target[k] = (tau_sqr[k] * normaliser).sqrt();
        }

        let mut lambda = [V::zero(); K];
        let beam = if let Some(Impairments { residual, .. }) = self.impairments {
            // c_k = r·π_k·f_k/μ_0: what the common beam costs user k's private stream, in units of power.
            let (gain, alignment) = gains(correlation, &point.common);
            self.set_residual(users, &gain, residual, private_power);
            let (before, mut theta, mut penalty) = (self.residual, [V::zero(); K], [V::zero(); K]);
            for k in 0..K {
                theta[k] = self.private_theta(users, k, private_power);
                penalty[k] = theta[k] * users.gain[k] * V::splat(residual) * point.inverse_common_mu;
            }
            lambda = solve_penalised_multicast(correlation, &target, &penalty, (&gain, &alignment), &mut point.common);
            let beam = CommonBeam::new(correlation, &mut point.common);
            self.set_residual(users, &beam.gain, residual, private_power);
            for k in 0..K {
                self.residual_change += theta[k] * common_power * (self.residual[k] - before[k]);
            }
            beam
        } else {
            solve_multicast(correlation, &target, &mut point.common);
            let beam = CommonBeam::new(correlation, &mut point.common);
            // λ_k ∝ |y_k|·|z_k|
            for k in 0..K {
                lambda[k] = (point.common[k].norm_sqr() * beam.gain[k]).sqrt();
            }
            beam
        };
        if let Some(augmentation) = augmentation {
            let mut effective_noise = [V::zero(); K];
            for k in 0..K {
                effective_noise[k] = tau_sqr[k] / beam.gain[k].max(V::splat(MIN_GAIN));
            }
            augmentation.apply(&mut lambda, &effective_noise);
        }
        self.find_bottleneck(users, &tau_sqr, &beam.gain, &lambda);
        if let Some(Impairments { distortion, .. }) = self.impairments {
            self.bottleneck.distort(distortion, common_power);
        }
        ln_1p(common_power / self.bottleneck.worst)
    }

    /// F = Σ σ_k·(1 + t·(S_k + N_k) + s·e_k), with `lambda` scaled to sum to 1.
    #[inline(always)]
    fn find_bottleneck(&mut self, users: &Users<V, K>, tau_sqr: &[V; K], gain: &[V; K], lambda: &[V; K]) {
        let bottleneck = &mut self.bottleneck;
        let (mut worst, mut total) = (V::splat(TINY), V::splat(TINY));
        for k in 0..K {
            let inverse_gain = V::one() / gain[k].max(V::splat(MIN_GAIN));
            worst = (tau_sqr[k] * inverse_gain).max(worst);
            total += lambda[k];
            bottleneck.sigma[k] = lambda[k] * inverse_gain / users.gain[k].max(V::splat(MIN_GAIN));
        }
        bottleneck.worst = worst;

        let normaliser = V::one() / total;
        bottleneck.noise = V::splat(MIN_GAIN);
        for k in 0..K {
            let sigma = bottleneck.sigma[k] * normaliser;
            bottleneck.sigma[k] = sigma;
            bottleneck.noise += sigma;
            bottleneck.private = bottleneck.private.add_product(sigma, self.signal[k] + self.interference[k]);
            bottleneck.common = bottleneck.common.add_product(sigma, users.error[k]);
        }
    }
}

impl<V: Lanes, const K: usize> Bottleneck<V, K> {
    /// F: the interference plus noise over the common beam's gain, so that the common SINR is s/F.
    #[inline(always)]
    pub(super) fn effective_noise(&self, private_power: V) -> V {
        self.noise.add_product(self.private, private_power).add_product(self.common, V::one() - private_power)
    }

    /// F ← (1 + d)·F + d·s, since the common stream distorts itself too.
    #[inline(always)]
    fn distort(&mut self, distortion: f32, common_power: V) {
        let (factor, distortion) = (V::splat(1.0 + distortion), V::splat(distortion));
        for k in 0..K {
            self.sigma[k] *= factor;
        }
        self.noise *= factor;
        self.private *= factor;
        self.common = distortion.add_product(self.common, factor);
        self.worst = (self.worst * factor).add_product(distortion, common_power);
    }
}
