//! `rsma solve`: precoders for a file of channels.

mod method;
mod results;
mod scheme;
mod stream;
mod summary;

use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::fronthaul::FronthaulArgs;
use super::input::{ChannelArgs, ChannelFile, CovarianceArgs, ProblemArgs, snr_warning};
use super::{Result, interrupt, note, output, print, warn};
use method::MethodArgs;
use results::ResultFile;
use scheme::SchemeArgs;
use stream::Stream;
use summary::Summary;

const EXAMPLES: &str = "\
Examples:
  rsma solve channels.npy --snr-db 20 --out precoders.npy
  rsma solve channels.npy --scheme two-layer --groups 0,0,1,1 --csit-error 0.05 --out layers.npz
  rsma solve channels.mat --var H --layout lkn --conjugate --out results.mat
  rsma solve cell.npz --power 0.1 --noise 1e-13 --weights 2,1,1,1 --csit-error cell.npz:error --json
  rsma solve capture.bin --raw int16 --shape 4,8 --scale 3.0517578e-5 --out rates.csv
  rsma solve channels.npy --objective max-min --min-rates 2,0,0,0 --out results.npz
  rsma solve reports.bin --raw fapi-srs --scale 3.0517578e-5 --out weights.pcap --weight-bits 9
  rsma solve table.csv --algorithm wmmse";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Channels [..., users, antennas] with y = Hx, in .npy, .npz, .mat, HDF5, text or a raw dump
    channels: PathBuf,
    /// Write the precoders [..., antennas, users + 1] as .npy or as O-RAN frames in .pcap, those and the rates as .npz
    /// or .mat, or the rates as .csv
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Report as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    covariance: CovarianceArgs,
    #[command(flatten)]
    scheme: SchemeArgs,
    #[command(flatten)]
    reading: ChannelArgs,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    fronthaul: FronthaulArgs,
}

pub fn execute(args: Args) -> Result<()> {
    args.fronthaul.check(args.out.as_deref())?;
    let file = args.reading.open(&args.channels)?;
    note(&file);
    let mut problem = args.problem.load(file.shape(), file.leading())?;
    // A bad value is left for the solve to find, which reports the first.
    let snr = file
        .sampled_snr(&mut problem)
        .ok()
        .and_then(|snr| snr_warning(&snr, "of any user", &args.reading, &args.problem));
    file.unfilled_warning().into_iter().chain(snr).for_each(|warning| file.warn(warning));
    let covariances = args.covariance.open(file.shape(), file.leading())?;
    if args.scheme.is_given() {
        return scheme::execute(&args, &file, problem, covariances);
    }
    let mut stream = Stream::new(&file, problem, covariances, &args.method)?;
    let mut out = args.out.as_deref().map(|path| create_results(path, &args, &file)).transpose()?;

    let mut summary = Summary::new(args.method.algorithm, &args.problem, file.shape(), stream.threads);
    let progress = progress_bar(file.instances());
    while let Some(chunk) = stream.next_chunk()? {
        summary.add(chunk);
        out.as_mut().map_or(Ok(()), |out| out.append(chunk))?;
        progress.inc(chunk.outcomes.len() as u64);
    }
    out.map_or(Ok(()), ResultFile::finish)?;
    drop(progress);

    (summary.solve_time, summary.lower_bound) = (stream.solve_time, stream.has_csit_error);
    summary.is_vectorised = stream.is_vectorised;
    summary.warning().iter().for_each(warn);
    if args.json { print(summary.json()) } else { print(summary) }
}

fn create_results(path: &Path, args: &Args, file: &ChannelFile) -> Result<ResultFile> {
    claim_output(path, args)?;
    ResultFile::create(path, args, file).map_err(|failure| failure.about("--out:"))
}

fn claim_output(path: &Path, args: &Args) -> Result<()> {
    let inputs =
        args.problem.files().chain(args.reading.files()).chain(args.covariance.file()).chain(args.scheme.file());
    output::claim(inputs.chain([args.channels.as_path()]), &[("--out", Some(path))])?;
    interrupt::exit_on_signal();
    Ok(())
}

/// Drawn only on a terminal.
fn progress_bar(instances: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} instances, {eta} left");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(instances as u64).with_style(style).with_finish(ProgressFinish::AndClear)
}
