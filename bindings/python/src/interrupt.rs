//! Long work that Ctrl-C can end.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{panic, thread};

use pyo3::prelude::*;

/// Less work than this takes about a millisecond, and is not worth a thread.
const LEAST_WATCHED_WORK: usize = 1 << 16;
const SIGNAL_INTERVAL: Duration = Duration::from_millis(20);

/// Runs `job` without the interpreter's lock. `work` is a rough count of its complex multiplications.
///
/// Only the main thread sees signals, so it watches for them while another thread works. If a handler raises, the
/// job's flag is set, and it should return soon.
pub fn interruptible<T: Send>(
    py: Python<'_>,
    work: usize,
    job: impl FnOnce(&Arc<AtomicBool>) -> T + Send,
) -> PyResult<T> {
    let stop = &Arc::new(AtomicBool::new(false));
    if work < LEAST_WATCHED_WORK {
        return Ok(py.detach(|| job(stop)));
    }
    py.detach(|| {
        thread::scope(|scope| {
            let (running, watch) = mpsc::channel::<()>();
            let worker = thread::Builder::new().spawn_scoped(scope, move || {
                let _until_done = running;
                job(stop)
            })?;
            while watch.recv_timeout(SIGNAL_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout) {
                // A daemon thread may outlive the interpreter.
                let checked = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()));
                checked.inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
            }
            Ok(worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload)))
        })
    })
}
