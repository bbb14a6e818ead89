//! One user's measured channel, and why one may be refused.

use core::fmt;
use core::ops::Range;

use crate::{Complex32, Shape};

/// One user's channel as the base station measured it in one slot.
///
/// It may have any phase and timing offset that is common to the antennas. Its scale must be that of the
/// downlink's noise and power, though not exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sounding<'a> {
    user: usize,
    channel: &'a [Complex32],
    noise: Option<f32>,
    subbands: Option<&'a [bool]>,
}

impl<'a> Sounding<'a> {
    /// A sounding of the whole band, `[subbands, L]`, whose noise is to be estimated.
    pub const fn new(user: usize, channel: &'a [Complex32]) -> Self {
        Self { user, channel, noise: None, subbands: None }
    }

    /// Borrows a stored copy. A mask that is all true is left out, so that the whole band takes the quicker path.
    #[cfg(feature = "std")]
    pub(crate) fn from_parts(user: usize, channel: &'a [Complex32], sounded: &'a [bool], noise: Option<f32>) -> Self {
        Self { user, channel, noise, subbands: sounded.contains(&false).then_some(sounded) }
    }

    /// Gives the variance of each entry's noise, in the channel's units.
    #[must_use]
    pub const fn with_noise(self, variance: f32) -> Self {
        Self { noise: Some(variance), ..self }
    }

    /// Marks which subbands were sounded. The channel's other rows are ignored, and may hold anything.
    #[must_use]
    pub const fn with_subbands(self, sounded: &'a [bool]) -> Self {
        Self { subbands: Some(sounded), ..self }
    }

    /// The user's index.
    pub const fn user(&self) -> usize {
        self.user
    }

    /// `[subbands, L]`.
    pub const fn channel(&self) -> &'a [Complex32] {
        self.channel
    }

    /// The variance of each entry's noise, if it was given.
    pub const fn noise(&self) -> Option<f32> {
        self.noise
    }

    /// Whether a subband was sounded.
    pub fn covers(&self, subband: usize) -> bool {
        self.subbands.is_none_or(|sounded| sounded.get(subband) == Some(&true))
    }

    /// The part that lies in a range of the subbands, for splitting a band up.
    #[must_use]
    pub fn select(&self, shape: Shape, subbands: Range<usize>) -> Self {
        let entries = subbands.start * shape.antennas()..subbands.end * shape.antennas();
        Self {
            channel: self.channel.get(entries).unwrap_or_default(),
            subbands: self.subbands.map(|sounded| sounded.get(subbands).unwrap_or_default()),
            ..*self
        }
    }

    /// Checks the user, the lengths and every value.
    ///
    /// # Errors
    ///
    /// Any [`SoundingError`] but `OutOfOrder`.
    pub fn validate(&self, shape: Shape, subbands: usize) -> Result<(), SoundingError> {
        if self.user >= shape.users() {
            return Err(SoundingError::User { found: self.user, users: shape.users() });
        }
        let lengths = [
            (self.channel.len(), subbands * shape.antennas()),
            (self.subbands.map_or(subbands, <[bool]>::len), subbands),
        ];
        if let Some((found, expected)) = lengths.into_iter().find(|(found, expected)| found != expected) {
            return Err(SoundingError::Length { found, expected });
        }
        if let Some(noise) = self.noise.filter(|noise| !(0.0..=f32::MAX).contains(noise)) {
            return Err(SoundingError::Noise(noise));
        }
        // No early exit within a row, so that the loop is vectorised.
        let is_finite = |row: &[Complex32]| row.iter().fold(true, |all, gain| all & gain.norm_sqr().is_finite());
        match self.rows(shape).find(|(_, row)| !is_finite(row)) {
            Some((subband, _)) => Err(SoundingError::NotFinite { subband }),
            None => Ok(()),
        }
    }

    /// The sounded subbands, each with its L gains.
    pub(crate) fn rows(&self, shape: Shape) -> impl Iterator<Item = (usize, &'a [Complex32])> + Clone + use<'a> {
        let this = *self;
        this.channel.chunks_exact(shape.antennas()).enumerate().filter(move |&(subband, _)| this.covers(subband))
    }
}

/// Why a sounding was refused. Nothing is learnt from it, and nothing already learnt is changed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum SoundingError {
    /// There is no such user.
    User {
        /// The index given.
        found: usize,
        /// K.
        users: usize,
    },
    /// The channel is not `[subbands, L]`, or the mask is not `[subbands]`.
    Length {
        /// The length given.
        found: usize,
        /// The length that would fit.
        expected: usize,
    },
    /// The noise variance is negative or not finite.
    Noise(f32),
    /// A gain, or its square, is NaN or infinite.
    NotFinite {
        /// The first subband that has one.
        subband: usize,
    },
    /// This user already has a sounding from the same slot or a later one.
    OutOfOrder,
}

impl fmt::Display for SoundingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::User { found, users } => write!(f, "the sounding is for user {found}, but there are {users} users"),
            Self::Length { found, expected } => {
                write!(f, "the sounding has {found} elements, where {expected} are expected")
            }
            Self::Noise(noise) => write!(f, "the sounding's noise is {noise:?}, but must be finite and not negative"),
            Self::NotFinite { subband } => write!(f, "the sounding is not finite on subband {subband}"),
            Self::OutOfOrder => f.write_str("the user already has a sounding from this slot or a later one"),
        }
    }
}

impl core::error::Error for SoundingError {}
