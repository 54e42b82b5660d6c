//! Evidence bundles, and the daily checkpoint by mail.

use super::csv_answers::{self, Rows};
use crate::history::report::{Findings, Report};
use askama::Template;
use axum::extract::State;
use axum::http::Method;
use axum::http::request::Parts;
use axum::response::IntoResponse;
use shareledger_core::Tx;
use shareledger_core::caller::Viewer;
use shareledger_core::commands::history::evidence::{self, CheckpointMail};
use shareledger_core::input::when::ZoneName;
use shareledger_core::queries::access::exposure::PeriodQuery;
use shareledger_core::queries::history::evidence::{self as contents, Contents};
use shareledger_events::{EvidenceExported, Position, Role};
use shareledger_http::bytes::{self, Disposition};
use shareledger_http::common::audit_entries::{entry, events_of_request};
use shareledger_http::common::erasure::finish_destroying;
use shareledger_http::json::Json;
use shareledger_http::openapi::Binary;
use shareledger_http::pages::{Lanes, PageContext};
use shareledger_http::problem::Answer;
use shareledger_http::read::Read;
use shareledger_http::reply::Reply;
use shareledger_http::request::Ids;
use shareledger_http::routes::{Routes, route, routes};
use shareledger_http::services::Services;
use shareledger_http::session::Session;
use shareledger_http::write::Write;
use shareledger_jobs::archive::evidence::pack;
use shareledger_runtime::app::App;

pub fn routes() -> Routes {
    routes![
        export_exposure,
        export_review,
        export_hold,
        export_receipt,
        read_checkpoint_mail,
        set_checkpoint_mail
    ]
}

/// The bundle leaves only once its export is durable.
async fn export<T: Rows>(
    session: Session,
    parts: Parts,
    zone: Option<ZoneName>,
    gather: impl FnOnce(&Viewer, &App, &PageContext) -> Answer<(Contents<T>, Findings)> + Send + 'static,
) -> Answer {
    session.caller.require(Role::Audit)?;
    let Session { app, head, caller, credential, origin, .. } = session.clone();
    let mut context = PageContext::of(&app, &parts)
        .of_tenant(&app, caller.tenant)
        .knowing(head.clone(), caller.tenant);
    context.zone = zone.map_or(app.config.time_zone, |name| name.0);
    let csv_zone = zone.map_or(chrono_tz::UTC, |name| name.0);
    let build = move |viewer: &Viewer, app: &App| {
        let (Contents { about, title, items, events }, findings) = gather(viewer, app, &context)?;
        let mut entries: Vec<_> = events
            .iter()
            .map(|position| entry(viewer, app, *position))
            .collect::<Result<_, _>>()?;
        // A receipt names nobody, and a place starts with its owner.
        if matches!(findings, Findings::Erasure(_)) {
            entries.iter_mut().for_each(|it| it.resource_place = None);
        }
        let report = Report::new(&context, viewer, title, about, findings, entries)
            .render()
            .map_err(anyhow::Error::from)?;
        let files =
            [("report.html", report.into()), (T::FILE_NAME, csv_answers::file(&items, csv_zone)?)];
        Ok((about, pack(&app.ledger, &head.tree, viewer.at.time, &events, files)?))
    };
    let (about, bundle) = session.blocking(build).await?;
    let export = EvidenceExported { manifest: bundle.manifest, about };
    let record = move |tx: &mut Tx| {
        tx.authenticate(&credential).and_then(|caller| evidence::record_export(tx, caller, export))
    };
    if parts.method == Method::GET {
        app.ledger.execute(origin, record).await?;
    }
    Ok((bytes::labelled("evidence.zip", "application/zip", Disposition::Attachment), bundle.zip)
        .into_response())
}

/// Export a period's exposure as a bundle that `shareledger verify --evidence` checks. The export is an event.
#[route(get, path = "/api/access/evidence", params(PeriodQuery), responses((status = 200, body = Binary, content_type = "application/zip")))]
async fn export_exposure(Read { session, query, .. }: Read<PeriodQuery>, parts: Parts) -> Answer {
    export(session, parts, query.time_zone, move |viewer, _, context| {
        let (inquiry, found) = contents::of_exposure(viewer, &query)?;
        let lanes =
            Lanes::new(context, &inquiry, &found.items, query.subject.is_some(), usize::MAX);
        Ok((found, Findings::Exposure(lanes, inquiry.covered(viewer))))
    })
    .await
}

#[derive(serde::Deserialize, shareledger_core::openapi::IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
struct ReportQuery {
    /// A zone such as `Asia/Seoul` to write the times in.
    #[param(value_type = Option<String>)]
    time_zone: Option<ZoneName>,
}

/// Export a closed review as a bundle. The export is an event.
#[route(get, path = "/api/admin/reviews/{id}/evidence", params(ReportQuery), responses((status = 200, body = Binary, content_type = "application/zip")))]
async fn export_review(
    Ids(id): Ids<String>,
    Read { session, query, .. }: Read<ReportQuery>,
    parts: Parts,
) -> Answer {
    export(session, parts, query.time_zone, move |viewer, _, _| {
        let (review, found) = contents::of_review(viewer, &id)?;
        let items = found.items.clone();
        Ok((found, Findings::Review(Box::new(review), items)))
    })
    .await
}

/// Export what a hold has kept, with each version's hash, as a bundle. The export is an event.
#[route(get, path = "/api/admin/holds/{id}/evidence", params(ReportQuery), responses((status = 200, body = Binary, content_type = "application/zip")))]
async fn export_hold(
    Ids(id): Ids<String>,
    Read { session, query, .. }: Read<ReportQuery>,
    parts: Parts,
) -> Answer {
    export(session, parts, query.time_zone, move |viewer, _, _| {
        let (hold, found) = contents::of_hold(viewer, &id)?;
        let items = found.items.clone();
        Ok((found, Findings::Hold(Box::new(hold), items)))
    })
    .await
}

/// Export the receipt for the erasure at a position, as a bundle. The export is an event.
#[route(get, path = "/api/admin/erasures/{position}/evidence", params(ReportQuery), responses((status = 200, body = Binary, content_type = "application/zip")))]
async fn export_receipt(
    State(services): State<Services>,
    Ids(position): Ids<String>,
    Read { session, query, .. }: Read<ReportQuery>,
    parts: Parts,
) -> Answer {
    /// The parts of a large erasure have other requests' events between them.
    const NEARBY: u64 = 500_000;
    let erased = session.query(|viewer| contents::erasure_at(viewer, &position)).await?;
    // The receipt says that the keys and files are gone.
    finish_destroying(&services.jobs).await?;
    export(session, parts, query.time_zone, move |viewer, app, context| {
        let period = Position(erased.0.saturating_sub(NEARBY)).next()
            ..=Position(erased.0 + NEARBY).min(viewer.at.position);
        let events = match app.ledger.event(erased)?.request {
            Some(id) => {
                events_of_request(viewer, app, id, period)?.into_iter().map(|(at, _)| at).collect()
            }
            None => vec![erased],
        };
        let (receipt, found) =
            contents::of_erasure(viewer, erased, &events, app.config.backups_kept_hours());
        Ok((Contents { title: context.t("erasure-receipt"), ..found }, Findings::Erasure(receipt)))
    })
    .await
}

/// Say whether the caller is mailed a checkpoint each day.
#[route(get, path = "/api/ledger/checkpoint/mail", responses((status = 200, body = CheckpointMail)))]
async fn read_checkpoint_mail(Read { session, .. }: Read) -> Answer<Json<CheckpointMail>> {
    session.caller.require(Role::Audit)?;
    Ok(Json(CheckpointMail { daily: session.head.state.gets_checkpoint_mail(session.caller.user) }))
}

/// Ask for a checkpoint by mail now and each day, or end that.
#[route(put, path = "/api/ledger/checkpoint/mail", request_body = CheckpointMail, responses((status = 200, body = CheckpointMail)))]
async fn set_checkpoint_mail(write: Write<CheckpointMail>) -> Answer<Reply> {
    write
        .run(|tx, caller, input| {
            evidence::set_checkpoint_mail(tx, caller, &input).map(|()| Reply::ok(input))
        })
        .await
}
