//! A worker's share of one slot: the request going out, and the precoders coming back.

use std::boxed::Box;

use super::hold_last::Tag;
use super::memory::touched;
use super::request::Request;
use crate::downlink::Forecast;
use crate::problem::owned_conditions::OwnedConditions;
use crate::{Complex32, Outcome, Shape, Solutions, UserRates};

/// One thread owns it at a time. `new` writes every page, so no slot takes a first-touch fault.
pub(super) struct SlotBuffer {
    /// `None` until it is first used.
    pub request: Option<Request>,
    pub channels: Box<[Complex32]>,
    pub conditions: OwnedConditions,
    /// Each user's epoch, which counts how often it had been forgotten.
    pub epochs: Box<[u64]>,
    pub solutions: Solutions,
    pub forecasts: Box<[Forecast]>,
    /// `None` for a subband with no precoder.
    pub tags: Box<[Option<Tag>]>,
    /// `None` unless a worker has solved the request.
    pub published_ns: Option<u64>,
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
}
