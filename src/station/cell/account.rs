//! The host's account of one user: its bits, and the blocks that were fetched for it.

use crate::simd::set_bits;
use crate::station::{Block, Fate, Feedback, UserSettings};

/// The last attempt of a process.
#[derive(Clone, Copy, Default)]
struct Attempt {
    slot: u64,
    payload: u64,
    number: u8,
}

/// The user's own HARQ processes, or its parts in the cell's.
#[derive(Clone, Default)]
struct Processes {
    attempts: [Attempt; 32],
    /// Bit p is set if process p awaits an ACK, or a retransmission.
    awaiting_ack: u32,
    awaiting_retransmission: u32,
}

/// A block that awaits the user's answer.
#[derive(Clone, Copy)]
pub(super) struct Unanswered {
    pub slot: u64,
    pub common: bool,
    pub process: usize,
}

#[derive(Clone)]
pub(super) struct Account {
    pub settings: UserSettings,
    /// Its place among all who have joined.
    pub join: u64,
    /// The first slot asked for since it joined. Earlier plans under its number were for another user.
    pub first_slot: u64,
    pub last_sounding: Option<u64>,
    pub queued: u64,
    pub in_flight: u64,
    pub delivered: u64,
    pub given_up: u64,
    /// Private, then common.
    processes: [Processes; 2],
}

impl Account {
    pub fn new(settings: UserSettings, join: u64, first_slot: u64) -> Self {
        let [queued, in_flight, delivered, given_up] = [0; 4];
        let processes = Default::default();
        Self { settings, join, first_slot, last_sounding: None, queued, in_flight, delivered, given_up, processes }
    }

    /// Takes a block as sent, with `payload` bits of this user's.
    pub fn send(&mut self, slot: u64, block: Block<'_>, payload: u64) {
        let (processes, process) = (&mut self.processes[usize::from(block.is_common())], usize::from(block.process()));
        processes.attempts[process] = Attempt { slot, payload, number: block.attempt() };
        processes.awaiting_ack |= 1 << process;
        processes.awaiting_retransmission &= !(1 << process);
        if block.is_new() {
            self.queued = self.queued.saturating_sub(payload);
            self.in_flight += payload;
        }
    }

    pub fn unanswered(&self) -> impl Iterator<Item = Unanswered> {
        self.processes.iter().zip([false, true]).flat_map(|(processes, common)| {
            set_bits(processes.awaiting_ack).map(move |process| Unanswered {
                slot: processes.attempts[process].slot,
                common,
                process,
            })
        })
    }

    /// Decides as the station will.
    pub fn answer(&mut self, block: Unanswered, feedback: Feedback, max_attempts: usize) -> Fate {
        let Attempt { payload, number, .. } = self.close(block);
        if feedback == Feedback::Ack {
            self.in_flight -= payload;
            self.delivered += payload;
            Fate::Delivered(payload)
        } else if block.common {
            self.requeue(payload);
            Fate::Requeued(payload)
        } else if usize::from(number) < max_attempts && payload > 0 {
            self.processes[0].awaiting_retransmission |= 1 << block.process;
            Fate::Retransmit
        } else {
            self.give_up(payload);
            Fate::GivenUp(payload)
        }
    }

    pub fn withdraw(&mut self, block: Unanswered) {
        match self.close(block) {
            Attempt { number: 1, payload, .. } => self.requeue(payload),
            _ => self.processes[0].awaiting_retransmission |= 1 << block.process,
        }
    }

    /// Notes that the station has given up a process's block. Returns false if an answer had already shown that.
    pub fn abandon(&mut self, process: usize) -> bool {
        let own = &mut self.processes[0];
        let (is_held, payload) = (own.awaiting_retransmission & 1 << process != 0, own.attempts[process].payload);
        if is_held {
            own.awaiting_retransmission &= !(1 << process);
            self.give_up(payload);
        }
        is_held
    }

    fn close(&mut self, block: Unanswered) -> Attempt {
        let processes = &mut self.processes[usize::from(block.common)];
        processes.awaiting_ack &= !(1 << block.process);
        processes.attempts[block.process]
    }

    fn requeue(&mut self, payload: u64) {
        self.in_flight -= payload;
        self.queued = self.queued.saturating_add(payload);
    }

    fn give_up(&mut self, payload: u64) {
        self.in_flight -= payload;
        self.given_up += payload;
    }
}
