//! Which starts each effort tries, and for how long.

use super::starts::{Members, Start};
use crate::{Effort, Objective, Settings};

const fn start(members: Members, dropped: u8, private_share: f32) -> Start {
    Start { members, dropped, private_share, scattered: false }
}

const fn scattered(members: Members, dropped: u8, private_share: f32) -> Start {
    Start { scattered: true, ..start(members, dropped, private_share) }
}

/// The order in which a cold search tries the kinds of start. It opens with one that needs no other's result, and puts
/// the sum rate's, which costs a search of its own, past the end of the shortest list.
const KINDS: [Members; 8] = [
    Members::Strongest,
    Members::Others,
    Members::Everyone,
    Members::SumRate,
    Members::Drawn,
    Members::Swap(0),
    Members::Swap(1),
    Members::Swap(2),
];
/// The private streams' share of the power in most starts, and in every third, which is near multicast.
const EVEN_SPLIT: f32 = 0.5;
const MOSTLY_COMMON: f32 = 0.05;

/// Goes round the [`KINDS`]. The first two are the greedy choice and its complement, and the rest differ in the common
/// beam's phases too. Those before the first swap leave `dropped` users to the common stream, and the others none.
const fn cold_starts<const N: usize>(mut dropped: u8) -> [Start; N] {
    let mut starts = [start(Members::Everyone, 0, 0.0); N];
    let mut n = 0;
    while n < N {
        let (members, share) = (KINDS[n % KINDS.len()], if n % 3 == 2 { MOSTLY_COMMON } else { EVEN_SPLIT });
        if matches!(members, Members::Swap(_)) {
            dropped = 0;
        }
        starts[n] = Start { scattered: n >= 2, ..start(members, dropped, share) };
        n += 1;
    }
    starts
}

/// With three antennas or more for each user, few optima compete, and everyone has room for a private stream.
const UNDERLOADED: [Start; 3] = cold_starts(0);
const LOADED: [Start; 5] = cold_starts(1);
/// With more users than antennas there are many more local optima, and they take longer to tell apart.
const OVERLOADED: [Start; 12] = cold_starts(1);
/// Starts of every kind, for the searches that go round and round them. Only the first needs the sum rate's solution.
const VARIED: [Start; 12] = [
    start(Members::SumRate, 0, 0.3),
    start(Members::Strongest, 1, 0.02),
    scattered(Members::Drawn, 0, 0.5),
    start(Members::Others, 1, 0.9),
    start(Members::Strongest, 0, 0.02),
    scattered(Members::Everyone, 0, 0.02),
    scattered(Members::Incumbent, 0, 0.0),
    start(Members::Swap(1), 0, 0.05),
    start(Members::Weakest, 1, 0.02),
    start(Members::Swap(2), 0, 0.5),
    scattered(Members::Incumbent, 0, 0.0),
    start(Members::Strongest, 2, 0.3),
];

/// One pass over some starts, the rounds among the leaders, and the polish of the first.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    pub(super) starts: &'static [Start],
    /// Positions in the endless repetition of `starts`. Each repetition draws other users and phases.
    pub(super) first: usize,
    pub(super) count: usize,
    /// Iterations for each start.
    pub(super) screening: u32,
    /// How many leaders go on in each round, and for how many iterations.
    pub(super) rounds: &'static [(usize, u32)],
    /// The most further iterations for the first leader.
    pub(super) polish: u32,
    /// The polish stops at this [`residual`](super::iterate::Progress::residual).
    pub(super) tolerance: f32,
}

#[derive(Clone, Copy)]
pub(in crate::solver) struct Plan {
    pub(super) antennas: usize,
    users: usize,
    objective: Objective,
    effort: Effort,
    pub(super) max_iterations: u32,
}

impl Plan {
    pub(in crate::solver) fn new(settings: &Settings, objective: Objective, antennas: usize, users: usize) -> Self {
        let max_iterations = settings.max_iterations.unwrap_or(u32::MAX).max(1);
        Self { antennas, users, objective, effort: settings.effort, max_iterations }
    }

    /// It leaves out the start at position 0, which goes before the sum rate's search.
    pub(super) fn cold(&self) -> Stage {
        // Power grows exponentially with rate, so it shows a poor choice of optimum several times as much.
        let extra = u32::from(self.objective == Objective::MinPower);
        let (starts, screening, rounds, polish): (&[_], _, &[_], _) = if self.users > self.antennas {
            (&OVERLOADED, 5 + extra, &[(4, 5), (2, 6)], 24)
        } else if 3 * self.users > self.antennas {
            (&LOADED, 3 + extra, &[(3, 3)], 12 + 6 * extra)
        } else {
            (&UNDERLOADED, 3, &[(2, 3)], 24)
        };
        Stage { starts, first: 1, count: starts.len() - 1, screening, rounds, polish, tolerance: 2e-5 }
    }

    /// A tracked solution meets one fresh start in each slot, in turn. The sum rate's is at position 0.
    pub(super) fn tracking(&self, slot: usize) -> Stage {
        let first = 1 + slot % (VARIED.len() - 1);
        Stage { starts: &VARIED, first, count: 1, rounds: &[(2, 3)], polish: 12, ..self.cold() }
    }

    /// What [`Effort::Best`] adds to either.
    pub(super) fn thorough(&self) -> Option<Stage> {
        (self.effort == Effort::Best).then_some(Stage {
            starts: &VARIED,
            first: 0,
            count: 5 * VARIED.len(),
            screening: 20,
            rounds: &[(4, 16), (4, 16), (2, 32)],
            polish: 120,
            tolerance: 1e-7,
        })
    }

    /// With more users than antennas, the best set of them changes so often that a tracked slot needs it too.
    pub(in crate::solver) fn needs_sum_rate(&self, is_tracked: bool) -> bool {
        let is_listed = self.cold().starts.iter().any(|start| start.members == Members::SumRate);
        self.effort == Effort::Best || if is_tracked { self.users > self.antennas } else { is_listed }
    }
}
