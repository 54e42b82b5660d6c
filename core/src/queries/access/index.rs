//! The access index, in pages.
//!
//! A consumer's copy is brought from one moment to another in a *pass*, which lists first the users and then the
//! resources whose principals differ between the two. Both moments are in the cursor, and the state answers for any
//! moment, so nothing is kept for a consumer.

use crate::Outcome;
use crate::caller::Viewer;
use crate::openapi::ToSchema;
use crate::queries::names;
use serde::{Deserialize, Serialize};
use shareledger_events::{Level, Position, ResourceId, Role, Subject, UserId};
use shareledger_projections::{AccessIndex, Badge, Holder, Moment, Suspects};
use std::fmt::Write;

/// A page ends early after so many principals, or once so many users and resources have been compared.
const MOST_PRINCIPALS: usize = 200_000;
const MOST_COMPARED: usize = 200_000;

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum IndexItem {
    Resource {
        resource: String,
        principals: Vec<String>,
    },
    /// `number` stays the same when the user is erased, and `subject` becomes `user:~N`.
    Subject {
        subject: String,
        number: u32,
        principals: Vec<String>,
    },
}

/// Where a consumer's copy stands.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct IndexPlace {
    /// The moment of the last whole pass.
    from: Option<Moment>,
    pass: Option<Pass>,
    /// It is in every principal. A new one makes all that the consumer holds meet nothing.
    generation: u32,
    /// The next pass must begin one.
    owes_a_generation: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Pass {
    to: Moment,
    /// Whether it lists what has not changed too.
    is_whole: bool,
    done: Done,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Done {
    Users(Option<UserId>),
    Resources(Option<ResourceId>),
}

impl IndexPlace {
    /// The last event that the copy depends on.
    pub fn position(&self) -> Position {
        self.pass.map(|it| it.to).or(self.from).map_or(Position(0), |it| it.position)
    }
}

pub struct IndexRequest {
    pub level: Level,
    /// The type of the resources that are wanted, if not all are.
    pub kind: Option<String>,
    pub limit: usize,
}

pub struct IndexPage {
    pub items: Vec<IndexItem>,
    pub place: IndexPlace,
    pub is_caught_up: bool,
}

pub fn require_right(caller: crate::caller::Caller) -> Outcome {
    // The index has everyone's groups, which are in no scope.
    caller.require_unscoped()?;
    if caller.asks_about_anyone() { Ok(()) } else { caller.require(Role::Check) }
}

pub fn page(viewer: &Viewer, request: &IndexRequest, place: IndexPlace) -> Outcome<IndexPage> {
    require_right(viewer.caller)?;
    let mut filling =
        Filling { viewer, request, place, items: Vec::new(), principals: 0, compared: 0 };
    loop {
        let pass = filling.pass();
        if !filling.run(pass) {
            return Ok(IndexPage {
                items: filling.items,
                place: filling.place,
                is_caught_up: false,
            });
        }
        filling.place = IndexPlace { from: Some(pass.to), pass: None, ..filling.place };
        if pass.to == viewer.at && !filling.place.owes_a_generation {
            return Ok(IndexPage {
                items: filling.items,
                place: filling.place,
                is_caught_up: true,
            });
        }
    }
}

struct Filling<'a> {
    viewer: &'a Viewer<'a>,
    request: &'a IndexRequest,
    place: IndexPlace,
    items: Vec<IndexItem>,
    principals: usize,
    compared: usize,
}

impl<'a> Filling<'a> {
    fn index_at(&self, at: Moment) -> AccessIndex<'a> {
        AccessIndex::new(self.viewer.state, self.viewer.caller.tenant, self.request.level, at)
    }

    /// The pass that is under way, or a new one.
    fn pass(&mut self) -> Pass {
        let Viewer { state, caller, at, .. } = *self.viewer;
        let fresh = |is_whole| Pass { to: at, is_whole, done: Done::Users(None) };
        let Some(from) = self.place.from.filter(|_| !self.place.pass.is_some_and(|it| it.is_whole))
        else {
            return self.place.pass.unwrap_or(fresh(true));
        };
        // The copy has this user under an id that can no longer be named, so no item can take their access away.
        let before = self.index_at(from);
        self.place.owes_a_generation |= state
            .users_erased_after(caller.tenant, from.position)
            .any(|user| !before.of_user(user).is_empty());
        // A pass is never given up, since the next could not take back what it had sent.
        if let Some(pass) = self.place.pass {
            return pass;
        }
        let is_whole = std::mem::take(&mut self.place.owes_a_generation);
        self.place.generation += u32::from(is_whole);
        fresh(is_whole)
    }

    fn is_full(&self) -> bool {
        self.items.len() >= self.request.limit
            || self.principals >= MOST_PRINCIPALS
            || self.compared >= MOST_COMPARED
    }

    /// Returns whether the pass is over. If not, the place says where it has got to.
    fn run(&mut self, mut pass: Pass) -> bool {
        let state = self.viewer.state;
        let tenant = self.viewer.caller.tenant;
        let after = self.index_at(pass.to);
        let before = self.place.from.map(|from| self.index_at(from));
        let compared = before.as_ref().filter(|_| !pass.is_whole);
        let suspects = compared
            .map_or_else(Suspects::default, |before| state.suspects(tenant, [before, &after]));
        let is_news = |had: Option<Vec<Badge>>, has: &[Badge]| match had {
            Some(had) => had != has || (pass.is_whole && !has.is_empty()),
            None => !has.is_empty(),
        };

        if let Done::Users(last) = pass.done {
            // The copy must learn that an id is to be forgotten, even one that has no access left.
            let erased =
                self.place.from.map(|from| state.users_erased_after(tenant, from.position));
            let erased = std::collections::BTreeSet::from_iter(erased.into_iter().flatten());
            for user in suspects.users(state, last) {
                if self.is_full() {
                    self.place.pass = Some(pass);
                    return false;
                }
                self.compared += 1;
                let has = after.of_user(user);
                if erased.contains(&user)
                    || is_news(before.as_ref().map(|it| it.of_user(user)), &has)
                {
                    self.add_user(&after, pass.to, user, has);
                }
                pass.done = Done::Users(Some(user));
            }
            pass.done = Done::Resources(None);
        }
        let Done::Resources(last) = pass.done else { return true };
        for resource in suspects.resources(state, last) {
            if self.is_full() {
                self.place.pass = Some(pass);
                return false;
            }
            self.compared += 1;
            if self
                .request
                .kind
                .as_deref()
                .is_none_or(|kind| state.resources[resource].type_name().eq_ignore_ascii_case(kind))
            {
                let has = after.of_resource(resource);
                if is_news(before.as_ref().map(|it| it.of_resource(resource)), &has) {
                    self.add_resource(&after, pass.to, resource, has);
                }
            }
            pass.done = Done::Resources(Some(resource));
        }
        true
    }

    /// An id may have passed to someone else, and an item is always about whoever has it at `at`.
    fn add_user(&mut self, index: &AccessIndex, at: Moment, user: UserId, badges: Vec<Badge>) {
        let state = self.viewer.state;
        let id = names::user(state, user);
        let bearer = state.user_named(self.viewer.caller.tenant, &id, at.position).unwrap_or(user);
        let principals = self.spell(if bearer == user { badges } else { index.of_user(bearer) });
        self.items.push(IndexItem::Subject {
            subject: format!("user:{id}"),
            number: bearer.0,
            principals,
        });
    }

    fn add_resource(
        &mut self,
        index: &AccessIndex,
        at: Moment,
        resource: ResourceId,
        mut badges: Vec<Badge>,
    ) {
        let state = self.viewer.state;
        let reference = &state.resources[resource].reference;
        if badges.is_empty()
            && let Some(bearer) =
                state.resource_named(self.viewer.caller.tenant, reference, at.position)
        {
            badges = index.of_resource(bearer);
        }
        let principals = self.spell(badges);
        self.items.push(IndexItem::Resource { resource: reference.to_string(), principals });
    }

    /// Letters and digits only, so that a search engine takes each for one word.
    fn spell(&mut self, badges: Vec<Badge>) -> Vec<String> {
        self.principals += badges.len();
        let text = |Badge { holder, past_embargo }| {
            let mut text = match holder {
                Holder::Subject(Subject::User(user)) => format!("u{}", user.0),
                Holder::Subject(Subject::Group(group)) => format!("g{}", group.0),
                Holder::Window(grant) => format!("w{grant}"),
            };
            let suffixes = [
                ('e', past_embargo.map(|it| it.0)),
                ('n', Some(self.place.generation).filter(|it| *it > 0)),
            ];
            for (letter, number) in suffixes {
                _ = number.map(|number| write!(text, "{letter}{number}"));
            }
            text
        };
        badges.into_iter().map(text).collect()
    }
}
