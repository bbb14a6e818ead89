//! Ctrl-C, and SIGTERM and SIGHUP, which count as it. None of them leaves a temporary file behind.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::warn;
use crate::files::exit_without_unfinished_files;

pub const STATUS: u8 = 130;
/// Signals this close together are one request: `timeout` signals the process, and then its group.
const REPEAT: Duration = Duration::from_millis(500);

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// For a command that has nothing to report until it is done.
pub fn exit_on_signal() {
    set_handler(|| exit_without_unfinished_files(STATUS));
}

/// The first signal sets [`requested`], so that the command can report what it has. The second ends the process.
pub fn stop_on_signal() {
    let mut first = None;
    set_handler(move || {
        REQUESTED.store(true, Ordering::Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > REPEAT {
            exit_without_unfinished_files(STATUS);
        }
    });
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

/// A write past `ulimit -f` then fails as on a full disk, where the signal would kill the process.
pub fn ignore_file_size_signal() {
    #[cfg(unix)]
    // SAFETY: `SIG_IGN` installs no code.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

fn set_handler(handler: impl FnMut() + Send + 'static) {
    let under_nohup = ignore_hangups();
    if let Err(error) = ctrlc::set_handler(handler) {
        warn(format_args!("Ctrl-C will end the command without a report: {error}"));
    }
    if under_nohup {
        ignore_hangups();
    }
}

/// Returns whether they were ignored already.
fn ignore_hangups() -> bool {
    #[cfg(unix)]
    // SAFETY: `SIG_IGN` installs no code.
    return unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) == libc::SIG_IGN };
    #[cfg(not(unix))]
    false
}
