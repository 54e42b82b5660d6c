//! Reading from the log the events that a search of the audit index has found.

use shareledger_core::caller::Viewer;
use shareledger_core::commands::history::revert::{Plan, Revert};
use shareledger_core::queries::history::audit::{self, AuditEntry, AuditSearch};
use shareledger_core::queries::{Page, Paging};
use shareledger_events::{Event, Position, StoreId, Stream};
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
    let page = match search.request {
        None => search.page(viewer.state, paging),
        Some(id) => {
            let found = events_of_request(viewer, app, id, search.positions.clone())?;
            let ends = found
                .first()
                .zip(found.last())
                .map_or((Position::FIRST, Position(0)), |(first, last)| (first.0, last.0));
            search.page_among(viewer.state, paging, ends.0..=ends.1, |at| {
                found.binary_search_by_key(at, |it| it.0).is_ok()
            })
        }
    };
    page.try_map(|position| entry(viewer, app, position))
}

/// The caller's tenant's events of one request, oldest first, each with its relationship store. An index would
/// cost memory for every event, so this reads the log: the start of `period`, or if that is open, its end. Blocks.
pub fn events_of_request(
    viewer: &Viewer,
    app: &App,
    id: uuid::Uuid,
    period: std::ops::RangeInclusive<Position>,
) -> Result<Vec<(Position, Option<StoreId>)>, Error> {
    const MOST_SEARCHED: u64 = 2_000_000;
    let (first, last) = period.into_inner();
    let first = if first == Position::FIRST {
        Position(last.0.saturating_sub(MOST_SEARCHED)).next()
    } else {
        first
    };
    let mut found = Vec::new();
    if first > last {
        return Ok(found);
    }
    app.ledger.log().scan(first..=last.min(Position(first.0 + MOST_SEARCHED)), &mut |entry| {
        shareledger_projections::meter::charge_bytes(entry.leaf.len());
        let event = Event::decode(entry.leaf)?;
        if event.request == Some(id) && event.tenant == viewer.caller.tenant {
            found.push((
                event.position,
                if let Stream::Store(store) = event.stream { Some(store) } else { None },
            ));
        }
        Ok(())
    })?;
    Ok(found)
}

/// Blocks.
pub fn plan_revert(viewer: &Viewer, app: &App, input: &Revert) -> Result<Plan, Error> {
    let period = input.period(viewer)?;
    let of_request =
        input.request_id.map(|id| events_of_request(viewer, app, id, period)).transpose()?;
    Ok(Plan::new(viewer, input, &of_request.unwrap_or_default())?)
}
