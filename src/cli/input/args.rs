//! The flags that say how to read a file of channels.

use std::num::NonZeroUsize;

use rsma::inspect::Layout;

use super::parts::Parts;
use super::srs::SrsArgs;

/// The heading of these flags in the help.
pub const READING: &str = "Reading the channels";

/// A flag that a hint may name overrides an earlier use, so that the hint can be added to any command line.
#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = READING)]
pub struct ChannelArgs {
    /// The array to take from a file that holds several, RE+IM for one in two parts, A,B,C to stack some, or H{1} for
    /// a cell
    #[arg(long, value_name = "NAME", conflicts_with = "raw", overrides_with = "var")]
    pub(super) var: Option<String>,
    /// The file's axes: n instances or slots, s subbands, k users, r their receive antennas, l antennas. MATLAB users
    /// often need lkn [default: kl, nkl or nskl]
    #[arg(long, value_name = "LETTERS", overrides_with = "layout")]
    pub(super) layout: Option<Layout>,
    /// Conjugate the channels, for a file that holds each user's h where y = h^H x
    #[arg(long)]
    pub(super) conjugate: bool,
    /// Take real and imaginary parts from an axis of 2, or from alternate columns of a table
    #[arg(long, conflicts_with = "raw", overrides_with = "real_imag")]
    pub(super) real_imag: bool,
    /// Where those parts are: `alternate` or in two `halves` along the last axis, or the halves of the axis with this
    /// number, counted from 0
    #[arg(long, value_name = "WHERE", conflicts_with = "raw", overrides_with = "parts")]
    pub(super) parts: Option<Parts>,
    /// The channels are real, so give no warning
    #[arg(long, conflicts_with_all = ["real_imag", "parts"])]
    pub(super) real: bool,
    /// Read a dump of interleaved real and imaginary parts of this type, or FAPI sounding reports
    #[arg(long, value_name = "TYPE", value_enum)]
    #[arg(requires_ifs = [("float32", "shape"), ("int16", "shape"), ("float32-be", "shape"), ("int16-be", "shape")])]
    pub(super) raw: Option<RawType>,
    /// The shape of a dump or a table, as in 100,4,8. One length may be -1, and 4,8 takes as many instances as there are
    #[arg(long, value_name = "LENGTHS", value_delimiter = ',', value_parser = parse_length, allow_hyphen_values = true)]
    pub(super) shape: Vec<Length>,
    /// The order in which --shape counts the numbers
    #[arg(long, value_name = "ORDER", value_enum, requires = "shape")]
    pub(super) order: Option<OrderArg>,
    /// Turn an impulse response into this many subbands, by the delays in the same file
    #[arg(long, value_name = "N", conflicts_with = "raw", overrides_with = "to_subbands")]
    pub(super) to_subbands: Option<NonZeroUsize>,
    /// The width of those subbands [default: 360]
    #[arg(long, value_name = "KHZ", value_parser = parse_scale, requires = "to_subbands", allow_negative_numbers = true)]
    pub(super) subband_khz: Option<f64>,
    /// Take only the first N instances or slots
    #[arg(long, value_name = "N", overrides_with = "first")]
    pub(super) first: Option<NonZeroUsize>,
    /// Multiply the channels by this number, as in 3.0517578e-5 for Q15 samples
    #[arg(long, value_name = "X", value_parser = parse_scale, allow_hyphen_values = true, overrides_with = "scale")]
    pub(super) scale: Option<f64>,
    #[command(flatten)]
    pub(super) srs: SrsArgs,
}

/// Little-endian unless it says otherwise.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum RawType {
    Float32,
    Int16,
    Float32Be,
    Int16Be,
    FapiSrs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum OrderArg {
    /// The last axis is fastest, as in NumPy's reshape
    Row,
    /// The first axis is fastest, as in MATLAB's reshape
    Column,
}

/// `None` is to be worked out.
pub type Length = Option<usize>;

fn parse_length(text: &str) -> Result<Length, &'static str> {
    match text.trim().parse() {
        Ok(len @ 1..) => Ok(Some(len)),
        _ if text.trim() == "-1" => Ok(None),
        _ => Err("expected a positive whole number or -1"),
    }
}

fn parse_scale(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|scale: &f64| scale.is_finite() && *scale > 0.0).ok_or("expected a positive number")
}

impl ChannelArgs {
    pub fn has_layout(&self) -> bool {
        self.layout.is_some()
    }

    pub fn names_array(&self) -> bool {
        self.var.is_some()
    }

    /// The same flags, for another array.
    pub fn with_array(&self, name: Option<&str>) -> Self {
        Self { var: name.map(String::from), ..self.clone() }
    }

    /// The files that the flags name.
    pub fn files(&self) -> impl Iterator<Item = &std::path::Path> {
        self.srs.files()
    }
}
