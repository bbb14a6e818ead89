//! One user's channel: its predictor, and the statistics for the whole band by which users are shortlisted.

use std::vec::Vec;

use crate::Complex32;
use crate::radio::{PredictorScratch, UserPredictor};
use crate::station::settings::MAX_RANK;
use crate::station::{Settings, StationError};

pub(super) const MAX_BEAMS: usize = 32;
/// The share of the error along a user's own beam that counts as signal, for each of its antennas. It fades, so it
/// carries less than its mean power would.
pub(super) const OWN_ERROR: f32 = 0.6;

/// The most that leaving out weak eigenbeams takes from a user's gain, and adds to what it hears of other users.
const DROPPED_GAIN: f32 = 0.01;
const DROPPED_LEAKAGE: f32 = 0.1;

pub(super) struct Csi {
    pub predictor: UserPredictor,
    pub ports: usize,
    pub first_sounding: u64,
    pub last_sounding: u64,
    /// The slot that the fields below are for.
    pub slot: u64,
    /// The channel's power along each eigenbeam, for one antenna of the user and one subband.
    pub powers: [f32; MAX_BEAMS],
    /// The variance of the prediction's error along each.
    pub errors: [f32; MAX_BEAMS],
    /// The sums of those two, and the power outside the eigenbeams.
    pub power: f32,
    pub error: f32,
    pub outside: f32,
    /// The error along a beam that follows the channel's power.
    pub own_error: f32,
    /// The share of the power that deviates from a subband's mean, inside the subband.
    pub ripple: f32,
    /// Each layer's gain in the last prediction, over the predicted power `power − error`.
    pub shares: [f32; MAX_RANK],
}

impl Csi {
    pub fn pool(settings: &Settings) -> Result<Vec<Self>, StationError> {
        let (antennas, ports, subbands) = (settings.antennas, settings.user_antennas, settings.subbands());
        let bytes = settings.users.saturating_mul(UserPredictor::bytes(antennas, ports, subbands));
        // The predictors' own allocations cannot fail softly, so their sum is tried first.
        Vec::<u8>::new().try_reserve_exact(bytes).map_err(|_| StationError::OutOfMemory(bytes))?;
        let new = |_| Self {
            predictor: UserPredictor::new(antennas, ports, subbands),
            ports,
            first_sounding: 0,
            last_sounding: 0,
            slot: 0,
            powers: [0.0; MAX_BEAMS],
            errors: [0.0; MAX_BEAMS],
            power: 0.0,
            error: 0.0,
            outside: 0.0,
            own_error: 0.0,
            ripple: 0.0,
            shares: [0.0; MAX_RANK],
        };
        Ok((0..settings.users).map(new).collect())
    }

    pub fn reset(&mut self, ports: usize) {
        self.predictor.reset(ports);
        (self.ports, self.first_sounding, self.power, self.outside) = (ports, u64::MAX, 0.0, 0.0);
        // Until a prediction measures them, each layer has half the gain of the one before.
        let first = ports as f32 / (2.0 - libm::exp2f(1.0 - ports as f32));
        self.shares = core::array::from_fn(|layer| if layer < ports { first / (1 << layer) as f32 } else { 0.0 });
    }

    pub fn observe(&mut self, slot: u64, channel: &[Complex32], noise: f32, scratch: &mut PredictorScratch) {
        self.predictor.observe(slot, channel, noise, scratch);
        (self.first_sounding, self.last_sounding) = (self.first_sounding.min(slot), slot);
        // A phase that moves by θ from one subband to the next deviates by θ²/12 inside one.
        self.ripple = -libm::logf(1.0 - self.predictor.selectivity().clamp(0.0, 0.95)) / 12.0;
        self.look(slot);
    }

    /// Brings the statistics to a slot.
    pub fn look(&mut self, slot: u64) {
        let beams = self.predictor.beams();
        let (powers, errors) = (&mut self.powers[..beams], &mut self.errors[..beams]);
        self.slot = slot.max(self.last_sounding);
        self.outside = self.predictor.error(self.slot, powers, errors);
        (self.power, self.error) = (powers.iter().sum(), errors.iter().sum());
        let scale = 1.0 / self.power.max(f32::MIN_POSITIVE);
        self.own_error = powers.iter().zip(errors).map(|(power, error)| power * scale * *error).sum();
    }

    /// The power of the prediction. It is kept from zero, since the layers' shares are taken of it.
    pub fn predicted_power(&self) -> f32 {
        (self.power - self.error).max(0.05 * self.power)
    }

    /// The eigenbeams that are worth taking to the antennas, and the predicted power in the rest. That power is a small
    /// share of the gain, and of the `floor` that the user hears anyway from a beam that is spread over all antennas.
    pub fn strong_beams(&self, floor: f32) -> (usize, f32) {
        let (mut beams, mut rest) = (self.predictor.beams(), 0.0);
        let most = (DROPPED_GAIN * self.predicted_power()).min(DROPPED_LEAKAGE * (floor + self.error + self.outside));
        while beams > self.ports && self.powers[beams - 1] < DROPPED_GAIN * self.power {
            let more = rest + (self.powers[beams - 1] - self.errors[beams - 1]).max(0.0);
            if more > most {
                break;
            }
            (beams, rest) = (beams - 1, more);
        }
        (beams, rest)
    }

    /// Each layer's mean gain, |hw|² on a beam of its own with unit power.
    pub fn gains(&self) -> [f32; MAX_RANK] {
        let mut gains = self.shares.map(|share| share * self.predicted_power());
        gains[0] += OWN_ERROR * self.ports as f32 * self.own_error;
        gains
    }
}
