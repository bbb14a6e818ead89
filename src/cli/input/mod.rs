//! The flags that describe a problem, and the files that they name. `solve` and `run` share them.

mod args;
mod arrange;
mod channels;
mod choose;
mod covariance;
mod hints;
mod parts;
mod paths;
mod per_user;
mod problem;
mod reading;
mod reshape;
mod samples;
mod single;
mod srs;
mod survey;

use std::fmt::Display;
use std::io;
use std::path::Path;

pub use args::{ChannelArgs, READING};
pub use channels::ChannelFile;
pub use choose::{ArrayPath, plausible_channels};
pub use covariance::{CovarianceArgs, CovarianceFile};
pub use problem::{Problem, ProblemArgs, any_size, percent_met};
pub use survey::snr_warning;

use super::Failure;

/// Refuses an input file, which the message names.
fn bad_file(path: &Path, cause: impl Display) -> Failure {
    Failure::input(format_args!("{}: {cause}", path.display()))
}

fn unreadable(path: &Path, error: &io::Error) -> Failure {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => bad_file(path, "the file is cut short"),
        io::ErrorKind::StorageFull | io::ErrorKind::OutOfMemory => {
            Failure::other(format_args!("{}: no room to unpack it: {error}", path.display()))
        }
        _ => bad_file(path, error),
    }
}

/// The index along each axis of the element with this row-major position.
fn unravel(mut position: usize, shape: &[usize]) -> Vec<usize> {
    let mut index = vec![0; shape.len()];
    for (index, &len) in index.iter_mut().zip(shape).rev() {
        (position, *index) = (position / len, position % len);
    }
    index
}

/// A count with its noun, as in "1 user" and "4 users".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
