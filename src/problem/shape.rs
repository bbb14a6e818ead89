//! The size of a problem, and of the buffers that hold it.

use crate::{Error, Parameter};

const MAX_OFFLINE_ANTENNAS: usize = 1024;
pub(crate) const MAX_OFFLINE_USERS: usize = 128;

/// The numbers of transmit antennas (L) and single-antenna users (K).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    antennas: usize,
    users: usize,
}

impl Shape {
    /// Accepts up to 1024 antennas and 128 users. The real-time solvers stop at
    /// [`MAX_ANTENNAS`](crate::MAX_ANTENNAS) and [`MAX_USERS`](crate::MAX_USERS).
    ///
    /// # Errors
    ///
    /// [`Error::Size`] for zero, or for more than that.
    pub fn new(antennas: usize, users: usize) -> Result<Self, Error> {
        Error::check_size(Parameter::Antennas, antennas, MAX_OFFLINE_ANTENNAS)?;
        Error::check_size(Parameter::Users, users, MAX_OFFLINE_USERS)?;
        Ok(Self { antennas, users })
    }

    /// L.
    pub const fn antennas(self) -> usize {
        self.antennas
    }

    /// K.
    pub const fn users(self) -> usize {
        self.users
    }

    /// Complex numbers in one subband's channel, which is `[K, L]` in row-major order.
    pub const fn channel_len(self) -> usize {
        self.users * self.antennas
    }

    /// Complex numbers in one subband's precoder, which is `[L, K + 1]` in row-major order.
    pub const fn precoder_len(self) -> usize {
        self.antennas * (self.users + 1)
    }

    /// The number of subbands in a channel buffer of `len` complex numbers.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if that is not a whole number.
    pub fn subbands_in(self, len: usize) -> Result<usize, Error> {
        let subbands = len.div_ceil(self.channel_len());
        Error::check_length(Parameter::Channels, len, subbands * self.channel_len())?;
        Ok(subbands)
    }
}
