//! The file that holds the old rows of the audit index. It has no name, so it goes when the process does,
//! and no start can find one that is stale.

use shareledger_projections::AuditFile;
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

pub struct UnnamedFile {
    directory: PathBuf,
    /// The first write makes it, so a small ledger has none.
    file: OnceLock<File>,
    is_failing: AtomicBool,
}

impl UnnamedFile {
    pub fn in_directory(directory: &Path) -> Arc<Self> {
        let (file, is_failing) = Default::default();
        Arc::new(Self { directory: directory.to_owned(), file, is_failing })
    }

    fn made(&self) -> io::Result<&File> {
        if let Some(file) = self.file.get() {
            return Ok(file);
        }
        let new = tempfile::tempfile_in(&self.directory)?;
        Ok(self.file.get_or_init(|| new))
    }
}

impl AuditFile for UnnamedFile {
    /// Only the first of a run of failures is logged, since each commit tries again.
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        let written = self.made().and_then(|file| file.write_all_at(bytes, offset));
        let was_failing = self.is_failing.swap(written.is_err(), Ordering::Relaxed);
        if let (Err(error), false) = (&written, was_failing) {
            tracing::warn!(
                "old audit rows stay in memory, as their file cannot be written: {error}"
            );
        }
        written
    }

    fn read_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        self.made()?.read_exact_at(bytes, offset)
    }
}

/// Fills a new file from its start, with what a snapshot holds of it.
impl Write for &UnnamedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.made()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
