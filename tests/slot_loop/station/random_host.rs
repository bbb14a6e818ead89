//! A host that keeps its own queues, through stalls, late slots, lost ACKs and users who come and go.

use std::sync::atomic::Ordering::SeqCst;

use rsma::runtime::SubmitError;
use rsma::station::{Fate, Feedback, StationCell};

use super::{SOUNDING_NOISE, USERS, WorkerClock, bits, channel, draw, settings, start_workers, user_settings};
use crate::heap::{COUNTED, HEAP_CALLS};
use crate::rig::PERIOD;

/// What the host's own MAC knows of a user.
#[derive(Clone, Copy, Default)]
struct Queue {
    offered: u64,
    queued: u64,
    delivered: u64,
    given_up: u64,
    /// Each process's last new data indicator, payload and attempt.
    processes: [Option<(bool, u64, u8)>; 16],
}

struct Host {
    seed: u64,
    queues: [Queue; USERS],
    /// A slot, a user, whether the block is common, and its payload.
    unanswered: Vec<(u64, usize, bool, u64)>,
    /// The private and the common blocks that were fetched.
    blocks: [u64; 2],
}

impl Host {
    fn once_in(&mut self, times: u64) -> bool {
        draw(&mut self.seed, times) == 0
    }

    fn request(&mut self, cell: &mut StationCell, slot: u64) {
        if self.once_in(8) {
            return cell.skip(slot, 1).unwrap();
        }
        (0..USERS).for_each(|user| cell.set_backlog(user, self.queues[user].queued).unwrap());
        // An overdue part of a common block returns to the queue. The request that finds no room times nothing out.
        match cell.request_symbols(slot, if self.once_in(6) { 6 } else { 14 }) {
            Err(error) => assert_eq!(error, SubmitError::QueueFull),
            Ok(()) => self.unanswered.retain(|&(sent, user, common, payload)| {
                let is_overdue = slot - sent > settings().ack_timeout;
                self.queues[user].queued += if is_overdue && common { payload } else { 0 };
                !is_overdue
            }),
        }
    }

    fn fetch(&mut self, cell: &mut StationCell, slot: u64) {
        let schedule = cell.fetch(slot);
        schedule.given_up().iter().for_each(|block| self.queues[block.user].given_up += block.bits);
        for block in schedule.blocks() {
            self.blocks[usize::from(block.is_common())] += 1;
            for (&user, &payload) in block.users().iter().zip(block.bits()) {
                let queue = &mut self.queues[user];
                if block.is_new() {
                    queue.queued = queue.queued.checked_sub(payload).expect("a block holds only what was queued");
                }
                if !block.is_common() {
                    let now = (block.ndi(), payload, block.attempt());
                    match queue.processes[usize::from(block.process())].replace(now) {
                        Some((ndi, ..)) if block.is_new() => assert_ne!(ndi, block.ndi()),
                        Some((ndi, payload, attempt)) => assert_eq!((ndi, payload, attempt + 1), now),
                        None => assert!(block.is_new()),
                    }
                }
                self.unanswered.push((slot, user, block.is_common(), payload));
            }
        }
    }

    fn answer(&mut self, cell: &mut StationCell, feedback: Feedback) {
        let index = draw(&mut self.seed, self.unanswered.len() as u64) as usize;
        let (slot, user, common, payload) = self.unanswered.swap_remove(index);
        match cell.feedback(slot, user, feedback, common).unwrap() {
            Fate::Delivered(bits) if bits == payload => self.queues[user].delivered += bits,
            Fate::Requeued(bits) if bits == payload => self.queues[user].queued += bits,
            fate => assert!(fate == Fate::Retransmit || fate == Fate::GivenUp(payload)),
        }
    }

    fn replace(&mut self, cell: &mut StationCell, user: usize) {
        let (status, queue) = (cell.remove_user(user).unwrap(), std::mem::take(&mut self.queues[user]));
        assert_eq!((status.delivered_bits, status.given_up_bits), (queue.delivered, queue.offered - queue.delivered));
        self.unanswered.retain(|block| block.1 != user);
        cell.add_user(user, user_settings()).unwrap();
    }

    fn stormy_slot(&mut self, cell: &mut StationCell, clock: &WorkerClock, slot: u64, lookahead: u64) {
        let user = draw(&mut self.seed, USERS as u64) as usize;
        if self.once_in(60) {
            self.replace(cell, user);
        }
        let arrived = draw(&mut self.seed, 2) * 8 * draw(&mut self.seed, 5000);
        self.queues[user].offered += arrived;
        self.queues[user].queued += arrived;
        cell.set_backlog(user, self.queues[user].queued).unwrap();
        assert!(matches!(cell.sound(slot, user, &channel(user), SOUNDING_NOISE), Ok(()) | Err(SubmitError::QueueFull)));
        cell.set_noise(user, 1.0).unwrap();
        while !self.unanswered.is_empty() && !self.once_in(3) {
            let answers = [Feedback::Ack, Feedback::Ack, Feedback::Ack, Feedback::Nack, Feedback::Dtx];
            let feedback = answers[draw(&mut self.seed, 5) as usize];
            self.answer(cell, feedback);
        }
        let is_held = self.once_in(if clock.holds.load(SeqCst) { 2 } else { 15 });
        clock.holds.store(is_held, SeqCst);
        if !self.once_in(12) {
            self.request(cell, slot);
        }
        if !is_held && !self.once_in(10) {
            cell.flush().unwrap();
        }
        if slot >= lookahead && !self.once_in(12) {
            self.fetch(cell, slot - lookahead);
        }
    }
}

/// Returns how often the host and the worker touched the heap.
fn run(seed: u64, lookahead: u64, counts_heap: bool) -> usize {
    const STORMY: u64 = 300;
    /// After the storm, the host discards what a queue holds beyond this.
    const LONGEST_CALM: u64 = 8000;
    let (mut cell, clock) = start_workers(settings(), lookahead as usize, 1 + lookahead as usize % 2);
    let _released_on_failure = super::Held(clock.clone());
    let _never_drained = cell.telemetry(4);
    let mut host = Host { seed, queues: Default::default(), unanswered: Vec::with_capacity(1000), blocks: [0; 2] };
    let before = HEAP_CALLS.load(SeqCst);
    clock.counts_heap.store(counts_heap, SeqCst);
    COUNTED.set(counts_heap);

    (0..USERS).for_each(|user| cell.add_user(user, user_settings()).unwrap());
    let mut slot = 0;
    // After the storm, every slot is on time and every answer an ACK, until all the queues are empty.
    while slot < STORMY || (0..USERS).any(|user| bits(&cell, user)[..2] != [0, 0]) {
        assert!(slot < 10 * STORMY, "seed {seed}: some bits are stuck");
        clock.time.set(slot * PERIOD);
        if slot < STORMY {
            host.stormy_slot(&mut cell, &clock, slot, lookahead);
        } else {
            clock.holds.store(false, SeqCst);
            cell.flush().unwrap();
            cell.sound(slot, slot as usize % USERS, &channel(slot as usize % USERS), SOUNDING_NOISE).unwrap();
            for (user, queue) in host.queues.iter_mut().enumerate().filter(|(_, queue)| queue.queued > LONGEST_CALM) {
                (queue.offered, queue.queued) = (queue.offered - queue.queued + LONGEST_CALM, LONGEST_CALM);
                cell.set_backlog(user, queue.queued).unwrap();
            }
            host.request(&mut cell, slot);
            cell.flush().unwrap();
            host.fetch(&mut cell, slot);
            (0..host.unanswered.len()).for_each(|_| host.answer(&mut cell, Feedback::Ack));
        }
        for (user, queue) in host.queues.iter().enumerate() {
            let found = bits(&cell, user);
            assert_eq!((found[0], found[2], found.iter().sum()), (queue.queued, queue.delivered, queue.offered));
        }
        slot += if host.once_in(50) { 6 } else { 1 };
    }
    clock.holds.store(false, SeqCst);
    host.fetch(&mut cell, slot);
    cell.flush().unwrap();
    std::hint::black_box((cell.counts(), cell.mean_work_ns(), cell.withdraw(slot), cell.is_ready(slot)));
    clock.counts_heap.store(false, SeqCst);
    COUNTED.set(false);
    let heap_calls = HEAP_CALLS.load(SeqCst) - before;

    assert!(host.queues.iter().all(|queue| queue.delivered + queue.given_up == queue.offered), "seed {seed}");
    clock.time.set((slot + lookahead) * PERIOD + 1);
    let counts = cell.finish();
    assert_eq!(counts.slots() + counts.idle, slot);
    assert!(
        host.blocks[0] > 50 && host.blocks[1] > 0 && counts.on_time > 100 && counts.dropped > 10,
        "{:?} {counts:?}",
        host.blocks
    );
    heap_calls
}

#[test]
fn every_bit_is_delivered_or_given_up_whatever_slots_are_missed() {
    (0..6).for_each(|seed| _ = run(seed, seed % 3, false));
}

#[test]
fn no_call_touches_the_heap() {
    let _alone = crate::allocation::COUNTING.lock();
    assert_eq!(run(7, 2, true), 0);
}
