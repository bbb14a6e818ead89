//! The precoders in force, read where the workers wrote them.

use std::fmt;

use super::link::Link;
use crate::slot::Slot;
use crate::{Complex32, Error, Outcome, Parameter, UserRates};

/// What is in force on one subband.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Subband<'a> {
    /// `[L, K + 1]`, with the common stream in column 0. Zero until the subband is first served.
    pub precoder: &'a [Complex32],
    /// The slot that the precoder was solved for, or `None` until the subband is first served.
    pub slot: Option<Slot>,
    /// Each user's SINRs and rates on that slot's estimate. Zero if the newest estimate was rejected.
    pub rates: &'a [UserRates],
    /// What became of the newest estimate that was solved.
    pub outcome: Outcome,
}

/// The precoders in force. No worker writes to them until after the next fetch.
#[derive(Clone, Copy)]
pub struct InForce<'a>(pub(super) &'a [Link]);

impl<'a> InForce<'a> {
    /// Every subband, in order.
    pub fn subbands(self) -> impl Iterator<Item = Subband<'a>> {
        self.0.iter().flat_map(|link| (0..link.subbands.len()).map(move |offset| subband_of(link, offset)))
    }

    /// One subband, or `None` if there is no such subband.
    pub fn subband(self, subband: usize) -> Option<Subband<'a>> {
        let link = self.0.iter().find(|link| link.subbands.contains(&subband))?;
        Some(subband_of(link, subband - link.subbands.start))
    }

    /// The slot of the oldest precoder, or `None` while some subband has never been served.
    pub fn slot(self) -> Option<Slot> {
        let tags = self.0.iter().flat_map(|link| link.in_force().slots.iter().copied());
        tags.min_by_key(|tag| tag.map(|slot| slot.index)).flatten()
    }

    /// When the newest of these precoders was published, or `None` before the first.
    pub fn published_ns(self) -> Option<u64> {
        self.0.iter().filter_map(|link| link.in_force().published_ns).max()
    }

    /// Copies all the precoders into a buffer of `[subbands, L, K + 1]`.
    pub fn copy_to(self, mut precoders: &mut [Complex32]) -> Result<(), Error> {
        let shares = || self.0.iter().map(|link| link.in_force().solutions.precoders());
        Error::check_length(Parameter::Precoders, precoders.len(), shares().map(<[_]>::len).sum())?;
        for share in shares() {
            let (head, tail) = precoders.split_at_mut(share.len());
            head.copy_from_slice(share);
            precoders = tail;
        }
        Ok(())
    }
}

impl fmt::Debug for InForce<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("InForce").field("slot", &self.slot()).finish_non_exhaustive()
    }
}

fn subband_of(link: &Link, offset: usize) -> Subband<'_> {
    let frame = link.in_force();
    let (solutions, shape) = (&frame.solutions, frame.solutions.shape());
    Subband {
        precoder: &solutions.precoders()[offset * shape.precoder_len()..][..shape.precoder_len()],
        slot: frame.slots[offset],
        rates: &solutions.rates()[offset * shape.users()..][..shape.users()],
        outcome: solutions.outcomes()[offset],
    }
}
