//! How commits are laid out in sled: runs of events, in values small enough to stay out of blob
//! files, which sled never syncs.
//!
//! A pack is `count: u32`, `has_root: u8`, the root if so, and then each leaf behind a `u32`
//! length; all little-endian. Its key is its last position as `u64` and a part number as `u16`,
//! big-endian. Only a pack of one large event has more than one part.

use crate::logs::{Commit, Entry};
use anyhow::{Context, Result};
use shareledger_events::Position;
use sled::IVec;
use std::ops::RangeInclusive;

const MAX_VALUE_BYTES: usize = 4096;
const MAX_HEADER_BYTES: usize = 4 + 1 + 32;

/// A key and its value.
pub type Part = (IVec, IVec);

pub fn key(last: Position, part: u16) -> [u8; 10] {
    let mut key = [0; 10];
    key[..8].copy_from_slice(&last.0.to_be_bytes());
    key[8..].copy_from_slice(&part.to_be_bytes());
    key
}

pub fn last_position(key: &[u8]) -> Result<Position> {
    Ok(Position(u64::from_be_bytes(*key.first_chunk().context("the log has a malformed key")?)))
}

/// Returns the first position of the pack that this part begins.
pub fn first_position((key, value): &Part) -> Result<Position> {
    let count = u32::from_le_bytes(*value.first_chunk().context("the log has a malformed pack")?);
    Ok(Position(last_position(key)?.0.saturating_sub(count.into()) + 1))
}

/// Visits the entries within `positions`. `parts` must start with the pack that holds the first of `positions`.
pub fn visit(
    parts: impl Iterator<Item = sled::Result<Part>>,
    positions: RangeInclusive<Position>,
    visit: &mut dyn FnMut(Entry<'_>) -> Result<()>,
) -> Result<()> {
    let mut parts = parts.peekable();
    let mut pack = Vec::new();
    let mut done = positions.start().previous();
    while done < *positions.end() {
        let Some((key, value)) = parts.next().transpose()? else { break };
        let last = last_position(&key)?;
        pack.extend_from_slice(&value);
        if matches!(parts.peek(), Some(Ok((next, _))) if next.get(..8) == key.get(..8)) {
            continue;
        }
        let entries = unpack(last, &pack)
            .with_context(|| format!("the log is damaged at position {last}"))?;
        let mut wanted = entries.into_iter().filter(|entry| positions.contains(&entry.position));
        wanted.try_for_each(&mut *visit)?;
        pack.clear();
        done = last;
    }
    Ok(())
}

/// Splits a commit into the keys and values that sled stores. The last pack has the commit's root.
pub fn pack(commit: &Commit<'_>) -> Vec<Part> {
    let mut parts = Vec::new();
    let mut rest = commit.leaves;
    let mut last = commit.first.previous();
    let mut pack = Vec::with_capacity(MAX_VALUE_BYTES);
    while !rest.is_empty() {
        let (leaves, later) = rest.split_at(leaves_in_next_pack(rest));
        rest = later;
        last.0 += leaves.len() as u64;

        pack.clear();
        pack.extend((leaves.len() as u32).to_le_bytes());
        pack.push(u8::from(rest.is_empty()));
        if rest.is_empty() {
            pack.extend(commit.root);
        }
        for leaf in leaves {
            pack.extend((leaf.len() as u32).to_le_bytes());
            pack.extend(leaf);
        }
        for (part, value) in (0..).zip(pack.chunks(MAX_VALUE_BYTES)) {
            parts.push((IVec::from(&key(last, part)), value.into()));
        }
    }
    parts
}

/// A pack takes as many leaves as fit one value. A leaf that is too large for that gets a pack of
/// its own.
fn leaves_in_next_pack(leaves: &[Vec<u8>]) -> usize {
    let mut size = MAX_HEADER_BYTES;
    let fitting = leaves.iter().take_while(|leaf| {
        size += 4 + leaf.len();
        size <= MAX_VALUE_BYTES
    });
    fitting.count().max(1)
}

/// Returns `None` if the pack is malformed.
fn unpack(last: Position, pack: &[u8]) -> Option<Vec<Entry<'_>>> {
    let (count, rest) = pack.split_first_chunk()?;
    let (root, mut rest) = match rest.split_first()? {
        (0, rest) => (None, rest),
        (1, rest) => rest.split_first_chunk().map(|(root, rest)| (Some(*root), rest))?,
        _ => return None,
    };
    let before = last.0.checked_sub(u32::from_le_bytes(*count).into())?;
    let mut entries = Vec::with_capacity(32);
    for position in (before..last.0).map(|index| Position(index + 1)) {
        let (length, after_length) = rest.split_first_chunk()?;
        let leaf;
        (leaf, rest) = after_length.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        entries.push(Entry { position, leaf, root: root.filter(|_| position == last) });
    }
    rest.is_empty().then_some(entries)
}
