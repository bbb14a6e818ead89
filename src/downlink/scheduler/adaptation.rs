//! Link adaptation: from forecast SINRs to each stream's subbands and MCS.

use super::history::Sent;
use super::{Link, SchedulerSettings};
use crate::downlink::grant::Block;
use crate::downlink::{Forecast, Grant, Stream};
use crate::radio::{Mcs, McsTable, OuterLoop, transport_block_size};
use crate::{Error, MAX_USERS};

/// −5 dB, a little above what the lowest MCS needs. A weaker subband would cost the block more than it carries.
const MIN_NR_SINR: f32 = 0.316;
/// A lost common block usually takes the private one with it, so it gets only this part of the error target.
const COMMON_TARGET_SHARE: f32 = 0.5;

#[derive(Clone, Debug)]
pub(super) struct Adaptation {
    settings: SchedulerSettings,
    /// For each user, indexed by [`Stream`].
    outer_loops: [[OuterLoop; 2]; MAX_USERS],
    /// The MCS that each decoder could take on the last grant's common stream.
    common_choices: [Option<Mcs>; MAX_USERS],
}

impl Adaptation {
    pub fn new(settings: SchedulerSettings) -> Result<Self, Error> {
        let outer_loop = |share: f32| OuterLoop::new(share * settings.error_target)?.with_step_db(settings.step_db);
        let private = outer_loop(1.0)?;
        let outer_loops = [[outer_loop(COMMON_TARGET_SHARE)?, private]; MAX_USERS];
        Ok(Self { settings, outer_loops, common_choices: [None; MAX_USERS] })
    }

    /// Fills in the grant's subbands, decoders and blocks, from `[subbands, K]` forecasts.
    pub fn choose(&mut self, forecasts: &[Forecast], grant: &mut Grant) {
        self.choose_subbands(forecasts, grant);
        for stream in 0..=grant.shape.users() {
            grant.blocks[stream] = match self.settings.link {
                _ if grant.subbands(stream).next().is_none() => Block::default(),
                Link::Shannon => self.shannon_block(forecasts, grant, stream),
                Link::Nr(table) => self.nr_block(table, forecasts, grant, stream),
            };
        }
    }

    fn choose_subbands(&self, forecasts: &[Forecast], grant: &mut Grant) {
        let users = grant.shape.users();
        grant.decodes = core::array::from_fn(|user| {
            let decodes = |row: &[Forecast]| row.get(user).is_some_and(Forecast::decodes);
            self.settings.common_stream && user < users && forecasts.chunks_exact(users).any(decodes)
        });
        for (sent, row) in grant.sent.iter_mut().zip(forecasts.chunks_exact(users)) {
            let mut common = row.iter().zip(grant.decodes).filter(|(_, decodes)| *decodes).map(|(user, _)| user);
            let (floor, sends_common) = match self.settings.link {
                // Each subband has a code of its own, for the decoders that are served on it.
                Link::Shannon => (0.0, common.any(|user| user.common_sinr() > 0.0)),
                Link::Nr(_) => (
                    MIN_NR_SINR,
                    common.map(|user| user.common_sinr() > MIN_NR_SINR).reduce(|a, b| a & b) == Some(true),
                ),
            };
            let private = (1..).zip(row).map(|(stream, user)| u64::from(user.private_sinr() > floor) << stream);
            *sent = private.sum::<u64>() | u64::from(sends_common);
        }
        if grant.subbands(0).next().is_none() {
            grant.decodes.fill(false);
        }
    }

    fn shannon_block(&self, forecasts: &[Forecast], grant: &Grant, stream: usize) -> Block {
        let users = grant.shape.users();
        let sinr = |row: &[Forecast]| match stream.checked_sub(1) {
            Some(user) => row[user].private_sinr().min(f32::MAX),
            None => {
                let decoders = row.iter().zip(grant.decodes).filter(|(user, decodes)| *decodes && user.decodes());
                decoders.map(|(user, _)| user.common_sinr().max(0.0)).reduce(f32::min).unwrap_or(0.0).min(f32::MAX)
            }
        };
        let sum: f32 = grant.subbands(stream).map(|at| (1.0 + sinr(&forecasts[at * users..][..users])).log2()).sum();
        let bits = (sum * self.settings.resource_elements as f32) as u64;
        Block { mcs: None, bits, rate: sum / grant.sent.len() as f32 }
    }

    fn nr_block(&mut self, table: McsTable, forecasts: &[Forecast], grant: &Grant, stream: usize) -> Block {
        let users = grant.shape.users();
        let select = |user: usize, kind: Stream, sinr: fn(&Forecast) -> f32| {
            let forecast = grant.subbands(stream).map(|subband| sinr(&forecasts[subband * users + user])).collect();
            self.outer_loops[user][kind as usize].select(table, &forecast)
        };
        let mcs = match stream.checked_sub(1) {
            Some(user) => select(user, Stream::Private, Forecast::private_sinr),
            None => {
                let choice =
                    |user: usize| grant.decodes[user].then(|| select(user, Stream::Common, Forecast::common_sinr));
                self.common_choices = core::array::from_fn(choice);
                self.common_choices.into_iter().flatten().min_by_key(|mcs| mcs.index()).unwrap_or(table.lowest())
            }
        };
        let subbands = grant.subbands(stream).count();
        Block {
            mcs: Some(mcs),
            bits: transport_block_size(mcs, subbands as u32 * self.settings.resource_elements),
            rate: mcs.efficiency() * subbands as f32 / grant.sent.len() as f32,
        }
    }

    /// The block that the grant just chosen sends to a user, if any.
    pub fn sent(&self, grant: &Grant, user: usize, stream: Stream) -> Option<Sent> {
        match stream {
            Stream::Common => grant.decodes[user].then(|| Sent {
                mcs: grant.mcs(0),
                rate: grant.rate(0) * grant.shares[user],
                set_mcs: self.common_choices[user] == grant.mcs(0),
            }),
            Stream::Private => grant.subbands(user + 1).next().map(|_| Sent {
                mcs: grant.mcs(user + 1),
                rate: grant.rate(user + 1),
                set_mcs: true,
            }),
        }
    }

    pub fn feedback(&mut self, user: usize, stream: Stream, sent: Sent, success: bool) {
        // A user who could have taken a higher MCS is bound to succeed. Counting that would wind its offset down.
        if let Some(mcs) = sent.mcs.filter(|_| sent.set_mcs || !success) {
            self.outer_loops[user][stream as usize].feedback(mcs, success);
        }
    }

    pub fn offset_db(&self, user: usize, stream: Stream) -> f32 {
        self.outer_loops.get(user).map_or(0.0, |loops| loops[stream as usize].offset_db())
    }

    pub fn forget(&mut self, user: usize) {
        self.outer_loops[user].iter_mut().for_each(OuterLoop::reset);
    }
}
