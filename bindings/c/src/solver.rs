//! The solver, on the caller's thread.

use rsma::runtime::SystemClock;
use rsma::{Complex32, Deadline, DynSolver, Output, Solutions, Status, Tracker};

use crate::error::{Result, guard, rsma_error};
use crate::output::{Sink, rsma_output};
use crate::pointer;
use crate::problem::{Size, rsma_channels, rsma_conditions, rsma_config};

/// A solver and its workspace.
pub struct rsma_solver {
    size: Size,
    cold: DynSolver,
    tracker: Tracker,
    /// Used when the caller's channels are not packed.
    channels: Vec<Complex32>,
    solutions: Solutions,
}

enum Start<'a> {
    Cold,
    Tracked(Option<Deadline<'a>>),
}

/// Creates a solver. On failure `*solver` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_solver_create(config: *const rsma_config, solver: *mut *mut rsma_solver) -> rsma_error {
    let make = || {
        // SAFETY: the header's contract.
        let (size, settings) = unsafe { pointer::borrow("config", config) }?.parse()?;
        let Size { shape, subbands } = size;
        Ok(rsma_solver {
            size,
            cold: DynSolver::new(shape, settings)?,
            tracker: Tracker::new(shape, subbands, settings)?,
            // Not zeros, whose pages would first be touched during a slot.
            channels: vec![Complex32::ONE; subbands * shape.channel_len()],
            solutions: Solutions::new(shape, subbands),
        })
    };
    // SAFETY: the header's contract.
    guard(|| unsafe { pointer::create("solver", solver, make) })
}

/// Frees a solver. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_solver_destroy(solver: *mut rsma_solver) {
    // SAFETY: the header's contract.
    guard(|| unsafe { pointer::destroy(solver) });
}

/// Solves every subband from scratch. A failed call writes nothing. A subband whose channel is not
/// finite is no failure: its status is `RSMA_REJECTED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_solver_solve(
    solver: *mut rsma_solver,
    channels: *const rsma_channels,
    conditions: *const rsma_conditions,
    output: *const rsma_output,
) -> rsma_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { pointer::borrow_mut("solver", solver)?.run(Start::Cold, channels, conditions, output) })
}

/// Like `rsma_solver_solve`, but starts from the last slot that was tracked, and returns early
/// when `rsma_now_ns` nears `deadline_ns`. A deadline of 0 means none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_solver_track(
    solver: *mut rsma_solver,
    channels: *const rsma_channels,
    conditions: *const rsma_conditions,
    output: *const rsma_output,
    deadline_ns: u64,
) -> rsma_error {
    let start = Start::Tracked((deadline_ns != 0).then(|| Deadline::new(&SystemClock, deadline_ns)));
    // SAFETY: the header's contract.
    guard(|| unsafe { pointer::borrow_mut("solver", solver)?.run(start, channels, conditions, output) })
}

/// Makes the next `rsma_solver_track` start from scratch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rsma_solver_reset(solver: *mut rsma_solver) -> rsma_error {
    // SAFETY: the header's contract.
    guard(|| unsafe { pointer::borrow_mut("solver", solver) }.map(|solver| solver.tracker.reset()))
}

impl rsma_solver {
    unsafe fn run(
        &mut self,
        start: Start<'_>,
        channels: *const rsma_channels,
        conditions: *const rsma_conditions,
        output: *const rsma_output,
    ) -> Result<()> {
        let (size, shape) = (self.size, self.size.shape);
        // SAFETY: the caller's word.
        let (source, conditions, mut sink) = unsafe {
            (rsma_channels::parse(channels, size)?, rsma_conditions::parse(conditions)?, Sink::new(output, size)?)
        };

        let channels = match source.packed() {
            // SAFETY: in bounds, and valid by the caller's word.
            Some(packed) => unsafe { &*packed },
            None => {
                for (subband, channel) in self.channels.chunks_exact_mut(shape.channel_len()).enumerate() {
                    // SAFETY: the caller's word.
                    unsafe { source.read(subband, channel) };
                }
                &self.channels
            }
        };
        let (own_precoders, rates, outcomes) = self.solutions.output().into_parts();
        let in_place = sink.precoders.packed();
        // SAFETY: in bounds, and valid and unshared by the caller's word.
        let output = Output::new(in_place.map_or(own_precoders, |packed| unsafe { &mut *packed }), rates, outcomes);
        match start {
            Start::Cold => self.cold.solve(channels, &conditions, output),
            Start::Tracked(deadline) => self.tracker.track(channels, &conditions, output, deadline),
        }?;

        let precoders = self.solutions.precoders().chunks_exact(shape.precoder_len());
        let results = self.solutions.rates().chunks_exact(shape.users()).zip(self.solutions.outcomes());
        for (subband, (precoder, (rates, &outcome))) in precoders.zip(results).enumerate() {
            if in_place.is_none() && outcome.status != Status::Rejected {
                // SAFETY: the caller's word.
                unsafe { sink.precoders.write(subband, precoder) };
            }
            sink.describe(subband, rates, outcome, None);
        }
        Ok(())
    }
}
