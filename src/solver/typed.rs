//! The solver whose sizes are in its type.

use super::pipeline::{self, Call, Tracked};
use super::workspace::Workspace;
use crate::{
    Channel, Conditions, Deadline, Error, MAX_ANTENNAS, MAX_USERS, Memory, Parameter, Precoder, Report, Settings, Shape,
};

/// The solver for L antennas and K users, with its whole workspace inside it. Its [`Settings`] choose the
/// [`Method`](crate::Method).
///
/// Solving never allocates, locks, calls the operating system or panics. A size past
/// [`MAX_ANTENNAS`] or [`MAX_USERS`] fails the build.
///
/// ```
/// use rsma::{Channel, Complex32, Conditions, Precoder, Report, Settings, Solver};
///
/// // Two users who do not hear each other's antenna.
/// let channel = Channel::<2, 2>::from_fn(|user, antenna| Complex32::from(f32::from(user == antenna)));
/// let (mut precoders, mut reports) = ([Precoder::ZERO], [Report::UNSOLVED]);
/// Solver::new(Settings::new()).solve(&[channel], &Conditions::new(30.0), &mut precoders, &mut reports)?;
/// assert!((reports[0].outcome.weighted_sum_rate - 8.0).abs() < 0.01);
/// # Ok::<(), rsma::Error>(())
/// ```
pub struct Solver<const L: usize, const K: usize> {
    settings: Settings,
    workspace: Workspace<L, K>,
}

impl<const L: usize, const K: usize> Solver<L, K> {
    const FITS: () = assert!(1 <= L && L <= MAX_ANTENNAS && 1 <= K && K <= MAX_USERS, "L or K is out of range");

    /// For a `static`, or for the stack at small sizes.
    pub const fn new(settings: Settings) -> Self {
        let () = Self::FITS;
        Self { settings, workspace: bytemuck::zeroed() }
    }

    /// On the heap, without passing through the stack, and with every page touched.
    #[cfg(feature = "std")]
    pub fn boxed(settings: Settings) -> std::boxed::Box<Self> {
        let () = Self::FITS;
        let mut zeroed = std::boxed::Box::<Self>::new_zeroed();
        // SAFETY: the pointer is to the box's own memory. The workspace is `Zeroable`, and the only other field is written.
        let mut solver = unsafe {
            (&raw mut (*zeroed.as_mut_ptr()).settings).write(settings);
            zeroed.assume_init()
        };
        solver.workspace.touch();
        solver
    }

    /// Solves each subband from scratch.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] for a slice without one element for each subband, the errors of [`Conditions::validate`], and
    /// [`Error::Objective`] for one that the [`Method`](crate::Method) cannot serve. Nothing is written. A bad channel
    /// is no error: see [`Status`](crate::Status).
    pub fn solve(
        &mut self,
        channels: &[Channel<L, K>],
        conditions: &Conditions<'_>,
        precoders: &mut [Precoder<L, K>],
        reports: &mut [Report<K>],
    ) -> Result<(), Error> {
        self.run(channels, conditions, Tracked { memory: &mut [], scales: &mut [] }, precoders, reports, None)
    }

    /// Solves one slot of a sequence, starting from `memory`, which has an element for each subband.
    /// Returns early for a deadline. Every subband gets a usable precoder, however short time is.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve). Nothing is written.
    pub fn track(
        &mut self,
        channels: &[Channel<L, K>],
        conditions: &Conditions<'_>,
        memory: &mut [Memory<K>],
        precoders: &mut [Precoder<L, K>],
        reports: &mut [Report<K>],
        deadline: Option<Deadline<'_>>,
    ) -> Result<(), Error> {
        Error::check_length(Parameter::Memory, memory.len(), channels.len())?;
        self.run(channels, conditions, Tracked { memory, scales: &mut [] }, precoders, reports, deadline)
    }

    /// [`track`](Self::track) for the per-antenna limits, which is several times faster with a place for each
    /// subband's antenna prices. They start as zeros.
    ///
    /// # Errors
    ///
    /// Those of [`solve`](Self::solve). Nothing is written.
    pub fn track_per_antenna(
        &mut self,
        channels: &[Channel<L, K>],
        conditions: &Conditions<'_>,
        (memory, prices): (&mut [Memory<K>], &mut [[f32; L]]),
        precoders: &mut [Precoder<L, K>],
        reports: &mut [Report<K>],
        deadline: Option<Deadline<'_>>,
    ) -> Result<(), Error> {
        Error::check_length(Parameter::Memory, memory.len(), channels.len())?;
        Error::check_length(Parameter::Memory, prices.len(), channels.len())?;
        self.run(
            channels,
            conditions,
            Tracked { memory, scales: prices.as_flattened_mut() },
            precoders,
            reports,
            deadline,
        )
    }

    fn run(
        &mut self,
        channels: &[Channel<L, K>],
        conditions: &Conditions<'_>,
        tracked: Tracked<'_, K>,
        precoders: &mut [Precoder<L, K>],
        mut reports: &mut [Report<K>],
        deadline: Option<Deadline<'_>>,
    ) -> Result<(), Error> {
        let shape = Shape::new(L, K)?;
        conditions.validate(shape, channels.len())?;
        self.settings.method.check(conditions)?;
        Error::check_length(Parameter::Precoders, precoders.len(), channels.len())?;
        Error::check_length(Parameter::Outcomes, reports.len(), channels.len())?;
        let call = Call {
            settings: &self.settings,
            shape,
            channels: bytemuck::cast_slice(channels),
            conditions,
            precoders: bytemuck::cast_slice_mut(precoders),
            reports: &mut reports,
            deadline,
            remember: true,
        };
        pipeline::solve(call, self.workspace.view(), tracked);
        Ok(())
    }
}

impl<const L: usize, const K: usize> core::fmt::Debug for Solver<L, K> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Solver").field("settings", &self.settings).finish_non_exhaustive()
    }
}
