//! From an array to channels, as the flags say: pair its parts, reshape it and order its axes.

use std::path::PathBuf;

use rsma::Shape;
use rsma::inspect::{Layout, Storage};
use rsma::radio::MAX_RECEIVE_ANTENNAS;

use super::ChannelArgs;
use super::channels::ChannelFile;
use super::parts::Parts;
use crate::files::{Array, Convention, Order, Origin};

/// An array as the file has it.
pub struct Source {
    pub path: PathBuf,
    pub name: String,
    pub array: Array,
    pub origin: Origin,
}

/// An array with its parts paired and its shape set, whose axes are still in the file's order.
pub struct Shaped {
    pub array: Array,
    pub storage: Storage,
    /// In which `--shape` counted, if it was given.
    pub order: Option<Order>,
    /// Its first axes cannot be taken for instances by default: they count cells, or the file was flat.
    pub needs_layout: bool,
}

impl ChannelArgs {
    /// Makes complex numbers of a real array, if the flags or a table's headings say so.
    pub(super) fn pair_parts(&self, array: Array) -> Result<Array, String> {
        let is_headed = matches!(array.convention(), Convention::Table { pairing: Some(_), .. });
        if !(self.real_imag || self.parts.is_some() || (is_headed && !self.real && !array.is_complex())) {
            return Ok(array);
        }
        let flag = self.parts.map_or("--real-imag".into(), |parts| format!("--parts {parts}"));
        let stored = array.shape().to_vec();
        if array.is_complex() {
            return Err(format!("{flag} needs real numbers, but the array is complex {stored:?}"));
        }
        let parts = self.parts.or(Parts::usual(&array).map(|(parts, _)| parts));
        let parts = parts.ok_or_else(|| format!("{flag} cannot tell where in {stored:?} the parts are"))?;
        parts
            .apply(array)
            .ok_or_else(|| format!("{flag} needs an axis of even length there, but the shape is {stored:?}"))
    }

    pub(super) fn shaped(&self, source: &Source) -> Result<Shaped, String> {
        let (array, order) = self.reshape(self.pair_parts(source.array.clone())?)?;
        let is_stacked = order.is_none() && matches!(source.origin, Origin::Stacked { axes: 1.. });
        let by_matlab = array.convention() == Convention::Matlab || array.is_column_major();
        let storage = match (is_stacked, by_matlab) {
            (true, _) => Storage::Cells,
            (_, true) => Storage::ColumnMajor,
            _ => Storage::RowMajor,
        };
        let needs_layout = is_stacked || (order == Some(Order::ColumnMajor) && array.shape().len() > 2);
        Ok(Shaped { array, storage, order, needs_layout })
    }

    /// Applies the flags and no more: it neither warns nor looks for other readings.
    pub(super) fn arrange(&self, source: &Source) -> Result<ChannelFile, String> {
        let shaped = self.shaped(source)?;
        let (layout, stored) = (self.layout_of(&shaped)?, shaped.array.shape().to_vec());
        let axes = axes(&layout, &shaped.array)?;
        let mut array = shaped.array.permute(&axes);
        let (rank, has_receive_axis) = (axes.len(), layout.count('r') == 1);
        let leading = rank - 2 - usize::from(has_receive_axis);
        let shape = Shape::new(array.shape()[rank - 1], array.shape()[leading]).map_err(|error| error.to_string())?;
        let receive_antennas = array.shape()[rank - 2];
        if has_receive_axis && receive_antennas > MAX_RECEIVE_ANTENNAS {
            return Err(format!("{receive_antennas} receive antennas is past the limit of {MAX_RECEIVE_ANTENNAS}"));
        }
        if let Some(first) = self.first {
            let axis = ChannelFile::instance_axis(&layout, &array.shape()[..leading]);
            array = array.truncate(axis.ok_or("--first needs an axis of instances or slots")?, first.get());
        }
        let (path, name) = (source.path.clone(), source.name.clone());
        let (scale, conjugate) = (self.scale.unwrap_or(1.0), self.conjugate);
        let stored_rank = stored.len().max(layout.as_str().len());
        Ok(ChannelFile { path, name, array, layout, axes, stored_rank, shape, scale, conjugate })
    }

    fn layout_of(&self, shaped: &Shaped) -> Result<Layout, String> {
        let shape = shaped.array.shape();
        if let Some(layout) = &self.layout {
            return Ok(layout.clone());
        } else if shape.len() < 2 {
            return Err(format!(
                "channels are [..., users, antennas], but the shape is {shape:?}; --shape gives it another"
            ));
        } else if !shaped.needs_layout {
            return Ok(Layout::standard(shape.len()));
        }
        let mut candidates = Layout::candidates(shape, shaped.storage);
        if shaped.storage == Storage::Cells && candidates.len() > 1 {
            return Err(format!("its elements stack to {shape:?}, and it is not clear which axis is which"));
        }
        Ok(candidates.remove(0))
    }
}

/// The array's axis for each of `[..., K, R, L]`. The layout may leave out all axes of length 1.
pub fn axes(layout: &Layout, array: &Array) -> Result<Vec<usize>, String> {
    let (shape, letters) = (array.shape(), layout.as_str());
    let dropped_by_matlab = array.convention() == Convention::Matlab
        && letters.get(shape.len()..).is_some_and(|rest| !rest.contains(['k', 'l']));
    let long = Vec::from_iter((0..shape.len()).filter(|&axis| shape[axis] > 1));
    let mut axes = layout.axes();
    if shape.len() != letters.len() && !dropped_by_matlab {
        return (long.len() == letters.len())
            .then(|| axes.iter().map(|&axis| long[axis]).collect())
            .ok_or_else(|| format!("--layout {layout} needs one letter for each axis of {shape:?}"));
    }
    // Layouts with receive antennas, as Sionna's, have spare axes that the results are better without.
    if layout.count('r') == 1 && layout.count('n') > 1 {
        let is_instance = |axis: &usize| letters.as_bytes()[*axis] == b'n';
        let kept = long.iter().copied().find(is_instance).unwrap_or(axes[0]);
        axes.retain(|axis| !is_instance(axis) || long.contains(axis) || *axis == kept);
    }
    Ok(axes)
}
