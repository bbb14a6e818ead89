//! The [hold-last policy](crate::slot::HoldLast) on slot buffers, whose rates and forecasts must follow the precoders.

use super::buffer::SlotBuffer;
use super::limits::Limits;
use crate::UserRates;
use crate::downlink::Forecast;
use crate::slot::Slot;
use crate::slot::hold::replaces_held;
use crate::slot::limits::{Budget, remove_users};

/// The slot that a subband's precoder was solved for, and the limits that it is known to meet.
#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub slot: Slot,
    pub limits: Limits,
}

impl SlotBuffer {
    /// Tags the subbands that were solved.
    pub fn tag(&mut self, slot: Slot) {
        let limits = Limits::each(self.solutions.shape(), self.conditions.load());
        for ((tag, outcome), limits) in self.tags.iter_mut().zip(self.solutions.outcomes()).zip(limits) {
            *tag = replaces_held(outcome.status).then_some(Tag { slot, limits });
        }
    }

    /// Gives each rejected subband the precoder that it had before.
    pub fn hold_last(&mut self, previous: &Self) {
        let (users, len) = (self.solutions.shape().users(), self.solutions.shape().precoder_len());
        let (precoders, rates, _) = self.solutions.output().into_parts();
        for (subband, tag) in self.tags.iter_mut().enumerate().filter(|(_, tag)| tag.is_none()) {
            let (weights, users) = (subband * len..(subband + 1) * len, subband * users..(subband + 1) * users);
            precoders[weights.clone()].copy_from_slice(&previous.solutions.precoders()[weights]);
            self.forecasts[users.clone()].copy_from_slice(&previous.forecasts[users.clone()]);
            rates[users].fill(UserRates::ZERO);
            *tag = previous.tags[subband];
        }
    }

    /// Makes a subband's precoder meet `limits`, and lowers its rates and forecasts to match.
    pub fn restrict(&mut self, subband: usize, limits: Limits) {
        let Some(Tag { limits: met, .. }) = &mut self.tags[subband] else { return };
        let (removed, is_within_budget) = (met.users & !limits.users, met.budget.implies(limits.budget));
        if removed == 0 && is_within_budget {
            return;
        }
        let (users, len) = (self.solutions.shape().users(), self.solutions.shape().precoder_len());
        let (precoders, rates, _) = self.solutions.output().into_parts();
        let precoder = &mut precoders[subband * len..][..len];
        let rates = &mut rates[subband * users..][..users];
        let forecasts = &mut self.forecasts[subband * users..][..users];

        if removed != 0 {
            met.users &= limits.users;
            let is_removed = |user: usize| removed >> user & 1 == 1;
            remove_users(precoder, users, is_removed, |user| forecasts[user].decodes());
            for user in (0..users).filter(|&user| is_removed(user)) {
                (rates[user], forecasts[user]) = (UserRates::ZERO, Forecast::ZERO);
            }
        }
        if is_within_budget {
            return;
        }
        met.budget = limits.budget;
        let gain = limits.budget.enforce(precoder, users + 1);
        lower(rates, forecasts, gain);
    }

    /// Makes precoders from several slots meet a limit on the band together.
    pub fn restrict_band(&mut self, budget: Budget) {
        let (shape, newest) = (self.solutions.shape(), self.index());
        if self.tags.iter().flatten().any(|tag| Some(tag.slot.index) != newest) {
            let (precoders, rates, _) = self.solutions.output().into_parts();
            lower(rates, &mut self.forecasts, budget.enforce_on_band(precoders, shape.antennas(), shape.users() + 1));
        }
    }
}

/// Lower bounds for a power gain g < 1: g·S/(g·I + N) ≥ g·S/(I + N), and log(1 + g·x) ≥ g·log(1 + x).
fn lower(rates: &mut [UserRates], forecasts: &mut [Forecast], gain: f32) {
    for (rates, forecast) in rates.iter_mut().zip(forecasts).filter(|_| gain < 1.0) {
        let scaled = UserRates::from_sinrs((gain * rates.common_sinr).into(), (gain * rates.private_sinr).into());
        *rates = UserRates { common_share: gain * rates.common_share, ..scaled };
        (forecast.common_sinr, forecast.private_sinr) = (gain * forecast.common_sinr, gain * forecast.private_sinr);
    }
}
