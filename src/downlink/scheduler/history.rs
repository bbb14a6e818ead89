//! The blocks of the last grants, which wait for their ACKs.

use std::vec::Vec;

use super::block::Sent;
use crate::downlink::ack::{Ack, AckError, HISTORY, Stream};

#[derive(Clone, Copy, Debug)]
enum State {
    NotSent,
    Awaited(Sent),
    Answered,
}

/// A ring of [`HISTORY`] grants.
#[derive(Clone, Debug)]
pub(super) struct History {
    users: usize,
    slots: [Option<u64>; HISTORY],
    /// `[HISTORY, K]`, each indexed by [`Stream`].
    states: Vec<[State; 2]>,
    newest: usize,
    /// The grants since the last answer.
    unanswered: usize,
}

impl History {
    pub fn new(users: usize) -> Self {
        let states = vec![[State::NotSent; 2]; HISTORY * users];
        Self { users, slots: [None; HISTORY], states, newest: 0, unanswered: HISTORY }
    }

    /// The users who have not answered the oldest grant, while others answer. A host may give no answers at all.
    pub fn silent_users(&self) -> impl Iterator<Item = usize> {
        let oldest = (self.newest + 1) % HISTORY;
        let counts = self.slots[oldest].is_some() && self.unanswered < HISTORY / 4;
        let is_silent = move |&user: &usize| {
            self.states[oldest * self.users + user].iter().any(|state| matches!(state, State::Awaited(_)))
        };
        (0..self.users).filter(move |user| counts && is_silent(user))
    }

    /// Adds a grant in place of the oldest. An earlier one for the same slot can no longer be answered.
    pub fn push(&mut self, slot: u64, sent: impl Fn(usize, Stream) -> Option<Sent>) {
        self.slots.iter_mut().filter(|old| **old == Some(slot)).for_each(|old| *old = None);
        self.newest = (self.newest + 1) % HISTORY;
        (self.slots[self.newest], self.unanswered) = (Some(slot), self.unanswered.saturating_add(1));
        for (user, states) in self.states[self.newest * self.users..][..self.users].iter_mut().enumerate() {
            *states = [Stream::Common, Stream::Private]
                .map(|stream| sent(user, stream).map_or(State::NotSent, State::Awaited));
        }
    }

    /// Marks the block that `ack` names as answered. Returns it, and the number of grants since.
    pub fn answer(&mut self, ack: &Ack) -> Result<(Sent, usize), AckError> {
        let grant = self.slots.iter().position(|&slot| slot == Some(ack.slot())).ok_or(AckError::UnknownGrant)?;
        let states = self.states[grant * self.users..][..self.users].get_mut(ack.user());
        let state = &mut states.ok_or(AckError::UnknownBlock)?[ack.stream() as usize];
        match *state {
            State::NotSent => Err(AckError::UnknownBlock),
            State::Answered => Err(AckError::Duplicate),
            State::Awaited(sent) => {
                (*state, self.unanswered) = (State::Answered, 0);
                let age = (self.newest + HISTORY - grant) % HISTORY;
                Ok((sent, age))
            }
        }
    }

    pub fn forget(&mut self, user: usize) {
        self.states.chunks_exact_mut(self.users).for_each(|states| states[user] = [State::NotSent; 2]);
    }
}
