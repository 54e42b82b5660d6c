//! The log's RFC 6962 Merkle tree. Memory holds the levels from 256 leaves up; proofs recompute
//! the lower ones from the log.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use shareledger_containers::{DeepTree, Table};
use shareledger_events::{Digest, Position};
use tlog_tiles::{EMPTY_HASH, Hash, node_hash, record_hash};

const LOWEST_KEPT_LEVEL: usize = 8;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Tree {
    size: u64,
    /// The roots of the perfect subtrees that make up the tree, largest first.
    peaks: Vec<Digest>,
    levels: Vec<Table<usize, DeepTree<Digest, 31>>>,
    last_leaf_hash: Digest,
}

impl Tree {
    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn push(&mut self, leaf: &[u8]) {
        let mut hash = record_hash(leaf);
        self.last_leaf_hash = hash.0;
        for level in 1..=self.size.trailing_ones() as usize {
            let left = self.peaks.pop().expect("one peak for each set bit of the size");
            hash = node_hash(Hash(left), hash);
            if let Some(kept) = level.checked_sub(LOWEST_KEPT_LEVEL) {
                self.levels.resize_with(self.levels.len().max(kept + 1), Default::default);
                self.levels[kept].push(hash.0);
            }
        }
        self.peaks.push(hash.0);
        self.size += 1;
    }

    pub fn last_leaf_hash(&self) -> Digest {
        self.last_leaf_hash
    }

    /// The tree of the first `size` leaves, or of a few less, so far as needed to add the rest again
    /// and compare the roots.
    pub fn start(&self, size: u64) -> Self {
        let size = size.min(self.size) >> LOWEST_KEPT_LEVEL << LOWEST_KEPT_LEVEL;
        let levels = (0..u64::BITS as u8).rev().filter(|level| size >> level & 1 == 1);
        let peaks = levels.filter_map(|level| self.subtree(level, (size >> level) - 1)).collect();
        Self { size, peaks, ..Self::default() }
    }

    pub fn root(&self) -> Digest {
        let peaks = self.peaks.iter().rev().copied().map(Hash);
        peaks.reduce(|right, left| node_hash(left, right)).unwrap_or(EMPTY_HASH).0
    }

    /// The root of the `number`th subtree of `2^level` leaves, if that level is kept.
    pub fn subtree(&self, level: u8, number: u64) -> Option<Digest> {
        self.levels
            .get(usize::from(level).checked_sub(LOWEST_KEPT_LEVEL)?)?
            .get(number as usize)
            .copied()
    }

    /// `sound` is the last position whose root was found right.
    pub fn expect_root(&self, stored: &Digest, sound: Position) -> Result<()> {
        ensure!(
            self.root() == *stored,
            "the log was altered or damaged between positions {} and {}: its stored Merkle root does not match",
            sound.next(),
            self.size
        );
        Ok(())
    }
}
