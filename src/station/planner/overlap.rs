//! How much two users' channels share their directions, over the whole band. It changes slowly, so it is kept.

use std::vec::Vec;

use super::candidate::Candidate;
use super::csi::Csi;
use super::products::inner_product;
use crate::simd::Lanes;
use crate::station::{Settings, StationError, filled};

/// The eigenbeams that are compared. The rest of a user's power counts as white.
const BEAMS: usize = 8;
/// A pair is measured again after this many slots, or sooner while a user's eigenbeams are still being learnt.
const LIFETIME: u64 = 400;
/// The most pairs that a slot measures.
const BUDGET: usize = 24;

/// With R a user's covariance and Φ that of its prediction's error, each of unit trace.
#[derive(Clone, Copy)]
pub(super) struct Overlap {
    /// tr(R_k·R_j): the share of user k's gain that a null towards user j takes.
    pub channel: f32,
    /// tr(Φ_k·R_j): the share of user k's error that lies along a beam to user j.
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

/// tr(R_k·R_j), tr(Φ_k·R_j) and tr(Φ_j·R_k).
fn measure<V: Lanes>(k: &Csi, j: &Csi, white: f32) -> [f32; 3] {
    let shares = |csi: &Csi, beam: usize| {
        let error =
            (csi.errors[beam] + csi.ripple * csi.powers[beam]) / (csi.error + csi.ripple * csi.power).max(1e-35);
        (csi.powers[beam] / csi.power.max(1e-35), error)
    };
    // What is compared adds its excess over white channels' overlap.
    let mut sums = [white; 3];
    V::vectorize(
        #[inline(always)]
        || {
            for a in 0..k.predictor.beams().min(BEAMS) {
                let (k_power, k_error) = shares(k, a);
                for b in 0..j.predictor.beams().min(BEAMS) {
                    let (j_power, j_error) = shares(j, b);
                    let excess =
                        inner_product::<V>(k.predictor.eigenbeam(a), j.predictor.eigenbeam(b)).norm_sqr() - white;
                    sums[0] += k_power * j_power * excess;
                    sums[1] += k_error * j_power * excess;
                    sums[2] += j_error * k_power * excess;
                }
            }
        },
    );
    sums.map(|sum| sum.clamp(0.0, 1.0))
}
