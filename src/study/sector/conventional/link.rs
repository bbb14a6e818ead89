//! One user's outer loop and HARQ processes.

use std::collections::VecDeque;
use std::vec::Vec;

use crate::radio::{EffectiveSinr, Mcs, McsTable, Modulation, transport_block_size};
use crate::study::sector::Ack;

const TABLE: McsTable = McsTable::Qam256;
const TARGET_BLER: f32 = 0.1;
/// What a NACK adds to the offset, and where that starts.
const STEP_DB: f32 = 0.5;
const FIRST_OFFSET_DB: f32 = 2.0;

#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub process: usize,
    pub mcs: Mcs,
    pub bits: u64,
    /// Counted from 1.
    pub number: usize,
}

#[derive(Clone)]
pub(super) struct Link {
    offset_db: f32,
    free: VecDeque<usize>,
    lost: VecDeque<Attempt>,
    in_flight: Vec<(u64, Attempt)>,
}

impl Link {
    pub fn new(processes: usize) -> Self {
        Self {
            offset_db: FIRST_OFFSET_DB,
            free: (0..processes).collect(),
            lost: VecDeque::new(),
            in_flight: Vec::new(),
        }
    }

    /// What a forecast SINR is divided by.
    pub fn back_off(&self) -> f32 {
        10_f32.powf(self.offset_db / 10.0)
    }

    pub fn can_send(&self, backlog: u64) -> bool {
        !self.lost.is_empty() || backlog > 0 && !self.free.is_empty()
    }

    /// The oldest lost block, or else a new one. That takes the highest MCS that meets the target, or the lowest that
    /// holds the backlog.
    pub fn send(&mut self, slot: u64, sinrs: &[f32], elements: u32, backlog: u64) -> Option<Attempt> {
        let attempt = match self.lost.pop_front() {
            Some(lost) => Attempt { number: lost.number + 1, ..lost },
            None => {
                let back_off = self.back_off();
                let forecast: EffectiveSinr = sinrs.iter().map(|sinr| sinr / back_off).collect();
                let levels_db = Modulation::ALL.map(|modulation| forecast.db(modulation));
                let is_safe = |mcs: &Mcs| mcs.block_error_rate(levels_db[mcs.modulation() as usize]) <= TARGET_BLER;
                let highest = TABLE.iter().rfind(is_safe).unwrap_or(TABLE.lowest());
                let suffices = |&mcs: &Mcs| mcs == highest || transport_block_size(mcs, elements) >= backlog;
                let mcs = TABLE.iter().find(suffices)?;
                Attempt { process: self.free.pop_front()?, mcs, bits: transport_block_size(mcs, elements), number: 1 }
            }
        };
        self.in_flight.push((slot, attempt));
        Some(attempt)
    }

    pub fn feedback(&mut self, ack: &Ack, max_attempts: usize) {
        let Some(position) = self.in_flight.iter().position(|&(slot, _)| slot == ack.slot) else { return };
        let (_, attempt) = self.in_flight.remove(position);
        // No MCS could act on an ACK at the top of the table, or on a NACK at its bottom.
        if attempt.number == 1 && attempt.mcs != if ack.success { TABLE.highest() } else { TABLE.lowest() } {
            self.offset_db += if ack.success { -STEP_DB * TARGET_BLER / (1.0 - TARGET_BLER) } else { STEP_DB };
        }
        if ack.success || attempt.number == max_attempts {
            self.free.push_back(attempt.process);
        } else {
            self.lost.push_back(attempt);
        }
    }
}
