//! From text to rows of cells, finding the delimiter on the way.

use super::cell::{Cell, is_missing, is_number_like};

/// In order of preference. A space stands for any run of white space.
const DELIMITERS: [char; 5] = [';', '\t', ',', '|', ' '];
/// How many lines, from the end, vote on the delimiter.
const VOTERS: usize = 64;
/// How many of a line's comment marks are tried. Each try can scan the line.
const MAX_MARKS: usize = 64;

pub struct Row<'a> {
    /// Counted from 1.
    pub line: usize,
    pub cells: Vec<&'a str>,
}

/// The rows that hold anything, and whether only white space parts their cells.
pub fn split(text: &str) -> (Vec<Row<'_>>, bool) {
    let lines = || text.lines().map(|line| if line.starts_with("```") { "" } else { without_comment(line) });
    let voters: Vec<_> =
        lines().rev().filter(|line| line.contains(|c: char| c.is_ascii_digit())).take(VOTERS).collect();
    let votes = |&delimiter: &char| {
        let using = voters.iter().filter(|line| delimiter == ' ' || line.contains(delimiter));
        // The second count settles it when every line has a fault, so that the message points at the fault.
        (using.clone().filter(|line| is_numeric(&cells(line, delimiter))).count(), using.count() > 0)
    };
    let delimiter = DELIMITERS.into_iter().rev().max_by_key(votes).unwrap_or(' ');
    let rows = (1..).zip(lines()).map(|(line, text)| Row { line, cells: cells(text, delimiter) });
    (rows.filter(|row| !row.cells.is_empty()).collect(), delimiter == ' ')
}

/// Whether the cells are numbers, perhaps after a label.
fn is_numeric(cells: &[&str]) -> bool {
    let mut filled = cells.iter().filter(|cell| !cell.is_empty()).peekable();
    filled.next_if(|first| !is_number_like(first));
    filled.peek().is_some() && filled.all(|cell| Cell::parse(cell).is_some())
}

fn without_comment(line: &str) -> &str {
    let begins_comment = |&at: &usize| {
        let (before, rest) = line.split_at(at);
        let word = rest.split([',', ';', '\t', ' ', '"']).next().unwrap_or_default();
        let apart = before.trim_start_matches('"').is_empty() || before.ends_with(char::is_whitespace);
        apart && (rest.starts_with(['#', '%']) || rest.starts_with("//")) && !is_missing(word)
    };
    let marks = line.match_indices(['#', '%', '/']).map(|(at, _)| at);
    &line[..marks.take(MAX_MARKS).find(begins_comment).unwrap_or(line.len())]
}

/// Trimmed and unquoted, without the empty ones at the end. Quotes and brackets hold a cell together.
fn cells(line: &str, delimiter: char) -> Vec<&str> {
    // As a MATLAB row ends.
    let line = line.trim_end().trim_end_matches(';');
    let (mut cells, mut start, mut quoted, mut bracketed) = (Vec::new(), 0, false, false);
    for (at, c) in line.char_indices() {
        match c {
            '"' => quoted = !quoted,
            '(' | ')' => bracketed = c == '(',
            _ if quoted || bracketed => {}
            _ if c == delimiter || (delimiter == ' ' && c.is_whitespace()) => {
                let follows = &line[at + c.len_utf8()..];
                if delimiter != ' ' || !splits_a_sum(&line[start..at], follows) {
                    cells.push(&line[start..at]);
                    start = at + c.len_utf8();
                }
            }
            _ => {}
        }
    }
    cells.push(&line[start..]);
    cells.iter_mut().for_each(|cell| *cell = cell.trim().trim_matches(['"', '\'']).trim());
    cells.retain(|cell| delimiter != ' ' || !cell.is_empty());
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

/// Whether a space between these texts is no place to cut: inside `1 + 2i`, or before the last of a run.
fn splits_a_sum(before: &str, after: &str) -> bool {
    let mut ahead = after.chars();
    match ahead.next() {
        Some(c) if c.is_whitespace() => true,
        Some('+' | '-') if ahead.next().is_some_and(char::is_whitespace) => true,
        _ => before.trim_end().ends_with(['+', '-']),
    }
}
