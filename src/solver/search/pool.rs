//! Runs a stage's starts in the lanes of one vector.
//!
//! A lane takes the next start as soon as its own stops, whichever subband that belongs to. So a
//! quick subband never waits for a slow one, and a lone subband spreads its starts over the lanes.
//! Lanes never interact, so a start's result does not depend on the others.

use super::Subband;
use super::stage::Stage;
use crate::simd::{Lanes, MAX_LANES, Moves, Record, record, set_bits};
use crate::solver::budget::Cutoff;
use crate::solver::kernel::evaluation::Evaluation;
use crate::solver::kernel::gram::Block;
use crate::solver::kernel::{Hermitian, Point, Problem};

record! {
    struct Progress<V> {
        iterations: V,
        rate: V,
        best_rate: V,
        damping: V,
        /// A start that cannot reach this rate is given up.
        incumbent_rate: V,
        tolerance: V,
    }
}

record! {
    struct Pool<V, const K> {
        problem: Problem<V, K>,
        point: Point<V, K>,
        best: Point<V, K>,
        progress: Progress<V>,
    }
}

/// A start: a subband of the window, and a place in the stage.
#[derive(Clone, Copy)]
struct Job {
    subband: usize,
    rank: usize,
}

impl<V: Lanes, const K: usize> Pool<V, K> {
    /// `subbands` are the lanes of `blocks`, in order.
    pub(in crate::solver) fn run(
        &mut self,
        stage: &Stage,
        blocks: &[Block<V, K>],
        subbands: &mut [Subband<K>],
        scratch: &mut Hermitian<V, K>,
        cutoff: &Cutoff<'_>,
    ) {
        let mut next = Job { subband: 0, rank: 0 };
        let mut jobs = [Job { subband: usize::MAX, rank: 0 }; MAX_LANES];
        let (mut busy, mut start) = (0u32, bytemuck::Zeroable::zeroed());
        let mut expired = cutoff.has_passed();
        while !expired {
            // Starts come in the order of their subbands, so those of one block are loaded together.
            let (mut block, mut moves) = (None, Moves::none());
            for lane in set_bits(!busy & ((1 << V::COUNT) - 1)) {
                let Some((job, subband)) = next_job(stage, subbands, &mut next, &mut start) else { break };
                let held = core::mem::replace(&mut jobs[lane % MAX_LANES], job);
                if held.subband != job.subband {
                    if block != Some(job.subband / V::COUNT) {
                        self.load(blocks, block, &moves);
                        (block, moves) = (Some(job.subband / V::COUNT), Moves::none());
                    }
                    moves.add(lane, job.subband);
                }
                self.point.write_lane(lane, &start);
                let incumbent_rate = if subband.incumbent.exists { subband.incumbent.rate } else { 0.0 };
                let tolerance = stage.tolerance(subband);
                let progress = Progress {
                    iterations: 0.0,
                    rate: -1.0,
                    best_rate: -1.0,
                    damping: stage.max_step,
                    incumbent_rate,
                    tolerance,
                };
                self.progress.write_lane(lane, &progress);
                busy |= 1 << lane;
            }
            self.load(blocks, block, &moves);
            if busy == 0 {
                break;
            }
            let (stopped, converged) = V::vectorize(
                #[inline(always)]
                || self.iterate(stage, scratch),
            );
            expired = cutoff.has_passed();
            for lane in set_bits(if expired { busy } else { busy & stopped }) {
                let job = jobs[lane % MAX_LANES];
                if let Some(subband) = subbands.get_mut(job.subband) {
                    self.retire(lane, job.rank, converged >> lane & 1 == 1, subband);
                    subband.cut_short |= stopped >> lane & 1 == 0;
                }
            }
            busy &= !stopped;
        }
        for (index, subband) in subbands.iter_mut().enumerate() {
            subband.cut_short |= index >= next.subband;
            subband.end_stage();
        }
    }

    fn load(&mut self, blocks: &[Block<V, K>], block: Option<usize>, moves: &Moves<V>) {
        if let Some(block) = block.and_then(|block| blocks.get(block)) {
            V::vectorize(
                #[inline(always)]
                || self.problem.take_lanes(&block.problem, moves),
            );
        }
    }

    /// One iteration in every lane. Returns the lanes that have stopped, and those of them that have converged.
    #[inline(always)]
    fn iterate(&mut self, stage: &Stage, scratch: &mut Hermitian<V, K>) -> (u32, u32) {
        let (Self { problem, point, best, progress }, limits) = (self, &stage.limits);
        let mut evaluation = Evaluation::new(problem, point, stage.impairments, scratch);
        let rate = evaluation.score(problem, point, stage.with_common);
        best.merge(rate.gt(progress.best_rate), point);
        progress.best_rate = rate.max(progress.best_rate);
        progress.iterations += V::one();

        let change = rate - core::mem::replace(&mut progress.rate, rate);
        // The two factors multiply to less than 1, so a see-saw dies down.
        let factor = V::select(change.lt(V::zero()), V::splat(0.75), V::splat(1.25));
        progress.damping = (progress.damping * factor).min(V::splat(stage.max_step));
        let predicted_gain =
            evaluation.advance(&problem.users, point, stage.with_common, progress.damping) / progress.damping;

        let converged = !predicted_gain.gt(rate * progress.tolerance);
        let pruned =
            progress.best_rate.add_product(predicted_gain, V::splat(limits.optimism)).lt(progress.incumbent_rate);
        let exhausted = !progress.iterations.lt(V::splat(limits.iterations as f32));
        (V::mask_bits(converged | pruned | exhausted), V::mask_bits(converged))
    }

    fn retire(&self, lane: usize, rank: usize, converged: bool, subband: &mut Subband<K>) {
        subband.iterations += self.progress.iterations.lane(lane) as u32;
        let rate = self.progress.best_rate.lane(lane);
        if subband.incumbent.yields_to(rate, rank) && subband.challenger.yields_to(rate, rank) {
            let challenger = &mut subband.challenger;
            self.best.read_lane(lane, &mut challenger.point);
            (challenger.rate, challenger.rank, challenger.converged, challenger.exists) = (rate, rank, converged, true);
        }
    }
}

/// Finds the first start from `next` on.
fn next_job<'a, const K: usize>(
    stage: &Stage,
    subbands: &'a [Subband<K>],
    next: &mut Job,
    start: &mut Point<f32, K>,
) -> Option<(Job, &'a Subband<K>)> {
    loop {
        let subband = subbands.get(next.subband)?;
        match subband.usable.then(|| stage.start(subband, next.rank, start)).flatten() {
            Some(rank) => {
                next.rank = rank + 1;
                return Some((Job { subband: next.subband, rank }, subband));
            }
            None => *next = Job { subband: next.subband + 1, rank: 0 },
        }
    }
}
