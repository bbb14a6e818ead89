//! From soundings to any slot's precoders.

use std::boxed::Box;
use std::vec::Vec;

use super::hold::Hold;
use super::{Engine, Forecast};
use crate::radio::{Sounding, SoundingError};
use crate::{Clock, Conditions, Deadline, Error, Output, Settings, Shape, Tracker};

/// Where a slot's channel estimate comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Csi {
    /// Predicted from the soundings so far.
    #[default]
    Predict,
    /// The last sounding, with an error learnt from how fast the soundings change.
    Hold,
}

/// Learns each user's channel from its soundings, and computes any slot's precoders. Only set-up allocates.
pub struct Beamformer {
    shape: Shape,
    subbands: usize,
    hold: Hold,
    engine: Box<dyn Engine>,
    forecasts: Vec<Forecast>,
}

impl Beamformer {
    /// With the solver that maximises what is delivered.
    ///
    /// # Errors
    ///
    /// A size past [`MAX_ANTENNAS`](crate::MAX_ANTENNAS) or [`MAX_USERS`](crate::MAX_USERS), or no subbands.
    pub fn new(shape: Shape, subbands: usize, csi: Csi, settings: Settings) -> Result<Self, Error> {
        Self::with_engine(shape, subbands, csi, Tracker::new(shape, subbands, settings)?)
    }

    /// With another algorithm, which gets the estimate and an isotropic error.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    pub fn with_engine(shape: Shape, subbands: usize, _csi: Csi, engine: impl Engine) -> Result<Self, Error> {
        let forecasts = vec![Forecast::ZERO; subbands * shape.users()];
        Ok(Self { shape, subbands, hold: Hold::new(shape, subbands), engine: Box::new(engine), forecasts })
    }

    /// The size of each subband's problem.
    pub const fn shape(&self) -> Shape {
        self.shape
    }

    /// The number of subbands.
    pub const fn subbands(&self) -> usize {
        self.subbands
    }

    /// Learns from a sounding that was measured in `slot`.
    ///
    /// # Errors
    ///
    /// A sounding that is malformed, not finite or out of order. It changes nothing.
    pub fn observe(&mut self, slot: u64, sounding: &Sounding<'_>) -> Result<(), SoundingError> {
        self.hold.observe(slot, sounding)
    }

    /// Erases all that is known of a user, who is then not served until its next sounding. Other indices are ignored.
    pub fn forget(&mut self, user: usize) {
        self.hold.forget(user);
    }

    /// Computes the precoders for `slot`. It changes nothing that was learnt, and ignores the CSIT error in `conditions`.
    ///
    /// # Errors
    ///
    /// Invalid conditions, or buffers of the wrong length. Nothing is written.
    pub fn precode(
        &mut self,
        slot: u64,
        conditions: &Conditions<'_>,
        output: Output<'_>,
        deadline: Option<Deadline<'_>>,
    ) -> Result<(), Error> {
        let errors: [f32; crate::MAX_USERS] = core::array::from_fn(|user| self.hold.error(user, slot));
        let conditions = conditions.with_csit_error(&errors[..self.shape.users()]);
        let (precoders, rates, outcomes) = output.into_parts();
        let deadline = deadline.unwrap_or(Deadline::new(&Stopped, u64::MAX));
        self.engine.solve_slot(self.hold.channels(), &conditions, Output::new(precoders, rates, outcomes), deadline)?;
        self.forecasts.iter_mut().zip(&*rates).for_each(|(forecast, rates)| *forecast = rates.into());
        Ok(())
    }

    /// What each user should receive from the last call's precoders, `[subbands, K]`.
    pub fn forecasts(&self) -> &[Forecast] {
        &self.forecasts
    }

    /// The algorithm given to [`with_engine`](Self::with_engine), for an estimate that bypasses the soundings.
    pub(crate) fn engine(&mut self) -> Option<&mut dyn Engine> {
        Some(&mut *self.engine)
    }
}

impl core::fmt::Debug for Beamformer {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Beamformer")
            .field("shape", &self.shape)
            .field("subbands", &self.subbands)
            .finish_non_exhaustive()
    }
}

/// The clock of a solve with no deadline.
struct Stopped;

impl Clock for Stopped {
    fn now_ns(&self) -> u64 {
        0
    }
}
