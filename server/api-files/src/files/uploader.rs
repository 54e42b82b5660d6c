//! Who is behind a resumable upload, a user or a link's visitor, and what it becomes.

use super::destination::Destination;
use super::digests::DigestCheck;
use super::link_inlet::LinkInlet;
use super::receiving::{Received, store};
use axum::http::request::Parts;
use base64::prelude::{BASE64_STANDARD, Engine};
use futures_util::TryStreamExt;
use serde::de::value::StringDeserializer;
use serde::{Deserialize, de};
use shareledger_core::commands::files::uploads::{OnConflict, Wish};
use shareledger_core::input::Text;
use shareledger_core::input::when::When;
use shareledger_core::quotas::Room;
use shareledger_core::{Code, Origin, Outcome, Refusal};
use shareledger_events::{GuestId, UserId};
use shareledger_http::conditions::Conditions;
use shareledger_http::problem::Answer;
use shareledger_http::session::Session;
use shareledger_projections::Kind;
use shareledger_runtime::app::App;
use shareledger_storage::content::ByteStream;
use shareledger_storage::content::partial_uploads::{Holder, Record};
use std::sync::Arc;
use uuid::Uuid;

/// What `Upload-Metadata` says.
pub struct Metadata {
    name: String,
    declared_type: Option<String>,
    modified_at: Option<When>,
    /// These two count only for a visitor. The path has the name in it.
    path: Option<String>,
    sender: Option<Text>,
    /// It counts only for a user.
    destination: Destination,
}

impl Metadata {
    /// The id of the file that it is a new version of.
    pub fn replaces(&self) -> Option<&str> {
        match &self.destination {
            Destination::Version(id) => Some(id),
            Destination::Named { .. } => None,
        }
    }

    pub fn of(record: &Record) -> Outcome<Self> {
        Self::parse(&record.metadata, record.must_be_new)
    }

    fn visitors_path(&self) -> &str {
        self.path.as_deref().unwrap_or(&self.name)
    }

    pub fn parse(header: &str, must_be_new: bool) -> Outcome<Self> {
        let value = |names: &[&str]| {
            let mut pairs = header.split(',').filter_map(|pair| pair.trim().split_once(' '));
            let decoded = pairs.find(|(name, _)| names.contains(name)).map(|(name, encoded)| {
                let text = BASE64_STANDARD
                    .decode(encoded)
                    .ok()
                    .and_then(|bytes| String::from_utf8(bytes).ok());
                Text::new(&text.ok_or_else(|| {
                    Refusal::invalid(format!("Upload-Metadata: `{name}` is not base64 of UTF-8"))
                })?)
            });
            decoded.transpose().map(|text| text.filter(|text| !text.is_empty()))
        };
        let inherit = value(&["inherit"])?.map(|text| text.to_lowercase().parse()).transpose();
        let inherit =
            inherit.map_err(|_| Refusal::invalid("Upload-Metadata: `inherit` is true or false"))?;
        // Programs could always send any key, so `file` counts only if it holds a file's id.
        let named = value(&["file", "fileId"]).ok().flatten();
        let replaced = named
            .as_deref()
            .map(|id| Kind::File.id_in(id).unwrap_or(id))
            .filter(|id| Uuid::try_parse(id).is_ok());
        let on_conflict = value(&["onConflict"])?.map(|it| {
            OnConflict::deserialize(StringDeserializer::<de::value::Error>::new(it.to_lowercase()))
        });
        let on_conflict = on_conflict.transpose().map_err(|_| {
            Refusal::invalid("Upload-Metadata: `onConflict` is keep, version, rename or refuse")
        })?;
        // Programs have sent this key for their own use, so a value that is no time is passed over.
        let modified_at = value(&["modifiedAt"]).ok().flatten().and_then(|it| match it.parse() {
            Ok(milliseconds) => Some(When::Instant(shareledger_events::Time(milliseconds))),
            Err(_) => When::parse(&it).ok(),
        });
        let name: String =
            value(&["filename", "name"])?.and_then(Text::non_empty).unwrap_or("upload".into());
        // Uppy sends the word `null` for a file that is in no folder, and starts other paths with a slash.
        let path =
            value(&["relativePath"]).ok().flatten().filter(|it| it.ends_with(&format!("/{name}")));
        let wish = Wish {
            parent: value(&["parent"])?,
            inherit,
            on_conflict: on_conflict.unwrap_or_default(),
            must_be_new,
        };
        Ok(Self {
            declared_type: value(&["filetype", "type"])?.and_then(Text::non_empty),
            modified_at,
            path: path.map(|it| it.trim_start_matches('/').into()),
            sender: value(&["sender"]).ok().flatten(),
            destination: match replaced {
                Some(id) => Destination::Version(id.into()),
                None => Destination::Named { name: Some(name.clone()), wish },
            },
            name,
        })
    }
}

pub enum Uploader {
    User(Session),
    Visitor(LinkInlet),
}

impl Uploader {
    pub fn app(&self) -> &Arc<App> {
        match self {
            Self::User(session) => &session.app,
            Self::Visitor(inlet) => &inlet.app,
        }
    }

    pub fn holder(&self) -> Holder {
        match self {
            Self::User(session) => Holder::User(session.caller.user),
            Self::Visitor(inlet) => Holder::Link(inlet.link),
        }
    }

    pub fn origin(&self) -> Origin {
        match self {
            Self::User(session) => session.origin,
            Self::Visitor(inlet) => inlet.origin(),
        }
    }

    pub fn guest(&self) -> Option<GuestId> {
        if let Self::Visitor(inlet) = self { inlet.guest() } else { None }
    }

    /// Without a quota, strangers could otherwise fill the disk with unfinished uploads.
    pub fn most_unfinished_bytes(&self) -> Option<u64> {
        if let Self::Visitor(inlet) = self { Some(inlet.most_unfinished_bytes) } else { None }
    }

    /// Refuses what would be refused at its end. Returns whose quota it counts against, how large it may be,
    /// and what `If-Match` allows.
    pub async fn begin(
        &self,
        metadata: &Metadata,
        parts: &Parts,
    ) -> Answer<(UserId, Room, Option<Vec<u64>>)> {
        let Metadata { name, declared_type, sender, destination, .. } = metadata;
        let session = match self {
            Self::User(session) => session,
            Self::Visitor(inlet) => {
                let admitted = inlet.admit(
                    sender.as_deref(),
                    metadata.visitors_path(),
                    declared_type.clone(),
                )?;
                return Ok((inlet.owner, admitted.room, None));
            }
        };
        let prospect = destination.look_ahead(session).await?;
        let mut conditions = Conditions::read(parts)?;
        destination.settle(session, &parts.headers, &mut conditions).await?;
        let may_replace = match destination {
            Destination::Named { wish, .. } => wish.on_conflict == OnConflict::Version,
            Destination::Version(_) => true,
        };
        let if_match = conditions.versions.filter(|_| may_replace);
        Ok((prospect.owner, prospect.admit(&session.app, name, None).room, if_match))
    }

    /// Someone who may no longer write there must not go on using up the owner's quota. A visitor's
    /// link has been checked on the way in.
    pub async fn require_access(&self, record: &Record) -> Answer<()> {
        if let Self::User(session) = self {
            Metadata::of(record)?.destination.whatever_is_there().look_ahead(session).await?;
        }
        Ok(())
    }

    /// A scoped token has only those of its user's uploads that it could have begun.
    pub async fn require_scope(&self, record: &Record) -> Answer<()> {
        match self {
            Self::User(session) if session.caller.is_scoped => self.require_access(record).await,
            _ => Ok(()),
        }
    }

    /// Returns the file's id.
    pub async fn finish(
        &self,
        id: Uuid,
        record: &Record,
        mut pieces: ByteStream,
    ) -> Answer<String> {
        let metadata = Metadata::of(record)?;
        let path = metadata.visitors_path().to_owned();
        let Metadata { name, declared_type, modified_at, sender, destination, .. } = metadata;
        let app = self.app();
        let modified_at = modified_at.map(|it| it.start(app.config.time_zone));
        let mut receive = async |admitted| -> Answer<Received> {
            let mut check = DigestCheck::of(record.digest.as_deref())?;
            let received =
                store(app, admitted, &mut (&mut pieces).inspect_ok(|it| check.add(it))).await?;
            // It is the condition that the upload was begun under, and no piece that could be sent again.
            check.require().map_err(|it| Refusal { code: Code::PreconditionFailed, ..it })?;
            Ok(Received { resumable: Some(id), modified_at, ..received })
        };
        match self {
            Self::User(session) => {
                let mut conditions = Conditions::once(&format!("upload {id}"));
                conditions.versions.clone_from(&record.if_match);
                // Room and namesakes are the writer's to judge, which knows a repeat from a new file.
                let mut prospect = destination.whatever_is_there().look_ahead(session).await?;
                prospect.room = Room::default();
                let received = receive(prospect.admit(app, &name, declared_type)).await?;
                let made =
                    destination.record(session.clone(), conditions, &prospect, received).await?;
                Ok(made.field("id").unwrap_or_default())
            }
            Self::Visitor(inlet) if inlet.has_received(id) => Ok(id.to_string()),
            Self::Visitor(inlet) => {
                let admitted =
                    inlet.admit_finishing(Some(id), sender.as_deref(), &path, declared_type)?;
                Ok(inlet.record(id, receive(admitted).await?).await?.id.to_string())
            }
        }
    }
}
