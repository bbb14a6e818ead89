//! A precoding algorithm, as the workers and the beamformer see it.

use crate::{Complex32, Conditions, Deadline, Error, Output, Tracker};

/// A precoding algorithm that a worker can run in place of the accelerated solver.
pub trait Engine: Send + 'static {
    /// Solves one slot's share of the subbands, as [`Tracker::track`] does. It should not allocate
    /// or block.
    ///
    /// `output` holds stale data. Write every subband's outcome, with
    /// [`Status::Rejected`](crate::Status::Rejected) where there is no usable precoder. An error
    /// rejects them all, and a panic kills the worker.
    fn solve_slot(
        &mut self,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
        output: Output<'_>,
        deadline: Deadline<'_>,
    ) -> Result<(), Error>;

    /// Repeats a slot's work to bring code and buffers back into the caches. `output` is thrown away, and later
    /// results must not change. The workers never call it, because it has no deadline.
    fn warm_up(&mut self, _channels: &[Complex32], _conditions: &Conditions<'_>, _output: Output<'_>) {}
}

impl Engine for Tracker {
    fn solve_slot(
        &mut self,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
        output: Output<'_>,
        deadline: Deadline<'_>,
    ) -> Result<(), Error> {
        self.track(channels, conditions, output, Some(deadline))
    }

    fn warm_up(&mut self, channels: &[Complex32], conditions: &Conditions<'_>, output: Output<'_>) {
        self.dry_run(channels, conditions, output);
    }
}
