//! Pages for auditors: the log, a resource's history, and proofs.

use crate::page_request::{PageInput, PageRequest};
use axum::response::Response;
use serde::Deserialize;
use shareledger_core::Code;
use shareledger_core::input::Text;
use shareledger_core::input::when::{AsOf, Instant};
use shareledger_core::queries::access::checks::Holders;
use shareledger_core::queries::history::audit::{self, AuditEntry, AuditQuery};
use shareledger_core::queries::{Page, names, suggestions};
use shareledger_events::{Action, Named, Role};
use shareledger_http::common::audit_entries::{entry, entry_page};
use shareledger_http::common::proofs::Proof;
use shareledger_http::handler::get;
use shareledger_http::routes::Routes;
use shareledger_storage::merkle::proofs;

pub fn routes() -> Routes {
    Routes::default()
        .route("/app/audit", get(log))
        .route("/app/audit/event", get(event))
        .route("/app/history", get(history))
        .route("/app/ledger", get(ledger))
}

page!(LogPage, "app/audit.html", {
    log: Page<AuditEntry>,
    actions: Vec<&'static str>,
    // What the pickers show for `actor`, `subject`, `resource` and `share`.
    labels: [String; 4],
    csv_query: String,
});

async fn log(request: PageRequest<AuditQuery>) -> Response {
    request
        .show(|PageInput { viewer, app, context, query, paging }| {
            // The form's box may be ticked with no resource beside it.
            let query =
                AuditQuery { below: query.below.filter(|_| query.resource.is_some()), ..query };
            let actions = Action::ALL.iter().map(|action| action.name()).collect();
            Ok(LogPage {
                log: entry_page(viewer, app, &query.in_tenant(viewer)?.without_routine(), paging)?,
                labels: ["actor", "subject", "resource", "share"]
                    .map(|it| suggestions::label(viewer, &context.param(it))),
                csv_query: if query.below.is_some() {
                    context.query_with("format", "csv")
                } else {
                    context.query_with("format", "csv").replace("below=true&", "")
                },
                context,
                actions,
            })
        })
        .await
}

#[derive(Deserialize)]
struct EventQuery {
    position: String,
}

page!(EventPage, "app/event.html", { entry: AuditEntry, leaf_hash: String, proof: Proof, checkpoint: String });

async fn event(request: PageRequest<EventQuery>) -> Response {
    request
        .show(|PageInput { viewer, app, context, query, .. }| {
            let position = audit::own_position(viewer, &query.position)?;
            let head = app.ledger.head();
            Ok(EventPage {
                context,
                entry: entry(viewer, app, position)?,
                leaf_hash: tlog_tiles::record_hash(&app.ledger.leaf(position)?).to_string(),
                proof: proofs::inclusion(app.ledger.log(), &head.tree, position, head.tree.size())?
                    .into(),
                checkpoint: app.ledger.checkpoint_key()?.sign(&head.tree)?,
            })
        })
        .await
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct HistoryQuery {
    resource: Option<Text>,
    as_of: Option<AsOf>,
}

page!(HistoryPage, "app/history.html", {
    name: Option<String>,
    reference: String,
    moment: Instant,
    position: u64,
    timeline: Page<AuditEntry>,
    // `None` if the resource did not exist at that moment.
    holders: Option<Holders>,
});

/// The actions that can change who has access.
pub const CHANGES: &str = "create,update,delete,restore,grant,revoke,embargo,expire,erase";

async fn history(request: PageRequest<HistoryQuery>) -> Response {
    request
        .show(
            |PageInput {
                 viewer,
                 app,
                 context,
                 query: HistoryQuery { resource, as_of },
                 paging,
             }| {
                let reference = resource.unwrap_or_default();
                let at = viewer.moment(as_of)?;
                let search = AuditQuery {
                    resource: Some(reference.clone()),
                    action: Some(Text::new(CHANGES)?),
                    ..AuditQuery::default()
                }
                .in_tenant(viewer)?
                .without_routine();
                let holders = match crate::access::holders::everyone(viewer, &reference, as_of) {
                    Err(refusal) if refusal.code == Code::NotFound => None,
                    holders => Some(holders?),
                };
                let name = viewer
                    .bearers(&reference)
                    .first()
                    .and_then(|id| names::resource_name(viewer, *id));
                Ok(HistoryPage {
                    context,
                    name,
                    reference: reference.to_string(),
                    moment: Instant(at.time),
                    position: at.position.0,
                    timeline: entry_page(viewer, app, &search, paging)?,
                    holders,
                })
            },
        )
        .await
}

page!(LedgerPage, "app/ledger.html", { checkpoint: String, key: String, is_mailed: bool });

async fn ledger(request: PageRequest) -> Response {
    request
        .show(|PageInput { viewer, app, context, .. }| {
            viewer.caller.require(Role::Audit)?;
            let key = app.ledger.checkpoint_key()?;
            Ok(LedgerPage {
                context,
                checkpoint: key.sign(&app.ledger.head().tree)?,
                key: key.verifier_key(),
                is_mailed: viewer.state.gets_checkpoint_mail(viewer.caller.user),
            })
        })
        .await
}
