//! The file behind `--out`, for a scheme.

use std::io;
use std::path::{Path, PathBuf};

use rsma::Complex32;
use rsma::schemes::{Solution, Stream};

use crate::cli::fronthaul::is_pcap;
use crate::cli::input::ChannelFile;
use crate::cli::{Failure, Result};
use crate::files::{ArrayWriter, AtomicFile, Element, Field};

type Column = (&'static str, fn(&Solution) -> f64);

/// The names are part of the output formats.
const PER_INSTANCE: [Column; 4] = [
    ("weighted_sum_rate", |solution| solution.score.weighted_sum_rate),
    ("value", |solution| solution.score.value),
    ("power", |solution| solution.score.power),
    ("target_fraction", |solution| solution.score.target_fraction),
];

pub struct ResultFile {
    path: PathBuf,
    format: Format,
}

enum Format {
    Arrays(ArrayWriter),
    Table(Box<csv::Writer<AtomicFile>>),
}

impl ResultFile {
    pub fn create(path: &Path, file: &ChannelFile, streams: usize) -> Result<Self> {
        let has_extension = |name: &str| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(name));
        if is_pcap(path) {
            return Err(Failure::input("a scheme's results are written as .npy, .npz, .mat or .csv"));
        } else if streams == 0 && (path.extension().is_none() || has_extension("npy")) {
            return Err(Failure::input("the capacity has no precoders, so write its rates as .npz, .mat or .csv"));
        }
        let format = if has_extension("csv") {
            create_table(path).map(Format::Table)
        } else {
            ArrayWriter::create(path, fields(file, streams)).map(Format::Arrays)
        };
        Ok(Self { path: path.into(), format: format.map_err(|error| Failure::cannot_create(path, &error))? })
    }

    pub fn append(&mut self, first: usize, solutions: &[Solution]) -> Result<()> {
        let written = (first..).zip(solutions).try_for_each(|(instance, solution)| match &mut self.format {
            Format::Arrays(writer) => append_arrays(writer, solution),
            Format::Table(writer) => append_rows(writer, instance, solution),
        });
        written.map_err(|error| Failure::cannot_write(&self.path, &error))
    }

    pub fn finish(self) -> Result<()> {
        match self.format {
            Format::Arrays(writer) => writer.finish(),
            Format::Table(writer) => {
                writer.into_inner().map_err(csv::IntoInnerError::into_error).and_then(AtomicFile::commit)
            }
        }
        .map_err(|error| Failure::cannot_write(&self.path, &error))
    }
}

fn fields(file: &ChannelFile, streams: usize) -> Vec<Field> {
    let (antennas, users) = (file.shape().antennas(), file.shape().users());
    let field = |name, element, axes: &[usize]| Field::new(name, element, [file.leading(), axes].concat());
    let mut fields = Vec::new();
    if streams > 0 {
        fields.extend([
            field("precoders", Element::Complex32, &[antennas, streams]),
            field("decoders", Element::Bool, &[streams, users]),
            field("carries", Element::Bool, &[streams, users]),
            field("stream_rate", Element::F32, &[streams]),
            field("shares", Element::F32, &[streams, users]),
        ]);
    }
    fields.extend([field("rate", Element::F32, &[users]), field("iterations", Element::U32, &[])]);
    fields.extend(PER_INSTANCE.map(|(name, _)| field(name, Element::F32, &[])));
    fields
}

/// In the order of [`fields`].
fn append_arrays(writer: &mut ArrayWriter, solution: &Solution) -> io::Result<()> {
    let mut field = 0;
    let mut append = |bytes: &[u8]| {
        field += 1;
        writer.append(field - 1, bytes)
    };
    let single = |values: &[f64]| Vec::from_iter(values.iter().flat_map(|&value| (value as f32).to_ne_bytes()));
    let mask = |holds: fn(Stream, usize) -> bool| {
        let row = |&stream| (0..solution.rates.len()).map(move |user| u8::from(holds(stream, user)));
        Vec::from_iter(solution.streams.iter().flat_map(row))
    };
    if !solution.streams.is_empty() {
        let precoder = Vec::from_iter(solution.precoder.iter().map(|w| Complex32::new(w.re as f32, w.im as f32)));
        append(bytemuck::cast_slice(&precoder))?;
        append(&mask(Stream::is_decoded_by))?;
        append(&mask(Stream::carries))?;
        append(&single(&solution.stream_rates))?;
        append(&single(&solution.shares))?;
    }
    append(&single(&solution.rates))?;
    append(&solution.iterations.to_ne_bytes())?;
    PER_INSTANCE.iter().try_for_each(|(_, value)| append(&single(&[value(solution)])))
}

fn create_table(path: &Path) -> io::Result<Box<csv::Writer<AtomicFile>>> {
    let mut writer = csv::Writer::from_writer(AtomicFile::create(path)?);
    writer.write_record([["instance", "user", "rate", "iterations"], PER_INSTANCE.map(|(name, _)| name)].concat())?;
    Ok(Box::new(writer))
}

fn append_rows(writer: &mut csv::Writer<AtomicFile>, instance: usize, solution: &Solution) -> io::Result<()> {
    let scores = PER_INSTANCE.map(|(_, value)| value(solution) as f32);
    let mut rows = solution.rates.iter().enumerate();
    Ok(rows
        .try_for_each(|(user, &rate)| writer.serialize((instance, user, rate as f32, solution.iterations, scores)))?)
}
