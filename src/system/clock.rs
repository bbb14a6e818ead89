//! Time as the solver and the slot ledger see it.

/// A monotonic clock: the operating system's, a hardware timer, or one that a test steps by hand.
pub trait Clock {
    /// Nanoseconds since an arbitrary origin. The hot path calls this, so it must not block.
    fn now_ns(&self) -> u64;
}

impl<C: Clock + ?Sized> Clock for &C {
    fn now_ns(&self) -> u64 {
        (**self).now_ns()
    }
}

/// The instant by which a solve should have returned.
#[derive(Clone, Copy)]
pub struct Deadline<'a> {
    clock: &'a dyn Clock,
    at_ns: u64,
}

impl<'a> Deadline<'a> {
    /// The instant at which `clock` reads `at_ns`.
    pub fn new(clock: &'a dyn Clock, at_ns: u64) -> Self {
        Self { clock, at_ns }
    }

    /// One that never comes.
    #[cfg(feature = "std")]
    pub(crate) fn never() -> Self {
        struct Stopped;

        impl Clock for Stopped {
            fn now_ns(&self) -> u64 {
                0
            }
        }
        Self::new(&Stopped, u64::MAX)
    }

    /// Nanoseconds left, or zero once the deadline has passed.
    pub fn remaining_ns(&self) -> u64 {
        self.at_ns.saturating_sub(self.clock.now_ns())
    }
}

impl core::fmt::Debug for Deadline<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Deadline").field("at_ns", &self.at_ns).finish_non_exhaustive()
    }
}
