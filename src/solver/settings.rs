//! Which method the solver runs, how hard it works, and on which instructions.

use crate::{Conditions, Error, Parameter, Simd};

/// The paper's ρ and ε1, and the start of its authors' public code.
const DEFAULT_RHO: f32 = 0.5;
const DEFAULT_TOLERANCE: f32 = 1e-4;
const DEFAULT_COMMON_START: f32 = 0.9;

/// What the real-time solvers run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// This crate's variant of the paper's method: several starts of a few iterations each. It serves every objective
    /// and power limit.
    #[default]
    Accelerated,
    /// The paper's RFP-HFPI-s, iterate for iterate, from one start or from the last slot.
    ///
    /// It maximises the weighted sum rate, and refuses other objectives and minimum rates. It has one multiplier for
    /// the total power, so under a per-antenna limit each subband's precoder is scaled down until it fits.
    RfpHfpiS,
}

impl Method {
    /// `accelerated` or `rfp-hfpi-s`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Accelerated => "accelerated",
            Self::RfpHfpiS => "rfp-hfpi-s",
        }
    }

    /// Refuses what the method cannot solve.
    pub(crate) fn check(self, conditions: &Conditions<'_>) -> Result<(), Error> {
        match self {
            Self::Accelerated => Ok(()),
            Self::RfpHfpiS => conditions.require_plain_sum_rate(self.name()),
        }
    }
}

/// How much time [`Method::Accelerated`] trades for rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// The few most promising starts. Made for a slot.
    #[default]
    Realtime,
    /// Those starts and many more, iterated for longer.
    Best,
}

/// The solver's configuration, apart from its workspace.
///
/// ```
/// use rsma::{Method, Settings};
///
/// let settings = Settings::new().with_method(Method::RfpHfpiS).with_rho(1.0)?.with_tolerance(1e-3)?;
/// assert_eq!(settings.method().name(), "rfp-hfpi-s");
/// # Ok::<(), rsma::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub(crate) method: Method,
    pub(crate) effort: Effort,
    pub(crate) simd: Option<Simd>,
    pub(crate) max_iterations: Option<u32>,
    pub(crate) private_only: bool,
    pub(crate) rho: f32,
    pub(crate) tolerance: f32,
    pub(crate) common_start: f32,
}

// The setters refuse NaN.
impl Eq for Settings {}

impl Default for Settings {
    fn default() -> Self {
        Self::new()
    }
}

impl Settings {
    /// The accelerated method at real-time effort, on the widest instructions that the CPU offers.
    pub const fn new() -> Self {
        Self {
            method: Method::Accelerated,
            effort: Effort::Realtime,
            simd: None,
            max_iterations: None,
            private_only: false,
            rho: DEFAULT_RHO,
            tolerance: DEFAULT_TOLERANCE,
            common_start: DEFAULT_COMMON_START,
        }
    }

    /// Sets the method.
    #[must_use]
    pub const fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets ρ, which damps the HFPI step of [`Method::RfpHfpiS`]. The default is 0.5.
    ///
    /// # Errors
    ///
    /// [`Error::Value`] if it is negative or not finite.
    pub const fn with_rho(self, rho: f32) -> Result<Self, Error> {
        Self { rho, ..self }.checked(Parameter::Rho, rho, f32::MAX)
    }

    /// Sets ε1. [`Method::RfpHfpiS`] stops once an iteration changes the rate by less, in bit/s/Hz with the top weight
    /// as 1, and the duals are within √ε1 of rest. The default is 10⁻⁴.
    ///
    /// # Errors
    ///
    /// [`Error::Value`] if it is negative or not finite.
    pub const fn with_tolerance(self, tolerance: f32) -> Result<Self, Error> {
        Self { tolerance, ..self }.checked(Parameter::Tolerance, tolerance, f32::MAX)
    }

    /// Sets the share of the power that [`Method::RfpHfpiS`] starts the common stream with. The default is 0.9.
    ///
    /// # Errors
    ///
    /// [`Error::Value`] unless it is from 0 to 1.
    pub const fn with_common_start(self, common_start: f32) -> Result<Self, Error> {
        Self { common_start, ..self }.checked(Parameter::CommonStart, common_start, 1.0)
    }

    const fn checked(self, parameter: Parameter, value: f32, most: f32) -> Result<Self, Error> {
        if 0.0 <= value && value <= most { Ok(self) } else { Err(Error::Value { parameter, index: None, value }) }
    }

    /// Sets the effort.
    #[must_use]
    pub const fn with_effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Runs on the given instructions.
    ///
    /// # Errors
    ///
    /// [`Error::Unsupported`] if this CPU lacks them.
    pub fn with_simd(self, simd: Simd) -> Result<Self, Error> {
        if simd.is_available() { Ok(Self { simd: Some(simd), ..self }) } else { Err(Error::Unsupported(simd)) }
    }

    /// Stops each start after this many iterations, but not before its first.
    #[must_use]
    pub const fn with_max_iterations(self, iterations: u32) -> Self {
        Self { max_iterations: Some(iterations), ..self }
    }

    /// With `false`, sends no common stream, which gives optimised SDMA.
    #[must_use]
    pub const fn with_common_stream(self, allowed: bool) -> Self {
        Self { private_only: !allowed, ..self }
    }

    /// The method.
    pub const fn method(&self) -> Method {
        self.method
    }

    /// The instructions that a solver with these settings runs on.
    pub fn simd(&self) -> Simd {
        self.simd.unwrap_or_else(Simd::detect)
    }
}
