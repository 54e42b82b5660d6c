//! The data directory: its lock, its format version and its layout.

use crate::disk::{remove_if_present, sync_directory};
use anyhow::{Context, Result, bail};
use shareledger_events::MasterKeyId;
use std::fs::{self, DirBuilder, File, Permissions, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, PermissionsExt};
use std::path::{Path, PathBuf};

/// The format that this build writes, and the newest that it reads.
const FORMAT: u32 = 3;
pub(crate) const KEYS: &str = "keys";

/// Held for as long as this process may touch the directory.
pub struct DataDir {
    path: PathBuf,
    lock: File,
}

impl DataDir {
    pub fn create_or_open(path: &Path) -> Result<Self> {
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(path)
            .with_context(|| format!("cannot create the data directory {}", path.display()))?;
        let directory = Self::lock(path)?;
        if format_of(path)?.is_none() {
            directory.initialise().with_context(|| format!("cannot set up {}", path.display()))?;
        }
        Ok(directory)
    }

    pub fn open(path: &Path) -> Result<Self> {
        if !path.join("format").exists() {
            bail!("{} holds no Shareledger data", path.display());
        }
        Self::create_or_open(path)
    }

    fn lock(path: &Path) -> Result<Self> {
        let lock = File::create(path.join("lock"))
            .with_context(|| format!("cannot write to the data directory {}", path.display()))?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.to_owned(), lock }),
            Err(TryLockError::WouldBlock) => bail!(
                "the data directory {} is locked: another Shareledger process is using it",
                path.display()
            ),
            Err(TryLockError::Error(error)) => Err(error).context("cannot lock the data directory"),
        }
    }

    /// Comes before the first write, after which an earlier release could not read the directory.
    /// Format 3 reads the earlier ones as they are, so only the number changes.
    pub fn upgrade(&self) -> Result<()> {
        if format_of(&self.path)? != Some(FORMAT) {
            self.write_format()
                .with_context(|| format!("cannot upgrade {}", self.path.display()))?;
        }
        Ok(())
    }

    /// Fails if this build cannot read the directory. It takes no lock.
    pub fn check_format(path: &Path) -> Result<bool> {
        format_of(path).map(|format| format.is_some())
    }

    fn initialise(&self) -> io::Result<()> {
        fs::set_permissions(&self.path, Permissions::from_mode(0o700))?;
        self.write_format()?;
        sync_directory(&self.path.join(".."))
    }

    fn write_format(&self) -> io::Result<()> {
        let mut file = tempfile::NamedTempFile::new_in(&self.path)?;
        writeln!(file, "{FORMAT}")?;
        file.as_file().sync_all()?;
        file.persist(self.path.join("format"))?;
        sync_directory(&self.path)
    }

    /// Removes the caches if they were written in clear, or under another master key.
    pub fn keep_caches_under(&self, master: Option<MasterKeyId>) -> io::Result<()> {
        let marker = self.path.join("caches-key");
        let wanted = master.map(hex::encode);
        if fs::read_to_string(&marker).ok() == wanted {
            return Ok(());
        }
        for cache in
            [self.snapshots(), self.previews(), self.pages()].iter().filter(|it| it.exists())
        {
            fs::remove_dir_all(cache)?;
        }
        sync_directory(&self.path)?;
        // On a full disk the server must still start, and then only does this again.
        let _ = wanted.map_or_else(|| remove_if_present(&marker), |id| fs::write(&marker, id));
        Ok(())
    }

    /// Tells what this directory's server stores from what a restored copy of its ledger does.
    pub fn writer_id(&self) -> String {
        let path = self.path.join("writer-id");
        let kept = fs::read_to_string(&path).ok().filter(|id| !id.is_empty());
        let id = kept.clone().unwrap_or_else(|| uuid::Uuid::new_v4().to_string());
        // On a full disk the server must still start; it then only leaves its strays behind.
        if kept.is_none()
            && let Err(error) = fs::write(&path, &id)
        {
            tracing::warn!("cannot write {}: {error}", path.display());
        }
        id
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn log(&self) -> PathBuf {
        self.path.join("log")
    }

    pub fn keys(&self) -> PathBuf {
        self.path.join(KEYS)
    }

    pub fn snapshots(&self) -> PathBuf {
        self.path.join("snapshots")
    }

    pub fn content(&self) -> PathBuf {
        self.path.join("content")
    }

    pub fn removal_marker(&self) -> PathBuf {
        self.path.join("removed")
    }

    /// A restore leaves it if the files were already in their place, where the original may still use them.
    pub fn shared_files_marker(directory: &Path) -> PathBuf {
        directory.join("files-may-be-shared")
    }

    pub fn previews(&self) -> PathBuf {
        self.path.join("previews")
    }

    pub fn pages(&self) -> PathBuf {
        self.path.join("pages")
    }

    pub fn uploads(&self) -> PathBuf {
        self.path.join("uploads")
    }

    pub fn outbox(&self) -> PathBuf {
        self.path.join("outbox")
    }
}

/// `None` if the directory is new.
fn format_of(directory: &Path) -> Result<Option<u32>> {
    let path = directory.join("format");
    let text = match fs::read_to_string(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        text => text.with_context(|| format!("cannot read {}", path.display()))?,
    };
    match text.trim().parse::<u32>() {
        Ok(found @ 1..=FORMAT) => Ok(Some(found)),
        Ok(found) if found > FORMAT => bail!(
            "{} has data format {found}, newer than format {FORMAT} that this version reads; \
             upgrade Shareledger",
            directory.display()
        ),
        _ => bail!("{} does not name a data format", path.display()),
    }
}

impl Drop for DataDir {
    fn drop(&mut self) {
        // Closing is not enough while a child process, between fork and exec, shares the file.
        let _ = self.lock.unlock();
    }
}
