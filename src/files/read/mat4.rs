//! MATLAB's level 4 format: a row of matrices, each behind five integers and a name.

use std::io;

use super::{Variable, add};
use crate::files::array::{Order, Part};
use crate::files::bytes::Bytes;
use crate::files::number::{Endian, Number, Scalar};
use crate::files::{Array, Convention, element_count, invalid};

const HEADER_LEN: usize = 20;

struct Header {
    number: Number,
    /// Set for text and sparse matrices.
    class: Option<&'static str>,
    shape: Vec<usize>,
    complex: bool,
    name_len: usize,
}

impl Header {
    fn parse(bytes: &[u8], endian: Endian) -> Option<Self> {
        let bytes = bytes.get(..HEADER_LEN)?;
        let [kind, rows, columns, complex, name_len] = [0, 4, 8, 12, 16].map(|at| endian.u32(&bytes[at..]) as usize);
        // The decimal digits of `kind` give the byte order, a zero, the type of number and the class.
        let kind = kind.checked_sub(if endian == Endian::Big { 1000 } else { 0 })?;
        let scalar = *[Scalar::F64, Scalar::F32, Scalar::I32, Scalar::I16, Scalar::U16, Scalar::U8].get(kind / 10)?;
        let class = *[None, Some("char"), Some("sparse")].get(kind % 10)?;
        let (number, shape) = (Number { scalar, endian }, vec![rows, columns]);
        (complex <= 1 && (2..=256).contains(&name_len)).then_some(Self {
            number,
            class,
            shape,
            complex: complex == 1,
            name_len,
        })
    }
}

/// The format has no mark, but little else has a valid header followed by a name.
pub fn recognise(head: &[u8]) -> Option<Endian> {
    [Endian::Little, Endian::Big].into_iter().find(|&endian| {
        let name = Header::parse(head, endian).and_then(|header| head[HEADER_LEN..].get(..header.name_len));
        matches!(name, Some([first, .., 0]) if first.is_ascii_alphabetic())
    })
}

pub fn list(bytes: &Bytes, endian: Endian) -> io::Result<Vec<Variable>> {
    let (mut variables, mut window, mut offset) = (Vec::new(), bytes.window(), 0);
    while offset < bytes.len() {
        let header = Header::parse(window.get(offset, HEADER_LEN)?, endian)
            .ok_or_else(|| invalid(format_args!("the MATLAB v4 header at byte {offset} is damaged")))?;
        let name = String::from_utf8_lossy(window.get(offset + HEADER_LEN as u64, header.name_len - 1)?).into_owned();
        let start = offset + (HEADER_LEN + header.name_len) as u64;
        let part_len = element_count(&header.shape)? as u64 * header.number.scalar.size();
        offset = start + if header.complex { 2 * part_len } else { part_len };

        let part = |start| Part::packed(header.number, start);
        let parts = (part(start), header.complex.then(|| part(start + part_len)));
        let array = Array::new(bytes.clone(), header.shape, Order::ColumnMajor, parts, Convention::Matlab)?;
        let variable = match header.class {
            Some(class) => Variable::of_class(name, class),
            None => Variable::loaded(name, array),
        };
        add(&mut variables, variable)?;
    }
    Ok(variables)
}
