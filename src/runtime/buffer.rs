//! A worker's share of one slot: the request going out, and the precoders coming back.

use std::boxed::Box;

use super::limits::Limits;
use crate::downlink::Forecast;
use crate::owned_conditions::OwnedConditions;
use crate::slot::limits::mute;
use crate::slot::{Schedule, Slot};
use crate::{Complex32, Outcome, Shape, Solutions, Status, UserRates};

/// Where a slot's channels come from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    /// The host wrote them into the buffer.
    Estimate,
    /// The worker's beamformer.
    Soundings,
}

/// What the host asks of every worker.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub schedule: Schedule,
    pub slot: Slot,
    pub source: Source,
    pub submitted_ns: u64,
    /// Where the host was running when it asked.
    pub host_cpu: Option<usize>,
    /// How many soundings the host had handed over.
    pub soundings: u64,
}

/// The slot that a subband's precoder was solved for, and the limits that it is known to meet.
#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub slot: Slot,
    pub limits: Limits,
}

/// One thread owns it at a time. `new` writes every page, so no slot takes a first-touch fault.
pub(super) struct SlotBuffer {
    /// `None` until it is first used.
    pub request: Option<Request>,
    pub channels: Box<[Complex32]>,
    pub conditions: OwnedConditions,
    /// How often each user had been forgotten.
    pub epochs: Box<[u64]>,
    pub solutions: Solutions,
    pub forecasts: Box<[Forecast]>,
    /// `None` for a subband with no precoder.
    pub tags: Box<[Option<Tag>]>,
    /// `None` unless a worker has solved the request.
    pub published_ns: Option<u64>,
}

/// A known zero would become a lazily mapped `calloc`.
pub(super) fn touched<T: Clone>(value: T, len: usize) -> Box<[T]> {
    vec![std::hint::black_box(value); len].into()
}

impl SlotBuffer {
    pub fn new(shape: Shape, subbands: usize) -> Box<Self> {
        Box::new(Self {
            request: None,
            channels: touched(Complex32::ZERO, subbands * shape.channel_len()),
            conditions: OwnedConditions::new(shape, subbands),
            epochs: touched(0, shape.users()),
            solutions: Solutions::new(shape, subbands),
            forecasts: touched(Forecast::ZERO, subbands * shape.users()),
            tags: touched(None, subbands),
            published_ns: None,
        })
    }

    /// What `new` allocates for each subband.
    pub const fn bytes_per_subband(shape: Shape) -> usize {
        let per_user = size_of::<UserRates>() + size_of::<Forecast>() + 3 * size_of::<f32>() + size_of::<bool>();
        (shape.channel_len() + shape.precoder_len()) * size_of::<Complex32>()
            + shape.users() * per_user
            + size_of::<Outcome>()
            + size_of::<Option<Tag>>()
    }

    /// The index of the slot that was asked for.
    pub fn index(&self) -> Option<u64> {
        self.request.map(|request| request.slot.index)
    }

    /// Tags the subbands that were solved.
    pub fn tag(&mut self, slot: Slot) {
        let limits = Limits::each(self.solutions.shape(), self.conditions.load());
        for ((tag, outcome), limits) in self.tags.iter_mut().zip(self.solutions.outcomes()).zip(limits) {
            *tag = (outcome.status != Status::Rejected).then_some(Tag { slot, limits });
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

    /// Makes a subband's precoder meet `limits`, and its rates and forecasts promise no more than is left.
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

        met.users &= limits.users;
        for user in (0..users).filter(|user| removed >> user & 1 == 1) {
            mute(precoder, users + 1, user + 1);
            (rates[user], forecasts[user]) = (UserRates::ZERO, Forecast::ZERO);
        }
        if removed != 0 && !forecasts.iter().any(Forecast::decodes) {
            mute(precoder, users + 1, 0);
        }
        if is_within_budget {
            return;
        }
        met.budget = limits.budget;
        let gain = limits.budget.enforce(precoder, users + 1);
        if gain < 1.0 {
            // Lower bounds: g·S/(g·I + N) ≥ g·S/(I + N), and log(1 + g·x) ≥ g·log(1 + x).
            for (rates, forecast) in rates.iter_mut().zip(forecasts) {
                let scaled =
                    UserRates::from_sinrs((gain * rates.common_sinr).into(), (gain * rates.private_sinr).into());
                *rates = UserRates { common_share: gain * rates.common_share, ..scaled };
                *forecast = Forecast::from(&*rates);
            }
        }
    }
}
