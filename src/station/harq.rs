//! HARQ processes: a user's own for private blocks, and the cell's for common ones.

use super::schedule::MAX_SET;
use crate::radio::{Mcs, McsTable};

/// A user's answer to a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feedback {
    /// It was decoded.
    Ack,
    /// It was heard, and not decoded.
    Nack,
    /// No answer came. The user may have missed the grant, so this says nothing of its SINR.
    Dtx,
}

impl From<bool> for Feedback {
    fn from(success: bool) -> Self {
        if success { Self::Ack } else { Self::Nack }
    }
}

/// What became of a user's payload after its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// These bits were delivered.
    Delivered(u64),
    /// The block will be sent again.
    Retransmit,
    /// These bits of a common block are back in the user's backlog.
    Requeued(u64),
    /// These bits are given up. The next [`Schedule::given_up`](super::Schedule::given_up) lists them too.
    GivenUp(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Free,
    AwaitingAck,
    AwaitingRetransmission,
}

/// One of a user's processes. The fields after `ndi` describe the block that it holds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Process {
    pub state: State,
    pub ndi: bool,
    /// The slot of the last attempt.
    pub slot: u64,
    pub attempts: u8,
    /// The attempts that the user is known to have heard.
    pub nacks: u8,
    pub payload: u64,
    pub size: u64,
    /// The first attempt's MCS, groups, layers and symbols, which give the size.
    pub mcs: Mcs,
    pub groups: u32,
    pub layers: u8,
    pub symbols: u8,
    /// The forecast over its MCS's threshold of all the attempts that were NACKed, or of the first until one is.
    pub margin_db: f32,
    /// The same with the attempt that awaits its answer.
    pub combined_db: f32,
}

impl Process {
    pub const FREE: Self = Self {
        state: State::Free,
        ndi: false,
        slot: 0,
        attempts: 0,
        nacks: 0,
        payload: 0,
        size: 0,
        mcs: McsTable::Qam256.lowest(),
        groups: 0,
        layers: 0,
        symbols: 0,
        margin_db: f32::NAN,
        combined_db: f32::NAN,
    };

    /// The order of TS 38.214 table 5.1.2.1-2.
    pub fn redundancy_version(&self) -> u8 {
        [0, 2, 3, 1][usize::from(self.nacks) % 4]
    }
}

/// One user's part of a common block that awaits its answer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub user: usize,
    pub payload: u64,
    pub margin_db: f32,
}

/// One of the cell's processes. It is free when no part is left.
#[derive(Clone, Debug, Default)]
pub(super) struct CommonProcess {
    pub ndi: bool,
    pub slot: u64,
    pub parts: heapless::Vec<Part, MAX_SET>,
}
