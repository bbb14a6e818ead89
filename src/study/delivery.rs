//! What the users received, in one slot or in many.

use core::ops::AddAssign;

use crate::MAX_USERS;
use crate::downlink::least_ratio;

/// Blocks sent, and the sum of their chances of being lost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct BlockErrors {
    sent: u64,
    lost: f64,
}

impl BlockErrors {
    pub fn record(&mut self, decoded: f32) {
        *self += Self { sent: 1, lost: 1.0 - f64::from(decoded) };
    }

    fn rate(self) -> Option<f64> {
        (self.sent > 0).then(|| self.lost / self.sent as f64)
    }
}

impl AddAssign for BlockErrors {
    fn add_assign(&mut self, other: Self) {
        self.sent += other.sent;
        self.lost += other.lost;
    }
}

/// What the users received in some slots. Rates are in bit/s/Hz, as means over the subbands and the slots.
///
/// Goodput and losses are expected values, so they do not carry the noise of the ACK draws. The default holds no
/// slots, and `+=` adds more.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Delivery {
    pub(super) users: usize,
    pub(super) slots: u64,
    /// These six are sums over the slots.
    pub(super) shannon_rate: f64,
    pub(super) weighted_sum_rate: f64,
    pub(super) common_goodput: f64,
    pub(super) goodputs: [f64; MAX_USERS],
    pub(super) min_rates: [f64; MAX_USERS],
    /// Zero under any other objective.
    pub(super) max_min_weights: [f64; MAX_USERS],
    pub(super) private_blocks: BlockErrors,
    pub(super) common_blocks: BlockErrors,
    pub(super) unusable_channels: u64,
    pub(super) drops: Drops,
}

/// What must be found in each drop before it is averaged, because user k is someone else in the next drop.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Drops {
    count: u64,
    slots: u64,
    /// These two are summed over the slots.
    fairness_index: f64,
    max_min_rate: f64,
}

impl Delivery {
    /// How many slots it covers.
    pub const fn slots(&self) -> u64 {
        self.slots
    }

    /// The sum rate if every subband's codes had matched its true SINRs.
    pub fn shannon_rate(&self) -> f64 {
        self.mean(self.shannon_rate)
    }

    /// The [`shannon_rate`](Self::shannon_rate), with each user's part weighted as in the receivers' conditions.
    pub fn weighted_sum_rate(&self) -> f64 {
        self.mean(self.weighted_sum_rate)
    }

    /// What all users decoded. On the Shannon link it is the [`shannon_rate`](Self::shannon_rate).
    pub fn goodput(&self) -> f64 {
        self.user_goodputs().sum()
    }

    /// The part of the [`goodput`](Self::goodput) that the common stream carried.
    pub fn common_goodput(&self) -> f64 {
        self.mean(self.common_goodput)
    }

    /// Each user's part of the [`goodput`](Self::goodput), its share of the common stream included.
    pub fn user_goodputs(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        self.goodputs[..self.users].iter().map(|&sum| self.mean(sum))
    }

    /// Each user's minimum rate, to set beside its [goodput](Self::user_goodputs). A slot that the user was not
    /// active in counts as zero in both.
    pub fn min_rates(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        self.min_rates[..self.users].iter().map(|&sum| self.mean(sum))
    }

    /// 1 if every user got its [minimum rate](Self::min_rates), and otherwise the least share of it that one got.
    pub fn target_fraction(&self) -> f64 {
        least_ratio(self.user_goodputs().zip(self.min_rates())).map_or(1.0, |fraction| fraction.min(1.0))
    }

    /// The least of the users' goodputs, each over its weight. `None` unless the objective was max-min, with some
    /// positive weight.
    pub fn max_min_rate(&self) -> Option<f64> {
        let of_sums = least_ratio(self.goodputs.into_iter().zip(self.max_min_weights))?;
        Some(if self.is_several_drops() { self.mean(self.drops.max_min_rate) } else { of_sums })
    }

    /// Jain's index of the users' goodputs: 1 when they are equal, and 1/K when one user has everything.
    pub fn fairness_index(&self) -> f64 {
        if self.is_several_drops() {
            return self.mean(self.drops.fairness_index);
        }
        let squares: f64 = self.user_goodputs().map(|rate| rate * rate).sum();
        if squares > 0.0 { self.goodput().powi(2) / (self.users as f64 * squares) } else { 1.0 }
    }

    /// The share of the private blocks that were lost. `None` if there were none, as on the Shannon link.
    pub fn block_error_rate(&self) -> Option<f64> {
        self.private_blocks.rate()
    }

    /// The share of the users' attempts at a common block that failed. `None` if there were none.
    pub fn common_block_error_rate(&self) -> Option<f64> {
        self.common_blocks.rate()
    }

    /// How often an active user's true channel on a subband, or the power through it, was not finite. That user
    /// received nothing there.
    pub const fn unusable_channels(&self) -> u64 {
        self.unusable_channels
    }

    /// Adds the slots of another drop, whose users are other people. While only drops have been added, the
    /// [fairness index](Self::fairness_index) and the [max-min rate](Self::max_min_rate) are the means of theirs. After
    /// `+=` they would be those of the mean rates, in which a user who starves in one drop is fed by the next.
    pub fn add_drop(&mut self, drop: &Self) {
        *self += drop;
        self.drops.count += 1;
        self.drops.slots += drop.slots;
        self.drops.fairness_index += drop.fairness_index() * drop.slots as f64;
        self.drops.max_min_rate += drop.max_min_rate().unwrap_or(0.0) * drop.slots as f64;
    }

    const fn is_several_drops(&self) -> bool {
        self.drops.count > 1 && self.slots > 0 && self.drops.slots == self.slots
    }

    fn mean(&self, sum: f64) -> f64 {
        sum / self.slots.max(1) as f64
    }
}

impl AddAssign<&Self> for Delivery {
    fn add_assign(&mut self, other: &Self) {
        self.users = self.users.max(other.users);
        self.slots += other.slots;
        self.shannon_rate += other.shannon_rate;
        self.weighted_sum_rate += other.weighted_sum_rate;
        self.common_goodput += other.common_goodput;
        for (sums, more) in [
            (&mut self.goodputs, &other.goodputs),
            (&mut self.min_rates, &other.min_rates),
            (&mut self.max_min_weights, &other.max_min_weights),
        ] {
            sums.iter_mut().zip(&more[..other.users]).for_each(|(sum, more)| *sum += more);
        }
        self.private_blocks += other.private_blocks;
        self.common_blocks += other.common_blocks;
        self.unusable_channels += other.unusable_channels;
    }
}
