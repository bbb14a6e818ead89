//! A file of channels, seen as `[..., K, L]` whatever its format and layout.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use num_complex::Complex64;
use rsma::{Complex32, Shape};

use super::layout::Layout;
use super::{bad_file, choose, counted, outside_single_precision, unravel, unreadable};
use crate::cli::{Failure, Result, warn};
use crate::files::{self, Array};

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Reading the channels")]
pub struct ChannelArgs {
    /// The array to take from a file that holds several
    #[arg(long, value_name = "NAME")]
    var: Option<String>,
    /// The file's axes: n instances or slots, s subbands, k users, l antennas. MATLAB users often need lkn
    /// [default: kl, nkl or nskl]
    #[arg(long, value_name = "LETTERS")]
    layout: Option<Layout>,
    /// Conjugate the channels, for a file that holds each user's h where y = h^H x
    #[arg(long)]
    conjugate: bool,
    /// Take real and imaginary parts from a last axis of 2, or from alternate columns of a table
    #[arg(long)]
    real_imag: bool,
    /// Multiply the channels by this number, as in 3.0517578e-5 for Q15 samples
    #[arg(long, value_name = "X", value_parser = parse_scale, allow_hyphen_values = true)]
    scale: Option<f64>,
}

fn parse_scale(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|scale: &f64| scale.is_finite() && *scale > 0.0).ok_or("expected a positive number")
}

impl ChannelArgs {
    /// Reads the header, and warns if the shape looks wrong.
    pub fn open(&self, path: &Path) -> Result<ChannelFile> {
        let variables = files::open(path).map_err(|error| unreadable(path, &error))?;
        let (name, array) = choose::channels(path, variables, self.var.as_deref())?;
        let array = self.pair_parts(path, array)?;
        let stored = array.shape().to_vec();
        let layout = self.layout.clone().unwrap_or_else(|| Layout::standard(stored.len()));
        if layout.count('k') != 1 || layout.count('l') != 1 {
            return Err(Failure::input(format_args!("--layout {layout}: channels have one k axis and one l axis")));
        }
        let advice = Layout::suspected(&array).filter(|_| self.layout.is_none()).map(|likely| {
            format!(
                "the shape {stored:?} looks transposed. If it is, pass --layout {likely}; if not, --layout {layout}"
            )
        });
        let array = layout.apply(array).ok_or_else(|| match self.layout {
            Some(_) => {
                bad_file(path, format_args!("--layout {layout} does not have a letter for each axis of {stored:?}"))
            }
            None => bad_file(path, format_args!("channels are [..., users, antennas], but the shape is {stored:?}")),
        })?;

        let rank = array.shape().len();
        let (users, antennas) = (array.shape()[rank - 2], array.shape()[rank - 1]);
        let shape = Shape::new(antennas, users).map_err(|error| match &advice {
            Some(advice) => bad_file(path, format_args!("{error}, and {advice}")),
            None => bad_file(path, error),
        })?;
        if let Some(advice) = advice {
            warn(format_args!("{}: {advice}", path.display()));
        }
        let scale = self.scale.unwrap_or(1.0);
        let gains = (scale, if self.conjugate { -scale } else { scale });
        Ok(ChannelFile { path: path.into(), name, array, layout, shape, gains })
    }

    fn pair_parts(&self, path: &Path, array: Array) -> Result<Array> {
        let (shape, kind) = (array.shape().to_vec(), if array.is_complex() { "complex" } else { "real" });
        if self.real_imag {
            let cause = format!("--real-imag needs real numbers with a last axis of 2, but these are {kind} {shape:?}");
            return array.pair_last_axis().ok_or_else(|| bad_file(path, cause));
        }
        if !array.is_complex() && self.layout.is_none() && matches!(shape[..], [_, _, .., 2]) {
            let advice = "if it holds real and imaginary parts, pass --real-imag";
            warn(format_args!("{}: the last axis of {shape:?} is read as 2 antennas; {advice}", path.display()));
        }
        Ok(array)
    }
}

/// Its `Display` says how the file was read.
pub struct ChannelFile {
    path: PathBuf,
    name: String,
    array: Array,
    layout: Layout,
    shape: Shape,
    /// What the real and the imaginary parts are multiplied by.
    gains: (f64, f64),
}

impl ChannelFile {
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The axes before `[K, L]`.
    pub fn leading(&self) -> &[usize] {
        &self.array.shape()[..self.array.shape().len() - 2]
    }

    pub fn instances(&self) -> usize {
        self.leading().iter().product()
    }

    /// The number of slots of a trace, and of subbands if it has that axis.
    pub fn trace_axes(&self) -> Result<(usize, Option<usize>)> {
        match *self.leading() {
            [] => Ok((1, None)),
            [subbands] if self.layout.count('s') == 1 => Ok((1, Some(subbands))),
            [slots] => Ok((slots, None)),
            [slots, subbands] => Ok((slots, Some(subbands))),
            _ => Err(self.refuse(format_args!(
                "a trace is [slots, subbands, users, antennas] or [slots, users, antennas], but this is {:?}",
                self.array.shape()
            ))),
        }
    }

    /// Whether reading is a plain copy, with no change of type or layout.
    pub fn is_native(&self) -> bool {
        self.array.is_native() && self.gains == (1.0, 1.0)
    }

    /// Fills `channels`, which is `[instances, K, L]`. NaN and infinity pass, for the solver to reject.
    pub fn read(&self, instances: Range<usize>, channels: &mut [Complex32]) -> Result<()> {
        let first = instances.start * self.shape.channel_len();
        if self.is_native() {
            return self.array.read_native(first, channels).map_err(|error| unreadable(&self.path, &error));
        }
        let mut extremes = Vec::new();
        let narrow = |index: usize, value: Complex64| {
            let value = Complex64::new(value.re * self.gains.0, value.im * self.gains.1);
            channels[index] = Complex32::new(value.re as f32, value.im as f32);
            let larger = if value.re.abs() < value.im.abs() { value.im } else { value.re };
            if outside_single_precision(larger) {
                extremes.push((index, larger));
            }
        };
        self.array.visit(self.leading().len(), instances, narrow).map_err(|error| unreadable(&self.path, &error))?;

        // Beside a normal number in the same user's channel, a tiny one loses no more than rounding does.
        let antennas = self.shape.antennas();
        let negligible = |index: usize| {
            channels[index - index % antennas..][..antennas].iter().any(|x| x.re.is_normal() || x.im.is_normal())
        };
        match extremes.iter().find(|&&(index, value)| value.abs() > 1.0 || !negligible(index)) {
            Some(&(index, value)) => Err(self.refuse(format_args!(
                "the channel at {} is {value:e}, which single precision cannot hold. Rescale the channels with \
                 --scale X, and the noise and CSIT error by X squared",
                self.position(first + index)
            ))),
            None => Ok(()),
        }
    }

    /// Every instance at once.
    pub fn read_all(&self) -> Result<Vec<Complex32>> {
        let (len, mut channels) = (self.instances() * self.shape.channel_len(), Vec::new());
        channels.try_reserve_exact(len).map_err(|_| self.refuse("its channels do not fit in memory"))?;
        channels.resize(len, Complex32::ZERO);
        self.read(0..self.instances(), &mut channels)?;
        Ok(channels)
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
                "the SNR of instance {instance} (counted from 0) overflows single precision; check --power and --noise"
            )),
        }
    }

    pub fn refuse(&self, cause: impl fmt::Display) -> Failure {
        bad_file(&self.path, cause)
    }

    /// An element's index in the file's own order of axes, and what that means.
    fn position(&self, element: usize) -> String {
        let index = unravel(element, self.array.shape());
        let mut stored = index.clone();
        self.layout.axes().iter().zip(&index).for_each(|(&axis, &index)| stored[axis] = index);
        let (instance, user) = (element / self.shape.channel_len(), index[index.len() - 2]);
        format!("{stored:?} (instance {instance}, user {user}, antenna {}, counted from 0)", index[index.len() - 1])
    }
}

impl fmt::Display for ChannelFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "read {}", self.path.display())?;
        if !self.name.is_empty() {
            write!(f, ":{}", self.name)?;
        }
        let (users, antennas) = (counted(self.shape.users(), "user"), counted(self.shape.antennas(), "antenna"));
        write!(f, " as {users}, {antennas}, {}", counted(self.instances(), "instance"))?;
        if let [slots, subbands] = *self.leading() {
            write!(f, " in {} of {}", counted(slots, "slot"), counted(subbands, "subband"))?;
        }
        write!(f, " (layout {}, {})", self.layout, if self.array.is_complex() { "complex" } else { "real" })
    }
}
