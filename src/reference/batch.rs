//! Any algorithm on many instances, over any number of threads.

use std::boxed::Box;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::vec::Vec;

use super::monitor::StopFlag;
use super::runner::Runner;
use super::{Algorithm, Error, Tuning, covariance};
use crate::{Complex32, Conditions, DynSolver, MAX_ANTENNAS, MAX_USERS, Outcome, Output, Settings, Shape, UserRates};

const MAX_THREADS: usize = 1024;
/// Threads get whole multiples of this many instances, so that no vector is left part empty.
const VECTOR_GRAIN: usize = 64;
/// The vectorised solver looks at a stop flag after about this much work, in instances times L·K².
const WORK_BETWEEN_CHECKS: usize = 1 << 16;

/// Chooses what a [`Batch`] runs.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct BatchBuilder<'a> {
    shape: Shape,
    algorithm: Algorithm,
    settings: Settings,
    tuning: Tuning,
    threads: usize,
    covariances: Option<&'a [Complex32]>,
    stop: Option<&'a Arc<AtomicBool>>,
}

impl<'a> BatchBuilder<'a> {
    /// Sets the algorithm.
    pub const fn with_algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Configures `accelerated` and `sdma`. In double precision they follow only its effort and
    /// its choice of a common stream.
    pub const fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Configures whatever runs in double precision.
    pub const fn with_tuning(self, tuning: Tuning) -> Self {
        Self { tuning, ..self }
    }

    /// Sets the number of threads, the caller's included, from 1 to 1024.
    pub const fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Sets the CSIT error covariances Φ_k: `[K, L, L]` for every instance, or `[instances, K, L, L]`.
    /// They add to the error variance of the [`Conditions`].
    pub const fn with_covariances(self, covariances: &'a [Complex32]) -> Self {
        Self { covariances: Some(covariances), ..self }
    }

    /// Lets another thread end a solve by setting `flag`. The instances in hand finish, or stop with
    /// [`Status::Deadline`](crate::Status::Deadline), and the rest are left [unsolved](Outcome::UNSOLVED).
    pub const fn with_stop_flag(self, flag: &'a Arc<AtomicBool>) -> Self {
        Self { stop: Some(flag), ..self }
    }

    /// Checks the choices and the covariances, and allocates the workspaces.
    ///
    /// # Errors
    ///
    /// A setting out of range, a bad covariance, or a size or covariance that the algorithm does not take.
    pub fn build(self) -> Result<Batch<'a>, Error> {
        let Self { shape, algorithm, settings, tuning, threads, covariances, stop } = self;
        let stop = StopFlag(stop.cloned());
        let in_range = (1..=MAX_THREADS).contains(&threads);
        Error::check_setting("the number of threads", threads as f64, in_range, "from 1 to 1024")?;
        tuning.validate(algorithm, shape)?;
        let vectorised = matches!(algorithm, Algorithm::Accelerated | Algorithm::Sdma)
            && covariances.is_none()
            && shape.antennas() <= MAX_ANTENNAS
            && shape.users() <= MAX_USERS;
        // The algorithm names what runs.
        let settings = settings.with_method(crate::Method::Accelerated);
        let settings = if algorithm == Algorithm::Sdma { settings.with_common_stream(false) } else { settings };
        let worker = |_| -> Result<_, Error> {
            Ok(if vectorised {
                Worker::Vectorised(Box::new(DynSolver::new(shape, settings)?), stop.clone())
            } else {
                let mut runner = Runner::new(algorithm, shape, settings, tuning, covariances.is_some())?;
                runner.stop = stop.clone();
                Worker::Double(Box::new(runner))
            })
        };
        let workers = (0..threads).map(worker).collect::<Result<_, _>>()?;
        covariances.map_or(Ok(()), |covariances| covariance::validate(shape, covariances))?;
        Ok(Batch { shape, algorithm, covariances, workers })
    }
}

/// An [`Algorithm`] prepared for one shape.
///
/// ```
/// use rsma::reference::{Algorithm, Batch};
/// use rsma::{Complex32, Conditions, Shape, Solutions};
///
/// let shape = Shape::new(2, 1)?;
/// let channels = [1.0, 0.0, 1.0, 1.0].map(Complex32::from);
/// let mut batch = Batch::builder(shape).with_algorithm(Algorithm::Gpi).build()?;
/// let mut solutions = Solutions::new(shape, 2);
/// batch.solve(&channels, &Conditions::new(15.0), solutions.output())?;
/// assert!((solutions.outcomes()[0].weighted_sum_rate - 4.0).abs() < 1e-3);
/// # Ok::<(), rsma::reference::Error>(())
/// ```
pub struct Batch<'a> {
    shape: Shape,
    algorithm: Algorithm,
    covariances: Option<&'a [Complex32]>,
    workers: Vec<Worker>,
}

impl<'a> Batch<'a> {
    /// The default algorithm and settings, on one thread.
    pub const fn builder(shape: Shape) -> BatchBuilder<'a> {
        BatchBuilder {
            shape,
            algorithm: Algorithm::Accelerated,
            settings: Settings::new(),
            tuning: Tuning::new(),
            threads: 1,
            covariances: None,
            stop: None,
        }
    }

    /// Whether the single-precision SIMD solver does the work, rather than a double-precision one.
    pub fn is_vectorised(&self) -> bool {
        matches!(self.workers[0], Worker::Vectorised(..))
    }

    /// Whether it optimises under a per-antenna limit, rather than scaling down to it.
    pub fn optimises_per_antenna(&self) -> bool {
        self.is_vectorised() || matches!(self.algorithm, Algorithm::Fp | Algorithm::Wmmse | Algorithm::Sca)
    }

    /// Solves each instance of `channels`, which is `[instances, K, L]`, from scratch.
    ///
    /// # Errors
    ///
    /// Invalid conditions, a buffer of the wrong length, or an objective that the algorithm does not serve.
    pub fn solve(
        &mut self,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
        output: Output<'_>,
    ) -> Result<(), Error> {
        if let [Worker::Vectorised(solver, StopFlag(None))] = &mut self.workers[..] {
            return Ok(solver.solve(channels, conditions, output)?);
        }
        let (shape, per_instance) = (self.shape, covariance::len(self.shape));
        let instances = validate(shape, channels, conditions, &output)?;
        if let Worker::Double(runner) = &self.workers[0] {
            runner.check_objective(conditions)?;
        }
        let own_covariances = self.covariances.filter(|all| all.len() != per_instance);
        if let Some(all) = own_covariances.filter(|all| all.len() / per_instance != instances) {
            return Err(Error::CovarianceLength { found: all.len(), per_instance });
        }

        let grain = if self.is_vectorised() { VECTOR_GRAIN } else { 1 };
        let share = instances.div_ceil(self.workers.len()).max(1).next_multiple_of(grain);
        let (precoders, rates, outcomes) = output.into_parts();
        let buffers = precoders.chunks_mut(share * shape.precoder_len()).zip(rates.chunks_mut(share * shape.users()));
        let parts = self.workers.iter_mut().zip(buffers).zip(outcomes.chunks_mut(share)).enumerate();
        let mut jobs = parts.map(|(n, ((worker, (precoders, rates)), outcomes))| {
            let range = n * share..n * share + outcomes.len();
            let channels = &channels[range.start * shape.channel_len()..range.end * shape.channel_len()];
            let covariances = own_covariances.map(|all| &all[range.start * per_instance..]).or(self.covariances);
            let conditions = conditions.select(shape, range);
            move || worker.solve(shape, channels, &conditions, covariances, Output::new(precoders, rates, outcomes))
        });
        let Some(mut own_job) = jobs.next() else { return Ok(()) };
        Ok(std::thread::scope(|scope| {
            let threads: Vec<_> = jobs.map(|job| scope.spawn(job)).collect();
            let joined =
                threads.into_iter().map(|thread| thread.join().unwrap_or_else(|p| std::panic::resume_unwind(p)));
            [own_job()].into_iter().chain(joined).collect::<Result<(), _>>()
        })?)
    }
}

impl std::fmt::Debug for Batch<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Batch").field("shape", &self.shape).field("algorithm", &self.algorithm).finish_non_exhaustive()
    }
}

enum Worker {
    Vectorised(Box<DynSolver>, StopFlag),
    Double(Box<Runner>),
}

impl Worker {
    fn solve(
        &mut self,
        shape: Shape,
        channels: &[Complex32],
        conditions: &Conditions<'_>,
        covariances: Option<&[Complex32]>,
        output: Output<'_>,
    ) -> Result<(), crate::Error> {
        match self {
            Self::Vectorised(solver, StopFlag(None)) => solver.solve(channels, conditions, output)?,
            Self::Vectorised(solver, stop) => solve_in_parts(solver, shape, stop, channels, conditions, output)?,
            Self::Double(runner) => runner.solve_all(channels, conditions, covariances, output, None),
        }
        Ok(())
    }
}

fn solve_in_parts(
    solver: &mut DynSolver,
    shape: Shape,
    stop: &StopFlag,
    channels: &[Complex32],
    conditions: &Conditions<'_>,
    output: Output<'_>,
) -> Result<(), crate::Error> {
    let (precoders, rates, outcomes) = output.into_parts();
    let step = WORK_BETWEEN_CHECKS.div_ceil(shape.channel_len() * shape.users()).next_multiple_of(VECTOR_GRAIN);
    for first in (0..outcomes.len()).step_by(step) {
        let end = outcomes.len().min(first + step);
        let of = |len: usize| first * len..end * len;
        let (rates, outcomes) = (&mut rates[of(shape.users())], &mut outcomes[of(1)]);
        if stop.is_set() {
            rates.fill(UserRates::ZERO);
            outcomes.fill(Outcome::UNSOLVED);
        } else {
            let output = Output::new(&mut precoders[of(shape.precoder_len())], rates, outcomes);
            solver.solve(&channels[of(shape.channel_len())], &conditions.select(shape, of(1)), output)?;
        }
    }
    Ok(())
}

/// Checks that the arguments of a solve agree, and returns the number of instances.
pub(super) fn validate(
    shape: Shape,
    channels: &[Complex32],
    conditions: &Conditions<'_>,
    output: &Output<'_>,
) -> Result<usize, crate::Error> {
    let instances = shape.subbands_in(channels.len())?;
    conditions.validate(shape, instances)?;
    output.validate(shape, instances)?;
    Ok(instances)
}
