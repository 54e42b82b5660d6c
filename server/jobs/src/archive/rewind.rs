//! A backup's ledger as it was at an earlier moment, without what has been erased since.

use super::backup;
use super::reading::{Archive, Piece};
use super::restore::{self, Restorable, SoundFiles};
use anyhow::{Result, ensure};
use chrono_tz::Tz;
use rand::SeedableRng;
use rand::rngs::StdRng;
use shareledger_core::commands::operations::losses::{self, Missing};
use shareledger_core::input::when::AsOf;
use shareledger_core::{Origin, Tx};
use shareledger_events::{Event, Key, KeyId, Keyring, Position, Time};
use shareledger_projections::{Pending, State};
use shareledger_storage::Head;
use shareledger_storage::store::keys;
use std::collections::{BTreeSet, HashSet};

pub struct Rewind {
    /// `None` for the end of the archive.
    pub until: Option<AsOf>,
    /// It goes no further than this, whatever `until` says.
    pub at_most: Option<Position>,
    pub zone: Tz,
    pub now: Time,
    /// For an archive that may stop short: how far the original's log went. The events in between
    /// may have destroyed any file, so none is then required.
    pub original_end: Option<Position>,
}

/// Also returns how many versions of files that moment had, which can no longer be had.
pub fn rewind(archive: &dyn Archive, asked: &Rewind) -> Result<(Restorable, usize)> {
    let (Head { state: last, .. }, all_keys) = restore::replay(archive, None, None)?;
    let moment = asked.until.map(|it| it.moment(&last, asked.zone)).transpose()?;
    let wanted =
        moment.map_or(last.position, |it| it.position).min(asked.at_most.unwrap_or(last.position));
    let began = last.audit.time_of(Position::FIRST).unwrap_or(last.time);
    ensure!(wanted >= Position::FIRST, "--until is before the ledger began, at {began}");
    if wanted == last.position && asked.original_end.is_none() {
        return Ok((restore::check(archive, None)?, 0));
    }

    let keys = without_erased(&last, &all_keys);
    let (head, sound) = replay_to(archive, wanted, &keys)?;
    keys.truncate(head.state.keys.next_unused());
    keys::forget_destroyed(&head.state, &keys);
    let destroyed_since =
        HashSet::<_>::from_iter(last.keys.blobs_erased_after(head.state.position));
    let mut blobs = BTreeSet::new();
    for (id, file) in head.state.stored_files().filter(|(_, it)| !sound.blobs.contains(&it.blob)) {
        let may_be_gone = destroyed_since.contains(&file.blob) || asked.original_end.is_some();
        ensure!(may_be_gone, restore::FileMissing(backup::damaged(&head.state, id, file)));
        blobs.insert(file.blob);
    }
    let seed = head.state.server_keys.checkpoint_seed();
    if let (None, Some(rotated)) = (keys.get(seed)?, last.keys.destroyed_at(seed)) {
        anyhow::bail!(
            "event {rotated} destroyed the key that signed checkpoints at that moment; \
             choose a later moment, or an older backup"
        );
    }

    let lost_files = blobs.len();
    let missing = Missing { keys: keys::missing(&head.state, &keys).into_iter().collect(), blobs };
    let Head { state, mut tree } = head;
    let ended_at = state.position;
    let mut pending = Pending::on(state);
    let mut random = StdRng::from_os_rng();
    let mut tx =
        Tx::new(&mut pending, &keys, &mut random, asked.now, asked.zone, Origin::default());
    match asked.original_end.unwrap_or(last.position) {
        end if ended_at < end => losses::record_loss(&mut tx, Some(ended_at), end, &missing),
        _ => losses::erase_again(&mut tx, &missing),
    }
    let (state, added) = pending.into_parts();
    keys::require_none_missing(&state, &keys)?;
    added.iter().for_each(|leaf| tree.push(leaf));
    Ok((Restorable { head: Head { state, tree }, keys, added }, lost_files))
}

/// A purge, a webhook's deletion and a rotation destroy keys too. They are no erasures, so they are taken back.
fn without_erased(last: &State, all: &Keyring) -> Keyring {
    let mut slots = all.slots(KeyId::MIN, all.end());
    for key in last.erased_keys() {
        slots[key.0 as usize] = Key::DESTROYED;
    }
    Keyring::new(slots)
}

/// Goes on to the end of the commit that holds `wanted`. An earlier restore has joined many commits into one,
/// so it also stops where the time changes, which it never does within a command.
fn replay_to(
    archive: &dyn Archive,
    wanted: Position,
    keys: &Keyring,
) -> Result<(Head, SoundFiles)> {
    let mut head = Head::default();
    let mut files = SoundFiles::default();
    let mut has_ended = false;
    archive.walk(&mut |piece| {
        match piece {
            Piece::Event(entry) if !has_ended => {
                has_ended =
                    entry.position > wanted && Event::decode(entry.leaf)?.time != head.state.time;
                if !has_ended {
                    head.apply(&entry, keys)?;
                    files.begin_cut();
                    has_ended = entry.position >= wanted && entry.root.is_some();
                }
            }
            Piece::File(blob, bytes) => files.check(&head.state, keys, blob, bytes),
            _ => {}
        }
        Ok(())
    })?;
    Ok((head, files))
}
