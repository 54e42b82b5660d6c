//! The event feed.

use super::event_data;
use crate::caller::{Viewer, check_reference};
use crate::input::when::Instant;
use crate::openapi::{IntoParams, ToSchema};
use crate::queries::names;
use crate::{Outcome, Refusal};
use serde::{Deserialize, Serialize};
use shareledger_events::{Action, Actor, Event, Keyring, Named, Payload, Position, Role, Subject};
use shareledger_projections::{AuditFilter, place_of_stream};
use std::collections::BTreeMap;
use uuid::Uuid;

#[derive(Clone, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct FeedQuery {
    /// The last position already seen.
    pub after: Option<u64>,
    /// In its place, the `resume` of the last page. It is refused if the log has gone another way since.
    pub resume: Option<String>,
    /// Event types such as `grant.set` or `share.*`, or audit actions, with commas between.
    pub types: Option<String>,
    /// `TYPE:ID`: only the events about it, or about what was below it at the time.
    pub resource: Option<String>,
}

/// Which events a consumer wants.
pub struct TypeFilter(pub Vec<String>);

fn names_type(pattern: &str, name: &str) -> bool {
    pattern.strip_suffix('*').map_or(pattern == name, |prefix| name.starts_with(prefix))
}

impl TypeFilter {
    pub fn parse<'a>(patterns: impl Iterator<Item = &'a str>) -> Outcome<Self> {
        let patterns = Vec::from_iter(patterns.map(|it| it.trim().to_lowercase()));
        let is_known = |pattern: &String| {
            Action::parse(pattern).is_some()
                || Payload::NAMES.iter().any(|name| names_type(pattern, name))
        };
        match patterns.iter().find(|it| !is_known(it)) {
            None => Ok(Self(patterns)),
            Some(unknown) => Err(Refusal::invalid(format!(
                "`types`: `{unknown}` is neither an event type, like grant.set or share.*, nor an audit action"
            ))
            .saying("why-event-type")),
        }
    }
}

/// No patterns means all.
pub fn is_of_types(patterns: &[String], payload: &Payload) -> bool {
    let action = payload.stream_and_action().1.name();
    patterns.is_empty() || patterns.iter().any(|it| it == action || names_type(it, payload.name()))
}

impl FeedQuery {
    pub fn types(&self) -> Outcome<TypeFilter> {
        TypeFilter::parse(
            self.types.iter().flat_map(|it| it.split(',')).filter(|it| !it.trim().is_empty()),
        )
    }

    /// The tenant's events after `after`, oldest first and of any type.
    pub fn positions<'a>(
        &self,
        viewer: &Viewer<'a>,
        after: Position,
    ) -> Outcome<impl Iterator<Item = Position> + use<'a>> {
        viewer.caller.require(Role::Audit)?;
        self.resource.as_deref().map(check_reference).transpose()?;
        let resources = self.resource.as_ref().map(|it| viewer.bearers(it));
        let filter = AuditFilter { resources, below: true, ..AuditFilter::default() };
        Ok(viewer.state.search_audit(
            viewer.caller.tenant,
            &filter,
            after.next()..=viewer.state.position,
        ))
    }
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
    /// Unlike `stream`, it is never used again and never changes. With `streamVersion` it is unique.
    pub stream_id: String,
    pub stream_version: u64,
    /// The number of each user whom the event names, by `user:ID`. An erased user's id is `~` and their number.
    pub users: BTreeMap<String, u32>,
    pub request_id: Option<Uuid>,
    /// `GET /api/events/schemas` has its schema for each type.
    #[schema(value_type = Object)]
    pub data: serde_json::Value,
}

pub fn event(viewer: &Viewer, keys: &Keyring, event: &Event) -> EventView {
    let state = viewer.state;
    let (data, mut users) = event_data::describe_with_users(viewer, keys, &event.payload);
    if let Actor::User { user, issuer } = event.actor {
        users.extend(issuer.into_iter().chain([user]));
    }
    let (kind, number) = place_of_stream(event.tenant, event.stream);
    EventView {
        stream_id: format!("{kind}-{number}"),
        users: users
            .into_iter()
            .map(|user| (names::subject(state, Subject::User(user)), user.0))
            .collect(),
        position: event.position.0,
        id: event.id,
        time: Instant(state.audit.time_of(event.position).unwrap_or(event.time)),
        kind: event.payload.name(),
        actor: names::actor(state, event.actor),
        issued_by: names::issuer(state, event.actor),
        stream: names::stream(viewer, event.tenant, event.stream),
        stream_version: event.stream_version,
        request_id: event.request,
        data,
    }
}
