//! Ctrl-C: the first ends the run with a report, and the second ends the process.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::cli::warn;

static REQUESTED: AtomicBool = AtomicBool::new(false);

pub fn listen() {
    let listening = ctrlc::set_handler(|| {
        if REQUESTED.swap(true, Ordering::Relaxed) {
            crate::files::discard_unfinished_files();
            std::process::exit(130);
        }
    });
    if let Err(error) = listening {
        warn(format_args!("Ctrl-C will end the run without a report: {error}"));
    }
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}
