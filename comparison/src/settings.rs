//! What `comparison/run` hands over. The defaults are there.

use anyhow::{Context, Result, ensure};
use std::path::PathBuf;
use std::str::FromStr;

pub struct Settings {
    pub size: usize,
    pub seconds: u64,
    pub rounds: usize,
    pub file_mib: usize,
    scratch: PathBuf,
}

pub fn variable<T: FromStr>(name: &str) -> Result<T> {
    let text =
        std::env::var(name).with_context(|| format!("{name} is unset; use comparison/run"))?;
    text.parse().ok().with_context(|| format!("{name} can't be `{text}`"))
}

fn at_least(least: usize, name: &str) -> Result<usize> {
    let value = variable(name)?;
    ensure!(value >= least, "{name} must be {least} or more");
    Ok(value)
}

impl Settings {
    pub fn from_environment() -> Result<Self> {
        Ok(Self {
            size: at_least(1000, "DRIVE_SIZE")?,
            seconds: at_least(1, "COMPARE_SECONDS")? as u64,
            rounds: at_least(1, "COMPARE_ROUNDS")?,
            file_mib: at_least(1, "COMPARE_FILE_MIB")?,
            scratch: variable("COMPARE_SCRATCH")?,
        })
    }

    /// Makes a directory that goes when the run ends.
    pub fn directory(&self, name: &str) -> Result<PathBuf> {
        let path = self.scratch.join(name);
        std::fs::create_dir_all(&path)?;
        Ok(path)
    }
}
