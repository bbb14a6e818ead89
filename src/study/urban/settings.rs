//! What an urban cell is drawn from.

use core::time::Duration;

use crate::PerUser;

/// One of TR 38.901's urban scenarios.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(serde::Deserialize, serde::Serialize))]
#[non_exhaustive]
pub enum Scenario {
    /// UMi street canyon: a panel 10 m up, and users within 115 m.
    #[default]
    #[cfg_attr(feature = "cli", serde(rename = "umi"))]
    Micro,
    /// UMa: a panel 25 m up, and users within 289 m.
    #[cfg_attr(feature = "cli", serde(rename = "uma"))]
    Macro,
}

/// The settings of an [`UrbanCell`](super::UrbanCell). The defaults are a micro cell at 3.5 GHz with users at
/// 15 km/h, 0.5 ms slots, subbands 360 kHz apart and seed 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Urban<'a> {
    pub(super) scenario: Scenario,
    pub(super) speed_kmh: PerUser<'a>,
    pub(super) carrier_hz: f32,
    pub(super) subband_hz: f32,
    pub(super) slot: Duration,
    pub(super) seed: u64,
}

impl Default for Urban<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Urban<'a> {
    /// The defaults.
    pub const fn new() -> Self {
        Self {
            scenario: Scenario::Micro,
            speed_kmh: PerUser::Same(15.0),
            carrier_hz: 3.5e9,
            subband_hz: 360e3,
            slot: Duration::from_micros(500),
            seed: 0,
        }
    }

    /// Sets the scenario.
    #[must_use]
    pub const fn with_scenario(self, scenario: Scenario) -> Self {
        Self { scenario, ..self }
    }

    /// Sets the speed, for all users or for each.
    #[must_use]
    pub fn with_speed_kmh(self, speed_kmh: impl Into<PerUser<'a>>) -> Self {
        Self { speed_kmh: speed_kmh.into(), ..self }
    }

    /// Sets the carrier frequency, from 0.5 to 100 GHz.
    #[must_use]
    pub const fn with_carrier_hz(self, carrier_hz: f32) -> Self {
        Self { carrier_hz, ..self }
    }

    /// Sets the distance between the centres of neighbouring subbands.
    #[must_use]
    pub const fn with_subband_hz(self, subband_hz: f32) -> Self {
        Self { subband_hz, ..self }
    }

    /// Sets the length of a slot.
    #[must_use]
    pub const fn with_slot(self, slot: Duration) -> Self {
        Self { slot, ..self }
    }

    /// Sets the seed. It gives the same users at every speed and size.
    #[must_use]
    pub const fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }
}
