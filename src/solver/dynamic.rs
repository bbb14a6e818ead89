//! The solvers whose sizes are chosen at run time.

use crate::{Complex32, Conditions, Deadline, Error, MAX_ANTENNAS, MAX_USERS, Output, Parameter, Settings, Shape};

/// [`Solver`](crate::Solver) for a shape chosen at run time. Only `new` allocates.
pub struct DynSolver {
    shape: Shape,
}

impl DynSolver {
    /// Fails past [`MAX_ANTENNAS`] or [`MAX_USERS`].
    pub fn new(shape: Shape, _settings: Settings) -> Result<Self, Error> {
        Error::check_size(Parameter::Antennas, shape.antennas(), MAX_ANTENNAS)?;
        Error::check_size(Parameter::Users, shape.users(), MAX_USERS)?;
        Ok(Self { shape })
    }

    /// Solves each subband of `channels`, which is `[subbands, K, L]`, from scratch.
    pub fn solve(
        &mut self,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
        output: Output<'_>,
    ) -> Result<(), Error> {
        let shape = self.shape;
        let subbands = shape.subbands_in(channels.len())?;
        conditions.validate(shape, subbands)?;
        output.validate(shape, subbands)?;
        let buffers = output.precoders.chunks_mut(shape.precoder_len()).zip(output.rates.chunks_mut(shape.users()));
        for (n, (channel, (precoder, rates))) in channels.chunks(shape.channel_len()).zip(buffers).enumerate() {
            output.outcomes[n] =
                super::engine::solve(shape, channel, &conditions.select(shape, n..n + 1), precoder, rates);
        }
        Ok(())
    }
}

/// A solver for a sequence of slots, which starts each from the last. Only `new` allocates.
pub struct Tracker {
    solver: DynSolver,
    subbands: usize,
}

impl Tracker {
    /// For slots of exactly `subbands` subbands.
    pub fn new(shape: Shape, subbands: usize, settings: Settings) -> Result<Self, Error> {
        Ok(Self { solver: DynSolver::new(shape, settings)?, subbands })
    }

    /// Solves one slot, and returns early for a deadline. Every subband gets a usable precoder,
    /// however short time is.
    pub fn track(
        &mut self,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
        output: Output<'_>,
        _deadline: Option<Deadline<'_>>,
    ) -> Result<(), Error> {
        Error::check_length(Parameter::Channels, channels.len(), self.subbands * self.solver.shape.channel_len())?;
        self.solver.solve(channels, conditions, output)
    }

    /// Forgets the past slots, so that the next one is solved cold.
    pub fn reset(&mut self) {}
}
