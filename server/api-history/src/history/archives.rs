//! The operator's export and backup.

use axum::body::Body;
use axum::extract::RawQuery;
use axum::http::Method;
use axum::response::IntoResponse;
use serde::Deserialize;
use shareledger_core::Refusal;
use shareledger_core::openapi::IntoParams;
use shareledger_events::ArchiveTaken;
use shareledger_http::bytes::{Disposition, labelled};
use shareledger_http::openapi::Binary;
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::session::Session;
use shareledger_jobs::archive::{backup, export};
use shareledger_runtime::config::parse_recipient;

pub fn routes() -> Routes {
    routes![export_log, back_up]
}

/// The event comes first, so that no copy leaves without it.
async fn record(session: &Session, method: Method, taken: ArchiveTaken) -> Answer<()> {
    if method == Method::GET {
        session.execute(|tx, caller| caller.require_operator().map(|()| tx.emit(taken))).await?;
    }
    Ok(())
}

/// Stream the whole log as JSON Lines (operator).
#[route(get, path = "/api/admin/export", responses((status = 200, body = String, content_type = "application/x-ndjson")))]
async fn export_log(method: Method, read: Read) -> Answer {
    read.session.caller.require_operator()?;
    record(&read.session, method, ArchiveTaken { is_backup: false, recipients: Vec::new() })
        .await?;
    let lines = Body::from_stream(export::stream(read.session.app.ledger.clone()));
    Ok((labelled("shareledger.jsonl", "application/x-ndjson", Disposition::Attachment), lines)
        .into_response())
}

#[derive(Deserialize, IntoParams)]
#[serde(rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct BackupQuery {
    /// age recipients, with commas between them. The answer is then an age file.
    encrypt_to: Option<String>,
}

/// Stream a backup of the log, the keys and the files (operator).
#[route(get, path = "/api/admin/backup", params(BackupQuery), responses((status = 200, content((Binary = "application/x-tar"), (Binary = "application/octet-stream")))))]
async fn back_up(method: Method, RawQuery(raw): RawQuery, read: Read<BackupQuery>) -> Answer {
    read.session.caller.require_operator()?;
    // Elsewhere an empty parameter counts as absent. Here a script's unset variable would get a backup in clear.
    let is_named = form_urlencoded::parse(raw.unwrap_or_default().as_bytes())
        .any(|(name, _)| name == "encryptTo");
    let named = read.query.encrypt_to.or(is_named.then(String::new));
    let recipients = named.iter().flat_map(|all| all.split(',')).map(parse_recipient);
    let recipients = recipients
        .collect::<Result<Vec<_>, _>>()
        .map_err(|error| Refusal::invalid(format!("encryptTo: {error}")))?;
    let taken = ArchiveTaken {
        is_backup: true,
        recipients: recipients.iter().map(ToString::to_string).collect(),
    };
    record(&read.session, method, taken).await?;
    let (name, kind) = match recipients.is_empty() {
        true => ("shareledger-backup.tar", "application/x-tar"),
        false => ("shareledger-backup.tar.age", "application/octet-stream"),
    };
    let app = &read.session.app;
    let archive = Body::from_stream(backup::stream(
        app.ledger.clone(),
        app.content.clone(),
        recipients,
        Default::default(),
    ));
    Ok((labelled(name, kind, Disposition::Attachment), archive).into_response())
}
