//! The Lagrange multipliers of constraints on the users' delivered rates, found by proportional-integral control.

use crate::MAX_USERS;

/// ln 10⁴. It bounds the weights' ratios, so that a user whom no beam reaches cannot wind its weight up for ever.
const MAX_LOG: f32 = 9.2;
/// The gain is this over the window. It is limited, since an ACK comes some slots after its grant.
const GAIN_PER_WINDOW: f32 = 3.0;
const MAX_GAIN: f32 = 0.15;

/// Each user's multiplier has the logarithm y = p + q, from 0 to [`MAX_LOG`]. With e the share of its rate that the
/// user fell short by in a slot, and W the window:
///
/// ```text
/// p ← p + (3/W)·e      its backlog, as in stochastic dual ascent
/// q ← q + p/(2W)       takes the backlog over, so that it is paid off and not merely kept from growing
/// ```
///
/// When one y would pass the limit, all fall alike. That is steady only if the users fall short by the same share.
#[derive(Clone, Debug)]
pub(super) struct Multipliers {
    backlogs: [f32; MAX_USERS],
    integrals: [f32; MAX_USERS],
    /// The slots since each last had an e.
    absences: [f32; MAX_USERS],
    /// Whether only their ratios count, so that the largest is kept at the limit.
    is_relative: bool,
}

impl Multipliers {
    pub fn new(is_relative: bool) -> Self {
        let integrals = [if is_relative { MAX_LOG } else { 0.0 }; MAX_USERS];
        Self { backlogs: [0.0; MAX_USERS], integrals, absences: [f32::MAX; MAX_USERS], is_relative }
    }

    pub const fn is_relative(&self) -> bool {
        self.is_relative
    }

    /// exp(y − max y) if they are relative. Otherwise exp(y) − 1, which is zero for a slack constraint.
    pub fn get(&self, user: usize) -> f32 {
        if self.is_relative { (self.log(user) - MAX_LOG).exp() } else { self.log(user).exp_m1().max(0.0) }
    }

    fn log(&self, user: usize) -> f32 {
        self.backlogs[user] + self.integrals[user]
    }

    /// Takes each user's e for one slot. Those with none keep their place among the others for a window, and then
    /// stand still.
    pub fn advance(&mut self, shortfalls: &[Option<f32>], window: f32) {
        let gain = (GAIN_PER_WINDOW / window).min(MAX_GAIN);
        let counted = || shortfalls.iter().enumerate().filter_map(|(user, shortfall)| Some((user, (*shortfall)?)));
        for (user, shortfall) in counted() {
            // One block can be a hundred times a small target, and must not throw y across its range.
            self.backlogs[user] += (gain * shortfall).max(-1.0);
            let integral = self.integrals[user] + self.backlogs[user] * gain / (2.0 * GAIN_PER_WINDOW);
            self.integrals[user] = integral.clamp(0.0, MAX_LOG);
        }
        for (absence, shortfall) in self.absences.iter_mut().zip(shortfalls) {
            *absence = if shortfall.is_some() { 0.0 } else { *absence + 1.0 };
        }
        // Without the users who miss a slot, the others would be lifted to the limit, and the weakest lose its lead.
        let present = || (0..MAX_USERS).filter(|&user| self.absences[user] < window);
        let excess = present().map(|user| self.log(user)).fold(0.0, f32::max) - MAX_LOG;
        let shift = if self.is_relative { excess } else { excess.max(0.0) };
        for user in present() {
            self.backlogs[user] = (self.backlogs[user] - shift).max(-self.integrals[user]);
        }
    }

    pub fn forget(&mut self, user: usize) {
        (self.backlogs[user], self.integrals[user]) = (0.0, if self.is_relative { MAX_LOG } else { 0.0 });
        self.absences[user] = f32::MAX;
    }
}
