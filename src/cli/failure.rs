//! How a command fails, and output that never panics.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use super::interrupt;
use crate::files::escape;

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Bad arguments or input: status 2.
    Input(String),
    /// Anything else: status 1.
    Other(String),
    /// Ctrl-C, after the report so far.
    Interrupted,
}

impl Failure {
    pub fn input(message: impl Display) -> Self {
        Self::Input(message.to_string())
    }

    pub fn other(message: impl Display) -> Self {
        Self::Other(message.to_string())
    }

    /// Names the flag at fault.
    pub fn about(self, flag: &str) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{flag} {message}")),
            Self::Other(message) => Self::Other(format!("{flag} {message}")),
            Self::Interrupted => self,
        }
    }

    /// Turns the library's refusal of a flag's value into a failure that names the flag.
    pub fn blaming<E: Display>(flag: &str) -> impl Fn(E) -> Self {
        move |error| Self::input(format_args!("{flag}: {error}"))
    }

    /// The same for the input of one slot.
    pub fn in_slot<E: Display>(slot: u64) -> impl Fn(E) -> Self {
        move |error| Self::input(format_args!("in slot {slot}, {error}"))
    }

    /// An output file that cannot be started, which is a bad argument unless the disk is full.
    pub fn cannot_create(path: &Path, error: &io::Error) -> Self {
        match Self::cannot_write(path, error) {
            Self::Other(message) if error.kind() != io::ErrorKind::StorageFull => Self::Input(message),
            failure => failure,
        }
    }

    pub fn cannot_write(path: &Path, error: &io::Error) -> Self {
        Self::other(format_args!("cannot write {}: {error}", path.display()))
    }

    pub fn report(self) -> ExitCode {
        let (message, status) = match self {
            Self::Input(message) => (message, 2),
            Self::Other(message) => (message, 1),
            Self::Interrupted => ("interrupted".into(), interrupt::STATUS),
        };
        note(format_args!("error: {message}"));
        ExitCode::from(status)
    }
}

impl From<rsma::Error> for Failure {
    fn from(error: rsma::Error) -> Self {
        Self::input(error)
    }
}

static STANDARD_OUTPUT_IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// Leaves standard output to a file that is written there.
pub fn report_on_standard_error() {
    STANDARD_OUTPUT_IS_TAKEN.store(true, Ordering::Relaxed);
}

/// Writes a line of the report. A reader that has left, as `head` does, is no failure.
pub fn print(text: impl Display) -> Result<()> {
    let taken = STANDARD_OUTPUT_IS_TAKEN.load(Ordering::Relaxed);
    match if taken { writeln!(io::stderr(), "{text}") } else { writeln!(io::stdout(), "{text}") } {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::other(format_args!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Gives each warning once, however many sizes, drops or threads meet its cause.
pub fn warn(message: impl Display) {
    static GIVEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if GIVEN.lock().unwrap_or_else(PoisonError::into_inner).insert(message.to_string()) {
        note(format_args!("warning: {message}"));
    }
}

/// Writes one line to standard error. It may quote a file, so control characters are spelled out.
pub fn note(message: impl Display) {
    // With standard error gone there is nowhere left to complain.
    let _ = writeln!(io::stderr(), "{}", escape::printable(&message.to_string()));
}
