//! Takes the instances through the solver a chunk at a time, so that memory stays flat.

use std::ops::Range;
use std::time::{Duration, Instant};

use rsma::radio::solve_with_directions;
use rsma::reference::{self, Batch};
use rsma::{Complex32, Output, PowerLimit, Solutions, Status, UserRates};

use super::method::MethodArgs;
use super::results::Chunk;
use crate::cli::input::{ChannelFile, CovarianceFile, Problem};
use crate::cli::{Failure, Result, warn};

/// Chunks are multiples of this where memory allows, which keeps the vectors and the threads evenly full.
const GRAIN: usize = 1024;
/// Enough work for a thread to be worth starting.
const BYTES_PER_THREAD: usize = 8 << 20;
const MAX_BYTES: usize = 256 << 20;
/// A slow algorithm's chunks grow until they take this long, so that progress stays visible.
const CHUNK_TIME: Duration = Duration::from_millis(250);

pub struct Stream<'a> {
    file: &'a ChannelFile,
    problem: Problem,
    covariances: Option<CovarianceFile>,
    method: &'a MethodArgs,
    /// With covariances it only stands in, as each chunk needs a batch that holds its own.
    batch: Batch<'static>,
    channels: Vec<Complex32>,
    /// `[instances, K, R]` of the last chunk, or empty if each user has one antenna.
    directions: Vec<Complex32>,
    solutions: Solutions,
    chunk_len: usize,
    next: usize,
    pub threads: usize,
    /// From channels in memory to precoders in their buffer.
    pub solve_time: Duration,
    pub has_csit_error: bool,
    pub is_vectorised: bool,
}

impl<'a> Stream<'a> {
    pub fn new(
        file: &'a ChannelFile,
        problem: Problem,
        covariances: Option<CovarianceFile>,
        method: &'a MethodArgs,
    ) -> Result<Self> {
        let (shape, threads) = (file.shape(), method.threads(file.instances()));
        let batch = method.builder(shape, threads).build().map_err(Failure::input)?;
        let vectorised = batch.is_vectorised() && covariances.is_none();
        method.warn_of_idle_flags(vectorised);

        let numbers =
            file.instance_len() + shape.precoder_len() + covariances.as_ref().map_or(0, CovarianceFile::instance_len);
        let instance_bytes = numbers * size_of::<Complex32>() + shape.users() * size_of::<UserRates>();
        let capacity = capacity(instance_bytes, threads).min(file.instances());
        let mut stream = Self {
            file,
            problem,
            has_csit_error: covariances.is_some(),
            is_vectorised: vectorised,
            covariances,
            method,
            batch,
            // A known zero would be mapped lazily, and its page faults timed.
            channels: vec![std::hint::black_box(Complex32::ZERO); capacity * file.instance_len()],
            directions: Vec::new(),
            solutions: Solutions::new(shape, capacity),
            chunk_len: if vectorised { capacity } else { threads.min(capacity) },
            next: 0,
            threads,
            solve_time: Duration::ZERO,
        };
        if !vectorised {
            stream.check_ahead(capacity)?;
        }
        Ok(stream)
    }

    /// Finds a bad value now, and not after hours of a slow algorithm.
    fn check_ahead(&mut self, capacity: usize) -> Result<()> {
        let (instances, channel_len) = (self.file.instances(), self.file.instance_len());
        for first in (0..instances).step_by(capacity) {
            let range = first..instances.min(first + capacity);
            let channels = &mut self.channels[..range.len() * channel_len];
            self.file.read(range.clone(), channels)?;
            if let Some(index) = channels.iter().position(|value| !value.is_finite()) {
                return Err(self.rejection(first, index / channel_len));
            }
            self.problem.conditions(range)?;
        }
        Ok(())
    }

    pub fn next_chunk(&mut self) -> Result<Option<Chunk<'_>>> {
        let (shape, first) = (self.file.shape(), self.next);
        // A limit on the mean over a band holds for each band only if no chunk spans two.
        let band = self.file.leading().last().filter(|_| self.problem.limits_the_band());
        let end = band.map_or(usize::MAX, |&band| (first + 1).next_multiple_of(band.max(1)));
        self.next = self.file.instances().min(first + self.chunk_len).min(end);
        let len = self.next - first;
        if len == 0 {
            return Ok(None);
        }
        let time = self.solve(first..self.next)?;
        self.solve_time += time;
        if time < CHUNK_TIME {
            self.chunk_len = self.solutions.outcomes().len().min(2 * self.chunk_len);
        }
        // The solver finds NaN and infinity for free, so the channels are searched only after it has.
        let outcomes = &self.solutions.outcomes()[..len];
        if let Some(index) = outcomes.iter().position(|outcome| outcome.status == Status::Rejected) {
            return Err(self.rejection(first, index));
        }
        let precoders = &self.solutions.precoders()[..len * shape.precoder_len()];
        let rates = &self.solutions.rates()[..len * shape.users()];
        Ok(Some(Chunk { first, precoders, rates, outcomes, directions: &self.directions }))
    }

    /// Returns the time that it took, but for copying bytes from the file.
    fn solve(&mut self, instances: Range<usize>) -> Result<Duration> {
        let (shape, first, len) = (self.file.shape(), instances.start, instances.len());
        let channels = &mut self.channels[..len * self.file.instance_len()];
        let (precoders, rates, outcomes) = self.solutions.output().into_parts();
        let output = Output::new(
            &mut precoders[..len * shape.precoder_len()],
            &mut rates[..len * shape.users()],
            &mut outcomes[..len],
        );

        let before_reading = Instant::now();
        self.file.read(instances.clone(), channels)?;
        let start = if self.file.is_native() { Instant::now() } else { before_reading };
        let conditions = self.problem.conditions(instances.clone())?;
        let (covariances, mut own_batch);
        let run = |batch: &mut Batch<'_>| {
            let mut solve = |channels: &[Complex32], output: Output<'_>| batch.solve(channels, &conditions, output);
            let solved = match self.file.receive_antennas() {
                1 => solve(channels, output),
                count => {
                    self.directions.resize(len * shape.users() * count, Complex32::ZERO);
                    solve_with_directions(shape, count, channels, &conditions, &mut self.directions, output, solve)
                }
            };
            (solved, batch.optimises_per_antenna())
        };
        let (solved, optimises_per_antenna) = match &self.covariances {
            None => run(&mut self.batch),
            Some(file) => {
                covariances = file.read(instances)?;
                let builder = self.method.builder(shape, self.threads).with_covariances(&covariances);
                own_batch = builder.build().map_err(|error| match error {
                    reference::Error::Covariance { instance, user, property, .. } => {
                        file.refuse_matrix(first + instance, user, property)
                    }
                    error => file.refuse(error),
                })?;
                run(&mut own_batch)
            }
        };
        let time = start.elapsed();

        let algorithm = self.method.algorithm;
        if first == 0 && conditions.power_limit() != PowerLimit::Total && !optimises_per_antenna {
            warn(format_args!(
                "here {algorithm} solves for the total power, then scales down to the per-antenna limit"
            ));
        }
        let impaired = conditions.distortion() > 0.0 || conditions.sic_residual() > 0.0;
        if first == 0 && impaired && !algorithm.optimises_for_impairments() {
            warn(format_args!(
                "{algorithm} does not optimise for --distortion or --sic-residual, but its rates include them"
            ));
        }
        self.has_csit_error |= self.problem.has_csit_error();
        solved.map(|()| time).map_err(Failure::input)
    }

    fn rejection(&self, first: usize, index: usize) -> Failure {
        let channel_len = self.file.instance_len();
        self.file.rejection(first + index, &self.channels[index * channel_len..][..channel_len])
    }
}

/// The most instances in a chunk.
fn capacity(instance_bytes: usize, threads: usize) -> usize {
    // A lone thread is fastest on a chunk that stays in its cache.
    let per_thread =
        if threads == 1 { GRAIN } else { (BYTES_PER_THREAD / instance_bytes).max(1).next_multiple_of(GRAIN) };
    let fitting = (MAX_BYTES / instance_bytes).max(1);
    (threads * per_thread).min(if fitting >= GRAIN { fitting - fitting % GRAIN } else { 1 << fitting.ilog2() })
}
