//! Channels and precoders whose sizes are in their types.

use bytemuck::{Pod, Zeroable};

use crate::Complex32;

/// One subband's channel H, with `y = Hx`: row k is the paper's h_k^H.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Channel<const L: usize, const K: usize>([[Complex32; L]; K]);

impl<const L: usize, const K: usize> Channel<L, K> {
    /// No signal reaches anyone.
    pub const ZERO: Self = Self([[Complex32::ZERO; L]; K]);

    /// From one row per user.
    pub const fn new(rows: [[Complex32; L]; K]) -> Self {
        Self(rows)
    }

    /// From the gain of each `(user, antenna)` pair.
    pub fn from_fn(mut gain: impl FnMut(usize, usize) -> Complex32) -> Self {
        Self(core::array::from_fn(|user| core::array::from_fn(|antenna| gain(user, antenna))))
    }

    /// One row per user.
    pub const fn rows(&self) -> &[[Complex32; L]; K] {
        &self.0
    }

    /// One row per user.
    pub const fn rows_mut(&mut self) -> &mut [[Complex32; L]; K] {
        &mut self.0
    }

    /// `[K, L]` in row-major order.
    pub const fn as_slice(&self) -> &[Complex32] {
        self.0.as_flattened()
    }
}

impl<const L: usize, const K: usize> Default for Channel<L, K> {
    fn default() -> Self {
        Self::ZERO
    }
}

/// So that a function can take references to channels and to nalgebra's matrices alike.
impl<const L: usize, const K: usize> From<&Self> for Channel<L, K> {
    fn from(channel: &Self) -> Self {
        *channel
    }
}

/// One antenna's weights. Stable Rust cannot spell `[Complex32; K + 1]`.
#[derive(Clone, Copy, Debug, PartialEq, Zeroable)]
#[repr(C)]
struct Row<const K: usize> {
    common: Complex32,
    private: [Complex32; K],
}

// SAFETY: `repr(C)` over fields that are all made of `f32`, so there is no padding and any bits are valid.
unsafe impl<const K: usize> Pod for Row<K> {}

/// One subband's precoder W, laid out as `[L, K + 1]` with the common stream in column 0.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Precoder<const L: usize, const K: usize>([Row<K>; L]);

impl<const L: usize, const K: usize> Precoder<L, K> {
    /// Transmits nothing.
    pub const ZERO: Self = Self([Row { common: Complex32::ZERO, private: [Complex32::ZERO; K] }; L]);

    /// From the weight of each `(antenna, stream)` pair. Stream 0 is the common one.
    pub fn from_fn(mut weight: impl FnMut(usize, usize) -> Complex32) -> Self {
        Self(core::array::from_fn(|antenna| Row {
            common: weight(antenna, 0),
            private: core::array::from_fn(|user| weight(antenna, user + 1)),
        }))
    }

    /// The common stream's beam, w_0.
    pub fn common(&self) -> [Complex32; L] {
        core::array::from_fn(|antenna| self.0[antenna].common)
    }

    /// The private beam of a user, counted from 0, or `None` if there is no such user.
    pub fn private(&self, user: usize) -> Option<[Complex32; L]> {
        (user < K).then(|| core::array::from_fn(|antenna| self.0[antenna].private[user]))
    }

    /// The total transmit power.
    pub fn power(&self) -> f32 {
        self.as_slice().iter().map(|weight| f64::from(weight.norm_sqr())).sum::<f64>() as f32
    }

    /// `[L, K + 1]` in row-major order.
    pub fn as_slice(&self) -> &[Complex32] {
        bytemuck::cast_slice(&self.0)
    }
}

impl<const L: usize, const K: usize> Default for Precoder<L, K> {
    fn default() -> Self {
        Self::ZERO
    }
}

#[cfg(feature = "nalgebra")]
mod conversions {
    use nalgebra::SMatrix;

    use super::{Channel, Complex32, Precoder};

    impl<const L: usize, const K: usize> From<&SMatrix<Complex32, K, L>> for Channel<L, K> {
        fn from(matrix: &SMatrix<Complex32, K, L>) -> Self {
            Self::from_fn(|user, antenna| matrix[(user, antenna)])
        }
    }

    impl<const L: usize, const K: usize> From<&Channel<L, K>> for SMatrix<Complex32, K, L> {
        fn from(channel: &Channel<L, K>) -> Self {
            Self::from_row_slice(channel.as_slice())
        }
    }

    /// `STREAMS` must be K + 1, or the build fails.
    impl<const L: usize, const K: usize, const STREAMS: usize> From<&SMatrix<Complex32, L, STREAMS>> for Precoder<L, K> {
        fn from(matrix: &SMatrix<Complex32, L, STREAMS>) -> Self {
            const { assert!(STREAMS == K + 1, "a precoder has K + 1 columns") };
            Self::from_fn(|antenna, stream| matrix[(antenna, stream)])
        }
    }

    /// `STREAMS` must be K + 1, or the build fails.
    impl<const L: usize, const K: usize, const STREAMS: usize> From<&Precoder<L, K>> for SMatrix<Complex32, L, STREAMS> {
        fn from(precoder: &Precoder<L, K>) -> Self {
            const { assert!(STREAMS == K + 1, "a precoder has K + 1 columns") };
            Self::from_row_slice(precoder.as_slice())
        }
    }
}
