//! The master key, which is kept outside the store, and the form that it gives the key store's slots.

use anyhow::{Context, Result, ensure};
use shareledger_events::{Key, KeyId, MasterKeyId};
use std::io::Read;
use std::path::Path;

const PLAIN_SLOT_BYTES: usize = 32;
/// A nonce, the key and a tag take 60. With 64 no slot straddles a disk's sector.
const WRAPPED_SLOT_BYTES: usize = 64;
const SEALED_BYTES: usize = 60;

#[derive(Clone, Copy)]
pub struct MasterKey(Key);

impl MasterKey {
    pub fn read(path: &Path) -> Result<Self> {
        let is_key_itself =
            path.to_str().is_some_and(|it| it.len() == 64 && hex::decode(it).is_ok())
                && !path.exists();
        ensure!(
            !is_key_itself,
            "give the path of a file that holds the master key, and not the key itself"
        );
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(1024).read_to_end(&mut bytes))
            .with_context(|| format!("cannot read the master key in {}", path.display()))?;
        let text = String::from_utf8_lossy(&bytes);
        let mut key = [0; 32];
        ensure!(
            hex::decode_to_slice(text.trim_start_matches('\u{feff}').trim(), &mut key).is_ok(),
            "{} holds no master key, which is 64 hex digits; `openssl rand -hex 32` makes one",
            path.display()
        );
        Ok(Self(Key(key)))
    }

    pub fn id(&self) -> MasterKeyId {
        let derived = self.derive("id").0;
        std::array::from_fn(|index| derived[index])
    }

    pub fn derive(&self, purpose: &str) -> Key {
        self.0.derive(purpose)
    }
}

/// Why the master key that was given, or its absence, does not fit what is stored.
#[derive(Debug, thiserror::Error)]
pub enum KeyMismatch {
    #[error("the data is encrypted; give its master key ({}) with --master-key-file", hex::encode(.0))]
    Missing(MasterKeyId),
    #[error("wrong master key: the data is encrypted under {}, and --master-key-file holds {}", hex::encode(.0), hex::encode(.1))]
    Wrong(MasterKeyId, MasterKeyId),
    #[error(
        "a master key is given, but the data is not encrypted yet; run `shareledger keys encrypt` first"
    )]
    NotEncrypted,
}

/// How slots are stored: under a master key, or in clear.
#[derive(Clone, Copy, Default)]
pub struct Wrapping(Option<(MasterKey, Key)>);

impl Wrapping {
    pub fn under(master: Option<MasterKey>) -> Self {
        Self(master.map(|master| (master, master.derive("slots"))))
    }

    pub fn master_key(&self) -> Option<MasterKey> {
        self.0.map(|(master, _)| master)
    }

    pub fn id(&self) -> Option<MasterKeyId> {
        self.0.map(|(master, _)| master.id())
    }

    /// `stored` names the master key of the slots that are there.
    pub fn expect(&self, stored: Option<MasterKeyId>) -> Result<(), KeyMismatch> {
        match (stored, self.id()) {
            (Some(stored), None) => Err(KeyMismatch::Missing(stored)),
            (Some(stored), Some(given)) if stored != given => {
                Err(KeyMismatch::Wrong(stored, given))
            }
            (None, Some(_)) => Err(KeyMismatch::NotEncrypted),
            _ => Ok(()),
        }
    }

    pub fn slot_bytes(&self) -> usize {
        if self.0.is_some() { WRAPPED_SLOT_BYTES } else { PLAIN_SLOT_BYTES }
    }

    /// The slots from `first` on, one after the other. A destroyed key is all zeros.
    pub fn encode(&self, first: KeyId, keys: &[Key]) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(keys.len() * self.slot_bytes());
        for (slot, key) in (first.0..).zip(keys) {
            let end = bytes.len() + self.slot_bytes();
            match self.0.filter(|_| *key != Key::DESTROYED) {
                Some((_, wrapper)) => {
                    bytes.extend(wrapper.encrypt(rand::random(), &slot.to_le_bytes(), &key.0))
                }
                None => bytes.extend(key.0),
            }
            bytes.resize(end, 0);
        }
        bytes
    }

    /// Leaves out a last slot that is not whole.
    pub fn decode(&self, first: KeyId, bytes: &[u8]) -> Result<Vec<Key>> {
        let slots = (first.0..).zip(bytes.chunks_exact(self.slot_bytes()));
        slots.map(|(slot, bytes)| self.decode_slot(KeyId(slot), bytes)).collect()
    }

    pub fn decode_slot(&self, KeyId(slot): KeyId, bytes: &[u8]) -> Result<Key> {
        let key = match self.0 {
            _ if bytes.iter().all(|byte| *byte == 0) => Some(Key::DESTROYED.0),
            None => bytes.try_into().ok(),
            Some((_, wrapper)) => {
                bytes.first_chunk::<SEALED_BYTES>().copied().and_then(|mut sealed| {
                    (&*wrapper.decrypt(&slot.to_le_bytes(), &mut sealed)?).try_into().ok()
                })
            }
        };
        key.map(Key).with_context(|| {
            format!("sealing key {slot} is damaged; restore the key store from a backup")
        })
    }
}
