//! The ceiling for durable writes: one `write` and one `fdatasync` for each group, with no network.

use crate::report::Sample;
use anyhow::Result;
use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::time::Instant;

/// About the size of a stored grant.
const RECORD_BYTES: usize = 200;
const FILE_BYTES: usize = 16 << 20;

pub struct PlainFile(File);

impl PlainFile {
    /// Filled beforehand, as PostgreSQL's WAL is, so that a sync has no file size to record.
    pub fn create(directory: &Path) -> Result<Self> {
        let mut file = File::create(directory.join("log"))?;
        // Page by page: one large write may be cached in large units, each then synced whole.
        (0..FILE_BYTES / 4096).try_for_each(|_| file.write_all(&[0; 4096]))?;
        file.sync_all()?;
        Ok(Self(file))
    }

    pub fn append(&self, group_size: usize, seconds: u64) -> Result<Sample> {
        let group = vec![b'x'; group_size * RECORD_BYTES];
        let mut offsets = (0..FILE_BYTES - group.len()).step_by(group.len()).cycle();
        let start = Instant::now();
        let mut latencies = Vec::new();
        while start.elapsed().as_secs() < seconds {
            let sent = Instant::now();
            self.0.write_all_at(&group, offsets.next().unwrap_or(0) as u64)?;
            self.0.sync_data()?;
            latencies.push(sent.elapsed().as_secs_f64() * 1e3);
        }
        Sample::of(
            (latencies.len() * group_size) as f64 / start.elapsed().as_secs_f64(),
            &latencies,
        )
    }
}
