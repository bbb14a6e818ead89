//! Measurements on disk, one JSON line each, so that an interrupted run resumes.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::measure::{Measurement, Plan};
use super::point::{Point, Task};
use crate::cli::{Failure, Result};

/// Raise it when stored measurements no longer mean what new ones do.
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Line {
    /// Everything that the measurement depends on, so that no other run's is mistaken for it, and the version that
    /// made it.
    key: String,
    measurement: Measurement,
}

pub struct Journal {
    path: PathBuf,
    file: File,
    plan: Plan,
    measurements: HashMap<String, Measurement>,
}

impl Journal {
    /// Holds the directory against other runs until it is dropped.
    pub fn open(directory: &Path, plan: Plan, fresh: bool) -> Result<Self> {
        let path = directory.join("measurements.jsonl");
        let opened = fs::create_dir_all(directory)
            .and_then(|()| File::options().read(true).append(true).create(true).open(&path));
        let mut file = opened.map_err(|error| Failure::cannot_create(directory, &error).about("--out:"))?;
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Failure::input(format_args!("--out: another run is writing to {}", directory.display())));
        }
        let measurements = read(&mut file, fresh).map_err(|error| Failure::cannot_write(&path, &error))?;
        Ok(Self { path, file, plan, measurements })
    }

    fn key(&self, point: &Point) -> String {
        json!({ "format": FORMAT, "rsma": env!("CARGO_PKG_VERSION"), "plan": self.plan, "point": point }).to_string()
    }

    pub fn add(&mut self, point: &Point, measurement: Measurement) -> Result<()> {
        let line = Line { key: self.key(point), measurement };
        let text = serde_json::to_string(&line).map_err(Failure::other)? + "\n";
        self.file.write_all(text.as_bytes()).map_err(|error| Failure::cannot_write(&self.path, &error))?;
        self.measurements.insert(identity(&line.key), line.measurement);
        Ok(())
    }

    /// The point's measurement, even if the time cap cut it short.
    pub fn get(&self, point: &Point) -> Option<&Measurement> {
        self.measurements.get(&identity(&self.key(point)))
    }

    /// The measurement, unless the point counts as skipped. Rates compare only over the same
    /// channels, so only a sweep over sizes, which shows times alone, may be partial.
    pub fn shown(&self, point: &Point) -> Option<&Measurement> {
        let enough = |taken: &Measurement| point.task == Task::Scaling && !taken.seconds.is_empty();
        self.get(point).filter(|taken| taken.complete || enough(taken))
    }
}

/// A key without its version, so that an upgrade keeps the measurements.
fn identity(key: &str) -> String {
    let mut fields: Map<String, Value> = serde_json::from_str(key).unwrap_or_default();
    fields.shift_remove("rsma");
    Value::Object(fields).to_string()
}

fn read(file: &mut File, fresh: bool) -> io::Result<HashMap<String, Measurement>> {
    if fresh {
        file.set_len(0)?;
    }
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    // An interruption can tear the last line. It is closed off, and its point is measured again.
    if bytes.last().is_some_and(|&byte| byte != b'\n') {
        file.write_all(b"\n")?;
    }
    let lines = bytes.split(|&byte| byte == b'\n').filter_map(|line| serde_json::from_slice::<Line>(line).ok());
    Ok(lines.map(|line| (identity(&line.key), line.measurement)).collect())
}
