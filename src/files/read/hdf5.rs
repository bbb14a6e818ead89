//! HDF5, as MATLAB's `-v7.3` and h5py write it.

use std::fmt::Display;
use std::io;

use hdf5_pure::{Dataset, Datatype, DatatypeByteOrder, File, FloatingPointLayout, Group, ReadSeekSource};

use super::{MAX_DEPTH, MAX_VARIABLES, Variable, add, check_unpacked_len};
use crate::files::array::{Order, Part};
use crate::files::bytes::Bytes;
use crate::files::number::{Endian, Number, Scalar};
use crate::files::{Array, Convention, element_count, invalid};

pub const OCTAVE: &str = "this is one of Octave's own formats; save it again with save('-v7', FILE, NAME)";
/// A dataset is read into memory whole.
const MAX_BYTES: u64 = 2 << 30;
const NUMERIC_CLASSES: [&str; 11] =
    ["double", "single", "logical", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"];

pub fn list(bytes: &Bytes, convention: Convention) -> io::Result<Vec<Variable>> {
    let file = File::from_source(ReadSeekSource::new(bytes.reader_at(0)).map_err(damaged)?).map_err(damaged)?;
    let mut lister = Lister { convention, file_len: bytes.len(), groups: 0, variables: Vec::new() };
    lister.group(&file.root(), "", 0)?;
    Ok(lister.variables)
}

fn damaged(error: impl Display) -> io::Error {
    invalid(format_args!("the HDF5 data is damaged, cut short or of a kind that is not read ({error})"))
}

struct Lister {
    convention: Convention,
    file_len: u64,
    /// Counted because groups can contain each other.
    groups: usize,
    variables: Vec<Variable>,
}

impl Lister {
    fn group(&mut self, group: &Group, prefix: &str, depth: usize) -> io::Result<()> {
        for name in group.datasets().map_err(damaged)? {
            let variable = self.dataset(group.dataset(&name).map_err(damaged)?, format!("{prefix}{name}"))?;
            add(&mut self.variables, variable)?;
        }
        // MATLAB keeps the contents of cells and objects in groups such as "#refs#".
        for name in group.groups().map_err(damaged)?.iter().filter(|name| !name.starts_with('#')) {
            let (child, name) = (group.group(name).map_err(damaged)?, format!("{prefix}{name}"));
            let attributes = child.attrs().map_err(damaged)?;
            self.groups += 1;
            if attributes.contains_key("OCTAVE_NEW_FORMAT") {
                return Err(invalid(OCTAVE));
            } else if self.groups > MAX_VARIABLES {
                return Err(invalid(format_args!("it holds more than the limit of {MAX_VARIABLES} groups")));
            } else if attributes.contains_key("MATLAB_sparse") {
                add(&mut self.variables, Variable::of_class(name, "sparse"))?;
            } else if depth < MAX_DEPTH {
                let separator = if self.convention == Convention::Matlab { '.' } else { '/' };
                self.group(&child, &format!("{name}{separator}"), depth + 1)?;
            }
        }
        Ok(())
    }

    fn dataset(&self, dataset: Dataset, name: String) -> io::Result<Variable> {
        let attributes = dataset.attrs().map_err(damaged)?;
        let class = attributes.get("MATLAB_class").and_then(|class| class.as_str());
        if let Some(class) = class.filter(|class| !NUMERIC_CLASSES.contains(class)) {
            return Ok(Variable::of_class(name, class));
        }
        let Some(parts) = parts(&dataset.datatype().map_err(damaged)?) else {
            return Ok(Variable::other(name, "not an array of real or complex numbers"));
        };
        let shape = dataset.shape().map_err(damaged)?;
        let mut shape: Vec<_> = shape.into_iter().map(|len| usize::try_from(len).unwrap_or(usize::MAX)).collect();
        if attributes.contains_key("MATLAB_empty") {
            // Its data is its shape.
            shape = vec![0, 0];
        }
        let Self { convention, file_len, .. } = *self;
        let order = if convention == Convention::Matlab { Order::ColumnMajor } else { Order::RowMajor };
        if order == Order::ColumnMajor {
            shape.reverse();
        }
        Ok(Variable::numeric(name, shape.clone(), parts.1.is_some(), move || {
            let len = (element_count(&shape)? as u64).saturating_mul(parts.0.step);
            if len > MAX_BYTES {
                let limit = MAX_BYTES >> 30;
                return Err(invalid(format_args!(
                    "the array has {len} bytes, past the limit of {limit} GiB; save it as .npy"
                )));
            }
            check_unpacked_len(len, file_len)?;
            Array::new(dataset.read_raw().map_err(damaged)?.into(), shape, order, parts, convention)
        }))
    }
}

fn parts(datatype: &Datatype) -> Option<(Part, Option<Part>)> {
    let Datatype::Compound { size, members, .. } = datatype else {
        return Some((Part::packed(number(datatype)?, 0), None));
    };
    let part = |names: [&str; 3]| {
        let member = members.iter().find(|member| names.contains(&member.name.as_str()))?;
        Some(Part { number: number(&member.datatype)?, start: member.byte_offset, step: (*size).into() })
    };
    Some((part(["real", "re", "r"])?, Some(part(["imag", "im", "i"])?)))
}

fn number(datatype: &Datatype) -> Option<Number> {
    let (kind, size, byte_order) = match datatype {
        Datatype::FixedPoint { size, byte_order, layout, .. }
            if u64::from(layout.bit_precision) == 8 * u64::from(*size) =>
        {
            (if layout.signed { 'i' } else { 'u' }, size, byte_order)
        }
        // The mantissa tells IEEE 754's types from others of their size, such as bfloat16.
        Datatype::FloatingPoint {
            size,
            byte_order,
            layout: FloatingPointLayout { mantissa_size: 10 | 23 | 52, .. },
            ..
        } => ('f', size, byte_order),
        _ => return None,
    };
    let endian = match byte_order {
        DatatypeByteOrder::LittleEndian => Endian::Little,
        DatatypeByteOrder::BigEndian => Endian::Big,
        _ => return None,
    };
    Some(Number { scalar: Scalar::from_kind(kind, *size as usize)?, endian })
}
