//! The bytes of an unfinished upload, in a file that grows. With a key they are in frames of a
//! length and a sealed piece. Each has a random nonce, since an offset may be written again.

use super::{ByteStream, file_reader};
use futures_util::{StreamExt, stream};
use serde::{Deserialize, Serialize};
use shareledger_events::Key;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use tokio::io::AsyncWriteExt;

const MOST_PLAIN_BYTES: usize = 256 << 10;
/// Of the nonce and the tag.
const SEAL_BYTES: usize = 28;

/// How far a file reaches, in the upload and on the disk.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Extent {
    pub plain: u64,
    stored: u64,
}

/// The frame at `at`, which then lies after it. `None` if no sound frame is there. Blocks.
fn next_frame(file: &File, key: Key, at: &mut Extent) -> io::Result<Option<Vec<u8>>> {
    let fill = |bytes: &mut [u8], offset| match file.read_exact_at(bytes, offset) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
        outcome => outcome.map(|()| true),
    };
    let mut length = [0; 4];
    if !fill(&mut length, at.stored)? {
        return Ok(None);
    }
    let mut sealed =
        vec![0; (u32::from_le_bytes(length) as usize).min(MOST_PLAIN_BYTES + SEAL_BYTES)];
    let is_whole = fill(&mut sealed, at.stored + 4)?;
    let stored = at.stored + 4 + sealed.len() as u64;
    let plain = key.decrypt(&at.plain.to_le_bytes(), &mut sealed).filter(|_| is_whole);
    Ok(plain.map(|plain| {
        *at = Extent { plain: at.plain + plain.len() as u64, stored };
        plain.to_vec()
    }))
}

/// `known` spares reading what was sound before. A crash may have left more after it. Blocks.
pub fn measure(file: &File, key: Option<Key>, known: Extent) -> io::Result<Extent> {
    let length = file.metadata()?.len();
    let Some(key) = key else { return Ok(Extent { plain: length, stored: length }) };
    let mut extent = if known.stored <= length { known } else { Extent::default() };
    while next_frame(file, key, &mut extent)?.is_some() {}
    Ok(extent)
}

pub fn read(file: File, key: Option<Key>, length: u64) -> ByteStream {
    let Some(key) = key else { return file_reader::stream(file, 0..length) };
    let frames =
        stream::try_unfold((Arc::new(file), Extent::default()), move |(file, mut at)| async move {
            if at.plain >= length {
                return Ok(None);
            }
            let next = move || {
                let plain = next_frame(&file, key, &mut at)?
                    .ok_or_else(|| io::Error::other("an unfinished upload is damaged"))?;
                Ok(Some((plain.into(), (file, at))))
            };
            tokio::task::spawn_blocking(next).await?
        });
    frames.boxed()
}

/// `piece` as the frames that follow `at`, which moves past them.
pub fn framed(key: Key, at: &mut Extent, piece: &[u8]) -> Vec<u8> {
    let mut frames = Vec::new();
    for plain in piece.chunks(MOST_PLAIN_BYTES) {
        let sealed = key.encrypt(rand::random(), &at.plain.to_le_bytes(), plain);
        frames.extend((sealed.len() as u32).to_le_bytes());
        frames.extend(sealed);
        at.plain += plain.len() as u64;
    }
    at.stored += frames.len() as u64;
    frames
}

/// After a failure it takes back all that it wrote, since the disk may lack any of it.
pub struct PartialWriter {
    file: tokio::fs::File,
    key: Option<Key>,
    start: Extent,
    pub extent: Extent,
}

impl PartialWriter {
    pub(super) async fn open(
        path: &std::path::Path,
        key: Option<Key>,
        start: Extent,
    ) -> io::Result<Self> {
        let file = tokio::fs::File::options().append(true).open(path).await?;
        file.set_len(start.stored).await?;
        Ok(Self { file, key, start, extent: start })
    }

    pub async fn write(&mut self, piece: &[u8]) -> io::Result<()> {
        let written = match self.key {
            Some(key) => self.file.write_all(&framed(key, &mut self.extent, piece)).await,
            None => {
                let end = self.extent.plain + piece.len() as u64;
                self.extent = Extent { plain: end, stored: end };
                self.file.write_all(piece).await
            }
        };
        self.take_back_after(written).await
    }

    pub async fn sync(mut self) -> io::Result<Extent> {
        let synced = self.file.flush().await.and(self.file.sync_data().await);
        self.take_back_after(synced).await.map(|()| self.extent)
    }

    async fn take_back_after(&mut self, outcome: io::Result<()>) -> io::Result<()> {
        if outcome.is_err() {
            self.file.set_len(self.start.stored).await?;
        }
        outcome
    }
}
