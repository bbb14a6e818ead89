//! Which users get a private stream. The iteration settles the rest, but rarely changes that.
//!
//! A short tabu walk adds or drops one user at a time. It scores a set by its MMSE rates at powers
//! in proportion to the weights, which take only the diagonal of (C_S + diag(ℓ))⁻¹. The sweep
//! operator keeps that inverse up to date, and prices every neighbouring set, in O(K²) a move.

use super::{Hermitian, Impairments, LOADING_RANGE, Problem, TINY};
use crate::simd::{Cx, Lanes, record, rough_log2};

pub(in crate::solver) const SHORTLIST_LEN: usize = 16;
/// A walk adds up the rounding of all its moves, so it needs more loading than one inversion does.
const LEAST_LOADING: f32 = 2e-5;
/// In units of one user's rate.
const CLEAR_LOSS: f32 = 0.2;

record! {
    /// The best sets that a walk has seen, best first. An unused place has a score of zero.
    struct Shortlist<V> {
        /// Bit k is user k.
        set: [V; SHORTLIST_LEN],
        score: [V; SHORTLIST_LEN],
        /// The best set to serve beside a common stream, or no set. Alike users, whom nulling alone
        /// cannot separate, can share that stream. Its score lacks log2 of the common beam's gain.
        shared_set: V,
        shared_score: V,
    }
}

/// A set's MMSE rates, in bits.
#[derive(Clone, Copy)]
struct Estimate<V> {
    weighted_sum: V,
    highest: V,
    members: V,
}

impl<V: Lanes> Estimate<V> {
    /// A user whose weight is zero is no member.
    #[inline(always)]
    fn add(&mut self, weight: V, rate: V) {
        self.weighted_sum = self.weighted_sum.add_product(weight, rate);
        self.highest = rate.only(weight.gt(V::zero())).max(self.highest);
    }
}

impl<V: Lanes> Shortlist<V> {
    /// Returns the set's score, which is zero outside `lanes`.
    #[inline(always)]
    fn consider(&mut self, len: usize, set: V, estimate: Estimate<V>, lanes: V::Mask) -> V {
        // The common stream is decoded under the strongest private one, and a larger set leaves it less power.
        let Estimate { weighted_sum, highest, members } = estimate;
        let shared_score = weighted_sum - highest - members * V::splat(0.25);
        let is_first = self.shared_set.same_bits(V::zero());
        let better = (shared_score.gt(self.shared_score) | is_first) & members.gt(V::one()) & lanes;
        self.shared_set = V::select(better, set, self.shared_set);
        self.shared_score = V::select(better, shared_score, self.shared_score);

        // Rounding on an unusable channel can give NaN.
        let score = weighted_sum.max(V::zero()).only(lanes);
        self.insert(len, set, score);
        score
    }

    #[inline(always)]
    fn insert(&mut self, len: usize, mut set: V, mut score: V) {
        let len = len.min(SHORTLIST_LEN);
        for place in 0..len {
            score = score.only(!set.same_bits(self.set[place]));
        }
        for place in 0..len {
            let (held_set, held_score) = (self.set[place], self.score[place]);
            let exchange = (set ^ held_set) & V::splat_bits(u32::MAX).only(score.gt(held_score));
            (self.set[place], set) = (held_set ^ exchange, set ^ exchange);
            (self.score[place], score) = (score.max(held_score), score.min(held_score));
        }
    }
}

/// Where a walk starts and how long it goes on.
#[derive(Clone, Copy)]
pub(in crate::solver) struct Route {
    /// Start from everyone, not from nobody.
    pub(in crate::solver) from_everyone: bool,
    /// The number of moves in a row that may fail to improve on the walk's best set.
    pub(in crate::solver) patience: usize,
    /// The number of moves for which a dropped user stays out, and an added one stays in.
    pub(in crate::solver) rest_out: usize,
    pub(in crate::solver) rest_in: usize,
    /// Lengthen some of the rests, which keeps a long walk from going in circles.
    pub(in crate::solver) irregular: bool,
    pub(in crate::solver) shortlist_len: usize,
}

struct Walk<'a, V, const K: usize> {
    /// C + diag(loading), swept on the members.
    swept: &'a mut Hermitian<V, K>,
    weight: &'a [V; K],
    loading: [V; K],
    /// The total weight of the set for which the loading is right.
    nominal_weight: V,
    /// The loading that the SNR calls for, over the one in use. Below 1 only at the floor.
    relief: [V; K],
    impairments: Option<Impairments>,
    /// A member's weight, and zero for the others.
    served: [V; K],
    set: V,
    members: V,
}

/// Walks from set to set, and adds the best that it sees to `shortlist`.
#[inline(always)]
pub(in crate::solver) fn explore<V: Lanes, const K: usize>(
    problem: &Problem<V, K>,
    antennas: usize,
    impairments: Option<Impairments>,
    route: Route,
    scratch: &mut Hermitian<V, K>,
    shortlist: &mut Shortlist<V>,
    out_of_time: &dyn Fn() -> bool,
) {
    let mut walk = Walk::new(problem, antennas, impairments, route.from_everyone, scratch);
    let everyone = walk.set;
    let mut walking = V::zero().lt(V::one());
    let mut best = shortlist.consider(route.shortlist_len, walk.set, walk.as_is(), walking);

    let (mut patience, mut free_at) = (V::splat(route.patience as f32), [V::zero(); K]);
    for turn in 1..=K + 2 * route.patience {
        let now = V::splat(turn as f32);
        let (mut choice, mut choice_score) = (V::splat(-1.0), V::zero());
        for user in 0..K {
            let (neighbour, allowed) = (walk.set ^ V::splat_bits(1 << user), walking & walk.weight[user].gt(V::zero()));
            let estimate = walk.toggled(user);
            let score = shortlist.consider(route.shortlist_len, neighbour, estimate, allowed);
            let better = score.gt(choice_score) & free_at[user].lt(now);
            choice = V::select(better, V::splat(user as f32), choice);
            choice_score = V::select(better, score, choice_score);
        }
        patience = V::select(choice_score.gt(best), V::splat(route.patience as f32), patience - V::one());
        // With everyone served there is nobody to swap in, so a clear loss from every drop settles it.
        let settled = walk.set.same_bits(everyone)
            & (choice_score * walk.members).lt(best * (walk.members - V::splat(CLEAR_LOSS)));
        walking = walking & patience.gt(V::zero()) & choice_score.gt(V::zero()) & !settled;
        if V::mask_bits(walking) == 0 || out_of_time() {
            break;
        }
        best = choice_score.max(best);
        walk.toggle(choice);
        let rest_out = route.rest_out + if route.irregular { (turn * turn / 3 + turn) % 3 } else { 0 };
        for user in 0..K {
            let moved = choice.same_bits(V::splat(user as f32));
            let tenure =
                V::select(walk.served[user].gt(V::zero()), V::splat(route.rest_in as f32), V::splat(rest_out as f32));
            free_at[user] = V::select(moved, now + tenure, free_at[user]);
        }
    }
}

impl<'a, V: Lanes, const K: usize> Walk<'a, V, K> {
    #[inline(always)]
    fn new(
        problem: &'a Problem<V, K>,
        antennas: usize,
        impairments: Option<Impairments>,
        from_everyone: bool,
        swept: &'a mut Hermitian<V, K>,
    ) -> Self {
        let users = &problem.users;
        let (mut total_weight, mut candidates, mut everyone) = (V::zero(), V::zero(), V::zero());
        for k in 0..K {
            let candidate = users.weight[k].gt(V::zero());
            total_weight += users.weight[k];
            candidates += V::one().only(candidate);
            everyone = everyone | V::splat_bits(1 << k).only(candidate);
        }
        let nominal_weight = total_weight * (V::splat(antennas as f32) / candidates).min(V::one());
        let (mut loading, mut relief) = ([V::zero(); K], [V::zero(); K]);
        for k in 0..K {
            let inverse_snr = nominal_weight * (V::one() + users.error[k]) / (users.weight[k] * users.gain[k]);
            loading[k] = inverse_snr.min(V::splat(LOADING_RANGE.1)).max(V::splat(LEAST_LOADING));
            relief[k] = (inverse_snr / loading[k]).min(V::one());
        }
        let (mut served, mut set, mut members) = (users.weight, everyone, candidates);
        if from_everyone {
            swept.negative_inverse(&problem.correlation, &loading);
        } else {
            (served, set, members) = ([V::zero(); K], V::zero(), V::zero());
            swept.set_loaded(&problem.correlation, &loading);
        }
        Self { swept, weight: &users.weight, loading, nominal_weight, relief, impairments, served, set, members }
    }

    #[inline(always)]
    fn served_weight(&self) -> V {
        let mut total = V::zero();
        for weight in self.served {
            total += weight;
        }
        total
    }

    /// User k's rate, given its diagonal element of the inverse and how its power compares with the nominal one.
    #[inline(always)]
    fn rate(&self, k: usize, diagonal: V, boost: V) -> V {
        let as_loaded = (self.loading[k] * diagonal).clamp(1e-10, 1.0);
        // A small error is noise, which the floor exaggerates. A large one is interference, which is real.
        let mean_square_error = as_loaded * self.relief[k].max(as_loaded);
        // 1 + SINR = 1 + boost·(1/MSE − 1), which self-distortion divides by 1 + a·SINR.
        let ratio = V::one() - boost + boost / mean_square_error;
        rough_log2(match self.impairments {
            Some(Impairments { self_noise, .. }) => {
                ratio / V::splat(1.0 - self_noise).add_product(V::splat(self_noise), ratio)
            }
            None => ratio,
        })
    }

    #[inline(always)]
    fn as_is(&self) -> Estimate<V> {
        let boost = self.nominal_weight / self.served_weight().max(V::splat(TINY));
        let mut estimate = Estimate { weighted_sum: V::zero(), highest: V::zero(), members: self.members };
        for k in 0..K {
            estimate.add(self.served[k], self.rate(k, -self.swept.cells[k][k], boost));
        }
        estimate
    }

    /// The set with `user` added or dropped.
    #[inline(always)]
    fn toggled(&self, user: usize) -> Estimate<V> {
        let cells = &self.swept.cells;
        let joining = self.weight[user] - self.served[user];
        let total_weight = self.served_weight() + joining - self.served[user];
        let boost = (self.nominal_weight / total_weight).clamp(0.0, 1e6);
        let inverse_pivot = V::one() / self.safe_pivot(cells[user][user], self.served[user], self.loading[user]);
        let members = self.members + V::select(joining.gt(V::zero()), V::one(), V::splat(-1.0));
        let mut estimate = Estimate { weighted_sum: V::zero(), highest: V::zero(), members };
        estimate.add(joining, self.rate(user, inverse_pivot, boost));
        for k in 0..K {
            if k != user {
                let coupling = Cx { re: cells[user][k], im: cells[k][user] }.norm_sqr();
                let diagonal = (-cells[k][k]).add_product(coupling, inverse_pivot);
                estimate.add(self.served[k], self.rate(k, diagonal, boost));
            }
        }
        estimate
    }

    /// A member's pivot is negative, and only rounding can take another's below its loading.
    #[inline(always)]
    fn safe_pivot(&self, pivot: V, served: V, loading: V) -> V {
        V::select(served.gt(V::zero()), pivot.min(V::splat(-TINY)), pivot.max(loading))
    }

    /// Adds or drops a different user in each lane.
    #[inline(always)]
    fn toggle(&mut self, choice: V) {
        let mut chosen = [choice.lt(choice); K];
        let (mut column, mut pivot) = ([Cx::zero(); K], V::one());
        for k in 0..K {
            chosen[k] = choice.same_bits(V::splat(k as f32));
            let own_pivot = self.safe_pivot(self.swept.cells[k][k], self.served[k], self.loading[k]);
            pivot = V::select(chosen[k], own_pivot, pivot);
        }
        // With the pivot's row and column cleared and ∓1 in its place, a sweep is one rank-one update.
        for i in 0..K {
            let sign = V::select(self.served[i].gt(V::zero()), V::one(), V::splat(-1.0));
            let mut entry = Cx::real(sign.only(chosen[i]));
            for j in 0..i {
                let element = self.swept.below(i, j);
                entry = Cx::select(chosen[j], element, entry);
                column[j] = Cx::select(chosen[i], element.conj(), column[j]);
                self.swept.set_below(i, j, Cx::select(chosen[i] | chosen[j], Cx::zero(), element));
            }
            column[i] = entry;
            self.swept.cells[i][i] = self.swept.cells[i][i].only(!chosen[i]);
            self.served[i] = V::select(chosen[i], self.weight[i] - self.served[i], self.served[i]);
            self.members = self.members - sign.only(chosen[i]);
            self.set = self.set ^ V::splat_bits(1 << i).only(chosen[i]);
        }
        self.swept.add_outer_product(&column, V::splat(-1.0) / pivot);
    }
}
