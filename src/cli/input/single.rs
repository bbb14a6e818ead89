//! Brings stored numbers to single precision, and notices those that do not survive it.

use std::io;
use std::ops::Range;

use num_complex::Complex64;
use rsma::Complex32;

use crate::files::Array;

/// Whether single precision would turn this finite number into infinity, or lose its digits near zero.
pub fn is_out_of_range(value: f64) -> bool {
    value != 0.0 && value.is_finite() && !(value as f32).is_normal()
}

/// Fills `values` with `change` applied to a range of the items that the first `leading` axes count.
///
/// Returns the position and value of a number that is out of range. A tiny one passes if its group of
/// `group_len` holds a normal number, since it then loses no more than rounding does.
pub fn read(
    array: &Array,
    (leading, items): (usize, Range<usize>),
    change: impl Fn(Complex64) -> Complex64,
    values: &mut [Complex32],
    group_len: usize,
) -> io::Result<Option<(usize, f64)>> {
    let (mut huge, mut tiny) = (None, Vec::new());
    array.visit(leading, items, |index, value| {
        let value = change(value);
        values[index] = Complex32::new(value.re as f32, value.im as f32);
        let larger = if value.re.abs() < value.im.abs() { value.im } else { value.re };
        match is_out_of_range(larger) {
            true if larger.abs() > 1.0 => huge = huge.or(Some((index, larger))),
            true => tiny.push((index, larger)),
            false => {}
        }
    })?;
    let is_alone = |&(index, _): &(usize, f64)| {
        !values[index - index % group_len..][..group_len].iter().any(|x| x.re.is_normal() || x.im.is_normal())
    };
    Ok(huge.or_else(|| tiny.into_iter().find(is_alone)))
}
