//! NumPy's .npy header and .npz archive.

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::mem::ManuallyDrop;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::{Element, Field};
use crate::files::number::Endian;

pub fn header(field: &Field) -> Vec<u8> {
    const PREFIX: usize = 10;
    let endian = match Endian::NATIVE {
        _ if field.element.size() == 1 => '|',
        Endian::Big => '>',
        Endian::Little => '<',
    };
    let kind = match field.element {
        Element::Complex32 => "c8",
        Element::F32 => "f4",
        Element::U32 => "u4",
        Element::I32 => "i4",
        Element::Bool => "b1",
    };
    let shape: String = field.shape.iter().map(|len| format!("{len}, ")).collect();
    let text = format!("{{'descr': '{endian}{kind}', 'fortran_order': False, 'shape': ({}), }}", shape.trim_end());
    // The format asks for data that is aligned to 64 bytes.
    let width = (PREFIX + text.len() + 1).next_multiple_of(64) - PREFIX - 1;
    let text = format!("{text:width$}\n");
    [b"\x93NUMPY\x01\x00", &(text.len() as u16).to_le_bytes()[..], text.as_bytes()].concat()
}

/// `members` hold the fields' data. It is not compressed, since it is as good as random.
pub fn write_archive(file: impl Write, fields: &[Field], members: Vec<BufWriter<File>>) -> io::Result<()> {
    // Dropped after a failed write, the archive would try again and print a complaint of its own.
    let mut archive = ManuallyDrop::new(ZipWriter::new_stream(file));
    for (field, member) in fields.iter().zip(members) {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .large_file(field.byte_len()? >= 1 << 31);
        archive.start_file(format!("{}.npy", field.name), options)?;
        archive.write_all(&header(field))?;
        let mut member = member.into_inner()?;
        member.rewind()?;
        io::copy(&mut member, &mut *archive)?;
    }
    archive.flush()?;
    ManuallyDrop::into_inner(archive).finish()?;
    Ok(())
}
