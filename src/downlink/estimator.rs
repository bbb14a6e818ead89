//! A slot's channel estimate and its error, in the form that each kind of solver takes.

use core::f32::consts::PI;
use std::vec::Vec;

use bytemuck::{cast_slice, cast_slice_mut};

use super::goodput::Covariances;
use super::hold::Hold;
use super::{Csi, filled};
use crate::radio::{CacheLine, Predictor, Sounding, SoundingError};
use crate::{Complex32, Conditions, Error, MAX_ANTENNAS, MAX_USERS, Shape, Simd};

/// An error is not worth steering around if it would leak less than this share of the noise, with the budget spread
/// evenly over all L directions.
const NEGLIGIBLE_LEAK: f32 = 0.08;
/// An error's size follows every slot. Its directions change slowly, so they are kept for this many, or until a sounding.
const DIRECTION_SLOTS: u64 = 3;

enum Source {
    /// With the `[subbands, K, L]` channels that it writes.
    Predict(Predictor<Vec<CacheLine>>, Vec<CacheLine>),
    Hold(Hold),
}

pub(super) struct Estimator {
    shape: Shape,
    subbands: usize,
    source: Source,
    /// `[subbands]`: one user's error on each subband, over its mean.
    scales: Vec<f32>,
    /// `[subbands, K]`, for an engine.
    errors: Vec<f32>,
    active: Vec<bool>,
    /// The slot that each user's error directions were set for, unless it has sounded since.
    directed_at: [Option<u64>; MAX_USERS],
}

impl Estimator {
    pub fn new(shape: Shape, subbands: usize, csi: Csi, simd: Simd) -> Result<Self, Error> {
        let source = match csi {
            Csi::Predict => {
                let memory =
                    filled(CacheLine::ZERO, CacheLine::for_predictor(shape.antennas(), shape.users(), subbands))?;
                let channels = filled(
                    CacheLine::ZERO,
                    (subbands * shape.channel_len() * size_of::<Complex32>()).div_ceil(size_of::<CacheLine>()),
                )?;
                Source::Predict(Predictor::new(shape, subbands, memory)?.with_simd(simd), channels)
            }
            Csi::Hold => Source::Hold(Hold::new(shape, subbands)?),
        };
        let len = subbands * shape.users();
        Ok(Self {
            shape,
            subbands,
            source,
            scales: filled(1.0, subbands)?,
            errors: filled(0.0, len)?,
            active: filled(true, len)?,
            directed_at: [None; MAX_USERS],
        })
    }

    pub fn observe(&mut self, slot: u64, sounding: &Sounding<'_>) -> Result<(), SoundingError> {
        match &mut self.source {
            Source::Predict(predictor, _) => predictor.observe(slot, sounding)?,
            Source::Hold(hold) => hold.observe(slot, sounding)?,
        }
        self.directed_at[sounding.user()] = None;
        Ok(())
    }

    pub fn forget(&mut self, user: usize) {
        self.directed_at.get_mut(user).and_then(Option::take);
        match &mut self.source {
            Source::Predict(predictor, _) => predictor.forget(user),
            Source::Hold(hold) => hold.forget(user),
        }
    }

    /// Returns the channels, and sets the covariances. Those of a user who is active nowhere are stale.
    pub fn estimate(
        &mut self,
        slot: u64,
        conditions: &Conditions<'_>,
        covariances: &mut Covariances,
        simd: Simd,
    ) -> &[Complex32] {
        let (shape, subbands) = (self.shape, self.subbands);
        let mut variances = [0.0; MAX_ANTENNAS];
        let variances = &mut variances[..shape.antennas()];
        for user in 0..shape.users() {
            let given = (0..subbands).map(|subband| conditions.user(shape, subband, user));
            let Some(noise) = given.filter(|given| given.active).map(|given| given.noise).reduce(f32::min) else {
                covariances.set_isotropic(user);
                self.directed_at[user] = None;
                continue;
            };
            let noise = noise / conditions.plan.map_or(1.0, |plan| plan.levels[user]);
            let mut trace = self.update(user, slot, variances);
            if let Source::Predict(predictor, _) = &mut self.source {
                // A Doppler shift that is mistaken for its alias fits every sounding, and errs most half way between two.
                // Only the ACKs show it, so the error that they call for is shaped by 1 − cos(2π·age), whose mean is 1.
                let (age, soundings) = predictor.history(user, slot);
                let midway = -(2.0 * PI * age).cos();
                (covariances.soundings[user], covariances.midways[user]) = (soundings, midway);
                let excess = conditions.plan.map_or(0.0, |plan| plan.error_scales[user] - 1.0);
                let growth = 1.0 + excess * (1.0 + midway);
                (trace, covariances.predicted_shares[user]) = (trace * growth, 1.0 / growth);
                if self.directed_at[user].is_none_or(|at| slot.abs_diff(at) >= DIRECTION_SLOTS) {
                    self.directed_at[user] = Some(slot);
                    covariances.set(
                        simd,
                        user,
                        variances,
                        predictor.eigenbeams(user),
                        NEGLIGIBLE_LEAK * shape.antennas() as f32 * noise / conditions.power(),
                    );
                }
            } else {
                covariances.set_isotropic(user);
            }
            let powers = &mut covariances.powers[user * subbands..][..subbands];
            powers.iter_mut().zip(&self.scales).for_each(|(power, scale)| *power = f32::MAX.min(trace * scale));
        }
        self.source.channels(subbands * shape.channel_len())
    }

    /// The channels, the variance of each entry's error, and who is active and has sounded.
    pub fn estimate_isotropic(&mut self, slot: u64, conditions: &Conditions<'_>) -> (&[Complex32], &[f32], &[bool]) {
        let (users, antennas) = (self.shape.users(), self.shape.antennas());
        for user in 0..users {
            let error = self.update(user, slot, &mut [0.0; MAX_ANTENNAS][..antennas]) / antennas as f32;
            for (subband, scale) in self.scales.iter().enumerate() {
                let at = subband * users + user;
                let is_known = self.source.channels((at + 1) * antennas)[at * antennas..]
                    .iter()
                    .any(|&gain| gain != Complex32::ZERO);
                self.errors[at] = f32::MAX.min(error * scale);
                self.active[at] = is_known && conditions.is_active(users, subband, user);
            }
        }
        (self.source.channels(self.subbands * users * antennas), &self.errors, &self.active)
    }

    /// Brings one user's channel and `scales` to the slot, and returns its error's trace.
    fn update(&mut self, user: usize, slot: u64, variances: &mut [f32]) -> f32 {
        match &mut self.source {
            Source::Predict(predictor, channels) => {
                predictor.channel(
                    user,
                    slot,
                    &mut cast_slice_mut(channels)[..self.subbands * self.shape.channel_len()],
                );
                predictor.error(user, slot, variances, &mut self.scales);
                f32::MAX.min(variances.iter().sum())
            }
            Source::Hold(hold) => f32::MAX.min(hold.error(user, slot) * variances.len() as f32),
        }
    }
}

impl Source {
    fn channels(&self, len: usize) -> &[Complex32] {
        match self {
            Self::Predict(_, channels) => &cast_slice(channels)[..len],
            Self::Hold(hold) => hold.channels(),
        }
    }
}
