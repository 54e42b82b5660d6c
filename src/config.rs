//! The server's settings, as other programs see them.

use anyhow::Result;
use shareledger_runtime::config;

/// What `shareledger serve` takes.
#[derive(Clone, clap::Parser)]
#[command(args_override_self = true)]
#[group(skip)]
pub struct Config {
    // The runtime's own type has public fields, which releases do not promise to keep.
    #[command(flatten)]
    pub(crate) flags: config::Config,
}

impl Config {
    /// Reads the flags that would follow `shareledger serve`.
    pub fn from_flags<T: AsRef<str>>(flags: &[T]) -> Result<Self> {
        let flags = Vec::from_iter(flags.iter().map(T::as_ref));
        Ok(Self { flags: config::Config::from_flags(&flags)? })
    }
}
