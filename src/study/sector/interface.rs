//! What passes between a sector and its base station.

use std::vec::Vec;

use super::SectorError;
use crate::Complex32;
use crate::radio::Mcs;

/// A scheduler that a [`Sector`](super::Sector) can drive.
pub trait BaseStation {
    /// Takes what has arrived by the start of a slot, and returns the slot's blocks.
    ///
    /// # Errors
    ///
    /// [`SectorError::Station`], if it refuses any of it.
    fn serve(&mut self, reports: &Reports) -> Result<Vec<Transmission<'_>>, SectorError>;
}

/// All that the base station learns at the start of a slot.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reports {
    /// The slot.
    pub slot: u64,
    /// Its downlink symbols, of which two carry no data.
    pub symbols: u32,
    /// Those that arrive now.
    pub soundings: Vec<Sounding>,
    /// Those that arrive now, from the oldest block's on.
    pub acks: Vec<Ack>,
    /// Each user's bits that are in no block.
    pub backlogs: Vec<u64>,
}

/// A measurement of a user's channel, in units where its mean noise and interference are about 1.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sounding {
    /// When it was taken.
    pub slot: u64,
    /// Whose it is.
    pub user: usize,
    /// `[subbands, R, L]`.
    pub channel: Vec<Complex32>,
    /// The variance of the noise in each entry.
    pub noise: f32,
}

/// A user's answer to a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ack {
    /// When the block was sent.
    pub slot: u64,
    /// Who answers.
    pub user: usize,
    /// False for a NACK.
    pub success: bool,
    /// Whether it was a common block.
    pub common: bool,
}

/// A transport block on the air.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transmission<'a> {
    /// Each user who decodes it, and that user's bits in it. Bits past a user's backlog are padding.
    pub parts: Vec<(usize, u64)>,
    /// `[subbands, L, layers]`, and zero where it is not sent. A subband has a power of 1 for all its blocks.
    pub weights: &'a [Complex32],
    /// How many layers it has.
    pub layers: usize,
    /// Each layer's DMRS port, or none if the station does not choose them.
    pub dmrs_ports: &'a [u8],
    /// A retransmission takes only its modulation from this.
    pub mcs: Mcs,
    /// The HARQ process: the user's own for a private block, and the cell's for a common one.
    pub process: usize,
    /// False for a retransmission.
    pub new: bool,
    /// Whether its users decode and cancel it before their private blocks.
    pub common: bool,
}

impl<'a> Transmission<'a> {
    /// A new private block in process 0.
    pub fn new(user: usize, bits: u64, mcs: Mcs, weights: &'a [Complex32], layers: usize) -> Self {
        Self { parts: vec![(user, bits)], weights, layers, dmrs_ports: &[], mcs, process: 0, new: true, common: false }
    }

    /// A layer's weights on a subband.
    #[inline(always)]
    pub(super) fn beam(&self, antennas: usize, subband: usize, layer: usize) -> impl Iterator<Item = &Complex32> {
        self.weights[subband * antennas * self.layers..][..antennas * self.layers][layer..].iter().step_by(self.layers)
    }
}
