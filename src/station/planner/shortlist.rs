//! Chooses the candidates and their ranks from statistics for the whole band, before any channel is predicted.
//!
//! Layers are added while the weighted rate rises. Among n layers at equal power, one with gain g has the SINR
//! S = g·(1 − Σ_j ρ_j·S_j/(1 + S_j)) / (n + Σ_j e_j), where ρ_j is its overlap with layer j, and e_j that layer's
//! leakage. For white channels this is the large-system limit of MMSE beams (Tse and Hanly, 1999).

use core::f32::consts::LOG2_E;

use super::candidate::{Candidate, Purpose, Shortlist};
use super::demand::{Contenders, MAX_CONTENDERS};
use super::overlap::Overlaps;
use super::rate::{rate, slope};
use crate::station::Settings;
use crate::station::settings::MAX_COLUMNS;

/// The least share of its gain that a layer is taken to keep, where the overlaps add up to more than the whole.
const LEAST_KEPT: f32 = 0.1;
/// Candidates that lost here may still win some groups, which adds 6% at 4 antennas and nothing at 32. A column costs in
/// proportion to L, so they are added, with one layer each, up to this many columns over √L.
const SPARE: f32 = 48.0;
/// A user's later layers count with this share of their gain, since each takes an antenna from its receiver's nulls.
const LATER_LAYERS: f32 = 0.55;
/// The others' loss counts with this share, since the selection then keeps a layer off the groups where it harms most.
const HARM: f32 = 0.7;

type Table = [[f32; MAX_CONTENDERS]; MAX_CONTENDERS];

pub(super) struct Contest {
    pub contenders: Contenders,
    /// `[k][j]`: ρ and e between two users, and zero within one.
    overlap: Table,
    leakage: Table,
    /// Each contender's Σ_j ρ_j·S_j/(1 + S_j) and Σ_j e_j over the layers chosen.
    nulled: [f32; MAX_CONTENDERS],
    leaked: [f32; MAX_CONTENDERS],
    /// The share of the band that each one's layers need.
    shares: [f32; MAX_CONTENDERS],
    /// What each one's next layer would add to the weighted rate.
    gains: [f32; MAX_CONTENDERS],
    /// n, with each layer counted by its share of the band.
    layers: f32,
}

impl Contest {
    pub fn new() -> Self {
        let (row, contenders) = ([0.0; MAX_CONTENDERS], Contenders::new());
        let table = [row; MAX_CONTENDERS];
        Self {
            contenders,
            overlap: table,
            leakage: table,
            nulled: row,
            leaked: row,
            shares: row,
            gains: row,
            layers: 0.0,
        }
    }

    pub fn choose(&mut self, settings: &Settings, symbols: usize, overlaps: &Overlaps, shortlist: &mut Shortlist) {
        self.start(overlaps);
        let elements = (settings.prbs * settings.elements_per_prb(symbols)) as f32;
        let most_layers = settings.max_layers.min(settings.antennas);
        let (mut blocks, mut columns) = (0, 0);

        // Half of the blocks stay free for new data, if there is any.
        let has_new = self.contenders.iter().any(|contender| !contender.is_due());
        let most_due = if has_new { settings.max_blocks.div_ceil(2) } else { settings.max_blocks };
        for index in 0..self.contenders.len() {
            let rank = if let Purpose::Repeat { layers, .. } = self.contenders[index].purpose { layers } else { 1 };
            if self.contenders[index].is_due() && blocks < most_due && columns + rank <= MAX_COLUMNS {
                (0..rank).for_each(|_| self.add_layer(index, elements));
                (blocks, columns) = (blocks + 1, columns + rank);
            }
        }
        let due_columns = columns;
        loop {
            self.weigh();
            let is_open = |index: usize, contender: &Candidate| match contender.rank {
                0 => blocks < settings.max_blocks,
                rank => rank < contender.antennas.min(most_layers) && self.shares[index] >= 1.0,
            };
            let has_room = columns < MAX_COLUMNS && self.layers + 0.5 < most_layers as f32;
            let Some(best) = self.best(is_open).filter(|&best| has_room && self.gains[best] > 0.0) else { break };
            (blocks, columns) = (blocks + usize::from(self.contenders[best].rank == 0), columns + 1);
            self.add_layer(best, elements);
        }
        let spare = SPARE / libm::sqrtf(settings.antennas as f32);
        let most_columns = (spare as usize + due_columns / 2).min(MAX_COLUMNS);
        while blocks < settings.max_blocks && columns < most_columns {
            let Some(best) = self.best(|_, contender| contender.rank == 0) else { break };
            self.contenders[best].rank = 1;
            (blocks, columns) = (blocks + 1, columns + 1);
        }
        self.write(shortlist);
    }

    fn start(&mut self, overlaps: &Overlaps) {
        for (k, hearer) in self.contenders.iter().enumerate() {
            for (j, other) in self.contenders.iter().enumerate() {
                let overlap = overlaps.get(hearer.user, other.user);
                self.overlap[k][j] = overlap.channel;
                self.leakage[k][j] = hearer.error.0 * overlap.error + hearer.error.1;
            }
            (self.overlap[k][k], self.leakage[k][k]) = (0.0, 0.0);
        }
        let zeros = [0.0; MAX_CONTENDERS];
        (self.nulled, self.leaked, self.shares, self.layers) = (zeros, zeros, zeros, 0.0);
    }

    fn kept(&self, index: usize) -> f32 {
        (1.0 - self.nulled[index]).max(LEAST_KEPT)
    }

    fn sinr_per_gain(&self, index: usize, layers: f32) -> f32 {
        self.kept(index) / (layers.max(1.0) + self.leaked[index])
    }

    fn add_layer(&mut self, index: usize, elements: f32) {
        let per_gain = self.sinr_per_gain(index, self.layers + 1.0);
        let contender = &mut self.contenders[index];
        let sinr = contender.gains[contender.rank] * per_gain;
        let before = contender.rank as f32 * self.shares[index];
        contender.rank += 1;
        let capacity = elements
            * contender.gains[..contender.rank].iter().map(|gain| rate(gain * per_gain * contender.kept)).sum::<f32>();
        self.shares[index] = (contender.need / capacity).min(1.0);
        let added = (contender.rank as f32 * self.shares[index] - before).max(0.0);
        self.layers += added;
        for k in 0..self.contenders.len() {
            self.nulled[k] += added * self.overlap[k][index] * sinr / (1.0 + sinr);
            self.leaked[k] += added * self.leakage[k][index];
        }
    }

    /// Finds each contender's gain from one more layer: its own rate, less the others' loss to first order.
    fn weigh(&mut self) {
        let (mut nulling, mut leaking, mut dilution) = ([0.0; MAX_CONTENDERS], [0.0; MAX_CONTENDERS], 0.0);
        let (now, next) = (self.layers.max(1.0), self.layers + 1.0);
        for (k, chosen) in self.contenders.iter().enumerate().filter(|(_, contender)| contender.rank > 0) {
            let per_gain = self.sinr_per_gain(k, 0.5 * (now + next));
            // The weighted rate that it loses for each unit by which the logarithm of its SINR falls.
            let slopes = chosen.gains[..chosen.rank].iter().map(|gain| gain * per_gain * slope(gain * per_gain));
            let exposure = LOG2_E * chosen.weight * self.shares[k] * slopes.sum::<f32>();
            let load = 0.5 * (now + next) + self.leaked[k];
            let (per_null, per_leak) = (exposure / self.kept(k), exposure / load);
            dilution += per_leak * (next - now);
            for j in 0..MAX_CONTENDERS {
                nulling[j] += per_null * self.overlap[k][j];
                leaking[j] += exposure * self.leakage[k][j] / (load + 0.5 * self.leakage[k][j]);
            }
        }
        for (j, contender) in self.contenders.iter().enumerate() {
            let Some(gain) = contender.gains[..contender.antennas].get(contender.rank) else { continue };
            let sinr = gain * self.sinr_per_gain(j, next) * if contender.rank > 0 { LATER_LAYERS } else { 1.0 };
            let loss = dilution + nulling[j] * sinr / (1.0 + sinr) + leaking[j];
            self.gains[j] = contender.weight * rate(sinr) - HARM * loss;
        }
    }

    /// The open contender for new data with the largest gain.
    fn best(&self, is_open: impl Fn(usize, &Candidate) -> bool) -> Option<usize> {
        let open = self.contenders.iter().enumerate().filter(|&(index, c)| !c.is_due() && is_open(index, c));
        open.map(|(index, _)| index).max_by(|&a, &b| self.gains[a].total_cmp(&self.gains[b]))
    }

    fn write(&self, shortlist: &mut Shortlist) {
        shortlist.candidates.clear();
        let (mut sources, mut columns) = ([0; MAX_COLUMNS], 0);
        let listed = || self.contenders.iter().enumerate().filter(|(_, contender)| contender.rank > 0);
        let largest_weight = listed().map(|(_, contender)| contender.weight).fold(0.0, f32::max);
        for (index, contender) in listed() {
            let candidate = Candidate {
                first_column: columns,
                weight: contender.weight / largest_weight,
                load: self.layers.max(1.0) + self.leaked[index],
                kept: contender.kept * self.kept(index).max(0.3),
                ..*contender
            };
            shortlist.owners[candidate.columns()].fill(shortlist.candidates.len() as u8);
            sources[candidate.columns()].fill(index);
            columns += candidate.rank;
            let _ = shortlist.candidates.push(candidate);
        }
        (shortlist.columns, shortlist.shared) = (columns, 0);
        for (row, &k) in shortlist.leakage.iter_mut().zip(&sources[..columns]) {
            row.iter_mut().zip(&sources[..columns]).for_each(|(leakage, &j)| *leakage = self.leakage[k][j]);
        }
    }
}
