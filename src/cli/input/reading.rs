//! From a file and the flags to channels: choose an array, pair its parts, reshape it and order its axes.

use std::path::{Path, PathBuf};

use rsma::Shape;
use rsma::inspect::{Layout, Storage};
use rsma::radio::MAX_RECEIVE_ANTENNAS;

use super::args::RawType;
use super::channels::ChannelFile;
use super::hints::Hints;
use super::paths::{DEFAULT_SUBBAND_KHZ, Paths};
use super::{ChannelArgs, bad_file, choose, unreadable};
use crate::cli::{Failure, Result, warn};
use crate::files::{self, Array, Convention, Endian, Order, Origin, Scalar, Variable};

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
    /// Finds the channels in a file, and warns of what looks wrong.
    pub fn open(&self, path: &Path) -> Result<ChannelFile> {
        let mut warnings = Vec::new();
        let file = self.list(path).and_then(|variables| self.read(path, &variables, &mut warnings));
        warnings.iter().for_each(|warning| warn(format_args!("{}: {warning}", path.display())));
        file
    }

    /// What the file holds. With `--raw` that is one array.
    pub fn list(&self, path: &Path) -> Result<Vec<Variable>> {
        self.srs.check(self)?;
        let dump = |scalar, endian| files::open_raw(path, scalar, endian);
        let array = match self.raw {
            None => return files::open(path).map_err(|error| unreadable(path, &error)),
            Some(RawType::FapiSrs) => return Ok(vec![self.srs.load(path, self.scale.is_some())?]),
            Some(RawType::Float32) => dump(Scalar::F32, Endian::Little),
            Some(RawType::Int16) => dump(Scalar::I16, Endian::Little),
            Some(RawType::Float32Be) => dump(Scalar::F32, Endian::Big),
            Some(RawType::Int16Be) => dump(Scalar::I16, Endian::Big),
        };
        Ok(vec![Variable::loaded(String::new(), array.map_err(|error| unreadable(path, &error))?)])
    }

    /// Takes the channels from what [`list`](Self::list) found. A refusal lists flags that would work.
    pub fn read(&self, path: &Path, variables: &[Variable], warnings: &mut Vec<String>) -> Result<ChannelFile> {
        if let Some(layout) = self.layout.as_ref().filter(|layout| layout.count('k') != 1 || layout.count('l') != 1) {
            return Err(Failure::input(format_args!("--layout {layout}: channels have one k axis and one l axis")));
        }
        let (variable, array) = choose::channels(path, variables, self.var.as_deref(), warnings)?;
        let paths = Paths::find(variables, &variable);
        let source = Source { path: path.into(), name: variable.name, array, origin: variable.origin };
        match (self.to_subbands, paths) {
            (Some(subbands), Some(paths)) => return self.sum_paths(source, &paths, subbands.get()),
            (Some(_), None) => {
                let cause = "--to-subbands needs complex gains, beside an array called tau or delay whose shape fits";
                return Err(bad_file(path, cause));
            }
            (None, Some(paths)) if paths.is_sure() && !self.has_layout() => {
                return Err(bad_file(path, paths.advice(&source.name)));
            }
            (None, paths) => warnings.extend(paths.map(|paths| paths.advice(&source.name))),
        }
        if self.raw == Some(RawType::FapiSrs) {
            let args = Self { layout: Some(super::srs::layout(&source.array)), ..self.clone() };
            return args.arrange(&source).map_err(|cause| bad_file(path, format_args!("{cause}{}", self.srs.hint())));
        }
        let hints = Hints { args: self, source: &source };
        let file = self.arrange(&source).map_err(|cause| bad_file(path, hints.refusal(cause)))?;
        warnings.extend(hints.warning(&file));
        Ok(file)
    }

    fn sum_paths(&self, source: Source, paths: &Paths<'_>, subbands: usize) -> Result<ChannelFile> {
        let spacing_hz = 1e3 * self.subband_khz.unwrap_or(DEFAULT_SUBBAND_KHZ);
        let array = paths.to_subbands(&source.array, subbands, spacing_hz);
        let array = array.map_err(|error| unreadable(&source.path, &error))?;
        let source = Source { array, origin: Origin::Stored, ..source };
        let args = Self { layout: self.layout.clone().or_else(|| paths.layout()), ..self.clone() };
        args.arrange(&source).map_err(|cause| bad_file(&source.path, cause))
    }

    pub(super) fn shaped(&self, source: &Source) -> std::result::Result<Shaped, String> {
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
    pub(super) fn arrange(&self, source: &Source) -> std::result::Result<ChannelFile, String> {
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

    fn layout_of(&self, shaped: &Shaped) -> std::result::Result<Layout, String> {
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
pub fn axes(layout: &Layout, array: &Array) -> std::result::Result<Vec<usize>, String> {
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
