//! What the schemes' solver refuses.

use std::fmt;
use std::string::String;

use super::Scheme;
use crate::reference;

/// A refused argument. Every argument is checked before any instance is solved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A mistake that the reference algorithms refuse too.
    Input(reference::Error),
    /// No scheme has this name.
    UnknownScheme(String),
    /// A size is past its limit.
    #[non_exhaustive]
    TooLarge {
        /// The scheme, or `None` where the limit holds for all.
        scheme: Option<Scheme>,
        /// What is counted.
        what: &'static str,
        /// How many there are.
        found: usize,
        /// How many there may be.
        limit: usize,
    },
    /// An argument has the wrong number of elements.
    #[non_exhaustive]
    Length {
        /// The argument.
        what: &'static str,
        /// Its length.
        found: usize,
        /// The shape that it must have.
        expected: &'static str,
    },
    /// An instance holds a number that cannot be used.
    #[non_exhaustive]
    Instance {
        /// The instance, counted from 0.
        instance: usize,
        /// What is wrong with it.
        fault: &'static str,
    },
    /// The arguments do not go together, for this reason.
    Unsupported(&'static str),
    /// The stop flag was set.
    Stopped,
}

impl Error {
    pub(super) fn check_size(
        scheme: Option<Scheme>,
        what: &'static str,
        found: usize,
        limit: usize,
    ) -> Result<(), Self> {
        if found <= limit { Ok(()) } else { Err(Self::TooLarge { scheme, what, found, limit }) }
    }

    pub(super) fn require(holds: bool, reason: &'static str) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::Unsupported(reason)) }
    }
}

impl From<reference::Error> for Error {
    fn from(error: reference::Error) -> Self {
        Self::Input(error)
    }
}

impl From<crate::Error> for Error {
    fn from(error: crate::Error) -> Self {
        Self::Input(error.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(error) => error.fmt(f),
            Self::UnknownScheme(name) => {
                write!(f, "there is no scheme {name:?}; use one of ")?;
                f.write_str(&std::vec::Vec::from_iter(Scheme::ALL.iter().map(|scheme| scheme.name())).join(", "))
            }
            Self::TooLarge { scheme: Some(scheme), what, found, limit } => {
                write!(f, "the scheme {scheme} takes up to {limit} {what}, and there are {found}")
            }
            Self::TooLarge { scheme: None, what, found, limit } => {
                write!(f, "a scheme takes up to {limit} {what}, and there are {found}")
            }
            Self::Length { what, found, expected } => {
                write!(f, "the {what} have {found} elements, but must be {expected}")
            }
            Self::Instance { instance, fault } => write!(f, "in instance {instance} (counted from 0), {fault}"),
            Self::Unsupported(reason) => f.write_str(reason),
            Self::Stopped => f.write_str("the solve was stopped"),
        }
    }
}

impl std::error::Error for Error {}
