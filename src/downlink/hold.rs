//! The last sounding as the estimate, with no prediction.

use std::vec::Vec;

use crate::radio::csi::correlation::{energy, overlap_sqr};
use crate::radio::{Sounding, SoundingError};
use crate::{Complex32, Error, Shape};

/// The moving averages span about this many soundings.
const AVERAGED_SOUNDINGS: u32 = 24;
/// Of the channel's power, so that a beam still has a direction.
const MAX_ERROR: f64 = 0.99;

#[derive(Clone, Copy, Default)]
struct History {
    slot: Option<u64>,
    count: u32,
    /// Mean gain of an entry.
    power: f64,
    noise: f64,
    /// Means of |⟨h, h'⟩|²/‖h‖², of ‖h'‖² and of the squared gap in slots, over successive soundings h and h'.
    parallel: f64,
    total: f64,
    gap_sqr: f64,
}

/// Holds each user's last sounding, with an isotropic error: (1 − ρ^(age²/gap²))·power + noise. Here ρ is the
/// share of a sounding's power that lies along the one before it.
pub(super) struct Hold {
    shape: Shape,
    /// `[subbands, K, L]`.
    channels: Vec<Complex32>,
    histories: Vec<History>,
}

impl Hold {
    pub fn new(shape: Shape, subbands: usize) -> Result<Self, Error> {
        let channels = super::filled(Complex32::ZERO, subbands.saturating_mul(shape.channel_len()))?;
        Ok(Self { shape, channels, histories: vec![History::default(); shape.users()] })
    }

    pub fn observe(&mut self, slot: u64, sounding: &Sounding<'_>) -> Result<(), SoundingError> {
        let (shape, user) = (self.shape, sounding.user());
        sounding.validate(shape, self.channels.len() / shape.channel_len())?;
        let history = &mut self.histories[user];
        if history.slot >= Some(slot) {
            return Err(SoundingError::OutOfOrder);
        }
        let (mut parallel, mut total, mut power, mut entries) = (0.0, 0.0, 0.0, 0);
        for (subband, row) in sounding.rows(shape) {
            let held = &mut self.channels[subband * shape.channel_len() + user * shape.antennas()..][..row.len()];
            let (before, after) = (energy(held), energy(row));
            if before > 0.0 {
                parallel += overlap_sqr(held, row) / before;
                total += after;
            }
            power += after;
            entries += row.len();
            held.copy_from_slice(row);
        }
        if entries == 0 {
            return Ok(());
        }
        history.count = AVERAGED_SOUNDINGS.min(history.count + 1);
        let step = 1.0 / f64::from(history.count);
        let average = |mean: &mut f64, value: f64| *mean += step * (value - *mean);
        average(&mut history.power, power / entries as f64);
        if let Some(last) = history.slot.filter(|_| total > 0.0) {
            let gap_sqr = ((slot - last) as f64).powi(2);
            history.gap_sqr = if history.total > 0.0 { history.gap_sqr } else { gap_sqr };
            average(&mut history.parallel, parallel);
            average(&mut history.total, total);
            average(&mut history.gap_sqr, gap_sqr);
        }
        history.noise = sounding.noise().map_or(0.0, f64::from);
        history.slot = Some(slot);
        Ok(())
    }

    pub fn forget(&mut self, user: usize) {
        let Some(history) = self.histories.get_mut(user) else { return };
        *history = History::default();
        let rows = self.channels.chunks_exact_mut(self.shape.antennas());
        rows.skip(user).step_by(self.shape.users()).for_each(|row| row.fill(Complex32::ZERO));
    }

    /// `[subbands, K, L]`, and zero where a user has never sounded.
    pub fn channels(&self) -> &[Complex32] {
        &self.channels
    }

    /// The variance of the error in each of a user's entries.
    pub fn error(&self, user: usize, slot: u64) -> f32 {
        let Some(&History { slot: Some(last), power, noise, parallel, total, gap_sqr, .. }) = self.histories.get(user)
        else {
            return 0.0;
        };
        let age = slot.abs_diff(last) as f64;
        let decorrelation = if total > 0.0 { 1.0 - (parallel / total).min(1.0).powf(age * age / gap_sqr) } else { 0.0 };
        ((decorrelation.min(MAX_ERROR) * power + noise) as f32).min(f32::MAX)
    }
}
