//! The flags by which offline commands find a ledger.

use crate::clock::Clock;
use crate::ledger::Ledger;
use crate::store::{DataDir, Log, SledLog};
use anyhow::Result;
use chrono_tz::Tz;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Storage {
    /// The data directory, which no server may be using
    #[arg(long, value_name = "DIR", env = "SHARELEDGER_DATA_DIR", default_value = "./data")]
    pub data_dir: PathBuf,
}

impl Storage {
    pub fn directory(&self) -> Result<DataDir> {
        DataDir::open(&self.data_dir)
    }

    pub fn content(&self, directory: &DataDir) -> Result<crate::store::content::Content> {
        crate::store::content::Content::open(&directory.content())
    }

    pub fn create(&self) -> Result<(Arc<DataDir>, Box<dyn Log>)> {
        drop(DataDir::create_or_open(&self.data_dir)?);
        self.open()
    }

    pub fn open(&self) -> Result<(Arc<DataDir>, Box<dyn Log>)> {
        let directory = Arc::new(self.directory()?);
        Ok((directory.clone(), Box::new(SledLog::open(directory)?)))
    }

    pub fn ledger(&self) -> Result<(Arc<DataDir>, Ledger)> {
        let (directory, log) = self.open()?;
        let ledger = Ledger::open(log, &directory.snapshots(), Clock::default(), Tz::UTC)?;
        Ok((directory, ledger))
    }
}
