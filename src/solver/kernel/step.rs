//! One iteration: score a point, then move it. Rates are in nats.
//!
//! The move solves the paper's stationarity conditions for one group of variables at a time: the
//! common beam, the split of the power, the private powers, and then the prices θ and μ that shape
//! the private beams.

use super::common_beam::{CommonBeam, steer};
use super::private_beams::PrivateBeams;
use super::{Hermitian, LOADING_RANGE, Point, Problem, TINY, Users};
use crate::simd::{Lanes, ln_1p};

/// Guards on the Newton step of the power split, which changes the private power by a factor of 5.7 at most.
const LEAST_SLOPE: f32 = 0.2;
const LONGEST_STEP: f32 = 1.4;

/// The common stream's weakest link, as the multipliers λ average it over the users.
struct Bottleneck<V, const K: usize> {
    /// λ_k over user k's common gain.
    sensitivity: [V; K],
    /// The common SINR is s / (noise + private·t + error·s), with private power t and common power s.
    noise: V,
    private: V,
    error: V,
    /// The common power that gives the weakest user an SINR of 1.
    worst: V,
}

/// A point's rate, and what the move needs to know about it.
pub(in crate::solver) struct Evaluation<'a, V, const K: usize> {
    pub(in crate::solver) rate: V,
    beams: PrivateBeams<'a, V, K>,
    /// What each user receives of its own stream, and of all else, for each unit of private power.
    signal: [V; K],
    interference: [V; K],
    /// Left at zero without a common stream.
    bottleneck: Bottleneck<V, K>,
}

impl<'a, V: Lanes, const K: usize> Evaluation<'a, V, K> {
    /// Steers the point's common beam to suit its private ones, and scores the result.
    #[inline(always)]
    pub(in crate::solver) fn new(
        problem: &Problem<V, K>,
        point: &mut Point<V, K>,
        with_common: bool,
        scratch: &'a mut Hermitian<V, K>,
    ) -> Self {
        scratch.negative_inverse(&problem.correlation, &point.loading);
        let mut this = Self {
            rate: V::zero(),
            beams: PrivateBeams::new(&problem.correlation, &point.loading, scratch),
            signal: [V::zero(); K],
            interference: [V::zero(); K],
            bottleneck: Bottleneck {
                sensitivity: [V::zero(); K],
                noise: V::one(),
                private: V::zero(),
                error: V::zero(),
                worst: V::one(),
            },
        };
        this.receive(&problem.users, &point.share);
        for k in 0..K {
            let sinr = point.private_power * this.signal[k] / this.unwanted(k, point.private_power);
            this.rate = this.rate.add_product(problem.users.weight[k], ln_1p(sinr));
        }
        if with_common {
            this.add_common_stream(problem, point);
        }
        this
    }

    #[inline(always)]
    fn receive(&mut self, users: &Users<V, K>, share: &[V; K]) {
        let (crosstalk, leak) = (self.beams.crosstalk(share), self.beams.leak(share));
        for k in 0..K {
            self.signal[k] = users.gain[k] * self.beams.own[k] * share[k];
            self.interference[k] = users.error[k].add_product(users.gain[k], crosstalk[k] + leak);
        }
    }

    /// Noise and interference on user k's private stream.
    #[inline(always)]
    fn unwanted(&self, k: usize, private_power: V) -> V {
        V::one().add_product(private_power, self.interference[k])
    }

    #[inline(always)]
    fn add_common_stream(&mut self, Problem { correlation, users }: &Problem<V, K>, point: &mut Point<V, K>) {
        let (private_power, common_power) = (point.private_power, V::one() - point.private_power);
        let (mut need, mut target, mut greatest) = ([V::zero(); K], [V::zero(); K], V::splat(TINY));
        for k in 0..K {
            let unwanted = self.unwanted(k, private_power).add_product(private_power, self.signal[k]);
            let unwanted = unwanted.add_product(common_power, users.error[k]);
            need[k] = (unwanted / users.gain[k]).only(users.gain[k].gt(V::zero()));
            greatest = need[k].max(greatest);
        }
        let normaliser = V::one() / greatest;
        for k in 0..K {
            target[k] = (need[k] * normaliser).sqrt();
        }
        steer(correlation, &target, &mut point.common);
        let beam = CommonBeam::new(correlation, &mut point.common);

        let bottleneck = &mut self.bottleneck;
        let (mut worst, mut total) = (V::splat(TINY), V::splat(TINY));
        for k in 0..K {
            let inverse_gain = V::one() / beam.gain[k].max(V::splat(1e-15));
            worst = (need[k] * inverse_gain).max(worst);
            let multiplier = (point.common[k].norm_sqr() * beam.gain[k]).sqrt();
            total += multiplier;
            bottleneck.sensitivity[k] = multiplier * inverse_gain / users.gain[k].max(V::splat(1e-15));
        }
        self.rate += ln_1p(common_power / worst);
        bottleneck.worst = worst;

        let normaliser = V::one() / total;
        bottleneck.noise = V::splat(1e-15);
        for k in 0..K {
            let sensitivity = bottleneck.sensitivity[k] * normaliser;
            bottleneck.sensitivity[k] = sensitivity;
            bottleneck.noise += sensitivity;
            bottleneck.private = bottleneck.private.add_product(sensitivity, self.signal[k] + self.interference[k]);
            bottleneck.error = bottleneck.error.add_product(sensitivity, users.error[k]);
        }
    }

    /// Moves the point, and returns an estimate of the rate that is still to be gained near it. A
    /// `damping` below 1 shortens the changes of power.
    #[inline(always)]
    pub(in crate::solver) fn advance(
        &mut self,
        users: &Users<V, K>,
        point: &mut Point<V, K>,
        with_common: bool,
        damping: V,
    ) -> V {
        let mut promise = V::zero();
        if with_common {
            // The weakest user holds the common stream below what the multipliers' average would give.
            let (common_power, floor) = (V::one() - point.private_power, self.bottleneck.floor(point.private_power));
            let worst = self.bottleneck.worst;
            promise = (common_power * (worst - floor) / (floor * (worst + common_power))).max(V::zero());
            promise += self.split(users, &mut point.private_power, damping);
        }
        let private_power = point.private_power;
        let (common_power, floor) = (V::one() - private_power, self.bottleneck.floor(private_power));
        let common_price = common_power / (floor * (floor + common_power));

        promise += self.water_fill(users, point, common_price, damping);
        self.receive(users, &point.share);
        let (price, power_price) = self.prices(users, private_power, common_price);
        for k in 0..K {
            // A user whom nobody needs to protect has no price, and gets the most loading.
            point.loading[k] = (power_price / price[k]).min(V::splat(LOADING_RANGE.1)).max(V::splat(LOADING_RANGE.0));
        }
        // Near a maximum, half of a first-order gain is real.
        promise * V::splat(0.5)
    }

    /// A Newton step, in logarithms, to the private power at which both kinds of stream gain equally from more.
    /// Returns the gain to first order.
    #[inline(always)]
    fn split(&self, users: &Users<V, K>, power: &mut V, damping: V) -> V {
        let private_power = *power;
        let (mut private_gain, mut saturation) = (V::splat(TINY), V::zero());
        for k in 0..K {
            let unwanted = self.unwanted(k, private_power);
            let total = unwanted.add_product(private_power, self.signal[k]);
            let inverse = V::one() / (unwanted * total);
            let gain = users.weight[k] * self.signal[k] * inverse;
            private_gain += gain;
            saturation = saturation.add_product(gain, V::splat(2.0).sub_product(unwanted + total, inverse));
        }
        let Bottleneck { noise, private, error, .. } = self.bottleneck;
        let floor = self.bottleneck.floor(private_power);
        let (over_floor, over_total) = (V::one() / floor, V::one() / (floor + (V::one() - private_power)));
        let common_gain = (noise + private) * over_floor * over_total;
        let common_saturation = ((private - error) * (over_floor + over_total) - over_total) * private_power;

        let slope = (saturation / private_gain - common_saturation).max(V::splat(LEAST_SLOPE));
        // Rational stand-ins for ln and exp: exact to second order at the fixed point, and bounded far from it.
        let imbalance = V::splat(2.0) * (private_gain - common_gain) / (private_gain + common_gain);
        let step = damping * (imbalance / slope).clamp(-LONGEST_STEP, LONGEST_STEP);
        let moved = private_power * (V::splat(2.0) + step) / (V::splat(2.0) - step);
        *power = moved.max(users.least_private_power).min(V::one());
        (private_gain - common_gain) * (*power - private_power)
    }

    /// The rate lost for each unit that a user receives from unit-length rows (θ_k·f_k), and the price of power (μ).
    #[inline(always)]
    fn prices(&self, users: &Users<V, K>, private_power: V, common_price: V) -> ([V; K], V) {
        let (mut price, mut power_price) = ([V::zero(); K], V::splat(TINY));
        for k in 0..K {
            let (signal, unwanted) = (private_power * self.signal[k], self.unwanted(k, private_power));
            let private = users.weight[k] * signal / (unwanted * (unwanted + signal));
            let theta = private.add_product(common_price, self.bottleneck.sensitivity[k]);
            power_price = power_price.add_product(theta, V::one() + users.error[k]);
            price[k] = theta * users.gain[k];
        }
        (price, power_price)
    }

    /// Gives each stream the power at which its rate pays for the harm it does. Streams can switch off, and on again.
    /// Returns the gain to first order.
    #[inline(always)]
    fn water_fill(&self, users: &Users<V, K>, point: &mut Point<V, K>, common_price: V, damping: V) -> V {
        let (price, power_price) = self.prices(users, point.private_power, common_price);
        let crosstalk_cost = self.beams.crosstalk_cost(&price);
        let (mut power, mut slope, mut total) = ([V::zero(); K], [V::zero(); K], V::zero());
        for k in 0..K {
            let gain = users.gain[k] * self.beams.own[k];
            let cost =
                (power_price + crosstalk_cost[k]).add_product(common_price * self.bottleneck.sensitivity[k], gain);
            power[k] = (users.weight[k] / cost - self.unwanted(k, point.private_power) / gain).max(V::zero());
            total += power[k];
            let received = self.unwanted(k, point.private_power).add_product(point.private_power, self.signal[k]);
            slope[k] = users.weight[k] * gain / received - cost;
        }
        let usable = total.gt(V::splat(TINY)) & total.lt(V::splat(1.0 / TINY));
        let (kept, scale) = (V::one() - damping, damping / total);
        let mut gain = V::zero();
        for k in 0..K {
            let share = V::select(usable, (point.share[k] * kept).add_product(power[k], scale), point.share[k]);
            gain = gain.add_product(slope[k], share - point.share[k]);
            point.share[k] = share;
        }
        (gain * point.private_power).abs()
    }
}

impl<V: Lanes, const K: usize> Bottleneck<V, K> {
    /// The common power that would give an SINR of 1.
    #[inline(always)]
    fn floor(&self, private_power: V) -> V {
        self.noise.add_product(self.private, private_power).add_product(self.error, V::one() - private_power)
    }
}
