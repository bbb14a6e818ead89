//! How far a simulation has come.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::note;

/// Between two lines of progress, where there is no terminal for a bar.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(10);

/// A bar on a terminal, and otherwise a line now and then.
pub struct Progress {
    bar: ProgressBar,
    noted: Instant,
}

impl Progress {
    pub fn new(slots: u64) -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} slots, {eta} left");
        let bar = ProgressBar::new(slots).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self { bar: bar.with_finish(ProgressFinish::AndClear), noted: Instant::now() }
    }

    pub fn advance(&mut self) {
        self.bar.inc(1);
        if self.bar.is_hidden() && self.noted.elapsed() >= PROGRESS_INTERVAL {
            self.noted = Instant::now();
            let (done, slots) = (self.bar.position(), self.bar.length().unwrap_or_default());
            note(format_args!("{done} of {slots} slots, {} left", indicatif::HumanDuration(self.bar.eta())));
        }
    }
}
