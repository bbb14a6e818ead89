//! Recognises a file by its content and lists the arrays in it.

mod hdf5;
mod mat4;
mod mat5;
mod npy;
mod npz;
mod text;

use std::io;
use std::path::Path;

use super::array::{Order, Part};
use super::bytes::{Bytes, MAX_SPOOLED};
use super::number::{Endian, Number, Scalar};
use super::{Array, Convention, invalid};

const MAX_VARIABLES: usize = 10_000;
/// How deep structs and groups are searched for arrays.
const MAX_DEPTH: usize = 8;
/// NumPy's own limit.
const MAX_AXES: usize = 64;

type Loader = Box<dyn FnOnce() -> io::Result<Array>>;

/// Something that a file holds. Its data is not unpacked until it is loaded.
pub struct Variable {
    /// Empty in a format that holds one array.
    pub name: String,
    pub shape: Vec<usize>,
    pub complex: bool,
    /// What the reader had to assume, for the user to check.
    pub doubts: Vec<String>,
    /// The way to the numbers, or what this is instead of numbers.
    content: Result<Loader, String>,
}

impl Variable {
    fn numeric(
        name: String,
        shape: Vec<usize>,
        complex: bool,
        load: impl FnOnce() -> io::Result<Array> + 'static,
    ) -> Self {
        Self { name, shape, complex, doubts: Vec::new(), content: Ok(Box::new(load)) }
    }

    fn other(name: String, what: impl Into<String>) -> Self {
        Self { name, shape: Vec::new(), complex: false, doubts: Vec::new(), content: Err(what.into()) }
    }

    /// A MATLAB variable of a class that is not numeric.
    fn of_class(name: String, class: &str) -> Self {
        match class {
            "char" => Self::other(name, "text"),
            "cell" => Self::other(name, "a cell array, which cat(3, C{:}) would join"),
            "struct" => Self::other(name, "an array of structs, which cat(3, S.field) would join"),
            "sparse" => Self::other(name, "a sparse matrix, which full(S) would convert"),
            _ => Self::other(name, "a MATLAB object"),
        }
    }

    fn loaded(name: String, array: Array) -> Self {
        Self::numeric(name, array.shape().to_vec(), array.is_complex(), || Ok(array))
    }

    /// What this is, as in "text", unless it is an array of numbers.
    pub fn non_numeric(&self) -> Option<&str> {
        self.content.as_ref().err().map(String::as_str)
    }

    pub fn load(self) -> io::Result<Array> {
        self.content.map_err(|what| invalid(format_args!("numbers are expected, but this is {what}")))?()
    }
}

pub fn open(path: &Path) -> io::Result<Vec<Variable>> {
    list(Bytes::open(path)?)
}

pub(super) fn list(bytes: Bytes) -> io::Result<Vec<Variable>> {
    let head = bytes.head(1024)?;
    match Format::of(&head) {
        Format::Npy => Ok(vec![npy::variable(bytes)?]),
        Format::Zip => npz::list(&bytes),
        Format::Mat4(endian) => mat4::list(&bytes, endian),
        Format::Mat5 => mat5::list(&bytes),
        Format::Mat73 => hdf5::list(&bytes, Convention::Matlab),
        Format::Hdf5 => hdf5::list(&bytes, Convention::Exact),
        Format::Foreign(advice) => Err(invalid(advice)),
        Format::Unmarked if head.is_empty() => Err(invalid("the file is empty")),
        Format::Unmarked => Ok(vec![text::variable(&bytes)?]),
    }
}

/// A dump of interleaved real and imaginary parts, as a flat array.
pub fn open_raw(path: &Path, scalar: Scalar, endian: Endian) -> io::Result<Array> {
    let bytes = Bytes::open(path)?;
    // Samples could pass for the short marks of the other formats by chance.
    if matches!(Format::of(&bytes.head(1024)?), Format::Npy | Format::Mat5 | Format::Mat73 | Format::Hdf5) {
        return Err(invalid("this file has a header that describes it, so leave out --raw"));
    }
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
            _ if at(0, HDF5) || at(512, HDF5) => Self::Hdf5,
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
