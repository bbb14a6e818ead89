//! MATLAB's level 5 format, uncompressed, as `save -v6` writes it.

use std::io::{self, Write};

use super::{Element, Field};
use crate::files::invalid;

/// MATLAB's limit for one variable, less room for its header.
const MAX_BYTES: u64 = (1 << 31) - 1024;

const MI_INT8: u32 = 1;
const MI_UINT8: u32 = 2;
const MI_INT32: u32 = 5;
const MI_UINT32: u32 = 6;
const MI_SINGLE: u32 = 7;
const MI_MATRIX: u32 = 14;
const MX_SINGLE: u32 = 7;
const MX_UINT8: u32 = 9;
const MX_INT32: u32 = 12;
const MX_UINT32: u32 = 13;
const LOGICAL: u32 = 0x200;
const COMPLEX: u32 = 0x800;

/// Room for a field's bytes, if the format can hold it.
pub fn buffer(field: &Field) -> io::Result<Vec<u8>> {
    let len = field.byte_len()?;
    if len > MAX_BYTES {
        return Err(invalid(format_args!(
            "{} would take {len} bytes, and a .mat file holds 2 GiB per array; write .npy or .npz instead",
            field.name
        )));
    }
    Ok(Vec::with_capacity(len as usize))
}

pub fn write(file: &mut impl Write, fields: &[Field], buffers: &[Vec<u8>]) -> io::Result<()> {
    write!(file, "{:116}\0\0\0\0\0\0\0\0", "MATLAB 5.0 MAT-file, written by rsma")?;
    file.write_all(bytemuck::cast_slice(&[0x0100, u16::from_be_bytes(*b"MI")]))?;
    fields.iter().zip(buffers).try_for_each(|(field, bytes)| write_matrix(file, field, bytes))
}

fn write_matrix(file: &mut impl Write, field: &Field, bytes: &[u8]) -> io::Result<()> {
    let (flags, data_type) = match field.element {
        Element::Complex32 => (MX_SINGLE | COMPLEX, MI_SINGLE),
        Element::F32 => (MX_SINGLE, MI_SINGLE),
        Element::U32 => (MX_UINT32, MI_UINT32),
        Element::I32 => (MX_INT32, MI_INT32),
        Element::Bool => (MX_UINT8 | LOGICAL, MI_UINT8),
    };
    let mut shape: Vec<_> = field.shape.iter().map(|&len| len as u32).collect();
    shape.resize(shape.len().max(2), 1);
    let mut head = Vec::new();
    write_element(&mut head, MI_UINT32, bytemuck::cast_slice(&[flags, 0]))?;
    write_element(&mut head, MI_INT32, bytemuck::cast_slice(&shape))?;
    write_element(&mut head, MI_INT8, field.name.as_bytes())?;

    let parts = if field.element == Element::Complex32 { 2 } else { 1 };
    let part_len = 8 + (bytes.len() / parts).next_multiple_of(8);
    file.write_all(bytemuck::cast_slice(&[MI_MATRIX, (head.len() + parts * part_len) as u32]))?;
    file.write_all(&head)?;
    for part in 0..parts {
        let mut plane = Vec::with_capacity(bytes.len() / parts);
        match field.element {
            Element::Bool => push_column_major(&mut plane, bytes.as_chunks::<1>().0, &field.shape, 1),
            _ => push_column_major(&mut plane, &bytes.as_chunks::<4>().0[part..], &field.shape, parts),
        }
        write_element(file, data_type, &plane)?;
    }
    Ok(())
}

/// Appends a row-major array, whose last axis has this stride, with its first axis varying fastest.
fn push_column_major<const N: usize>(plane: &mut Vec<u8>, words: &[[u8; N]], shape: &[usize], stride: usize) {
    match *shape {
        [] => plane.extend(words[0]),
        [len] => words.iter().step_by(stride).take(len).for_each(|word| plane.extend_from_slice(word)),
        [ref rest @ .., len] => {
            (0..len).for_each(|index| push_column_major(plane, &words[index * stride..], rest, stride * len));
        }
    }
}

fn write_element(file: &mut impl Write, data_type: u32, data: &[u8]) -> io::Result<()> {
    file.write_all(bytemuck::cast_slice(&[data_type, data.len() as u32]))?;
    file.write_all(data)?;
    file.write_all(&[0; 8][..data.len().next_multiple_of(8) - data.len()])
}
