//! What the ACKs have shown of one user's link, and what follows for its MCS and for the solver.

use super::SchedulerSettings;
use super::history::Sent;
use super::outlook::Outlook;
use crate::Error;
use crate::radio::{Mcs, McsTable, OuterLoop};

/// With no error target, no block is sent that is likelier than this to be lost.
const MAX_LOSS: f32 = 0.3;
/// That limit moves by this step with each answer, to keep a user's lost blocks under this share.
const MAX_LOSS_STEP: f32 = 0.03;
const MAX_MEAN_LOSS: f32 = 0.1;
/// The excess of losses is averaged with this step. Past the threshold, an excess of 1 would back off this many dB.
const BURST_STEP: f32 = 0.1;
const BURST_THRESHOLD: f32 = 0.1;
const BURST_DB: f32 = 8.0;
/// The offset of a split private stream over that of one alone, until its own answers show otherwise.
const SPLIT_OFFSET_RATIO: f32 = 0.67;
/// The share of the way that an unused loop moves in a grant: to that ratio, and to zero.
const DRIFT_TO_RATIO: f32 = 0.02;
const DRIFT_TO_ZERO: f32 = 0.002;
/// Up to this many soundings, each changes the prediction so much that earlier answers say little about it.
pub(super) const SETTLING_SOUNDINGS: u8 = 4;
/// The share of an offset that goes into the solver's gap. The rest reaches it through the error's scale.
const OFFSET_IN_GAP: f32 = 0.8;

/// The kinds of block that have an outer loop each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Common,
    /// A private block in a slot with no common stream.
    Alone,
    /// A private block in a slot with one. It has less power, so a poor prediction harms it less.
    Split,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct UserLink {
    error_target: Option<f32>,
    /// Whether the answers are learnt from, which a step of zero forbids.
    learns: bool,
    /// By [`Kind`].
    outer_loops: [OuterLoop; 3],
    /// The recent standard deviation of the effective SINR, by [`Kind`].
    spreads_db: [f32; 3],
    /// No private block is sent that is likelier than this to be lost.
    max_loss: f32,
    /// How many more private blocks were lost of late than was forecast, as a share.
    excess_loss: f32,
    /// The soundings that the last forecast rested on.
    soundings: u8,
}

pub(super) fn from_db(db: f32) -> f32 {
    (db * (core::f32::consts::LN_10 / 10.0)).exp()
}

impl UserLink {
    pub fn new(settings: &SchedulerSettings) -> Result<Self, Error> {
        let outer_loop = OuterLoop::new(settings.error_target.unwrap_or(0.1))?.with_step_db(settings.step_db)?;
        Ok(Self {
            error_target: settings.error_target,
            learns: settings.step_db > 0.0,
            outer_loops: [outer_loop; 3],
            spreads_db: [1.0; 3],
            max_loss: MAX_LOSS,
            excess_loss: 0.0,
            soundings: 0,
        })
    }

    pub fn forget(&mut self) {
        self.outer_loops.iter_mut().for_each(OuterLoop::reset);
        (self.spreads_db, self.max_loss, self.excess_loss) = ([1.0; 3], MAX_LOSS, 0.0);
    }

    /// What is taken off a block's forecast SINR.
    pub fn offset_db(&self, kind: Kind) -> f32 {
        self.outer_loops[kind as usize].offset_db()
    }

    /// A further back-off, which comes and goes within some ten blocks. It ends a run of losses long before the outer
    /// loop would.
    pub fn burst_db(&self) -> f32 {
        BURST_DB * (self.excess_loss - BURST_THRESHOLD).max(0.0)
    }

    /// A private block's MCS, or none if it is not worth sending.
    pub fn select(&self, table: McsTable, outlook: &Outlook) -> Option<Mcs> {
        match self.error_target {
            Some(target) => outlook.highest_within(table, target),
            None => outlook.most_bits(table, self.max_loss),
        }
    }

    pub fn max_common_loss(&self) -> f32 {
        self.error_target.unwrap_or(MAX_LOSS)
    }

    pub fn record_spread(&mut self, kind: Kind, outlook: &Outlook) {
        if !outlook.is_empty() {
            self.spreads_db[kind as usize] += 0.1 * (outlook.spread_db - self.spreads_db[kind as usize]);
        }
    }

    /// Forgets most of the offsets when the prediction is new, or has started afresh.
    pub fn follow(&mut self, soundings: u8) {
        if soundings > 0
            && soundings != core::mem::replace(&mut self.soundings, soundings)
            && soundings <= SETTLING_SOUNDINGS
        {
            self.outer_loops.iter_mut().for_each(|outer_loop| outer_loop.drift(0.0, 0.75));
            self.max_loss = MAX_LOSS;
        }
    }

    /// Moves on by one grant, in which the private stream had a `share` of the band. A loop that gets no answers
    /// drifts to its prior, so that a stream that was given up is tried again in time.
    pub fn advance(&mut self, private: Kind, share: f32, decodes: bool) {
        if share == 0.0 {
            self.excess_loss = if self.excess_loss > BURST_THRESHOLD { 0.95 * self.excess_loss } else { 0.0 };
        }
        let offset_db = self.offset_db(private);
        let (other, ratio) =
            if private == Kind::Split { (Kind::Alone, 1.0) } else { (Kind::Split, SPLIT_OFFSET_RATIO) };
        self.outer_loops[other as usize]
            .drift(if offset_db > 0.0 { ratio * offset_db } else { offset_db }, DRIFT_TO_RATIO);
        self.spreads_db[other as usize] +=
            DRIFT_TO_RATIO * (self.spreads_db[private as usize] - self.spreads_db[other as usize]);
        self.outer_loops[private as usize].drift(0.0, DRIFT_TO_ZERO * (1.0 - 4.0 * share).max(0.0));
        self.outer_loops[Kind::Common as usize].drift(0.0, if decodes { 0.0 } else { DRIFT_TO_ZERO });
    }

    /// `rate` is what a block on the Shannon link delivered, if the answer says.
    pub fn feedback(&mut self, sent: Sent, success: bool, rate: Option<f32>) {
        let (outer_loop, spread_db) = (&mut self.outer_loops[sent.kind as usize], self.spreads_db[sent.kind as usize]);
        let lost = f32::from(u8::from(!success));
        if sent.kind != Kind::Common && sent.mcs.is_some() && self.learns && self.error_target.is_none() {
            self.excess_loss += BURST_STEP * (lost - sent.loss - self.excess_loss);
        }
        match (sent.mcs, rate) {
            _ if sent.is_stale => {}
            (Some(mcs), _) if sent.kind != Kind::Common && self.error_target.is_some() => {
                outer_loop.feedback(mcs, success)
            }
            (Some(_), _) => {
                // Steady where the forecast chances are right on average. A sure answer changes nothing, so there is no
                // wind-up.
                outer_loop.correct(0.8 * spread_db * (lost - sent.loss));
                if sent.kind != Kind::Common && self.learns {
                    self.max_loss = (self.max_loss - MAX_LOSS_STEP * (lost - MAX_MEAN_LOSS)).clamp(0.05, MAX_LOSS);
                }
            }
            // A bit per symbol is 3 dB.
            (None, Some(rate)) if sent.kind != Kind::Common => {
                let shortfall_db =
                    (3.0 * (sent.rate - rate)).clamp(-10.0, 10.0) - outer_loop.offset_db() * sent.rate.min(1.0);
                outer_loop.correct(0.1 * shortfall_db);
            }
            (None, _) => {}
        }
    }

    /// Γ, for the solver: the code's gap to capacity and the margin that its MCS is chosen with, and the offset.
    pub fn gap(&self, kind: Kind, private: Kind, is_nr: bool) -> f32 {
        // NR's codes are 2 dB from capacity. The common stream's forecast is already low, as a minimum over decoders.
        let code_db = if kind == Kind::Common { 1.0 } else { 2.0 };
        let margin_db = if is_nr { code_db + self.spreads_db[kind as usize] } else { 0.0 };
        // This guess is for the solver's comparison alone. In the loop it would outlast the common stream.
        let least_db = match (kind, private) {
            (Kind::Alone, Kind::Split) if self.offset_db(private) > 0.0 => self.offset_db(private) / SPLIT_OFFSET_RATIO,
            _ => f32::MIN,
        };
        from_db(margin_db + OFFSET_IN_GAP * self.offset_db(kind).max(least_db))
    }

    /// Lost blocks mostly mean that the prediction is worse than it claims. Told so, the solver guards the user better.
    pub fn error_scale(&self, private: Kind) -> f32 {
        from_db(self.offset_db(private).max(0.0))
    }
}
