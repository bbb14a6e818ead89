//! A slot's blocks, as the host reads them.

use core::ops::Range;
use std::vec::Vec;

use super::settings::{MAX_COLUMNS, MAX_RANK};
use super::{Settings, StationError};
use crate::Complex32;
use crate::radio::Mcs;
use crate::simd::set_bits;

/// The most users who share a common block.
pub(super) const MAX_SET: usize = 3;

/// A block without its weights.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Grant {
    pub users: heapless::Vec<usize, MAX_SET>,
    pub bits: heapless::Vec<u64, MAX_SET>,
    pub size: u64,
    pub groups: u32,
    pub ports: heapless::Vec<u8, MAX_RANK>,
    /// The layers of the blocks before it, which places its weights.
    pub first_column: usize,
    pub mcs: Mcs,
    /// Whether the MCS and the allocation give the size, and not an earlier attempt.
    pub is_explicit: bool,
    pub process: u8,
    pub attempt: u8,
    pub ndi: bool,
    pub redundancy_version: u8,
    pub is_common: bool,
    pub sinr_db: f32,
}

/// A private block that the station has stopped sending. Its bits are the host's again, to queue or to drop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GivenUp {
    /// Whose it was.
    pub user: usize,
    /// Its HARQ process, which is now free.
    pub process: u8,
    /// Its payload.
    pub bits: u64,
}

/// The blocks of one slot.
#[derive(Clone, Debug)]
pub struct Schedule {
    pub(super) settings: Settings,
    pub(super) slot: u64,
    pub(super) symbols: usize,
    pub(super) grants: heapless::Vec<Grant, MAX_COLUMNS>,
    /// Each block's `[subbands, L, layers]`, one after another.
    pub(super) weights: Vec<Complex32>,
    pub(super) given_up: Vec<GivenUp>,
}

impl Schedule {
    /// An empty one, with room for any slot of a station with these settings.
    pub(crate) fn new(settings: &Settings) -> Result<Self, StationError> {
        let weights = super::filled(Complex32::ZERO, settings.subbands() * settings.antennas * MAX_COLUMNS)?;
        let mut given_up =
            super::filled(GivenUp { user: 0, process: 0, bits: 0 }, settings.users * settings.processes)?;
        given_up.clear();
        Ok(Self { settings: *settings, slot: 0, symbols: 0, grants: heapless::Vec::new(), weights, given_up })
    }

    /// The slot.
    pub fn slot(&self) -> u64 {
        self.slot
    }

    /// The PDSCH's symbols in it, with the DMRS.
    pub fn symbols(&self) -> usize {
        self.symbols
    }

    /// The blocks.
    pub fn blocks(&self) -> impl ExactSizeIterator<Item = Block<'_>> + Clone {
        self.grants.iter().map(|grant| Block { grant, schedule: self })
    }

    /// The blocks that were given up since the slot before.
    pub fn given_up(&self) -> &[GivenUp] {
        &self.given_up
    }
}

/// One transport block on the air.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    grant: &'a Grant,
    schedule: &'a Schedule,
}

impl<'a> Block<'a> {
    /// Who decodes it: one user, or those who share a common block.
    pub fn users(&self) -> &'a [usize] {
        &self.grant.users
    }

    /// Each of those users' payload. The rest of the [`size`](Self::size) is padding.
    pub fn bits(&self) -> &'a [u64] {
        &self.grant.bits
    }

    /// The transport block's size in bits, by TS 38.214 clause 5.1.3.2 for its first attempt.
    pub fn size(&self) -> u64 {
        self.grant.size
    }

    /// Its layers, which are the same on all of its PRBs.
    pub fn layers(&self) -> usize {
        self.grant.ports.len()
    }

    /// `[subbands, L, layers]`, zero where it is not sent.
    pub fn weights(&self) -> &'a [Complex32] {
        let column = self.schedule.settings.subbands() * self.schedule.settings.antennas;
        &self.schedule.weights[self.grant.first_column * column..][..self.layers() * column]
    }

    /// Bit g is set if it is sent on group g.
    pub fn groups(&self) -> u32 {
        self.grant.groups
    }

    /// Its PRBs, as ranges that do not touch, lowest first.
    pub fn prbs(&self) -> impl Iterator<Item = Range<usize>> + Clone + use<> {
        let (groups, size, prbs) = (self.groups(), self.schedule.settings.group_prbs(), self.schedule.settings.prbs);
        let (starts, mut ranges) = (set_bits(groups & !(groups << 1)), heapless::Vec::<_, 16>::new());
        for first in starts {
            let end = first + (groups >> first).trailing_ones() as usize;
            let _ = ranges.push(first * size..(end * size).min(prbs));
        }
        ranges.into_iter()
    }

    /// Each layer's DMRS port, counted from port 1000.
    pub fn dmrs_ports(&self) -> &'a [u8] {
        &self.grant.ports
    }

    /// Its MCS. Of a retransmission's, only the modulation counts.
    pub fn mcs(&self) -> Mcs {
        self.grant.mcs
    }

    /// I_MCS for the DCI: the MCS's index, or for a retransmission the reserved index that gives only its modulation.
    pub fn dci_mcs(&self) -> u8 {
        let mcs = self.mcs();
        if self.grant.is_explicit { mcs.index() } else { mcs.table().highest().index() + 1 + mcs.modulation() as u8 }
    }

    /// The HARQ process: the user's own for a private block, and the cell's for a common one.
    pub fn process(&self) -> u8 {
        self.grant.process
    }

    /// Whether this is its first attempt.
    pub fn is_new(&self) -> bool {
        self.grant.attempt == 1
    }

    /// Which attempt this is, from 1.
    pub fn attempt(&self) -> u8 {
        self.grant.attempt
    }

    /// The new data indicator, which toggles with each new block of a process.
    pub fn ndi(&self) -> bool {
        self.grant.ndi
    }

    /// 0, 2, 3 and 1 in turn. An attempt that got no answer is repeated with the same one.
    pub fn redundancy_version(&self) -> u8 {
        self.grant.redundancy_version
    }

    /// Whether it is a common block, which its users decode and cancel before their private ones.
    pub fn is_common(&self) -> bool {
        self.grant.is_common
    }

    /// The effective SINR that the station expects, in dB. For a common block it is the weakest user's.
    pub fn sinr_db(&self) -> f32 {
        self.grant.sinr_db
    }

    /// The bytes of the transport block that hold a user's payload, or `None` if the user does not decode it. The
    /// parts follow each other in the order of [`users`](Self::users).
    pub fn part(&self, user: usize) -> Option<Range<usize>> {
        let index = self.users().iter().position(|&member| member == user)?;
        let bytes = |bits: &u64| bits.div_ceil(8) as usize;
        let start = self.bits()[..index].iter().map(bytes).sum();
        Some(start..start + bytes(&self.bits()[index]))
    }

    /// Writes the users' parts into a transport block of `size / 8` bytes, and zeros after them.
    ///
    /// # Errors
    ///
    /// A number of parts, or a length, that is not this block's.
    pub fn pack(&self, parts: &[&[u8]], transport_block: &mut [u8]) -> Result<(), StationError> {
        self.check_size(transport_block)?;
        let is_each = parts.len() == self.users().len();
        StationError::require(is_each, "the number of parts", parts.len() as f64, "that of the block's users")?;
        for (part, bits) in parts.iter().zip(self.bits()) {
            let fits = part.len() as u64 == bits.div_ceil(8);
            StationError::require(fits, "a part's length", part.len() as f64, "its user's bits in bytes, rounded up")?;
        }
        let bytes = parts.iter().flat_map(|part| part.iter().copied()).chain(core::iter::repeat(0));
        transport_block.iter_mut().zip(bytes).for_each(|(place, byte)| *place = byte);
        Ok(())
    }

    /// A user's part of a decoded transport block.
    ///
    /// # Errors
    ///
    /// A user who does not decode it, or a length that is not `size / 8`.
    pub fn unpack<'b>(&self, transport_block: &'b [u8], user: usize) -> Result<&'b [u8], StationError> {
        self.check_size(transport_block)?;
        let outsider = StationError::Value { name: "user", value: user as f64, rule: "one of the block's users" };
        self.part(user).and_then(|part| transport_block.get(part)).ok_or(outsider)
    }

    fn check_size(&self, transport_block: &[u8]) -> Result<(), StationError> {
        let len = transport_block.len();
        StationError::require(
            len as u64 == self.size() / 8,
            "the transport block's length",
            len as f64,
            "size / 8 bytes",
        )
    }
}

impl core::fmt::Debug for Block<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.grant.fmt(f)
    }
}
