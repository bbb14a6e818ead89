//! One Ethernet frame that holds one section and its bundles.

use core::ops::Range;

use super::{Compression, OranSettings, check, compression};
use crate::{Error, Parameter};

/// Without the frame check sequence, which the network card adds.
const MIN_FRAME_LEN: usize = 60;
/// The eCPRI header, the common header and the section, of 8 bytes each.
const HEADERS_LEN: usize = 24;
/// Extension 11 up to its first bundle.
const EXTENSION_HEADER_LEN: usize = 6;
/// `ecpriPayload` has 16 bits, and leaves out the first 4 bytes.
const MAX_MESSAGE_LEN: usize = 65536;

/// The fields that change from one frame to the next. Each must fit its width.
pub(super) struct Message {
    pub slot: u64,
    pub eaxc: usize,
    pub sequence: u8,
    pub section: usize,
    /// Counted from the settings' first PRB.
    pub prbs: Range<usize>,
    pub bundle_prbs: usize,
    pub symbols: Range<usize>,
    /// The section's own beam ID, which those of its bundles replace.
    pub beam: usize,
    /// Added to each bundle's exponent, for a full scale over 2¹⁵.
    pub exponent_offset: u8,
}

/// What all of an encoder's frames have in common.
#[derive(Clone, Debug)]
pub(super) struct Format {
    pub settings: OranSettings,
    bundle_len: usize,
}

impl Format {
    /// Checks the width, the numerology and the MTU.
    pub fn new(antennas: usize, settings: OranSettings) -> Result<Self, Error> {
        Error::check_size(Parameter::WeightBits, settings.bits, 16)?;
        check(Parameter::Numerology, settings.numerology, 0..=6)?;
        let has_exponent = settings.compression == Compression::BlockFloatingPoint;
        let bundle_len = usize::from(has_exponent) + 2 + (2 * antennas * settings.bits).div_ceil(8);
        check(Parameter::Mtu, settings.mtu, message_len(bundle_len).max(MIN_FRAME_LEN - 14)..=MAX_MESSAGE_LEN)?;
        Ok(Self { settings, bundle_len })
    }

    /// The most bundles that fit the MTU.
    pub fn fitting_bundles(&self) -> usize {
        (self.settings.mtu - self.settings.mtu % 4 - HEADERS_LEN - EXTENSION_HEADER_LEN) / self.bundle_len
    }

    pub fn frame_len(&self, bundles: usize) -> usize {
        (self.ethernet_len() + message_len(bundles * self.bundle_len)).max(MIN_FRAME_LEN)
    }

    /// Writes a frame, and returns its length. Each bundle is a beam ID, and I and Q on the scale of 16-bit integers.
    pub fn write(
        &self,
        message: &Message,
        bundles: impl ExactSizeIterator<Item = (usize, impl Iterator<Item = f32> + Clone)>,
        frame: &mut [u8],
    ) -> Result<usize, Error> {
        let (found, expected) = (frame.len(), self.frame_len(bundles.len()));
        let frame = frame.get_mut(..expected).ok_or(Error::Length { parameter: Parameter::Frame, found, expected })?;
        frame.fill(0);
        let (ethernet, rest) = frame.split_at_mut(self.ethernet_len());
        let (headers, rest) = rest.split_at_mut(HEADERS_LEN + EXTENSION_HEADER_LEN);
        self.write_ethernet(ethernet);
        self.write_headers(message, message_len(bundles.len() * self.bundle_len), headers);

        let (compression, bits) = (self.settings.compression, self.settings.bits as u8);
        for ((beam, parts), mut bundle) in bundles.zip(rest.chunks_exact_mut(self.bundle_len)) {
            let exponent = compression.exponent(bits, parts.clone());
            if compression == Compression::BlockFloatingPoint {
                bundle[0] = exponent + message.exponent_offset;
                bundle = &mut bundle[1..];
            }
            let (id, weights) = bundle.split_at_mut(2);
            id.copy_from_slice(&(beam as u16).to_be_bytes());
            compression::pack(parts, bits, exponent, weights);
        }
        Ok(expected)
    }

    fn ethernet_len(&self) -> usize {
        if self.settings.vlan.is_some() { 18 } else { 14 }
    }

    fn write_ethernet(&self, header: &mut [u8]) {
        let OranSettings { destination, source, vlan, .. } = self.settings;
        let tag = vlan.into_iter().flat_map(|tag| (0x8100_0000 | u32::from(tag)).to_be_bytes());
        let bytes = destination.into_iter().chain(source).chain(tag).chain([0xAE, 0xFE]);
        header.iter_mut().zip(bytes).for_each(|(to, from)| *to = from);
    }

    /// From the eCPRI header to the extension's `bfwCompHdr`, for a message of `len` bytes.
    fn write_headers(&self, message: &Message, len: usize, bytes: &mut [u8]) {
        let (Message { slot, prbs, symbols, .. }, numerology) = (message, self.settings.numerology);
        let subframes = slot >> numerology;
        // Each field's width and value. Those that are left at zero are rb, symInc, udCompHdr, RAD and reserved bits.
        let ecpri = word([
            (8, 0x10),                    // version 1
            (8, 2),                       // real-time control data
            (16, len - 4),                // ecpriPayload
            (16, message.eaxc),           // ecpriRtcid
            (8, message.sequence.into()), // ecpriSeqid
            (8, 0x80),                    // the last and only subsequence
        ]);
        let common = word([
            (8, 0x90),                                // downlink, payload version 1, no filter
            (8, (subframes / 10 % 256) as usize),     // frameId
            (4, (subframes % 10) as usize),           // subframeId
            (6, (slot % (1 << numerology)) as usize), // slotId
            (6, symbols.start),                       // startSymbolId
            (8, 1),                                   // numberOfSections
            (8, 1),                                   // sectionType
        ]);
        let section = word([
            (12, message.section),                      // sectionId
            (12, self.settings.first_prb + prbs.start), // startPrbc
            (8, prbs.len()),                            // numPrbc
            (12, 0xFFF),                                // reMask
            (4, symbols.len()),                         // numSymbol
            (1, 1),                                     // an extension follows
            (15, message.beam),                         // beamId
        ]);
        let extension = word([
            (8, 11),                                        // extType
            (16, (len - HEADERS_LEN) / 4),                  // extLen
            (16, message.bundle_prbs),                      // numBundPrb
            (4, self.settings.bits % 16),                   // bfwIqWidth
            (4, self.settings.compression.method().into()), // bfwCompMeth
        ]);
        bytes.iter_mut().zip([ecpri, common, section, extension].as_flattened()).for_each(|(to, from)| *to = *from);
    }
}

/// The bytes after the Ethernet header, when the bundles take `bundles_len`. The extension ends on a whole word.
const fn message_len(bundles_len: usize) -> usize {
    HEADERS_LEN + (EXTENSION_HEADER_LEN + bundles_len).next_multiple_of(4)
}

/// Packs fields, each a width and a value, from the top of a big-endian word down. Zeros fill the rest.
fn word<const N: usize>(fields: [(u32, usize); N]) -> [u8; 8] {
    let pack = |(word, free): (u64, u32), (width, value): (u32, usize)| {
        (word | (value as u64) << (free - width), free - width)
    };
    fields.into_iter().fold((0, 64), pack).0.to_be_bytes()
}
