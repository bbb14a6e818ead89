//! U^H·Y for one subband at a time, with its streams in the lanes.
//!
//! That is the caller's own layout, so only Y is transposed: K² numbers, where [`tile`](super::tile) moves 2·L·K.

use super::expand::{Destination, Streams};
use super::gram::Block;
use super::tile::{Channels, Group, TILE_ANTENNAS, read};
use crate::simd::{Cx, Lanes, set_bits};

/// Whether the users fill whole vectors and the antennas whole tiles. With padding, this way is the slower one.
#[inline(always)]
pub(super) fn suits<V: Lanes, const K: usize>(channels: &Channels<'_>) -> bool {
    let whole = (2 * K).is_multiple_of(V::COUNT) && channels.antennas.is_multiple_of(TILE_ANTENNAS);
    V::COUNT > 1 && whole && channels.users == K
}

/// Writes the precoders, and returns their common and private powers. Uses up `coefficients`.
#[inline(always)]
pub(super) fn expand<V: Lanes, const K: usize>(
    coefficients: &mut Streams<V, K>,
    block: &Block<V, K>,
    channels: &Channels<'_>,
    group: Group,
    scratch: &mut [[Cx<V>; K]; K],
    destination: Destination<'_>,
) -> (V, V) {
    let with_common = V::mask_bits(transpose(coefficients, &block.row_scale));
    let (channel_len, precoder_len) = (2 * channels.antennas * K, 2 * channels.antennas * (K + 1));
    let (mut common_power, mut private_power) = ([V::zero(); 16], [V::zero(); 16]);
    for lane in set_bits(destination.lanes) {
        let index = group.first + lane;
        let channel = channels.values.get(index * channel_len..).and_then(|rest| rest.split_at_checked(channel_len));
        let precoder = destination
            .precoders
            .get_mut(index * precoder_len..)
            .and_then(|rest| rest.split_at_mut_checked(precoder_len));
        let (Some((channel, later_channels)), Some((precoder, later_precoders))) = (channel, precoder) else { break };
        for part in 0..2 * K / V::COUNT {
            let held = &coefficients.private[(part * V::COUNT + lane) / 2 % K];
            for k in 0..K {
                let pairs = if lane % 2 == 0 { held[k].re } else { held[k].im };
                scratch[part % K][k] = Cx { re: pairs.repeat_even().negate_odd(), im: pairs.repeat_odd() };
            }
        }
        let channel = Channels { values: channel, active: block.active.lane(lane).to_bits(), ..*channels };
        let amplitude = V::splat(destination.amplitude);
        let mut later_channels = later_channels.chunks_exact(2 * TILE_ANTENNAS * K);
        let mut later_precoders = later_precoders.chunks_exact(2 * TILE_ANTENNAS * (K + 1));
        let (mut common, mut private) = (V::zero(), V::zero());
        for (tile, weights) in precoder.chunks_exact_mut(2 * TILE_ANTENNAS * (K + 1)).enumerate() {
            prefetch::<V>(later_channels.next());
            prefetch::<V>(later_precoders.next());
            private += private_beams(&channel, tile * TILE_ANTENNAS, scratch, amplitude, weights);
            if with_common >> lane & 1 == 1 {
                common += common_beam(&channel, tile * TILE_ANTENNAS, &coefficients.common, lane, amplitude, weights);
            } else {
                for antenna in 0..TILE_ANTENNAS {
                    write(&[0.0; 2], weights, 2 * antenna * (K + 1));
                }
            }
        }
        (common_power[lane % 16], private_power[lane % 16]) = (common, private);
    }
    (sum_each(common_power), sum_each(private_power))
}

#[inline(always)]
fn prefetch<V: Lanes>(values: Option<&[f32]>) {
    if let Some(values) = values {
        for line in values.as_chunks::<16>().0 {
            V::prefetch(&line[0]);
        }
    }
}

/// Scales Y to multiply H itself. Then turns each square of one user's private coefficients in place, so that a
/// vector holds consecutive streams of one subband. Returns the lanes that have a common beam.
#[inline(always)]
fn transpose<V: Lanes, const K: usize>(coefficients: &mut Streams<V, K>, row_scale: &[V; K]) -> V::Mask {
    let (mut square, mut common_size) = ([V::zero(); 16], V::zero());
    for k in 0..K {
        common_size += coefficients.common[k].norm_sqr();
        coefficients.common[k] = coefficients.common[k].scale(row_scale[k]);
        for streams in coefficients.private.chunks_exact_mut(V::COUNT.div_ceil(2)) {
            for (pair, stream) in streams.iter().enumerate() {
                (square[2 * pair], square[2 * pair + 1]) = (stream[k].re * row_scale[k], stream[k].im * row_scale[k]);
            }
            V::transpose(&mut square);
            for (pair, stream) in streams.iter_mut().enumerate() {
                stream[k] = Cx { re: square[2 * pair], im: square[2 * pair + 1] };
            }
        }
    }
    common_size.gt(V::zero())
}

/// Lane i is the sum over the lanes of vector i.
#[inline(always)]
fn sum_each<V: Lanes>(mut square: [V; 16]) -> V {
    V::transpose(&mut square);
    let mut sum = V::zero();
    for index in 0..V::COUNT {
        sum += square[index];
    }
    sum
}

/// One tile's private weights. Returns their power, spread over the lanes.
///
/// `parts` holds each coefficient y as the pairs (Re y, −Re y) and (Im y, Im y).
#[inline(always)]
fn private_beams<V: Lanes, const K: usize>(
    channel: &Channels<'_>,
    first: usize,
    parts: &[[Cx<V>; K]; K],
    amplitude: V,
    weights: &mut [f32],
) -> V {
    // Each antenna has two sums: enough to keep the multipliers busy, and few enough for the registers.
    let at_once = if V::COUNT == 8 { TILE_ANTENNAS / 2 } else { TILE_ANTENNAS };
    let mut power = V::zero();
    for part in 0..2 * K / V::COUNT {
        for half in 0..TILE_ANTENNAS / at_once {
            let mut sums = [Cx::<V>::zero(); TILE_ANTENNAS];
            for k in set_bits(channel.active) {
                let at = 2 * (k * channel.antennas + first + half * at_once);
                let Some(row) = channel.values.get(at..at + 2 * at_once) else { break };
                let coefficient = parts[part % K][k % K];
                for antenna in 0..at_once {
                    let gain = V::splat_pair([row[2 * antenna], row[2 * antenna + 1]]);
                    sums[antenna].re = sums[antenna].re.add_product(gain, coefficient.re);
                    sums[antenna].im = sums[antenna].im.add_product(gain, coefficient.im);
                }
            }
            let mut energy = V::zero();
            for antenna in 0..at_once {
                let sum = sums[antenna].re + sums[antenna].im.swap_pairs();
                energy = energy.add_product(sum, sum);
                let at = 2 * ((half * at_once + antenna) * (K + 1) + 1) + part * V::COUNT;
                write((sum * amplitude).lanes(), weights, at);
            }
            power += energy;
        }
    }
    power
}

/// The same for the common stream. It has no vector to fill, so here the lanes take antennas.
#[inline(always)]
fn common_beam<V: Lanes, const K: usize>(
    channel: &Channels<'_>,
    first: usize,
    coefficients: &[Cx<V>; K],
    lane: usize,
    amplitude: V,
    weights: &mut [f32],
) -> V {
    let (at_once, mut power) = (V::COUNT.div_ceil(2), V::zero());
    for done in (0..TILE_ANTENNAS).step_by(at_once) {
        let mut sums = Cx::<V>::zero();
        for k in set_bits(channel.active) {
            let gains: V = read(channel.values, 2 * (k * channel.antennas + first + done));
            sums.re = sums.re.add_product(gains, V::splat(coefficients[k % K].re.lane(lane)));
            sums.im = sums.im.add_product(gains, V::splat(coefficients[k % K].im.lane(lane)));
        }
        let sum = sums.re.negate_odd() + sums.im.swap_pairs();
        power = power.add_product(sum, sum);
        for (antenna, weight) in (sum * amplitude).lanes().chunks_exact(2).enumerate() {
            write(weight, weights, 2 * (done + antenna) * (K + 1));
        }
    }
    power
}

#[inline(always)]
fn write(values: &[f32], weights: &mut [f32], start: usize) {
    if let Some(place) = weights.get_mut(start..start + values.len()) {
        place.copy_from_slice(values);
    }
}
