//! Opens logs and file content for a test, and writes and reads them.

use anyhow::Result;
use futures_util::TryStreamExt;
use shareledger_events::{Key, KeyId, Position};
use shareledger_storage::DataDir;
use shareledger_storage::content::{Blob, ByteStream, Content};
use shareledger_storage::encryption::Wrapping;
use shareledger_storage::logs::{Commit, Entry, Log, PostgresLog, SledLog};
use std::path::Path;
use uuid::Uuid;

pub fn open_sled(directory: &Path) -> Result<SledLog> {
    SledLog::open(DataDir::create_or_open(directory)?.into(), Wrapping::default())
}

pub fn open_postgres(connection_string: &str) -> Result<PostgresLog> {
    PostgresLog::open(connection_string, Wrapping::default())
}

/// Appends one commit, with a made-up root whose bytes are all `root`.
pub fn append(log: &dyn Log, leaves: &[Vec<u8>], root: u8, keys: &[Key]) {
    let appender = log.lock().unwrap();
    let first_key = KeyId(log.keys(KeyId(0)).unwrap().len() as u32);
    let first = appender.head().next();
    appender.append(&Commit { first, leaves, root: [root; 32], keys, first_key }).unwrap();
}

/// Returns each entry's position, its leaf, and the first byte of its root.
pub fn read(log: &dyn Log, from: u64, to: u64) -> Vec<(u64, Vec<u8>, Option<u8>)> {
    let mut found = Vec::new();
    let mut visit = |entry: Entry| {
        found.push((entry.position.0, entry.leaf.to_vec(), entry.root.map(|root| root[0])));
        Ok(())
    };
    log.scan(Position(from)..=Position(to), &mut visit).unwrap();
    found
}

/// The pattern's length is prime, so bytes from a wrong offset do not pass for the right ones.
pub fn patterned_bytes(size: usize) -> Vec<u8> {
    let pattern = Vec::from_iter(0..251);
    let mut bytes = pattern.repeat(size.div_ceil(pattern.len()));
    bytes.truncate(size);
    bytes
}

/// Stores a file piece by piece, as a request's body arrives.
pub async fn upload(content: &Content, bytes: &[u8], encrypted: bool) -> Result<Blob> {
    let mut upload = content.begin(Uuid::new_v4(), encrypted).await?;
    for piece in bytes.chunks(100_000) {
        upload.write(piece).await?;
    }
    upload.finish().await
}

pub async fn download(content: &Content, blob: &Blob) -> Vec<u8> {
    collect(content.read_blob(blob, 0..blob.size).await.unwrap()).await
}

pub async fn collect(stream: ByteStream) -> Vec<u8> {
    stream.try_collect::<Vec<_>>().await.unwrap().concat()
}
