//! Where a user's upload goes: into a new file, or a new version of one.

use super::keeping::{Sender, keep};
use super::receiving::{Admitted, Incoming, Received, content_type};
use super::resources::created;
use axum::http::{HeaderMap, header};
use serde::Deserialize;
use shareledger_core::caller::{Caller, Viewer};
use shareledger_core::commands::files::resources::{self, Draft};
use shareledger_core::commands::files::storage::{Consignor, UploadedFile};
use shareledger_core::commands::files::uploads::{Landing, OnConflict, Wish};
use shareledger_core::commands::files::versions;
use shareledger_core::input::Text;
use shareledger_core::input::when::When;
use shareledger_core::openapi::IntoParams;
use shareledger_core::queries::files::resources as views;
use shareledger_core::queries::files::versions as version_views;
use shareledger_core::quotas::Room;
use shareledger_core::{Code, Outcome, Refusal, Tx};
use shareledger_events::{ResourceId, Stream, UserId};
use shareledger_http::conditions::Conditions;
use shareledger_http::problem::Answer;
use shareledger_http::reply::Reply;
use shareledger_http::request::header_text;
use shareledger_http::session::Session;
use shareledger_http::write::Write;
use shareledger_projections::{Kind, media_type};
use shareledger_runtime::app::App;

#[derive(Clone, Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct UploadQuery {
    /// Needed unless a multipart body names the file.
    #[param(value_type = Option<String>)]
    pub name: Option<Text>,
    /// `TYPE:ID`.
    #[param(value_type = Option<String>)]
    pub parent: Option<Text>,
    pub inherit: Option<bool>,
    /// If the name is taken: `keep` (the default), `version`, `rename` or `refuse`.
    #[param(inline)]
    pub on_conflict: Option<OnConflict>,
    /// When the file was last changed; now if omitted.
    #[param(value_type = Option<String>)]
    pub modified_at: Option<When>,
}

/// Whether the request has `If-None-Match: *`.
pub fn must_be_new(headers: &HeaderMap) -> bool {
    header_text(headers, header::IF_NONE_MATCH).is_some_and(|it| it.trim() == "*")
}

#[derive(Clone)]
pub enum Destination {
    /// `name` is missing until a form has told it.
    Named { name: Option<String>, wish: Wish },
    /// A file's id.
    Version(String),
}

/// What is known before any byte is stored. The writer asks it all again.
pub struct Prospect {
    target: Option<ResourceId>,
    /// The name of the file that is replaced.
    name: Option<String>,
    /// Whose quota it counts against.
    pub owner: UserId,
    pub room: Room,
}

impl Prospect {
    pub fn admit(&self, app: &App, name: &str, declared_type: Option<String>) -> Admitted {
        let kept = self.name.as_deref().unwrap_or(name);
        // A new version keeps the file's name, but the name that it was sent under tells its format.
        let telling = if media_type::by_name(name).is_some() { name } else { kept };
        Admitted::new(app, kept.into(), content_type(declared_type, telling), self.room.clone())
    }
}

impl Destination {
    fn landing(&self, viewer: &Viewer) -> Outcome<Landing> {
        match self {
            Self::Named { name, wish } => wish.landing(viewer, name.as_deref().unwrap_or_default()),
            Self::Version(id) => Ok(Landing::Version(id.clone())),
        }
    }

    /// For a look ahead that must not be refused because the name is taken, as it is after a first attempt.
    pub fn whatever_is_there(&self) -> Self {
        match self.clone() {
            Self::Named { name, wish } => {
                let on_conflict = Some(wish.on_conflict).filter(|it| *it != OnConflict::Refuse);
                let on_conflict = on_conflict.unwrap_or_default();
                Self::Named { name, wish: Wish { on_conflict, must_be_new: false, ..wish } }
            }
            version => version,
        }
    }

    pub async fn look_ahead(&self, session: &Session) -> Answer<Prospect> {
        let query = |viewer: &Viewer| match self.landing(viewer)? {
            Landing::New { site, .. } => {
                let owner = site.owner();
                Ok(Prospect {
                    target: site.parent(),
                    name: None,
                    owner,
                    room: viewer.quotas().room(owner),
                })
            }
            Landing::Version(id) => {
                let (file, owner) = versions::replaceable(viewer, &id)?;
                let freed = viewer.state.freed_by_a_save(file, viewer.at);
                Ok(Prospect {
                    target: Some(file),
                    name: Some(viewer.told(file)?.name().into()),
                    owner,
                    room: viewer.quotas().room(owner).and(freed),
                })
            }
        };
        session.query(query).await
    }

    /// For a new version. `If-Match` takes the `ETag` of the resource or that of its content, and a
    /// stale one is refused before the upload.
    pub async fn settle(
        &self,
        session: &Session,
        headers: &HeaderMap,
        conditions: &mut Conditions,
    ) -> Answer<()> {
        if matches!(self, Self::Version(_)) && must_be_new(headers) {
            let detail = "the file exists, so If-None-Match does not hold";
            return Err(Refusal::new(Code::PreconditionFailed, detail).into());
        }
        let (Self::Version(id), Some(allowed)) = (self, &mut conditions.versions) else {
            return Ok(());
        };
        let now = |viewer: &Viewer| {
            let file = versions::replaceable(viewer, id)?.0;
            let version = viewer.state.version(viewer.caller.tenant, Stream::Resource(file));
            Ok((version, viewer.told(file)?.sha256().map(hex::encode)))
        };
        let (version, sha256) = session.query(now).await?;
        let tags = header_text(headers, header::IF_MATCH);
        allowed.extend(sha256.zip(tags).filter(|(own, tags)| tags.contains(own)).map(|_| version));
        if !allowed.contains(&version) {
            let detail = format!("If-Match does not hold: the version is now \"{version}\"");
            return Err(Refusal::new(Code::PreconditionFailed, detail).into());
        }
        Ok(())
    }

    pub async fn take(
        self,
        session: Session,
        headers: &HeaderMap,
        mut conditions: Conditions,
        incoming: Incoming,
        modified_at: Option<When>,
    ) -> Answer<Reply> {
        let prospect = if conditions.is_repeat(&session) {
            Prospect {
                room: Room::default(),
                ..self.whatever_is_there().look_ahead(&session).await?
            }
        } else {
            let prospect = self.look_ahead(&session).await?;
            self.settle(&session, headers, &mut conditions).await?;
            prospect
        };
        let admit = |name: &str, declared| Ok(prospect.admit(&session.app, name, declared));
        let received = incoming.only(&session.app, admit).await?;
        let modified_at = modified_at.map(|it| it.start(session.app.config.time_zone));
        self.record(session, conditions, &prospect, Received { modified_at, ..received }).await
    }

    pub async fn record(
        self,
        session: Session,
        conditions: Conditions,
        prospect: &Prospect,
        received: Received,
    ) -> Answer<Reply> {
        let Session { caller, origin, .. } = session;
        let from = Consignor {
            tenant: caller.tenant,
            actor: caller.actor(),
            target: prospect.target,
            link: None,
        };
        let sender = Sender { origin, from };
        keep(session.app.clone(), sender, received, async move |name, file| {
            let covered = if matches!(self, Self::Named { .. }) { name.as_bytes() } else { &[] };
            let conditions = conditions.cover(&file.details.sha256).cover(covered);
            let write = Write { session, conditions, body: self, query: () };
            let reply = write
                .run(|tx, caller, destination| destination.decide(tx, caller, name, file))
                .await?;
            let is_new = !reply.is_repeat();
            Ok((reply, is_new))
        })
        .await
    }

    fn decide(
        self,
        tx: &mut Tx,
        caller: Caller,
        name: String,
        file: UploadedFile,
    ) -> Outcome<Reply> {
        match self {
            Self::Named { wish, .. } => match wish.landing(&tx.viewer(caller), &name)? {
                Landing::New { site, name } => {
                    let draft =
                        Draft { type_name: Kind::File.name(), id: None, name, file: Some(file) };
                    let file = resources::add(tx, caller, site, draft)?;
                    created(&tx.viewer(caller), file)
                }
                Landing::Version(id) => {
                    let file = versions::replace(tx, caller, &id, file)?;
                    views::resource(&tx.viewer(caller), file).map(Reply::ok)
                }
            },
            Self::Version(id) => {
                let file = versions::replace(tx, caller, &id, file)?;
                version_views::latest(&tx.viewer(caller), file).map(Reply::ok)
            }
        }
    }
}
