//! What a revert did, or would do.

use super::Reverting;
use super::plan::Step;
use crate::Refusal;
use crate::caller::Viewer;
use crate::input::LevelName;
use crate::openapi::ToSchema;
use crate::queries::names;
use serde::Serialize;
use shareledger_events::{Named, Position, ResourceId, Subject, Switch};
use shareledger_projections::{Aspect, Effect, Fact, Moment, Population, Principal};
use std::collections::BTreeSet;

const MOST_LISTED: usize = 1000;
/// Past this the counts of who gains and loses are lower bounds.
const MOST_PAIRS: usize = 300_000;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Reverted {
    pub changes: Tally,
    /// Pairs of someone and a resource that was changed. What only inherits from it is not counted again.
    pub gained: Tally,
    pub lost: Tally,
    /// What a later event outside the match also changed. Each list has at most 1,000.
    pub conflicts: Vec<Change>,
    pub skipped: Vec<Change>,
    pub counts: Counts,
}

/// A count, or in a dry run a list.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum Tally {
    Count(usize),
    List(Vec<Change>),
}

impl Tally {
    pub fn listed(&self) -> &[Change] {
        if let Self::List(all) = self { all } else { &[] }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = RevertCounts)]
pub struct Counts {
    pub changes: usize,
    pub gained: usize,
    pub lost: usize,
    pub conflicts: usize,
    pub skipped: usize,
    /// Whether so many were affected that `gained` and `lost` count only the first.
    pub is_partial: bool,
}

#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = RevertChange)]
pub struct Change {
    /// Such as `grant`, `revoke`, `restore` or `move`; `access` for who gains or loses, and `event` for one that no revert takes back.
    pub kind: &'static str,
    pub resource: Option<String>,
    pub resource_name: Option<String>,
    pub subject: Option<String>,
    pub subject_name: Option<String>,
    pub share: Option<String>,
    /// What it goes back to, or is about: a level, a name, a folder, a version, a group, a link's title or a tuple.
    pub value: Option<String>,
    /// For `access`.
    pub before: Option<LevelName>,
    pub after: Option<LevelName>,
    /// The first event that is taken back.
    pub position: Option<u64>,
    /// Why it is skipped.
    pub reason: Option<String>,
    #[serde(skip)]
    pub refusal: Option<Refusal>,
    #[serde(skip)]
    pub place: Option<String>,
}

fn about(viewer: &Viewer, resource: Option<ResourceId>, subject: Option<Principal>) -> Change {
    // A preview must call things what they are called until it is carried out.
    let name_before =
        |id| Some(viewer.disclose(id)?.name_at(viewer.before_command().at.position)?.to_owned());
    let in_trash = |id| Some(viewer.identify_in_trash(id)?.name().to_owned());
    Change {
        resource: resource.map(|id| names::resource(viewer, id)),
        resource_name: resource.and_then(|id| name_before(id).or_else(|| in_trash(id))),
        place: resource.and_then(|id| names::place(viewer, id)),
        subject: subject.map(|it| names::subject(viewer.state, it)),
        subject_name: subject.map(|it| {
            it.grantee().map_or_else(
                || names::of_holder(viewer, it),
                |it| names::told_apart(viewer.state, it),
            )
        }),
        ..Change::default()
    }
}

fn describe(viewer: &Viewer, Step { fact, then }: Step) -> Change {
    let state = viewer.state;
    let either = |is_first: bool, first, second| if is_first { first } else { second };
    let title = || {
        fact.link()
            .filter(|link| viewer.knows_link(*link))
            .and_then(|link| names::link_title(viewer, link))
    };
    let (kind, value) = match fact {
        Fact::Resource(id, aspect) => describe_resource(viewer, id, aspect, then),
        Fact::Grant(id, subject) => {
            let grant = state.resources[id]
                .grants
                .get(subject, then)
                .filter(|it| !it.has_expired(viewer.at.time));
            (either(grant.is_some(), "grant", "revoke"), grant.map(|it| it.level.name().into()))
        }
        Fact::Group(id) => (
            either(state.groups[id].life.covers(then), "restore_group", "delete_group"),
            Some(state.groups[id].label().into()),
        ),
        Fact::Member(group, member) => (
            either(
                state.memberships(member).get(group, then).is_some(),
                "add_member",
                "remove_member",
            ),
            Some(state.groups[group].label().into()),
        ),
        Fact::LinkState(id) => (
            either(
                state.links[id].versions.at(then).is_some_and(|it| it.switch == Switch::On),
                "enable_link",
                "disable_link",
            ),
            title(),
        ),
        Fact::LinkTerms(_) | Fact::LinkStops(_) => ("link_terms", title()),
        Fact::Invitation(link, guest) => (
            either(state.invitations.at(link, guest, then).is_some(), "add_guest", "remove_guest"),
            title(),
        ),
        Fact::Store(id) => (
            either(state.stores[id].was_deleted_at(then), "delete_store", "restore_store"),
            Some(state.stores[id].name.to_string()),
        ),
        Fact::Tuple(store, id) => {
            let content = &state.stores[store].content;
            let tuple = content
                .tuple_named(id)
                .map(|it| format!("{} {} {}", it.user, it.relation, it.object));
            (
                either(
                    content.tuple_at(id, then.0, viewer.at.time.0).is_some(),
                    "write_tuple",
                    "delete_tuple",
                ),
                tuple,
            )
        }
    };
    let share = fact.link().map(|link| state.links[link].id.to_string());
    Change {
        kind,
        value,
        share,
        position: Some(then.next().0),
        ..about(viewer, fact.resource(), fact.subject())
    }
}

fn describe_resource(
    viewer: &Viewer,
    id: ResourceId,
    aspect: Aspect,
    then: Position,
) -> (&'static str, Option<String>) {
    let resource = &viewer.state.resources[id];
    let placement = resource.placement.at(then).unwrap_or(resource.placement.latest());
    match aspect {
        Aspect::Existence if resource.existed_at(then) => ("restore", None),
        Aspect::Existence => ("trash", None),
        Aspect::Parent if placement.parent.is_none() => ("move_to_top", None),
        Aspect::Parent => {
            ("move", placement.parent.and_then(|it| names::resource_name(viewer, it)))
        }
        Aspect::Inherit => (if placement.inherit { "inherit" } else { "stop_inheriting" }, None),
        Aspect::Owner => ("owner", Some(names::user_for_people(viewer.state, placement.owner))),
        Aspect::Public => (if placement.public { "publish" } else { "unpublish" }, None),
        Aspect::Embargo
            if placement.embargo.as_ref().is_some_and(|it| viewer.at.time < it.until) =>
        {
            ("embargo", None)
        }
        Aspect::Embargo => ("lift_embargo", None),
        Aspect::Name => {
            ("rename", viewer.disclose(id).and_then(|it| it.name_at(then)).map(Into::into))
        }
        Aspect::Version => ("version", resource.version_at(then).map(|it| it.number.to_string())),
    }
}

impl Reverting {
    /// Whose access the steps may have changed, and on what.
    fn pairs(&self, viewer: &Viewer, moments: [Moment; 2]) -> BTreeSet<(ResourceId, Principal)> {
        let state = viewer.state;
        let mut pairs = BTreeSet::new();
        let mut touched = BTreeSet::new();
        for Step { fact, .. } in &self.done {
            match *fact {
                Fact::Resource(_, Aspect::Name | Aspect::Version) => {}
                Fact::Resource(id, Aspect::Existence) => {
                    let went_with = |parent| {
                        self.plan.returning.contains(&parent) || self.plan.doomed.contains(&parent)
                    };
                    touched.extend(
                        (!state.resources[id].placement.latest().parent.is_some_and(went_with))
                            .then_some(id),
                    );
                }
                // Most steps are of this kind, and then only the user is affected, unless they lend their access.
                Fact::Grant(id, Subject::User(user)) if state.links_of(user).next().is_none() => {
                    _ = pairs.insert((id, Principal::User(user)))
                }
                Fact::Resource(id, _) | Fact::Grant(id, _) => _ = touched.insert(id),
                Fact::Member(group, _) => touched.extend(state.ever_opened_by(group)),
                _ => touched.extend(
                    fact.link()
                        .into_iter()
                        .flat_map(|link| state.links[link].terms().resources.clone()),
                ),
            }
        }
        let affected = |id| {
            state.who_may_be_affected(id, Population::All, moments, None).map(move |who| (id, who))
        };
        pairs.extend(
            touched
                .into_iter()
                .filter(|id| viewer.oversees(*id) || viewer.before_command().oversees(*id))
                .flat_map(affected)
                .take(MOST_PAIRS),
        );
        pairs
    }

    pub(super) fn outcome(&self, viewer: &Viewer, lists: bool) -> Reverted {
        let moments = [self.began.unwrap_or(viewer.at), viewer.at];
        let pairs = self.pairs(viewer, moments);
        let effects = pairs
            .iter()
            .map(|(id, who)| viewer.state.effect_on(*id, *who, moments))
            .filter(Effect::is_change);
        let (gained, lost): (Vec<_>, Vec<_>) = effects.partition(Effect::is_gain);

        let tally = |count, all: &mut dyn Iterator<Item = Change>| {
            if lists { Tally::List(all.take(MOST_LISTED).collect()) } else { Tally::Count(count) }
        };
        let access = |it: &Effect| Change {
            kind: "access",
            before: it.before.map(LevelName),
            after: it.after.map(LevelName),
            ..about(viewer, Some(it.resource), Some(it.principal))
        };
        let refused =
            self.refused.iter().map(|(step, refusal)| (describe(viewer, *step), refusal.clone()));
        let others = self.plan.others.iter().map(|at| {
            let row = viewer.state.audit.row(*at);
            let (resource, subject) = row.map_or((None, None), |it| {
                (it.resources.first().copied(), it.subjects.first().copied())
            });
            let refusal = Refusal::conflict(
                "a revert leaves accounts, roles, credentials, marks, settings and purges alone",
            );
            (
                Change { kind: "event", position: Some(at.0), ..about(viewer, resource, subject) },
                refusal.saying("why-not-taken-back"),
            )
        });
        let skipped = refused.chain(others).map(|(change, refusal)| Change {
            reason: Some(refusal.detail.to_string()),
            refusal: Some(refusal),
            ..change
        });
        Reverted {
            changes: tally(
                self.done.len(),
                &mut self.done.iter().map(|step| describe(viewer, *step)),
            ),
            gained: tally(gained.len(), &mut gained.iter().map(access)),
            lost: tally(lost.len(), &mut lost.iter().map(access)),
            conflicts: self
                .plan
                .conflicts
                .iter()
                .take(MOST_LISTED)
                .map(|step| describe(viewer, *step))
                .collect(),
            skipped: skipped.take(MOST_LISTED).collect(),
            counts: Counts {
                changes: self.done.len(),
                gained: gained.len(),
                lost: lost.len(),
                conflicts: self.plan.conflicts.len(),
                skipped: self.refused.len() + self.plan.others.len(),
                is_partial: pairs.len() >= MOST_PAIRS,
            },
        }
    }
}
