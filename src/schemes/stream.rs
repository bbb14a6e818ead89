//! A stream, and the sets of users that describe it.

use super::Error;

/// NOMA's work grows as K⁴ for an iteration, and takes seconds at this size.
pub(super) const MAX_USERS: usize = 32;

/// Bit k stands for user k.
pub(super) type Users = u64;

pub(super) fn members(mut users: Users) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let user = (users != 0).then(|| users.trailing_zeros() as usize)?;
        users &= users - 1;
        Some(user)
    })
}

pub(super) fn set_of(users: impl IntoIterator<Item = usize>) -> Users {
    users.into_iter().fold(0, |set, user| set | 1 << user)
}

/// One column of a precoder. It runs at the rate of its weakest decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stream {
    pub(super) decoders: Users,
    pub(super) carries: Users,
}

impl Stream {
    /// A stream that the `decoders` decode and cancel, and whose rate the users in `carries` share. Users count from 0.
    ///
    /// # Errors
    ///
    /// A user past the limit, no user in `carries`, or one there that is not a decoder.
    pub fn new(decoders: &[usize], carries: &[usize]) -> Result<Self, Error> {
        let last = decoders.iter().chain(carries).max();
        Error::check_size(None, "users", last.map_or(0, |last| last.saturating_add(1)), MAX_USERS)?;
        let [decoders, carries] = [decoders, carries].map(|users| set_of(users.iter().copied()));
        Error::require(carries != 0, "a stream must carry some user's data")?;
        Error::require(carries & !decoders == 0, "a user must decode every stream that carries its data")?;
        Ok(Self { decoders, carries })
    }

    /// Whether `user` decodes and cancels it.
    pub fn is_decoded_by(self, user: usize) -> bool {
        user < MAX_USERS && self.decoders >> user & 1 == 1
    }

    /// Whether it may carry data of `user`.
    pub fn carries(self, user: usize) -> bool {
        user < MAX_USERS && self.carries >> user & 1 == 1
    }

    /// A stream that carries data for all of its decoders.
    pub(super) const fn shared_by(users: Users) -> Self {
        Self { decoders: users, carries: users }
    }

    pub(super) const fn among(self, users: Users) -> Self {
        Self { decoders: self.decoders & users, carries: self.carries & users }
    }
}
