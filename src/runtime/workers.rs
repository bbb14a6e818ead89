//! A cell's workers, between their set-up and the first slot.

use std::fmt;
use std::vec::Vec;

use super::cell::HostState;
use super::config::WorkerConfig;
use super::handle::WorkerHandle;
use super::{Cell, Warning};
use crate::slot::Schedule;

/// Workers that are pinned and ready. The schedule comes last, so that no slot passes during set-up.
pub struct Workers {
    pub(super) config: WorkerConfig,
    pub(super) handles: Vec<WorkerHandle>,
    pub(super) host: HostState,
    pub(super) warnings: Vec<Warning>,
}

impl Workers {
    /// What was asked for and did not take effect.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The CPU of each worker that is pinned.
    pub fn pinned_cpus(&self) -> impl Iterator<Item = usize> {
        self.handles.iter().filter_map(|handle| handle.pinned_cpu)
    }

    /// Opens the ledger.
    pub fn start(self, schedule: Schedule) -> Cell {
        Cell::new(self.config, self.handles, self.host, schedule)
    }

    pub(super) fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

impl fmt::Debug for Workers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workers").field("warnings", &self.warnings).finish_non_exhaustive()
    }
}
