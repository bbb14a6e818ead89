//! How the carrier's subbands fall into groups and into vectors.

use core::ops::Range;
use std::vec::Vec;

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use crate::Simd;
use crate::simd::{Widest, set_bits};
use crate::station::{Settings, StationError, filled};

/// 275 PRBs make 18 groups of 16, and no narrower carrier has more.
pub(super) const MAX_GROUPS: usize = 18;

/// Numbers that are aligned for any vector.
pub(super) struct Aligned(Vec<Widest>);

impl Aligned {
    pub fn new(floats: usize) -> Result<Self, StationError> {
        filled(Widest::zeroed(), (floats * size_of::<f32>()).div_ceil(size_of::<Widest>())).map(Self)
    }

    /// As many whole `T` as fit.
    #[inline(always)]
    pub fn view<T: Pod>(&self) -> &[T] {
        let bytes: &[u8] = cast_slice(&self.0);
        cast_slice(&bytes[..bytes.len() / size_of::<T>() * size_of::<T>()])
    }

    #[inline(always)]
    pub fn view_mut<T: Pod>(&mut self) -> &mut [T] {
        let bytes: &mut [u8] = cast_slice_mut(&mut self.0);
        let len = bytes.len() / size_of::<T>() * size_of::<T>();
        cast_slice_mut(&mut bytes[..len])
    }
}

pub(super) struct Band {
    pub subbands: usize,
    /// The length of an array over the subbands, padded for any vector.
    pub stride: usize,
    pub tiles: usize,
    pub groups: usize,
    /// Each subband's PRBs, and zeros in the padding.
    pub widths: Aligned,
    pub lanes: usize,
    per_group: usize,
}

impl Band {
    pub fn new(settings: &Settings, simd: Simd) -> Result<Self, StationError> {
        let (subbands, size) = (settings.subbands(), settings.prbs_per_subband);
        let stride = subbands.next_multiple_of(16);
        let mut widths = Aligned::new(stride)?;
        for (subband, width) in widths.view_mut::<f32>()[..subbands].iter_mut().enumerate() {
            *width = size.min(settings.prbs - subband * size) as f32;
        }
        let (lanes, per_group) = (simd.lanes(), settings.group_prbs() / size);
        Ok(Self {
            subbands,
            stride,
            tiles: subbands.div_ceil(lanes),
            groups: settings.groups(),
            widths,
            per_group,
            lanes,
        })
    }

    /// The subbands of a group.
    pub fn group(&self, group: usize) -> Range<usize> {
        group * self.per_group..((group + 1) * self.per_group).min(self.subbands)
    }

    /// The subbands of a set of groups.
    pub fn subbands_of(&self, groups: u32) -> impl Iterator<Item = usize> {
        set_bits(groups).flat_map(|group| self.group(group))
    }

    /// The subbands of a tile.
    pub fn tile(&self, tile: usize) -> Range<usize> {
        tile * self.lanes..((tile + 1) * self.lanes).min(self.subbands)
    }

    /// The set of the groups that reach into a tile.
    pub fn groups_in(&self, tile: usize) -> u32 {
        let subbands = self.tile(tile);
        (2 << ((subbands.end - 1) / self.per_group)) - (1 << (subbands.start / self.per_group))
    }

    pub fn prbs_of(&self, groups: u32) -> usize {
        self.subbands_of(groups).map(|subband| self.widths.view::<f32>()[subband]).sum::<f32>() as usize
    }

    /// Sums an array over the subbands in each group.
    pub fn sum_groups(&self, values: &[f32], sums: &mut [f32; MAX_GROUPS]) {
        for (sum, values) in sums.iter_mut().zip(values[..self.subbands].chunks(self.per_group)) {
            *sum = values.iter().sum();
        }
    }

    /// Sets an array over the subbands to 1 on a set of groups, and to 0 elsewhere.
    pub fn indicate(&self, groups: u32, values: &mut [f32]) {
        values[..self.stride].fill(0.0);
        set_bits(groups).for_each(|group| values[self.group(group)].fill(1.0));
    }
}
