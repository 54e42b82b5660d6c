//! The versions of a file.

use crate::SortKey;
use crate::fold::{Context, FoldError, Folded};
use crate::state::State;
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Digest, FileDated, FileDetails, FileEncrypted, FileReplaced, KeyId, Position, Sealed,
    StoredFile, Time,
};
use uuid::Uuid;

/// What the log has of a version in clear, so that it outlasts an erasure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Version {
    /// From 1.
    pub number: u32,
    pub since: Position,
    /// When it came, unless its sender has named another time.
    pub modified_at: Time,
    pub size: u64,
    /// The version whose bytes it has.
    pub restores: Option<u32>,
    /// From there on it can no longer be fetched or restored.
    pub dropped: Option<Position>,
    /// Its bytes are gone, since each version that had them is dropped.
    pub(crate) is_freed: bool,
    pub(crate) blob: Uuid,
    /// Where its bytes were in clear, before the store was converted.
    pub(crate) former_blob: Option<Uuid>,
    pub(crate) key: Option<KeyId>,
    /// `None` once erased.
    pub(crate) file: Option<File>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct File {
    pub blob: Uuid,
    pub size: u64,
    pub sha256: Digest,
    /// What its upload said it was. Its type is [`crate::Disclosure::format`].
    pub declared_type: String,
    pub version: u32,
    pub since: Position,
    /// `None` if the bytes are stored in clear.
    pub key: Option<Box<Sealed<[u8; 32]>>>,
}

impl Version {
    pub(crate) fn new(
        number: u32,
        &StoredFile { blob, size, ref details }: &StoredFile,
        restores: Option<u32>,
        cx: &Context,
    ) -> Result<Self, FoldError> {
        let since = cx.position;
        let file = cx.open(details)?.map(|FileDetails { sha256, content_type }| File {
            blob,
            size,
            sha256,
            declared_type: content_type,
            version: number,
            since,
            key: None,
        });
        Ok(Self {
            number,
            since,
            modified_at: cx.time,
            size,
            restores,
            dropped: None,
            is_freed: false,
            blob,
            former_blob: None,
            key: None,
            file,
        })
    }
}

impl State {
    pub(crate) fn file_replaced(&mut self, e: &FileReplaced, cx: &Context) -> Folded {
        let resource = self.resources.known(e.resource)?;
        let latest = resource.versions().last().ok_or(FoldError::UnknownId)?;
        let mut version = Version::new(latest.number + 1, &e.file, e.restores, cx)?;
        let earlier = e.restores.and_then(|number| resource.version(number)?.file.as_ref());
        if let Some((file, earlier)) = version.file.as_mut().zip(earlier) {
            file.key.clone_from(&earlier.key);
        }
        self.count_storage(e.resource, false);
        self.index_child(e.resource, &[SortKey::Size, SortKey::Modified], false);
        self.past_mut(e.resource)?.versions.push(version);
        self.versioned.insert((cx.tenant, e.resource));
        self.index_child(e.resource, &[SortKey::Size, SortKey::Modified], true);
        self.count_storage(e.resource, true);
        Ok(())
    }

    pub(crate) fn file_dated(&mut self, e: &FileDated) -> Folded {
        self.index_child(e.resource, &[SortKey::Modified], false);
        let latest = self.past_mut(e.resource)?.versions.last_mut();
        latest.ok_or(FoldError::UnknownId)?.modified_at = e.modified_at;
        self.index_child(e.resource, &[SortKey::Modified], true);
        Ok(())
    }

    pub(crate) fn file_encrypted(&mut self, e: &FileEncrypted) -> Folded {
        let key = self.keys.claim(e.key.key);
        let mut found = false;
        let versions = self.past_mut(e.resource)?.versions.iter_mut();
        for version in versions.filter(|it| it.blob == e.replaces) {
            version.former_blob = Some(e.replaces).filter(|former| *former != e.blob);
            (version.blob, version.key, found) = (e.blob, Some(key), true);
            if let Some(file) = &mut version.file {
                (file.blob, file.key) = (e.blob, Some(Box::new(e.key.clone())));
            }
        }
        found.then_some(()).ok_or(FoldError::UnknownId)
    }
}
