//! The solver that a worker runs by default.

use std::vec::Vec;

use crate::{Complex32, Conditions, Error, Settings, Shape, Solutions, Tracker};

/// A tracker that has solved and forgotten two made-up slots, a cold one and a tracked one, so
/// that the first real ones take no page faults in its workspace or its code.
pub(super) fn rehearsed_tracker(shape: Shape, subbands: usize, settings: Settings) -> Result<Tracker, Error> {
    let mut tracker = Tracker::new(shape, subbands, settings)?;
    let chirp = |i: usize| Complex32::cis((i % 1009 * (i % 1013)) as f32);
    let channels: Vec<_> = (0..subbands * shape.channel_len()).map(chirp).collect();
    let mut solutions = Solutions::new(shape, subbands);
    for _ in 0..2 {
        tracker.track(&channels, &Conditions::new(100.0), solutions.output(), None)?;
    }
    tracker.reset();
    Ok(tracker)
}
