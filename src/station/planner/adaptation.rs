//! Link adaptation: a block's MCS, from its forecast SINRs and what a loss would cost.

use crate::radio::{EffectiveSinr, Mcs, McsTable, Modulation, transport_block_size};
use crate::station::user::User;

/// What a retransmission costs, as a share of its block's resources.
const RETRANSMISSION_COST: f32 = 0.08;
/// Near the end of a backlog a retransmission's delay is the whole transfer's. It then costs this much more,
const DELAY_COST: f32 = 1.0;
/// within this many blocks of the end, which is a HARQ round trip.
const LAST_BLOCKS: f32 = 3.5;

/// What the loss of a block costs its user, in blocks. A retransmission also takes the user's only block of a slot.
pub(super) fn loss_cost(user: &User, payload: f32) -> f32 {
    let delay = if user.backlog as f32 <= LAST_BLOCKS * payload { DELAY_COST } else { 0.0 };
    RETRANSMISSION_COST + (1.0 - RETRANSMISSION_COST) * user.blocking + delay
}

/// A block's effective SINR in dB for each modulation, without the outer loop's offset.
#[derive(Clone, Copy)]
pub(super) struct Forecast([f32; 4]);

impl Forecast {
    /// From SINRs that include an offset.
    pub fn new(sinrs: &EffectiveSinr, offset_db: f32) -> Self {
        Self(Modulation::ALL.map(|modulation| sinrs.db(modulation).max(-100.0) - offset_db))
    }

    pub fn db(self, mcs: Mcs) -> f32 {
        self.0[mcs.modulation() as usize]
    }

    pub fn margin_db(self, mcs: Mcs) -> f32 {
        self.db(mcs) - mcs.threshold_db()
    }
}

/// The MCS, and the size that it gives, at which `worth(payload, chance of a loss)` is largest. Only MCS 0 may be lost
/// more often than `most_loss`. Among sizes that hold the whole backlog, the smallest is the safest.
pub(super) fn choose_mcs(
    table: McsTable,
    elements: u32,
    backlog: u64,
    most_loss: f32,
    loss: impl Fn(Mcs) -> f32,
    worth: impl Fn(f32, f32) -> f32,
) -> (Mcs, u64) {
    let (mut best, mut most) = ((table.lowest(), 0), f32::MIN);
    for mcs in table.iter() {
        let loss = loss(mcs);
        if mcs == table.lowest() || loss <= most_loss {
            let size = transport_block_size(mcs, elements);
            let worth = worth(size.min(backlog) as f32, loss);
            if worth > most {
                (best, most) = ((mcs, size), worth);
            }
            if size >= backlog {
                break;
            }
        }
    }
    best
}

/// An MCS for a retransmission, whose size is set: the first with the modulation that carries the most information.
pub(super) fn retransmission_mcs(table: McsTable, sinrs: &EffectiveSinr) -> Mcs {
    let information = |mcs: &Mcs| sinrs.information(mcs.modulation());
    table.iter().rev().max_by(|a, b| information(a).total_cmp(&information(b))).unwrap_or(table.lowest())
}
