//! Checks on the axes and the units of channels.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use rsma::Complex32;
use rsma::inspect::{Layout, MeanSnr, Storage};

use crate::arguments::shape_of;
use crate::terms::Terms;
use crate::value_error;

/// A layout's letters, and the permutation that makes it the standard one.
type Reading = (String, Vec<usize>);

/// Why a shape may not be `[..., K, L]`, with each other plausible layout.
#[pyfunction]
pub fn layout_doubt(shape: Vec<usize>, column_major: bool) -> Option<(&'static str, Vec<Reading>)> {
    let storage = if column_major { Storage::ColumnMajor } else { Storage::RowMajor };
    let doubt = Layout::doubt(&shape, storage)?;
    let others =
        Layout::candidates(&shape, storage).into_iter().filter(|other| *other != Layout::standard(shape.len()));
    Some((doubt, others.map(|layout| (layout.to_string(), layout.axes())).collect()))
}

/// The best user's SNR in dB and the mean gain of an entry, if that SNR is not plausible.
#[pyfunction]
pub fn implausible_snr(
    shape: (usize, usize),
    channels: PyReadonlyArray1<'_, Complex32>,
    mut terms: Terms<'_>,
) -> PyResult<Option<(f64, f64)>> {
    let mut snr = MeanSnr::new(shape_of(shape)?);
    snr.add(channels.as_slice()?, 1, &terms.conditions()?).map_err(value_error)?;
    Ok(snr.implausible_db().map(|db| (db, snr.mean_gain())))
}
