//! What is remembered of a block until it is answered.

use crate::radio::Mcs;

/// The kinds of block that have an outer loop each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Common,
    /// A private block in a slot with no common stream.
    Alone,
    /// A private block in a slot with one. It has less power, so a poor prediction harms it less.
    Split,
}

/// A block, for one user who decodes it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sent {
    pub kind: Kind,
    pub mcs: Option<Mcs>,
    /// The user's bit/s/Hz if it decodes the block.
    pub rate: f32,
    /// The chance, as it was forecast, that the user does not decode it.
    pub loss: f32,
    /// 1 half way between two of the user's soundings, and −1 at one.
    pub midway: f32,
    /// Whether it had so wide a margin that a NACK is most likely a lost ACK.
    pub is_control: bool,
    /// Whether the precoder had been held for so long that the answer says nothing of later forecasts.
    pub is_stale: bool,
}
