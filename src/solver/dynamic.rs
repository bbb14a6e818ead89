//! The solvers whose sizes are chosen at run time.

use std::boxed::Box;
use std::vec::Vec;

use super::output::FlatReports;
use super::pipeline::{self, Call, Tracked};
use super::workspace::Workspace;
use crate::{
    Complex32, Conditions, Deadline, Error, MAX_ANTENNAS, MAX_USERS, Memory, Output, Parameter, Settings, Shape,
};

/// One of the compiled sizes. Users are padded up to it.
trait CompiledSize: Send + Sync {
    fn solve(&mut self, call: Call<'_>);
    fn forget(&mut self);
}

struct Padded<const K: usize> {
    workspace: Box<Workspace<MAX_ANTENNAS, K>>,
    memory: Vec<Memory<K>>,
    scales: Vec<f32>,
}

impl<const K: usize> Padded<K> {
    fn boxed(shape: Shape, tracked_subbands: usize) -> Box<dyn CompiledSize> {
        let mut workspace: Box<Workspace<MAX_ANTENNAS, K>> = bytemuck::zeroed_box();
        workspace.touch();
        // A known zero would be mapped lazily.
        let memory = vec![core::hint::black_box(Memory::EMPTY); tracked_subbands];
        Box::new(Self {
            workspace,
            memory,
            scales: vec![core::hint::black_box(0.0); tracked_subbands * shape.antennas()],
        })
    }
}

impl<const K: usize> CompiledSize for Padded<K> {
    fn solve(&mut self, call: Call<'_>) {
        pipeline::solve(call, self.workspace.view(), Tracked { memory: &mut self.memory, scales: &mut self.scales });
    }

    fn forget(&mut self) {
        self.memory.fill(Memory::EMPTY);
        self.scales.fill(0.0);
    }
}

/// [`Solver`](crate::Solver) for a shape chosen at run time. Only `new` allocates.
pub struct DynSolver {
    shape: Shape,
    settings: Settings,
    compiled: Box<dyn CompiledSize>,
}

impl DynSolver {
    /// Allocates the workspace, and touches every page of it.
    ///
    /// # Errors
    ///
    /// [`Error::Size`] past [`MAX_ANTENNAS`] or [`MAX_USERS`].
    pub fn new(shape: Shape, settings: Settings) -> Result<Self, Error> {
        Self::with_memory(shape, 0, settings)
    }

    fn with_memory(shape: Shape, subbands: usize, settings: Settings) -> Result<Self, Error> {
        Error::check_size(Parameter::Antennas, shape.antennas(), MAX_ANTENNAS)?;
        Error::check_size(Parameter::Users, shape.users(), MAX_USERS)?;
        let compiled = match shape.users() {
            ..=4 => Padded::<4>::boxed(shape, subbands),
            5..=8 => Padded::<8>::boxed(shape, subbands),
            9..=16 => Padded::<16>::boxed(shape, subbands),
            _ => Padded::<MAX_USERS>::boxed(shape, subbands),
        };
        Ok(Self { shape, settings, compiled })
    }

    /// Solves each subband of `channels`, which is `[subbands, K, L]`, from scratch.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `channels` is not whole subbands, or if `output` does not hold as many, the errors of
    /// [`Conditions::validate`], and [`Error::Objective`] for one that the [`Method`](crate::Method) cannot serve.
    /// Nothing is written. A bad channel is no error: see [`Status`](crate::Status).
    pub fn solve(
        &mut self,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
        output: Output<'_>,
    ) -> Result<(), Error> {
        self.run(channels, conditions, output, None, false)
    }

    fn run(
        &mut self,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
        output: Output<'_>,
        deadline: Option<Deadline<'_>>,
        remember: bool,
    ) -> Result<(), Error> {
        let Self { shape, ref settings, .. } = *self;
        let subbands = shape.subbands_in(channels.len())?;
        conditions.validate(shape, subbands)?;
        settings.method.check(conditions)?;
        output.validate(shape, subbands)?;
        let Output { precoders, rates, outcomes } = output;
        let reports = &mut FlatReports { users: shape.users(), rates, outcomes };
        self.compiled.solve(Call { settings, shape, channels, conditions, precoders, reports, deadline, remember });
        Ok(())
    }
}

impl core::fmt::Debug for DynSolver {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("DynSolver")
            .field("shape", &self.shape)
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}

/// A solver for a sequence of slots, which starts each from the last. Only `new` allocates.
#[derive(Debug)]
pub struct Tracker {
    solver: DynSolver,
    subbands: usize,
}

impl Tracker {
    /// For slots of exactly `subbands` subbands.
    ///
    /// # Errors
    ///
    /// [`Error::Size`] past [`MAX_ANTENNAS`] or [`MAX_USERS`].
    pub fn new(shape: Shape, subbands: usize, settings: Settings) -> Result<Self, Error> {
        Ok(Self { solver: DynSolver::with_memory(shape, subbands, settings)?, subbands })
    }

    /// Solves one slot, and returns early for a deadline. Every subband gets a usable precoder,
    /// however short time is.
    ///
    /// # Errors
    ///
    /// Those of [`DynSolver::solve`], and [`Error::Length`] for another number of subbands than [`new`](Self::new) was
    /// given. Nothing is written, and the past slots are kept.
    pub fn track(
        &mut self,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
        output: Output<'_>,
        deadline: Option<Deadline<'_>>,
    ) -> Result<(), Error> {
        Error::check_length(Parameter::Channels, channels.len(), self.subbands * self.solver.shape.channel_len())?;
        self.solver.run(channels, conditions, output, deadline, true)
    }

    /// Does a slot's work and remembers nothing of it.
    pub(crate) fn dry_run(&mut self, channels: &[Complex32], conditions: &Conditions<'_>, output: Output<'_>) {
        // Input that is refused leaves nothing to warm.
        let _ = self.solver.run(channels, conditions, output, None, false);
    }

    /// Forgets the past slots, so that the next one is solved cold.
    pub fn reset(&mut self) {
        self.solver.compiled.forget();
    }
}
