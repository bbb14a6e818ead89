//! What an output's name stands for.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Whether the name is `-`, which stands for standard output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether writing to `output` would write to `other`, under whatever names. Neither need exist yet.
pub fn is_same_file(output: &Path, other: &Path) -> bool {
    let [output, other] = [output, other].map(|path| if is_dash(path) { Path::new("/dev/stdout") } else { path });
    match [output, other].map(|path| identity(&fs::metadata(path).ok()?)) {
        [Some(output), Some(other)] => output == other,
        _ => resolve(output) == resolve(other),
    }
}

/// Opens a destination that must not be replaced: a device, a pipe, or a file that the process was started with
/// open, as by `>> log`. What is in that file already is kept.
pub(super) fn open_in_place(path: &Path) -> io::Result<Option<File>> {
    if is_dash(path) {
        return duplicate(io::stdout()).map(Some);
    }
    let Ok(existing) = fs::metadata(path) else { return Ok(None) };
    if !existing.is_file() {
        return File::options().write(true).open(path).map(Some);
    }
    // A duplicate shares the stream's position, so neither overwrites the other.
    let is_it = |stream: &File| {
        identity(&existing).is_some_and(|id| stream.metadata().is_ok_and(|open| identity(&open) == Some(id)))
    };
    if let Some(stream) = [duplicate(io::stdout()), duplicate(io::stderr())].into_iter().flatten().find(is_it) {
        return Ok(Some(stream));
    }
    let descriptors = fs::canonicalize("/dev/fd").ok();
    let is_descriptor = links(path).any(|link| link.parent() == descriptors.as_deref());
    is_descriptor.then(|| File::options().append(true).open(path)).transpose()
}

/// The file at the end of the symbolic links, which may not exist yet.
pub(super) fn resolve(path: &Path) -> PathBuf {
    links(path).last().unwrap_or_else(|| path.into())
}

/// The path and each link's target in turn, with their folders in canonical form.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let canonical = |path: PathBuf| {
        let in_folder = || Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
        in_folder().unwrap_or(path)
    };
    let target = move |link: &PathBuf| Some(canonical(link.parent()?.join(fs::read_link(link).ok()?)));
    std::iter::successors(std::path::absolute(path).ok().map(canonical), target).take(MAX_LINKS)
}

#[cfg(unix)]
fn identity(file: &fs::Metadata) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    Some((file.dev(), file.ino()))
}

#[cfg(not(unix))]
fn identity(_: &fs::Metadata) -> Option<(u64, u64)> {
    None
}

#[cfg(unix)]
fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}
