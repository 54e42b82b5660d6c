//! Streaming part of a file through a few reused buffers, so that memory stays flat.

use super::ByteStream;
use bytes::Bytes;
use futures_util::stream::{self, StreamExt};
use parking_lot::Mutex;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

/// Small enough to still be in the processor's cache when it goes to the socket.
const PIECE_BYTES: u64 = 256 << 10;

type Spares = Arc<Mutex<Vec<Vec<u8>>>>;

/// A buffer that returns to its stream once the connection has sent it.
struct Piece {
    bytes: Vec<u8>,
    spares: Spares,
}

impl AsRef<[u8]> for Piece {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Drop for Piece {
    fn drop(&mut self) {
        self.spares.lock().push(std::mem::take(&mut self.bytes));
    }
}

pub fn stream(file: File, range: Range<u64>) -> ByteStream {
    let file = Arc::new(file);
    let spares = Spares::default();
    let pieces = stream::iter(range.clone().step_by(PIECE_BYTES as usize)).then(move |offset| {
        let mut piece =
            Piece { bytes: spares.lock().pop().unwrap_or_default(), spares: spares.clone() };
        piece.bytes.resize((range.end - offset).min(PIECE_BYTES) as usize, 0);
        let file = file.clone();
        async move {
            if !read_if_cached(&file, &mut piece.bytes, offset) {
                let read = move || file.read_exact_at(&mut piece.bytes, offset).map(|()| piece);
                piece = tokio::task::spawn_blocking(read).await??;
            }
            Ok::<_, io::Error>(Bytes::from_owner(piece))
        }
    });
    pieces.boxed()
}

/// Spares the trip to a blocking thread when the bytes are in the page cache.
#[cfg(target_os = "linux")]
fn read_if_cached(file: &File, buffer: &mut [u8], offset: u64) -> bool {
    let wanted = buffer.len();
    rustix::io::preadv2(
        file,
        &mut [io::IoSliceMut::new(buffer)],
        offset,
        rustix::io::ReadWriteFlags::NOWAIT,
    ) == Ok(wanted)
}

#[cfg(not(target_os = "linux"))]
fn read_if_cached(_: &File, _: &mut [u8], _: u64) -> bool {
    false
}
