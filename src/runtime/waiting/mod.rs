//! How threads pass the time between slots.

mod adaptive_spin;
mod host;
mod worker;

pub(crate) use host::HostWaiter;
pub(crate) use worker::WorkerWaiter;

use crate::slot::Schedule;

/// Hybrid waiting spins for this long on either side of the awaited instant, to cover the kernel's wake-up latency. In
/// short slots it spins for a quarter of the time allowed, so that the thread still sleeps for some of each.
const MAX_SPIN_NS: u64 = 150_000;

/// How a worker waits for an estimate, and how [`Cell::wait_until`](super::Cell::wait_until) waits.
///
/// Whatever the choice, a thread only sleeps while it shares a CPU with its peer, whom spinning would keep waiting.
/// So does one under a real-time policy: it wakes promptly, and spinning would run into the kernel's throttle,
/// which by default stops real-time threads for 50 ms once they have used 95% of a second.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Waiting {
    /// Sleeps, but spins around the instant that it is waiting for. A thread that keeps waking late only spins, or
    /// only sleeps if spinning is no help.
    #[default]
    Hybrid,
    /// Never sleeps. The quickest, if every thread has a CPU to itself.
    Spin,
    /// Never spins, and pays the kernel's wake-up latency in every slot.
    Sleep,
}

impl Waiting {
    /// What a thread does now, given [the advice](adaptive_spin::AdaptiveSpin::advice) from its recent waits.
    fn adapted(self, advice: Self, shares_cpu: bool) -> Self {
        match self {
            _ if shares_cpu => Self::Sleep,
            Self::Hybrid => advice,
            Self::Spin | Self::Sleep => self,
        }
    }

    /// How far from the awaited instant a thread spins.
    fn spin_ns(self, schedule: &Schedule) -> u64 {
        match self {
            Self::Spin => u64::MAX,
            Self::Hybrid => (schedule.allowed_ns() / 4).min(MAX_SPIN_NS),
            Self::Sleep => 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_thread_spins_on_its_peers_cpu() {
        for waiting in [Waiting::Hybrid, Waiting::Spin, Waiting::Sleep] {
            assert_eq!(waiting.adapted(Waiting::Spin, true), Waiting::Sleep);
        }
    }
}
