//! Decides when hybrid waiting should stay awake.
//!
//! A busy hypervisor takes milliseconds to wake a sleeping CPU, so there a thread should spin. Beside a busy
//! process a spinning thread loses half its time, so there it should sleep. Only trying tells the two apart.

const MS: u64 = 1_000_000;
/// Less than this is within hybrid waiting's margin.
const LEAST_DELAY_NS: u64 = 100_000;
/// One long stall says little about either way of waiting.
const MOST_DELAY_NS: u64 = 4 * MS;
/// Losing this much to late wake-ups within one window starts a vigil.
const SLEEP_LOSS_NS: u64 = MS;
const SLEEP_WINDOW_NS: u64 = 200 * MS;
/// After this, sleep gets another chance.
const VIGIL_NS: u64 = 3000 * MS;
/// A vigil has failed when it loses this much and a fifth of its time. The next must then wait, and four
/// times as long after each further failure.
const VIGIL_LOSS_NS: u64 = 10 * MS;
const BACK_OFF_NS: (u64, u64) = (20 * MS, 30_000 * MS);

#[derive(Clone, Copy, Default)]
pub(super) struct Vigil {
    awake: bool,
    /// The start of this window or vigil, and the time lost since.
    since_ns: u64,
    lost_ns: u64,
    back_off_ns: u64,
    not_before_ns: u64,
}

impl Vigil {
    pub fn is_on(&self, now_ns: u64) -> bool {
        self.awake && now_ns.saturating_sub(self.since_ns) < VIGIL_NS
    }

    /// Notes that a wait that should have ended at `due_ns` has ended now.
    pub fn observe(&mut self, due_ns: u64, now_ns: u64) {
        let elapsed_ns = now_ns.saturating_sub(self.since_ns);
        if elapsed_ns >= if self.awake { VIGIL_NS } else { SLEEP_WINDOW_NS } {
            if self.awake {
                self.back_off_ns = 0;
            }
            self.begin(false, now_ns);
        }
        self.lost_ns += now_ns.saturating_sub(due_ns).saturating_sub(LEAST_DELAY_NS).min(MOST_DELAY_NS);
        if self.awake && self.lost_ns > VIGIL_LOSS_NS + elapsed_ns / 5 {
            self.back_off_ns = (4 * self.back_off_ns).clamp(BACK_OFF_NS.0, BACK_OFF_NS.1);
            self.not_before_ns = now_ns.saturating_add(self.back_off_ns);
            self.begin(false, now_ns);
        } else if !self.awake && self.lost_ns > SLEEP_LOSS_NS && now_ns >= self.not_before_ns {
            self.begin(true, now_ns);
        }
    }

    fn begin(&mut self, awake: bool, now_ns: u64) {
        (self.awake, self.since_ns, self.lost_ns) = (awake, now_ns, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The shares of a minute that are lost and spent awake, if every n-th wait ends 3 ms late.
    fn shares(every_asleep: u64, every_awake: u64) -> (f64, f64) {
        let (mut vigil, mut now_ns, mut lost_ns, mut awake_ns) = (Vigil::default(), 0, 0, 0);
        for wait in 1..=120_000 {
            let awake = vigil.is_on(now_ns);
            let delay_ns = if wait % if awake { every_awake } else { every_asleep } == 0 { 3 * MS } else { 0 };
            now_ns += MS / 2 + delay_ns;
            vigil.observe(now_ns - delay_ns, now_ns);
            lost_ns += delay_ns;
            awake_ns += if awake { MS / 2 + delay_ns } else { 0 };
        }
        (lost_ns as f64 / now_ns as f64, awake_ns as f64 / now_ns as f64)
    }

    #[test]
    fn a_thread_that_wakes_on_time_keeps_sleeping() {
        assert_eq!(shares(u64::MAX, u64::MAX), (0.0, 0.0));
    }

    #[test]
    fn a_thread_that_oversleeps_stays_awake() {
        assert!(shares(20, u64::MAX).0 < 0.002);
    }

    #[test]
    fn beside_a_busy_process_it_soon_goes_back_to_sleep() {
        assert!(shares(2000, 6).1 < 0.01);
    }
}
