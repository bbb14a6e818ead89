//! Precoders as O-RAN control-plane messages: section type 1 with extension 11 (O-RAN.WG4.CUS).

#[cfg(feature = "std")]
pub(crate) mod blocks;
mod compression;
mod message;
mod settings;

use core::ops::{Range, RangeInclusive};

pub use compression::Compression;
pub use settings::OranSettings;

use super::Q15;
use crate::problem::shape::MAX_OFFLINE_USERS;
use crate::{Complex32, Error, Parameter, Shape};
use message::{Format, Message};

/// `numPrbc` and `numBundPrb` have 8 bits, `startPrbc` 10 and `beamId` 15.
const MAX_SECTION_PRBS: usize = 255;
const MAX_PRBS: usize = 1024;
const MAX_BEAM: usize = 32767;
const SYMBOLS: usize = 14;

/// Writes a slot's precoders as Ethernet frames for an O-RAN radio unit. It never allocates.
///
/// Column j of the precoder goes to RU port j, and each subband is one PRB bundle. A message may not be fragmented, so
/// each column is split by PRB range into as few frames as fit the MTU.
///
/// ```
/// use rsma::radio::{OranSettings, Q15, WeightEncoder};
///
/// let (shape, subbands, power) = (rsma::Shape::new(64, 4)?, 69, 100.0_f32);
/// let precoders = vec![rsma::Complex32::new(0.5, 0.0); subbands * shape.precoder_len()];
/// let mut encoder = WeightEncoder::new(shape, subbands, OranSettings::new().with_prbs(273))?;
/// let mut frame = [0; 1514];
/// for index in 0..encoder.frames() {
///     let len = encoder.write(7, &precoders, Q15::new(power.sqrt())?, index, &mut frame)?;
///     assert!(len <= encoder.max_frame_len()); // Send frame[..len].
/// }
/// assert_eq!(encoder.frames(), 5 * 7);
/// # Ok::<(), rsma::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct WeightEncoder {
    shape: Shape,
    subbands: usize,
    format: Format,
    prbs: usize,
    symbols: usize,
    bundles_per_frame: usize,
    /// Each port's next `ecpriSeqid`.
    sequences: [u8; MAX_OFFLINE_USERS + 1],
}

impl WeightEncoder {
    /// For precoders that are `[subbands, L, K + 1]`.
    ///
    /// # Errors
    ///
    /// A setting that does not fit its field, or an MTU too small for one bundle.
    pub fn new(shape: Shape, subbands: usize, settings: OranSettings) -> Result<Self, Error> {
        let OranSettings { prbs_per_subband, first_prb, first_symbol, .. } = settings;
        let format = Format::new(shape.antennas(), settings)?;
        Error::check_size(Parameter::PrbsPerSubband, prbs_per_subband, MAX_SECTION_PRBS)?;
        Error::check_size(Parameter::Subbands, subbands, MAX_PRBS.div_ceil(prbs_per_subband))?;
        let prbs = settings.prbs.unwrap_or(subbands * prbs_per_subband);
        check(Parameter::Prbs, prbs, (subbands - 1) * prbs_per_subband + 1..=subbands * prbs_per_subband)?;
        Error::check_size(Parameter::Prbs, prbs, MAX_PRBS)?;
        check(Parameter::FirstPrb, first_prb, 0..=MAX_PRBS - prbs)?;
        check(Parameter::FirstSymbol, first_symbol, 0..=SYMBOLS - 1)?;
        let symbols = settings.symbols.unwrap_or(SYMBOLS - first_symbol);
        Error::check_size(Parameter::Symbols, symbols, SYMBOLS - first_symbol)?;
        check(Parameter::FirstEaxc, settings.first_eaxc.into(), 0..=usize::from(u16::MAX) - shape.users())?;
        Error::check_size(Parameter::Subbands, subbands, MAX_BEAM / (shape.users() + 1))?;
        check(Parameter::FirstBeam, settings.first_beam.into(), 1..=MAX_BEAM + 1 - subbands * (shape.users() + 1))?;

        let bundles_per_frame = format.fitting_bundles().min(MAX_SECTION_PRBS / prbs_per_subband).min(subbands);
        let sequences = [0; MAX_OFFLINE_USERS + 1];
        Ok(Self { shape, subbands, format, prbs, symbols, bundles_per_frame, sequences })
    }

    /// The frames of one slot. The first 1/(K + 1) of them carry column 0, and so on.
    pub const fn frames(&self) -> usize {
        (self.shape.users() + 1) * self.frames_per_port()
    }

    /// The bytes in the longest frame, its Ethernet header included.
    pub fn max_frame_len(&self) -> usize {
        self.format.frame_len(self.bundles_per_frame)
    }

    /// Writes one of a slot's [`frames`](Self::frames) to the start of `frame`, and returns its length.
    ///
    /// `slot` counts from the start of radio frame 0, as SFN·10·2^μ + slot does. `precoders` is `[subbands, L, K + 1]`.
    /// `scale` maps them to 16 bits, and must be the same for all of a slot's frames. Weights past it are clipped. Only
    /// a limit over the band lets one pass the square root of the power budget. Each call takes its port's next sequence number, so the
    /// frames of a stream that is not sent may be left out.
    ///
    /// # Errors
    ///
    /// An index past the last frame, precoders of the wrong length or not finite, or too short a buffer.
    pub fn write(
        &mut self,
        slot: u64,
        precoders: &[Complex32],
        scale: Q15,
        index: usize,
        frame: &mut [u8],
    ) -> Result<usize, Error> {
        let (streams, precoder_len) = (self.shape.users() + 1, self.shape.precoder_len());
        Error::check_length(Parameter::Precoders, precoders.len(), self.subbands * precoder_len)?;
        check(Parameter::FrameIndex, index, 0..=self.frames() - 1)?;
        let (port, section) = (index / self.frames_per_port(), index % self.frames_per_port());
        let subbands = section * self.bundles_per_frame..self.subbands.min((section + 1) * self.bundles_per_frame);
        let positions = |subbands: Range<usize>| {
            (subbands.start * precoder_len + port..subbands.end * precoder_len).step_by(streams)
        };
        if let Some(at) = positions(subbands.clone()).find(|&at| !precoders[at].is_finite()) {
            let value = precoders[at].re + precoders[at].im;
            return Err(Error::Value { parameter: Parameter::Precoders, index: Some(at), value });
        }
        let OranSettings { prbs_per_subband, first_symbol, first_eaxc, first_beam, .. } = self.format.settings;
        let message = Message {
            slot,
            eaxc: usize::from(first_eaxc) + port,
            sequence: self.sequences[port],
            section,
            prbs: subbands.start * prbs_per_subband..self.prbs.min(subbands.end * prbs_per_subband),
            bundle_prbs: prbs_per_subband,
            symbols: first_symbol..first_symbol + self.symbols,
            beam: 0,
            exponent_offset: 0,
        };
        let bundles = subbands.map(|subband| {
            let weights = positions(subband..subband + 1).map(|at| precoders[at]);
            let parts = weights.flat_map(|weight| [weight.re, weight.im]).map(move |part| scale.scaled(part));
            (usize::from(first_beam) + port * self.subbands + subband, parts)
        });
        let len = self.format.write(&message, bundles, frame)?;
        self.sequences[port] = self.sequences[port].wrapping_add(1);
        Ok(len)
    }

    const fn frames_per_port(&self) -> usize {
        self.subbands.div_ceil(self.bundles_per_frame)
    }
}

fn check(parameter: Parameter, found: usize, range: RangeInclusive<usize>) -> Result<(), Error> {
    let (least, most) = (*range.start(), *range.end());
    if range.contains(&found) { Ok(()) } else { Err(Error::Range { parameter, found, least, most }) }
}
