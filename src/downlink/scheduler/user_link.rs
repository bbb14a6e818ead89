//! What the ACKs have shown of one user's link, and what follows for its MCS and for the solver.

use super::block::{Kind, Sent};
use super::false_nacks::{CONTROL_MARGIN_DB, FalseNacks};
use super::outlook::Outlook;
use super::reach::Reach;
use super::settings::SchedulerSettings;
use crate::Error;
use crate::radio::{Mcs, McsTable, OuterLoop};

/// With no error target, a block's chance of loss has a limit between these. It moves by the step with each answer, to
/// keep the user's lost blocks under the mean, and crosses its range in about 80 ACKs.
const MIN_LOSS: f32 = 0.05;
const MAX_LOSS: f32 = 0.3;
const MAX_LOSS_STEP: f32 = 0.03;
const MAX_MEAN_LOSS: f32 = 0.1;
/// A limit this low means that even safe MCSs get NACKs, so some of those may be false.
const SUSPECT_LOSS: f32 = 0.06;
/// The outer loop's step is scaled by this times the spread, so that it settles in about 50 blocks at any spread.
const STEPS_PER_SPREAD_DB: f32 = 0.8;
/// On the Shannon link the offset follows the rate's shortfall, of at most this many dB, also over about 50 blocks.
const MAX_SHORTFALL_DB: f32 = 10.0;
const SHANNON_STEPS_PER_DB: f32 = 0.1;
/// On that link, a block that delivers less than this share of its rate has failed.
const LEAST_DELIVERED: f32 = 0.01;
/// Later answers than this count for less, since a loop swings if it moves far before its first move is answered.
const PROMPT_GRANTS: f32 = 6.0;
/// The excess of losses is averaged over 10 blocks. Past the threshold, an excess of 1 would back off this many dB.
const BURST_STEP: f32 = 0.1;
const BURST_THRESHOLD: f32 = 0.1;
const BURST_DB: f32 = 8.0;
/// Without blocks, that back-off fades over 20 grants.
const IDLE_BURST_DECAY: f32 = 0.95;
/// The offsets that a prediction's bias explains. Aliased Doppler shifts come near the upper one.
const MIN_BIAS_DB: f32 = -5.0;
const MAX_BIAS_DB: f32 = 8.0;
/// Aliasing loses blocks half way between soundings, and the error's scale guards those. If the losses then fall near the
/// soundings instead, by this correlation over so many blocks, the cause is noise, and an offset of so many spreads says so.
const NOISE_CORRELATION: f32 = -0.04;
const CORRELATION_MEMORY: f32 = 50.0;
const MAX_UNALIASED_SPREADS: f32 = 2.7;
/// The blocks over which an offset flows into the level, and the level's bound either way.
const LEVEL_MEMORY: f32 = 15.0;
const MAX_LEVEL_DB: f32 = 25.0;
/// A run of ACKs in which this many losses were forecast has a chance of e⁻² if the level is right.
const MAX_MISSING_LOSSES: f32 = 2.0;
/// The offset of a split private stream over that of one alone, until its own answers show otherwise.
const SPLIT_OFFSET_RATIO: f32 = 0.67;
/// An unused loop drifts to that ratio over 50 grants, and that of a stream that is not sent to zero over 500.
const DRIFT_TO_RATIO: f32 = 0.02;
const DRIFT_TO_ZERO: f32 = 0.002;
/// A stream on less than this share of the band drifts too, or it could stay on its few best subbands for ever.
const NARROW_SHARE: f32 = 0.25;
/// Each of the first soundings changes the prediction so much that this share of the offsets is dropped.
pub(super) const SETTLING_SOUNDINGS: u8 = 4;
const SETTLING_SHARE: f32 = 0.75;
/// The share of an offset that goes into the solver's gap. The rest reaches it through the error's scale.
const OFFSET_IN_GAP: f32 = 0.8;
/// NR's codes are 2 dB from capacity. The common stream's forecast is already low, as a minimum over decoders.
const CODE_GAP_DB: f32 = 2.0;
const COMMON_GAP_DB: f32 = 1.0;
/// The blocks that the spread is averaged over.
const SPREAD_MEMORY: f32 = 10.0;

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
    /// Of the last forecast, and the recent mean of its product with each block's unforeseen loss.
    pub midway: f32,
    midway_losses: f32,
    /// The level, in dB. It is zero unless the host's noise level has proved wrong.
    level_db: f32,
    /// The forecast chances of loss, summed over the present run of ACKs.
    missing_losses: f32,
    false_nacks: FalseNacks,
    /// Of the last grant's private block.
    pub is_control: bool,
    pub reach: Reach,
}

pub(super) fn from_db(db: f32) -> f32 {
    (db * (core::f32::consts::LN_10 / 10.0)).exp()
}

impl UserLink {
    pub fn new(settings: &SchedulerSettings) -> Result<Self, Error> {
        let outer_loop =
            OuterLoop::new(settings.error_target.unwrap_or(MAX_MEAN_LOSS))?.with_step_db(settings.step_db)?;
        Ok(Self::fresh(settings.error_target, settings.step_db > 0.0, outer_loop))
    }

    fn fresh(error_target: Option<f32>, learns: bool, mut outer_loop: OuterLoop) -> Self {
        outer_loop.reset();
        Self {
            error_target,
            learns,
            outer_loops: [outer_loop; 3],
            level_db: 0.0,
            spreads_db: [1.0; 3],
            max_loss: MAX_LOSS,
            excess_loss: 0.0,
            missing_losses: 0.0,
            soundings: 0,
            midway: 0.0,
            midway_losses: 0.0,
            false_nacks: FalseNacks::default(),
            is_control: false,
            reach: Reach::default(),
        }
    }

    pub fn forget(&mut self) {
        *self = Self { soundings: self.soundings, ..Self::fresh(self.error_target, self.learns, self.outer_loops[0]) };
    }

    /// What the true SNR is taken to be, over the one that the soundings and the host's noise give.
    pub fn level(&self) -> f32 {
        from_db(self.level_db)
    }

    /// What is taken off a forecast that was made without the level.
    pub fn total_offset_db(&self, kind: Kind) -> f32 {
        self.offset_db(kind) - self.level_db
    }

    /// What is taken off a block's forecast SINR.
    pub fn offset_db(&self, kind: Kind) -> f32 {
        self.outer_loops[kind as usize].offset_db()
    }

    /// A further back-off. It ends a run of losses within some ten blocks, long before the outer loop would.
    pub fn burst_db(&self) -> f32 {
        BURST_DB * (self.excess_loss - BURST_THRESHOLD).max(0.0)
    }

    /// Decides whether the next private block is a [control](FalseNacks), and returns the margin that it then needs.
    pub fn control_margin_db(&mut self) -> f32 {
        self.is_control = self.false_nacks.next_is_control(self.max_loss < SUSPECT_LOSS);
        if self.is_control { CONTROL_MARGIN_DB } else { 0.0 }
    }

    /// A private block's MCS, or none if it is not worth sending.
    pub fn select(&self, table: McsTable, outlook: &Outlook) -> Option<Mcs> {
        match self.error_target {
            _ if !self.reach.is_reachable() => (!outlook.is_empty()).then(|| table.lowest()),
            Some(target) => outlook.highest_within(table, target),
            None => outlook.most_bits(table, self.max_loss),
        }
    }

    pub fn max_common_loss(&self) -> f32 {
        self.error_target.unwrap_or(MAX_LOSS)
    }

    pub fn record_spread(&mut self, kind: Kind, outlook: &Outlook) {
        if !outlook.is_empty() {
            self.spreads_db[kind as usize] += (outlook.spread_db - self.spreads_db[kind as usize]) / SPREAD_MEMORY;
        }
    }

    /// Forgets most of the offsets when the prediction is new, or has started afresh.
    pub fn follow(&mut self, soundings: u8) {
        if soundings > 0
            && soundings != core::mem::replace(&mut self.soundings, soundings)
            && soundings <= SETTLING_SOUNDINGS
        {
            self.outer_loops.iter_mut().for_each(|outer_loop| outer_loop.drift(0.0, SETTLING_SHARE));
            self.max_loss = MAX_LOSS;
        }
    }

    /// Moves on by one grant, in which the private stream had a `share` of the band. A loop that gets no answers
    /// drifts to its prior, so that a stream that was given up is tried again in time.
    pub fn advance(&mut self, private: Kind, share: f32, decodes: bool) {
        if self.reach.awaits_probe() {
            // The solver would give no power to a user with the offsets of its outage.
            *self = Self { reach: self.reach, ..Self::fresh(self.error_target, self.learns, self.outer_loops[0]) };
        }
        if share == 0.0 {
            self.excess_loss =
                if self.excess_loss > BURST_THRESHOLD { IDLE_BURST_DECAY * self.excess_loss } else { 0.0 };
        }
        let offset_db = self.offset_db(private);
        let (other, ratio) =
            if private == Kind::Split { (Kind::Alone, 1.0) } else { (Kind::Split, SPLIT_OFFSET_RATIO) };
        self.outer_loops[other as usize]
            .drift(if offset_db > 0.0 { ratio * offset_db } else { offset_db }, DRIFT_TO_RATIO);
        self.spreads_db[other as usize] +=
            DRIFT_TO_RATIO * (self.spreads_db[private as usize] - self.spreads_db[other as usize]);
        self.outer_loops[private as usize].drift(0.0, DRIFT_TO_ZERO * (1.0 - share / NARROW_SHARE).max(0.0));
        self.outer_loops[Kind::Common as usize].drift(0.0, if decodes { 0.0 } else { DRIFT_TO_ZERO });
    }

    /// Learns from the answer to a block of `age` grants ago. `rate` is what it delivered on the Shannon link.
    pub fn feedback(&mut self, sent: Sent, age: usize, success: bool, rate: Option<f32>) {
        let is_delivered = success && rate.is_none_or(|rate| rate >= LEAST_DELIVERED * sent.rate);
        if is_delivered && !self.reach.is_reachable() {
            // What was learnt in the outage says nothing of the link after it.
            return self.forget();
        }
        if is_delivered || !sent.is_stale {
            self.reach.count(is_delivered);
        }
        if !self.learns || !self.reach.is_reachable() {
            return;
        }
        let is_private = sent.kind != Kind::Common;
        let gain = (PROMPT_GRANTS / age as f32).min(1.0);
        let false_nacks = self.false_nacks.share;
        let lost = f32::from(u8::from(!success)) - false_nacks;
        let surprise = gain * (lost - (1.0 - false_nacks) * sent.loss);
        if is_private && sent.mcs.is_some() && self.error_target.is_none() {
            self.excess_loss += BURST_STEP * (surprise - self.excess_loss);
        }
        let (outer_loop, spread_db) = (&mut self.outer_loops[sent.kind as usize], self.spreads_db[sent.kind as usize]);
        match (sent.mcs, rate) {
            _ if sent.is_stale => {}
            (Some(mcs), _) if is_private && self.error_target.is_some() => outer_loop.feedback(mcs, success),
            (Some(_), _) => {
                // Steady where the forecast chances are right on average. An answer that was certain changes nothing.
                outer_loop.correct(STEPS_PER_SPREAD_DB * spread_db * surprise);
                if is_private {
                    let step = gain * MAX_LOSS_STEP * (lost - MAX_MEAN_LOSS);
                    self.max_loss = (self.max_loss - step).clamp(MIN_LOSS, MAX_LOSS);
                    self.false_nacks.record(sent.is_control, success);
                    self.missing_losses = if success { self.missing_losses + gain * sent.loss } else { 0.0 };
                    self.midway_losses += (surprise * sent.midway - self.midway_losses) / CORRELATION_MEMORY;
                    self.follow_level(sent.kind, gain);
                }
            }
            (None, Some(rate)) if is_private => {
                // A bit per symbol is 3 dB.
                let shortfall_db = (3.0 * (sent.rate - rate)).clamp(-MAX_SHORTFALL_DB, MAX_SHORTFALL_DB);
                outer_loop.correct(
                    gain * SHANNON_STEPS_PER_DB * (shortfall_db - outer_loop.offset_db() * sent.rate.min(1.0)),
                );
            }
            (None, _) => {}
        }
    }

    /// An offset too large for a prediction's bias means a wrong noise level, as from interference that the host does not
    /// report. From then on the offset flows into the level, until that is back at zero.
    fn follow_level(&mut self, kind: Kind, gain: f32) {
        let offset_db = self.offset_db(kind);
        let is_unaliased = self.midway_losses < NOISE_CORRELATION;
        let spreads = if is_unaliased { MAX_UNALIASED_SPREADS } else { f32::MAX };
        let max_bias_db = MAX_BIAS_DB.min(spreads * self.spreads_db[kind as usize]);
        let is_wrong = self.level_db != 0.0 || !(MIN_BIAS_DB..max_bias_db).contains(&offset_db);
        if is_wrong {
            // An ACK takes little off the offset, so a level that is far too low would last for hundreds of blocks.
            if self.missing_losses > MAX_MISSING_LOSSES {
                self.outer_loops[kind as usize].correct(-gain);
            }
            let level_db = (self.level_db - gain * offset_db / LEVEL_MEMORY).clamp(-MAX_LEVEL_DB, MAX_LEVEL_DB);
            let level_db = if level_db * self.level_db < 0.0 { 0.0 } else { level_db };
            let moved_db = level_db - core::mem::replace(&mut self.level_db, level_db);
            let outer_loop = &mut self.outer_loops[kind as usize];
            outer_loop.drift(outer_loop.offset_db() + moved_db, 1.0);
        }
    }

    /// What a private block needs over Shannon's SINR on the NR link: the code's gap, and the margin of its MCS.
    pub fn code_gap(&self, private: Kind) -> f32 {
        from_db(CODE_GAP_DB + self.spreads_db[private as usize])
    }

    /// Γ, for the solver: the code's gap to capacity and the margin that its MCS is chosen with, and the offset.
    pub fn gap(&self, kind: Kind, is_nr: bool) -> f32 {
        let code_db = if kind == Kind::Common { COMMON_GAP_DB } else { CODE_GAP_DB };
        let margin_db = if is_nr { code_db + self.spreads_db[kind as usize] } else { 0.0 };
        from_db(margin_db + OFFSET_IN_GAP * self.offset_db(kind))
    }

    /// Lost blocks mostly mean that the prediction is worse than it claims. Told so, the solver guards the user better.
    pub fn error_scale(&self, private: Kind) -> f32 {
        from_db(self.offset_db(private).max(0.0))
    }
}
