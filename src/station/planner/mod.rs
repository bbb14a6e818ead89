//! From the users' channels and queues to a slot's blocks. `docs/station.md` describes the method.
//!
//! Channels are scaled so that the power is 1, and so is each user's noise. A column is one layer of one candidate.
//! Subbands lie in the lanes of vectors, and a tile is the subbands of one vector.

mod adaptation;
mod admission;
mod band;
mod candidate;
mod commit;
mod common;
mod csi;
mod demand;
mod dmrs;
mod layers;
mod overlap;
mod pair;
mod precoding;
mod products;
mod rate;
mod scratch;
mod selection;
mod shortlist;
mod splitting;
mod superposition;
mod weights;

use std::boxed::Box;
use std::vec::Vec;

use super::harq::CommonProcess;
use super::reports::Heard;
use super::user::User;
use super::{Schedule, Settings, StationError};
use crate::Simd;
use crate::runtime::placement::CpuReservation;
use crate::runtime::{SetupError, Waiting, Warning};
use crate::simd::{Kernel, Lanes};
use admission::Admission;
use band::Band;
use candidate::Shortlist;
use common::Common;
use csi::Csi;
use layers::Layers;
use overlap::Overlaps;
use precoding::Precoding;
use scratch::{Scratch, Team};
use selection::Selection;
use shortlist::Contest;
use splitting::Splitting;
use weights::Weights;

/// The users' channels, and the working memory of a slot.
pub(super) struct Planner {
    settings: Settings,
    simd: Simd,
    band: Band,
    csi: Vec<Csi>,
    team: Team,
    overlaps: Overlaps,
    contest: Box<Contest>,
    shortlist: Box<Shortlist>,
    layers: Layers,
    selection: Selection,
    precoding: Precoding,
    splitting: Splitting,
    common: Common,
    weights: Weights,
}

impl Planner {
    pub fn new(settings: &Settings, simd: Simd) -> Result<Self, StationError> {
        let band = Band::new(settings, simd)?;
        Ok(Self {
            settings: *settings,
            simd,
            csi: Csi::pool(settings)?,
            team: Team::new(Scratch::new(settings, &band, simd)?),
            overlaps: Overlaps::new(settings)?,
            contest: Box::new(Contest::new()),
            shortlist: Box::default(),
            layers: Layers::new(settings, &band)?,
            selection: Selection::new(&band)?,
            precoding: Precoding::new(&band)?,
            splitting: Splitting::new(&band)?,
            common: Common::new(&band)?,
            weights: Weights::new(settings)?,
            band,
        })
    }

    /// Forgets the channel of a number that a new user has taken.
    pub fn reset(&mut self, user: usize, ports: usize) {
        self.csi[user].reset(ports);
        self.overlaps.forget(user);
    }

    /// Starts a thread that shares the learning by user, and the precoding by tile. No result depends on it.
    pub fn add_helper(
        &mut self,
        cpu: CpuReservation,
        priority: Option<u8>,
        waiting: Waiting,
    ) -> Result<Vec<Warning>, SetupError> {
        self.team.add_helper(Scratch::new(&self.settings, &self.band, self.simd)?, cpu, priority, waiting)
    }

    pub fn threads(&self) -> usize {
        self.team.len()
    }

    pub fn helpers_ns(&self) -> u64 {
        self.team.helpers_ns()
    }

    /// Learns soundings that are in the order of their users, with at most one for each.
    pub fn observe(&mut self, soundings: &[Heard<'_>]) {
        let (mut pool, mut next) = (self.csi.iter_mut(), 0);
        let users = soundings.iter().map_while(|sounding| {
            let skipped = sounding.user.checked_sub(core::mem::replace(&mut next, sounding.user + 1))?;
            Some((sounding, pool.nth(skipped)?))
        });
        self.team.for_each(users, |(sounding, csi), scratch| {
            csi.observe(sounding.slot, sounding.channel, sounding.noise, &mut scratch.predictor);
        });
    }

    /// Writes the blocks of the schedule's slot, and books them with their users.
    pub fn plan(&mut self, users: &mut [Option<User>], common: &mut [CommonProcess], schedule: &mut Schedule) {
        self.simd.dispatch(Slot { planner: self, users, common, schedule });
    }
}

struct Slot<'a> {
    planner: &'a mut Planner,
    users: &'a mut [Option<User>],
    common: &'a mut [CommonProcess],
    schedule: &'a mut Schedule,
}

impl Kernel for Slot<'_> {
    fn run<V: Lanes>(self) {
        let Self { planner, users, common: processes, schedule } = self;
        let Planner {
            settings,
            band,
            csi,
            team,
            overlaps,
            contest,
            shortlist,
            layers,
            selection,
            precoding,
            splitting,
            common,
            weights,
            ..
        } = planner;
        let (slot, symbols) = (schedule.slot, schedule.symbols);

        demand::gather(settings, slot, symbols, users, csi, &mut contest.contenders);
        if contest.contenders.is_empty() {
            return;
        }
        overlaps.refresh::<V>(slot, &contest.contenders, csi);
        contest.choose(settings, symbols, overlaps, shortlist);
        layers.predict::<V>(band, shortlist, csi, team);
        layers.correlate::<V>(band, shortlist.columns, team);
        let free = processes.iter().filter(|process| process.parts.is_empty()).count();
        superposition::ask_for_groups(settings, shortlist, users, free);
        selection.choose::<V>(band, layers, shortlist, &mut Admission::new(settings, symbols));
        precoding.solve::<V>(settings, band, layers, shortlist, team);
        splitting.choose::<V>(settings, (band, layers, precoding), shortlist, free);
        if !splitting.sets.is_empty() {
            precoding.solve::<V>(settings, band, layers, shortlist, team);
        }
        for (set, taken) in splitting.sets.iter().enumerate() {
            common.precode::<V>(settings, (band, layers, shortlist), set, taken, precoding);
        }
        let backoff = weights.write::<V>(band, layers, precoding, shortlist, &mut schedule.weights, team);
        let (now, beams) = ((&*band, backoff, slot, symbols), (&mut *precoding, &mut schedule.weights[..]));
        let superposed =
            superposition::superpose(settings, now, beams, shortlist, users, processes, splitting.sets.len());
        commit::commit(settings, band, precoding, backoff, shortlist, users, schedule);
        for (set, (offer, block)) in splitting.sets.iter().enumerate() {
            let set =
                (set, offer.members.map(|member| shortlist.candidates[member].user), &shortlist.candidates[*block]);
            schedule.grants.extend(common.commit(settings, now, set, users, processes));
        }
        schedule.grants.extend(superposed);
        schedule.grants.iter_mut().fold(0, |first, grant| {
            grant.first_column = first;
            first + grant.ports.len()
        });
    }
}
