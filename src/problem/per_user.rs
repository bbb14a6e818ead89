//! Values that are given for everyone, for each user, or for each user on each subband.

use core::ops::Range;

use crate::{Error, Parameter};

/// A quantity that each user has. It converts from a number, a slice or an array reference.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PerUser<'a> {
    /// One value for everyone.
    Same(f32),
    /// K values that hold on every subband, or `[subbands, K]` values.
    Each(&'a [f32]),
}

impl From<f32> for PerUser<'_> {
    fn from(value: f32) -> Self {
        Self::Same(value)
    }
}

impl<'a> From<&'a [f32]> for PerUser<'a> {
    fn from(values: &'a [f32]) -> Self {
        Self::Each(values)
    }
}

impl<'a, const N: usize> From<&'a [f32; N]> for PerUser<'a> {
    fn from(values: &'a [f32; N]) -> Self {
        Self::Each(values)
    }
}

impl PerUser<'_> {
    /// NaN outside the slice, which the solvers reject rather than panic on.
    #[inline]
    pub(crate) fn get(self, users: usize, subband: usize, user: usize) -> f32 {
        match self {
            Self::Same(value) => value,
            Self::Each(values) => entry(values, users, subband, user).unwrap_or(f32::NAN),
        }
    }

    pub(crate) fn select(self, users: usize, subbands: &Range<usize>) -> Self {
        match self {
            Self::Each(values) => Self::Each(rows(values, users, subbands)),
            shared => shared,
        }
    }

    pub(crate) fn validate(self, parameter: Parameter, users: usize, subbands: usize) -> Result<(), Error> {
        let check = |index, value: f32| {
            let in_range = value > 0.0 || (value == 0.0 && parameter != Parameter::Noise);
            if in_range && value.is_finite() { Ok(()) } else { Err(Error::Value { parameter, index, value }) }
        };
        match self {
            Self::Same(value) => check(None, value),
            Self::Each(values) => {
                check_rows(parameter, values.len(), users, subbands)?;
                values.iter().enumerate().try_for_each(|(index, &value)| check(Some(index), value))
            }
        }
    }
}

/// An element of `values`, which is `[K]` or `[subbands, K]`.
#[inline]
pub(crate) fn entry<T: Copy>(values: &[T], users: usize, subband: usize, user: usize) -> Option<T> {
    let row = if values.len() == users { 0 } else { subband };
    values.get(row * users + user).copied()
}

/// The part of `values`, which is `[K]` or `[subbands, K]`, that holds on `subbands`.
pub(crate) fn rows<'a, T>(values: &'a [T], users: usize, subbands: &Range<usize>) -> &'a [T] {
    if values.len() == users {
        return values;
    }
    values.get(subbands.start * users..subbands.end * users).unwrap_or_default()
}

pub(crate) fn check_rows(parameter: Parameter, len: usize, users: usize, subbands: usize) -> Result<(), Error> {
    if len == subbands.saturating_mul(users) { Ok(()) } else { Error::check_length(parameter, len, users) }
}
