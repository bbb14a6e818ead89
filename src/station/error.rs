//! Why a station refused a call.

use core::fmt;

/// Why a [`Station`](super::Station) refused a call. A refused call changes nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)] // Each variant's comment covers its fields.
pub enum StationError {
    /// A setting or an argument, by its `name`, has a `value` that breaks a `rule`.
    Value { name: &'static str, value: f64, rule: &'static str },
    /// The station needs this many bytes, and they are not there.
    OutOfMemory(usize),
    /// The user's number lies outside a pool of `users`.
    OutsidePool { user: usize, users: usize },
    /// The user was never added, or has left.
    UnknownUser(usize),
    /// The user was added before, and has not left.
    UserExists(usize),
    /// A sounding has `found` entries, where `[subbands, ports, antennas]` are `expected`.
    SoundingLength { found: usize, expected: [usize; 3] },
    /// An entry of a sounding is NaN, infinite or over 10¹⁵ on this `subband`.
    SoundingNotFinite { subband: usize },
    /// A sounding's `slot` is not after that of the user's `last` one.
    SoundingOutOfOrder { slot: u64, last: u64 },
    /// A `slot` is not after the `last` one that was scheduled.
    SlotOutOfOrder { slot: u64, last: u64 },
    /// No private or `common` block of that `slot` awaits an answer from that `user`.
    StrayFeedback { slot: u64, user: usize, common: bool },
}

impl StationError {
    /// Refuses `value` unless the rule `holds`.
    pub(crate) fn require(holds: bool, name: &'static str, value: f64, rule: &'static str) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::Value { name, value, rule }) }
    }
}

impl fmt::Display for StationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            // A single-precision setting is shown with its own digits.
            Self::Value { name, value, rule } if value.fract() != 0.0 => {
                write!(f, "{name} is {:?}, but must be {rule}", value as f32)
            }
            Self::Value { name, value, rule } => write!(f, "{name} is {value}, but must be {rule}"),
            Self::OutOfMemory(bytes) => {
                write!(f, "the station needs {} MB, which are not free", bytes.div_ceil(1_000_000))
            }
            Self::OutsidePool { user, users } => write!(f, "user {user} is outside the pool of {users} users"),
            Self::UnknownUser(user) => write!(f, "user {user} is unknown: it was never added, or has left"),
            Self::UserExists(user) => write!(f, "user {user} was already added"),
            Self::SoundingLength { found, expected: [subbands, ports, antennas] } => write!(
                f,
                "the sounding has {found} entries, but must be {subbands} subbands x {ports} user antennas x {antennas} antennas"
            ),
            Self::SoundingNotFinite { subband } => {
                write!(f, "the sounding is not finite on subband {subband}, or is over 1e15 there")
            }
            Self::SoundingOutOfOrder { slot, last } => {
                write!(f, "the sounding is from slot {slot}, but the user already has one from slot {last}")
            }
            Self::SlotOutOfOrder { slot, last } => {
                write!(f, "slot {slot} is not after slot {last}, the last one scheduled")
            }
            Self::StrayFeedback { slot, user, common } => write!(
                f,
                "no {} block of slot {slot} awaits an ACK from user {user}: it was not sent, was answered, or timed out",
                if common { "common" } else { "private" }
            ),
        }
    }
}

impl core::error::Error for StationError {}
