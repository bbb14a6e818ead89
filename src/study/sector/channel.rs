//! The true channel of each user on each PRB, over its mean noise and interference.

use std::sync::Arc;
use std::vec::Vec;

use super::SectorSettings;
use super::rays::Rays;
use crate::Complex32;
use crate::simd::{Cx, Lanes};
use crate::study::numeric::{Purpose, generator};
use crate::study::urban::Network;

pub(super) struct Channel {
    source: Source,
    /// Each user's mean power gain between two antennas.
    pub gains: Vec<f32>,
    /// The thermal part of each user's noise and interference. A trace does not tell them apart.
    pub thermal: Option<Vec<f32>>,
}

enum Source {
    Rays(Vec<Rays>),
    Trace(Trace),
}

/// `[slots, points, K, R, L]`. The points divide the carrier evenly.
struct Trace {
    channels: Arc<Vec<Complex32>>,
    points: usize,
    prbs: usize,
    users: usize,
    slots: u64,
    slot: usize,
}

impl Channel {
    pub fn drop_users(settings: &SectorSettings) -> Self {
        let (carrier_hz, indoor_share) = (settings.carrier_ghz * 1e9, settings.indoor_share);
        let network = Network { scenario: settings.scenario, carrier_hz, indoor_share };
        let (mut rays, mut gains, mut thermal) = (Vec::new(), Vec::new(), Vec::new());
        for user in 0..settings.users {
            let dropped = network.drop_user(&mut generator(settings.seed, Purpose::Rays, 0, user));
            let floor = 1.0 + settings.neighbour_load * dropped.interference;
            rays.push(Rays::new(settings, user, &dropped, floor.sqrt().recip()));
            gains.push((dropped.snr / floor) as f32);
            thermal.push(floor.recip() as f32);
        }
        Self { source: Source::Rays(rays), gains, thermal: Some(thermal) }
    }

    pub fn replay(settings: &SectorSettings, channels: Arc<Vec<Complex32>>, points: usize) -> Self {
        let (users, len) = (settings.users, settings.user_antennas * settings.antennas);
        let mut powers = vec![0.0; users];
        for (index, matrix) in channels.chunks_exact(len).enumerate() {
            powers[index % users] += matrix.iter().map(|gain| f64::from(gain.norm_sqr())).sum::<f64>();
        }
        let gains = powers.iter().map(|power| (power / (channels.len() / users) as f64) as f32).collect();
        let slots = (channels.len() / (points * users * len)) as u64;
        let trace = Trace { channels, points, prbs: settings.prbs, users, slots, slot: 0 };
        Self { source: Source::Trace(trace), gains, thermal: None }
    }

    /// Those of users who are not from a trace.
    pub fn rays(&mut self) -> &mut [Rays] {
        if let Source::Rays(rays) = &mut self.source { rays } else { &mut [] }
    }

    /// Moves a user to a slot, for [`write`](Self::write). Users that are read together must be in the same one.
    pub fn seek(&mut self, user: usize, slot: u64) {
        match &mut self.source {
            Source::Rays(rays) => rays[user].seek(slot),
            Source::Trace(trace) => trace.slot = (slot % trace.slots) as usize,
        }
    }

    /// Writes `[R, L]` for one vector of PRBs.
    #[inline(always)]
    pub fn write<V: Lanes>(&self, user: usize, vector: usize, channel: &mut [Cx<V>]) {
        match &self.source {
            Source::Rays(rays) => rays[user].write(vector, channel),
            Source::Trace(trace) => {
                for lane in 0..V::COUNT {
                    let prb = (vector * V::COUNT + lane).min(trace.prbs - 1);
                    let point = trace.slot * trace.points + (2 * prb + 1) * trace.points / (2 * trace.prbs);
                    let stored = &trace.channels[(point * trace.users + user) * channel.len()..];
                    for (entry, gain) in channel.iter_mut().zip(stored) {
                        entry.re.set_lane(lane, gain.re);
                        entry.im.set_lane(lane, gain.im);
                    }
                }
            }
        }
    }
}
