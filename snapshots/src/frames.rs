//! A byte stream cut into length-prefixed, encrypted frames.

use ring::rand::{SystemRandom, generate};
use shareledger_events::{Key, Nonce};
use std::io::{self, Read, Write};
use std::ops::Range;

pub const MAX_PLAIN_BYTES: usize = 256 << 10;
const MAX_FRAME_BYTES: usize = MAX_PLAIN_BYTES + 64;

struct Cipher {
    key: Key,
    header: Vec<u8>,
    frames: u64,
}

impl Cipher {
    fn next_context(&mut self) -> Vec<u8> {
        self.frames += 1;
        [&self.header[..], &self.frames.to_le_bytes()].concat()
    }
}

/// Makes one frame of each write, so it belongs behind a buffer.
pub struct FrameWriter<W> {
    out: W,
    cipher: Cipher,
}

impl<W> FrameWriter<W> {
    pub fn new(out: W, key: Key, header: Vec<u8>) -> Self {
        Self { out, cipher: Cipher { key, header, frames: 0 } }
    }
}

impl<W: Write> Write for FrameWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let plain = &bytes[..bytes.len().min(MAX_PLAIN_BYTES)];
        let nonce =
            generate(&SystemRandom::new()).map_err(|_| io::Error::other("no randomness"))?;
        let context = self.cipher.next_context();
        let frame = self.cipher.key.encrypt(nonce.expose(), &context, plain);
        self.out.write_all(&(frame.len() as u32).to_le_bytes())?;
        self.out.write_all(&frame)?;
        Ok(plain.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

pub struct FrameReader<R> {
    input: R,
    cipher: Cipher,
    frame: Vec<u8>,
    unread: Range<usize>,
}

impl<R: Read> FrameReader<R> {
    pub fn new(input: R, key: Key, header: Vec<u8>) -> Self {
        Self { input, cipher: Cipher { key, header, frames: 0 }, frame: Vec::new(), unread: 0..0 }
    }

    fn next_frame(&mut self) -> io::Result<()> {
        let damaged = || io::Error::new(io::ErrorKind::InvalidData, "a frame failed its check");
        let mut length = [0; 4];
        self.input.read_exact(&mut length)?;
        let length = u32::from_le_bytes(length) as usize;
        if length > MAX_FRAME_BYTES {
            return Err(damaged());
        }
        self.frame.resize(length, 0);
        self.input.read_exact(&mut self.frame)?;
        let context = self.cipher.next_context();
        let plain = self.cipher.key.decrypt(&context, &mut self.frame).ok_or_else(damaged)?;
        self.unread = size_of::<Nonce>()..size_of::<Nonce>() + plain.len();
        Ok(())
    }
}

impl<R: Read> Read for FrameReader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            self.next_frame()?;
        }
        let count = self.unread.len().min(out.len());
        out[..count].copy_from_slice(&self.frame[self.unread.start..][..count]);
        self.unread.start += count;
        Ok(count)
    }
}
