//! The chance that a block is decoded, for each MCS.

use crate::radio::{EffectiveSinr, Mcs, McsTable, Modulation};

/// A block of n subbands averages over about this·√n independent fades, since neighbours fade alike.
const DIVERSITY: f32 = 1.1;
/// Past 30 subbands, more are narrower and add no fades.
const MAX_DIVERSITY: f32 = 6.0;
/// A forecast divides by the mean interference, and E[1/I] > 1/E[I]. This share of the variance makes up for that.
const VARIANCE_BONUS: f32 = 0.35;
/// Of the logistic curve that is nearest to the normal distribution.
const LOGISTIC_SLOPE: f32 = 1.7;
/// What a forecast's variance leaves out, and the whole spread of a forecast that has none.
const MIN_SPREAD_DB: f32 = 0.8;
const UNKNOWN_SPREAD_DB: f32 = 1.5;
/// (10/ln 10)², from the variance of a natural logarithm to dB².
const DB_SQUARED: f32 = 18.86;
/// The share of a lost block's bits that counts against its MCS. The spread errs on the wide side, which
/// overstates the chance of loss, so a share under 1 delivers most.
const LOSS_WEIGHT: f32 = 0.7;

/// A block's effective SINR at one user, as a distribution in dB.
pub(super) struct Outlook {
    /// The mean, for each modulation.
    sinr_db: [f32; 4],
    /// The standard deviation.
    pub spread_db: f32,
}

impl Outlook {
    /// From each subband's forecast SINR and the variance of its logarithm, less the outer loop's offset.
    pub fn new(forecasts: impl Iterator<Item = (f32, f32)>, offset_db: f32) -> Self {
        let (mut effective, mut variance, mut weight) = (EffectiveSinr::new(), 0.0, f32::MIN_POSITIVE);
        for (sinr, own) in forecasts {
            effective.add(sinr * (1.0 + VARIANCE_BONUS * own));
            // The slope of the rate in ln SINR.
            let slope = (1.0 - 1.0 / (1.0 + sinr)).max(0.0);
            variance += slope * own;
            weight += slope;
        }
        let diversity = (DIVERSITY * (effective.subbands() as f32).sqrt()).clamp(1.0, MAX_DIVERSITY);
        let unknown = if variance > 0.0 { MIN_SPREAD_DB } else { UNKNOWN_SPREAD_DB };
        let spread_db = (DB_SQUARED * variance / (weight * diversity) + unknown * unknown).sqrt();
        Self { sinr_db: Modulation::ALL.map(|modulation| effective.db(modulation) - offset_db), spread_db }
    }

    pub fn is_empty(&self) -> bool {
        self.sinr_db[0] == f32::NEG_INFINITY
    }

    /// The logistic curve with this spread, whose tails are heavier than a Gaussian's, as a wrong forecast's are.
    pub fn loss(&self, mcs: Mcs) -> f32 {
        let margin = (self.sinr_db[mcs.modulation() as usize] - mcs.threshold_db()) / self.spread_db;
        1.0 / (1.0 + (LOGISTIC_SLOPE * margin).min(30.0).exp())
    }

    /// The MCSs that are not sure to fail, from the highest down.
    fn candidates(&self, table: McsTable) -> impl Iterator<Item = Mcs> {
        table
            .iter()
            .rev()
            .filter(|mcs| mcs.threshold_db() < self.sinr_db[mcs.modulation() as usize] + 3.0 * self.spread_db)
    }

    /// The highest MCS that meets an error target.
    pub fn highest_within(&self, table: McsTable, target: f32) -> Option<Mcs> {
        self.candidates(table).find(|&mcs| self.loss(mcs) <= target)
    }

    /// The MCS that delivers most on average, of those that are lost no more often than `max_loss`.
    pub fn most_bits(&self, table: McsTable, max_loss: f32) -> Option<Mcs> {
        let mut best = (0.0, None);
        for mcs in self.candidates(table) {
            if mcs.efficiency() <= best.0 {
                break;
            }
            let loss = self.loss(mcs);
            let bits = mcs.efficiency() * (1.0 - LOSS_WEIGHT * loss);
            if loss <= max_loss && bits > best.0 {
                best = (bits, Some(mcs));
            }
        }
        best.1
    }
}
