//! The users' HARQ processes, with incremental redundancy.

use std::collections::BTreeMap;
use std::vec::Vec;

use rand::Rng;
use rand::rngs::StdRng;

use super::traffic::Traffic;
use super::{Ack, SectorSettings, Transmission};
use crate::radio::{EffectiveSinr, Mcs, transport_block_size};

/// A private block's user, or `None` for the cell's common blocks, and the process's number.
type Key = (Option<usize>, usize);

struct Process {
    parts: Vec<Part>,
    /// Those of the first attempt, which fix the code.
    mcs: Mcs,
    elements: u32,
    attempts: usize,
    /// The slot from which the last attempt's answer is known.
    answered: u64,
}

struct Part {
    user: usize,
    /// Data, without padding, that is neither delivered nor back in the queue.
    bits: u64,
    /// Summed over the attempts' resource elements.
    information: f32,
    decoded: bool,
}

#[derive(Default)]
pub(super) struct Harq {
    processes: BTreeMap<Key, Process>,
    /// By the slot in which the base station gets them.
    answers: BTreeMap<u64, Vec<(Ack, Key)>>,
}

fn key(block: &Transmission<'_>) -> Key {
    ((!block.common).then(|| block.parts[0].0), block.process)
}

impl Harq {
    /// The rule that sending this block on so many resource elements would break.
    pub fn breach(
        &self,
        settings: &SectorSettings,
        slot: u64,
        block: &Transmission<'_>,
        elements: u32,
    ) -> Option<&'static str> {
        let held = self.processes.get(&key(block));
        if held.is_some_and(|held| slot < held.answered) {
            return Some("uses a HARQ process again before its ACK");
        } else if block.new {
            let bits = block.parts.iter().fold(0_u64, |sum, part| sum.saturating_add(part.1));
            return (bits > transport_block_size(block.mcs, elements)).then_some("has more bits than its block holds");
        }
        let repeats = |held: &Process| block.parts.iter().all(|part| held.parts.iter().any(|own| own.user == part.0));
        let is_open = held.is_some_and(|held| held.attempts < settings.harq_attempts && repeats(held));
        (!is_open).then_some("has a retransmission with nothing to repeat")
    }

    /// Starting a process anew returns what it did not deliver to the queues.
    pub fn send(&mut self, block: &Transmission<'_>, elements: u32, answered: u64, traffic: &mut Traffic) {
        if block.new {
            if let Some(old) = self.processes.get_mut(&key(block)) {
                old.give_up(traffic);
            }
            let part = |&(user, bits)| Part { user, bits: traffic.take(user, bits), information: 0.0, decoded: false };
            let parts = block.parts.iter().map(part).collect();
            self.processes.insert(key(block), Process { parts, mcs: block.mcs, elements, attempts: 0, answered });
        }
        if let Some(process) = self.processes.get_mut(&key(block)) {
            (process.attempts, process.answered) = (process.attempts + 1, answered);
        }
    }

    /// The information of all attempts adds up, over the first one's resource elements. `sinrs` has one entry for each
    /// layer and PRB, of `prb_elements` each. Returns the user's bits if it decodes the block.
    pub fn decode(
        &mut self,
        (slot, user): (u64, usize),
        block: &Transmission<'_>,
        sinrs: &EffectiveSinr,
        prb_elements: u32,
        luck: &mut StdRng,
    ) -> Option<u64> {
        let process = self.processes.get_mut(&key(block))?;
        let (part, modulation) = (process.parts.iter_mut().find(|part| part.user == user)?, process.mcs.modulation());
        part.information += sinrs.information(block.mcs.modulation()) * sinrs.subbands() as f32 * prb_elements as f32;
        let combined = EffectiveSinr::carrying(modulation, part.information / process.elements as f32);
        part.decoded |= luck.random::<f32>() >= process.mcs.block_error_rate(combined.db(modulation));
        let ack = Ack { slot, user, success: part.decoded, common: block.common };
        self.answers.entry(process.answered).or_default().push((ack, key(block)));
        part.decoded.then(|| core::mem::take(&mut part.bits))
    }

    /// The answers that are due by a slot. The bits of a common block, or of a last attempt, return to the queues then.
    pub fn answers(&mut self, settings: &SectorSettings, slot: u64, traffic: &mut Traffic) -> Vec<Ack> {
        let later = self.answers.split_off(&(slot + 1));
        let answers: Vec<_> = core::mem::replace(&mut self.answers, later).into_values().flatten().collect();
        for (ack, key) in &answers {
            let is_over = |process: &&mut Process| ack.common || process.attempts == settings.harq_attempts;
            if let Some(process) = self.processes.get_mut(key).filter(is_over) {
                process.give_up(traffic);
            }
        }
        answers.into_iter().map(|(ack, _)| ack).collect()
    }
}

impl Process {
    fn give_up(&mut self, traffic: &mut Traffic) {
        for part in &mut self.parts {
            traffic.put_back(part.user, core::mem::take(&mut part.bits));
        }
    }
}
