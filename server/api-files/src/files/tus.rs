//! tus 1.0, with creation, deferred length, expiration and termination.

use super::destination::must_be_new;
use super::digests::{self, DigestCheck};
use super::keeping::require_scanner;
use super::receiving::require_disk_room;
use super::uploader::{Metadata, Uploader};
use anyhow::Context;
use axum::extract::Request;
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use shareledger_core::quotas::Room;
use shareledger_core::{Code, Outcome, Refusal};
use shareledger_events::{Denial, UserId};
use shareledger_http::body::{Unread, next_piece};
use shareledger_http::problem::Answer;
use shareledger_http::request::{header_text, to_its_end};
use shareledger_http::routes::Routes;
use shareledger_projections::Kind;
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;
use shareledger_storage::content::partial_uploads::{Claim, Holder, PartialUpload, Record};
use uuid::Uuid;

const VERSION: &str = "1.0.0";
const IDLE_DAYS: i64 = 1;
const MOST_UNFINISHED: usize = 100;
const ABANDONED_SECONDS: i64 = 60;

pub fn spoken_by(routes: Routes) -> Routes {
    routes.map_router(|router| router.route_layer(middleware::from_fn(speak_tus)))
}

async fn speak_tus(request: Request, next: Next) -> Response {
    let understood = request.method() == Method::OPTIONS
        || header_text(request.headers(), "tus-resumable") == Some(VERSION);
    let mut response = match understood {
        true => next.run(request).await,
        false => (
            [("tus-version", VERSION)],
            Error::from(Refusal::new(
                Code::PreconditionFailed,
                "send the header `Tus-Resumable: 1.0.0`",
            )),
        )
            .into_response(),
    };
    response.headers_mut().insert("tus-resumable", HeaderValue::from_static(VERSION));
    response
}

fn number(headers: &HeaderMap, name: &str) -> Outcome<u64> {
    header_text(headers, name)
        .and_then(|text| text.parse().ok())
        .ok_or_else(|| Refusal::invalid(format!("the header {name} must be a whole number")))
}

/// Trying again would not help, as it may after a fault or a new sign-in.
fn is_about_the_file(error: &Error) -> bool {
    use Denial::{
        BlockedContent, EncryptedFile, Infected, QuotaExceeded, TooLarge, TypeNotAllowed,
    };
    let Error::Refused(Refusal { code, .. }) = error else { return false };
    matches!(
        code,
        Code::PreconditionFailed
            | Code::Conflict
            | Code::TooDeep
            | Code::Visitor(Infected | EncryptedFile | BlockedContent)
            | Code::Visitor(QuotaExceeded | TooLarge | TypeNotAllowed)
    )
}

struct Open {
    uploader: Uploader,
    upload: PartialUpload,
    record: Record,
    claim: Claim,
}

impl Open {
    async fn claim(uploader: Uploader, id: &str) -> Answer<Self> {
        let app = uploader.app().clone();
        let missing = || Refusal::not_found(format!("upload {id}"));
        let upload = app.uploads.of(uploader.holder(), id.parse().map_err(|_| missing())?);
        let guest = uploader.guest();
        let read_record = async || {
            let upload = upload.clone();
            app.blocking(move |app| {
                let record =
                    upload.record()?.filter(|it| app.now() < it.expires_at && it.guest == guest);
                record
                    .map(|it| anyhow::Ok(Record { extent: upload.extent(&it)?, ..it }))
                    .transpose()
            })
            .await
        };
        // Only whoever began an upload may interrupt it.
        uploader.require_scope(&read_record().await?.ok_or_else(missing)?).await?;
        let claim = app.uploads.claim(upload.id).await;
        let record = read_record().await?.ok_or_else(missing)?;
        Ok(Self { uploader, upload, record, claim })
    }

    fn offset(&self) -> u64 {
        if self.record.file.is_some() { self.record.length } else { self.record.extent.plain }
    }

    /// Takes so many bytes in all of its owner's quota.
    fn reserve(&self, bytes: u64) -> Outcome {
        let ledger = &self.uploader.app().ledger;
        let id = self.upload.id;
        let state = &ledger.head().state;
        let replaced = Metadata::of(&self.record)?.replaces().map(|id| Kind::File.reference(id));
        let fits = |owner: UserId| {
            let file = replaced.and_then(|it| {
                state.resource_named(state.users[owner].tenant, &it, state.position)
            });
            let freed = file.map_or(0, |file| {
                state.freed_by_a_save(file, state.now(self.uploader.app().now()))
            });
            ledger.reservations().try_reserve(state, id, owner, bytes.saturating_sub(freed))
        };
        self.record.owner.is_none_or(fits).then_some(()).ok_or(Denial::QuotaExceeded.into())
    }

    fn has_room_from_the_start(&self) -> bool {
        !self.record.is_length_deferred
            && matches!(self.uploader.holder(), Holder::User(user) if Some(user) == self.record.owner)
    }

    /// Takes the length that a request names for an upload that was begun without one.
    async fn settle_length(&mut self, length: u64) -> Answer<()> {
        if length < self.offset() {
            return Err(Refusal::invalid("Upload-Length is less than what has arrived").into());
        }
        self.room().admit(length)?;
        (self.record.length, self.record.is_length_deferred) = (length, false);
        if self.has_room_from_the_start() {
            self.reserve(length)?;
        }
        self.save().await
    }

    fn room(&self) -> Room {
        Room::default().at_most(self.record.length, "this upload may have")
    }

    /// An owner's own upload of a known length has had its room from the start. Any other gets it as the bytes come,
    /// or someone else could take the owner's whole quota by announcing a length.
    fn make_room(&self, bytes_so_far: u64, more: usize) -> Outcome {
        require_disk_room(self.uploader.app(), bytes_so_far, more)?;
        if self.has_room_from_the_start() {
            Ok(())
        } else {
            self.reserve(bytes_so_far + more as u64)
        }
    }

    async fn save(&mut self) -> Answer<()> {
        self.record.expires_at = self.uploader.app().now().plus_days(IDLE_DAYS);
        let upload = self.upload.clone();
        let record = self.record.clone();
        Ok(self.uploader.app().blocking(move |_| upload.save(&record)).await?)
    }

    async fn remove(&self) -> Answer<()> {
        let upload = self.upload.clone();
        Ok(self.uploader.app().blocking(move |_| upload.remove()).await?)
    }

    /// What arrived is kept even if the body breaks off, unless it has a digest to match.
    async fn append(&mut self, mut pieces: Unread, mut check: DigestCheck) -> Answer<()> {
        let is_checked = check.is_wanted();
        if is_checked {
            self.record.has_unchecked_end = true;
            self.save().await?;
        }
        let mut file =
            self.upload.append(self.record.extent).await.context("cannot open an upload")?;
        let ended = loop {
            match self.claim.wanted_elsewhere.run_until_cancelled(next_piece(&mut pieces)).await {
                Some(Ok(Some(piece)))
                    if file.extent.plain + piece.len() as u64 <= self.record.length =>
                {
                    if let Err(refusal) = self.make_room(file.extent.plain, piece.len()) {
                        break Err(refusal);
                    }
                    check.add(&piece);
                    file.write(&piece).await.context("cannot write an upload")?;
                }
                Some(Ok(Some(_))) if self.record.is_length_deferred => {
                    break self.room().admit(u64::MAX);
                }
                Some(Ok(Some(_))) => {
                    break Err(Refusal::new(Code::TooLarge, "the body goes past Upload-Length"));
                }
                Some(rest) => break rest.map(drop),
                None => break Err(Refusal::conflict("another request took this upload over")),
            }
        };
        let extent = file.sync().await.context("cannot write an upload")?;
        if is_checked {
            ended.clone().and(check.require())?;
        }
        (self.record.extent, self.record.has_unchecked_end) = (extent, false);
        self.save().await?;
        Ok(ended?)
    }

    /// Makes the file once every byte is there. A repeat after a crash makes no second one.
    async fn finish_if_whole(&mut self) -> Answer<()> {
        if self.record.file.is_some()
            || self.record.is_length_deferred
            || self.offset() < self.record.length
        {
            return Ok(());
        }
        let pieces = self.upload.read(self.record.length).await.context("cannot open an upload")?;
        let made = self.uploader.finish(self.upload.id, &self.record, pieces).await;
        if made.as_ref().is_err_and(is_about_the_file) {
            self.remove().await?;
        }
        self.record.file = Some(made?);
        self.uploader.app().ledger.reservations().release(self.upload.id);
        // From here on the name is the ledger's to keep, and to erase.
        self.record.metadata.clear();
        self.record.digest = None;
        self.save().await
    }

    async fn answer(mut self, status: StatusCode) -> Answer {
        self.finish_if_whole().await?;
        let offset = self.offset();
        let Record { length, metadata, expires_at, file, is_length_deferred, .. } = self.record;
        let headers = [
            ("upload-offset", offset.to_string()),
            if is_length_deferred {
                ("upload-defer-length", "1".into())
            } else {
                ("upload-length", length.to_string())
            },
            ("upload-expires", expires_at.to_utc().format("%a, %d %b %Y %T GMT").to_string()),
        ];
        let metadata =
            Some(metadata).filter(|text| !text.is_empty()).map(|text| [("upload-metadata", text)]);
        Ok((status, headers, metadata, file.map(|id| [("upload-file", id)]), ()).into_response())
    }
}

pub fn describe(app: &App) -> Response {
    let offered = [
        ("tus-version", VERSION),
        ("tus-extension", "creation,creation-defer-length,expiration,termination"),
    ];
    (StatusCode::NO_CONTENT, offered, [("tus-max-size", app.config.max_upload_bytes.to_string())])
        .into_response()
}

/// Uploads cannot finish while the scanner is away, and their clients give up after a while. So they get
/// only half of the places then, and the rest are free when it is back.
async fn require_a_place(uploader: &Uploader, upload: PartialUpload) -> Answer<()> {
    let app = uploader.app();
    let taken = app.blocking(move |_| upload.unfinished_siblings()).await?.len();
    if taken >= MOST_UNFINISHED && !drop_an_abandoned_upload(uploader).await? {
        let detail = format!("there may be {MOST_UNFINISHED} unfinished uploads at a time");
        return Err(Refusal::conflict(detail).into());
    }
    if taken >= MOST_UNFINISHED / 2 {
        require_scanner(app, uploader.origin()).await?;
    }
    Ok(())
}

/// A link's visitors share its places, so those who have left must not keep the others out.
async fn drop_an_abandoned_upload(uploader: &Uploader) -> Answer<bool> {
    let app = uploader.app();
    let holder @ Holder::Link(_) = uploader.holder() else { return Ok(false) };
    let idle = app.blocking(move |app| app.uploads.longest_idle(holder)).await?;
    let last_chance = app.now().plus_days(IDLE_DAYS).plus_seconds(-ABANDONED_SECONDS);
    let Some((_, id)) = idle.filter(|(expires_at, _)| *expires_at <= last_chance) else {
        return Ok(false);
    };
    let _claim = app.uploads.claim(id).await;
    app.blocking(move |app| app.uploads.of(holder, id).remove()).await?;
    Ok(true)
}

/// `path` is that of the route, below which the upload gets its address.
pub async fn create(uploader: Uploader, path: &str, parts: &Parts) -> Answer {
    let app = uploader.app().clone();
    if parts.headers.contains_key("upload-concat") {
        let detail = "Upload-Concat is not supported; send the file as one upload, without `parallelUploads`";
        return Err(Refusal::invalid(detail).into());
    }
    let length = match header_text(&parts.headers, "upload-defer-length") {
        None => Some(number(&parts.headers, "upload-length")?),
        Some("1") if !parts.headers.contains_key("upload-length") => None,
        Some(_) => {
            return Err(
                Refusal::invalid("send either Upload-Length or `Upload-Defer-Length: 1`").into()
            );
        }
    };
    // Clients that sign their requests send the digest of this one's empty body, which says nothing of the file.
    let digest = digests::given_in(&parts.headers);
    let is_of_nothing = DigestCheck::of(digest.as_deref())?.holds();
    let must_be_new = must_be_new(&parts.headers);
    let metadata = header_text(&parts.headers, "upload-metadata").unwrap_or_default().to_owned();
    let (owner, room, if_match) =
        uploader.begin(&Metadata::parse(&metadata, must_be_new)?, parts).await?;
    room.admit(length.unwrap_or(0))?;
    let upload = app.uploads.of(uploader.holder(), Uuid::new_v4());
    let location = app.base.url(&format!("{path}/{}", upload.id));
    require_a_place(&uploader, upload.clone()).await?;
    let record = Record {
        length: length.unwrap_or(room.most_bytes()),
        is_length_deferred: length.is_none(),
        must_be_new,
        digest: digest.filter(|_| !is_of_nothing),
        has_unchecked_end: false,
        metadata,
        expires_at: app.now(),
        file: None,
        if_match,
        guest: uploader.guest(),
        extent: Default::default(),
        owner: Some(owner),
    };
    let claim = app.uploads.claim(upload.id).await;
    let mut open = Open { uploader, upload, record, claim };
    // Room that is reserved must have a record, or nothing would ever give it back.
    to_its_end(async move {
        if open.has_room_from_the_start() {
            open.reserve(open.record.length)?;
        }
        let id = open.upload.id;
        open.save().await.inspect_err(|_| app.ledger.reservations().release(id))?;
        // An empty file is made at once. If that fails, nobody learns the address, so nobody would come back.
        if let Err(error) = open.finish_if_whole().await {
            open.remove().await?;
            return Err(error);
        }
        Ok(([(header::LOCATION, location)], open.answer(StatusCode::CREATED).await?)
            .into_response())
    })
    .await
}

pub async fn read(uploader: Uploader, id: &str) -> Answer {
    to_its_end(Open::claim(uploader, id).await?.answer(StatusCode::OK)).await
}

pub async fn append(uploader: Uploader, id: &str, headers: &HeaderMap, body: Unread) -> Answer {
    let mut open = Open::claim(uploader, id).await?;
    if header_text(headers, header::CONTENT_TYPE) != Some("application/offset+octet-stream") {
        return Err(Refusal::new(
            Code::UnsupportedType,
            "Content-Type must be application/offset+octet-stream",
        )
        .into());
    }
    if number(headers, "upload-offset")? != open.offset() {
        return Err(Refusal::conflict(format!("the upload is at offset {}", open.offset())).into());
    }
    if let Some(most) = open.uploader.most_unfinished_bytes() {
        let counted = open.upload.clone();
        let sizes = open.uploader.app().blocking(move |_| counted.unfinished_siblings()).await?;
        if sizes.iter().sum::<u64>().saturating_sub(open.offset()) > most {
            return Err(Refusal::overloaded("unfinished uploads").retry_after(60).into());
        }
    }
    let length =
        headers.get("upload-length").map(|_| number(headers, "upload-length")).transpose()?;
    let check = DigestCheck::of(header_text(headers, "content-digest"))?;
    to_its_end(async move {
        if open.record.file.is_none() {
            open.uploader.require_access(&open.record).await?;
            if let Some(length) = length.filter(|_| open.record.is_length_deferred) {
                open.settle_length(length).await?;
            }
            open.append(body, check).await?;
        }
        open.answer(StatusCode::NO_CONTENT).await
    })
    .await
}

pub async fn terminate(uploader: Uploader, id: &str) -> Answer {
    Open::claim(uploader, id).await?.remove().await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
