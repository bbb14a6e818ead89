//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError, TryLockError};
use std::time::Duration;

use tempfile::TempPath;

use super::destination;

const LOCK_TRIES: u32 = 1000;

/// Every temporary file made so far. Those that were renamed or dropped are simply gone.
static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Ends the process without unwinding, as on Ctrl-C, and removes the temporary files first.
pub fn exit_without_unfinished_files(status: u8) -> ! {
    // The allocator calls this, perhaps on the thread that holds the lock. So the wait for it is bounded.
    let pause = |_: &TryLockError<_>| std::thread::sleep(Duration::from_millis(1));
    let paths = (0..LOCK_TRIES).find_map(|_| TEMPORARY.try_lock().inspect_err(pause).ok());
    for path in paths.iter().flat_map(|paths| paths.iter()) {
        let _ = fs::remove_file(path);
    }
    // The lock is still held, so no other thread can start a file.
    std::process::exit(status.into())
}

/// A buffered file that replaces its destination on [`commit`](Self::commit). Dropped before that,
/// it leaves no trace. A device, a pipe or an open stream is written to directly.
pub struct AtomicFile {
    file: BufWriter<File>,
    rename: Option<(TempPath, PathBuf)>,
}

impl AtomicFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        if let Some(file) = destination::open_in_place(path)? {
            return Ok(Self { file: BufWriter::new(file), rename: None });
        }
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|existing| existing.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        if path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "it names a folder, not a file"));
        }
        // A symbolic link stays, and its target is replaced.
        let destination = destination::resolve(path);
        let folder = destination.parent().unwrap_or(&destination);
        if !folder.is_dir() {
            return Err(io::Error::new(io::ErrorKind::NotFound, "its folder does not exist"));
        }
        let mut registry = TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner);
        // Opened here, because the crate's default permissions are for secrets.
        let temporary = tempfile::Builder::new().prefix(".rsma-").make_in(folder, |path| File::create_new(path))?;
        let (file, temporary) = temporary.into_parts();
        registry.push(temporary.to_path_buf());
        drop(registry);
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file: BufWriter::new(file), rename: Some((temporary, destination)) })
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.file.get_ref().is_terminal()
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
