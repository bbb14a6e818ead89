//! A user's answer to a block, and why one may be refused.

use core::fmt;

/// A grant can be answered until this many later ones have been made.
pub(super) const HISTORY: usize = 64;

/// One of the two streams that a user may decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stream {
    /// The stream that several users decode, and then cancel.
    Common,
    /// The user's own.
    Private,
}

/// Whether a user decoded a block of some earlier [`Grant`](super::Grant).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ack {
    slot: u64,
    user: usize,
    stream: Stream,
    success: bool,
    rate: Option<f32>,
}

impl Ack {
    /// The answer to the grant for `slot`: an ACK if `success`, and otherwise a NACK.
    pub const fn new(slot: u64, user: usize, stream: Stream, success: bool) -> Self {
        Self { slot, user, stream, success, rate: None }
    }

    /// Gives the bit/s/Hz that the stream delivered to this user, in place of the grant's figure. It is for the
    /// Shannon link, whose codes follow the true SINRs.
    #[must_use]
    pub const fn with_rate(self, rate: f32) -> Self {
        Self { rate: Some(rate), ..self }
    }

    /// The slot of the grant that it answers.
    pub const fn slot(&self) -> u64 {
        self.slot
    }

    /// The user's index.
    pub const fn user(&self) -> usize {
        self.user
    }

    /// The stream that carried the block.
    pub const fn stream(&self) -> Stream {
        self.stream
    }

    /// Whether the block was decoded.
    pub const fn success(&self) -> bool {
        self.success
    }

    /// The delivered bit/s/Hz, if they were given.
    pub const fn rate(&self) -> Option<f32> {
        self.rate
    }
}

/// Why an [`Ack`] was refused. Nothing is learnt from it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum AckError {
    /// None of the last [`Scheduler::HISTORY`](super::Scheduler::HISTORY) grants is for that slot.
    UnknownGrant,
    /// The grant has no such block for that user, or the user has been forgotten since.
    UnknownBlock,
    /// The user has already answered that block.
    Duplicate,
    /// The delivered rate is negative or not finite.
    Rate(f32),
}

impl fmt::Display for AckError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::UnknownGrant => {
                write!(f, "the ACK's slot is not among the last {HISTORY} grants")
            }
            Self::UnknownBlock => f.write_str("the ACK's grant has no such block for that user"),
            Self::Duplicate => f.write_str("the user has already answered that block"),
            Self::Rate(rate) => write!(f, "the ACK's rate is {rate:?}, but must be finite and not negative"),
        }
    }
}

impl core::error::Error for AckError {}
