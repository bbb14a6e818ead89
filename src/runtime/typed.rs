//! The workers and the cell, with the sizes in their types.

use std::boxed::Box;
use std::ops::{Deref, DerefMut};

use super::memory::touched;
use super::warm_up::warm_up;
use super::{Cell, Engine, InForce, SubmitError, Workers};
use crate::slot::{Counts, Schedule, Slot};
use crate::{
    Channel, Complex32, Conditions, Deadline, Error, Memory, Output, Parameter, Precoder, Report, Settings, Shape,
    Solver,
};

/// [`Workers`] that each run a [`Solver<L, K>`].
#[derive(Debug)]
pub struct TypedWorkers<const L: usize, const K: usize>(pub(super) Workers);

impl<const L: usize, const K: usize> TypedWorkers<L, K> {
    /// Opens the ledger.
    pub fn start(self, schedule: Schedule) -> TypedCell<L, K> {
        TypedCell(self.0.start(schedule))
    }
}

impl<const L: usize, const K: usize> Deref for TypedWorkers<L, K> {
    type Target = Workers;

    fn deref(&self) -> &Workers {
        &self.0
    }
}

/// A [`Cell`] that takes a [`Channel<L, K>`] and gives a [`Precoder<L, K>`] for each subband. It has all of `Cell`'s
/// other methods too.
///
/// ```
/// use rsma::runtime::{Setup, SystemClock};
/// use rsma::slot::Schedule;
/// use rsma::{Channel, Clock, Complex32, Conditions, Method, Settings, Shape};
///
/// let setup = Setup::new(Shape::new(8, 4)?, 1).with_settings(Settings::new().with_method(Method::RfpHfpiS));
/// let mut cell = setup.spawn_typed::<8, 4>()?.start(Schedule::new(SystemClock.now_ns(), 1_000_000_000)?);
///
/// let channels = [Channel::from_fn(|user, antenna| Complex32::cis((user * antenna) as f32))];
/// cell.submit(0, &channels, &Conditions::new(100.0))?;
/// cell.flush()?;
/// assert!(cell.fetch().precoders().all(|precoder| (precoder.power() - 100.0).abs() < 0.01));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct TypedCell<const L: usize, const K: usize>(Cell);

impl<const L: usize, const K: usize> TypedCell<L, K> {
    /// [`Cell::submit`] for a channel on each subband. With the feature `nalgebra` they may be references to
    /// `SMatrix<Complex32, K, L>`. Each is written straight into the workers' buffers.
    ///
    /// # Errors
    ///
    /// Those of [`Cell::submit`].
    pub fn submit(
        &mut self,
        number: u32,
        channels: impl IntoIterator<Item: Into<Channel<L, K>>, IntoIter: ExactSizeIterator>,
        conditions: &Conditions<'_>,
    ) -> Result<(), SubmitError> {
        let channels = channels.into_iter();
        Error::check_length(Parameter::Channels, channels.len(), self.0.subbands())?;
        for (buffer, channel) in self.0.channels_mut().zip(channels) {
            buffer.copy_from_slice(channel.into().as_slice());
        }
        self.0.submit_in_place(number, conditions)
    }

    /// As [`Cell::fetch`].
    pub fn fetch(&mut self) -> TypedInForce<'_, L, K> {
        TypedInForce(self.0.fetch())
    }

    /// As [`Cell::fetch_for`].
    pub fn fetch_for(&mut self, slot: Slot) -> TypedInForce<'_, L, K> {
        TypedInForce(self.0.fetch_for(slot))
    }

    /// As [`Cell::finish`].
    pub fn finish(self) -> Counts {
        self.0.finish()
    }
}

impl<const L: usize, const K: usize> Deref for TypedCell<L, K> {
    type Target = Cell;

    fn deref(&self) -> &Cell {
        &self.0
    }
}

impl<const L: usize, const K: usize> DerefMut for TypedCell<L, K> {
    fn deref_mut(&mut self) -> &mut Cell {
        &mut self.0
    }
}

/// The precoders [in force](InForce) in a [`TypedCell`].
#[derive(Clone, Copy, Debug)]
pub struct TypedInForce<'a, const L: usize, const K: usize>(InForce<'a>);

impl<'a, const L: usize, const K: usize> TypedInForce<'a, L, K> {
    /// Each subband's precoder, in order, where the worker wrote it.
    pub fn precoders(self) -> impl Iterator<Item = &'a Precoder<L, K>> {
        self.0.subbands().flat_map(|subband| bytemuck::try_cast_slice(subband.precoder).unwrap_or_default())
    }
}

impl<'a, const L: usize, const K: usize> Deref for TypedInForce<'a, L, K> {
    type Target = InForce<'a>;

    fn deref(&self) -> &InForce<'a> {
        &self.0
    }
}

/// A [`Solver`], and what it carries from slot to slot on one worker's subbands.
pub(super) struct TypedTracker<const L: usize, const K: usize> {
    solver: Box<Solver<L, K>>,
    memory: Box<[Memory<K>]>,
    prices: Box<[[f32; L]]>,
    reports: Box<[Report<K>]>,
}

impl<const L: usize, const K: usize> TypedTracker<L, K> {
    pub fn warmed(subbands: usize, settings: Settings) -> Result<Self, Error> {
        let mut tracker = Self {
            solver: Solver::boxed(settings),
            memory: touched(Memory::EMPTY, subbands),
            prices: touched([0.0; L], subbands),
            reports: touched(Report::UNSOLVED, subbands),
        };
        warm_up(&mut tracker, Shape::new(L, K)?, subbands)?;
        tracker.memory.fill(Memory::EMPTY);
        Ok(tracker)
    }
}

impl<const L: usize, const K: usize> Engine for TypedTracker<L, K> {
    fn solve_slot(
        &mut self,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
        output: Output<'_>,
        deadline: Deadline<'_>,
    ) -> Result<(), Error> {
        let (precoders, rates, outcomes) = output.into_parts();
        // A buffer that is not whole subbands becomes an empty one, which the solver refuses.
        let channels = bytemuck::try_cast_slice(channels).unwrap_or_default();
        let precoders = bytemuck::try_cast_slice_mut(precoders).unwrap_or_default();
        let Self { solver, memory, prices, reports } = self;
        solver.track_per_antenna(channels, conditions, (memory, prices), precoders, reports, Some(deadline))?;
        for ((report, rates), outcome) in reports.iter().zip(rates.as_chunks_mut().0).zip(outcomes) {
            (*rates, *outcome) = (report.users, report.outcome);
        }
        Ok(())
    }
}
