//! Works through the backlog in the CPU's idle time: writes `--out`, scores, and compares.

use std::path::Path;
use std::time::Duration;

use super::backlog::{Backlog, Snapshot};
use super::scenario::Scenario;
use super::scorer::{Scorer, Scores};
use super::trace::Trace;
use crate::cli::{Failure, Result};
use crate::files::{ArrayWriter, Element, Field};

/// Past this fullness of the backlog the baselines are left out.
const TOO_FULL_TO_COMPARE: f64 = 0.5;
/// Past this, scoring gives way to `--out`, which cannot lose a slot.
const TOO_FULL_TO_SCORE: f64 = 0.75;
/// Weights written between two yields.
const WRITE_LEN: usize = 8192;

pub struct PrecoderFile<'a> {
    path: &'a Path,
    writer: ArrayWriter,
}

impl<'a> PrecoderFile<'a> {
    pub fn create(path: &'a Path, trace: &Trace) -> Result<Self> {
        let subbands = trace.has_subband_axis.then_some(trace.subbands);
        let matrix = [trace.shape.antennas(), trace.shape.users() + 1];
        let shape = [trace.slots as usize].into_iter().chain(subbands).chain(matrix).collect();
        let writer = ArrayWriter::create(path, vec![Field::new("precoders", Element::Complex32, shape)]);
        Ok(Self { path, writer: writer.map_err(|error| Failure::cannot_create(path, &error))? })
    }

    fn append(&mut self, snapshot: &Snapshot) -> Result<()> {
        for piece in snapshot.precoders.chunks(WRITE_LEN) {
            self.writer.append(0, piece).map_err(|error| Failure::cannot_write(self.path, &error))?;
            std::thread::yield_now();
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.writer.finish().map_err(|error| Failure::cannot_write(self.path, &error))
    }
}

pub struct Analysis<'a> {
    backlog: Backlog,
    /// The snapshot in hand, with the slots of it that are left.
    current: Option<Snapshot>,
    scorer: Scorer<'a>,
    out: Option<PrecoderFile<'a>>,
}

impl<'a> Analysis<'a> {
    pub fn new(scenario: &'a Scenario<'a>, backlog: Backlog, out: Option<PrecoderFile<'a>>) -> Result<Self> {
        Ok(Self { backlog, current: None, scorer: Scorer::new(scenario)?, out })
    }

    /// Keeps the backlog down until the host is done. A failure drops the backlog, which stops the host.
    pub fn keep_up(mut self) -> Result<Self> {
        if self.backlog.holds_whole_run() {
            return Ok(self);
        }
        super::threads::run_only_when_idle();
        while !self.backlog.is_closed() {
            if !self.next_slot(self.backlog.fullness())? {
                std::thread::sleep(Duration::from_millis(2));
            }
        }
        Ok(self)
    }

    /// Does the rest in full, now that nothing is in a hurry.
    pub fn finish(mut self) -> Result<(Scores, Option<PrecoderFile<'a>>)> {
        while self.next_slot(0.0)? {}
        Ok((self.scorer.scores, self.out))
    }

    /// Returns whether there was one.
    fn next_slot(&mut self, fullness: f64) -> Result<bool> {
        let Some(mut snapshot) = self.current.take().or_else(|| self.backlog.take()) else { return Ok(false) };
        let slot = snapshot.slots.start;
        self.out.as_mut().map_or(Ok(()), |out| out.append(&snapshot))?;
        if fullness <= TOO_FULL_TO_SCORE || self.out.is_none() {
            self.scorer.score(slot, &snapshot)?;
        }
        if fullness <= TOO_FULL_TO_COMPARE {
            self.scorer.compare(slot, &snapshot)?;
        }
        snapshot.slots.start += 1;
        if snapshot.slots.is_empty() {
            self.backlog.give_back(snapshot);
        } else {
            self.current = Some(snapshot);
        }
        Ok(true)
    }
}
