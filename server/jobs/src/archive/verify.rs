//! Replaying a log from its first event, and trusting nothing that was stored beside it.

use anyhow::{Result, ensure};
use shareledger_events::{Digest, Keyring, Position};
use shareledger_storage::Head;
use shareledger_storage::logs::Entry;

/// Checks each event's order and validity, every stored root, and a checkpoint if there is one.
#[derive(Default)]
pub struct Verifier {
    pub head: Head,
    checkpoint: Option<(u64, Digest)>,
    /// The last position whose stored root was right.
    sound: Position,
}

impl Verifier {
    pub fn against(checkpoint: Option<(u64, Digest)>) -> Self {
        Self { checkpoint, ..Self::default() }
    }

    pub fn has_checkpoint(&self) -> bool {
        self.checkpoint.is_some()
    }

    pub fn visit(&mut self, entry: &Entry<'_>, keys: &Keyring) -> Result<()> {
        self.head.apply(entry, keys)?;
        let tree = &self.head.tree;
        ensure!(
            entry.position.0 == tree.size(),
            "event {} is stored at position {}",
            tree.size(),
            entry.position
        );
        if let Some(root) = &entry.root {
            tree.expect_root(root, self.sound)?;
            self.sound = entry.position;
        }
        let differs =
            self.checkpoint.is_some_and(|(size, root)| size == tree.size() && root != tree.root());
        ensure!(
            !differs,
            "the first {} events are not those that the checkpoint was signed for",
            tree.size()
        );
        Ok(())
    }

    pub fn finish(self) -> Result<Head> {
        let size = self.head.tree.size();
        ensure!(size > 0, "the log holds no events");
        if let Some((signed, _)) = self.checkpoint {
            ensure!(
                signed <= size,
                "the log is truncated: it has {size} events, and the checkpoint was signed for {signed}"
            );
        }
        ensure!(
            self.sound.0 == size,
            "the log is cut off inside a commit: no root covers the events after {}",
            self.sound
        );
        Ok(self.head)
    }
}
