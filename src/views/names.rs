//! Internal ids as the API names them.

use shareledger_events::*;
use shareledger_projections::State;

/// An erased user keeps only a number.
pub fn user(state: &State, user: UserId) -> String {
    let profile = state.users[user].account.profile.as_ref();
    profile.map_or_else(|| format!("~{}", user.0), |profile| profile.id.clone())
}

/// What to call a user in a mail or on a page.
pub fn user_for_people(state: &State, id: UserId) -> String {
    let profile = state.users[id].account.profile.as_ref();
    profile.and_then(|profile| profile.name.clone()).unwrap_or_else(|| user(state, id))
}

pub fn subject(state: &State, subject: Subject) -> String {
    match subject {
        Subject::User(id) => format!("user:{}", user(state, id)),
        Subject::Group(id) => format!("group:{}", state.groups[id].id),
    }
}

pub fn subject_cursor(subject: Subject) -> super::Cursor {
    match subject {
        Subject::User(id) => super::Cursor::of(id),
        Subject::Group(id) => super::Cursor { key: 1, id: id.0.into() },
    }
}

pub fn resource(state: &State, resource: ResourceId) -> String {
    let found = &state.resources[resource];
    match (found.kind(), &found.details.name) {
        ("collection", Some(name)) => {
            format!("collection:{}.{name}", user(state, found.placement.latest().owner))
        }
        _ => found.reference.to_string(),
    }
}

/// The `ID` of `TYPE:ID`.
pub fn resource_id(state: &State, id: ResourceId) -> String {
    resource(state, id).split_once(':').map(|(_, id)| id.to_owned()).unwrap_or_default()
}

pub fn actor(state: &State, actor: Actor) -> String {
    match actor {
        Actor::System => "system".into(),
        Actor::Operator => "operator".into(),
        Actor::Anonymous => "anonymous".into(),
        Actor::User { user, .. } => subject(state, Subject::User(user)),
        Actor::Guest(guest) => format!("guest:{}", state.guests[guest].id),
    }
}

/// Whoever else issued the token that the actor used.
pub fn issuer(state: &State, actor: Actor) -> Option<String> {
    let Actor::User { issuer, .. } = actor else { return None };
    issuer.map(|issuer| subject(state, Subject::User(issuer)))
}

pub fn stream(state: &State, tenant: TenantId, stream: Stream) -> String {
    match stream {
        Stream::Tenant => format!("tenant:{}", state.tenants[tenant].name),
        Stream::TenantActivity => format!("tenant:{}/activity", state.tenants[tenant].name),
        Stream::User(id) => subject(state, Subject::User(id)),
        Stream::Group(id) => subject(state, Subject::Group(id)),
        Stream::Resource(id) => resource(state, id),
        Stream::ResourceActivity(id) => format!("{}/activity", resource(state, id)),
        Stream::Link(id) => format!("share:{}", state.links[id].id),
        Stream::LinkActivity(id) => format!("share:{}/activity", state.links[id].id),
        Stream::Guest(id) => actor(state, Actor::Guest(id)),
        Stream::Document(collection, id) => {
            format!("{}/documents/{}", resource(state, collection), id.0)
        }
    }
}

/// A link's title, or failing that the name of the first thing in it.
pub fn link_title(state: &State, link: LinkId) -> String {
    let link = state.links[link].current();
    let title = link.secrets.as_ref().and_then(|secrets| secrets.title.clone());
    title
        .or_else(|| Some(state.resources[*link.terms.resources.first()?].name().to_owned()))
        .unwrap_or_default()
}
