//! Backups in the age format.

pub use age::x25519::Recipient;
use anyhow::{Context, Result, bail, ensure};
use futures_util::TryStreamExt;
use parking_lot::Mutex;
use shareledger_runtime::streaming::{Pieces, produced};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How every age file starts.
pub const START: &str = "age-encryption.org/v1";

#[derive(Debug, thiserror::Error)]
pub enum Locked {
    #[error("it is encrypted with age; give the file of its identity with --identity")]
    NoIdentity,
    #[error("it is not encrypted to the identity that --identity gives")]
    WrongIdentity,
}

pub type Identities = Vec<Box<dyn age::Identity>>;

pub fn read_identities(paths: &[PathBuf]) -> Result<Identities> {
    let read = |path: &Path| {
        let file = age::IdentityFile::from_buffer(BufReader::new(std::fs::File::open(path)?))?;
        let identities = file.into_identities()?;
        ensure!(!identities.is_empty(), "it has no line AGE-SECRET-KEY-…");
        Ok(identities)
    };
    let mut all = Vec::new();
    for path in paths {
        all.extend(
            read(path)
                .with_context(|| format!("cannot read an age identity in {}", path.display()))?,
        );
    }
    Ok(all)
}

/// A key pair that lives only until what was written to it has been checked.
pub fn passing_pair() -> (Recipient, Identities) {
    let identity = age::x25519::Identity::generate();
    (identity.to_public(), vec![Box::new(identity)])
}

#[derive(Clone, Default)]
struct Output(Arc<Mutex<Vec<u8>>>);

impl Output {
    fn take(&self) -> Vec<u8> {
        std::mem::take(&mut self.0.lock())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// `plain` as it is, if there are no recipients.
pub fn encrypted(mut plain: Pieces, recipients: Vec<Recipient>) -> Pieces {
    if recipients.is_empty() {
        return plain;
    }
    produced(|feed| async move {
        let output = Output::default();
        let mut writer = age::Encryptor::with_recipients(recipients.iter().map(|it| it as _))?
            .wrap_output(output.clone())?;
        while let Some(piece) = plain.try_next().await? {
            writer.write_all(&piece)?;
            feed.send(output.take()).await?;
        }
        writer.finish()?;
        feed.send(output.take()).await
    })
}

/// `input` as it is, unless it is an age file.
pub fn decrypted<'a>(
    mut input: impl BufRead + 'a,
    identities: &Identities,
) -> Result<Box<dyn BufRead + 'a>> {
    if !input.fill_buf()?.starts_with(START.as_bytes()) {
        return Ok(Box::new(input));
    }
    ensure!(!identities.is_empty(), Locked::NoIdentity);
    match age::Decryptor::new_buffered(input)
        .and_then(|it| it.decrypt(identities.iter().map(|it| &**it)))
    {
        Ok(plain) => Ok(Box::new(BufReader::with_capacity(256 << 10, plain))),
        Err(age::DecryptError::NoMatchingKeys) => bail!(Locked::WrongIdentity),
        Err(error) => bail!("its age header is damaged: {error}"),
    }
}
