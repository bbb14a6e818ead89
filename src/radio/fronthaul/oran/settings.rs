//! What the DU and the RU have agreed on.

use super::Compression;

/// The form of a [`WeightEncoder`](super::WeightEncoder)'s frames. The encoder checks it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct OranSettings {
    pub(super) compression: Compression,
    pub(super) bits: usize,
    pub(super) prbs_per_subband: usize,
    pub(super) first_prb: usize,
    pub(super) prbs: Option<usize>,
    pub(super) first_symbol: usize,
    pub(super) symbols: Option<usize>,
    pub(super) numerology: usize,
    pub(super) mtu: usize,
    pub(super) first_eaxc: u16,
    pub(super) first_beam: u16,
    pub(super) destination: [u8; 6],
    pub(super) source: [u8; 6],
    pub(super) vlan: Option<u16>,
}

impl Default for OranSettings {
    fn default() -> Self {
        Self::new()
    }
}

impl OranSettings {
    /// 9-bit block floating point, subbands of 4 PRBs from PRB 0, whole slots at 30 kHz, and an MTU of 1500.
    pub const fn new() -> Self {
        Self {
            compression: Compression::BlockFloatingPoint,
            bits: 9,
            prbs_per_subband: 4,
            first_prb: 0,
            prbs: None,
            first_symbol: 0,
            symbols: None,
            numerology: 1,
            mtu: 1500,
            first_eaxc: 0,
            first_beam: 1,
            destination: [2, 0, 0, 0, 0, 2],
            source: [2, 0, 0, 0, 0, 1],
            vlan: None,
        }
    }

    /// Sets `bfwCompMeth`.
    pub const fn with_compression(self, compression: Compression) -> Self {
        Self { compression, ..self }
    }

    /// Sets the width of each I and Q, from 1 to 16.
    pub const fn with_bits(self, bits: usize) -> Self {
        Self { bits, ..self }
    }

    /// Sets `numBundPrb`, from 1 to 255. Each subband is one bundle.
    pub const fn with_prbs_per_subband(self, prbs_per_subband: usize) -> Self {
        Self { prbs_per_subband, ..self }
    }

    /// Sets the PRB at which subband 0 starts. The band must end by PRB 1024.
    pub const fn with_first_prb(self, first_prb: usize) -> Self {
        Self { first_prb, ..self }
    }

    /// Sets the band's PRBs, for a last subband that is short: 273 PRBs are 68 subbands of 4, and one of 1.
    pub const fn with_prbs(self, prbs: usize) -> Self {
        Self { prbs: Some(prbs), ..self }
    }

    /// Sets the first of a slot's 14 symbols that the weights are for.
    pub const fn with_first_symbol(self, first_symbol: usize) -> Self {
        Self { first_symbol, ..self }
    }

    /// Sets how many symbols the weights are for. The default is the rest of the slot.
    pub const fn with_symbols(self, symbols: usize) -> Self {
        Self { symbols: Some(symbols), ..self }
    }

    /// Sets μ, from 0 to 6: a subframe has 2^μ slots.
    pub const fn with_numerology(self, numerology: usize) -> Self {
        Self { numerology, ..self }
    }

    /// Sets the most bytes that follow a frame's Ethernet header.
    pub const fn with_mtu(self, mtu: usize) -> Self {
        Self { mtu, ..self }
    }

    /// Sets the eAxC ID of the common stream, 0 by default. Column j of the precoder gets this plus j.
    pub const fn with_first_eaxc(self, first_eaxc: u16) -> Self {
        Self { first_eaxc, ..self }
    }

    /// Sets the first beam ID, 1 by default. Column j on subband s gets this plus j·subbands + s, up to 32767.
    pub const fn with_first_beam(self, first_beam: u16) -> Self {
        Self { first_beam, ..self }
    }

    /// Sets the RU's MAC address, 02:00:00:00:00:02 by default.
    pub const fn with_destination(self, destination: [u8; 6]) -> Self {
        Self { destination, ..self }
    }

    /// Sets the DU's MAC address, 02:00:00:00:00:01 by default.
    pub const fn with_source(self, source: [u8; 6]) -> Self {
        Self { source, ..self }
    }

    /// Adds an 802.1Q tag with this control word: the priority in the top 3 bits, and the VLAN in the low 12.
    pub const fn with_vlan(self, tag: u16) -> Self {
        Self { vlan: Some(tag), ..self }
    }
}
