//! The data of events about reviews, holds, evidence and alerts.

use super::typed::{OneOf, Reader, describe, hex};
use crate::input::when::Instant;
use crate::queries::names;
use shareledger_events as events;
use shareledger_events::{Actor, EvidenceOf, Exposed, Position, ResourceId, Time};
use shareledger_projections::{Principal, holder_of};

/// Each of these is known by the position of the event that made it.
pub struct Review(Position);
pub struct Hold(Position);
pub struct Erasure(Position);
pub struct Rule(Position);

pub struct Period(Time, Time, Option<OfResource>, Option<OfHolder>);
pub struct OfResource(ResourceId, bool);
pub struct OfHolder(Principal);

fn period(about: EvidenceOf) -> Option<Period> {
    let EvidenceOf::Exposure { of, from, to } = about else { return None };
    let holder = match of {
        Exposed::Resource { resource, below } => {
            return Some(Period(from, to, Some(OfResource(resource, below)), None));
        }
        Exposed::Member(subject) => subject.into(),
        Exposed::Guest(guest) => Principal::Guest(guest),
        Exposed::Link(link) => Principal::Link(link),
        Exposed::Anonymous => Principal::Anonymous,
    };
    Some(Period(from, to, None, Some(OfHolder(holder))))
}

fn actor_at(reader: &Reader, position: Position) -> Option<String> {
    match reader.state.audit.actor_of(position)? {
        Actor::User { user, .. } => Some(reader.subject(Principal::User(user)).0),
        other => Some(names::actor(reader.state, other)),
    }
}

describe! { in self, r, e;
    Review => {
        "review": r.state.review(e.0).map(|it| it.id),
        "name": r.state.review(e.0).and_then(|it| it.name.as_deref()),
    }
    Hold => { "hold": r.state.hold(e.0).map(|it| it.id), "name": r.state.hold(e.0).and_then(|it| it.name.as_deref()) }
    Rule => {
        "rule": r.state.alerts.rule(r.viewer.caller.tenant, e.0).map(|it| it.id),
        "name": r.state.alerts.rule(r.viewer.caller.tenant, e.0).and_then(|it| it.name.as_deref()),
    }
    Erasure => { "erasure": e.0 }
    Period => { ..&e.3; ..&e.2; "from": Instant(e.0), "to": Instant(e.1) }
    OfResource => { ..e.0; "below": e.1, "name": names::resource_name(r.viewer, e.0) }
    OfHolder => { "subject": r.subject(e.0), "name": names::of_holder(r.viewer, e.0) }
}

describe! { in events, r, e;
    ReviewOpened => {
        "review": e.id,
        "name": r.open(&e.name),
        "resource": r.maybe_resource(e.scope),
        "dueAt": Instant(e.due_at),
        "undecided": OneOf(e.undecided),
    }
    ReviewDecided => {
        ..Review(e.review);
        ..e.item.resource;
        "subject": r.subject(holder_of(e.item.given)),
        "subjectName": names::of_holder(r.viewer, holder_of(e.item.given)),
        "decision": OneOf(e.ruling),
    }
    ReviewersReminded | ReviewClosed => { ..Review(e.review); }
    HoldPlaced => {
        "hold": e.id,
        "name": r.open(&e.name),
        "resources": r.resources(&e.resources),
        "users": Vec::from_iter(e.users.iter().map(|it| r.user(*it))),
    }
    HoldReleased => { ..Hold(e.hold); }

    EvidenceExported => {
        ..if let EvidenceOf::Review(opened) = e.about { Some(Review(opened)) } else { None };
        ..if let EvidenceOf::Hold(placed) = e.about { Some(Hold(placed)) } else { None };
        ..if let EvidenceOf::Erasure(erased) = e.about { Some(Erasure(erased)) } else { None };
        ..period(e.about);
        "manifestSha256": hex(e.manifest),
    }
    PersonExported => { "subject": r.subject(e.person) }
    CheckpointMailSet => { "user": r.user(e.user), "daily": e.daily }
    CheckpointMailDue => { "user": r.user(e.user) }

    AlertRuleCreated => { ..&e.terms; "rule": e.id, "name": r.open(&e.name) }
    AlertTerms => {
        "actions": Vec::from_iter(e.actions.iter().copied().map(OneOf)),
        "result": if e.failed { "failure" } else { "success" },
        "by": OneOf(e.by),
        "count": e.count,
        "windowSeconds": e.window_seconds,
        "subject": e.subject.map(|it| r.subject(it)),
        "resource": r.maybe_resource(e.resource),
        "sensitive": e.sensitive,
        "widely": e.widely,
    }
    AlertRuleDeleted => { ..Rule(e.rule); }
    AlertRaised => { ..Rule(e.rule); "first": e.first, "last": e.last, "count": e.count, "actor": actor_at(r, e.last) }
}
