//! Error codes, their messages, and the guard that keeps a panic from reaching C.

use std::cell::Cell;
use std::ffi::c_char;
use std::fmt::{Display, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use rsma::downlink::AckError;
use rsma::radio::SoundingError;
use rsma::runtime::{SetupError, SubmitError};
use rsma::station::StationError;

/// How a call ended. `rsma_last_error` has the details.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum rsma_error {
    /// Success.
    RSMA_OK = 0,
    /// A pointer is null or misaligned.
    RSMA_ERROR_POINTER = 1,
    /// A count, length or stride is wrong.
    RSMA_ERROR_SIZE = 2,
    /// A number or an option is out of range.
    RSMA_ERROR_VALUE = 3,
    /// A slot, sounding or ACK is repeated, out of order or off the schedule.
    RSMA_ERROR_SLOT = 4,
    /// A worker has died, and its subbands keep their last precoders.
    RSMA_ERROR_WORKER_DIED = 5,
    /// The operating system refused a thread, or memory.
    RSMA_ERROR_SYSTEM = 6,
    /// A bug in the library. Destroy the handle.
    RSMA_ERROR_INTERNAL = 7,
    /// The workers have no room for another sounding or report. It may be handed over again.
    RSMA_ERROR_QUEUE_FULL = 8,
}

/// cbindgen:ignore
const MESSAGE_LEN: usize = 256;

thread_local! {
    /// A fixed buffer, so that failing allocates nothing. It always ends in a zero.
    static MESSAGE: Cell<[u8; MESSAGE_LEN]> = const { Cell::new([0; MESSAGE_LEN]) };
}

/// The message of the calling thread's last failed call. Valid until its next one fails.
#[unsafe(no_mangle)]
pub extern "C" fn rsma_last_error() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

/// An error whose message has been stored.
#[derive(Debug)]
pub struct Failure(rsma_error);

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn new(code: rsma_error, message: impl Display) -> Self {
        let mut text = heapless::String::<{ MESSAGE_LEN - 1 }>::new();
        // An overlong message is cut short.
        let _ = write!(text, "{message}");
        let mut bytes = [0; MESSAGE_LEN];
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        MESSAGE.set(bytes);
        Self(code)
    }

    pub fn size(message: impl Display) -> Self {
        Self::new(rsma_error::RSMA_ERROR_SIZE, message)
    }

    pub fn value(message: impl Display) -> Self {
        Self::new(rsma_error::RSMA_ERROR_VALUE, message)
    }
}

impl From<rsma::Error> for Failure {
    fn from(error: rsma::Error) -> Self {
        match error {
            rsma::Error::Size { .. } | rsma::Error::Length { .. } | rsma::Error::Range { .. } => Self::size(error),
            rsma::Error::OutOfMemory(_) => Self::new(rsma_error::RSMA_ERROR_SYSTEM, error),
            _ => Self::value(error),
        }
    }
}

impl From<SetupError> for Failure {
    fn from(error: SetupError) -> Self {
        match error {
            SetupError::Invalid(error) => error.into(),
            SetupError::Station(error) => error.into(),
            SetupError::Spawn(_) | SetupError::OutOfMemory { .. } => Self::new(rsma_error::RSMA_ERROR_SYSTEM, error),
            _ => Self::value(error),
        }
    }
}

impl From<SubmitError> for Failure {
    fn from(error: SubmitError) -> Self {
        match error {
            SubmitError::Invalid(error) => error.into(),
            SubmitError::WorkerDied(_) => Self::new(rsma_error::RSMA_ERROR_WORKER_DIED, error),
            SubmitError::Refused(_) => Self::new(rsma_error::RSMA_ERROR_SLOT, error),
            SubmitError::Sounding(error) => error.into(),
            SubmitError::Station(error) => error.into(),
            SubmitError::QueueFull => Self::new(rsma_error::RSMA_ERROR_QUEUE_FULL, error),
            SubmitError::NoCsi => Self::value("the cell was created without cell_extension.soundings"),
            _ => Self::value(error),
        }
    }
}

impl From<SoundingError> for Failure {
    fn from(error: SoundingError) -> Self {
        match error {
            SoundingError::User { .. } | SoundingError::Length { .. } => Self::size(error),
            SoundingError::OutOfOrder => Self::new(rsma_error::RSMA_ERROR_SLOT, error),
            _ => Self::value(error),
        }
    }
}

impl From<StationError> for Failure {
    fn from(error: StationError) -> Self {
        match error {
            StationError::OutsidePool { .. } | StationError::SoundingLength { .. } => Self::size(error),
            StationError::SoundingOutOfOrder { .. }
            | StationError::SlotOutOfOrder { .. }
            | StationError::StrayFeedback { .. } => Self::new(rsma_error::RSMA_ERROR_SLOT, error),
            StationError::OutOfMemory(_) => Self::new(rsma_error::RSMA_ERROR_SYSTEM, error),
            _ => Self::value(error),
        }
    }
}

impl From<AckError> for Failure {
    fn from(error: AckError) -> Self {
        match error {
            AckError::UnknownGrant | AckError::Duplicate => Self::new(rsma_error::RSMA_ERROR_SLOT, error),
            _ => Self::value(error),
        }
    }
}

/// Runs the body of an exported function.
pub fn guard(body: impl FnOnce() -> Result<()>) -> rsma_error {
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Failure::new(rsma_error::RSMA_ERROR_INTERNAL, format_args!("internal error: {}", text.unwrap_or("panic"))))
    });
    outcome.map_or_else(|Failure(code)| code, |()| rsma_error::RSMA_OK)
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    #[test]
    fn a_panic_becomes_a_code_and_a_message() {
        assert_eq!(guard(|| panic!("broken")), rsma_error::RSMA_ERROR_INTERNAL);
        assert_eq!(CStr::from_bytes_until_nul(&MESSAGE.get()), Ok(c"internal error: broken"));
    }
}
