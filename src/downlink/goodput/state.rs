//! The solver's memory: three iterates for each vector of subbands, and the problem and scratch that they share.

use bytemuck::{Pod, cast_slice_mut};

use crate::radio::CacheLine;
use crate::simd::{Cx, Lanes, record};

/// Columns that are computed together. Matrices are padded to a multiple of it.
pub(super) const BLOCK: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    pub antennas: usize,
    pub users: usize,
}

impl Sizes {
    /// Of the beams' rows: K private streams, the common stream, and padding.
    pub const fn streams(self) -> usize {
        (self.users + 1).next_multiple_of(BLOCK)
    }

    /// Of the channel's and the Cholesky factor's rows. An odd length spreads a column over the cache's sets.
    pub const fn stride(self) -> usize {
        self.antennas.next_multiple_of(BLOCK) + 1
    }

    pub const fn iterate_vectors(self) -> usize {
        vectors::<Totals<f32>>(1)
            + vectors::<Cx<f32>>(self.antennas * self.streams())
            + vectors::<Stream<f32>>(self.users + 1)
            + self.antennas
    }

    pub const fn problem_vectors(self) -> usize {
        vectors::<Cx<f32>>(self.users * self.stride()) + vectors::<User<f32>>(self.users)
    }

    pub const fn scratch_vectors(self) -> usize {
        vectors::<Cx<f32>>((self.antennas + self.users) * self.stride() + 2 * self.antennas)
            + vectors::<Gain<f32>>(self.users * self.streams())
    }
}

const fn vectors<T>(count: usize) -> usize {
    count * size_of::<T>() / size_of::<f32>()
}

record! {
    /// One user's part of the problem, in units that make its noise and the power budget 1.
    struct User<V> {
        /// δ, over the subband's largest. Zero if the user is not served.
        weight: V,
        /// 1 if the user decodes the common stream here, or else 0.
        decodes: V,
        /// The error's covariance is this times the user's band-wide one.
        error_scale: V,
        /// ‖ĥ‖².
        energy: V,
    }
}

record! {
    /// User k's private stream, or the common stream at index K.
    struct Stream<V> {
        /// p.
        power: V,
        /// θ_k = −∂f/∂N_k, the price of interference to the private stream.
        theta: V,
        /// The price of interference to the common stream, at this user.
        common_theta: V,
        /// ∂f/∂(the common stream's received power), at this user.
        common_slope: V,
        sinr: V,
        common_sinr: V,
        /// 1 if this user may be served. It is 0 while a trial keeps it off.
        allowed: V,
        /// The variances of the logarithms of the two SINRs.
        variance: V,
        common_variance: V,
    }
}

record! {
    struct Totals<V> {
        /// f, in nats.
        objective: V,
        /// The share of the budget that the power limit lets the streams use.
        budget: V,
    }
}

record! {
    /// What a user receives of a stream at unit power.
    struct Gain<V> {
        /// |ĥ·v|² + vᴴΦv.
        total: V,
        /// vᴴΦv.
        error: V,
    }
}

pub(super) struct Problem<'a, V> {
    /// `[K, stride]`.
    pub channel: &'a mut [Cx<V>],
    pub users: &'a mut [User<V>],
}

pub(super) struct Iterate<'a, V> {
    pub totals: &'a mut Totals<V>,
    /// `[L, streams]`. Each column v has Σ ν_l·|v_l|² = 1, or is zero.
    pub beams: &'a mut [Cx<V>],
    pub streams: &'a mut [Stream<V>],
    /// ν, the price of each antenna's power. Their mean is 1.
    pub antenna_prices: &'a mut [V],
}

pub(super) struct Scratch<'a, V> {
    /// `[L, stride]`: the upper Cholesky factor, with the reciprocal of its diagonal.
    pub factor: &'a mut [Cx<V>],
    /// `[K, stride]`: the channel's rows, times their prices.
    pub priced: &'a mut [Cx<V>],
    /// Two columns of L.
    pub columns: &'a mut [Cx<V>],
    /// `[K, streams]`.
    pub gains: &'a mut [Gain<V>],
}

fn take<'a, V: Lanes, T: Pod>(memory: &mut &'a mut [V], count: usize) -> &'a mut [T] {
    let (taken, rest) = core::mem::take(memory).split_at_mut(count * size_of::<T>() / size_of::<V>());
    *memory = rest;
    cast_slice_mut(taken)
}

pub(super) fn as_vectors<V: Lanes>(memory: &mut [CacheLine]) -> &mut [V] {
    cast_slice_mut(memory)
}

impl<'a, V: Lanes> Problem<'a, V> {
    pub fn new(sizes: Sizes, memory: &mut &'a mut [V]) -> Self {
        Self { channel: take(memory, sizes.users * sizes.stride()), users: take(memory, sizes.users) }
    }
}

impl<'a, V: Lanes> Iterate<'a, V> {
    pub fn new(sizes: Sizes, mut memory: &'a mut [V]) -> Self {
        Self {
            totals: &mut take(&mut memory, 1)[0],
            beams: take(&mut memory, sizes.antennas * sizes.streams()),
            streams: take(&mut memory, sizes.users + 1),
            antenna_prices: take(&mut memory, sizes.antennas),
        }
    }
}

impl<'a, V: Lanes> Scratch<'a, V> {
    pub fn new(sizes: Sizes, memory: &mut &'a mut [V]) -> Self {
        Self {
            factor: take(memory, sizes.antennas * sizes.stride()),
            priced: take(memory, sizes.users * sizes.stride()),
            columns: take(memory, 2 * sizes.antennas),
            gains: take(memory, sizes.users * sizes.streams()),
        }
    }
}
