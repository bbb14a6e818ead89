//! The schemes' names.

use std::fmt;
use std::str::FromStr;

use super::Error;

/// A way to share the channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// One-layer rate splitting: a stream for everyone, then one for each user.
    #[default]
    Rsma,
    /// One stream for each user, and nothing cancelled.
    Sdma,
    /// One stream for each user, which every later user in the decoding order cancels. The solver chooses the order.
    Noma,
    /// A stream for everyone, one for each group, and one for each user. Without groups the solver chooses them.
    TwoLayer,
    /// A stream for every set of users, the larger sets first. The solver chooses the order within each size.
    Generalised,
    /// One message for each group, or for everyone. It counts once in the sum rate, at its group's top weight.
    Multicast,
    /// One user at a time. A column's share of the power is its user's share of the time or of the band.
    Oma,
    /// The capacity, which dirty-paper coding reaches with perfect CSIT. It is a bound, and has no streams.
    Dpc,
}

impl Scheme {
    /// Every scheme.
    pub const ALL: &[Self] =
        &[Self::Rsma, Self::Sdma, Self::Noma, Self::TwoLayer, Self::Generalised, Self::Multicast, Self::Oma, Self::Dpc];

    /// Its name on the command line and in Python.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Rsma => "rsma",
            Self::Sdma => "sdma",
            Self::Noma => "noma",
            Self::TwoLayer => "two-layer",
            Self::Generalised => "generalised",
            Self::Multicast => "multicast",
            Self::Oma => "oma",
            Self::Dpc => "dpc",
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Scheme {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().find(|scheme| scheme.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| Error::UnknownScheme(name.into()))
    }
}
