//! Stored bytes on their way into the log, and those that never got there.

use crate::{Outcome, Refusal, Tx};
use shareledger_events::{
    Actor, FileDated, FileDetails, FileEncrypted, Key, LinkId, MalwareFound, Position, ResourceId,
    StrayBytesCondemned, TenantId, Time, UserId,
};
use std::collections::HashSet;
use uuid::Uuid;

const MAX_SIGNATURE_CHARS: usize = 200;

#[derive(Clone)]
pub struct UploadedFile {
    pub blob: Uuid,
    pub size: u64,
    pub details: FileDetails,
    /// What the bytes were encrypted with.
    pub key: Option<Key>,
    /// The resumable upload that it comes from.
    pub resumable: Option<Uuid>,
    /// When its sender says that it was last changed.
    pub modified_at: Option<Time>,
}

/// Comes after the event that has made the upload a file's latest version.
pub(super) fn note_details(tx: &mut Tx, resource: ResourceId, upload: &UploadedFile) {
    if let Some(key) = upload.key {
        note_encryption(tx, resource, upload.blob, upload.blob, key);
    }
    if let Some(modified_at) = upload.modified_at {
        tx.emit(FileDated { resource, modified_at });
    }
}

/// Says that `blob` holds, under `key`, the bytes that `replaces` held.
pub fn note_encryption(tx: &mut Tx, resource: ResourceId, replaces: Uuid, blob: Uuid, key: Key) {
    tx.as_system(tx.state().resources[resource].tenant, false, |tx| {
        let key = tx.seal_with_new_key(&key.0);
        tx.emit(FileEncrypted { resource, replaces, blob, key });
    });
}

/// What every upload must pass, whoever made it. Storing it frees `freed` bytes.
pub(super) fn admit(tx: &Tx, owner: UserId, file: &UploadedFile, freed: u64) -> Outcome {
    if tx.state().is_condemned(file.blob) {
        return Err(Refusal::unavailable(
            "the upload took so long that its bytes were cleared away; send it again",
        ));
    }
    tx.quotas().finishing(file.resumable).room(owner).and(freed).admit(file.size)
}

/// For bytes that no event up to `checked` names. The writer decides between this and an upload
/// that is about to name them, so no clock is trusted. Returns how many there were.
pub fn condemn(tx: &mut Tx, checked: Position, mut blobs: Vec<Uuid>) -> usize {
    let named: HashSet<_> = tx.state().blobs_named_after(checked).collect();
    blobs.retain(|blob| !named.contains(blob));
    let count = blobs.len();
    if count > 0 {
        tx.act_as(TenantId::DEFAULT, Actor::System);
        tx.emit(StrayBytesCondemned { blobs });
    }
    count
}

/// Who sent a file, and where to.
#[derive(Clone, Copy)]
pub struct Consignor {
    pub tenant: TenantId,
    pub actor: Actor,
    pub target: Option<ResourceId>,
    pub link: Option<LinkId>,
}

pub fn record_malware(tx: &mut Tx, from: Consignor, name: String, signature: &str) {
    let Consignor { tenant, actor, target, link } = from;
    tx.act_as(tenant, actor);
    let key = match (link, actor) {
        (Some(link), _) => Some(tx.state().links[link].key),
        (None, Actor::User { user, .. }) => Some(tx.state().users[user].account.key),
        _ => None,
    };
    let name = key.filter(|key| !tx.state().keys.is_destroyed(*key)).map(|key| tx.seal(key, &name));
    let signature = signature.chars().take(MAX_SIGNATURE_CHARS).collect();
    tx.emit(MalwareFound { target, signature, link, name });
}
