//! What a user is expected to receive from a precoder.

use crate::UserRates;

/// What one user is expected to receive on one subband. The scheduler chooses its grants from these.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Forecast {
    pub(crate) private_sinr: f32,
    pub(crate) common_sinr: f32,
    pub(crate) decodes: bool,
}

impl Forecast {
    /// A user who is not served.
    pub const ZERO: Self = Self { private_sinr: 0.0, common_sinr: 0.0, decodes: false };

    /// The private stream's SINR. Zero if it is not sent.
    pub fn private_sinr(&self) -> f32 {
        self.private_sinr
    }

    /// The common stream's SINR. Zero if it is not sent.
    pub fn common_sinr(&self) -> f32 {
        self.common_sinr
    }

    /// Whether the precoder was made for this user to decode the common stream.
    pub fn decodes(&self) -> bool {
        self.decodes
    }
}

/// Takes a solver's rates at their word, for a host that has its own channel estimates.
impl From<&UserRates> for Forecast {
    fn from(rates: &UserRates) -> Self {
        Self { private_sinr: rates.private_sinr, common_sinr: rates.common_sinr, decodes: rates.common_sinr > 0.0 }
    }
}
