//! Between the caller's arrays and the lanes.

use core::f32::consts::LOG2_E;
use core::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::covariance::Covariances;
use super::panel::PANEL;
use super::state::{Iterate, Problem, Sizes};
use super::step::Step;
use crate::downlink::{Forecast, Origin};
use crate::problem::plan::Plan;
use crate::problem::rates::allocate_common_rate;
use crate::simd::{Cx, Lanes, gather, ln_1p, scatter, set_bits};
use crate::{Complex32, Conditions, Outcome, Output, Shape, UserRates};

/// A user's SNR is taken as no more than this, 80 dB, past which single precision cannot steer its nulls.
const MAX_SNR: f32 = 1e8;
/// About the share of a prediction's error that one beam collects, since the error lies in a few directions.
const ERROR_IN_BEAM: f32 = 0.2;

/// The slot's input.
pub(super) struct Input<'a> {
    pub shape: Shape,
    /// `[subbands, K, L]`, and finite.
    pub channels: &'a [Complex32],
    pub covariances: &'a Covariances,
    pub conditions: &'a Conditions<'a>,
    pub plan: Plan,
    pub slot: u64,
}

/// Fills in the problem, and gives the common stream's weight. Lanes past the last subband serve nobody.
pub(super) fn load<V: Lanes>(
    sizes: Sizes,
    input: &Input<'_>,
    subbands: Range<usize>,
    problem: &mut Problem<'_, V>,
) -> V {
    V::vectorize(
        #[inline(always)]
        || {
            let (shape, band) = (input.shape, input.channels.len() / input.shape.channel_len());
            let (mut top, mut top_decoder) = (V::splat(f32::MIN_POSITIVE), V::zero());
            for (k, (row, user)) in
                problem.channel.chunks_exact_mut(sizes.stride()).zip(&mut *problem.users).enumerate()
            {
                let (mut amplitude, mut error) = (V::zero(), V::zero());
                (user.weight, user.decodes) = (V::zero(), V::zero());
                for (lane, subband) in subbands.clone().enumerate() {
                    let given = input.conditions.user(shape, subband, k);
                    if given.active {
                        amplitude.set_lane(lane, given.noise);
                        error.set_lane(lane, input.covariances.powers[k * band + subband]);
                        user.weight.set_lane(lane, given.weight);
                        user.decodes.set_lane(lane, (input.plan.decoders >> k & 1) as f32);
                    }
                }
                let channels = cast_slice(&input.channels[subbands.start * shape.channel_len() + k * sizes.antennas..]);
                let row = &mut row[..sizes.antennas];
                gather::<V>(cast_slice_mut(row), channels, 2 * shape.channel_len(), subbands.len());
                let mut energy = V::zero();
                for gain in &*row {
                    energy += gain.norm_sqr();
                }
                let amplitude = (V::splat(input.conditions.power().sqrt() * input.plan.levels[k].sqrt())
                    / amplitude.sqrt())
                .min(V::splat(MAX_SNR.sqrt()) / (energy + error).sqrt())
                .min(V::splat(f32::MAX))
                .only(amplitude.gt(V::zero()));
                user.energy = V::zero();
                for gain in row {
                    *gain = gain.scale(amplitude);
                    user.energy += gain.norm_sqr();
                }
                user.error_scale = (error * amplitude * amplitude).clamp(0.0, MAX_SNR);
                let is_heard = (user.energy + user.error_scale).gt(V::splat(1e-12));
                (user.weight, user.decodes) = (user.weight.only(is_heard), user.decodes.only(is_heard));
                top = top.max(user.weight);
            }
            // One code spans the band, so the common stream is sent only where all its decoders are.
            let mut all_decode = V::one();
            for k in set_bits(input.plan.decoders) {
                all_decode *= problem.users[k].decodes;
            }
            for user in &mut *problem.users {
                (user.weight, user.decodes) = (user.weight / top, user.decodes * all_decode);
                top_decoder = top_decoder.max(user.weight * user.decodes);
            }
            top_decoder
        },
    )
}

impl<V: Lanes> Step<'_, V> {
    /// Writes the precoders, rates and forecasts of the subbands in the lanes.
    pub fn store(
        &self,
        (iterate, counterfactual): (&Iterate<'_, V>, Option<V>),
        (input, subbands): (&Input<'_>, Range<usize>),
        outcome: Outcome,
        (output, forecasts): (&mut Output<'_>, &mut [Forecast]),
        buffer: &mut [Cx<V>],
    ) {
        let objectives = counterfactual.map(|other| {
            let sent = self.strict_objective(iterate);
            if self.sends_common { [other, sent] } else { [sent, other] }
        });
        let mut power = V::zero();
        V::vectorize(
            #[inline(always)]
            || {
                let (users, len) = (self.sizes.users, 2 * input.shape.precoder_len());
                // A hair under the budget, so that rounding cannot exceed it.
                let scale = V::splat(input.conditions.power().sqrt() * (1.0 - 2e-6)) * iterate.totals.budget.sqrt();
                let mut amplitudes = [V::zero(); crate::MAX_USERS + 1];
                for (amplitude, stream) in amplitudes.iter_mut().zip(&*iterate.streams) {
                    *amplitude = scale * stream.power.sqrt();
                }
                let precoders: &mut [f32] =
                    cast_slice_mut(&mut output.precoders[subbands.start * len / 2..subbands.end * len / 2]);
                // So many antennas fill whole squares, and stay in the first cache.
                let (antennas, batch) = (self.sizes.antennas, V::COUNT.div_ceil(2));
                for first in (0..antennas).step_by(batch) {
                    let rows = first..antennas.min(first + batch);
                    let buffer = &mut buffer[..rows.len() * (users + 1)];
                    for (j, &amplitude) in amplitudes[..=users].iter().enumerate() {
                        let (beams, mut energy) = (&iterate.beams[j / PANEL * antennas..][rows.clone()], V::zero());
                        for (l, beams) in beams.iter().enumerate() {
                            let entry = beams[j % PANEL].scale(amplitude);
                            buffer[l * (users + 1) + if j == users { 0 } else { j + 1 }] = entry;
                            energy += entry.norm_sqr();
                        }
                        power += energy;
                    }
                    scatter::<V>(cast_slice(buffer), &mut precoders[2 * first * (users + 1)..], len, subbands.len());
                }

                for (k, (stream, user)) in iterate.streams.iter().zip(&*self.problem.users).enumerate() {
                    let private_rate = ln_1p(stream.sinr) * V::splat(LOG2_E);
                    let common_rate = ln_1p(stream.common_sinr) * V::splat(LOG2_E);
                    for (lane, subband) in subbands.clone().enumerate() {
                        let (private_sinr, common_sinr) = (stream.sinr.lane(lane), stream.common_sinr.lane(lane));
                        output.rates[subband * users + k] = UserRates {
                            common_sinr,
                            private_sinr,
                            common_rate: common_rate.lane(lane),
                            private_rate: private_rate.lane(lane),
                            common_share: 0.0,
                        };
                        forecasts[subband * users + k] = Forecast {
                            private_sinr,
                            common_sinr,
                            private_variance: stream.variance.lane(lane),
                            common_variance: stream.common_variance.lane(lane),
                            decodes: self.sends_common && user.decodes.lane(lane) > 0.0,
                            soundings: u8::try_from(self.covariances.soundings[k]).unwrap_or(u8::MAX),
                            origin: Some(Origin {
                                slot: input.slot as u32,
                                is_active: input.conditions.is_active(users, subband, k),
                                weight: input.conditions.weights.get(users, subband, k),
                                level: self.plan.levels[k],
                                midway: self.covariances.midways[k],
                                snr: user.energy.lane(lane) + ERROR_IN_BEAM * user.error_scale.lane(lane),
                            }),
                            objectives: objectives.map(|objectives| objectives.map(|objective| objective.lane(lane))),
                        };
                    }
                }
            },
        );
        let users = self.sizes.users;
        for (lane, subband) in subbands.enumerate() {
            let (rates, forecasts) = (&mut output.rates[subband * users..][..users], &forecasts[subband * users..]);
            let weight = |k: usize| input.conditions.weights.get(users, subband, k);
            let others = (0..users).filter(|&k| !forecasts[k].decodes).map(|k| weight(k) * rates[k].private_rate);
            let mut weighted_sum_rate: f32 = others.sum();
            if self.sends_common {
                weighted_sum_rate += allocate_common_rate(rates, |k| forecasts[k].decodes.then(|| weight(k))) as f32;
            }
            let power = power.lane(lane);
            output.outcomes[subband] =
                Outcome::of_sum_rate(weighted_sum_rate, power, outcome.iterations, outcome.status);
        }
    }
}
