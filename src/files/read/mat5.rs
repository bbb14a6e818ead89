//! MATLAB's level 5 format (`-v6` and `-v7`): tagged elements, each perhaps compressed.
//!
//! Listing reads only headers, so a workspace costs no more than the one array that is taken from it.

use std::io::{self, Read};

use flate2::bufread::ZlibDecoder;

use super::{MAX_AXES, MAX_DEPTH, Variable, add, check_unpacked_len};
use crate::files::array::{Order, Part};
use crate::files::bytes::Bytes;
use crate::files::number::{Endian, Number, Scalar};
use crate::files::{Array, Convention, element_count, invalid};

const HEADER_LEN: u64 = 128;
/// The most bytes in an array's flags, shape, name or field names.
const MAX_METADATA: u64 = 1 << 20;

const MI_MATRIX: u32 = 14;
const MI_COMPRESSED: u32 = 15;
const MX_CELL: u32 = 1;
const MX_STRUCT: u32 = 2;
const MX_CHAR: u32 = 4;
const MX_SPARSE: u32 = 5;
const MX_DOUBLE: u32 = 6;
const MX_UINT64: u32 = 15;
const MX_OPAQUE: u32 = 17;
const COMPLEX: u32 = 0x800;

pub fn list(bytes: &Bytes) -> io::Result<Vec<Variable>> {
    bytes.require(0, HEADER_LEN)?;
    let endian = match &bytes.head(HEADER_LEN as usize)?[126..] {
        b"IM" => Endian::Little,
        b"MI" => Endian::Big,
        _ => return Err(damaged("its byte order is not marked")),
    };
    let (mut variables, mut start) = (Vec::new(), HEADER_LEN);
    while start < bytes.len() {
        let tag = Tag::at(bytes, start, endian)?;
        bytes.require(tag.start, tag.len)?;
        let compressed_len = (tag.kind == MI_COMPRESSED).then_some(tag.len);
        let stored = Stored { bytes: bytes.clone(), endian, start, compressed_len };
        Lister { reader: stored.reader(), position: 0, stored, variables: &mut variables }.matrix(None, 0)?;
        start = tag.start + tag.len.max(4);
    }
    Ok(variables)
}

fn damaged(cause: &str) -> io::Error {
    invalid(format_args!("the MATLAB file is damaged: {cause}"))
}

/// The type and extent of an element's data.
struct Tag {
    kind: u32,
    start: u64,
    len: u64,
}

impl Tag {
    /// `reader` is at `position`, and is left at the start of the data.
    fn read(reader: &mut impl Read, position: u64, endian: Endian) -> io::Result<Self> {
        let mut word = || {
            let mut bytes = [0; 4];
            reader.read_exact(&mut bytes).map(|()| endian.u32(&bytes))
        };
        let first = word()?;
        match first >> 16 {
            0 => Ok(Self { kind: first, start: position + 8, len: word()?.into() }),
            // Up to four bytes of data share their eight with a short tag.
            len @ 1..=4 => Ok(Self { kind: first & 0xffff, start: position + 4, len: len.into() }),
            _ => Err(damaged("an element has no valid tag")),
        }
    }

    fn at(bytes: &Bytes, position: u64, endian: Endian) -> io::Result<Self> {
        Self::read(&mut bytes.window().get(position, 8)?, position, endian)
    }

    /// Where the next element begins.
    fn end(&self) -> u64 {
        (self.start + self.len).next_multiple_of(8)
    }
}

/// A top-level element. Positions in it count from the start of its unpacked matrix tag.
#[derive(Clone)]
struct Stored {
    bytes: Bytes,
    endian: Endian,
    start: u64,
    compressed_len: Option<u64>,
}

impl Stored {
    fn reader(&self) -> Box<dyn Read> {
        match self.compressed_len {
            Some(len) => Box::new(ZlibDecoder::new(self.bytes.reader_at(self.start + 8).take(len))),
            None => Box::new(self.bytes.reader_at(self.start)),
        }
    }

    /// The numeric array whose real part is the element at `position`.
    fn load(self, position: u64, shape: Vec<usize>, complex: bool) -> io::Result<Array> {
        let (bytes, origin) = if self.compressed_len.is_some() {
            // Asking for a little more than there should be makes the decoder test its checksum.
            let len = Tag::read(&mut self.reader(), 0, self.endian)?.end();
            (Bytes::spool(self.reader().take(len + 8))?, 0)
        } else {
            (self.bytes, self.start)
        };
        let (count, mut position) = (element_count(&shape)? as u64, position);
        let mut part = || {
            let tag = Tag::at(&bytes, origin + position, self.endian)?;
            position += (tag.start + tag.len - origin - position).next_multiple_of(8);
            // Whatever the class, MATLAB stores each part in the narrowest type that holds it.
            let scalar = scalar(tag.kind).filter(|scalar| count * scalar.size() == tag.len);
            let scalar = scalar.ok_or_else(|| damaged("an array's data does not match its shape"))?;
            io::Result::Ok(Part::packed(Number { scalar, endian: self.endian }, tag.start))
        };
        let parts = (part()?, complex.then(part).transpose()?);
        Array::new(bytes, shape, Order::ColumnMajor, parts, Convention::Matlab)
    }
}

fn scalar(kind: u32) -> Option<Scalar> {
    Some(match kind {
        1 => Scalar::I8,
        2 => Scalar::U8,
        3 => Scalar::I16,
        4 => Scalar::U16,
        5 => Scalar::I32,
        6 => Scalar::U32,
        7 => Scalar::F32,
        9 => Scalar::F64,
        12 => Scalar::I64,
        13 => Scalar::U64,
        _ => return None,
    })
}

/// Reads through one top-level element, as far as it takes to find the arrays in it.
struct Lister<'a> {
    stored: Stored,
    reader: Box<dyn Read>,
    position: u64,
    variables: &'a mut Vec<Variable>,
}

impl Lister<'_> {
    /// Lists the matrix that comes next, and returns where it ends. A field is named by its struct.
    fn matrix(&mut self, field: Option<String>, depth: usize) -> io::Result<u64> {
        let tag = self.tag()?;
        if tag.kind != MI_MATRIX {
            return Err(damaged("a variable is not an array"));
        }
        if let Some(compressed_len) = self.stored.compressed_len {
            check_unpacked_len(tag.len, compressed_len)?;
        }
        if tag.len == 0 {
            return Ok(tag.end());
        }
        let flags = self.words()?.first().copied().unwrap_or(0);
        let (class, complex) = (flags & 0xff, flags & COMPLEX != 0);
        let shape: Vec<_> =
            if class == MX_OPAQUE { Vec::new() } else { self.words()? }.iter().map(|&len| len as usize).collect();
        if shape.len() > MAX_AXES {
            return Err(damaged("an array has too many axes"));
        }
        let own_name = text(&self.metadata()?);
        let name = field.unwrap_or(own_name);
        let variable = match class {
            // MATLAB keeps the insides of objects in a matrix without a name.
            _ if name.is_empty() => return Ok(tag.end()),
            MX_STRUCT if shape.iter().all(|&len| len == 1) && depth < MAX_DEPTH => {
                return self.fields(&name, depth).map(|()| tag.end());
            }
            MX_DOUBLE..=MX_UINT64 if element_count(&shape)? as u64 > tag.len => {
                return Err(damaged(&format!("{name} claims the shape {shape:?}, but has {} bytes", tag.len)));
            }
            MX_DOUBLE..=MX_UINT64 => {
                let (stored, position) = (self.stored.clone(), self.position);
                Variable::numeric(name, shape.clone(), complex, move || stored.load(position, shape, complex))
            }
            MX_CELL => Variable::of_class(name, "cell"),
            MX_STRUCT => Variable::of_class(name, "struct"),
            MX_CHAR => Variable::of_class(name, "char"),
            MX_SPARSE => Variable::of_class(name, "sparse"),
            _ => Variable::of_class(name, "object"),
        };
        add(self.variables, variable).map(|()| tag.end())
    }

    fn fields(&mut self, parent: &str, depth: usize) -> io::Result<()> {
        let name_len = self.words()?.first().map_or(1, |&len| len.max(1) as usize);
        let mut next = None;
        for name in self.metadata()?.chunks(name_len) {
            self.skip_to(next.unwrap_or(self.position))?;
            next = Some(self.matrix(Some(format!("{parent}.{}", text(name))), depth + 1)?);
        }
        Ok(())
    }

    fn tag(&mut self) -> io::Result<Tag> {
        let tag = Tag::read(&mut self.reader, self.position, self.stored.endian)?;
        self.position = tag.start;
        Ok(tag)
    }

    fn metadata(&mut self) -> io::Result<Vec<u8>> {
        let tag = self.tag()?;
        if tag.len > MAX_METADATA {
            return Err(damaged("an array's header is too long"));
        }
        let mut data = vec![0; tag.len as usize];
        self.reader.read_exact(&mut data)?;
        self.position += tag.len;
        self.skip_to(tag.end()).map(|()| data)
    }

    fn words(&mut self) -> io::Result<Vec<u32>> {
        Ok(self.metadata()?.chunks_exact(4).map(|word| self.stored.endian.u32(word)).collect())
    }

    fn skip_to(&mut self, position: u64) -> io::Result<()> {
        let len = position.checked_sub(self.position).ok_or_else(|| damaged("an element overruns its length"))?;
        io::copy(&mut self.reader.by_ref().take(len), &mut io::sink())?;
        self.position = position;
        Ok(())
    }
}

/// A name, which may be padded with NULs.
fn text(bytes: &[u8]) -> String {
    const LONGEST: usize = 2048;
    let len = bytes.iter().take(LONGEST).take_while(|&&byte| byte != 0).count();
    String::from_utf8_lossy(&bytes[..len]).into_owned()
}
