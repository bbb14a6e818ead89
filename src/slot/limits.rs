//! Making a held precoder safe to transmit in a slot that it was not solved for.

use crate::radio::csi::correlation::energy;
use crate::{Complex32, Conditions, PowerLimit};

/// A subband's power budget.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Budget {
    power: f32,
    limit: PowerLimit,
}

impl Budget {
    pub const fn of(conditions: &Conditions<'_>) -> Self {
        Self { power: conditions.power(), limit: conditions.power_limit() }
    }

    /// Whether every precoder within `self` is within `other`.
    #[cfg(feature = "std")]
    pub fn implies(self, other: Self) -> bool {
        self.power <= other.power && (self.limit == other.limit || self.limit == PowerLimit::PerAntenna)
    }

    /// Scales a precoder of `[L, streams]` down until it is within the budget, and returns the power gain:
    /// min(1, P/‖W‖²), or min(1, P/(L·max‖row‖²)) for a limit on each antenna. A limit on the band
    /// is met by meeting it on this subband.
    pub fn enforce(self, precoder: &mut [Complex32], streams: usize) -> f32 {
        let powers = precoder.chunks_exact(streams).map(energy);
        let used = match self.limit {
            PowerLimit::Total => powers.sum(),
            PowerLimit::PerAntenna | PowerLimit::PerAntennaBand => powers.len() as f64 * powers.fold(0.0, f64::max),
        };
        self.scale_down(precoder, used)
    }

    /// Does the same for a limit on the band, to `[subbands, L, streams]`. New precoders may use the share of a subband
    /// that was rejected, and pass the limit together with the one that is held there.
    pub fn enforce_on_band(self, precoders: &mut [Complex32], antennas: usize, streams: usize) -> f32 {
        if self.limit != PowerLimit::PerAntennaBand || precoders.is_empty() {
            return 1.0;
        }
        let rows = || precoders.chunks_exact(streams);
        let load = |antenna| rows().skip(antenna).step_by(antennas).map(energy).sum::<f64>();
        let used = (0..antennas).map(load).fold(0.0, f64::max) * (antennas * antennas) as f64 / rows().len() as f64;
        self.scale_down(precoders, used)
    }

    fn scale_down(self, precoder: &mut [Complex32], used: f64) -> f32 {
        if used <= f64::from(self.power) {
            return 1.0;
        }
        let gain = f64::from(self.power) / used;
        let amplitude = libm::sqrt(gain) as f32;
        precoder.iter_mut().for_each(|weight| *weight *= amplitude);
        gain as f32
    }
}

/// Zeroes the private streams of the removed users, and the common stream if that leaves nobody who `decodes` it.
pub(crate) fn remove_users(
    precoder: &mut [Complex32],
    users: usize,
    is_removed: impl Fn(usize) -> bool,
    decodes: impl Fn(usize) -> bool,
) {
    for user in (0..users).filter(|&user| is_removed(user)) {
        mute(precoder, users + 1, user + 1);
    }
    if !(0..users).any(|user| !is_removed(user) && decodes(user)) {
        mute(precoder, users + 1, 0);
    }
}

/// Zeroes one column of a precoder of `[L, streams]`.
pub(crate) fn mute(precoder: &mut [Complex32], streams: usize, stream: usize) {
    precoder.chunks_exact_mut(streams).for_each(|row| row[stream] = Complex32::ZERO);
}
