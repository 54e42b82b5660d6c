//! CSV imports of users, guests and grants.

use crate::api::Routes;
use crate::api::http::problem::Answer;
use crate::api::http::request::{header_text, parse_query, read_body_up_to};
use crate::api::http::session::Session;
use crate::api::http::write::{Conditions, Reply, Write};
use axum::body::Body;
use axum::http::header::CONTENT_TYPE;
use axum::http::request::Parts;
use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use shareledger_core::commands::operations::import::{self as command, Row};
use shareledger_core::spreadsheets::{self, LeftOut, Options, RowKind};
use shareledger_core::{Code, Refusal};
use shareledger_events::Role;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Semaphore;
use tokio::time::timeout;
use utoipa::ToSchema;
use utoipa_axum::routes;

const MAX_FILE_BYTES: usize = 256 << 20;
const MOST_PASSWORDS: usize = 1000;
const TURN_WAIT: Duration = Duration::from_secs(10);
const BODY_TIME: Duration = Duration::from_secs(300);
/// An import is held in memory whole.
static RUNNING: Semaphore = Semaphore::const_new(2);

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(import_users))
        .routes(routes!(import_guests))
        .routes(routes!(import_grants))
}

#[derive(Serialize, ToSchema)]
struct Imported {
    /// 0 in a dry run.
    imported: usize,
    /// In a dry run: the rows as read, without their passwords.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Vec<Object>>)]
    rows: Option<Vec<Box<RawValue>>>,
    #[serde(flatten)]
    #[schema(inline)]
    left_out: LeftOut,
}

/// Import users: `id`, `name`, `email`, `password`, `roles`, `language`.
#[utoipa::path(post, path = "/api/admin/import/users", params(Options), request_body(content = String, content_type = "text/csv"), responses((status = 200, body = Imported)))]
async fn import_users(session: Session, parts: Parts, body: Body) -> Answer<Reply> {
    run(RowKind::Users, session, parts, body).await
}

/// Import guests: `email`, `name`, `phone`, `company`, `password`, `language`.
#[utoipa::path(post, path = "/api/admin/import/guests", params(Options), request_body(content = String, content_type = "text/csv"), responses((status = 200, body = Imported)))]
async fn import_guests(session: Session, parts: Parts, body: Body) -> Answer<Reply> {
    run(RowKind::Guests, session, parts, body).await
}

/// Import grants: `resource`, `subject`, `level`, `startsAt`, `expiresAt`, `viewWindowSeconds`.
#[utoipa::path(post, path = "/api/admin/import/grants", params(Options), request_body(content = String, content_type = "text/csv"), responses((status = 200, body = Imported)))]
async fn import_grants(session: Session, parts: Parts, body: Body) -> Answer<Reply> {
    run(RowKind::Grants, session, parts, body).await
}

async fn run(kind: RowKind, session: Session, parts: Parts, body: Body) -> Answer<Reply> {
    session.caller.require(Role::Admin)?;
    if header_text(&parts.headers, CONTENT_TYPE).is_some_and(|it| it.starts_with("multipart/")) {
        return Err(Refusal::new(
            Code::UnsupportedType,
            "send the CSV file as the body, not in a form",
        )
        .into());
    }
    let options: Options = parse_query(&parts.uri)?;
    let _turn =
        timeout(TURN_WAIT, RUNNING.acquire()).await.map_err(|_| Refusal::overloaded("imports"))?;
    let bytes = timeout(BODY_TIME, read_body_up_to(body, MAX_FILE_BYTES)).await;
    let bytes =
        bytes.map_err(|_| Refusal::invalid("the file must arrive within five minutes"))??;
    let dry_run = options.dry_run == Some(true);
    let (conditions, session) = (Conditions::read(&parts)?.cover(&bytes), session.refreshed()?);
    let (rows, shown, left_out) = session
        .app
        .blocking(move |app| parse(kind, &bytes, &options, app.config.time_zone))
        .await?;
    if dry_run {
        return session
            .blocking(move |viewer, app| {
                app.ledger.rehearse(viewer.caller, |tx| {
                    command::run(
                        tx,
                        viewer.caller,
                        rows.into_iter().map(|(number, row)| (number, row, None)),
                    )
                })?;
                Ok(Reply::ok(Imported { imported: 0, rows: Some(shown), left_out }))
            })
            .await;
    }
    let mut hashed = Vec::with_capacity(rows.len());
    for (number, row) in rows {
        let password = session.app.passwords.hash_optional(row.password()).await?;
        hashed.push((number, row, password));
    }
    let imported = hashed.len();
    Write { session, conditions, body: Arc::new(hashed), query: () }
        .run(move |tx, caller, rows| {
            command::run(tx, caller, rows.iter().cloned())
                .map(|()| Reply::ok(Imported { imported, rows: None, left_out }))
        })
        .await
}

/// Each row with its number, and for a dry run each as it is shown.
type Parsed = (Vec<(usize, Row)>, Vec<Box<RawValue>>, LeftOut);

fn parse(kind: RowKind, bytes: &[u8], options: &Options, zone: chrono_tz::Tz) -> Answer<Parsed> {
    let (mut rows, mut shown, mut passwords) = (Vec::new(), Vec::new(), 0);
    let left_out = spreadsheets::read(kind, bytes, options, zone, |number, fields| {
        passwords += usize::from(fields.contains_key("password"));
        if passwords > MOST_PASSWORDS {
            return Err(Refusal::invalid(format!(
                "an import may set {MOST_PASSWORDS} passwords, since each takes time to hash"
            )));
        }
        if options.dry_run == Some(true) {
            let mut visible = fields.clone();
            visible
                .get_mut("password")
                .into_iter()
                .for_each(|password| *password = "(hidden)".into());
            shown.extend(to_raw_value(&visible));
        }
        spreadsheets::row(kind, fields).map(|row| rows.push((number, row)))
    })?;
    Ok((rows, shown, left_out))
}
