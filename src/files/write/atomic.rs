//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

/// Every temporary file made so far. Those that were renamed or dropped are simply gone.
static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn temporary_files() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Cleans up for a process that is about to exit without unwinding, as on Ctrl-C.
pub fn discard_unfinished_files() {
    for path in temporary_files().drain(..) {
        let _ = fs::remove_file(path);
    }
}

/// A buffered file that replaces its destination on [`commit`](Self::commit). Dropped before that,
/// it leaves no trace. A device or a pipe cannot be replaced, and is written to directly.
pub struct AtomicFile {
    file: BufWriter<File>,
    rename: Option<(TempPath, PathBuf)>,
}

impl AtomicFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Ok(Self { file: BufWriter::new(File::options().write(true).open(path)?), rename: None });
        }
        if existing.as_ref().is_some_and(|existing| existing.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        if path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "it names a folder, not a file"));
        }
        // A symbolic link stays, and its target is replaced.
        let destination = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = destination.parent().unwrap_or(&destination);
        if !folder.is_dir() {
            return Err(io::Error::new(io::ErrorKind::NotFound, "its folder does not exist"));
        }
        // Opened here, because the crate's default permissions are for secrets.
        let temporary = tempfile::Builder::new().prefix(".rsma-").make_in(folder, |path| File::create_new(path))?;
        let (file, temporary) = temporary.into_parts();
        temporary_files().push(temporary.to_path_buf());
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file: BufWriter::new(file), rename: Some((temporary, destination)) })
    }

    /// An unnamed file on the destination's disk, since the system's temporary folder may be memory.
    pub(super) fn scratch(&self) -> io::Result<File> {
        match self.rename.as_ref().and_then(|(temporary, _)| temporary.parent()) {
            Some(folder) => tempfile::tempfile_in(folder),
            None => tempfile::tempfile(),
        }
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.file.flush()?;
        if let Some((temporary, destination)) = self.rename {
            // Without this a crash could keep the rename and lose the data.
            self.file.get_ref().sync_all()?;
            temporary.persist(destination)?;
        }
        Ok(())
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

pub fn write_atomically(path: &Path, contents: impl AsRef<[u8]>) -> io::Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write_all(contents.as_ref())?;
    file.commit()
}
