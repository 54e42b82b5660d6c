//! The event feed.

use super::event_data;
use crate::Outcome;
use crate::caller::Viewer;
use crate::input::when::Instant;
use crate::openapi::ToSchema;
use crate::queries::names;
use serde::Serialize;
use shareledger_events::{Event, Keyring, Position, Role};
use shareledger_projections::AuditFilter;
use uuid::Uuid;

/// The tenant's events after `after`, oldest first.
pub fn after<'a>(
    viewer: &Viewer<'a>,
    after: Position,
) -> Outcome<impl Iterator<Item = Position> + use<'a>> {
    viewer.caller.require(Role::Audit)?;
    Ok(viewer.state.search_audit(
        viewer.caller.tenant,
        &AuditFilter::default(),
        after.next()..=viewer.state.position,
    ))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct EventView {
    pub position: u64,
    pub id: Uuid,
    pub time: Instant,
    #[serde(rename = "type")]
    pub kind: &'static str,
    pub actor: String,
    /// Whoever else issued the token that the actor used.
    pub issued_by: Option<String>,
    pub stream: String,
    pub stream_version: u64,
    pub request_id: Option<Uuid>,
    #[schema(value_type = Object)]
    pub data: serde_json::Value,
}

pub fn event(viewer: &Viewer, keys: &Keyring, event: &Event) -> EventView {
    let state = viewer.state;
    EventView {
        position: event.position.0,
        id: event.id,
        time: Instant(state.audit.time_of(event.position).unwrap_or(event.time)),
        kind: event.payload.name(),
        actor: names::actor(state, event.actor),
        issued_by: names::issuer(state, event.actor),
        stream: names::stream(viewer, event.tenant, event.stream),
        stream_version: event.stream_version,
        request_id: event.request,
        data: event_data::describe(viewer, keys, &event.payload),
    }
}
