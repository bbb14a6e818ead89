//! The blocks of the last grants, which wait for their ACKs.

use std::vec::Vec;

use super::user_link::Kind;
use crate::downlink::{Ack, AckError, Scheduler, Stream};
use crate::radio::Mcs;

/// What must be remembered of a block, for one user who decodes it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sent {
    pub kind: Kind,
    pub mcs: Option<Mcs>,
    /// The user's bit/s/Hz if it decodes the block.
    pub rate: f32,
    /// The chance, as it was forecast, that the user does not decode it.
    pub loss: f32,
    /// Whether the precoder had been held for so long that the answer says nothing of later forecasts.
    pub is_stale: bool,
}

#[derive(Clone, Copy, Debug)]
enum State {
    NotSent,
    Awaited(Sent),
    Answered,
}

/// A ring of [`Scheduler::HISTORY`] grants.
#[derive(Clone, Debug)]
pub(super) struct History {
    users: usize,
    slots: [Option<u64>; Scheduler::HISTORY],
    /// `[HISTORY, K]`, each indexed by [`Stream`].
    states: Vec<[State; 2]>,
    newest: usize,
}

impl History {
    pub fn new(users: usize) -> Self {
        let states = vec![[State::NotSent; 2]; Scheduler::HISTORY * users];
        Self { users, slots: [None; Scheduler::HISTORY], states, newest: 0 }
    }

    /// Adds a grant in place of the oldest. An earlier one for the same slot can no longer be answered.
    pub fn push(&mut self, slot: u64, sent: impl Fn(usize, Stream) -> Option<Sent>) {
        self.slots.iter_mut().filter(|old| **old == Some(slot)).for_each(|old| *old = None);
        self.newest = (self.newest + 1) % Scheduler::HISTORY;
        self.slots[self.newest] = Some(slot);
        for (user, states) in self.states[self.newest * self.users..][..self.users].iter_mut().enumerate() {
            *states = [Stream::Common, Stream::Private]
                .map(|stream| sent(user, stream).map_or(State::NotSent, State::Awaited));
        }
    }

    /// Marks the block that `ack` names as answered, and returns it.
    pub fn answer(&mut self, ack: &Ack) -> Result<Sent, AckError> {
        let grant = self.slots.iter().position(|&slot| slot == Some(ack.slot())).ok_or(AckError::UnknownGrant)?;
        let states = self.states[grant * self.users..][..self.users].get_mut(ack.user());
        let state = &mut states.ok_or(AckError::UnknownBlock)?[ack.stream() as usize];
        match *state {
            State::NotSent => Err(AckError::UnknownBlock),
            State::Answered => Err(AckError::Duplicate),
            State::Awaited(sent) => {
                *state = State::Answered;
                Ok(sent)
            }
        }
    }

    pub fn forget(&mut self, user: usize) {
        self.states.chunks_exact_mut(self.users).for_each(|states| states[user] = [State::NotSent; 2]);
    }
}
