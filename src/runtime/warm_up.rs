//! Faults in a tracker's code and workspace before the first slot.

use std::boxed::Box;

use super::{Engine, os};
use crate::{Clock, Complex32, Conditions, Deadline, Error, Settings, Shape, Solutions, Tracker};

/// After this the warm-up is cut short, so that a huge cell starts promptly.
const MAX_WARM_UP_NS: u64 = 50_000_000;

/// A tracker that has been through [`warm_up`], and has forgotten it.
pub(super) fn warmed_tracker(shape: Shape, subbands: usize, settings: Settings) -> Result<Tracker, Error> {
    let mut tracker = Tracker::new(shape, subbands, settings)?;
    warm_up(&mut tracker, shape, subbands)?;
    tracker.reset();
    Ok(tracker)
}

/// Solves two made-up slots, a cold one and a tracked one, so that the first real ones take no page faults in the
/// engine's workspace or its code.
pub(super) fn warm_up(engine: &mut dyn Engine, shape: Shape, subbands: usize) -> Result<(), Error> {
    // Any channel of full rank will do. The two primes keep the phases from repeating.
    let chirp = |i: usize| Complex32::cis((i % 1009 * (i % 1013)) as f32);
    let channels: Box<[_]> = (0..subbands * shape.channel_len()).map(chirp).collect();
    let mut solutions = Solutions::new(shape, subbands);
    let clock = WarmUpClock { at_ns: os::now_ns() + MAX_WARM_UP_NS };
    for _ in 0..2 {
        engine.solve_slot(&channels, &Conditions::new(100.0), solutions.output(), Deadline::new(&clock, u64::MAX))?;
    }
    Ok(())
}

/// A clock that stands still and then runs out, so that the solver learns no timings from cold caches.
struct WarmUpClock {
    at_ns: u64,
}

impl Clock for WarmUpClock {
    fn now_ns(&self) -> u64 {
        if os::now_ns() < self.at_ns { 0 } else { u64::MAX }
    }
}
