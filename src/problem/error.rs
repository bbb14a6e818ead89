//! Set-up mistakes. What happens during a solve is a [`Status`](crate::Status) instead.

use core::fmt;

/// The argument that an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)] // Each variant is the argument of the same name.
pub enum Parameter {
    Antennas,
    Users,
    Subbands,
    Channels,
    Power,
    Noise,
    Weights,
    CsitError,
    Active,
    Precoders,
    Rates,
    Outcomes,
    Memory,
    Doppler,
    Duration,
    Bandwidth,
    Gains,
    Window,
    FullScale,
    Workers,
    Angle,
    Kappa,
    Covariances,
    Asymmetry,
    Eigenvalue,
    Distortion,
    SicResidual,
    ErrorTarget,
    Step,
    ResourceElements,
    Forecasts,
    Soundings,
    SoundingPeriod,
    SoundingNoise,
    SoundingLoss,
    CsiDelay,
    Speed,
    Carrier,
    Lookahead,
    MinRates,
    CircuitPower,
    ReceiveAntennas,
    Directions,
    WeightBits,
    PrbsPerSubband,
    Prbs,
    FirstPrb,
    FirstSymbol,
    Symbols,
    Numerology,
    FirstEaxc,
    FirstBeam,
    Mtu,
    FrameIndex,
    Frame,
    Rho,
    Tolerance,
    CommonStart,
    BeamSets,
    SectionId,
    DmrsPort,
    Layer,
    ErrorExponent,
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Antennas => "antennas",
            Self::Users => "users",
            Self::Subbands => "subbands",
            Self::Channels => "channels",
            Self::Power => "power",
            Self::Noise => "noise",
            Self::Weights => "weights",
            Self::CsitError => "csit_error",
            Self::Active => "active",
            Self::Precoders => "precoders",
            Self::Rates => "rates",
            Self::Outcomes => "outcomes",
            Self::Memory => "memory",
            Self::Doppler => "doppler",
            Self::Duration => "duration",
            Self::Bandwidth => "bandwidth",
            Self::Gains => "gains",
            Self::Window => "slots in the window",
            Self::FullScale => "full_scale",
            Self::Workers => "workers",
            Self::Angle => "angle",
            Self::Kappa => "kappa",
            Self::Covariances => "covariances",
            Self::Asymmetry => "the anti-Hermitian part of covariances",
            Self::Eigenvalue => "an eigenvalue of covariances",
            Self::Distortion => "distortion",
            Self::SicResidual => "sic_residual",
            Self::ErrorTarget => "error_target",
            Self::Step => "step_db",
            Self::ResourceElements => "resource elements",
            Self::Forecasts => "forecasts",
            Self::Soundings => "soundings",
            Self::SoundingPeriod => "slots in the sounding period",
            Self::SoundingNoise => "sounding_noise",
            Self::SoundingLoss => "sounding_loss",
            Self::CsiDelay => "slots of CSI delay",
            Self::Speed => "speed",
            Self::Carrier => "carrier",
            Self::Lookahead => "slots of lookahead",
            Self::MinRates => "min_rates",
            Self::CircuitPower => "circuit_power",
            Self::ReceiveAntennas => "receive antennas",
            Self::Directions => "directions",
            Self::WeightBits => "weight bits",
            Self::PrbsPerSubband => "PRBs per subband",
            Self::Prbs => "PRBs",
            Self::FirstPrb => "first_prb",
            Self::FirstSymbol => "first_symbol",
            Self::Symbols => "symbols",
            Self::Numerology => "numerology",
            Self::FirstEaxc => "first_eaxc",
            Self::FirstBeam => "first_beam",
            Self::Mtu => "mtu",
            Self::FrameIndex => "the frame's index",
            Self::Frame => "frame",
            Self::Rho => "rho",
            Self::Tolerance => "the tolerance",
            Self::CommonStart => "common_start",
            Self::BeamSets => "beam_sets",
            Self::SectionId => "the section's ID",
            Self::DmrsPort => "the DMRS port",
            Self::Layer => "the layer",
            Self::ErrorExponent => "the error's exponent",
        })
    }
}

/// A refused argument. A call that returns one has written nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A count is zero or past its limit.
    Size {
        /// The count at fault.
        parameter: Parameter,
        /// Its value.
        found: usize,
        /// The largest value allowed.
        limit: usize,
    },
    /// A slice does not have the length that the shape calls for.
    Length {
        /// The slice at fault.
        parameter: Parameter,
        /// Its length.
        found: usize,
        /// A length that would fit.
        expected: usize,
    },
    /// A number is NaN, infinite or negative, or a noise power is zero.
    Value {
        /// The argument at fault.
        parameter: Parameter,
        /// The number's position, if the argument is a slice.
        index: Option<usize>,
        /// The number.
        value: f32,
    },
    /// This CPU lacks the instructions that were asked for.
    Unsupported(crate::Simd),
    /// The sizes asked for need a buffer of this many bytes, which could not be allocated.
    OutOfMemory(usize),
    /// An algorithm cannot optimise this objective. With the sum rate, it is the minimum rates that it cannot meet.
    Objective {
        /// The algorithm's name.
        algorithm: &'static str,
        /// What was asked of it.
        objective: crate::Objective,
    },
    /// A whole number is outside the range that the other arguments leave it.
    Range {
        /// The number at fault.
        parameter: Parameter,
        /// Its value.
        found: usize,
        /// The least value allowed.
        least: usize,
        /// The largest value allowed.
        most: usize,
    },
}

impl Error {
    pub(crate) fn check_length(parameter: Parameter, found: usize, expected: usize) -> Result<(), Self> {
        if found == expected { Ok(()) } else { Err(Self::Length { parameter, found, expected }) }
    }

    pub(crate) fn check_size(parameter: Parameter, found: usize, limit: usize) -> Result<(), Self> {
        if (1..=limit).contains(&found) { Ok(()) } else { Err(Self::Size { parameter, found, limit }) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Size { parameter, found, limit } => {
                write!(f, "{found} {parameter}: the number must be from 1 to {limit}")
            }
            Self::Length { parameter, found, expected } => {
                write!(f, "{parameter} has {found} elements, where {expected} are expected")
            }
            Self::Value { parameter, index, value } => {
                write!(f, "{parameter}")?;
                if let Some(index) = index {
                    write!(f, "[{index}]")?;
                }
                let rule = match parameter {
                    Parameter::Channels | Parameter::Precoders => "finite",
                    Parameter::Noise | Parameter::FullScale => "finite and positive",
                    Parameter::Angle | Parameter::Covariances => "finite",
                    Parameter::Kappa | Parameter::Distortion | Parameter::SicResidual => "from 0 to 1",
                    Parameter::Asymmetry => "zero",
                    Parameter::ErrorTarget => "above 0 and below 1",
                    Parameter::SoundingLoss | Parameter::CommonStart => "from 0 to 1",
                    Parameter::Carrier => "from 0.5 to 100 GHz",
                    _ => "finite and not negative",
                };
                write!(f, " is {value:?}, but must be {rule}")
            }
            Self::Range { parameter, found, least, most } => {
                write!(f, "{parameter}: {found} is not from {least} to {most}")
            }
            Self::Unsupported(simd) => write!(f, "this CPU does not support {simd}"),
            Self::OutOfMemory(bytes) => write!(f, "cannot allocate the {} MiB that these sizes need", bytes >> 20),
            Self::Objective { algorithm, objective: crate::Objective::SumRate } => {
                write!(f, "{algorithm} cannot serve minimum rates")
            }
            Self::Objective { algorithm, objective } => write!(f, "{algorithm} cannot serve the objective {objective}"),
        }
    }
}

impl core::error::Error for Error {}
