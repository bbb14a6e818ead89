//! Gives groups to candidates, within what NR can signal and what their data needs.

use super::band::MAX_GROUPS;
use super::candidate::{Candidate, Purpose};
use super::dmrs::Dmrs;
use crate::simd::set_bits;
use crate::station::Settings;
use crate::station::settings::MAX_COLUMNS;

/// A number for each candidate and group.
pub(super) type PerGroup = [[f32; MAX_GROUPS]; MAX_COLUMNS];

pub(super) struct Admission<'a> {
    settings: &'a Settings,
    dmrs: Dmrs,
    elements_per_prb: f32,
    groups: usize,
    /// Each group's DMRS positions in use.
    ports: [u32; MAX_GROUPS],
    /// Each group's columns that were admitted, and that the selection has yet to take in.
    pending: [u32; MAX_GROUPS],
    /// How many candidates have each DMRS position.
    holders: [u32; 32],
    /// The bits that each candidate's groups are expected to carry.
    given: [f32; MAX_COLUMNS],
}

impl<'a> Admission<'a> {
    pub fn new(settings: &'a Settings, symbols: usize) -> Self {
        Self {
            settings,
            dmrs: Dmrs::new(settings),
            elements_per_prb: settings.elements_per_prb(symbols) as f32,
            groups: settings.groups(),
            ports: [0; MAX_GROUPS],
            pending: [0; MAX_GROUPS],
            holders: [0; 32],
            given: [0.0; MAX_COLUMNS],
        }
    }

    /// Places the blocks that are due on their best groups. `rates` are bits for each element of a PRB, times the PRBs.
    pub fn place_due(&mut self, candidates: &mut [Candidate], rates: &PerGroup) {
        for (index, candidate) in candidates.iter_mut().enumerate() {
            if let Purpose::Repeat { groups, .. } = candidate.purpose {
                let used = set_bits(groups).fold(0, |used, group| used | self.ports[group]);
                if set_bits(groups).all(|group| self.has_room(group, candidate.rank))
                    && self.take_ports(candidate, used)
                {
                    set_bits(groups).for_each(|group| self.give(index, candidate, group, rates));
                }
                candidate.is_satisfied = true;
            }
        }
        for (index, candidate) in candidates.iter_mut().enumerate().filter(|(_, candidate)| candidate.is_due()) {
            loop {
                // Those that are due avoid each other, since nothing has weighed their overlap.
                let worth = |group: usize| rates[index][group] / (1 + self.ports[group].count_ones()) as f32;
                let open = (0..self.groups).filter(|&group| self.admits(candidate, group));
                let Some(group) = open.max_by(|&a, &b| worth(a).total_cmp(&worth(b))) else { break };
                self.give(index, candidate, group, rates);
            }
            self.given[index] -= candidate.further_need;
            candidate.is_satisfied &= candidate.further_need == 0.0 || self.given[index] >= candidate.need;
        }
    }

    /// Lets each group that has no column pending admit the candidate with the largest gain, if that is positive. The
    /// largest gains go first, so a candidate with little data gets its best groups.
    pub fn admit(&mut self, candidates: &mut [Candidate], gains: &mut PerGroup, rates: &PerGroup) {
        if !self.settings.selective {
            for gains in &mut gains[..candidates.len()] {
                let mean = gains[..self.groups].iter().sum::<f32>() / self.groups as f32;
                gains.fill(mean);
            }
        }
        let mut open = (0..self.groups)
            .filter(|&group| self.pending[group] == 0 && self.has_room(group, 1))
            .fold(0_u32, |set, group| set | 1 << group);
        let mut bids = [None; MAX_GROUPS];
        set_bits(open).for_each(|group| bids[group] = self.bid(candidates, gains, group));
        loop {
            let offers = set_bits(open).filter_map(|group| Some((group, bids[group]?)));
            let Some((group, index)) = offers.max_by(|a, b| gains[a.1][a.0].total_cmp(&gains[b.1][b.0])) else { break };
            if !self.admits(&candidates[index], group) {
                bids[group] = self.bid(candidates, gains, group);
                continue;
            }
            self.give(index, &mut candidates[index], group, rates);
            open &= !(1 << group);
            if self.settings.contiguous {
                set_bits(open & (0b101 << group >> 1)).for_each(|next| bids[next] = self.bid(candidates, gains, next));
            }
        }
    }

    /// A group's next column that the selection has not taken in.
    pub fn next_column(&mut self, group: usize) -> Option<usize> {
        let column = set_bits(self.pending[group]).next()?;
        self.pending[group] &= !(1 << column);
        Some(column)
    }

    /// Whether no group has room for another layer.
    pub fn is_full(&self) -> bool {
        (0..self.groups).all(|group| !self.has_room(group, 1))
    }

    fn bid(&self, candidates: &[Candidate], gains: &PerGroup, group: usize) -> Option<usize> {
        let (mut best, mut most) = (None, 0.0);
        for (index, candidate) in candidates.iter().enumerate() {
            if gains[index][group] > most && self.admits(candidate, group) {
                (best, most) = (Some(index), gains[index][group]);
            }
        }
        best
    }

    fn has_room(&self, group: usize, layers: usize) -> bool {
        self.ports[group].count_ones() as usize + layers <= self.settings.max_layers.min(self.settings.antennas)
    }

    fn admits(&self, candidate: &Candidate, group: usize) -> bool {
        let (own, used) = (candidate.groups, self.ports[group]);
        let is_adjacent = !self.settings.contiguous || own == 0 || (own << 1 | own >> 1) >> group & 1 == 1;
        let has_ports = || match candidate.ports {
            0 => self.dmrs.choices(candidate.rank).any(|choice| choice & used == 0),
            ports => ports & used == 0,
        };
        !candidate.is_satisfied && is_adjacent && has_ports() && self.has_room(group, candidate.rank)
    }

    /// Gives a candidate the ports outside `used` that the fewest others have, if there are any. It keeps them on all
    /// of its groups.
    fn take_ports(&mut self, candidate: &mut Candidate, used: u32) -> bool {
        let free = self.dmrs.choices(candidate.rank).filter(|choice| choice & used == 0);
        candidate.ports =
            free.min_by_key(|&choice| set_bits(choice).map(|port| self.holders[port]).sum::<u32>()).unwrap_or(0);
        // One that is due needs few groups, so its ports stay nearly free.
        set_bits(candidate.ports).for_each(|port| self.holders[port] += if candidate.is_due() { 1 } else { 4 });
        candidate.ports != 0
    }

    fn give(&mut self, index: usize, candidate: &mut Candidate, group: usize, rates: &PerGroup) {
        if candidate.ports == 0 {
            self.take_ports(candidate, self.ports[group]);
        }
        candidate.groups |= 1 << group;
        // Nothing joins a probe, so that it has the power to reach a weak user.
        self.ports[group] |= if candidate.purpose == Purpose::Probe { u32::MAX } else { candidate.ports };
        self.pending[group] |= ((1 << candidate.rank) - 1) << candidate.first_column;
        self.given[index] += rates[index][group] * self.elements_per_prb;
        candidate.is_satisfied = self.given[index] >= candidate.need;
    }
}
