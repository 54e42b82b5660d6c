//! What an erasure destroys, and what it leaves.

use super::personal_data::{accounts_of, actor_of};
use crate::caller::Viewer;
use crate::input::when::Instant;
use crate::openapi::ToSchema;
use crate::queries::links::guests;
use crate::queries::people::known;
use crate::queries::{Search, names};
use serde::Serialize;
use shareledger_events::{Action, LinkId, Person, Position, ResourceId, Subject, Time};
use shareledger_projections::{AuditFilter, Closeness, LinkStatus, Principal, State, Words};
use std::collections::BTreeSet;
use uuid::Uuid;

const MOST_LISTED: usize = 1000;
/// A shorter name or id is part of too many other words.
const LEAST_SEARCHED_BYTES: usize = 3;

/// What an erasure was asked for.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    Person(Person),
    Resource(ResourceId),
    Link(LinkId),
    InStore,
}

impl Target {
    /// The event that erased it, which may be from before the command that began at `began`.
    pub fn erased_at(self, state: &State, began: Position) -> Option<Position> {
        let key = match self {
            Self::Person(Person::User(user)) => state.users[user].account.key,
            Self::Person(Person::Guest(guest)) => state.guests[guest].key,
            Self::Resource(resource) => state.resources[resource].key(),
            Self::Link(link) => state.links[link].key,
            Self::InStore => return (began < state.position).then_some(state.position),
        };
        state.keys.destroyed_at(key)
    }
}

#[derive(Serialize, ToSchema)]
pub struct ErasurePreview {
    pub destroys: Destroyed,
    pub remains: Remaining,
}

#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Destroyed {
    /// The users or the guest whose ids, names, emails, credentials and addresses go.
    pub people: Vec<String>,
    pub tokens: usize,
    pub memberships: usize,
    pub grants: usize,
    pub templates: usize,
    /// The links that they made and that stop working, or that they were invited to.
    pub links_ended: usize,
    /// Those whose names and content go.
    pub resources: usize,
    pub bytes: u64,
    /// Those whose titles and secrets go.
    pub links: usize,
    /// Users and objects of relationship stores.
    pub store_ids: usize,
}

#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Remaining {
    /// The first 1,000 of those that they own or sent in, or whose name has or had theirs in it.
    pub resources: Vec<RemainingResource>,
    pub resource_count: usize,
    /// The first 1,000 of those that they made, or whose title or description names them.
    pub links: Vec<RemainingLink>,
    pub link_count: usize,
    /// Other users and guests with the same email.
    pub people: Vec<String>,
    pub backups: RemainingBackups,
}

#[derive(Serialize, ToSchema)]
pub struct RemainingResource {
    pub resource: String,
    pub name: Option<String>,
    pub owner: String,
    /// Only then can it be erased.
    pub deleted: bool,
}

#[derive(Serialize, ToSchema)]
pub struct RemainingLink {
    pub share: Uuid,
    pub title: Option<String>,
    pub deleted: bool,
}

#[derive(Clone, Copy, Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RemainingBackups {
    /// When the last scheduled backup from before the erasure is due to be removed. `null` if none are scheduled.
    /// Backups that were taken by hand keep everything until someone removes them.
    pub scheduled_until: Option<Instant>,
}

impl RemainingBackups {
    /// `kept_hours` is the time in which the schedule replaces every backup.
    pub fn after(erased: Time, kept_hours: Option<u64>) -> Self {
        let seconds = |hours: u64| hours.min(u32::MAX.into()) as i64 * 3600;
        Self {
            scheduled_until: kept_hours.map(|hours| Instant(erased.plus_seconds(seconds(hours)))),
        }
    }
}

/// `viewer` has the state before the erasure, and `after` is the state that it would leave.
pub fn preview(
    viewer: &Viewer,
    after: &State,
    target: Target,
    kept_hours: Option<u64>,
) -> ErasurePreview {
    let before = viewer.state;
    let goes = |key| after.keys.is_destroyed(key) && !before.keys.is_destroyed(key);
    let mut destroys = Destroyed::default();
    let stores = before.stores.ever_of(viewer.caller.tenant);
    destroys.store_ids =
        stores.flat_map(|store| before.stores[store].keys()).filter(|(_, key)| goes(*key)).count();
    let mut remains = Remaining::default();
    match target {
        Target::Person(person) => {
            let accounts = accounts_of(before, person);
            let is_new =
                |it: &&Person| Target::Person(**it).erased_at(before, before.position).is_none();
            accounts.iter().filter(is_new).for_each(|it| destroys.add(viewer, after, *it));
            remains = remaining(viewer, &accounts);
        }
        Target::Resource(_) => {
            for (id, _) in before.resources.iter().filter(|(_, it)| goes(it.key())) {
                destroys.resources += 1;
                destroys.bytes += before.stored_bytes(id);
            }
        }
        Target::Link(link) => destroys.links = goes(before.links[link].key).into(),
        Target::InStore => {}
    }
    remains.backups = RemainingBackups::after(viewer.at.time, kept_hours);
    ErasurePreview { destroys, remains }
}

impl Destroyed {
    fn add(&mut self, viewer: &Viewer, after: &State, person: Person) {
        let before = viewer.state;
        self.people.push(names::subject(before, person));
        let is_open =
            |link: &LinkId| before.links[*link].status(viewer.at.time) == LinkStatus::Active;
        match person {
            Person::Guest(guest) => {
                self.links_ended += before.invitations.of_guest(guest).filter(is_open).count()
            }
            Person::User(user) => {
                let subject = Subject::User(user);
                let count = |state: &State| {
                    let templates = state.templates_of(viewer.caller.tenant).into_iter();
                    [
                        state.users[user].account.tokens.len(),
                        state.memberships(subject).all(state.position).count(),
                        state.granted_to(subject).count(),
                        templates.filter(|(_, it)| it.owner == user).count(),
                    ]
                };
                let totals = [
                    &mut self.tokens,
                    &mut self.memberships,
                    &mut self.grants,
                    &mut self.templates,
                ];
                for (total, (had, has)) in
                    totals.into_iter().zip(count(before).into_iter().zip(count(after)))
                {
                    *total += had.saturating_sub(has);
                }
                self.links_ended += before
                    .links_of(user)
                    .filter(|it| is_open(it) && before.is_active(user))
                    .count();
            }
        }
    }
}

/// What they are called by, and their email. Both are empty once they are erased.
fn words_for(state: &State, person: Person) -> (Vec<&str>, Option<&str>) {
    let (words, email) = match person {
        Person::User(user) => state.users[user]
            .account
            .profile
            .as_ref()
            .map(|it| ([Some(&it.id), it.name.as_ref()], it.email.as_ref())),
        Person::Guest(guest) => state.guests[guest]
            .profile
            .as_ref()
            .map(|it| ([Some(&it.name), it.phone.as_ref()], Some(&it.email))),
    }
    .unwrap_or_default();
    let all = words.into_iter().chain([email]).flatten().map(String::as_str);
    (all.filter(|it| it.len() >= LEAST_SEARCHED_BYTES).collect(), email.map(String::as_str))
}

/// For people who are erased already, this finds only what was theirs.
pub fn remaining(viewer: &Viewer, accounts: &[Person]) -> Remaining {
    let state = viewer.state;
    let tenant = viewer.caller.tenant;
    let checker = viewer.checker();
    let mut resources = BTreeSet::new();
    let mut searches = Vec::new();
    let mut people = BTreeSet::new();
    for person in accounts {
        if let Person::User(user) = person {
            resources.extend(state.owned_even_if_deleted(*user));
        }
        let sent_in = AuditFilter {
            actors: Some(vec![actor_of(*person)]),
            actions: Some(vec![Action::Upload]),
            failed: Some(false),
            ..Default::default()
        };
        let uploads = state.search_audit(tenant, &sent_in, Position::FIRST..=state.position);
        resources
            .extend(uploads.filter_map(|at| state.audit.row(at)).flat_map(|row| row.resources));
        let (words, email) = words_for(state, *person);
        for word in words {
            let typed = Words::new(word);
            let ranks = [Closeness::Whole, Closeness::Start, Closeness::Part]
                .into_iter()
                .filter(|_| !typed.is_empty());
            resources.extend(ranks.flat_map(|closeness| checker.find_in_tenant(&typed, closeness)));
            searches.push(Search::new(Some(word)));
        }
        if let Some(email) = email {
            people.extend(guests::with_email(state, tenant, email).map(Principal::Guest));
            people.extend(known::holder_of_email(state, tenant, email).map(Principal::User));
        }
    }
    resources.retain(|id| !state.resources[*id].is_erased());
    people.retain(|other| accounts.iter().all(|it| Principal::from(*it) != *other));

    let links = Vec::from_iter(state.links.iter().filter(|(_, link)| {
        let Some(secrets) = link.current().secrets.as_ref().filter(|_| link.tenant == tenant)
        else {
            return false;
        };
        let texts =
            || [&secrets.title, &secrets.description].into_iter().filter_map(Option::as_deref);
        accounts.contains(&Person::User(link.creator))
            || searches.iter().any(|it| it.finds(texts()))
    }));
    let resource = |id: &ResourceId| RemainingResource {
        resource: names::resource(viewer, *id),
        name: names::resource_name(viewer, *id),
        owner: names::subject(state, Subject::User(state.resources[*id].placement.latest().owner)),
        deleted: !state.exists(*id),
    };
    Remaining {
        resources: resources.iter().take(MOST_LISTED).map(resource).collect(),
        resource_count: resources.len(),
        links: (links.iter().take(MOST_LISTED))
            .map(|(id, link)| RemainingLink {
                share: link.id,
                title: names::link_title(viewer, *id),
                deleted: link.current().deleted,
            })
            .collect(),
        link_count: links.len(),
        people: people.into_iter().map(|it| names::subject(state, it)).collect(),
        backups: RemainingBackups::default(),
    }
}
