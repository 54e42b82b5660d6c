//! The flags that say where a ledger is kept, which `serve` and the offline commands share.

use anyhow::{Context, Result, ensure};
use shareledger_events::Position;
use shareledger_storage::DataDir;
use shareledger_storage::content::Content;
use shareledger_storage::encryption::MasterKey;
use shareledger_storage::logs::{self, Log};
use shareledger_storage::loss::{Loss, open_whole_log};
use std::path::PathBuf;
use std::sync::Arc;

const NOT_EMPTY: &str = "the target already holds a ledger; restore into an empty one";

#[derive(Clone, clap::Args)]
pub struct Storage {
    /// A TOML file whose keys are the flags of `serve`
    #[arg(long, value_name = "FILE", env = "SHARELEDGER_CONFIG")]
    pub config: Option<PathBuf>,
    /// Where everything is kept that no URL puts elsewhere; one process at a time
    #[arg(long, value_name = "DIR", env = "SHARELEDGER_DATA_DIR", default_value = "./data")]
    pub data_dir: PathBuf,
    /// Keep the log and the keys in PostgreSQL, which several nodes can share: postgres://…, or
    /// `host=… dbname=…`
    #[arg(
        long,
        value_name = "URL",
        env = "SHARELEDGER_DATABASE_URL",
        hide_env_values = true,
        hide_default_value = true
    )]
    pub database_url: Option<String>,
    /// Keep files at s3://BUCKET/PREFIX or file:///PATH
    #[arg(
        long,
        value_name = "URL",
        env = "SHARELEDGER_CONTENT_URL",
        hide_env_values = true,
        hide_default_value = true
    )]
    pub content_url: Option<String>,

    /// Encrypt keys and files under the key in this file: 64 hex digits, kept outside the store
    #[arg(long, value_name = "FILE", env = "SHARELEDGER_MASTER_KEY_FILE")]
    pub master_key_file: Option<PathBuf>,
}

pub struct Opened {
    pub directory: Arc<DataDir>,
    pub log: Box<dyn Log>,
    /// What the operator has accepted, and the server has yet to record.
    pub loss: Option<Loss>,
}

impl Storage {
    pub fn master_key(&self) -> Result<Option<MasterKey>> {
        self.master_key_file.as_deref().map(MasterKey::read).transpose()
    }

    /// For the server, so the directory is then of this release's format. Blocks.
    pub fn create_or_open(&self, accepted_loss: Option<Position>) -> Result<Opened> {
        let opened = self.open_whole(self.master_key()?, accepted_loss)?;
        opened.directory.upgrade()?;
        Ok(opened)
    }

    /// An emptied store is what a restore is for. If the backup is older than what the directory has
    /// seen, the next start says so. Blocks.
    pub fn open_for_restore(&self) -> Result<Opened> {
        let master = self.master_key()?;
        let directory = self.directory()?;
        let holds_local_log = self.database_url.is_none() && directory.log().join("db").exists();
        let log = match holds_local_log {
            // Opening it in any other way would wipe what is damaged in it.
            true => open_whole_log(&directory, None, master, None).context(NOT_EMPTY)?.0,
            false => logs::open_log(&directory, self.database_url.as_deref(), master)?,
        };
        ensure!(log.head()? == Position(0), NOT_EMPTY);
        directory.upgrade()?;
        Opened { directory, log, loss: None }.tidied(master)
    }

    fn directory(&self) -> Result<Arc<DataDir>> {
        DataDir::create_or_open(&self.data_dir).map(Arc::new)
    }

    fn open_whole(&self, master: Option<MasterKey>, accepted: Option<Position>) -> Result<Opened> {
        let directory = self.directory()?;
        let (log, loss) =
            open_whole_log(&directory, self.database_url.as_deref(), master, accepted)?;
        Opened { directory, log, loss }.tidied(master)
    }

    /// Blocks.
    pub fn open(&self) -> Result<Opened> {
        self.open_under(self.master_key()?)
    }

    /// On PostgreSQL the data directory holds nothing that must be there already. Blocks.
    pub fn open_under(&self, master: Option<MasterKey>) -> Result<Opened> {
        if self.database_url.is_none() {
            DataDir::open(&self.data_dir)?;
        }
        self.open_whole(master, None)
    }

    pub fn content(&self, directory: &DataDir) -> Result<Content> {
        Content::open(directory, self.content_url.as_deref())
    }
}

impl Opened {
    fn tidied(self, master: Option<MasterKey>) -> Result<Self> {
        let cleared = self.directory.keep_caches_under(master.map(|it| it.id()));
        cleared.context("cannot clear the caches")?;
        // A restore may be about to put files back.
        if self.log.head()?.0 == 0 {
            shareledger_storage::disk::remove_if_present(&self.directory.removal_marker())?;
        }
        Ok(self)
    }
}
