//! One number, as people and programs write it.

use num_complex::Complex64;

/// What spreadsheets and statistics programs put where a number is missing.
const MISSING: [&str; 14] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "NA", "N/A", "NULL", "NONE", "?", "-", "--"];
const MINUS_SIGNS: [char; 2] = ['\u{2212}', '\u{2013}'];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    pub value: Complex64,
    pub has_real: bool,
    pub has_imaginary: bool,
    pub decimal_comma: bool,
}

impl Cell {
    /// Takes `1.5`, `1,5`, `1+2i`, `1 - 2j`, `(1+2j)`, `1+j2`, `1+2*I`, `1+2im`, `(1,2)` and `1D-3`.
    pub fn parse(text: &str) -> Option<Self> {
        if let Ok(real) = text.parse() {
            return Some(Self::new(Some(real), None));
        }
        let bracketed = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
        if let Some((real, imaginary)) = bracketed.and_then(|pair| pair.split_once(','))
            && let (Ok(real), Ok(imaginary)) = (real.trim().parse(), imaginary.trim().parse())
        {
            return Some(Self::new(Some(real), Some(imaginary)));
        }
        // A lone "I" is the heading beside "Q".
        let plain = normalise(bracketed.unwrap_or(text)).filter(|_| text != "I")?;
        let second_term =
            plain.match_indices(['+', '-']).map(|(at, _)| at).find(|&at| at > 0 && !plain[..at].ends_with('e'));
        let (real, imaginary) = match (second_term.map(|at| plain.split_at(at)), plain.parse()) {
            (Some((real, imaginary)), _) => (Some(real.parse().ok()?), Some(parse_imaginary(imaginary)?)),
            // To an accountant, (2) is minus two.
            (None, Ok(_)) if bracketed.is_some() => return None,
            (None, Ok(real)) => (Some(real), None),
            (None, Err(_)) => (None, Some(parse_imaginary(&plain)?)),
        };
        Some(Self { decimal_comma: text.contains(','), ..Self::new(real, imaginary) })
    }

    fn new(real: Option<f64>, imaginary: Option<f64>) -> Self {
        let value = Complex64::new(real.unwrap_or(0.0), imaginary.unwrap_or(0.0));
        Self { value, has_real: real.is_some(), has_imaginary: imaginary.is_some(), decimal_comma: false }
    }
}

/// Whether this stands where a number should, valid or not, as opposed to a label.
pub fn is_number_like(text: &str) -> bool {
    let digits = text.trim_start_matches(['(', '[', '+', '-', '.', ' ']).trim_start_matches(MINUS_SIGNS);
    let has_word = text.as_bytes().windows(3).any(|letters| letters.iter().all(u8::is_ascii_alphabetic));
    (digits.starts_with(|c: char| c.is_ascii_digit()) && !has_word) || is_missing(text) || Cell::parse(text).is_some()
}

pub fn is_missing(text: &str) -> bool {
    MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(text))
}

/// Lower case, with no spaces, a decimal point and `e` for the exponent.
fn normalise(text: &str) -> Option<String> {
    let mut plain = String::new();
    for word in text.replace(MINUS_SIGNS, "-").to_ascii_lowercase().split_whitespace() {
        let joins = plain.is_empty()
            || plain.ends_with(['+', '-'])
            || word.starts_with(['+', '-'])
            || matches!(word, "i" | "j");
        joins.then(|| plain.push_str(word))?;
    }
    let commas_are_decimal = plain.split(',').skip(1).all(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    // Old NumPy writes a negative imaginary part as "+-2j".
    commas_are_decimal.then(|| plain.replace(',', ".").replace('d', "e").replace("+-", "-"))
}

fn parse_imaginary(term: &str) -> Option<f64> {
    let (sign, term) = match term.strip_prefix('-') {
        Some(term) => (-1.0, term),
        None => (1.0, term.strip_prefix('+').unwrap_or(term)),
    };
    let size = term.strip_suffix("im").or(term.strip_suffix(['i', 'j'])).or(term.strip_prefix(['i', 'j']))?;
    match size.trim_matches('*') {
        "" => Some(sign),
        size if size.starts_with(['+', '-']) => None,
        size => size.parse().ok().map(|size: f64| sign * size),
    }
}
