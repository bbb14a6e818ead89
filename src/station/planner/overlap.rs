//! How much two users' channels share their directions, over the whole band. It changes slowly, so it is kept.

use std::vec::Vec;

use super::candidate::Candidate;
use super::csi::{Csi, MAX_BEAMS};
use super::products::inner_product;
use crate::simd::Lanes;
use crate::station::{Settings, StationError, filled};

/// The eigenbeams that are compared. The rest of a user's power counts as white.
const BEAMS: usize = 8;
/// A pair is measured again after this many slots, or sooner while a user's eigenbeams are still being learnt.
const LIFETIME: u64 = 400;
/// The most pairs that a slot measures.
const BUDGET: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct Overlap {
    /// ρ = tr(R_k·R_j), for covariances of unit trace: the share of user k's gain that a null towards user j takes.
    pub channel: f32,
    /// The share of user k's error that lies along a beam to user j with a null towards k.
    pub error: f32,
    expiry: u64,
}

pub(super) struct Overlaps {
    /// `[k, j]`.
    pairs: Vec<Overlap>,
    users: usize,
    /// That of white channels, 1/L.
    unknown: Overlap,
}

impl Overlaps {
    pub fn new(settings: &Settings) -> Result<Self, StationError> {
        let (users, white) = (settings.users, 1.0 / settings.antennas as f32);
        let unknown = Overlap { channel: white, error: white, expiry: 0 };
        Ok(Self { pairs: filled(unknown, users * users)?, users, unknown })
    }

    pub fn get(&self, k: usize, j: usize) -> Overlap {
        self.pairs[k * self.users + j]
    }

    pub fn forget(&mut self, user: usize) {
        for other in 0..self.users {
            self.pairs[user * self.users + other] = self.unknown;
            self.pairs[other * self.users + user] = self.unknown;
        }
    }

    /// Measures the expired pairs among the contenders, those with the most merit first.
    pub fn refresh<V: Lanes>(&mut self, slot: u64, contenders: &[Candidate], csi: &[Csi]) {
        let mut budget = BUDGET;
        for (index, first) in contenders.iter().enumerate() {
            for second in &contenders[..index] {
                let (k, j) = (first.user, second.user);
                if self.get(k, j).expiry <= slot {
                    let known = slot.saturating_sub(csi[k].first_sounding.max(csi[j].first_sounding));
                    let expiry = slot.saturating_add(known.clamp(10, LIFETIME));
                    let [channel, k_error, j_error] = measure::<V>(&csi[k], &csi[j], self.unknown.channel);
                    self.pairs[k * self.users + j] = Overlap { channel, error: k_error, expiry };
                    self.pairs[j * self.users + k] = Overlap { channel, error: j_error, expiry };
                    budget -= 1;
                    if budget == 0 {
                        return;
                    }
                }
            }
        }
    }
}

/// ρ, and the share of each user's error that lies along the other's beam.
fn measure<V: Lanes>(k: &Csi, j: &Csi, white: f32) -> [f32; 3] {
    let share = |csi: &Csi, beam: usize| csi.powers[beam] / csi.power.max(1e-35);
    // The share of the other user's power that lies along each eigenbeam. What is compared adds its excess over white.
    let (mut along_k, mut along_j) = ([white; MAX_BEAMS], [white; MAX_BEAMS]);
    V::vectorize(
        #[inline(always)]
        || {
            for (a, along_k) in along_k[..k.predictor.beams().min(BEAMS)].iter_mut().enumerate() {
                let first = k.predictor.eigenbeam(a);
                for (b, along_j) in along_j[..j.predictor.beams().min(BEAMS)].iter_mut().enumerate() {
                    let excess = inner_product::<V>(first, j.predictor.eigenbeam(b)).norm_sqr() - white;
                    *along_k += share(j, b) * excess;
                    *along_j += share(k, a) * excess;
                }
            }
        },
    );
    let overlap = (0..k.predictor.beams()).map(|beam| share(k, beam) * along_k[beam]).sum::<f32>().clamp(0.0, 0.99);
    // Projecting a beam off a channel with the shares p leaves (o_b·(1 − 2·p_b) + p_b·ρ)/(1 − ρ) of its share o_b.
    let error = |csi: &Csi, along: &[f32]| {
        let left = |beam: usize| (along[beam] * (1.0 - 2.0 * share(csi, beam)) + share(csi, beam) * overlap).max(0.0);
        let sum: f32 = (0..csi.predictor.beams()).map(|b| (csi.errors[b] + csi.ripple * csi.powers[b]) * left(b)).sum();
        (sum / (1.0 - overlap) / (csi.error + csi.ripple * csi.power).max(1e-35)).min(1.0)
    };
    [overlap, error(k, &along_k), error(j, &along_j)]
}
