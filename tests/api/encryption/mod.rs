//! Encryption at rest, rotating keys, and backups that are encrypted or scheduled.

mod at_rest;
mod backups;
mod continuous_backups;
mod conversion;
mod interruptions;
mod rotation;
mod scheduled_backups;
mod stored_format;

use crate::support::{Client, World, file_route};
use rand::{RngCore, SeedableRng};
use shareledger_events::{Key, KeyId};

/// Every file that these tests store has it, in each of its chunks.
const MARK: &str = "a sentence that no thief may read";

fn marked(size: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; size];
    rand::rngs::StdRng::seed_from_u64(seed).fill_bytes(&mut bytes);
    for piece in bytes.chunks_mut(10_000).filter(|piece| piece.len() >= MARK.len()) {
        piece[..MARK.len()].copy_from_slice(MARK.as_bytes());
    }
    bytes
}

/// Addresses, and what each must answer.
struct Stored(Vec<(String, Vec<u8>)>);

impl Stored {
    fn files(owner: &Client, sizes: impl IntoIterator<Item = usize>) -> Self {
        let upload = |(index, size)| {
            let bytes = marked(size, index as u64);
            (
                file_route(
                    &owner.upload(&format!("{index}-{size}.bin"), bytes.clone(), None),
                    "content",
                ),
                bytes,
            )
        };
        Self(sizes.into_iter().enumerate().map(upload).collect())
    }

    fn assert_served(&self, owner: &Client) {
        for (path, bytes) in &self.0 {
            let answer = owner.get(path);
            assert!(
                answer.status == 200 && answer.body == *bytes,
                "{path} answered {}",
                answer.status
            );
        }
    }
}

/// The keys that the ledger has sealed with.
fn keys_of(world: &World) -> Vec<Key> {
    let keys =
        world.ledger().keys().slots(KeyId::MIN, world.ledger().head().state.keys.next_unused());
    keys.into_iter().filter(|key| *key != Key::DESTROYED).collect()
}

fn assert_nothing_readable(world: &World, keys: &[Key]) {
    let master = hex::decode(
        std::fs::read_to_string(world.flag("--master-key-file").unwrap()).unwrap().trim(),
    )
    .unwrap();
    let secrets =
        Vec::from_iter(keys.iter().map(|key| key.0.to_vec()).chain([master, MARK.into()]));
    for (place, bytes) in world.all_stored() {
        assert!(!holds_any(&bytes, &secrets), "{place} gives something away");
    }
}

/// As they are, or in hex.
fn holds_any(bytes: &[u8], secrets: &[Vec<u8>]) -> bool {
    let finds = |needle: &[u8]| memchr::memmem::find(bytes, needle).is_some();
    secrets.iter().any(|secret| finds(secret) || finds(hex::encode(secret).as_bytes()))
}
