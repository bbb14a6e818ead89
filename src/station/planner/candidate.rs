//! What a slot's steps hand on to each other: the users who may be served, and what each is given.

use core::ops::Range;

use crate::station::settings::{MAX_COLUMNS, MAX_RANK};

/// What a user would be sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    /// New data, in a free process.
    New,
    /// More redundancy for a block that was NACKed.
    Retransmission,
    /// A block whose grant the user may have missed. It needs the same allocation, which gives its size.
    Repeat { groups: u32, layers: usize },
    /// Padding on one group, to find out whether an unreachable user is back.
    Probe,
    /// A common block. Its column has no channel.
    Common,
}

/// A user who could be served in this slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub user: usize,
    pub purpose: Purpose,
    pub process: usize,
    /// The bits beyond which more resources are of no use.
    pub need: f32,
    /// The bits that a retransmission competes for once that is met, for a common block of new data.
    pub further_need: f32,
    /// Its weight in the sum rate.
    pub weight: f32,
    /// Its weighted rate among the usual number of layers, by which the pool is cut down.
    pub merit: f32,
    pub antennas: usize,
    /// The outer loop's offset, as a factor.
    pub offset: f32,
    /// Turns |hw|² into an SNR at full power, with that offset.
    pub scale: f32,
    /// Each of its layers' mean SNR on a beam of its own at full power.
    pub gains: [f32; MAX_RANK],
    /// What it hears of another user's beam at full power that avoids its predicted channel, over its noise: the first
    /// times that beam's share in its error's directions, plus the second.
    pub error: (f32, f32),
    /// What its SINR for a common stream counts as, or 0 if it may have none.
    pub common_margin: f32,
    /// The eigenbeams that its rows are made of.
    pub beams: usize,
    pub rank: usize,
    pub first_column: usize,
    /// Its noise and leakage over a layer's power, at the load that the shortlist expects.
    pub load: f32,
    /// The share of its gain on which its need is counted, after the nulls towards the others and a margin.
    pub kept: f32,
    /// The groups that it is given.
    pub groups: u32,
    /// The groups of the common stream that it decodes.
    pub shared: u32,
    /// Its DMRS ports, as a set of `dmrs` positions.
    pub ports: u32,
    /// Whether those groups meet its need.
    pub is_satisfied: bool,
}

impl Candidate {
    pub fn columns(&self) -> Range<usize> {
        self.first_column..self.first_column + self.rank
    }

    /// Whether it is served whatever it costs the others.
    pub fn is_due(&self) -> bool {
        !matches!(self.purpose, Purpose::New | Purpose::Common)
    }
}

/// The candidates whose channels are predicted.
#[derive(Default)]
pub(super) struct Shortlist {
    pub candidates: heapless::Vec<Candidate, MAX_COLUMNS>,
    pub columns: usize,
    /// The groups that are given to pairs.
    pub shared: u32,
    /// The candidate of each column.
    pub owners: [u8; MAX_COLUMNS],
    /// `[k][j]`: what column k hears of column j's beam at full power through the error in its channel, over its noise.
    pub leakage: [[f32; MAX_COLUMNS]; MAX_COLUMNS],
}

impl Shortlist {
    #[inline(always)]
    pub fn owner(&self, column: usize) -> &Candidate {
        &self.candidates[usize::from(self.owners[column])]
    }
}
