//! From text to rows of cells, finding the delimiter on the way.

use std::ops::Range;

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
    let lines = lines(text);
    let has_digit = |line: &&str| line.contains(|c: char| c.is_ascii_digit());
    let voters: Vec<_> = lines.iter().rev().map(|&(_, line)| line).filter(has_digit).take(VOTERS).collect();
    let votes = |&delimiter: &char| {
        let using = voters.iter().filter(|line| delimiter == ' ' || line.contains(delimiter));
        let numeric = using.clone().map(|line| cells(line, delimiter)).filter(|cells| is_numeric(cells));
        let mut widths = Vec::from_iter(numeric.map(|cells| cells.len()));
        widths.sort_unstable();
        // Only lines of one width count, so that a title such as "Run 7" casts no vote for spaces.
        let most_alike = widths.chunk_by(usize::eq).map(<[_]>::len).max();
        // The second part settles it when every line has a fault, so that the message points at the fault.
        (most_alike, using.count() > 0)
    };
    let delimiter = DELIMITERS.into_iter().rev().max_by_key(votes).unwrap_or(' ');
    let rows = lines.into_iter().map(|(line, text)| Row { line, cells: cells(text, delimiter) });
    (rows.filter(|row| !row.cells.is_empty()).collect(), delimiter == ' ')
}

/// The lines that hold anything but a comment, with their numbers. A quoted cell can span several.
fn lines(mut text: &str) -> Vec<(usize, &str)> {
    let (mut lines, mut number) = (Vec::new(), 1);
    while !text.is_empty() {
        let end_of_line = |from: usize| text[from..].find('\n').map_or(text.len(), |at| from + at);
        let (mut part, mut end) = (0, end_of_line(0));
        while let Some(close) = closing_quote(text, part..end) {
            (part, end) = (close + 1, end_of_line(close));
        }
        let line = &text[..part + without_comment(&text[part..end]).len()];
        if !line.trim().is_empty() && !line.starts_with("```") {
            lines.push((number, line));
        }
        number += 1 + text[..end].matches('\n').count();
        text = text.get(end + 1..).unwrap_or_default();
    }
    lines
}

/// Where a cell ends that this part of a line leaves open. Both quotes must be at a cell's edge, so that
/// a stray one swallows no rows.
fn closing_quote(text: &str, part: Range<usize>) -> Option<usize> {
    let is_edge = |c: Option<char>| c.is_none_or(|c| c == '\n' || DELIMITERS.contains(&c));
    let line = without_comment(&text[part.clone()]);
    let open = line.rfind('"').filter(|_| line.matches('"').count() % 2 == 1)?;
    let close = part.end + text[part.end..].find('"')?;
    (is_edge(line[..open].chars().next_back()) && is_edge(text[close + 1..].chars().next())).then_some(close)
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
