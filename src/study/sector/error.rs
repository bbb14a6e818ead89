//! Why a simulated sector stops.

use core::fmt;
use std::boxed::Box;
use std::string::String;

/// Why a [`Sector`](super::Sector) cannot start or go on.
#[derive(Debug)]
#[non_exhaustive]
pub enum SectorError {
    /// A setting is out of range.
    Setting {
        /// Its field in [`SectorSettings`](super::SectorSettings).
        name: &'static str,
        /// Its value.
        found: String,
        /// What it must be.
        rule: String,
    },
    /// A trace has the wrong length, or a value that is not finite.
    Trace(crate::Error),
    /// A slot's blocks are something that NR could not signal, or that the radio could not send.
    Breach {
        /// The slot.
        slot: u64,
        /// What is wrong with it.
        rule: &'static str,
    },
    /// The base station refused a call.
    Station(Box<dyn core::error::Error + Send + Sync>),
}

impl fmt::Display for SectorError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Setting { name, found, rule } => write!(f, "{name} is {found}, but must be {rule}"),
            Self::Trace(error) => error.fmt(f),
            Self::Breach { slot, rule } => write!(f, "slot {slot} {rule}"),
            Self::Station(error) => error.fmt(f),
        }
    }
}

impl core::error::Error for SectorError {}
