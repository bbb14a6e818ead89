//! The baseline: a conventional multi-user MIMO base station.

mod greedy;
mod hold;
mod link;
mod rzf;

use std::vec::Vec;

use greedy::Greedy;
use hold::{Hold, power};
use link::Link;

use super::grid::Grid;
use super::{BaseStation, Reports, SectorError, SectorSettings, Transmission};
use crate::Complex32;

/// The SINR that NR's codes need, over Shannon's.
const GAP: f32 = 2.0;
/// Bounds a user's weight, in bit/s/Hz, and where its average rate starts.
const LEAST_AVERAGE: f32 = 1e-3;
const FIRST_AVERAGE: f32 = 0.1;

/// Where a [`Conventional`] station chooses its users. Neither is better in every sector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// Once for the whole band.
    Wideband,
    /// For each resource block group, with the ranks that they have on the whole band.
    PerGroup,
}

impl Selection {
    /// Every one.
    pub const ALL: &[Self] = &[Self::Wideband, Self::PerGroup];

    /// `wideband` or `per-group`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Wideband => "wideband",
            Self::PerGroup => "per-group",
        }
    }
}

/// Proportional fairness, a greedy choice of users and ranks, RZF on the eigenbeams of the last sounding, an outer loop
/// and HARQ. It allows for a sounding's noise and age. It is a baseline, which allocates and has no deadline.
pub struct Conventional {
    settings: SectorSettings,
    selection: Selection,
    users: Vec<User>,
    /// The weights of the slot's blocks.
    weights: Vec<Vec<Complex32>>,
}

#[derive(Clone)]
struct User {
    csi: Hold,
    link: Link,
    /// In bit/s/Hz.
    average: f32,
}

/// A candidate: one of a user's receive directions.
struct Layer {
    user: usize,
    rank: usize,
    /// Takes the sounded row to its expected value.
    shrink: f32,
    /// The variance of each entry's error.
    error: f32,
    /// What its SINR is divided by for Shannon's formula.
    margin: f32,
    weight: f32,
}

impl Layer {
    /// Regularises the Gram matrix, so that the gains are those of MMSE beams.
    fn load(&self) -> f32 {
        2.0 * (1.0 + self.error)
    }

    /// As one of so many streams at equal power, the others of which leak through its error.
    fn sinr_per_gain(&self, streams: usize) -> f32 {
        ((streams as f32 + self.error * (streams - 1) as f32) * self.margin).recip()
    }
}

impl Conventional {
    /// For a sector with these settings.
    ///
    /// # Errors
    ///
    /// A setting out of range.
    pub fn new(settings: &SectorSettings, selection: Selection) -> Result<Self, SectorError> {
        settings.check()?;
        let (csi, link) = (Hold::new(settings.user_antennas, settings.antennas), Link::new(settings.harq_processes));
        let users = vec![User { csi, link, average: FIRST_AVERAGE }; settings.users];
        Ok(Self { settings: settings.clone(), selection, users, weights: Vec::new() })
    }

    fn layer(&self, slot: u64, user: usize, rank: usize) -> Layer {
        let User { csi, link, average } = &self.users[user];
        let (shrink, error) = csi.aged(slot, rank);
        Layer { user, rank, shrink, error, margin: GAP * link.back_off(), weight: average.recip() }
    }

    fn row(&self, layer: &Layer, subband: usize) -> impl Iterator<Item = Complex32> {
        self.users[layer.user].csi.row(subband, layer.rank).iter().map(|gain| gain * layer.shrink)
    }

    /// The layers of as many waiting users as a slot has blocks: those who would gain the most alone.
    fn candidates(&self, reports: &Reports) -> Vec<Layer> {
        let alone = |user: usize| {
            let (layer, csi) = (self.layer(reports.slot, user, 0), &self.users[user].csi);
            let rate = |subband| greedy::plain_rate(power(csi.row(subband, 0)) * layer.shrink.powi(2) / layer.margin);
            (layer.weight * (0..self.settings.subbands()).map(rate).sum::<f32>(), user)
        };
        let waits =
            |&user: &usize| self.users[user].csi.is_known() && self.users[user].link.can_send(reports.backlogs[user]);
        let mut waiting: Vec<_> = (0..self.users.len()).filter(waits).map(alone).collect();
        waiting.sort_by(|a, b| b.0.total_cmp(&a.0));
        let layers =
            |&(_, user)| (0..self.settings.user_antennas).map(move |rank| self.layer(reports.slot, user, rank));
        waiting.iter().take(self.settings.block_limit()).flat_map(layers).collect()
    }

    /// The layers on each subband.
    fn select(&self, layers: &[Layer]) -> Vec<Vec<usize>> {
        let (settings, subbands) = (&self.settings, self.settings.subbands());
        let mut rows = vec![Grid::new(settings.antennas, layers.len()); subbands];
        for (subband, rows) in rows.iter_mut().enumerate() {
            for (column, layer) in layers.iter().enumerate() {
                self.row(layer, subband).enumerate().for_each(|(antenna, gain)| rows.set(antenna, column, gain));
            }
        }
        let greedy = Greedy { layers, rows: &rows, limit: settings.layer_limit().min(settings.antennas) };
        let wideband = greedy.choose(0..subbands, None);
        if self.selection == Selection::Wideband {
            return vec![wideband; subbands];
        }
        let mut ranks = vec![1; settings.users];
        wideband.iter().for_each(|&index| ranks[layers[index].user] = layers[index].rank + 1);
        let group = |first: usize| {
            let range = first..subbands.min(first + settings.subbands_per_group());
            vec![greedy.choose(range.clone(), Some(&ranks)); range.len()]
        };
        (0..subbands).step_by(settings.subbands_per_group()).flat_map(group).collect()
    }
}

/// A user's share of a slot.
#[derive(Clone, Default)]
struct Grant {
    layers: usize,
    weights: Vec<Complex32>,
    /// For each layer and subband.
    sinrs: Vec<f32>,
    /// Times the layers.
    prbs: usize,
}

impl Conventional {
    fn precode(&self, layers: &[Layer], chosen: &[Vec<usize>]) -> Vec<Grant> {
        let (settings, antennas) = (&self.settings, self.settings.antennas);
        let mut grants = vec![Grant::default(); settings.users];
        for layer in chosen.iter().flatten().map(|&index| &layers[index]) {
            grants[layer.user].layers = grants[layer.user].layers.max(layer.rank + 1);
        }
        grants
            .iter_mut()
            .for_each(|grant| grant.weights = vec![Complex32::ZERO; chosen.len() * antennas * grant.layers]);
        for (subband, chosen) in chosen.iter().enumerate().filter(|(_, chosen)| !chosen.is_empty()) {
            let (here, mut rows) = (chosen.iter().map(|&index| &layers[index]), Vec::new());
            here.clone().for_each(|layer| rows.extend(self.row(layer, subband)));
            let errors: Vec<_> = here.clone().map(|layer| layer.error).collect();
            let (beams, sinrs) = rzf::precode(&rows, &errors, settings.distortion);
            for ((layer, beam), sinr) in here.zip(beams.chunks_exact(antennas)).zip(sinrs) {
                let grant = &mut grants[layer.user];
                let weights = &mut grant.weights[subband * antennas * grant.layers + layer.rank..];
                weights.iter_mut().step_by(grant.layers).zip(beam).for_each(|(weight, value)| *weight = *value);
                grant.sinrs.push(sinr);
                grant.prbs += settings.prbs_in(subband);
            }
        }
        grants
    }
}

impl BaseStation for Conventional {
    fn serve(&mut self, reports: &Reports) -> Result<Vec<Transmission<'_>>, SectorError> {
        reports.soundings.iter().for_each(|sounding| self.users[sounding.user].csi.sound(sounding));
        reports.acks.iter().for_each(|ack| self.users[ack.user].link.feedback(ack, self.settings.harq_attempts));
        if reports.symbols == 0 {
            return Ok(Vec::new());
        }
        let step = (self.settings.fairness_window as f32).recip();
        self.users.iter_mut().for_each(|user| user.average = (user.average * (1.0 - step)).max(LEAST_AVERAGE));
        let layers = self.candidates(reports);
        let grants = self.precode(&layers, &self.select(&layers));

        let mut sent = Vec::new();
        self.weights.clear();
        for (index, (user, grant)) in
            self.users.iter_mut().zip(grants).enumerate().filter(|(_, (_, grant))| grant.layers > 0)
        {
            let elements = grant.prbs as u32 * self.settings.prb_elements(reports.slot);
            if let Some(attempt) = user.link.send(reports.slot, &grant.sinrs, elements, reports.backlogs[index]) {
                user.average += step * attempt.mcs.efficiency() * grant.prbs as f32 / self.settings.prbs as f32;
                self.weights.push(grant.weights);
                sent.push((index, grant.layers, attempt));
            }
        }
        let blocks = sent.into_iter().zip(&self.weights).map(|((user, layers, attempt), weights)| Transmission {
            process: attempt.process,
            new: attempt.number == 1,
            ..Transmission::new(user, attempt.bits, attempt.mcs, weights, layers)
        });
        Ok(blocks.collect())
    }
}
