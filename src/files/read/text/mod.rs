//! A table of numbers in text, as programs, spreadsheets and people write it.
//!
//! Only words above the table and beside it are dropped freely. Anything that could be data is kept,
//! refused or named in a doubt.

mod cell;
mod encoding;
mod margins;
mod parts;
mod rows;

use std::io;

use super::Variable;
use crate::files::array::{Order, Part};
use crate::files::bytes::Bytes;
use crate::files::number::{Endian, Number, Scalar};
use crate::files::{Array, Convention, invalid};
use cell::{Cell, is_missing, is_number_like};
use rows::Row;

const MAX_BYTES: usize = 64 << 20;

pub fn variable(bytes: &Bytes) -> io::Result<Variable> {
    let decode = |len| {
        encoding::decode(&bytes.head(len)?).map_err(|(line, control)| {
            invalid(format_args!(
                "this is not .npy, .npz, .mat or HDF5, nor text, as line {line} holds the control character {control:?}. \
                 For a dump of samples, pass --raw and --shape, and for sounding reports --raw fapi-srs"
            ))
        })
    };
    if bytes.len() > MAX_BYTES as u64 {
        decode(4096)?;
        return Err(invalid(format_args!("a text file can have up to {} MiB; save it as .npy", MAX_BYTES >> 20)));
    }
    let text = decode(MAX_BYTES)?;
    let mut table = Table::find(&text)?;
    table.drop_margins();
    let array = table.parse()?;
    Ok(Variable { doubts: table.doubts, ..Variable::loaded(String::new(), array) })
}

struct Table<'a> {
    /// The last line of words above the rows, if any.
    header: Vec<&'a str>,
    rows: Vec<Row<'a>>,
    /// The columns that hold data.
    columns: Vec<usize>,
    spaced: bool,
    doubts: Vec<String>,
}

impl<'a> Table<'a> {
    fn find(text: &'a str) -> io::Result<Self> {
        let (mut rows, spaced) = rows::split(text);
        let mut doubts = margins::drop_summary_rows(&mut rows);
        let last = rows.iter().rfind(|row| row.cells.iter().any(|cell| Cell::parse(cell).is_some()));
        let outline = last.map(|row| Outline::of(&row.cells));
        let first = outline.and_then(|last| rows.iter().position(|row| resembles_data(&row.cells, last, spaced)));
        let first =
            first.ok_or_else(|| invalid("no row of numbers was found; write one row to a line, without brackets"))?;
        let suspect = suspect_title(&rows[..first], rows[first].cells.len(), spaced);
        doubts.extend(suspect.map(|row| format!("line {} is taken for a title, and is skipped", row.line)));
        let header = rows.drain(..first).next_back().map_or(Vec::new(), |row| row.cells);
        let columns = (0..rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)).collect();
        Ok(Self { header, rows, columns, spaced, doubts })
    }

    fn parse(&mut self) -> io::Result<Array> {
        let pairing = self.pair_columns();
        let first = &self.rows[0];
        if let Some(row) = self.rows.iter().find(|row| row.cells.len() != first.cells.len()) {
            let [(a, a_len), (b, b_len)] = [first, row].map(|row| (row.line, row.cells.len()));
            return Err(invalid(format_args!(
                "line {b} ends at column {b_len}, but line {a} at column {a_len}; start a line with # to skip it"
            )));
        }
        let (mut values, mut complex, mut split_sums) = (Vec::new(), false, self.spaced);
        let (mut comma, mut point, mut may_be_thousands) = (None, None, true);
        for row in &self.rows {
            for (position, &column) in self.columns.iter().enumerate() {
                let text = cell_at(&row.cells, column);
                let cell = Cell::parse(text).ok_or_else(|| not_a_number(row.line, column, text))?;
                if cell.decimal_comma {
                    comma.get_or_insert((row.line, text));
                    may_be_thousands &= has_thousands_comma(text);
                }
                if text.contains('.') {
                    point.get_or_insert((row.line, text));
                }
                complex |= cell.has_imaginary;
                split_sums &= if position % 2 == 0 {
                    !cell.has_imaginary
                } else {
                    !cell.has_real && text.starts_with(['+', '-'])
                };
                values.push(cell.value);
            }
        }
        match (comma, point) {
            (Some((a, comma)), Some((b, point))) => {
                return Err(invalid(format_args!(
                    "line {a} has {comma:?} and line {b} has {point:?}; use one decimal mark and no thousands separators"
                )));
            }
            (Some((line, text)), None) if may_be_thousands || self.columns.len() == 1 => {
                self.doubts.push(format!("the comma in {text:?} on line {line} is read as a decimal mark"));
            }
            _ => {}
        }
        let mut width = self.columns.len();
        if split_sums && width.is_multiple_of(2) {
            self.doubts.push("each pair such as \"1 -2i\" is read as one number; use commas to part them".into());
            (values, width) = (values.chunks(2).map(|pair| pair[0] + pair[1]).collect(), width / 2);
        }
        let (real, imaginary) = Part::interleaved(Number { scalar: Scalar::F64, endian: Endian::NATIVE }, 0, true);
        let (bytes, parts) = (bytemuck::cast_slice(&values).to_vec().into(), (real, imaginary.filter(|_| complex)));
        let convention = Convention::Table { pairing, block_rows: self.block_rows() };
        Array::new(bytes, vec![self.rows.len(), width], Order::RowMajor, parts, convention)
    }

    /// The rows in each block, if empty rows or comments part the table into equal ones.
    fn block_rows(&self) -> Option<usize> {
        let mut blocks = self.rows.chunk_by(|above, below| above.line + 1 == below.line).map(<[_]>::len);
        // Blocks of one row are double spacing.
        blocks.next().filter(|&first| 1 < first && first < self.rows.len() && blocks.all(|len| len == first))
    }
}

#[derive(Clone, Copy)]
struct Outline {
    width: usize,
    labelled: bool,
}

impl Outline {
    fn of(cells: &[&str]) -> Self {
        let labelled = cells.iter().find(|cell| !cell.is_empty()).is_some_and(|cell| !is_number_like(cell));
        Self { width: cells.len(), labelled }
    }
}

/// Whether a line at the top is the first row, perhaps with a fault, rather than a title or a header.
fn resembles_data(cells: &[&str], last_row: Outline, spaced: bool) -> bool {
    let filled = || cells.iter().filter(|cell| !cell.is_empty());
    let numbers = filled().filter(|cell| Cell::parse(cell).is_some()).count();
    let mostly_numbers = 2 * numbers > filled().count();
    let labelled_alike = Outline::of(cells).labelled == last_row.labelled;
    let values = || filled().skip(1);
    let lacks_values = values().any(|cell| is_missing(cell)) && values().all(|cell| is_number_like(cell));
    if cells.len() == last_row.width {
        (numbers > 0 && (labelled_alike || !spaced))
            || mostly_numbers
            || lacks_values
            || filled().all(|cell| is_number_like(cell))
    } else {
        labelled_alike && mostly_numbers
    }
}

/// A line above the table that may be a faulty row: it holds a number, or it follows the header.
fn suspect_title<'r, 'a>(above: &'r [Row<'a>], width: usize, spaced: bool) -> Option<&'r Row<'a>> {
    let with_number = above.iter().find(|row| row.cells.iter().any(|cell| Cell::parse(cell).is_some()));
    let mut from_header = above.iter().skip_while(|row| spaced || row.cells.len() != width);
    with_number.or_else(|| from_header.nth(1).filter(|_| width > 1))
}

fn cell_at<'a>(cells: &[&'a str], column: usize) -> &'a str {
    cells.get(column).copied().unwrap_or_default()
}

fn has_thousands_comma(text: &str) -> bool {
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit()).then_some(text.len());
    text.trim_start_matches('-').split_once(',').is_some_and(|(high, low)| {
        !high.starts_with('0') && matches!((digits(high), digits(low)), (Some(1..=3), Some(3)))
    })
}

fn not_a_number(line: usize, column: usize, text: &str) -> io::Error {
    let (column, text) = (column + 1, String::from_iter(text.chars().take(60)));
    if text.is_empty() {
        invalid(format_args!("line {line}, column {column} is empty"))
    } else {
        invalid(format_args!("line {line}, column {column}: {text:?} is not a number"))
    }
}
