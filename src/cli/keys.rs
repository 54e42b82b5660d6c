//! `keys encrypt` and `keys rotate`. Each may be cut off at any point, and run again.

use super::conversion::Conversion;
use super::report::Report;
use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use shareledger_core::Origin;
use shareledger_core::commands::operations::keys::note_master_key;
use shareledger_runtime::config::storage::Storage;
use shareledger_runtime::ledger::Ledger;
use shareledger_storage::DataDir;
use shareledger_storage::content::partial_uploads::PartialUploads;
use shareledger_storage::encryption::{KeyMismatch, MasterKey, upload_key};
use shareledger_storage::store::keys;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tokio::runtime::Runtime;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Encrypt a store's keys and files under --master-key-file
    Encrypt {
        #[command(flatten)]
        storage: Storage,

        /// Convert a restored store although its original may use the same files, whose plain copies are removed
        #[arg(long)]
        files_are_its_own: bool,

        #[command(flatten)]
        report: Report,
    },
    /// Wrap the keys under a new master key; no file is rewritten
    Rotate {
        #[command(flatten)]
        storage: Storage,

        /// The master key from now on; --master-key-file holds the one so far
        #[arg(long, value_name = "FILE")]
        new_master_key_file: PathBuf,

        #[command(flatten)]
        report: Report,
    },
}

pub fn run(command: Command) -> Result<()> {
    match command {
        Command::Encrypt { storage, files_are_its_own, report } => {
            report.print(encrypt(&storage, files_are_its_own))
        }
        Command::Rotate { storage, new_master_key_file, report } => {
            report.print(rotate(&storage, &new_master_key_file))
        }
    }
}

/// Wraps the keys under `new` first, unless an earlier run has.
fn open_rewrapped(
    storage: &Storage,
    old: Option<MasterKey>,
    new: MasterKey,
) -> Result<(Arc<DataDir>, Arc<Ledger>)> {
    let opened = match storage.open_under(Some(new)) {
        Err(error) => {
            match (error.downcast_ref(), old) {
                (Some(KeyMismatch::NotEncrypted), None)
                | (Some(KeyMismatch::Wrong(..)), Some(_)) => {}
                _ => return Err(error),
            }
            let (directory, ledger) = Ledger::open_offline(storage.open_under(old)?)?;
            directory.upgrade()?;
            if let Some(key) =
                old.map(|old| upload_key::read(directory.path(), old)).transpose()?.flatten()
            {
                upload_key::write(directory.path(), new, key)?;
            }
            let state = &ledger.head().state;
            // Spare keys stay behind, as a copy of the old key store holds them.
            let rewrapped =
                ledger.log().rewrap(state.position, &keys::in_use(state, ledger.keys()), new);
            rewrapped.context("cannot wrap the keys")?;
            drop((directory, ledger));
            storage.open_under(Some(new))?
        }
        opened => opened?,
    };
    let (directory, ledger) = Ledger::open_offline(opened)?;
    directory.upgrade()?;
    PartialUploads::open(&directory, Some(new))?;
    Ok((directory, Arc::new(ledger)))
}

/// Records the master key, and spares the next start a replay of the whole log.
fn finish(runtime: &Runtime, ledger: &Ledger, master: MasterKey) -> Result<()> {
    runtime
        .block_on(ledger.record(Origin::default(), move |tx| note_master_key(tx, master.id())))?;
    if let Err(error) = ledger.snapshot(0) {
        eprintln!("warning: no snapshot was written, so the next start is slower: {error:#}");
    }
    Ok(())
}

fn encrypt(storage: &Storage, files_are_its_own: bool) -> Result<Value> {
    ensure!(
        files_are_its_own || !DataDir::shared_files_marker(&storage.data_dir).exists(),
        "this store was restored beside files that the original may still use, and converting removes those; if the original is gone, add --files-are-its-own, and else restore under another --content-url"
    );
    let master = storage
        .master_key()?
        .context("give --master-key-file; `openssl rand -hex 32` makes a key for that file")?;
    let runtime = Runtime::new()?;
    let (directory, ledger) = open_rewrapped(storage, None, master)?;

    let converted =
        runtime.block_on(Conversion::new(storage, &directory, ledger.clone())?.run())?;
    finish(&runtime, &ledger, master)?;
    Ok(json!({
        "masterKey": hex::encode(master.id()),
        "filesConverted": converted,
        "next": "serve with --master-key-file, and keep a copy of that file elsewhere. Earlier copies of the store are still in clear, so rotate the secret and the checkpoint key",
    }))
}

fn rotate(storage: &Storage, new: &Path) -> Result<Value> {
    let old = storage.master_key()?.context("give the master key so far with --master-key-file")?;
    let new = MasterKey::read(new)?;
    ensure!(
        old.id() != new.id(),
        "the two files hold the same key; `openssl rand -hex 32` makes a new one"
    );
    let runtime = Runtime::new()?;
    let (_directory, ledger) = open_rewrapped(storage, Some(old), new)?;
    if ledger.head().state.server_keys.is_all_under(new.id()) {
        let note = "nothing changed: the store was already under the key in --new-master-key-file, so keep that one";
        return Ok(json!({"masterKey": hex::encode(new.id()), "note": note}));
    }
    let mut findings = json!({
        "masterKey": hex::encode(new.id()),
        "next": "serve with the new key. Keep the old one for as long as backups from before, unless they are age files",
    });
    match ledger.head().state.files_in_clear() {
        0 => finish(&runtime, &ledger, new)?,
        count => {
            findings["warning"] =
                format!("{count} files are in clear; run `shareledger keys encrypt`").into()
        }
    }
    Ok(findings)
}
