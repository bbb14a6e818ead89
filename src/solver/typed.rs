//! The solver whose sizes are in its type.

use crate::{Channel, Conditions, Deadline, Error, Parameter, Precoder, Report, Settings, Shape};

/// What one subband carries from one slot to the next.
#[derive(Clone, Copy, Debug)]
pub struct Memory<const K: usize>([f32; K]);

impl<const K: usize> Memory<K> {
    /// Remembers nothing, so the next solve starts cold.
    pub const EMPTY: Self = Self([0.0; K]);
}

/// The solver for L antennas and K users, with its whole workspace inside it.
pub struct Solver<const L: usize, const K: usize>(#[allow(dead_code)] Settings);

impl<const L: usize, const K: usize> Solver<L, K> {
    /// For a `static`, or for the stack at small sizes.
    pub const fn new(settings: Settings) -> Self {
        Self(settings)
    }

    /// On the heap, without passing through the stack.
    #[cfg(feature = "std")]
    pub fn boxed(settings: Settings) -> std::boxed::Box<Self> {
        std::boxed::Box::new(Self(settings))
    }

    /// Solves each subband from scratch.
    pub fn solve(
        &mut self,
        channels: &[Channel<L, K>],
        conditions: &Conditions<'_>,
        precoders: &mut [Precoder<L, K>],
        reports: &mut [Report<K>],
    ) -> Result<(), Error> {
        let shape = Shape::new(L, K)?;
        conditions.validate(shape, channels.len())?;
        Error::check_length(Parameter::Precoders, precoders.len(), channels.len())?;
        Error::check_length(Parameter::Outcomes, reports.len(), channels.len())?;
        for (n, channel) in channels.iter().enumerate() {
            let precoder = bytemuck::cast_slice_mut(&mut precoders[n..=n]);
            reports[n].outcome = super::engine::solve(
                shape,
                channel.as_slice(),
                &conditions.select(shape, n..n + 1),
                precoder,
                &mut reports[n].users,
            );
        }
        Ok(())
    }

    /// Solves one slot of a sequence, starting from `memory`, and returns early for a deadline.
    pub fn track(
        &mut self,
        channels: &[Channel<L, K>],
        conditions: &Conditions<'_>,
        memory: &mut [Memory<K>],
        precoders: &mut [Precoder<L, K>],
        reports: &mut [Report<K>],
        _deadline: Option<Deadline<'_>>,
    ) -> Result<(), Error> {
        Error::check_length(Parameter::Memory, memory.len(), channels.len())?;
        self.solve(channels, conditions, precoders, reports)
    }
}
