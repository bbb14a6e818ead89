//! Link adaptation: from forecast SINRs to each stream's subbands and MCS, corrected by the ACKs.

use std::vec::Vec;

use super::block::{Kind, Sent};
use super::outlook::Outlook;
use super::service::Service;
use super::settings::{Link, SchedulerSettings};
use super::stalls::Stalls;
use super::user_link::{UserLink, from_db};
use super::weights::Weights;
use crate::downlink::grant::Block;
use crate::downlink::{Forecast, Grant, Stream};
use crate::radio::{Mcs, McsTable, transport_block_size};
use crate::{Error, MAX_USERS};

/// −7 dB, about what the lowest MCS needs. A weaker subband would cost the block more than it carries.
const MIN_NR_SINR: f32 = 0.2;

#[derive(Clone, Debug)]
pub(super) struct Adaptation {
    settings: SchedulerSettings,
    /// `[K]`.
    pub links: Vec<UserLink>,
    /// The kind of the last grant's private blocks.
    pub private: Kind,
    stalls: Stalls,
    /// Whether the last grant rests on any precoder from a stall.
    is_stale: bool,
    /// The chance that each of the last grant's blocks is lost, by user and [`Stream`].
    losses: [[f32; 2]; MAX_USERS],
}

/// One user's forecasts on the subbands of a stream.
fn on_stream<'a>(
    forecasts: &'a [Forecast],
    grant: &'a Grant,
    stream: usize,
    user: usize,
) -> impl Iterator<Item = &'a Forecast> + Clone {
    grant.subbands(stream).map(move |subband| &forecasts[subband * grant.shape.users() + user])
}

impl Adaptation {
    pub fn new(settings: SchedulerSettings, users: usize, subbands: usize) -> Result<Self, Error> {
        Ok(Self {
            settings,
            links: vec![UserLink::new(&settings)?; users],
            private: Kind::Alone,
            stalls: Stalls::new(subbands),
            is_stale: false,
            losses: [[0.0; 2]; MAX_USERS],
        })
    }

    /// Fills in the grant's subbands, decoders, shares and blocks, from `[subbands, K]` forecasts.
    pub fn choose(&mut self, forecasts: &[Forecast], weights: &Weights, grant: &mut Grant) {
        let (users, totals) = (grant.shape.users(), weights.totals());
        for (user, link) in self.links.iter_mut().enumerate() {
            link.follow(forecasts[user..].iter().step_by(users).map(|forecast| forecast.soundings).max().unwrap_or(0));
            link.midway = forecasts[user].origin.map_or(0.0, |origin| origin.midway);
        }
        self.is_stale = self.stalls.update(grant.slot, forecasts);
        self.choose_subbands(forecasts, grant);
        grant.shares = weights.shares(&totals, &grant.decodes);
        match self.settings.link {
            Link::Shannon => {
                (0..=users).for_each(|stream| grant.blocks[stream] = self.shannon_block(forecasts, grant, stream))
            }
            Link::Nr(table) => {
                for user in 0..users {
                    let margin_db = self.links[user].control_margin_db();
                    let outlook = self.outlook(forecasts, grant, user, self.private, margin_db);
                    self.links[user].record_spread(self.private, &outlook);
                    let mcs = self.links[user].select(table, &outlook);
                    self.losses[user] = [0.0, mcs.filter(|_| margin_db == 0.0).map_or(0.0, |mcs| outlook.loss(mcs))];
                    self.send(grant, user + 1, mcs);
                }
                let mcs = self.common_mcs(table, forecasts, &totals, grant);
                self.send(grant, 0, mcs);
            }
        }
        if grant.subbands(0).next().is_none() {
            (grant.decodes, grant.shares) = ([false; MAX_USERS], [0.0; MAX_USERS]);
        }
    }

    /// Moves a user's link on by the grant just chosen, and says what that grant was worth to it. Only a user that
    /// `has_targets` needs its rate alone.
    pub fn advance(&mut self, forecasts: &[Forecast], grant: &Grant, user: usize, has_targets: bool) -> Service {
        let (link, is_nr) = (&mut self.links[user], self.settings.link != Link::Shannon);
        let (level, gap) = (link.level(), if is_nr { link.code_gap(self.private) } else { 1.0 });
        let top = if let Link::Nr(table) = self.settings.link { table.highest().efficiency() } else { f32::MAX };
        let rate = |sinr: f32| (1.0 + sinr / gap).log2().max(0.0).min(top) / grant.sent.len() as f32;
        let (mut unsent_rate, mut lone_rate, mut best_snr, mut subbands) = (0.0, 0.0, None::<f32>, 0);
        for (subband, forecast) in forecasts[user..].iter().step_by(grant.shape.users()).enumerate() {
            if grant.is_sent(user + 1, subband) {
                subbands += 1;
            } else if forecast.private_sinr > 0.0 {
                unsent_rate += rate(forecast.private_sinr * forecast.rescale(level));
            }
            if let Some(origin) = forecast.origin {
                let snr = origin.snr * forecast.rescale(level);
                best_snr = Some(best_snr.map_or(snr, |best| best.max(snr)));
                lone_rate += if has_targets { rate(snr) } else { 0.0 };
            }
        }
        let has_block = grant.decodes[user] || subbands > 0;
        // Power that went to a user who would be too weak for a block even with all of it.
        let is_in_vain = !has_block && unsent_rate > 0.0 && best_snr.is_some_and(|snr| snr < gap) && !self.is_stale;
        if is_in_vain {
            link.reach.count(false);
        }
        link.reach.advance(has_block || is_in_vain);
        link.advance(self.private, subbands as f32 / grant.sent.len() as f32, grant.decodes[user]);
        // No weight helps a user whom the beamformer knows nothing of.
        let may_gain = best_snr != Some(0.0) && (link.reach.is_reachable() || link.reach.awaits_probe());
        Service { may_gain, unsent_rate, lone_rate: (has_targets && best_snr.is_some()).then_some(lone_rate) }
    }

    fn choose_subbands(&mut self, forecasts: &[Forecast], grant: &mut Grant) {
        let users = grant.shape.users();
        grant.decodes = core::array::from_fn(|user| {
            let decodes = |row: &[Forecast]| row.get(user).is_some_and(Forecast::decodes);
            self.settings.common_stream && user < users && forecasts.chunks_exact(users).any(decodes)
        });
        self.private = if grant.decodes.contains(&true) { Kind::Split } else { Kind::Alone };
        let is_nr = self.settings.link != Link::Shannon;
        let floor = |user: usize| {
            let link = self.links.get(user).filter(|_| is_nr);
            link.map_or(0.0, |link| {
                MIN_NR_SINR * from_db(link.offset_db(self.private)) / forecasts[user].rescale(link.level())
            })
        };
        let floors: [f32; MAX_USERS] = core::array::from_fn(floor);
        for (sent, row) in grant.sent.iter_mut().zip(forecasts.chunks_exact(users)) {
            let common =
                row.iter().zip(grant.decodes).filter(|(_, decodes)| *decodes).map(|(user, _)| user.common_sinr());
            // One NR block spans the band, so every decoder must be there. Other subbands make up for one that is weak.
            let sends_common = match is_nr {
                true => common.clone().all(|sinr| sinr > 0.0) && common.clone().any(|sinr| sinr > MIN_NR_SINR),
                false => common.clone().any(|sinr| sinr > 0.0),
            };
            let private = (1..)
                .zip(row.iter().zip(floors))
                .map(|(stream, (user, floor))| u64::from(user.private_sinr() > floor) << stream);
            *sent = private.sum::<u64>() | u64::from(sends_common);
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
        let sum =
            grant.subbands(stream).fold(0.0, |sum, at| sum + (1.0 + sinr(&forecasts[at * users..][..users])).log2());
        let bits = (sum * self.settings.resource_elements as f32) as u64;
        Block { mcs: None, bits, rate: sum / grant.sent.len() as f32 }
    }

    fn outlook(&self, forecasts: &[Forecast], grant: &Grant, user: usize, kind: Kind, margin_db: f32) -> Outlook {
        let (link, stream) = (&self.links[user], if kind == Kind::Common { 0 } else { user + 1 });
        let level = link.level();
        let sinr = |forecast: &Forecast| match kind {
            Kind::Common => (forecast.common_sinr * forecast.rescale(level), forecast.common_variance),
            Kind::Alone | Kind::Split => (forecast.private_sinr * forecast.rescale(level), forecast.private_variance),
        };
        let forecasts = on_stream(forecasts, grant, stream, user);
        Outlook::new(forecasts.map(sinr), link.offset_db(kind) + link.burst_db() + margin_db)
    }

    /// Gives a stream its block, or with no MCS takes it off the air.
    fn send(&self, grant: &mut Grant, stream: usize, mcs: Option<Mcs>) {
        if mcs.is_none() {
            grant.sent.iter_mut().for_each(|sent| *sent &= !(1 << stream));
        }
        let subbands = grant.subbands(stream).count();
        grant.blocks[stream] = mcs.map_or(Block::default(), |mcs| Block {
            mcs: Some(mcs),
            bits: transport_block_size(mcs, subbands as u32 * self.settings.resource_elements),
            rate: mcs.efficiency() * subbands as f32 / grant.sent.len() as f32,
        });
    }

    /// The MCS that adds most to the weighted bits delivered, if any adds to it. A decoder that loses the common block must
    /// decode its private one through it, so that block is at stake too.
    fn common_mcs(&mut self, table: McsTable, forecasts: &[Forecast], weights: &[f32], grant: &Grant) -> Option<Mcs> {
        let share = grant.subbands(0).count() as f32 / grant.sent.len() as f32;
        if share == 0.0 {
            return None;
        }
        // Each decoder, its outlook, and the chance of losing its private block that only cancelling removes.
        let mut decoders = heapless::Vec::<_, MAX_USERS>::new();
        for user in (0..grant.shape.users()).filter(|&user| grant.decodes[user]) {
            let level = self.links[user].level();
            let uncancelled = on_stream(forecasts, grant, user + 1, user).map(|forecast| {
                let (own, common) = (forecast.private_sinr, forecast.common_sinr);
                (forecast.rescale(level) * own / (1.0 + common * (1.0 + own)), forecast.private_variance)
            });
            let uncancelled = Outlook::new(uncancelled, self.links[user].offset_db(Kind::Split));
            let at_stake =
                grant.mcs(user + 1).map_or(0.0, |mcs| (uncancelled.loss(mcs) - self.losses[user][1]).max(0.0));
            let _ = decoders.push((user, self.outlook(forecasts, grant, user, Kind::Common, 0.0), at_stake));
        }
        let mut best = (0.0, None);
        for mcs in table.iter() {
            let (rate, mut gain, mut worst) = (share * mcs.efficiency(), 0.0, 0.0_f32);
            for (user, outlook, at_stake) in &decoders {
                let loss = outlook.loss(mcs);
                let change = (1.0 - loss) * rate * grant.shares[*user] - loss * at_stake * grant.rate(user + 1);
                gain += f64::from(weights[*user]) * f64::from(change);
                worst = worst.max(loss);
            }
            if worst > self.links[0].max_common_loss() {
                break;
            }
            if gain > best.0 {
                best = (gain, Some(mcs));
            }
        }
        for (user, outlook, at_stake) in &decoders {
            let loss = best.1.map_or(0.0, |mcs| outlook.loss(mcs));
            self.losses[*user] = [loss, self.losses[*user][1] + loss * at_stake];
            self.links[*user].record_spread(Kind::Common, outlook);
        }
        best.1
    }

    pub fn kind(&self, stream: Stream) -> Kind {
        if stream == Stream::Common { Kind::Common } else { self.private }
    }

    /// The block that the grant just chosen sends to a user, if any.
    pub fn sent(&self, grant: &Grant, user: usize, stream: Stream) -> Option<Sent> {
        let (index, rate) = match stream {
            Stream::Common => grant.decodes[user].then_some((0, grant.rate(0) * grant.shares[user]))?,
            Stream::Private => grant.subbands(user + 1).next().map(|_| (user + 1, grant.rate(user + 1)))?,
        };
        Some(Sent {
            kind: self.kind(stream),
            mcs: grant.mcs(index),
            rate,
            loss: self.losses[user][stream as usize],
            midway: self.links[user].midway,
            is_control: self.links[user].is_control,
            is_stale: self.is_stale,
        })
    }
}
