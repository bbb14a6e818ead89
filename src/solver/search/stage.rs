//! The starts that a stage tries on a subband.

use core::f32::consts::LN_2;

use super::Subband;
use super::starts::{SHARED_PRIVATE_POWER, Split, scatter_phases, serve, served_set};
use crate::solver::kernel::user_sets::{SHORTLIST_LEN, Shortlist};
use crate::solver::kernel::{Impairments, Point, Users};

/// The shortlisted sets that real-time effort considers.
pub(super) const REALTIME_SETS: usize = 3;
/// The rank of [`Shortlist::shared_set`], after the shortlist.
const SHARED_RANK: usize = 2 * SHORTLIST_LEN;
/// The rank of the [`superposed_user`], which is the last.
const SUPERPOSED_RANK: usize = SHARED_RANK + 1;
/// The [`shortfall`] past which a set is not tried.
const LONGLIST_SHORTFALL: f32 = 0.9;
/// The same in real time, behind an incumbent without a common stream, and behind one with it. The scores leave the
/// common stream out, so they are less of a guide there.
const PRIVATE_SHORTFALL: f32 = 0.1;
const SHARED_SHORTFALL: f32 = 0.15;
/// Without a common stream a set's score is its rate, but for this factor that better powers can add.
const MAX_POWER_GAIN: f32 = 1.03;
/// A tracked point goes on converging in the slots that follow, so its tolerance is this many times looser.
const TRACKED_TOLERANCE_FACTOR: f32 = 8.0;
/// The multicast problem has local optima that differ in the users' phases. This many random ones are tried.
const PHASE_STARTS: usize = 6;
/// The sets that [`Starts::MostlyCommon`] takes. For two users, that is all of them.
const MOSTLY_COMMON_SETS: usize = 3;

/// Where a stage's starts come from.
#[derive(Clone, Copy)]
pub(super) enum Starts {
    /// The last slot's point if there is one, or else the shortlist's best set. Spare lanes take more of the shortlist.
    Lead,
    /// The rest of the shortlist, as far as it could matter.
    RunnersUp,
    /// The sets that the long searches found.
    Longlist,
    /// The first of those, with most of the power on the common stream, and λ spread over alike users.
    MostlyCommon,
    /// The incumbent's set with one user added or dropped.
    AddOrDrop,
    /// The same, where the last stage changed the incumbent.
    AddOrDropIfImproved,
    /// The incumbent's set with one user exchanged for another.
    Swap,
    /// The incumbent with other common beams.
    Phases,
    /// The incumbent itself.
    Resume,
}

/// When a start stops.
#[derive(Clone, Copy)]
pub(in crate::solver) struct StoppingRule {
    /// A start has converged when its predicted gain is this fraction of its rate.
    pub(super) tolerance: f32,
    /// A start is pruned if this many times its predicted gain would not beat the incumbent.
    pub(super) prune_factor: f32,
    pub(super) iterations: u32,
}

/// Starts that run together, under one stopping rule.
#[derive(Clone, Copy)]
pub(in crate::solver) struct Stage {
    pub(super) starts: Starts,
    pub(super) with_common: bool,
    pub(super) impairments: Option<Impairments>,
    pub(super) stop: StoppingRule,
    /// The fraction of a full change of power that one iteration may make.
    pub(super) max_step: f32,
    /// Whether the moves take the [augmented](crate::solver::kernel::augmentation) multipliers.
    pub(super) augmented: bool,
    /// The number of starts that the lead stage takes for each subband.
    pub(super) lanes_per_subband: usize,
}

/// A set from a list, and how it is to be served.
struct Listed {
    set: u32,
    split: Split,
    score: f32,
}

/// How far a score falls short of the list's best, in units of one user's rate.
fn shortfall(list: &Shortlist<f32>, score: f32) -> f32 {
    (1.0 - score / list.score[0]) * list.set[0].to_bits().count_ones() as f32
}

/// Ranks run through the sets, and through the splits within each set.
fn listed(list: &Shortlist<f32>, rank: usize, with_common: bool) -> Option<Listed> {
    let (place, split) =
        if with_common { (rank / 2, [Split::Shared, Split::Private][rank % 2]) } else { (rank, Split::Private) };
    let (set, score) = (list.set.get(place)?.to_bits(), *list.score.get(place)?);
    (score > 0.0 || rank == 0).then_some(Listed { set, split, score })
}

impl Stage {
    pub(super) fn tolerance<const K: usize>(&self, subband: &Subband<K>) -> f32 {
        let tracked = subband.skips_cold_search() && matches!(self.starts, Starts::Lead | Starts::RunnersUp);
        self.stop.tolerance * if tracked { TRACKED_TOLERANCE_FACTOR } else { 1.0 }
    }

    /// Writes the subband's first start whose rank is at least `from`, and returns that rank.
    pub(super) fn start<const K: usize>(
        &self,
        subband: &Subband<K>,
        from: usize,
        point: &mut Point<f32, K>,
    ) -> Option<usize> {
        let Subband { users, incumbent, .. } = subband;
        let with_common = self.with_common && users.least_private_power < 1.0;
        let servable = |user: usize| users.weight.get(user).is_some_and(|&weight| weight > 0.0);
        let (rank, set, split) = match self.starts {
            Starts::Resume | Starts::Lead if from == 0 && (incumbent.exists || subband.has_warm_start()) => {
                *point = incumbent.point;
                if !with_common {
                    point.private_power = 1.0;
                }
                return Some(0);
            }
            Starts::Resume => return None,
            Starts::Lead if from >= self.lanes_per_subband => return None,
            Starts::Lead => {
                let Listed { set, split, .. } =
                    listed(&subband.shortlist, from - usize::from(subband.has_warm_start()), with_common)?;
                (from, set, split)
            }
            Starts::RunnersUp => runner_up(
                subband,
                from.max(self.lanes_per_subband - usize::from(subband.has_warm_start())),
                with_common,
            )?,
            Starts::Longlist => {
                let start = listed(&subband.longlist, from, with_common)
                    .filter(|start| shortfall(&subband.longlist, start.score) < LONGLIST_SHORTFALL)?;
                (from, start.set, start.split)
            }
            Starts::MostlyCommon if !with_common || from >= MOSTLY_COMMON_SETS => return None,
            Starts::MostlyCommon => (from, listed(&subband.longlist, from, false)?.set, Split::MostlyCommon),
            Starts::AddOrDropIfImproved if !subband.improved => return None,
            Starts::AddOrDrop | Starts::AddOrDropIfImproved => {
                let incumbent_set = served_set(&incumbent.point);
                let user = (from..K).find(|&user| servable(user) && incumbent_set != 1 << user)?;
                (user, incumbent_set ^ 1 << user, Split::Given(incumbent.point.private_power))
            }
            Starts::Swap => {
                let incumbent_set = served_set(&incumbent.point);
                let is_swap = |out: usize, into: usize| {
                    incumbent_set >> out & 1 == 1 && incumbent_set >> into & 1 == 0 && servable(into)
                };
                let rank = (from..K * K).find(|rank| is_swap(rank / K, rank % K))?;
                (rank, incumbent_set ^ 1 << (rank / K) ^ 1 << (rank % K), Split::Given(incumbent.point.private_power))
            }
            Starts::Phases if !with_common || from >= PHASE_STARTS => return None,
            Starts::Phases => {
                *point = incumbent.point;
                point.private_power = point.private_power.min(SHARED_PRIVATE_POWER);
                scatter_phases(from, point);
                return Some(from);
            }
        };
        serve(users, set, split, point);
        if let Split::Given(_) = split {
            (point.common, point.inverse_common_mu) = (incumbent.point.common, incumbent.point.inverse_common_mu);
        }
        Some(rank)
    }
}

/// The next shortlisted start whose score is near enough the best to beat the incumbent.
fn runner_up<const K: usize>(subband: &Subband<K>, from: usize, with_common: bool) -> Option<(usize, u32, Split)> {
    let Subband { shortlist, incumbent, .. } = subband;
    let (incumbent_set, top_set) = (served_set(&incumbent.point), shortlist.set[0].to_bits());
    let incumbent_split = if incumbent.point.private_power < 1.0 { Split::Shared } else { Split::Private };
    if subband.skips_cold_search() {
        // Between cold restarts, only the top set competes with a tracked point.
        return (top_set != incumbent_set && from == 0).then_some((0, top_set, incumbent_split));
    }
    let max_shortfall = if incumbent_split == Split::Private { PRIVATE_SHORTFALL } else { SHARED_SHORTFALL };
    let splits = 1 + usize::from(with_common);
    for rank in from..REALTIME_SETS * splits {
        let start =
            listed(shortlist, rank, with_common).filter(|start| shortfall(shortlist, start.score) <= max_shortfall);
        let Some(Listed { set, split, score, .. }) = start else { break };
        // The incumbent's set is tried with the other split, other sets with its split, and the top set with both.
        let is_untried =
            if set == incumbent_set { split != incumbent_split } else { split == incumbent_split || set == top_set };
        let pruned = split == Split::Private
            && incumbent_split == Split::Shared
            && score * LN_2 * MAX_POWER_GAIN < incumbent.rate;
        if is_untried && !pruned {
            return Some((rank, set, split));
        }
    }
    let shared = shortlist.shared_set.to_bits();
    // A lead that drifted into this set may be far from its best point, so only one that started there counts.
    let is_untried = with_common && shared != 0 && (shared != top_set || subband.has_warm_start());
    if from <= SHARED_RANK && is_untried {
        return Some((SHARED_RANK, shared, Split::Shared));
    }
    if !with_common || from > SUPERPOSED_RANK || !incumbent_set.is_power_of_two() {
        return None;
    }
    let set = 1 << superposed_user(&subband.users)?;
    (set != incumbent_set).then_some((SUPERPOSED_RANK, set, Split::Shared))
}

/// The user with the largest δ_k·f_k, to whom the first unit of power is worth most, unless it has the top weight. Its
/// stream under a common one that carries the top user's data, as in NOMA, can beat serving either alone. The shortlist
/// scores that set without the common stream, and so ranks it low.
fn superposed_user<const K: usize>(users: &Users<f32, K>) -> Option<usize> {
    let worth = |k: usize| users.weight[k] * users.gain[k];
    let user = (0..K).reduce(|best, k| if worth(k) > worth(best) { k } else { best })?;
    (*users.weight.get(user)? < 1.0).then_some(user)
}
