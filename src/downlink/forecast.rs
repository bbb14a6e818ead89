//! What a user is expected to receive from a precoder.

use crate::radio::csi::correlation::energy;
use crate::{Complex32, Conditions, Shape, UserRates};

/// What one user is expected to receive on one subband. The scheduler chooses its grants from these.
#[derive(Clone, Copy, Debug, Default)]
pub struct Forecast {
    pub(crate) private_sinr: f32,
    pub(crate) common_sinr: f32,
    /// The variances of the true SINRs' natural logarithms. Zero if they are not known.
    pub(crate) private_variance: f32,
    pub(crate) common_variance: f32,
    pub(crate) decodes: bool,
    /// How many soundings the prediction rests on, up to 255. Zero if it is not known.
    pub(crate) soundings: u8,
    /// `None` if it was made from a solver's rates alone.
    pub(crate) origin: Option<Origin>,
    /// The subband's objective without a common stream and with one, if both were tried in this slot.
    pub(crate) objectives: Option<[f32; 2]>,
}

/// What a forecast answers. The scheduler may have given the conditions of later slots by the time that it grants.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    /// The slot that the precoder was made for, modulo 2³².
    pub slot: u32,
    pub is_active: bool,
    pub weight: f32,
    /// The factor that the solver put on the user's SNR.
    pub level: f32,
    /// The SNR if the user alone were served, on its predicted channel. Zero if it is inactive or has not sounded.
    pub snr: f32,
    /// 1 half way between two of the user's soundings, and −1 at one. Zero if it is not known.
    pub midway: f32,
}

impl Forecast {
    /// Fills in `[subbands, K]` forecasts from the rates that an engine gave for these channels and conditions.
    pub(crate) fn from_engine(
        forecasts: &mut [Self],
        rates: &[UserRates],
        (slot, shape): (u64, Shape),
        channels: &[Complex32],
        conditions: &Conditions<'_>,
    ) {
        let rows = channels.chunks_exact(shape.antennas()).zip(rates);
        for (index, (forecast, (row, rates))) in forecasts.iter_mut().zip(rows).enumerate() {
            let user = conditions.user(shape, index / shape.users(), index % shape.users());
            let snr = (energy(row) * f64::from(conditions.power()) / f64::from(user.noise)) as f32;
            let snr = if user.active && snr > 0.0 { snr.min(f32::MAX) } else { 0.0 };
            let origin =
                Origin { slot: slot as u32, is_active: user.active, weight: user.weight, level: 1.0, snr, midway: 0.0 };
            *forecast = Self { origin: Some(origin), ..rates.into() };
        }
    }

    /// The factor that brings its SINRs from the level that they were made for to another.
    #[inline]
    pub(crate) fn rescale(&self, level: f32) -> f32 {
        self.origin.map_or(level, |origin| level / origin.level)
    }

    /// A user who is not served.
    pub const ZERO: Self = Self {
        private_sinr: 0.0,
        common_sinr: 0.0,
        private_variance: 0.0,
        common_variance: 0.0,
        decodes: false,
        soundings: 0,
        origin: None,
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

/// Forecasts are equal if they expect the same, whatever slot they were made for.
impl PartialEq for Forecast {
    fn eq(&self, other: &Self) -> bool {
        let expected =
            |it: &Self| (it.private_sinr, it.common_sinr, it.private_variance, it.common_variance, it.decodes);
        expected(self) == expected(other)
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
