//! Outer-loop link adaptation: a back-off, learnt from ACKs, that holds the block error rate at a target.

use super::{EffectiveSinr, Mcs, McsTable, Modulation};
use crate::{Error, Parameter};

/// Bounds the offset either way, and so the time to recover from a spell of wrong forecasts.
const MAX_OFFSET_DB: f32 = 20.0;

/// Learns how far one stream's forecast SINR must be lowered for a target share p of its blocks to be lost.
///
/// A NACK adds the step Δ to the offset, and an ACK takes Δ·p/(1 − p) off it, so it is steady only at p.
///
/// ```
/// use rsma::radio::{EffectiveSinr, McsTable, OuterLoop};
///
/// let mut outer_loop = OuterLoop::new(0.1)?;
/// let forecast: EffectiveSinr = [80.0, 120.0].into_iter().collect();
/// let mcs = outer_loop.select(McsTable::Qam256, &forecast);
/// (0..10).for_each(|_| outer_loop.feedback(mcs, false));
/// assert!(outer_loop.select(McsTable::Qam256, &forecast).index() < mcs.index());
/// # Ok::<(), rsma::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OuterLoop {
    error_target: f32,
    step_db: f32,
    offset_db: f32,
}

impl OuterLoop {
    pub(crate) const DEFAULT_STEP_DB: f32 = 0.2;

    /// With no offset, and a step of 0.2 dB.
    ///
    /// # Errors
    ///
    /// A target that is not above 0 and below 1.
    pub fn new(error_target: f32) -> Result<Self, Error> {
        if !(error_target > 0.0 && error_target < 1.0) {
            return Err(Error::Value { parameter: Parameter::ErrorTarget, index: None, value: error_target });
        }
        Ok(Self { error_target, step_db: Self::DEFAULT_STEP_DB, offset_db: 0.0 })
    }

    /// Sets what a NACK adds to the offset. Zero turns the loop off.
    ///
    /// # Errors
    ///
    /// A step that is negative or not finite.
    pub fn with_step_db(self, step_db: f32) -> Result<Self, Error> {
        crate::radio::check_magnitude(Parameter::Step, None, step_db)?;
        Ok(Self { step_db, ..self })
    }

    /// The share of blocks that should be lost.
    pub const fn error_target(&self) -> f32 {
        self.error_target
    }

    /// What is taken off a forecast SINR, within ±20 dB.
    pub const fn offset_db(&self) -> f32 {
        self.offset_db
    }

    /// The highest MCS that meets the target at the forecast less the offset, or else the lowest.
    pub fn select(&self, table: McsTable, forecast: &EffectiveSinr) -> Mcs {
        let sinr_db = Modulation::ALL.map(|modulation| forecast.db(modulation) - self.offset_db);
        let meets_target = |mcs: &Mcs| mcs.block_error_rate(sinr_db[mcs.modulation() as usize]) <= self.error_target;
        table.iter().rfind(meets_target).unwrap_or(table.lowest())
    }

    /// Learns from the answer to a block that was sent with `mcs`, however long ago.
    ///
    /// An ACK at the top of the table and a NACK at its bottom are ignored. No MCS could act on them, so they
    /// would only wind the offset up.
    pub fn feedback(&mut self, mcs: Mcs, success: bool) {
        let (end, step_db) = if success {
            (mcs.table().highest(), -self.step_db * self.error_target / (1.0 - self.error_target))
        } else {
            (mcs.table().lowest(), self.step_db)
        };
        if mcs != end {
            self.offset_db = (self.offset_db + step_db).clamp(-MAX_OFFSET_DB, MAX_OFFSET_DB);
        }
    }

    /// Adds a number of steps to the offset, for a caller with a rule of its own.
    #[cfg(feature = "std")]
    pub(crate) fn correct(&mut self, steps: f32) {
        self.offset_db = (self.offset_db + steps * self.step_db).clamp(-MAX_OFFSET_DB, MAX_OFFSET_DB);
    }

    /// Moves the offset a share of the way to another.
    #[cfg(feature = "std")]
    pub(crate) fn drift(&mut self, to_db: f32, share: f32) {
        let moved = self.offset_db + share * (to_db.clamp(-MAX_OFFSET_DB, MAX_OFFSET_DB) - self.offset_db);
        // Subnormal numbers are slow.
        self.offset_db = if moved.abs() > 1e-9 { moved } else { 0.0 };
    }

    /// Sets the offset back to zero, for a new user.
    pub fn reset(&mut self) {
        self.offset_db = 0.0;
    }
}
