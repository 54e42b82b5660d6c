//! The preview of a revert, with a chart to pick its moment from, and a folder as it was.

use crate::page_request::{PageInput, PageRequest};
use axum::response::Response;
use serde::Deserialize;
use shareledger_core::caller::Viewer;
use shareledger_core::commands::history::revert::{Change, Revert, Reverted, Reverting};
use shareledger_core::input::Text;
use shareledger_core::input::when::{AsOf, Instant};
use shareledger_core::queries::files::listing;
use shareledger_core::queries::files::resources::{self, GrantView, ResourceView};
use shareledger_core::queries::{Page, Paging, names};
use shareledger_core::translations::translate;
use shareledger_events::{Position, Time};
use shareledger_http::common::audit_entries::plan_revert;
use shareledger_http::handler::get;
use shareledger_http::routes::Routes;

const BARS: i64 = 48;
const MOST_CHARTED: usize = 200_000;

pub fn routes() -> Routes {
    Routes::default().route("/app/undo", get(preview)).route("/app/past", get(past))
}

/// The changes in one stretch of time, and the position before the first of them.
struct Bar {
    start: Instant,
    before: Position,
    count: usize,
    index: i64,
    height: usize,
}

/// From the earliest of the latest changes until now.
fn chart(viewer: &Viewer, changes: impl Iterator<Item = Position>) -> Vec<Bar> {
    let timed = |at| viewer.state.audit.time_of(at).map(|time| (at, time));
    let month_ago = viewer.at.time.plus_days(-30);
    let changes = Vec::from_iter(
        changes.take(MOST_CHARTED).filter_map(timed).take_while(|(_, time)| *time > month_ago),
    );
    let Some(&(_, Time(first))) = changes.last() else { return Vec::new() };
    let width = (viewer.at.time.0 - first) / BARS + 1;
    let stretches =
        changes.chunk_by(|one, other| (one.1.0 - first) / width == (other.1.0 - first) / width);
    let most = stretches.clone().map(<[_]>::len).max().unwrap_or(1);
    let bar = |stretch: &[(Position, Time)]| {
        let (position, time) = stretch[stretch.len() - 1];
        let height = (stretch.len() * 100 / most).max(4);
        Bar {
            start: Instant(time),
            before: position.previous(),
            count: stretch.len(),
            index: (time.0 - first) / width,
            height,
        }
    };
    stretches.rev().map(bar).collect()
}

page!(UndoPage, "app/auditing/undo.html", { about: Option<String>, bars: Vec<Bar>, since: Option<Instant>, preview: Option<Reverted>, request: String });

impl UndoPage {
    fn sentence(&self, change: &Change) -> String {
        let known =
            |text: &Option<String>| text.clone().unwrap_or_else(|| self.context.t("name-unknown"));
        let subject = change.subject.as_deref().zip(change.subject_name.as_deref());
        let value = match change.kind {
            "grant" => self.context.term("level", known(&change.value)),
            _ => known(&change.value),
        };
        let values = [
            ("resource", known(&change.resource_name).into()),
            (
                "subject",
                subject.map(|(id, name)| self.context.holder(id, name)).unwrap_or_default().into(),
            ),
            ("value", value.into()),
        ];
        translate(self.context.language, &format!("undo-{}", change.kind), &values)
    }
}

async fn preview(request: PageRequest<Revert>) -> Response {
    request
        .show(|PageInput { viewer, app, context, query, .. }| {
            let bars = chart(viewer, query.latest_changes(viewer)?);
            let resource = query.resource.as_ref().and_then(|it| names::resource_name(viewer, *viewer.bearers(it).first()?));
            let store = query.store.as_ref().and_then(|id| viewer.state.stores.find(viewer.caller.tenant, id));
            let about = resource.or(store.map(|it| viewer.state.stores[it].name.to_string())).or(query.actor.as_ref().map(|it| context.who(&**it)));
            if query.from.is_none() && query.request_id.is_none() {
                return Ok(UndoPage { context, about, bars, since: None, preview: None, request: String::new() });
            }
            // What is carried out must be what was shown, and nothing that has happened since.
            let period = query.period(viewer)?;
            let from = period.start().previous();
            let request = serde_json::json!({
                "from": query.from.map(|_| from.0), "to": period.end().0, "requestId": query.request_id, "removeNew": query.remove_new,
                "actor": query.actor.as_deref(), "resource": query.resource.as_deref(), "store": query.store.as_deref(),
            });
            let reverting = Reverting::new(plan_revert(viewer, app, &query)?);
            let preview = app.ledger.dry_run(viewer.caller, |tx| reverting.rehearse(tx, viewer.caller))?;
            let since = query.from.filter(|_| query.request_id.is_none()).and_then(|it| it.moment(viewer.state, viewer.zone).ok());
            Ok(UndoPage { context, about, bars, since: since.map(|it| Instant(it.time)), preview: Some(preview), request: request.to_string() })
        })
        .await
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PastQuery {
    resource: Text,
    as_of: Option<AsOf>,
}

page!(PastPage, "app/auditing/past.html", {
    item: ResourceView, time: Instant, parent_name: Option<String>, children: Page<(ResourceView, bool)>, grants: Page<GrantView>, position: u64
});

async fn past(request: PageRequest<PastQuery>) -> Response {
    request
        .show(|PageInput { viewer, context, query, paging, .. }| {
            let then =
                viewer.looking_back(query.as_of.or(Some(AsOf::Position(viewer.at.position))))?;
            let id = then.resource(&query.resource)?;
            let parent = then.state.lineage(id, then.at.position).nth(1);
            let with_right = |id| {
                let item = resources::resource_then(&then, id)?;
                let may_fetch = item.version.is_some_and(|number| {
                    viewer.disclose_version(id, number).is_some_and(|it| it.file().is_some())
                });
                shareledger_core::Outcome::Ok((item, may_fetch))
            };
            Ok(PastPage {
                context,
                item: resources::resource_then(&then, id)?,
                time: Instant(then.at.time),
                position: then.at.position.0,
                parent_name: parent
                    .and_then(|(id, _)| Some(resources::resource_then(&then, id).ok()?.name)),
                children: listing::children(&then, id, None, paging)?.try_map(with_right)?,
                grants: resources::grants(
                    &then,
                    &query.resource,
                    Paging { limit: 1000, cursor: None },
                )?,
            })
        })
        .await
}
