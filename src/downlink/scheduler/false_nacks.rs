//! The share ε of a user's ACKs that arrive as NACKs. An outer loop that took them for losses would back off for ever.
//!
//! While they are suspected, some blocks are sent as controls, with a margin at which hardly any is really lost.

/// One grant in so many is a control, with this much more margin. That costs about 4% of the user's bits.
const CONTROL_PERIOD: u64 = 8;
pub(super) const CONTROL_MARGIN_DB: f32 = 6.0;
/// The controls that ε is averaged over, its bound, and the value under which the suspicion ends.
const CONTROL_MEMORY: f32 = 16.0;
const MAX_FALSE_NACKS: f32 = 0.2;
const MIN_FALSE_NACKS: f32 = 0.01;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FalseNacks {
    /// ε.
    pub share: f32,
    grants: u64,
    was_acknowledged: bool,
}

impl FalseNacks {
    /// Whether the next block is a control. `has_cause` says that the safest MCSs still lose too many blocks.
    pub fn next_is_control(&mut self, has_cause: bool) -> bool {
        self.grants += 1;
        (has_cause || self.share > 0.0) && self.grants.is_multiple_of(CONTROL_PERIOD)
    }

    /// Takes the answer to any private block.
    pub fn record(&mut self, is_control: bool, success: bool) {
        // Real losses come in runs, so a control counts only after an ACK.
        if core::mem::replace(&mut self.was_acknowledged, success) && is_control {
            let share = self.share + (f32::from(u8::from(!success)) - self.share) / CONTROL_MEMORY;
            self.share = if share > MIN_FALSE_NACKS { share.min(MAX_FALSE_NACKS) } else { 0.0 };
        }
    }
}
