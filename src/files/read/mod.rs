//! Recognises a file by its content and lists the arrays in it.

mod cells;
mod fapi;
mod hdf5;
mod mat4;
mod mat5;
mod npy;
mod npz;
mod pairs;
mod quadriga;
mod text;
mod variable;

use std::io;
use std::path::Path;

pub use fapi::SrsFile;
pub use variable::{Origin, Variable};

use super::array::{Order, Part};
use super::bytes::{Bytes, MAX_SPOOLED};
use super::number::{Endian, Number, Scalar};
use super::{Array, Convention, invalid};

/// How much of a file is searched for the mark of its format.
const HEAD_LEN: usize = 8200;
const MAX_VARIABLES: usize = 10_000;
/// How deep structs and groups are searched for arrays.
const MAX_DEPTH: usize = 8;
/// NumPy's own limit.
const MAX_AXES: usize = 64;

pub fn open(path: &Path) -> io::Result<Vec<Variable>> {
    let mut variables = list(Bytes::open(path)?, path.is_file().then_some(path))?;
    quadriga::gather(&mut variables);
    pairs::join(&mut variables);
    Ok(variables)
}

/// `path` is where the bytes can be read again, if anywhere.
pub(super) fn list(bytes: Bytes, path: Option<&Path>) -> io::Result<Vec<Variable>> {
    let head = bytes.head(HEAD_LEN)?;
    match Format::of(&head) {
        Format::Npy => Ok(vec![npy::variable(bytes)?]),
        Format::Zip => npz::list(&bytes),
        Format::Mat4(endian) => mat4::list(&bytes, endian),
        Format::Mat5 => mat5::list(&bytes),
        Format::Mat73 => hdf5::list(&bytes, path, Convention::Matlab),
        Format::Hdf5 => hdf5::list(&bytes, path, Convention::Exact),
        Format::Foreign(advice) => Err(invalid(advice)),
        Format::Unmarked if head.is_empty() => Err(invalid("the file is empty")),
        Format::Unmarked => Ok(vec![text::variable(&bytes)?]),
    }
}

/// A file for `--raw`, which must not be in a format that describes itself.
fn open_headless(path: &Path) -> io::Result<Bytes> {
    let bytes = Bytes::open(path)?;
    // Samples could pass for the short marks of the other formats by chance.
    if matches!(Format::of(&bytes.head(HEAD_LEN)?), Format::Npy | Format::Mat5 | Format::Mat73 | Format::Hdf5) {
        return Err(invalid("this file has a header that describes it, so leave out --raw"));
    }
    Ok(bytes)
}

/// A dump of interleaved real and imaginary parts, as a flat array.
pub fn open_raw(path: &Path, scalar: Scalar, endian: Endian) -> io::Result<Array> {
    let bytes = open_headless(path)?;
    let (len, step) = (bytes.len(), 2 * scalar.size());
    match usize::try_from(len / step) {
        Ok(count) if len > 0 && len.is_multiple_of(step) => {
            let parts = Part::interleaved(Number { scalar, endian }, 0, true);
            Array::new(bytes, vec![count], Order::RowMajor, parts, Convention::Exact)
        }
        _ => Err(invalid(format_args!("its {len} bytes are not a whole number of {step}-byte complex samples"))),
    }
}

enum Format {
    Npy,
    Zip,
    Mat4(Endian),
    Mat5,
    Mat73,
    Hdf5,
    /// Known but not read, with what to do about it.
    Foreign(&'static str),
    Unmarked,
}

impl Format {
    fn of(head: &[u8]) -> Self {
        const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";
        let at = |offset, mark| head.get(offset..).is_some_and(|rest: &[u8]| rest.starts_with(mark));
        match head {
            _ if at(0, npy::MAGIC) => Self::Npy,
            _ if at(0, b"PK\x03\x04") || at(0, b"PK\x05\x06") => Self::Zip,
            _ if at(0, b"MATLAB 7.3 MAT-file") => Self::Mat73,
            // A block of the user's own may come first.
            _ if [0, 512, 1024, 2048, 4096, 8192].iter().any(|&offset| at(offset, HDF5)) => Self::Hdf5,
            _ if at(0, b"MATLAB 5.0 MAT-file") || at(124, b"\0\x01IM") || at(124, b"\x01\0MI") => Self::Mat5,
            _ if at(0, b"# Created by Octave") || at(0, b"Octave-1-") => Self::Foreign(hdf5::OCTAVE),
            [0x1f, 0x8b, ..] => Self::Foreign("this file is compressed with gzip; unpack it first"),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Self::Foreign(npz::SPREADSHEET),
            _ => mat4::recognise(head).map_or(Self::Unmarked, Self::Mat4),
        }
    }
}

fn add(variables: &mut Vec<Variable>, variable: Variable) -> io::Result<()> {
    if variables.len() == MAX_VARIABLES {
        return Err(invalid(format_args!("it holds more than the limit of {MAX_VARIABLES} variables")));
    }
    variables.push(variable);
    Ok(())
}

/// Refuses, before any is unpacked, data that claims more than its compressed bytes or the limit can hold.
fn check_unpacked_len(claimed: u64, compressed: u64) -> io::Result<()> {
    const BEST_DEFLATE_RATIO: u64 = 1032;
    if claimed > compressed.saturating_mul(BEST_DEFLATE_RATIO) {
        Err(invalid(format_args!("the file is damaged: a header claims {claimed} bytes from {compressed} stored")))
    } else if claimed > MAX_SPOOLED {
        let limit = MAX_SPOOLED >> 30;
        Err(invalid(format_args!("it unpacks to {claimed} bytes, past the limit of {limit} GiB; save it as .npy")))
    } else {
        Ok(())
    }
}
