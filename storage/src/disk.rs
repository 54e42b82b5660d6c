//! File system operations that every store needs.

use std::fs::{self, DirEntry, File};
use std::io;
use std::path::Path;

/// Makes a file's creation, renaming or removal survive a power loss.
pub fn sync_directory(path: &Path) -> io::Result<()> {
    File::open(path)?.sync_all()
}

/// None if the directory has not been made yet.
pub fn entries(directory: &Path) -> io::Result<Vec<DirEntry>> {
    match fs::read_dir(directory) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        entries => entries?.collect(),
    }
}

pub fn remove_if_present(path: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    }
}

/// After a failed sync, Linux counts the pages that it could not write as clean: reads still show
/// them, and a later sync succeeds without them. Dropping them makes reads show what the disk has.
#[cfg(target_os = "linux")]
pub fn forget_cached_pages(file: &File) -> io::Result<()> {
    Ok(rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed)?)
}

#[cfg(not(target_os = "linux"))]
pub fn forget_cached_pages(_: &File) -> io::Result<()> {
    Ok(())
}

/// Passes on the outcome of a write or a sync. After a failure it drops the file's cached pages at
/// once, since the next to read them may be another process.
pub fn forget_cache_on_error<E: From<io::Error>>(
    file: &File,
    outcome: Result<(), E>,
) -> Result<(), E> {
    outcome.or_else(|error| forget_cached_pages(file).map_err(E::from).and(Err(error)))
}

pub fn free_bytes(directory: &Path) -> io::Result<u64> {
    let about = rustix::fs::statvfs(directory)?;
    Ok(about.f_bavail.saturating_mul(about.f_frsize))
}

/// Whether no more is free than should be kept for the log: 256 MiB, or a twentieth of a small disk.
pub fn is_nearly_full(directory: &Path) -> bool {
    rustix::fs::statvfs(directory).is_ok_and(|about| {
        let kept = (about.f_blocks.saturating_mul(about.f_frsize) / 20).min(256 << 20);
        about.f_bavail.saturating_mul(about.f_frsize) < kept
    })
}
