//! Checks a command's output files before any is made.

use std::io::Write;
use std::path::Path;

use super::failure::report_on_standard_error;
use super::{Failure, Result};
use crate::files::{AtomicFile, is_dash, is_same_file};

/// Refuses an output that is an input or another output, under whatever name. Each comes with its flag.
/// If one is `-`, the report makes way for it.
pub fn claim<'a>(inputs: impl IntoIterator<Item = &'a Path>, outputs: &[(&str, Option<&Path>)]) -> Result<()> {
    let inputs: Vec<_> = inputs.into_iter().collect();
    let outputs: Vec<_> = outputs.iter().filter_map(|&(flag, path)| Some((flag, path?))).collect();
    for (index, &(flag, path)) in outputs.iter().enumerate() {
        if let Some(input) = inputs.iter().find(|input| input.is_file() && is_same_file(path, input)) {
            let [path, input] = [path, input].map(Path::display);
            return Err(Failure::input(format_args!("{flag} {path} would replace the input {input}")));
        }
        if let Some((other, _)) = outputs[..index].iter().find(|(_, other)| is_same_file(path, other)) {
            return Err(Failure::input(format_args!("{other} and {flag} name the same file")));
        }
        if is_dash(path) {
            report_on_standard_error();
        }
    }
    Ok(())
}

/// A file that is started before the work, so that a bad name is refused at once, and filled after it.
pub struct Reserved<'a> {
    path: &'a Path,
    file: AtomicFile,
}

impl<'a> Reserved<'a> {
    pub fn create(flag: &str, path: &'a Path) -> Result<Self> {
        let file = AtomicFile::create(path).map_err(|error| Failure::cannot_create(path, &error));
        Ok(Self { path, file: file.map_err(|failure| failure.about(&format!("{flag}:")))? })
    }

    pub fn fill(mut self, contents: &str) -> Result<()> {
        let written = self.file.write_all(contents.as_bytes()).and_then(|()| self.file.commit());
        written.map_err(|error| Failure::cannot_write(self.path, &error))
    }
}
