//! The users' data, from its arrival to its delivery: full buffers, or FTP model 3 of TR 36.872.

use std::collections::VecDeque;
use std::vec::Vec;

use rand::Rng;
use rand::rngs::StdRng;
use rand_distr::Exp1;

use super::SectorSettings;
use super::figures::{Figures, UserTally};
use crate::study::numeric::{Purpose, generator};

/// The backlog of a full buffer, which no slot can empty.
const FULL: u64 = 1 << 40;

pub(super) struct Traffic {
    users: Vec<Queue>,
    /// `None` with full buffers.
    slots_between_files: Option<f64>,
    file_bits: u64,
    warm_up: u64,
    /// How many delays took 0, 1, 2… slots.
    delays: Vec<u64>,
}

struct Queue {
    /// Bits that are in no block.
    backlog: u64,
    /// The slots in which the unfinished files came. Bits count toward the oldest.
    files: VecDeque<u64>,
    received: u64,
    next_file: f64,
    arrivals: StdRng,
    /// With a full buffer, the slot after the last delivery.
    waits_since: u64,
    tally: UserTally,
}

impl Traffic {
    pub fn new(settings: &SectorSettings) -> Self {
        let slots_between_files = settings.files_per_s.map(|rate| (rate * settings.slot().as_secs_f64()).recip());
        let queue = |user| {
            let mut arrivals = generator(settings.seed, Purpose::Traffic, 0, user);
            let next_file = slots_between_files.map_or(f64::INFINITY, |mean| mean * arrivals.sample::<f64, _>(Exp1));
            let backlog = if slots_between_files.is_some() { 0 } else { FULL };
            let (files, tally) = Default::default();
            Queue { backlog, files, received: 0, next_file, arrivals, waits_since: 0, tally }
        };
        let users = (0..settings.users).map(queue).collect();
        let (file_bits, warm_up) = (8 * settings.file_bytes, settings.warm_up);
        Self { users, slots_between_files, file_bits, warm_up, delays: Vec::new() }
    }

    /// Adds a slot's new data, and returns the backlogs.
    pub fn arrive(&mut self, slot: u64) -> Vec<u64> {
        for queue in &mut self.users {
            let Some(mean) = self.slots_between_files else {
                queue.backlog = FULL;
                continue;
            };
            while queue.next_file < (slot + 1) as f64 {
                queue.next_file += mean * queue.arrivals.sample::<f64, _>(Exp1);
                queue.backlog = queue.backlog.saturating_add(self.file_bits);
                queue.files.push_back(slot);
            }
        }
        self.users.iter().map(|queue| queue.backlog).collect()
    }

    /// Counts a slot, before its deliveries, for each user who has anything to receive.
    pub fn count_busy(&mut self, slot: u64) {
        for queue in &mut self.users {
            let has_file = queue.files.front().is_some_and(|&since| since <= slot);
            queue.tally.busy_slots += u64::from(has_file || self.slots_between_files.is_none());
        }
    }

    /// Returns the bits that there were. The rest of the block is padding.
    pub fn take(&mut self, user: usize, bits: u64) -> u64 {
        let taken = bits.min(self.users[user].backlog);
        self.users[user].backlog -= taken;
        taken
    }

    pub fn put_back(&mut self, user: usize, bits: u64) {
        self.users[user].backlog += bits;
    }

    pub fn deliver(&mut self, slot: u64, user: usize, bits: u64) {
        let (queue, counts) = (&mut self.users[user], slot >= self.warm_up);
        let mut end_wait = |since: u64| {
            if counts {
                count(&mut self.delays, (slot + 1).saturating_sub(since));
            }
        };
        queue.tally.bits += if counts { bits } else { 0 };
        if self.slots_between_files.is_some() {
            queue.received += bits;
            let finished = (queue.received / self.file_bits) as usize;
            queue.received %= self.file_bits;
            queue.files.drain(..finished).for_each(end_wait);
        } else if bits > 0 && queue.waits_since <= slot {
            end_wait(core::mem::replace(&mut queue.waits_since, slot + 1));
        }
    }

    /// Adds the users and their delays. A wait that has not ended by `now` counts with its length so far.
    pub fn report(&self, now: u64, figures: &mut Figures) {
        figures.delays.clone_from(&self.delays);
        for queue in self.users.iter().filter(|_| now > self.warm_up) {
            let open = (self.slots_between_files.is_none() && queue.waits_since < now).then_some(&queue.waits_since);
            queue.files.iter().chain(open).for_each(|since| count(&mut figures.delays, now.saturating_sub(*since)));
            figures.unfinished_files += queue.files.len() as u64;
            figures.users.push(queue.tally);
        }
    }
}

fn count(histogram: &mut Vec<u64>, slots: u64) {
    histogram.resize(histogram.len().max(slots as usize + 1), 0);
    histogram[slots as usize] += 1;
}
