//! A station's blocks as O-RAN frames that fit beside a radio unit's other traffic.

use core::ops::Range;

use super::message::{Format, Message};
use super::{Compression, MAX_BEAM, MAX_PRBS, MAX_SECTION_PRBS, OranSettings, SYMBOLS, check};
use crate::simd::set_bits;
use crate::station::Settings;
use crate::{Complex32, Error, Parameter};

/// xRAN's parser has room for this many in a section, and does not check.
const MAX_BUNDLES: usize = 64;
const MAX_SECTION_ID: usize = 4095;
/// The full scale of 16-bit integers.
const ONE: f32 = 32768.0;

/// One layer of a block on one range of PRBs. It takes one frame.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Section {
    /// Which of the block's layers.
    pub layer: usize,
    /// That layer's DMRS port, which is also its port on the radio unit.
    pub port: u8,
    /// Its PRBs on the station's carrier. The frame's `startPrbc` adds [the first PRB](OranSettings::with_first_prb).
    pub prbs: Range<usize>,
}

impl Section {
    /// A section of the host's own making. It starts on a subband, and is no longer than the encoder's.
    pub const fn new(layer: usize, port: u8, prbs: Range<usize>) -> Self {
        Self { layer, port, prbs }
    }
}

/// The fields of a frame that the host owns, since its other channels share them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SectionHeader {
    /// Counted from the start of radio frame 0, as SFN·10·2^μ + slot is.
    pub slot: u64,
    /// The PDSCH's symbols in this slot, among its 14.
    pub symbols: Range<usize>,
    /// `sectionId`, up to 4095, which the user plane cites. It may not repeat on a port within a slot.
    pub id: u16,
    /// `ecpriSeqid`: the next number of the port's downlink counter.
    pub sequence: u8,
}

impl SectionHeader {
    /// Takes the fields in their order.
    pub const fn new(slot: u64, symbols: Range<usize>, id: u16, sequence: u8) -> Self {
        Self { slot, symbols, id, sequence }
    }
}

/// Writes the weights of a station's blocks as Ethernet frames: section type 1 with extension 11. It has no state, and
/// never allocates.
///
/// DMRS port p has the eAxC ID `first_eaxc` + p. In beam set b, its subband s has the beam ID
/// `first_beam` + (b·ports + p)·subbands + s. The section's own beam ID is 0x7FFF.
#[derive(Clone, Debug)]
pub struct BlockEncoder {
    format: Format,
    station: Settings,
    beam_sets: usize,
    /// A weight is sent as weight·gain·2^`exponent_offset`.
    gain: f32,
    exponent_offset: u8,
}

impl BlockEncoder {
    /// The PRBs and subbands are the station's and the symbols each header's, so those of `oran` are not used.
    ///
    /// # Errors
    ///
    /// Settings that no station has, one that does not fit its field, or an MTU too small for one bundle.
    pub fn new(station: &Settings, oran: OranSettings) -> Result<Self, Error> {
        Error::check_size(Parameter::Antennas, station.antennas, crate::MAX_ANTENNAS)?;
        Error::check_size(Parameter::Prbs, station.prbs, MAX_PRBS)?;
        Error::check_size(Parameter::PrbsPerSubband, station.prbs_per_subband, MAX_PRBS)?;
        Error::check_size(Parameter::DmrsPort, station.ports(), 24)?;
        check(Parameter::FirstPrb, oran.first_prb, 0..=MAX_PRBS - station.prbs)?;
        check(Parameter::FirstEaxc, oran.first_eaxc.into(), 0..=usize::from(u16::MAX) + 1 - station.ports())?;
        check(Parameter::FirstBeam, oran.first_beam.into(), 1..=MAX_BEAM - station.ports() * station.subbands())?;
        let format = Format::new(station.antennas, oran)?;
        Self { format, station: *station, beam_sets: 1, gain: 0.0, exponent_offset: 0 }.with_full_scale(ONE)
    }

    /// Rotates the beam IDs through this many sets, of which slot n takes n mod `sets`. Then the next slots' weights can
    /// arrive while this one's are on the air. The default is 1.
    ///
    /// # Errors
    ///
    /// None, or more than there are IDs for.
    pub fn with_beam_sets(self, sets: usize) -> Result<Self, Error> {
        let free = MAX_BEAM - usize::from(self.format.settings.first_beam);
        check(Parameter::BeamSets, sets, 1..=free / (self.station.ports() * self.station.subbands()))?;
        Ok(Self { beam_sets: sets, ..self })
    }

    /// Sets the number that the radio unit reads, as mantissa·2^exponent, for a weight of √power. No weight is larger.
    /// The default is 2¹⁵. Weights are clipped at 2¹⁵ without compression, and at 2^(14 + bits) with it.
    ///
    /// # Errors
    ///
    /// A scale that is not finite and positive.
    pub fn with_full_scale(self, full_scale: f32) -> Result<Self, Error> {
        let OranSettings { compression, bits, .. } = self.format.settings;
        // An exponent has 4 bits, and reaches 16 − bits on the scale of 16-bit integers.
        let most = if compression == Compression::BlockFloatingPoint { bits as u8 - 1 } else { 0 };
        let exponent_offset = (0..most).find(|&offset| full_scale <= ONE * f32::from(1_u16 << offset)).unwrap_or(most);
        let gain = full_scale / f32::from(1_u16 << exponent_offset) / self.station.power.sqrt();
        if !(gain > 0.0 && gain.is_finite()) {
            return Err(Error::Value { parameter: Parameter::FullScale, index: None, value: full_scale });
        }
        Ok(Self { gain, exponent_offset, ..self })
    }

    /// The bytes in the longest frame, its Ethernet header included.
    pub fn max_frame_len(&self) -> usize {
        self.format.frame_len(self.section_prbs().min(self.station.prbs).div_ceil(self.station.prbs_per_subband))
    }

    /// The sections of a block with these [ports](crate::station::Block::dmrs_ports) and
    /// [groups](crate::station::Block::groups), layer by layer. Each range of its PRBs is split to fit the MTU, 64
    /// bundles and 255 PRBs.
    pub fn sections<'a>(&self, dmrs_ports: &'a [u8], groups: u32) -> impl Iterator<Item = Section> + use<'a> {
        let (size, prbs, longest) = (self.station.group_prbs(), self.station.prbs, self.section_prbs());
        dmrs_ports.iter().enumerate().flat_map(move |(layer, &port)| {
            set_bits(groups & !(groups << 1)).flat_map(move |first| {
                let end = prbs.min((first + (groups >> first).trailing_ones() as usize) * size);
                let starts = (first * size..end).step_by(longest);
                starts.map(move |start| Section { layer, port, prbs: start..end.min(start + longest) })
            })
        })
    }

    /// Writes a section of the block with these [weights](crate::station::Block::weights) to the start of `frame`, and
    /// returns its length.
    ///
    /// # Errors
    ///
    /// A field out of its range, weights of the wrong length or not finite, or too short a buffer.
    pub fn write(
        &self,
        section: &Section,
        header: &SectionHeader,
        weights: &[Complex32],
        frame: &mut [u8],
    ) -> Result<usize, Error> {
        let (&Section { layer, port, ref prbs }, symbols) = (section, &header.symbols);
        let (Settings { antennas, prbs_per_subband, .. }, subbands) = (self.station, self.station.subbands());
        let layers = (weights.len() / (subbands * antennas)).max(1);
        Error::check_length(Parameter::Precoders, weights.len(), subbands * antennas * layers)?;
        check(Parameter::Layer, layer, 0..=layers - 1)?;
        check(Parameter::DmrsPort, port.into(), 0..=self.station.ports() - 1)?;
        check(Parameter::FirstPrb, prbs.start, 0..=self.station.prbs - 1)?;
        Error::check_size(Parameter::Prbs, prbs.len(), self.section_prbs().min(self.station.prbs - prbs.start))?;
        let own = prbs.start / prbs_per_subband..prbs.end.div_ceil(prbs_per_subband);
        if own.len() > 1 {
            // Bundles count from the section's first PRB.
            check(Parameter::FirstPrb, prbs.start, own.start * prbs_per_subband..=own.start * prbs_per_subband)?;
        }
        check(Parameter::FirstSymbol, symbols.start, 0..=SYMBOLS - 1)?;
        Error::check_size(Parameter::Symbols, symbols.len(), SYMBOLS - symbols.start)?;
        check(Parameter::SectionId, header.id.into(), 0..=MAX_SECTION_ID)?;
        let positions =
            |on: Range<usize>| (on.start * antennas * layers + layer..on.end * antennas * layers).step_by(layers);
        if let Some(at) = positions(own.clone()).find(|&at| !weights[at].is_finite()) {
            let value = weights[at].re + weights[at].im;
            return Err(Error::Value { parameter: Parameter::Precoders, index: Some(at), value });
        }

        let OranSettings { first_eaxc, first_beam, .. } = self.format.settings;
        let message = Message {
            slot: header.slot,
            eaxc: usize::from(first_eaxc) + usize::from(port),
            sequence: header.sequence,
            section: header.id.into(),
            prbs: prbs.clone(),
            bundle_prbs: prbs_per_subband.min(MAX_SECTION_PRBS),
            symbols: symbols.clone(),
            beam: MAX_BEAM,
            exponent_offset: self.exponent_offset,
        };
        let set = (header.slot % self.beam_sets as u64) as usize;
        let first_beam = usize::from(first_beam) + (set * self.station.ports() + usize::from(port)) * subbands;
        let bundles = own.map(|subband| {
            let column = positions(subband..subband + 1).map(|at| weights[at] * self.gain);
            (first_beam + subband, column.flat_map(|weight| [weight.re, weight.im]))
        });
        self.format.write(&message, bundles, frame)
    }

    /// The most PRBs in a section: whole subbands, unless one alone is too long.
    fn section_prbs(&self) -> usize {
        let size = self.station.prbs_per_subband.min(MAX_SECTION_PRBS);
        size * self.format.fitting_bundles().min(MAX_BUNDLES).min(MAX_SECTION_PRBS / size)
    }
}
