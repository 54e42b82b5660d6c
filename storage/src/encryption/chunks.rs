//! Files in the STREAM construction: each chunk is authenticated with its number and with whether it
//! is the last, so any range can be read, and none can be moved or left out. A key serves one file.

use super::aes_gcm::AesGcm;
use crate::byte_stream::ByteStream;
use aead_stream::{NewStream, StreamBE32, StreamPrimitive};
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use shareledger_events::Key;
use std::io;
use std::ops::Range;

const PLAIN_BYTES: u64 = 256 << 10;
const TAG_BYTES: u64 = 16;
const STORED_BYTES: u64 = PLAIN_BYTES + TAG_BYTES;

fn cipher(key: Key) -> StreamBE32<AesGcm> {
    StreamBE32::from_aead(AesGcm::new(key), &Default::default())
}

fn damaged() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "the encrypted bytes have been changed or cut short")
}

/// An empty file has one chunk too.
fn last_chunk(size: u64) -> u64 {
    size.saturating_sub(1) / PLAIN_BYTES
}

pub fn stored_size(size: u64) -> u64 {
    size + (last_chunk(size) + 1) * TAG_BYTES
}

pub fn plain_size(stored: u64) -> u64 {
    stored.saturating_sub(stored.div_ceil(STORED_BYTES) * TAG_BYTES)
}

pub struct Encryptor {
    cipher: StreamBE32<AesGcm>,
    number: u64,
    chunk: Vec<u8>,
    is_sealed: bool,
}

impl Encryptor {
    pub fn new(key: Key) -> Self {
        Self { cipher: cipher(key), number: 0, chunk: Vec::new(), is_sealed: false }
    }

    /// Takes from `plain` until a chunk is done, which it is only once more bytes follow it.
    pub fn next(&mut self, plain: &mut &[u8]) -> io::Result<Option<&[u8]>> {
        self.drop_sealed();
        let (taken, rest) =
            plain.split_at(plain.len().min(PLAIN_BYTES as usize - self.chunk.len()));
        self.chunk.extend_from_slice(taken);
        *plain = rest;
        if rest.is_empty() { Ok(None) } else { self.seal(false).map(Some) }
    }

    pub fn last(mut self) -> io::Result<Vec<u8>> {
        self.drop_sealed();
        self.seal(true)?;
        Ok(self.chunk)
    }

    fn drop_sealed(&mut self) {
        if std::mem::take(&mut self.is_sealed) {
            self.chunk.clear();
        }
    }

    fn seal(&mut self, is_last: bool) -> io::Result<&[u8]> {
        let number = self.number.try_into().map_err(io::Error::other)?;
        self.chunk.reserve_exact(TAG_BYTES as usize);
        let sealed = self.cipher.encrypt_in_place(number, is_last, &[], &mut self.chunk);
        sealed.map_err(|_| io::Error::other("cannot encrypt a chunk"))?;
        self.number += 1;
        self.is_sealed = true;
        Ok(&self.chunk)
    }
}

pub struct Decryptor {
    cipher: StreamBE32<AesGcm>,
    size: u64,
    wanted: Range<u64>,
    /// Those still to come.
    numbers: Range<u64>,
    chunk: Vec<u8>,
}

impl Decryptor {
    /// For the bytes `wanted` of a file of `size` bytes.
    pub fn new(key: Key, size: u64, wanted: Range<u64>) -> Self {
        let last = last_chunk(wanted.end);
        let numbers = (wanted.start / PLAIN_BYTES).min(last)..last + 1;
        Self { cipher: cipher(key), size, wanted, numbers, chunk: Vec::new() }
    }

    /// The stored bytes that it has to be given.
    pub fn stored_range(&self) -> Range<u64> {
        self.numbers.start * STORED_BYTES
            ..stored_size(self.size).min(self.numbers.end * STORED_BYTES)
    }

    /// Takes from `stored` until a chunk is whole, and gives what is wanted of it.
    pub fn next(&mut self, stored: &mut &[u8]) -> io::Result<Option<Bytes>> {
        if self.numbers.is_empty() {
            return if stored.is_empty() { Ok(None) } else { Err(damaged()) };
        }
        let number = self.numbers.start;
        let start = self.numbers.start * PLAIN_BYTES;
        let length = self.size.saturating_sub(start).min(PLAIN_BYTES);
        let lacking = (length + TAG_BYTES) as usize - self.chunk.len();
        let (taken, rest) = stored.split_at(stored.len().min(lacking));
        self.chunk.reserve_exact(lacking);
        self.chunk.extend_from_slice(taken);
        *stored = rest;
        if taken.len() < lacking {
            return Ok(None);
        }
        let mut chunk = std::mem::take(&mut self.chunk);
        let is_last = number == last_chunk(self.size);
        let counter = number.try_into().map_err(io::Error::other)?;
        self.cipher.decrypt_in_place(counter, is_last, &[], &mut chunk).map_err(|_| damaged())?;
        self.numbers.start += 1;
        let within = |offset: u64| offset.saturating_sub(start).min(length) as usize;
        Ok(Some(Bytes::from(chunk).slice(within(self.wanted.start)..within(self.wanted.end))))
    }

    pub fn finish(&self) -> io::Result<()> {
        if self.numbers.is_empty() { Ok(()) } else { Err(damaged()) }
    }

    pub fn stream(self, stored: ByteStream) -> ByteStream {
        let pieces = stream::try_unfold(
            (self, stored, Bytes::new()),
            |(mut this, mut stored, mut piece)| async {
                loop {
                    let mut rest = &piece[..];
                    if let Some(plain) = this.next(&mut rest)? {
                        piece = piece.slice(piece.len() - rest.len()..);
                        return Ok(Some((plain, (this, stored, piece))));
                    }
                    // First, so that its buffer can be used again.
                    drop(piece);
                    let Some(more) = stored.try_next().await? else {
                        return this.finish().map(|()| None);
                    };
                    piece = more;
                }
            },
        );
        pieces.boxed()
    }
}

#[cfg(test)]
mod tests {
    use super::{Decryptor, Encryptor, Key, PLAIN_BYTES, STORED_BYTES, plain_size, stored_size};
    use std::ops::Range;

    const KEY: Key = Key([7; 32]);
    const CHUNK: u64 = PLAIN_BYTES;

    fn encrypted(plain: &[u8]) -> Vec<u8> {
        let mut encryptor = Encryptor::new(KEY);
        let mut stored = Vec::new();
        for mut piece in plain.chunks(100_000) {
            while let Some(chunk) = encryptor.next(&mut piece).unwrap() {
                stored.extend_from_slice(chunk);
            }
        }
        [stored, encryptor.last().unwrap()].concat()
    }

    fn read(key: Key, stored: &[u8], size: u64, wanted: Range<u64>) -> Option<Vec<u8>> {
        let mut decryptor = Decryptor::new(key, size, wanted);
        let mut plain = Vec::new();
        let Range { start, end } = decryptor.stored_range();
        for mut piece in stored[start as usize..stored.len().min(end as usize)].chunks(70_000) {
            while let Some(chunk) = decryptor.next(&mut piece).ok()? {
                plain.extend_from_slice(&chunk);
            }
        }
        decryptor.finish().ok().map(|()| plain)
    }

    #[test]
    fn every_range_around_a_chunks_edge_reads_back() {
        let edges = [0, 1, CHUNK - 1, CHUNK, CHUNK + 1, 2 * CHUNK, 2 * CHUNK + 5];
        for size in edges {
            let plain: Vec<u8> = (0..size).map(|index| (index % 251) as u8).collect();
            let stored = encrypted(&plain);
            assert_eq!(
                (stored.len() as u64, plain_size(stored.len() as u64)),
                (stored_size(size), size)
            );
            for end in edges.into_iter().filter(|end| *end <= size) {
                for start in edges.into_iter().filter(|start| *start <= end) {
                    let found = read(KEY, &stored, size, start..end).unwrap();
                    assert!(
                        found == plain[start as usize..end as usize],
                        "{start}..{end} of {size}"
                    );
                }
            }
        }
    }

    #[test]
    fn changed_moved_and_missing_chunks_are_found() {
        let size = 3 * CHUNK;
        let stored = encrypted(&vec![1; 3 * CHUNK as usize]);
        let [first, second, third] = stored.chunks(STORED_BYTES as usize).collect::<Vec<_>>()[..]
        else {
            panic!()
        };
        let mut flipped = stored.clone();
        flipped[300_000] ^= 1;
        for bad in [
            flipped,
            [second, first, third].concat(),
            [first, first, third].concat(),
            [first, second].concat(),
        ] {
            assert!(read(KEY, &bad, size, 0..size).is_none());
        }
        assert!(
            read(KEY, &[first, second].concat(), 2 * CHUNK, 0..2 * CHUNK).is_none(),
            "a start passes for the whole"
        );
        assert!(read(Key([8; 32]), &stored, size, 0..1).is_none());
    }
}
