//! Replacing the server's own keys, and noting its scheduled backups.

use crate::caller::Caller;
use crate::commands::notices::inbox::{self, About};
use crate::{Outcome, Tx};
use shareledger_events::{
    BackupWritten, CheckpointKeyRotated, Key, MasterKeyId, MasterKeySet, NoticeKind, Position,
    SecretRotated, TenantId,
};

/// Ends every login, guest's session and download ticket. API tokens go on.
pub fn rotate_secret(tx: &mut Tx, caller: Caller) -> Outcome {
    caller.require_operator()?;
    let key = tx.unseen_key();
    tx.emit(SecretRotated { key });
    Ok(())
}

/// `hand_over` gets the old seed, the new one and the earlier successions, and signs the next.
pub fn rotate_checkpoint_key(
    tx: &mut Tx,
    caller: Caller,
    hand_over: impl FnOnce(Key, Key, &[String]) -> Outcome<String>,
) -> Outcome {
    caller.require_operator()?;
    let key = tx.unseen_key();
    let own = &tx.state().server_keys;
    let succession = hand_over(tx.key(own.checkpoint_seed()), tx.key(key), &own.successions)?;
    tx.emit(CheckpointKeyRotated { key, succession });
    Ok(())
}

pub fn note_master_key(tx: &mut Tx, id: MasterKeyId) {
    if !tx.state().server_keys.is_all_under(id) {
        tx.emit(MasterKeySet { id });
    }
}

pub fn note_backup(tx: &mut Tx, events: u64, bytes: u64) {
    tx.emit(BackupWritten { events, bytes });
}

/// Tells the administrators of the operator's tenant, at most once a day.
pub fn warn_of_late_backup(tx: &mut Tx) {
    let day_before = tx.state().audit.moment_at(tx.now.plus_days(-1)).position;
    for admin in inbox::administrators(tx.state(), TenantId::DEFAULT) {
        let recent = tx
            .state()
            .notices
            .before(admin, Position::NEVER)
            .take_while(|(at, _)| *at > day_before);
        if !{ recent }.any(|(_, notice)| notice.kind == NoticeKind::BackupLate) {
            inbox::raise(tx, admin, NoticeKind::BackupLate, About::default());
        }
    }
}
