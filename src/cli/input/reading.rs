//! From a file and the flags to channels: choose an array, arrange it, and offer other readings of a doubtful one.

use std::path::Path;

use super::args::RawType;
use super::arrange::Source;
use super::channels::ChannelFile;
use super::hints::Hints;
use super::paths::{DEFAULT_SUBBAND_KHZ, Paths};
use super::{ChannelArgs, bad_file, choose, unreadable};
use crate::cli::{Failure, Result, warn};
use crate::files::{self, Endian, Origin, Scalar, Variable};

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
        self.srs.check(self.raw == Some(RawType::FapiSrs), !self.shape.is_empty() || self.has_layout())?;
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
}
