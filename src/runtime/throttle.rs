//! Keeps a real-time thread to 90% of its CPU. At 95% the kernel stops it for 50 ms at a stretch.

use std::time::Duration;

use super::os;

const RUN_PER_REST: u64 = 9;
/// Running for this long without rest earns one, of a ninth the length.
const MAX_DEBT_NS: u64 = 2_000_000;

#[derive(Clone, Copy, Default)]
pub(super) struct Duty {
    /// The time, and the thread's CPU time, at the last look.
    seen_ns: Option<(u64, u64)>,
    /// Running time that no time off the CPU has paid for yet.
    debt_ns: u64,
}

impl Duty {
    /// Sleeps briefly if an overload has kept the calling thread from sleeping.
    pub fn rest_if_due(&mut self) {
        if let Some(rest_ns) = os::thread_cpu_ns().and_then(|cpu_ns| self.rest_due(os::now_ns(), cpu_ns)) {
            std::thread::sleep(Duration::from_nanos(rest_ns));
        }
    }

    fn rest_due(&mut self, now_ns: u64, cpu_ns: u64) -> Option<u64> {
        let (then_ns, cpu_then_ns) = self.seen_ns.replace((now_ns, cpu_ns))?;
        let elapsed_ns = now_ns.saturating_sub(then_ns);
        // The bound matters when a cell has moved to another thread, whose CPU time is unrelated.
        let ran_ns = cpu_ns.saturating_sub(cpu_then_ns).min(elapsed_ns);
        self.debt_ns = (self.debt_ns + ran_ns).saturating_sub((elapsed_ns - ran_ns).saturating_mul(RUN_PER_REST));
        (self.debt_ns > MAX_DEBT_NS).then_some(self.debt_ns / RUN_PER_REST)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of a second that is spent in forced rests.
    fn forced_rest(solve_ns: u64, idle_ns: u64) -> f64 {
        let (mut duty, mut now_ns, mut cpu_ns, mut rested_ns) = (Duty::default(), 0, 0, 0);
        while now_ns < 1_000_000_000 {
            (now_ns, cpu_ns) = (now_ns + solve_ns, cpu_ns + solve_ns);
            let rest_ns = duty.rest_due(now_ns, cpu_ns).unwrap_or(0);
            now_ns += rest_ns + idle_ns;
            rested_ns += rest_ns;
        }
        rested_ns as f64 / now_ns as f64
    }

    #[test]
    fn an_overloaded_thread_rests_more_than_the_kernel_demands() {
        for solve_ns in [50_000, 600_000, 10_000_000] {
            assert!((0.09..0.11).contains(&forced_rest(solve_ns, 0)), "{solve_ns}");
        }
    }

    #[test]
    fn a_thread_that_keeps_up_is_never_made_to_rest() {
        assert_eq!(forced_rest(440_000, 60_000), 0.0);
        assert_eq!(forced_rest(20_000_000, 10_000_000), 0.0);
    }
}
