//! RFC 6962 inclusion and consistency proofs. Each is verified before it is given out, since its
//! lowest hashes are recomputed from a log that could have been damaged.

use super::Tree;
use crate::logs::Log;
use anyhow::{Result, ensure};
use shareledger_events::{Digest, Position};
use std::cell::RefCell;
use std::collections::HashMap;
use tlog_tiles::{Hash, HashReader};

struct Hashes<'a>(&'a dyn Log, &'a Tree, RefCell<HashMap<(u8, u64), Hash>>);

impl Hashes<'_> {
    fn subtree(&self, level: u8, number: u64) -> Result<Hash> {
        if let Some(known) = self.2.borrow().get(&(level, number)) {
            return Ok(*known);
        }
        if let Some(kept) = self.1.subtree(level, number) {
            return Ok(Hash(kept));
        }
        let mut subtree = Tree::default();
        self.0.scan(
            Position((number << level) + 1)..=Position((number + 1) << level),
            &mut |entry| {
                subtree.push(entry.leaf);
                Ok(())
            },
        )?;
        self.2.borrow_mut().insert((level, number), Hash(subtree.root()));
        Ok(Hash(subtree.root()))
    }

    fn root(&self, size: u64) -> Result<Digest> {
        Ok(tlog_tiles::tree_hash(size, self)?.0)
    }

    /// Fails unless the tree of `size`, as the log gives it, is the start of the tree in memory.
    fn trusted_root(&self, size: u64) -> Result<Digest> {
        let root = self.root(size)?;
        let whole = self.1.size();
        let proof = digests(tlog_tiles::prove_tree(whole, size, self)?);
        ensure!(
            is_consistent(size, &root, whole, &self.1.root(), &proof),
            "the log no longer matches its Merkle tree"
        );
        Ok(root)
    }
}

impl HashReader for Hashes<'_> {
    fn read_hashes(&self, indexes: &[u64]) -> Result<Vec<Hash>, tlog_tiles::Error> {
        let places = indexes.iter().map(|index| tlog_tiles::split_stored_hash_index(*index));
        let hashes: Result<_> = places.map(|(level, number)| self.subtree(level, number)).collect();
        hashes.map_err(|error| tlog_tiles::Error::InvalidInput(format!("{error:#}")))
    }
}

fn digests(proof: Vec<Hash>) -> Vec<Digest> {
    proof.into_iter().map(|hash| hash.0).collect()
}

/// Blocks.
pub fn inclusion(log: &dyn Log, tree: &Tree, position: Position, size: u64) -> Result<Vec<Digest>> {
    prover(log, tree, size)?(position)
}

/// The root of the first `size` events. Blocks.
pub fn root_at(log: &dyn Log, tree: &Tree, size: u64) -> Result<Digest> {
    if size == tree.size() {
        Ok(tree.root())
    } else {
        Hashes(log, tree, RefCell::default()).root(size)
    }
}

/// For many inclusion proofs, which share the hashes that it has read. Blocks.
pub fn prover<'a>(
    log: &'a dyn Log,
    tree: &'a Tree,
    size: u64,
) -> Result<impl Fn(Position) -> Result<Vec<Digest>>> {
    let hashes = Hashes(log, tree, RefCell::default());
    let root = hashes.trusted_root(size)?;
    Ok(move |position: Position| {
        let index = position.0 - 1;
        let proof = digests(tlog_tiles::prove_record(size, index, &hashes)?);
        let holds = is_included(index, &hashes.subtree(0, index)?.0, size, &root, &proof);
        ensure!(holds, "the log no longer matches its Merkle tree near position {position}");
        Ok(proof)
    })
}

/// Blocks.
pub fn consistency(log: &dyn Log, tree: &Tree, from: u64, to: u64) -> Result<Vec<Digest>> {
    let hashes = Hashes(log, tree, RefCell::default());
    let proof = digests(tlog_tiles::prove_tree(to, from, &hashes)?);
    let holds = is_consistent(from, &hashes.root(from)?, to, &hashes.trusted_root(to)?, &proof);
    ensure!(holds, "the log no longer matches its Merkle tree near position {from}");
    Ok(proof)
}

fn hash(bytes: &[u8]) -> Option<Hash> {
    bytes.try_into().ok().map(Hash)
}

fn hashes(proof: &[impl AsRef<[u8]>]) -> Option<Vec<Hash>> {
    proof.iter().map(|bytes| hash(bytes.as_ref())).collect()
}

pub fn is_included(
    index: u64,
    leaf_hash: &[u8],
    size: u64,
    root: &[u8],
    proof: &[impl AsRef<[u8]>],
) -> bool {
    let parsed = hashes(proof).zip(hash(root)).zip(hash(leaf_hash));
    parsed.is_some_and(|((proof, root), leaf)| {
        tlog_tiles::check_record(&proof, size, root, index, leaf).is_ok()
    })
}

pub fn is_consistent(
    from: u64,
    old_root: &[u8],
    to: u64,
    root: &[u8],
    proof: &[impl AsRef<[u8]>],
) -> bool {
    if from == to {
        return from > 0 && old_root == root && proof.is_empty();
    }
    let parsed = hashes(proof).zip(hash(root)).zip(hash(old_root));
    parsed.is_some_and(|((proof, root), old)| {
        tlog_tiles::check_tree(&proof, to, root, from, old).is_ok()
    })
}
