//! What a user is expected to receive from a precoder.

use crate::UserRates;

/// What one user is expected to receive on one subband. The scheduler chooses its grants from these.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Forecast {
    pub(crate) private_sinr: f32,
    pub(crate) common_sinr: f32,
    /// The variances of the true SINRs' natural logarithms. Zero if they are not known.
    pub(crate) private_variance: f32,
    pub(crate) common_variance: f32,
    pub(crate) decodes: bool,
    /// How many soundings the prediction rests on, up to 255. Zero if it is not known.
    pub(crate) soundings: u8,
    /// Differs between one solve and the next, so that a held precoder shows. Zero if it is not known.
    pub(crate) serial: u8,
    /// The SNR if the user alone were served, with perfect CSI. Zero if it is not known.
    pub(crate) snr: f32,
    /// The subband's objective without a common stream and with one, if both were tried in this slot.
    pub(crate) objectives: Option<[f32; 2]>,
}

impl Forecast {
    /// A user who is not served.
    pub const ZERO: Self = Self {
        private_sinr: 0.0,
        common_sinr: 0.0,
        private_variance: 0.0,
        common_variance: 0.0,
        decodes: false,
        soundings: 0,
        serial: 0,
        snr: 0.0,
        objectives: None,
    };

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
        Self {
            private_sinr: rates.private_sinr,
            common_sinr: rates.common_sinr,
            decodes: rates.common_sinr > 0.0,
            ..Self::ZERO
        }
    }
}
