//! Tells a table's data from the labels, row numbers and remarks around it.

use super::cell::{Cell, is_number_like};
use super::rows::Row;
use super::{Table, cell_at};

/// What the heading of a column of labels is made of.
const INDEX_WORDS: &str =
    "user users ue k rnti id index idx row no number name instance sample slot subband subcarrier antenna";
/// What a spreadsheet's user calls a row or a column that sums the others up.
const SUMMARY_WORDS: &str =
    "total totals subtotal sum mean average avg median std stdev summe gesamt mittelwert somme moyenne";

/// Drops last rows with a label such as "Total", and returns a doubt for each.
pub(super) fn drop_summary_rows(rows: &mut Vec<Row<'_>>) -> Vec<String> {
    let mut doubts = Vec::new();
    while let [.., above, last] = &rows[..]
        && let Some(label) = last.cells.iter().find(|cell| !cell.is_empty()).filter(|label| is_summary(label))
        && above.cells.iter().any(|cell| Cell::parse(cell).is_some())
    {
        doubts.push(format!("line {}, {label:?}, is taken to sum up the rows above, and is skipped", last.line));
        rows.pop();
    }
    doubts
}

impl<'a> Table<'a> {
    pub(super) fn drop_margins(&mut self) {
        self.drop_empty_columns();
        self.drop_numbered_header();
        let numbered = self.drop_headed_labels();
        self.drop_first_labels(numbered);
        self.drop_remarks();
        self.drop_summary_columns();
        self.doubt_real_edges();
    }

    fn drop_empty_columns(&mut self) {
        let mut filled = vec![false; self.columns.len()];
        for row in &self.rows {
            filled.iter_mut().zip(&row.cells).for_each(|(filled, cell)| *filled |= !cell.is_empty());
        }
        // At the end of the rows it may be room for remarks.
        if let Some(heading) = self.header.get(filled.len()..).and_then(<[_]>::last).filter(|_| !self.spaced) {
            self.doubts.push(format!("the column {heading:?} is empty, and is skipped"));
        }
        // Elsewhere, a column with a heading and no values is missing data, not a margin.
        self.columns.retain(|&column| filled[column] || (column > 0 && !cell_at(&self.header, column).is_empty()));
    }

    /// A first row such as `0,1,2,3`, which pandas writes, or `user,1,2,3`.
    fn drop_numbered_header(&mut self) {
        let ([first, second, ..], Some(&corner)) = (&self.rows[..], self.columns.first()) else { return };
        let corner_text = cell_at(&first.cells, corner);
        let has_corner = is_index_heading(corner_text);
        let columns = &self.columns[usize::from(has_corner)..];
        let Some(origin) = counts_up(columns.iter().map(|&column| cell_at(&first.cells, column))) else { return };
        let line = first.line;
        if !has_corner {
            if !self.header.is_empty() || columns.len() < 2 {
                return;
            }
            let below = || columns.iter().map(|&column| cell_at(&second.cells, column));
            // Data can well begin 1, 2.
            if !(below().all(is_complex) && origin + 2 <= columns.len()) {
                if !below().all(|cell| cell.parse::<i64>().is_ok()) {
                    self.doubts.push(format!("line {line} is read as data; remove it if it numbers the columns"));
                }
                return;
            }
            self.doubts.push(format!("line {line} is taken to number the columns, and is skipped"));
        }
        self.header = self.rows.remove(0).cells;
    }

    /// Columns of names or whole numbers under a heading such as "user" or "slot", wherever they are.
    fn drop_headed_labels(&mut self) -> bool {
        let is_headed = |&column: &usize| !cell_at(&self.header, column).is_empty();
        // Otherwise the header may be a title, whose words belong to no column.
        if !self.columns.iter().skip(1).all(is_headed) || (self.spaced && self.header.len() != self.columns.len()) {
            return false;
        }
        // A table of floats has its whole numbers as "1.0" or "1.00e+00".
        let is_whole = |cell: &str| cell.parse::<f64>().is_ok_and(|number| number >= 0.0 && number.fract() == 0.0);
        let is_label = |cell: &str| is_whole(cell) || (!cell.is_empty() && Cell::parse(cell).is_none());
        let (labels, data): (Vec<_>, Vec<_>) = self
            .columns
            .iter()
            .partition(|&&column| is_index_heading(cell_at(&self.header, column)) && self.column(column).all(is_label));
        if labels.is_empty() || data.is_empty() {
            return false;
        }
        for column in labels {
            // Numbers out of sequence may be meant to sort or group the rows.
            if counts_up(self.column(column)).is_none() && self.column(column).any(is_number_like) {
                let column = column + 1;
                self.doubts.push(format!("column {column} is skipped as labels, and the rows keep their order"));
            }
        }
        self.columns = data;
        true
    }

    /// A first column of names or of row numbers, unless the rows are `numbered` already.
    fn drop_first_labels(&mut self, numbered: bool) {
        let [first, second, ..] = self.columns[..] else { return };
        if self.column(first).all(|cell| !cell.is_empty() && !is_number_like(cell)) {
            self.columns.remove(0);
            // Spaces cut "User 1" in two.
            if self.spaced && self.columns.len() > 1 && counts_up(self.column(second)).is_some() {
                self.doubts.push("the second column is taken to number the rows, and is skipped".into());
                self.columns.remove(0);
            }
        } else if !numbered && counts_up(self.column(first)).is_some() {
            // Between spaces, an empty heading shows only as a header that is one short.
            let unheaded = self.spaced && self.header.len() + 1 == self.columns.len();
            if self.header.len() > second && is_index_heading(self.header[first]) {
                self.columns.remove(0);
            } else if self.rows.len() > 2 && (unheaded || self.column(second).all(is_complex)) {
                self.doubts.push("the first column is taken to number the rows, and is skipped".into());
                self.columns.remove(0);
            } else if self.rows.len() > 2 {
                self.doubts.push("the first column is read as data; remove it if it numbers the rows".into());
            }
        }
    }

    /// A last column that has a heading and holds only words.
    fn drop_remarks(&mut self) {
        let [_, .., last] = self.columns[..] else { return };
        let heading = cell_at(&self.header, last);
        if !heading.is_empty() && !self.column(last).all(str::is_empty) && !self.column(last).any(is_number_like) {
            self.doubts.push(format!("the column {heading:?} holds no numbers, and is skipped"));
            self.columns.pop();
            self.rows.iter_mut().for_each(|row| row.cells.truncate(last));
        }
    }

    /// Last columns with a heading such as "Total".
    fn drop_summary_columns(&mut self) {
        while let [_, .., last] = self.columns[..]
            && self.header.len() == self.rows[0].cells.len()
            && is_summary(cell_at(&self.header, last))
        {
            self.doubts
                .push(format!("the column {:?} is taken to sum up the others, and is skipped", self.header[last]));
            self.columns.pop();
        }
    }

    /// Times, positions and the like often stand beside the channels, under any heading or none.
    fn doubt_real_edges(&mut self) {
        let [first, _, .., last] = self.columns[..] else { return };
        let is_real = |column| !self.column(column).any(is_complex);
        let Some(edge) = [first, last].into_iter().find(|&column| self.rows.len() > 1 && is_real(column)) else {
            return;
        };
        let others = Vec::from_iter(self.columns.iter().filter(|&&column| !is_real(column)));
        if others.len() > 1 && others.into_iter().all(|&column| self.column(column).all(is_complex)) {
            let edge = edge + 1;
            self.doubts
                .push(format!("column {edge} is real among complex ones, and is read as data; remove it if it is not"));
        }
    }

    fn column(&self, column: usize) -> impl Iterator<Item = &'a str> {
        self.rows.iter().map(move |row| cell_at(&row.cells, column))
    }
}

fn is_complex(text: &str) -> bool {
    Cell::parse(text).is_some_and(|cell| cell.has_imaginary)
}

fn is_summary(label: &str) -> bool {
    let label = label.trim_end_matches([':', '.', ' ']).to_lowercase();
    SUMMARY_WORDS.split(' ').any(|word| word == label.trim_start_matches("grand "))
}

/// As "User ID" is, but not "User 1". pandas calls a column without a heading "Unnamed: 0".
fn is_index_heading(text: &str) -> bool {
    let mut words = text.split([' ', '_', '.', '#', '\n']).filter(|word| !word.is_empty());
    text == "Unnamed: 0" || words.all(|word| INDEX_WORDS.split(' ').any(|known| known.eq_ignore_ascii_case(word)))
}

/// The first of cells that run 0, 1, 2... or 1, 2, 3...
fn counts_up<'a>(mut cells: impl Iterator<Item = &'a str>) -> Option<usize> {
    let origin = cells.next()?.parse().ok().filter(|&origin| origin <= 1)?;
    (origin + 1..).zip(cells).all(|(count, cell)| cell.parse() == Ok(count)).then_some(origin)
}
