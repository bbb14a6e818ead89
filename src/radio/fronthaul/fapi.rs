//! The normalised channel I/Q matrix of a FAPI `SRS.indication` (SCF 222).

use core::fmt;

use crate::radio::{MAX_RECEIVE_ANTENNAS, check_magnitude};
use crate::{Complex32, Error, Parameter};

/// The type of a sample's real and imaginary parts. Samples are always little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SrsSample {
    /// Representation 0.
    I8,
    /// Representation 1.
    I16,
    /// Representation 2, which is NVIDIA Aerial's own.
    F32,
}

impl SrsSample {
    /// Bytes in one complex sample.
    const fn bytes(self) -> usize {
        match self {
            Self::I8 => 2,
            Self::I16 => 4,
            Self::F32 => 8,
        }
    }
}

/// The start of a report: representation u8, then antennas, ports, PRG size and PRGs as u16 in either byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SrsHeader {
    sample: SrsSample,
    antennas: u16,
    ports: u16,
    prg_size: u16,
    prgs: u16,
    report_len: usize,
}

impl SrsHeader {
    /// A header's length in bytes.
    pub const LEN: usize = 9;

    /// Reads the header at the start of `bytes`, and ignores the rest.
    ///
    /// A user has fewer than 256 ports, so the zero byte of that field gives the byte order.
    ///
    /// # Errors
    ///
    /// Too few bytes, an unknown representation, or counts that no report has.
    pub fn parse(bytes: &[u8]) -> Result<Self, SrsError> {
        let &[representation, ref fields @ ..] =
            bytes.first_chunk::<{ Self::LEN }>().ok_or(SrsError::NoHeader { found: bytes.len() })?;
        let sample = match representation {
            0 => SrsSample::I8,
            1 => SrsSample::I16,
            2 => SrsSample::F32,
            other => return Err(SrsError::Representation(other)),
        };
        let decode = if fields[2] == 0 { u16::from_be_bytes } else { u16::from_le_bytes };
        let [antennas, ports, prg_size, prgs] = [0, 2, 4, 6].map(|at| decode([fields[at], fields[at + 1]]));
        let samples = u64::from(antennas) * u64::from(ports) * u64::from(prgs);
        match usize::try_from(Self::LEN as u64 + samples * sample.bytes() as u64) {
            Ok(report_len) if samples > 0 && usize::from(ports) <= MAX_RECEIVE_ANTENNAS => {
                Ok(Self { sample, antennas, ports, prg_size, prgs, report_len })
            }
            _ => Err(SrsError::Counts { antennas, ports, prgs }),
        }
    }

    /// The samples' type.
    pub const fn sample(self) -> SrsSample {
        self.sample
    }

    /// The base station's antennas, L.
    pub const fn antennas(self) -> usize {
        self.antennas as usize
    }

    /// The user's SRS ports, which are its receive antennas, R.
    pub const fn ports(self) -> usize {
        self.ports as usize
    }

    /// PRBs in each precoding resource block group (PRG).
    pub const fn prg_size(self) -> usize {
        self.prg_size as usize
    }

    /// The number of PRGs. Each is one subband.
    pub const fn prgs(self) -> usize {
        self.prgs as usize
    }

    /// Complex numbers in the report.
    pub const fn channel_len(self) -> usize {
        self.prgs() * self.ports() * self.antennas()
    }

    /// Bytes in the report, header included. In a file of reports, the next one starts there.
    pub const fn report_len(self) -> usize {
        self.report_len
    }
}

/// One user's sounding report, read in place.
///
/// It holds the uplink channel as `[port, antenna, PRG]`. On a calibrated array that is the downlink's H transposed,
/// with no conjugate. It has no absolute scale, so give it [a gain](Self::with_gain) or
/// [a power](Self::with_mean_power).
///
/// ```
/// use rsma::Complex32;
/// use rsma::radio::{Sounding, SrsReport};
///
/// // 8-bit samples, 2 antennas, 1 port, 4 PRBs in a PRG, 1 PRG.
/// let bytes = [0, 2, 0, 1, 0, 4, 0, 1, 0, 10, 0, 0, 20];
/// let mut channel = [Complex32::ZERO; 2];
/// SrsReport::parse(&bytes)?.with_gain(0.5)?.read(&mut channel)?;
/// assert_eq!(Sounding::new(0, &channel).channel(), [Complex32::new(5.0, 0.0), Complex32::new(0.0, 10.0)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SrsReport<'a> {
    header: SrsHeader,
    samples: &'a [u8],
    gain: f32,
}

impl<'a> SrsReport<'a> {
    /// Takes exactly one report, which may be padded to a whole 32-bit word as in its TLV. The gain is 1.
    ///
    /// # Errors
    ///
    /// Those of [`SrsHeader::parse`], and a length that is not the header's.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, SrsError> {
        let header = SrsHeader::parse(bytes)?;
        let (found, expected) = (bytes.len(), header.report_len);
        match bytes.get(SrsHeader::LEN..expected) {
            Some(samples) if found == expected || found == expected.next_multiple_of(4) => {
                Ok(Self { header, samples, gain: 1.0 })
            }
            _ => Err(SrsError::Length { found, expected }),
        }
    }

    /// The report's sizes and sample type.
    pub const fn header(&self) -> SrsHeader {
        self.header
    }

    /// Sets the amplitude that each sample is multiplied by. Integers count as they are, so 1/32768 reads Q15.
    ///
    /// # Errors
    ///
    /// A gain that is negative or not finite.
    pub fn with_gain(self, gain: f32) -> Result<Self, Error> {
        check_magnitude(Parameter::Gains, None, gain)?;
        Ok(Self { gain, ..self })
    }

    /// Sets the gain at which the mean of |h|² over the report is `power`. This undoes a PHY's scaling of each report
    /// to its own peak: with the user's SNR report, `power` is SNR·(uplink noise)/(the user's SRS power).
    ///
    /// # Errors
    ///
    /// A power that is negative or not finite, or samples that are not finite.
    pub fn with_mean_power(self, power: f32) -> Result<Self, Error> {
        check_magnitude(Parameter::Gains, None, power)?;
        let len = self.header.channel_len();
        let energy: f64 =
            (0..len).map(|index| crate::radio::csi::correlation::widen(self.sample(index)).norm_sqr()).sum();
        if !energy.is_finite() {
            return Err(Error::Value { parameter: Parameter::Channels, index: None, value: energy as f32 });
        }
        self.with_gain(if energy > 0.0 { libm::sqrt(f64::from(power) * len as f64 / energy) as f32 } else { 0.0 })
    }

    /// Writes the channel as `[PRGs, R, L]`. With one port that is a [`Sounding`](crate::radio::Sounding)'s `[subbands, L]`.
    /// With more, [`Combiner::combine_report`](crate::radio::Combiner::combine_report) makes one.
    ///
    /// # Errors
    ///
    /// A buffer that does not hold [`SrsHeader::channel_len`] numbers.
    pub fn read(&self, channel: &mut [Complex32]) -> Result<(), Error> {
        Error::check_length(Parameter::Channels, channel.len(), self.header.channel_len())?;
        let ports = self.header.ports();
        for (index, row) in channel.chunks_exact_mut(self.header.antennas()).enumerate() {
            for (antenna, entry) in row.iter_mut().enumerate() {
                *entry = self.entry(index / ports, index % ports, antenna);
            }
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn entry(&self, prg: usize, port: usize, antenna: usize) -> Complex32 {
        self.sample((port * self.header.antennas() + antenna) * self.header.prgs() + prg) * self.gain
    }

    /// Zero past the end.
    #[inline]
    fn sample(&self, index: usize) -> Complex32 {
        let parts = match self.header.sample {
            SrsSample::I8 => self.parts(index).map(|part| i8::from_le_bytes(part).into()),
            SrsSample::I16 => self.parts(index).map(|part| i16::from_le_bytes(part).into()),
            SrsSample::F32 => self.parts(index).map(f32::from_le_bytes),
        };
        Complex32::new(parts[0], parts[1])
    }

    #[inline]
    fn parts<const BYTES: usize>(&self, index: usize) -> [[u8; BYTES]; 2] {
        self.samples.as_chunks().0.as_chunks().0.get(index).copied().unwrap_or([[0; BYTES]; 2])
    }
}

/// Why some bytes are not a report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SrsError {
    /// There are fewer bytes than a header has.
    NoHeader {
        /// How many there are.
        found: usize,
    },
    /// The first byte is none of 0, 1 and 2.
    Representation(u8),
    /// A count is zero, or there are more than [`MAX_RECEIVE_ANTENNAS`] ports.
    #[allow(missing_docs)] // The header's fields.
    Counts { antennas: u16, ports: u16, prgs: u16 },
    /// The length is not the one that the header implies.
    Length {
        /// The bytes given.
        found: usize,
        /// The bytes that the header implies.
        expected: usize,
    },
}

impl fmt::Display for SrsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NoHeader { found } => {
                write!(f, "the SRS report has {found} bytes, but its header alone has {}", SrsHeader::LEN)
            }
            Self::Representation(found) => {
                write!(f, "the SRS report's representation is {found}, not 0 (int8), 1 (int16) or 2 (float32)")
            }
            Self::Counts { antennas, ports, prgs } => write!(
                f,
                "the SRS report's header counts {antennas} antennas, {ports} ports and {prgs} PRGs, but none may be \
                 0, and a user has at most {MAX_RECEIVE_ANTENNAS} ports"
            ),
            Self::Length { found, expected } => {
                write!(f, "the SRS report has {found} bytes, but its header implies {expected}")
            }
        }
    }
}

impl core::error::Error for SrsError {}
