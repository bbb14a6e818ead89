//! The per-antenna limits, by a price ν on each antenna's power.

use super::panel::PANEL;
use super::state::Iterate;
use super::step::Step;
use crate::PowerLimit;
use crate::simd::Lanes;

const MIN_PRICE: f32 = 1e-2;

impl<V: Lanes> Step<'_, V> {
    /// The share of the budget at which no antenna is over its limit. With `reprice`, ν_l ← ν_l·√(load_l).
    ///
    /// A limit on the band is met on each group of subbands, so that each can be finished before the next is known.
    #[inline(always)]
    pub fn limit_antennas(&self, iterate: &mut Iterate<'_, V>, reprice: bool) -> V {
        if self.power_limit == PowerLimit::Total {
            return V::one();
        }
        if self.holds_limit {
            return iterate.totals.budget;
        }
        let mut sent = V::zero();
        for stream in &*iterate.streams {
            sent += stream.power;
        }
        let is_sent = sent.gt(V::zero());
        let (antennas, mut peak, mut sum) = (V::splat(self.sizes.antennas as f32), V::splat(1e-20), V::zero());
        for (l, price) in iterate.antenna_prices.iter_mut().enumerate() {
            let mut load = V::zero();
            for (j, stream) in iterate.streams.iter().enumerate() {
                let entry = iterate.beams[j / PANEL * self.sizes.antennas + l][j % PANEL];
                load = load.add_product(entry.norm_sqr(), stream.power * antennas);
            }
            let load = self.pooled(load, is_sent);
            peak = peak.max(load);
            if reprice {
                *price = (self.pooled(*price, is_sent) * load.clamp(0.25, 4.0).sqrt()).max(V::splat(MIN_PRICE));
            }
            sum += *price;
        }
        for price in &mut *iterate.antenna_prices {
            *price *= antennas / sum;
        }
        (V::one() / peak).min(V::splat(1e3))
    }

    /// The mean over the subbands that send, if they share a limit.
    #[inline(always)]
    fn pooled(&self, values: V, is_sent: V::Mask) -> V {
        if self.power_limit != PowerLimit::PerAntennaBand {
            return values;
        }
        let count = V::mask_bits(is_sent).count_ones().max(1);
        V::splat(values.only(is_sent).lanes().iter().sum::<f32>() / count as f32)
    }
}
