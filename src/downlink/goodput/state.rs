//! The solver's memory: three iterates for each group of subbands, and the problem and scratch that they share.

use bytemuck::{Pod, cast_slice_mut};

use super::cholesky::factor_len;
use super::panel::{PANEL, Panel};
use crate::MAX_USERS;
use crate::radio::CacheLine;
use crate::simd::{Cx, Lanes, record};

#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    pub antennas: usize,
    pub users: usize,
}

impl Sizes {
    /// Of the beams' rows: K private streams, the common stream, and padding.
    pub const fn streams(self) -> usize {
        (self.users + 1).next_multiple_of(PANEL)
    }

    pub const fn panels(self) -> usize {
        self.streams() / PANEL
    }

    /// The larger of L and the streams.
    const fn order(self) -> usize {
        if self.antennas > self.streams() { self.antennas } else { self.streams() }
    }

    /// Of the channel's rows. An odd length spreads a column over the cache's sets.
    pub const fn stride(self) -> usize {
        self.antennas.next_multiple_of(PANEL) + 1
    }

    pub const fn iterate_vectors(self) -> usize {
        vectors::<Totals<f32>>(1)
            + vectors::<Cx<f32>>(self.antennas * self.streams())
            + vectors::<StreamState<f32>>(self.users + 1)
            + self.antennas
            + self.users * self.streams()
    }

    pub const fn problem_vectors(self) -> usize {
        vectors::<Cx<f32>>(self.users * self.stride()) + vectors::<User<f32>>(self.users)
    }

    pub const fn scratch_vectors(self) -> usize {
        vectors::<Cx<f32>>(PANEL * factor_len(self.users, self.order()) + (1 + PANEL) * self.antennas)
            + vectors::<Cx<f32>>((self.users + self.streams()) * self.streams())
            + self.order()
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
    struct StreamState<V> {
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
        /// 1 if this user may be served. It is 0 while it is inactive, so a return shows, and while a trial keeps it off.
        allowed: V,
        /// The δ that the power and the prices were made for.
        weight: V,
        /// The variances of the logarithms of the two SINRs.
        variance: V,
        common_variance: V,
    }
}

record! {
    struct Totals<V> {
        /// f, in nats.
        objective: V,
        /// The factor on the streams' powers that brings the fullest antenna to its limit. 1 under a total limit.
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
    /// `[panels, L]`. Each column v has Σ ν_l·|v_l|² = 1, or is zero.
    pub beams: &'a mut [Panel<V>],
    pub streams: &'a mut [StreamState<V>],
    /// ν, the price of each antenna's power. Their mean is 1.
    pub antenna_prices: &'a mut [V],
    /// `[K, panels]`: v_jᴴΦ_k·v_j, for a Φ of unit trace.
    pub leaks: &'a mut [[V; PANEL]],
}

pub(super) struct Scratch<'a, V> {
    /// For a Cholesky factor, or for a matrix of the beams' size when there is none.
    pub factor: &'a mut [Panel<V>],
    /// The factor's diagonal loading.
    pub loading: &'a mut [V],
    /// A column of L, and a panel of them.
    pub column: &'a mut [[Cx<V>; 1]],
    pub panel: &'a mut [Panel<V>],
    /// `[K, panels]`: the effective channel Ĥ·V.
    pub effective: &'a mut [Panel<V>],
    /// `[panels, streams]`: the matrix that a Rayleigh–Ritz step multiplies the beams by.
    pub combination: &'a mut [Panel<V>],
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
            beams: take(&mut memory, sizes.antennas * sizes.panels()),
            streams: take(&mut memory, sizes.users + 1),
            antenna_prices: take(&mut memory, sizes.antennas),
            leaks: take(&mut memory, sizes.users * sizes.panels()),
        }
    }

    /// θ_k + θᶜ_k for each user, and their sum μ.
    #[inline(always)]
    pub fn interference_prices(&self) -> ([V; MAX_USERS], V) {
        let (mut thetas, mut mu) = ([V::zero(); MAX_USERS], V::zero());
        for (theta, stream) in thetas.iter_mut().zip(&self.streams[..self.streams.len() - 1]) {
            *theta = stream.theta + stream.common_theta;
            mu += *theta;
        }
        (thetas, mu)
    }
}

impl<'a, V: Lanes> Scratch<'a, V> {
    pub fn new(sizes: Sizes, memory: &mut &'a mut [V]) -> Self {
        Self {
            factor: take(memory, factor_len(sizes.users, sizes.order())),
            loading: take(memory, sizes.order()),
            column: take(memory, sizes.antennas),
            panel: take(memory, sizes.antennas),
            effective: take(memory, sizes.users * sizes.panels()),
            combination: take(memory, sizes.streams() * sizes.panels()),
            gains: take(memory, sizes.users * sizes.streams()),
        }
    }
}
