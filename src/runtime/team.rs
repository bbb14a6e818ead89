//! Shares the items of a loop between a thread and its pinned helpers.
//!
//! Each thread claims the next item with a compare-and-swap. The leader takes every item that no helper has claimed, so
//! a helper that is asleep or stalled delays only the one item that it holds.

use std::hint::spin_loop;
use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};
use std::thread::{self, JoinHandle};
use std::vec::Vec;

use super::handle::set_up_thread;
use super::placement::CpuReservation;
use super::{Placement, SetupError, Waiting, Warning, os};

/// The most items that are on offer at once.
pub(crate) const BATCH: usize = 16;
/// A hybrid helper spins for this long after an item, which covers the serial steps between a slot's loops.
const SPIN_NS: u64 = 200_000;

/// Runs the item with an index, in a thread's scratch space.
type Job<'a, S> = &'a (dyn Fn(usize, &mut S) + Sync);

#[derive(Default)]
struct Shared {
    /// Points to a [`Job`] on the leader's stack. It is valid while `unfinished` is not zero.
    job: AtomicPtr<()>,
    /// How many of its items nobody has claimed. Whoever lowers it from n has item n − 1.
    unclaimed: AtomicUsize,
    /// How many are not done, claimed or not.
    unfinished: AtomicUsize,
    has_panicked: AtomicBool,
    stop: AtomicBool,
    helpers_ns: AtomicU64,
}

impl Shared {
    fn claim(&self) -> Option<Claim<'_>> {
        let before = self.unclaimed.fetch_update(AcqRel, Relaxed, |count| count.checked_sub(1)).ok()?;
        Some(Claim { shared: self, index: before - 1 })
    }
}

/// An item that is being run. It is finished when dropped, even by a panic.
struct Claim<'a> {
    shared: &'a Shared,
    index: usize,
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.shared.has_panicked.store(true, Relaxed);
        }
        self.shared.unfinished.fetch_sub(1, Release);
    }
}

/// A job on offer. Dropping it, even by a panic, waits until no helper uses the job.
struct Offer<'a>(&'a Shared);

impl Drop for Offer<'_> {
    fn drop(&mut self) {
        while self.0.claim().is_some() {}
        while self.0.unfinished.load(Acquire) != 0 {
            spin_loop();
        }
    }
}

/// The calling thread and any helpers, each with a scratch space `S`. Dropping it joins the helpers.
pub(crate) struct Team<S> {
    scratch: S,
    shared: Arc<Shared>,
    helpers: Vec<(JoinHandle<()>, CpuReservation)>,
}

impl<S: Send + 'static> Team<S> {
    pub fn new(scratch: S) -> Self {
        Self { scratch, shared: Arc::default(), helpers: Vec::new() }
    }

    /// Starts a helper on a CPU. Returns what of its set-up did not take effect.
    pub fn add_helper(
        &mut self,
        mut scratch: S,
        reservation: CpuReservation,
        priority: Option<u8>,
        waiting: Waiting,
    ) -> Result<Vec<Warning>, SetupError> {
        let (cpu, is_shared, shared) = (reservation.cpu, reservation.shared, Arc::clone(&self.shared));
        let placement = Placement::of_worker(cpu, priority)?;
        let (report, reports) = crossbeam_channel::bounded(1);
        let run = move || {
            set_up_thread(placement, waiting, report);
            let spin_ns = match waiting {
                _ if is_shared => 0,
                Waiting::Sleep => 0,
                Waiting::Spin if !os::is_real_time() => u64::MAX,
                Waiting::Spin | Waiting::Hybrid => SPIN_NS,
            };
            help(&shared, &mut scratch, spin_ns);
        };
        let thread = thread::Builder::new().name(format!("rsma-helper-{cpu}")).spawn(run).map_err(SetupError::Spawn)?;
        self.helpers.push((thread, reservation));
        let mut warnings: Vec<_> = reports.recv().unwrap_or_default();
        warnings.extend((is_shared && !warnings.contains(&Warning::NotPinned(cpu))).then_some(Warning::SharedCpu(cpu)));
        Ok(warnings)
    }

    /// Its threads, with the caller's.
    pub fn len(&self) -> usize {
        1 + self.helpers.len()
    }

    /// All the time that the helpers have spent on items.
    pub fn helpers_ns(&self) -> u64 {
        self.shared.helpers_ns.load(Relaxed)
    }

    /// Runs `work` on each item, in any order and on any of the threads, and returns when all are done.
    pub fn for_each<T: Send>(&mut self, mut items: impl Iterator<Item = T>, work: impl Fn(&mut T, &mut S) + Sync) {
        loop {
            let mut batch: heapless::Vec<T, BATCH> = items.by_ref().take(BATCH).collect();
            let (len, first) = (batch.len(), AtomicPtr::new(batch.as_mut_ptr()));
            self.run(len, &|index, scratch| {
                // SAFETY: `run` gives each index under `len` to one call, and returns only after all of them. Until then
                // nothing else uses the batch, and its items are `Send`.
                work(unsafe { &mut *first.load(Relaxed).add(len - 1 - index) }, scratch);
            });
            if len < BATCH {
                return;
            }
        }
    }

    fn run(&mut self, len: usize, job: Job<'_, S>) {
        if self.helpers.is_empty() || len <= 1 {
            return (0..len).rev().for_each(|index| job(index, &mut self.scratch));
        }
        let (shared, offer) = (&*self.shared, Offer(&self.shared));
        shared.job.store((&raw const job).cast_mut().cast(), Relaxed);
        shared.unfinished.store(len, Relaxed);
        shared.unclaimed.store(len, Release);
        self.helpers.iter().take(len - 1).for_each(|(helper, _)| helper.thread().unpark());
        while let Some(claim) = shared.claim() {
            job(claim.index, &mut self.scratch);
        }
        drop(offer);
        // Only a bug gets here. It ends the leader as it would have had the leader run that item.
        assert!(!shared.has_panicked.load(Relaxed), "a helper has panicked");
    }
}

impl<S> Drop for Team<S> {
    fn drop(&mut self) {
        self.shared.stop.store(true, Relaxed);
        for (helper, _reservation) in self.helpers.drain(..) {
            helper.thread().unpark();
            // A panic has been reported already, by the panic hook and by `run`.
            let _ = helper.join();
        }
    }
}

fn help<S>(shared: &Shared, scratch: &mut S, spin_ns: u64) {
    let mut idle_since_ns = os::now_ns();
    while !shared.stop.load(Relaxed) {
        let now_ns = os::now_ns();
        if let Some(claim) = shared.claim() {
            // SAFETY: the claim has acquired the pointer that `run` stored for this item's job, whose scratch type is the
            // team's. `run` neither returns nor unwinds until the claim is dropped.
            let job = unsafe { *shared.job.load(Relaxed).cast::<Job<'_, S>>() };
            job(claim.index, scratch);
            idle_since_ns = os::now_ns();
            shared.helpers_ns.fetch_add(idle_since_ns - now_ns, Relaxed);
        } else if now_ns - idle_since_ns < spin_ns {
            spin_loop();
        } else {
            thread::park();
            idle_since_ns = os::now_ns();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::sync::Barrier;

    use super::*;

    /// Each thread's scratch is its number.
    fn team(helpers: usize) -> Team<usize> {
        let mut team = Team::new(0);
        for helper in 1..=helpers {
            team.add_helper(helper, CpuReservation::new(None), None, Waiting::Sleep).unwrap();
        }
        team
    }

    #[test]
    fn every_item_is_run_once_however_many_there_are() {
        for mut team in [team(0), team(2)] {
            for len in (0..=3 * BATCH).cycle().take(2000) {
                let mut runs = vec![0; len];
                team.for_each(runs.iter_mut(), |runs, _| **runs += 1);
                assert_eq!(runs, vec![1; len]);
            }
        }
    }

    #[test]
    fn each_thread_has_its_own_scratch() {
        let (barrier, mut threads) = (Barrier::new(3), [9; 3]);
        team(2).for_each(threads.iter_mut(), |thread, scratch| {
            barrier.wait();
            **thread = *scratch;
        });
        threads.sort_unstable();
        assert_eq!(threads, [0, 1, 2]);
    }

    #[test]
    fn a_panic_on_either_thread_reaches_the_leader_once_the_other_is_done() {
        for faulty in 0..2 {
            let (barrier, is_done, mut team) = (Barrier::new(2), AtomicBool::new(false), team(1));
            let work = |_: &mut i32, thread: &mut usize| {
                barrier.wait();
                assert_ne!(*thread, faulty);
                thread::sleep(std::time::Duration::from_millis(20));
                is_done.store(true, Relaxed);
            };
            assert!(catch_unwind(AssertUnwindSafe(|| team.for_each(0..2, work))).is_err());
            assert!(is_done.load(Relaxed));
        }
    }
}
