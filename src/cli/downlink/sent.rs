//! The file behind `--out`: what was sent in each slot.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indicatif::HumanBytes;
use rsma::downlink::Grant;
use rsma::{Complex32, MAX_USERS};

use super::directions::Directions;
use super::{CellArgs, Trace};
use crate::cli::fronthaul::{FrameFile, is_pcap};
use crate::cli::{Failure, Result, note};
use crate::files::{ArrayWriter, Element, Field};

/// A file of this size takes long enough to write that the user is told.
const LARGE_BYTES: u64 = 1 << 30;
/// Weights written between two yields, since the host may be waiting for the same CPU.
const WRITE_LEN: usize = 8192;
const NOT_SENT: i32 = -1;

/// The part of a grant that is stored. The default sends nothing.
#[derive(Clone, Copy)]
pub struct Decisions {
    decodes: [bool; MAX_USERS],
    mcs: [i32; MAX_USERS + 1],
}

impl Default for Decisions {
    fn default() -> Self {
        Self { decodes: [false; MAX_USERS], mcs: [NOT_SENT; MAX_USERS + 1] }
    }
}

impl From<&Grant> for Decisions {
    fn from(grant: &Grant) -> Self {
        Self {
            decodes: std::array::from_fn(|user| grant.decodes().get(user) == Some(&true)),
            mcs: std::array::from_fn(|stream| grant.mcs(stream).map_or(NOT_SENT, |mcs| mcs.index().into())),
        }
    }
}

pub struct SentFile {
    path: PathBuf,
    format: Format,
}

enum Format {
    Arrays(Arrays),
    Frames(Box<FrameFile>),
}

impl SentFile {
    /// `None` without `--out`.
    pub fn create(args: &CellArgs, trace: &Trace) -> Result<Option<Self>> {
        let Some(path) = &args.out else { return Ok(None) };
        let format = if is_pcap(path) {
            let power = args.problem.power()?;
            let frames =
                if args.is_urban() { args.fronthaul.for_urban_cell(trace.subbands) } else { args.fronthaul.clone() };
            Format::Frames(Box::new(FrameFile::create(path, &frames, trace.shape, trace.subbands, power)?))
        } else {
            Format::Arrays(Arrays::create(path, args, trace)?)
        };
        Ok(Some(Self { path: path.clone(), format }))
    }

    /// Adds the next slot.
    pub fn append(&mut self, precoders: &[Complex32], decisions: &Decisions) -> Result<()> {
        match &mut self.format {
            Format::Arrays(arrays) => arrays.append(precoders, decisions),
            Format::Frames(frames) => frames.append(precoders),
        }
        .map_err(|error| Failure::cannot_write(&self.path, &error))
    }

    /// `file` is `None` if it was given up. An existing file then stays as it was.
    pub fn finish(file: Option<Self>, args: &CellArgs) -> Result<()> {
        match file {
            Some(Self { path, format }) => match format {
                Format::Arrays(arrays) => arrays.writer.finish(),
                Format::Frames(frames) => frames.finish(),
            }
            .map_err(|error| Failure::cannot_write(&path, &error)),
            None if args.out.is_some() => Err(Failure::other("--out was not written, as the run was interrupted")),
            None => Ok(()),
        }
    }
}

struct Arrays {
    writer: ArrayWriter,
    users: usize,
    /// How many of `precoders`, `decodes` and `mcs` it holds. Any `directions` follow them.
    fields: usize,
    directions: Option<Arc<Directions>>,
    slot: u64,
}

impl Arrays {
    fn create(path: &Path, args: &CellArgs, trace: &Trace) -> Result<Self> {
        let (slots, users, sounded) = (trace.slots as usize, trace.shape.users(), args.csi().is_some());
        let subbands = (trace.has_subband_axis || sounded).then_some(trace.subbands);
        let shape = |last: [usize; 2]| [slots].into_iter().chain(subbands).chain(last).collect();
        let mut fields = vec![Field::new("precoders", Element::Complex32, shape([trace.shape.antennas(), users + 1]))];
        if sounded || args.is_nr() {
            fields.push(Field::new("decodes", Element::Bool, vec![slots, users]));
        }
        if args.is_nr() {
            fields.push(Field::new("mcs", Element::I32, vec![slots, users + 1]));
        }
        let (count, directions) = (fields.len(), trace.directions());
        if let Some(directions) = &directions {
            fields.push(Field::new("directions", Element::Complex32, shape([users, directions.receive_antennas])));
        }
        let writer = ArrayWriter::create(path, fields).map_err(|error| Failure::cannot_create(path, &error))?;
        let bytes = trace.slots * (trace.subbands * trace.shape.precoder_len() * size_of::<Complex32>()) as u64;
        if bytes >= LARGE_BYTES {
            note(format_args!("{} will take {}, and the report waits for it", path.display(), HumanBytes(bytes)));
        }
        Ok(Self { writer, users, fields: count, directions, slot: 0 })
    }

    fn append(&mut self, precoders: &[Complex32], decisions: &Decisions) -> io::Result<()> {
        for piece in precoders.chunks(WRITE_LEN) {
            self.writer.append(0, piece)?;
            std::thread::yield_now();
        }
        if self.fields > 1 {
            self.writer.append(1, &decisions.decodes[..self.users])?;
        }
        if self.fields > 2 {
            self.writer.append(2, &decisions.mcs[..=self.users])?;
        }
        if let Some(directions) = &self.directions {
            self.writer.append(self.fields, directions.of_slot(self.slot))?;
        }
        self.slot += 1;
        Ok(())
    }
}
