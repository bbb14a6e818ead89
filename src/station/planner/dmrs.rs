//! DMRS ports, in the combinations that one codeword may have (TS 38.212 clause 7.3.1.2.2).
//!
//! Ports are handled as positions, in which each CDM group's ports lie side by side. A block's positions are 1, 2 or 4
//! aligned ones, or the first 3 of 4.

use crate::simd::set_bits;
use crate::station::Settings;
use crate::station::settings::MAX_RANK;

#[derive(Clone, Copy)]
pub(super) struct Dmrs {
    /// 2 in configuration type 1, and 3 in type 2.
    cdm_groups: usize,
    /// The ports of a CDM group in Release 15: 2 with one symbol, and 4 with two.
    per_group: usize,
    positions: usize,
}

impl Dmrs {
    pub fn new(settings: &Settings) -> Self {
        let per_group = if settings.dmrs_symbols > 1 { 4 } else { 2 };
        let cdm_groups = if settings.ports().is_multiple_of(3) { 3 } else { 2 };
        Self { cdm_groups, per_group, positions: settings.ports() * per_group / 4 }
    }

    /// The sets of positions that a block with this many layers may have.
    pub fn choices(self, layers: usize) -> impl Iterator<Item = u32> {
        (0..(self.positions + 1).saturating_sub(layers))
            .step_by(layers.next_power_of_two())
            .map(move |first| ((1 << layers) - 1) << first)
    }

    /// All of the positions in the CDM group of a position.
    fn cdm_group(self, position: usize) -> u32 {
        let group = |position: usize| position / self.per_group % self.cdm_groups;
        (0..self.positions).filter(|&other| group(other) == group(position)).fold(0, |set, other| set | 1 << other)
    }

    /// A position for a common stream. It has a CDM group to itself, so that its pilots stay out of the users'
    /// estimates of the noise.
    pub fn apart_from(self, used: u32) -> Option<u32> {
        self.choices(1).find(|port| self.cdm_group(port.trailing_zeros() as usize) & used == 0)
    }

    /// The positions that are left beside a common stream's CDM group.
    pub fn beside_common(self) -> usize {
        self.positions - self.positions / self.cdm_groups
    }

    /// The port numbers, less 1000 (TS 38.211 tables 7.4.1.1.2-1 and -2).
    pub fn ports(self, positions: u32) -> heapless::Vec<u8, MAX_RANK> {
        let port = |position: usize| {
            let (group, code) = (position / self.per_group, position % self.per_group);
            let release_18 = group / self.cdm_groups * 4 * self.cdm_groups;
            (2 * (group % self.cdm_groups) + code % 2 + code / 2 * 2 * self.cdm_groups + release_18) as u8
        };
        set_bits(positions).take(MAX_RANK).map(port).collect()
    }
}
