//! Reading from the log the events that a search of the audit index has found.

use shareledger_core::caller::Viewer;
use shareledger_core::queries::history::audit::{self, AuditEntry, AuditSearch};
use shareledger_core::queries::{Page, Paging};
use shareledger_events::Position;
use shareledger_runtime::app::App;
use shareledger_runtime::error::Error;

/// Blocks.
pub fn entry(viewer: &Viewer, app: &App, position: Position) -> Result<AuditEntry, Error> {
    let event = app.ledger.event(position)?;
    let replaced =
        viewer.state.replaced_by(&event).map(|position| app.ledger.event(position)).transpose()?;
    Ok(audit::entry(viewer, app.ledger.keys(), &event, replaced.as_ref()))
}

/// Blocks.
pub fn entry_page(
    viewer: &Viewer,
    app: &App,
    search: &AuditSearch,
    paging: Paging,
) -> Result<Page<AuditEntry>, Error> {
    search.page(viewer.state, paging).try_map(|position| entry(viewer, app, position))
}
