//! Unfinished resumable uploads: for each, its bytes so far and a small record, under its user or link.

pub use super::partial_bytes::Extent;
use crate::DataDir;
use crate::encryption::{MasterKey, upload_key};

use super::ByteStream;
use super::partial_bytes::{self, PartialWriter};
use crate::disk::{entries, remove_if_present, sync_directory};
use anyhow::{Context, Result};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use shareledger_events::{GuestId, Key, LinkId, Time, UserId};
use shareledger_projections::{Reservations, State};
use std::collections::HashMap;
use std::fs::{self, DirEntry, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};
use tokio::sync::OwnedMutexGuard;
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub length: u64,
    /// The `Upload-Metadata` header, as it came.
    pub metadata: String,
    pub expires_at: Time,
    /// The id of the file that it became.
    pub file: Option<String>,
    /// For a new version: the versions of the resource that `If-Match` allowed.
    pub if_match: Option<Vec<u64>>,
    /// On a link, the guest who began it.
    pub guest: Option<GuestId>,
    /// How far the bytes had come when it was saved.
    #[serde(default)]
    pub extent: Extent,
    /// Whose quota it counts against. Release 0.2 did not note that.
    #[serde(default)]
    pub owner: Option<UserId>,
    /// Until a request names its length, `length` is the most that it may have.
    #[serde(default)]
    pub is_length_deferred: bool,
    /// It was begun with `If-None-Match: *`.
    #[serde(default)]
    pub must_be_new: bool,
    /// What the whole file must hash to, as a `Content-Digest` header says it.
    #[serde(default)]
    pub digest: Option<String>,
    /// The bytes past `extent` were sent with a digest that they have not been found to match.
    #[serde(default)]
    pub has_unchecked_end: bool,
}

#[derive(Clone, Copy)]
pub enum Holder {
    User(UserId),
    Link(LinkId),
}

impl Holder {
    fn directory(self) -> String {
        match self {
            Self::User(user) => user.0.to_string(),
            Self::Link(link) => format!("link-{}", link.0),
        }
    }

    fn of(directory: &Path) -> Option<Self> {
        let name = directory.file_name()?.to_str()?;
        match name.strip_prefix("link-") {
            Some(number) => number.parse().ok().map(LinkId).map(Self::Link),
            None => name.parse().ok().map(UserId).map(Self::User),
        }
    }

    fn user(self, state: &State) -> Option<UserId> {
        match self {
            Self::User(user) => Some(user),
            Self::Link(link) => state.links.get(link).map(|it| it.creator),
        }
    }

    fn is_gone(self, state: &State) -> bool {
        match self {
            Self::User(user) => {
                state.users.get(user).is_some_and(|it| !it.life.covers(state.position))
            }
            Self::Link(link) => state.links.get(link).is_some_and(|it| it.current().deleted),
        }
    }
}

#[derive(Clone)]
pub struct PartialUpload {
    pub id: Uuid,
    directory: PathBuf,
    key: Option<Key>,
    reservations: Arc<Reservations>,
}

/// The sole right to an upload, until a later request asks for it.
pub struct Claim {
    pub wanted_elsewhere: CancellationToken,
    _held: OwnedMutexGuard<()>,
}

type Claims = HashMap<Uuid, (Weak<tokio::sync::Mutex<()>>, CancellationToken)>;

pub struct PartialUploads {
    directory: PathBuf,
    key: Option<Key>,
    claims: Mutex<Claims>,
    reservations: Arc<Reservations>,
}

fn number_in<T: std::str::FromStr>(path: &Path) -> Option<T> {
    path.file_stem()?.to_str()?.parse().ok()
}

impl PartialUploads {
    /// Under a master key, bytes and records are encrypted, and those found in clear are made so. Blocks.
    pub fn open(data: &DataDir, master: Option<MasterKey>) -> Result<Self> {
        let mut uploads = Self {
            directory: data.uploads(),
            key: None,
            claims: Mutex::default(),
            reservations: Arc::default(),
        };
        let Some(master) = master else { return Ok(uploads) };
        uploads.key = upload_key::read(data.path(), master)?;
        if uploads.key.is_none() {
            // They are under a master key that was replaced on another node, so their clients start again.
            uploads.remove_encrypted()?;
            let key = *uploads.key.insert(Key(rand::random()));
            upload_key::write(data.path(), master, key)
                .context("cannot write the key of unfinished uploads")?;
        }
        upload_key::keep_only(data.path(), master)?;
        uploads.encrypt_earlier().context("cannot encrypt the unfinished uploads")?;
        Ok(uploads)
    }

    /// Counts the uploads that are there, and from now on gives an upload's room back when it goes.
    /// An owner's own has room for its whole length, and any other for what has arrived. Blocks.
    pub fn counted_in(self, reservations: Arc<Reservations>, state: &State) -> Result<Self> {
        let uploads = Self { reservations, ..self };
        for directory in entries(&uploads.directory)?.iter().map(DirEntry::path) {
            let Some(holder) = Holder::of(&directory) else { continue };
            for id in entries(&directory)?.iter().filter_map(|it| number_in(&it.path())) {
                let upload = uploads.upload_in(directory.clone(), id);
                // One that cannot be read can never be finished either.
                let Ok(Some(record @ Record { file: None, .. })) = upload.record() else {
                    continue;
                };
                let Some(owner) = record.owner.or(holder.user(state)) else { continue };
                let bytes = match holder {
                    Holder::User(user) if user == owner && !record.is_length_deferred => {
                        record.length
                    }
                    _ => upload.extent(&record).map_or(0, |it| it.plain),
                };
                uploads.reservations.restore(id, owner, bytes);
            }
        }
        Ok(uploads)
    }

    fn remove_encrypted(&self) -> Result<()> {
        for directory in entries(&self.directory)? {
            let files = entries(&directory.path())?.into_iter().map(|it| it.path());
            files
                .filter(|path| path.extension().is_some_and(|it| it == "frames" || it == "sealed"))
                .try_for_each(fs::remove_file)?;
        }
        Ok(())
    }

    fn encrypt_earlier(&self) -> Result<()> {
        for directory in entries(&self.directory)?.iter().map(DirEntry::path) {
            for path in entries(&directory)?.iter().map(DirEntry::path) {
                match number_in(&path) {
                    Some(id) => self.upload_in(directory.clone(), id).take_over_plain()?,
                    // A record that a crash left half written.
                    None => remove_if_present(&path)?,
                }
            }
        }
        Ok(())
    }

    fn upload_in(&self, directory: PathBuf, id: Uuid) -> PartialUpload {
        PartialUpload {
            id,
            directory,
            key: self.key.map(|key| key.derive(&format!("upload {id}"))),
            reservations: self.reservations.clone(),
        }
    }

    pub fn of(&self, holder: Holder, id: Uuid) -> PartialUpload {
        self.upload_in(self.directory.join(holder.directory()), id)
    }

    /// A client that resumes does not wait for its dead connection to time out.
    pub async fn claim(&self, id: Uuid) -> Claim {
        let (lock, wanted_elsewhere) = {
            let mut claims = self.claims.lock();
            let token = CancellationToken::new();
            claims.retain(|_, (lock, _)| lock.strong_count() > 0);
            let lock: Arc<_> =
                claims.get(&id).and_then(|(lock, _)| lock.upgrade()).unwrap_or_default();
            claims
                .insert(id, (Arc::downgrade(&lock), token.clone()))
                .into_iter()
                .for_each(|(_, earlier)| earlier.cancel());
            (lock, token)
        };
        Claim { wanted_elsewhere, _held: lock.lock_owned().await }
    }

    /// The holder's unfinished upload that is first to expire, of those that no request is at. Blocks.
    pub fn longest_idle(&self, holder: Holder) -> Result<Option<(Time, Uuid)>> {
        let is_claimed =
            |id: &Uuid| self.claims.lock().get(id).is_some_and(|(lock, _)| lock.strong_count() > 0);
        let files =
            entries(&self.directory.join(holder.directory()))?.into_iter().map(|it| it.path());
        let unfinished =
            files.filter(|path| path.extension().is_some_and(|it| it == "part" || it == "frames"));
        let idle = unfinished.filter_map(|path| number_in(&path)).filter(|id| !is_claimed(id));
        Ok(idle.filter_map(|id| Some((self.of(holder, id).record().ok()??.expires_at, id))).min())
    }

    /// Removes what has expired, and all of a user, guest or link that no longer exists. Blocks.
    pub fn sweep(&self, state: &State, now: Time) -> Result<()> {
        for directory in entries(&self.directory)?.iter().map(DirEntry::path) {
            let gone = Holder::of(&directory).is_some_and(|holder| holder.is_gone(state));
            let has_ended = |record: Record| {
                let guest = record.guest.and_then(|guest| state.guests.get(guest));
                record.expires_at <= now || guest.is_some_and(|guest| guest.is_deleted())
            };
            for id in entries(&directory)?.iter().filter_map(|it| number_in(&it.path())) {
                let upload = self.upload_in(directory.clone(), id);
                if gone || upload.record()?.is_some_and(has_ended) {
                    upload.remove()?;
                }
            }
        }
        Ok(())
    }
}

/// Every method blocks that is not `async`.
impl PartialUpload {
    fn bytes(&self) -> PathBuf {
        self.directory.join(self.id.to_string()).with_extension(if self.key.is_some() {
            "frames"
        } else {
            "part"
        })
    }

    fn record_path(&self) -> PathBuf {
        self.bytes().with_extension(if self.key.is_some() { "sealed" } else { "json" })
    }

    /// The record in clear goes first, so that a repeat never takes a half removed upload for whole.
    fn take_over_plain(&self) -> Result<()> {
        let plain = Self { key: None, ..self.clone() };
        if let Some((mut record, key)) = plain.record()?.zip(self.key) {
            let sound = plain.extent(&record)?.plain;
            record.extent = Extent::default();
            if plain.bytes().exists() {
                let mut from = File::open(plain.bytes())?.take(sound);
                let mut to = File::create(self.bytes())?;
                let mut piece = vec![0; 256 << 10];
                while let count @ 1.. = from.read(&mut piece)? {
                    to.write_all(&partial_bytes::framed(key, &mut record.extent, &piece[..count]))?;
                }
                to.sync_all()?;
            }
            self.save(&record)?;
            fs::remove_file(plain.record_path())?;
            sync_directory(&self.directory)?;
        }
        Ok(remove_if_present(&plain.bytes())?)
    }

    pub async fn append(&self, from: Extent) -> io::Result<PartialWriter> {
        PartialWriter::open(&self.bytes(), self.key, from).await
    }

    pub async fn read(&self, length: u64) -> io::Result<ByteStream> {
        let file = tokio::fs::File::open(self.bytes()).await?;
        Ok(partial_bytes::read(file.into_std().await, self.key, length))
    }

    /// The size so far of each unfinished upload of its holder.
    pub fn unfinished_siblings(&self) -> Result<Vec<u64>> {
        let entries = entries(&self.directory)?;
        let parts = entries.iter().filter(|entry| {
            entry.path().extension().is_some_and(|it| it == "part" || it == "frames")
        });
        Ok(parts.map(|entry| entry.metadata().map_or(0, |it| it.len())).collect())
    }

    pub fn record(&self) -> Result<Option<Record>> {
        let mut stored = match fs::read(self.record_path()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            stored => stored?,
        };
        let json = match self.key {
            Some(key) => {
                key.decrypt(b"record", &mut stored).context("an upload's record is damaged")?
            }
            None => &mut stored[..],
        };
        Ok(Some(serde_json::from_slice(json)?))
    }

    pub fn extent(&self, record: &Record) -> Result<Extent> {
        match File::open(self.bytes()) {
            _ if record.has_unchecked_end => Ok(record.extent),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Extent::default()),
            file => Ok(partial_bytes::measure(&file?, self.key, record.extent)?),
        }
    }

    pub fn save(&self, record: &Record) -> Result<()> {
        fs::create_dir_all(&self.directory)?;
        let mut file = tempfile::NamedTempFile::new_in(&self.directory)?;
        let json = serde_json::to_vec(record)?;
        file.write_all(
            &self.key.map(|key| key.encrypt(rand::random(), b"record", &json)).unwrap_or(json),
        )?;
        file.as_file().sync_all()?;
        file.persist(self.record_path())?;
        match record.file {
            Some(_) => remove_if_present(&self.bytes())?,
            None => drop(File::options().create(true).append(true).open(self.bytes())?),
        }
        Ok(sync_directory(&self.directory)?)
    }

    pub fn remove(&self) -> Result<()> {
        self.reservations.release(self.id);
        Ok(remove_if_present(&self.bytes())
            .and_then(|()| remove_if_present(&self.record_path()))?)
    }
}
