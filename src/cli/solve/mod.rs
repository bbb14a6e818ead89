//! `rsma solve`: streams a file of channels through a solver.

mod results;
mod summary;

use std::path::PathBuf;
use std::time::Instant;

use rsma::{Complex32, DynSolver, Output, Settings, Solutions, Status};

use super::input::{ChannelArgs, ProblemArgs};
use super::{Result, note, print};
use results::{Chunk, ResultFile};
use summary::Summary;

#[derive(clap::Args)]
pub struct Args {
    /// The channels
    channels: PathBuf,
    /// Where to write the precoders
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Report as one JSON object
    #[arg(long)]
    json: bool,
    /// Threads to solve on
    #[arg(long)]
    threads: Option<usize>,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    reading: ChannelArgs,
}

pub fn execute(args: Args) -> Result<()> {
    let file = args.reading.open(&args.channels)?;
    note(&file);
    let (shape, instances) = (file.shape(), file.instances());
    let mut problem = args.problem.load(shape, file.leading())?;
    let mut solver = DynSolver::new(shape, Settings::new())?;
    let mut out = args.out.as_deref().map(|path| ResultFile::create(path, shape, file.leading())).transpose()?;
    let mut summary = Summary::new("accelerated".into(), shape, 1);
    let chunk_len = instances.min(1024);
    let mut solutions = Solutions::new(shape, chunk_len);
    let mut channels = vec![Complex32::ZERO; chunk_len * shape.channel_len()];
    for first in (0..instances).step_by(chunk_len) {
        let len = chunk_len.min(instances - first);
        let channels = &mut channels[..len * shape.channel_len()];
        file.read(first..first + len, channels)?;
        let (precoders, rates, outcomes) = solutions.output().into_parts();
        let (precoders, rates, outcomes) =
            (&mut precoders[..len * shape.precoder_len()], &mut rates[..len * shape.users()], &mut outcomes[..len]);
        let start = Instant::now();
        solver.solve(channels, &problem.conditions(first..first + len)?, Output::new(precoders, rates, outcomes))?;
        summary.solve_time += start.elapsed();
        if let Some(index) = outcomes.iter().position(|outcome| outcome.status == Status::Rejected) {
            return Err(file.rejection(first + index, &channels[index * shape.channel_len()..][..shape.channel_len()]));
        }
        let chunk = Chunk { first, precoders, rates, outcomes };
        summary.add(chunk);
        out.as_mut().map_or(Ok(()), |out| out.append(chunk))?;
    }
    out.map_or(Ok(()), ResultFile::finish)?;
    if args.json { print(summary.json()) } else { print(summary) }
}
