//! The uncertainty of the forecast SINRs, from which the scheduler sets its margins.

use super::state::{Gain, Iterate};
use super::step::Step;
use crate::simd::Lanes;

impl<V: Lanes> Step<'_, V> {
    /// How far the true SINRs will stray, as variances of their logarithms.
    ///
    /// A Rician power whose error has the share e varies by about 2e − 0.36e². The interference has many terms, and
    /// varies by the sum of their variances.
    pub fn spread(&self, iterate: &mut Iterate<'_, V>, gains: &[Gain<V>]) {
        V::vectorize(
            #[inline(always)]
            || {
                let users = self.sizes.users;
                for (k, gains) in gains.chunks_exact(self.sizes.streams()).enumerate() {
                    let (mut total, mut spread) = (V::one() / iterate.totals.budget, V::zero());
                    let mut own = (V::zero(), V::zero());
                    for (j, (gain, stream)) in gains.iter().zip(&iterate.streams[..users]).enumerate() {
                        let (power, error) = (gain.total * stream.power, gain.error * stream.power);
                        let variance = error * (power + power - error);
                        if j == k {
                            own = (power, variance);
                        } else {
                            (total, spread) = (total + power, spread + variance);
                        }
                    }
                    let common =
                        if self.sends_common { gains[users] } else { Gain { total: V::zero(), error: V::zero() } };
                    let (power, residual) = (iterate.streams[users].power, self.residual(k));
                    let total = total.add_product(self.distortion, own.0.add_product(common.total, power));
                    let (left, left_error) = (common.total * power * residual, common.error * power * residual);
                    let stream = &mut iterate.streams[k];
                    let private_spread = spread.add_product(left_error, left + left - left_error);
                    stream.variance = rician(&gains[k]) + private_spread / ((total + left) * (total + left));
                    stream.common_variance = rician(&common) + (spread + own.1) / ((total + own.0) * (total + own.0));
                }
            },
        );
    }
}

#[inline(always)]
fn rician<V: Lanes>(gain: &Gain<V>) -> V {
    let share = gain.error / (gain.total + V::splat(1e-20));
    share * V::splat(2.0).sub_product(V::splat(0.36), share)
}
