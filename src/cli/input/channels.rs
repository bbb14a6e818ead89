//! A file of channels, seen as `[..., K, R, L]` whatever its format and layout.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;

use num_complex::Complex64;
use rsma::inspect::{Layout, Storage};
use rsma::{Complex32, Shape};

use super::{bad_file, counted, single, unravel, unreadable};
use crate::cli::{Failure, Result, warn};
use crate::files::Array;

/// Its `Display` says how the file was read.
pub struct ChannelFile {
    pub(super) path: PathBuf,
    /// Empty in a format that holds one array.
    pub(super) name: String,
    pub(super) array: Array,
    pub(super) layout: Layout,
    /// The file's axis for each of the array's. Any other has length 1.
    pub(super) axes: Vec<usize>,
    pub(super) stored_rank: usize,
    pub(super) shape: Shape,
    pub(super) scale: f64,
    pub(super) conjugate: bool,
}

impl ChannelFile {
    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Each user's antennas, R. It is 1 unless the layout has an `r`.
    pub fn receive_antennas(&self) -> usize {
        if self.layout.count('r') == 1 { self.array.shape()[self.leading().len() + 1] } else { 1 }
    }

    /// Complex numbers in one instance, K·R·L.
    pub fn instance_len(&self) -> usize {
        self.shape.channel_len() * self.receive_antennas()
    }

    /// The axes before the users'.
    pub fn leading(&self) -> &[usize] {
        &self.array.shape()[..self.array.shape().len() - 2 - self.layout.count('r')]
    }

    pub fn instances(&self) -> usize {
        self.leading().iter().product()
    }

    /// The outermost of the `leading` axes that counts instances or slots, and not subbands.
    pub(super) fn instance_axis(layout: &Layout, leading: &[usize]) -> Option<usize> {
        let counts = &leading[..leading.len() - layout.count('s')];
        counts.iter().position(|&len| len > 1).or((!counts.is_empty()).then_some(0))
    }

    /// The number of slots of a trace, and of subbands if it has that axis. Past two leading axes, those of length 1
    /// do not count, and the slots run through all but the layout's `s`.
    pub fn trace_axes(&self) -> Result<(usize, Option<usize>)> {
        let mut leading = self.leading().to_vec();
        if let Some(&subbands) = leading.last().filter(|_| self.layout.count('s') == 1) {
            return Ok((self.instances() / subbands, Some(subbands)));
        } else if leading.len() > 2 {
            leading.retain(|&len| len > 1);
        }
        match leading[..] {
            [] | [_] => Ok((self.instances(), None)),
            [slots, subbands] => Ok((slots, Some(subbands))),
            _ => {
                let mut letters = self.layout.to_string();
                let last = letters.rfind('n').unwrap_or(0);
                letters.replace_range(last..=last, "s");
                // More likely than a third leading axis is that the users and the antennas are not last.
                let stored = self.array.shape();
                if self.layout == Layout::standard(stored.len()) && Layout::doubt(stored, Storage::RowMajor).is_some() {
                    let mut others = Layout::candidates(stored, Storage::RowMajor).into_iter();
                    letters = others.find(|other| *other != self.layout).map_or(letters, |other| other.to_string());
                }
                Err(self.refuse(format_args!(
                    "a trace has slots and subbands, but this has the axes {leading:?}. Name them, as in \
                     --layout {letters}, where s is the subbands and every n counts slots"
                )))
            }
        }
    }

    /// As in "4 users, 8 antennas, 50 instances".
    pub fn sizes(&self) -> String {
        let mut sizes = counted(self.shape.users(), "user");
        if self.receive_antennas() > 1 {
            sizes += &format!(" with {} receive antennas", self.receive_antennas());
        }
        format!("{sizes}, {}, {}", counted(self.shape.antennas(), "antenna"), counted(self.instances(), "instance"))
    }

    /// With the slots and subbands, if it has both axes.
    pub(super) fn trace_sizes(&self) -> String {
        match *self.leading() {
            [slots, subbands] => {
                format!("{} in {} of {}", self.sizes(), counted(slots, "slot"), counted(subbands, "subband"))
            }
            _ => self.sizes(),
        }
    }

    /// Whether reading is a plain copy, with no change of type or layout.
    pub fn is_native(&self) -> bool {
        self.array.is_native() && self.scale == 1.0 && !self.conjugate
    }

    /// Fills `channels`, which is `[instances, K, R, L]`. NaN and infinity pass, for the solver to reject.
    pub fn read(&self, instances: Range<usize>, channels: &mut [Complex32]) -> Result<()> {
        let first = instances.start * self.instance_len();
        if self.is_native() {
            return self.array.read_native(first, channels).map_err(|error| unreadable(&self.path, &error));
        }
        let imaginary_scale = if self.conjugate { -self.scale } else { self.scale };
        let change = |value: Complex64| Complex64::new(value.re * self.scale, value.im * imaginary_scale);
        let lost =
            single::read(&self.array, (self.leading().len(), instances), change, channels, self.shape.antennas());
        match lost.map_err(|error| unreadable(&self.path, &error))? {
            Some((index, value)) => Err(self.refuse(format_args!(
                "the channel at {} is {value:e}, which single precision cannot hold. Rescale the channels with \
                 --scale X, and the noise and CSIT error by X squared",
                self.position(first + index)
            ))),
            None => Ok(()),
        }
    }

    /// Says why a solver turned down this instance.
    pub fn rejection(&self, instance: usize, channel: &[Complex32]) -> Failure {
        match channel.iter().enumerate().find(|(_, value)| !value.is_finite()) {
            Some((index, value)) => self.refuse(format_args!(
                "the channel at {} is {}, but must be finite",
                self.position(instance * channel.len() + index),
                if value.re.is_finite() { value.im } else { value.re }
            )),
            None => self.refuse(format_args!(
                "the SNR or scale of instance {instance} (counted from 0) overflows single precision; check --power and --noise"
            )),
        }
    }

    pub fn warn(&self, cause: impl fmt::Display) {
        warn(format_args!("{}: {cause}", self.path.display()));
    }

    pub fn refuse(&self, cause: impl fmt::Display) -> Failure {
        bad_file(&self.path, cause)
    }

    /// An element's index in the file's own order of axes, and what that means.
    fn position(&self, element: usize) -> String {
        let index = unravel(element, self.array.shape());
        let mut stored = vec![0; self.stored_rank];
        self.axes.iter().zip(&index).for_each(|(&axis, &index)| stored[axis] = index);
        let (instance, user) = (element / self.instance_len(), index[self.leading().len()]);
        format!("{stored:?} (instance {instance}, user {user}, antenna {}, counted from 0)", index[index.len() - 1])
    }
}

impl fmt::Display for ChannelFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "read {}", self.path.display())?;
        if !self.name.is_empty() {
            write!(f, ":{}", self.name)?;
        }
        write!(f, " as {}", self.trace_sizes())?;
        let kind = if self.array.is_complex() { "complex" } else { "real" };
        write!(f, " (layout {}, {kind}{})", self.layout, if self.conjugate { ", conjugated" } else { "" })
    }
}
