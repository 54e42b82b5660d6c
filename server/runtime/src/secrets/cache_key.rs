//! Encrypting the cached previews and page images.

use shareledger_events::Key;
use shareledger_rendering::CacheCipher;
use shareledger_storage::encryption::MasterKey;
use shareledger_storage::encryption::chunks::{self, Decryptor, Encryptor};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};

const SALT_BYTES: usize = 16;
const BUFFER_BYTES: usize = 256 << 10;

/// A cached file is a random salt, and then chunks like those of a stored file.
pub struct CacheKey(Key);

impl CacheKey {
    pub fn under(master: MasterKey) -> Self {
        Self(master.derive("renderings"))
    }

    /// The salt keeps two renderings of one name from sharing nonces.
    fn of(&self, name: &str, salt: [u8; SALT_BYTES]) -> Key {
        self.0.derive(&format!("file {} {name}", hex::encode(salt)))
    }
}

fn each_piece(from: &mut File, mut take: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
    let mut from = BufReader::with_capacity(BUFFER_BYTES, from);
    while let piece @ [_, ..] = from.fill_buf()? {
        let length = piece.len();
        take(piece)?;
        from.consume(length);
    }
    Ok(())
}

impl CacheCipher for CacheKey {
    fn file_name(&self, name: &str) -> String {
        hex::encode(self.0.derive(&format!("name {name}")).0)
    }

    fn encrypt(&self, name: &str, plain: &mut File, stored: &mut File) -> io::Result<()> {
        let salt: [u8; SALT_BYTES] = rand::random();
        stored.write_all(&salt)?;
        let mut encryptor = Encryptor::new(self.of(name, salt));
        each_piece(plain, |mut piece| {
            while let Some(chunk) = encryptor.next(&mut piece)? {
                stored.write_all(chunk)?;
            }
            Ok(())
        })?;
        stored.write_all(&encryptor.last()?)
    }

    fn decrypt(&self, name: &str, stored: &mut File, plain: &mut File) -> io::Result<()> {
        let mut salt = [0; SALT_BYTES];
        let rest = stored.metadata()?.len().checked_sub(SALT_BYTES as u64);
        let size = chunks::plain_size(rest.ok_or(io::ErrorKind::InvalidData)?);
        stored.read_exact(&mut salt)?;
        let mut decryptor = Decryptor::new(self.of(name, salt), size, 0..size);
        each_piece(stored, |mut piece| {
            while let Some(chunk) = decryptor.next(&mut piece)? {
                plain.write_all(&chunk)?;
            }
            Ok(())
        })?;
        decryptor.finish()
    }
}
