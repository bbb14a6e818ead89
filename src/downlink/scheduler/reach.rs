//! Whether a user can be reached at all. One that cannot gets no weight, but for a probe now and then.

/// A user is unreachable after this many failures in a row. A user that loses half of its blocks never has so many.
const MAX_FAILURES: u32 = 32;
/// The grants between two probes.
const RETRY_GRANTS: u32 = 32;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reach {
    /// The grants since the solver last served the user.
    idle: u32,
    /// The blocks that were lost, unanswered or too weak to send, since the last one that was delivered.
    failures: u32,
}

impl Reach {
    pub const fn is_reachable(self) -> bool {
        self.failures < MAX_FAILURES
    }

    /// Whether it is unreachable, and no probe is due.
    pub const fn is_muted(self) -> bool {
        !self.is_reachable() && self.idle < RETRY_GRANTS
    }

    /// Whether it is unreachable, and the solver has not yet given it the probe that is due.
    pub const fn awaits_probe(self) -> bool {
        !self.is_reachable() && self.idle == RETRY_GRANTS
    }

    /// Moves on by one grant.
    pub fn advance(&mut self, is_served: bool) {
        self.idle = if is_served { 0 } else { RETRY_GRANTS.min(self.idle + 1) };
    }

    pub fn count(&mut self, is_delivered: bool) {
        self.failures = if is_delivered { 0 } else { MAX_FAILURES.min(self.failures + 1) };
    }
}
