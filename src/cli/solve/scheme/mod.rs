//! `rsma solve --scheme`.

mod args;
mod results;
mod summary;

use std::ops::Range;
use std::time::{Duration, Instant};

use rsma::reference;
use rsma::schemes::{Channels, Error, Solver};
use rsma::{Complex32, Conditions};

pub use args::SchemeArgs;
use results::ResultFile;
use summary::{Basis, Summary};

use super::{Args, claim_output, progress_bar};
use crate::cli::input::{ChannelFile, CovarianceFile, Problem};
use crate::cli::{Failure, Result, print, warn};

/// Chunks grow until they take this long, so that progress stays visible, or until their input is this large.
const CHUNK_TIME: Duration = Duration::from_millis(250);
const CHUNK_BYTES: usize = 64 << 20;

pub fn execute(args: &Args, file: &ChannelFile, problem: Problem, covariances: Option<CovarianceFile>) -> Result<()> {
    let (flags, shape, instances) = (&args.scheme, file.shape(), file.instances());
    if file.receive_antennas() > 1 {
        return Err(file.refuse("a scheme is solved for users with one antenna each"));
    }
    let (scheme, threads) = (args.method.scheme(flags.scheme)?, args.method.threads(instances));
    let mut solver = args.method.configure(Solver::new(shape, scheme).map_err(Failure::input)?).with_threads(threads);
    if !flags.groups.is_empty() {
        solver = solver.with_groups(&flags.groups).map_err(|error| Failure::input(error).about("--groups:"))?;
    }
    let open = |source| args.reading.open_samples(source, flags.samples_layout.as_ref(), file);
    let samples = flags.channel_samples.as_ref().map(open).transpose()?;
    let mut inputs = Inputs { file, samples, covariances, problem };

    // A bad value is found now, and not after hours of solving.
    let (capacity, mut has_error) = (inputs.capacity(), inputs.covariances.is_some());
    for first in (0..instances).step_by(capacity) {
        inputs.with(first..instances.min(first + capacity), |channels, conditions| {
            solver.validate(channels, conditions)
        })?;
        has_error |= inputs.problem.has_csit_error();
    }
    let basis = match &inputs.samples {
        Some(_) => Basis::Samples,
        None if has_error => Basis::FreshDraws,
        None => Basis::Channels,
    };
    args.method.warn_of_flags_idle_in_a_scheme(has_error);
    let create = |path| {
        claim_output(path, args)?;
        ResultFile::create(path, file, solver.streams()).map_err(|failure| failure.about("--out:"))
    };
    let mut out = args.out.as_deref().map(create).transpose()?;

    let (mut summary, progress) = (Summary::new(scheme, basis, &args.problem, shape, threads), progress_bar(instances));
    let (mut first, mut chunk_len) = (0, threads);
    while first < instances {
        let range = first..instances.min(first + chunk_len.min(capacity));
        let (solutions, time) = inputs.with(range, |channels, conditions| {
            let start = Instant::now();
            Ok((solver.solve(channels, conditions)?, start.elapsed()))
        })?;
        summary.add(&solutions, time);
        out.as_mut().map_or(Ok(()), |out| out.append(first, &solutions))?;
        progress.inc(solutions.len() as u64);
        first += solutions.len();
        chunk_len = if time < CHUNK_TIME { 2 * solutions.len() } else { chunk_len };
    }
    out.map_or(Ok(()), ResultFile::finish)?;
    drop(progress);
    summary.warning().iter().for_each(warn);
    if args.json { print(summary.json()) } else { print(summary) }
}

struct Inputs<'a> {
    file: &'a ChannelFile,
    samples: Option<ChannelFile>,
    covariances: Option<CovarianceFile>,
    problem: Problem,
}

impl Inputs<'_> {
    fn samples_each(&self) -> usize {
        self.samples.as_ref().map_or(0, |samples| samples.instances() / self.file.instances())
    }

    /// The most instances in a chunk.
    fn capacity(&self) -> usize {
        let covariance_len = self.covariances.as_ref().map_or(0, CovarianceFile::instance_len);
        let numbers = (1 + self.samples_each()) * self.file.instance_len() + covariance_len;
        (CHUNK_BYTES / (numbers * size_of::<Complex32>())).max(1)
    }

    /// Reads some instances and hands them to `job`.
    fn with<T>(
        &mut self,
        instances: Range<usize>,
        job: impl FnOnce(&Channels<'_>, &Conditions<'_>) -> std::result::Result<T, Error>,
    ) -> Result<T> {
        let (first, each) = (instances.start, self.samples_each());
        let estimates = read_finite(self.file, instances.clone())?;
        let samples =
            self.samples.as_ref().map(|file| read_finite(file, first * each..instances.end * each)).transpose()?;
        let covariances = self.covariances.as_ref().map(|file| file.read(instances.clone())).transpose()?;
        let channels = samples.iter().fold(Channels::new(&estimates), |channels, all| channels.with_samples(all));
        let channels = covariances.iter().fold(channels, |channels, all| channels.with_covariances(all));
        job(&channels, &self.problem.conditions(instances)?).map_err(|error| match (error, &self.covariances) {
            (Error::Instance { instance, fault, .. }, _) => {
                self.file.refuse(format_args!("in instance {} (counted from 0), {fault}", first + instance))
            }
            (Error::Input(reference::Error::Covariance { instance, user, property, .. }), Some(file)) => {
                file.refuse_matrix(first + instance, user, property)
            }
            (error, _) => Failure::input(error),
        })
    }
}

fn read_finite(file: &ChannelFile, instances: Range<usize>) -> Result<Vec<Complex32>> {
    let mut values = vec![Complex32::ZERO; instances.len() * file.instance_len()];
    file.read(instances.clone(), &mut values)?;
    let fault = instances.zip(values.chunks(file.instance_len())).find(|(_, h)| !h.iter().all(|x| x.is_finite()));
    match fault {
        Some((instance, channel)) => Err(file.rejection(instance, channel)),
        None => Ok(values),
    }
}
