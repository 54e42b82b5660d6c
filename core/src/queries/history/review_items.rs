//! The items of an access review, each as it stands and with its last use.

use super::reviews;
use crate::caller::Viewer;
use crate::input::when::{Instant, ZoneName};
use crate::input::{AccessTypeName, FormatName, LevelName, PermissionName, RulingName};
use crate::openapi::{IntoParams, ToSchema};
use crate::queries::access::explanation::{self, Cause};
use crate::queries::access::reads::{self, Use};
use crate::queries::{Cursor, Page, Paging, names};
use crate::{Outcome, Refusal};
use serde::{Deserialize, Serialize};
use shareledger_events::{
    Actor, Given, Level, Position, ResourceId, ReviewItem, Role, Ruling, Subject, Time, UserId,
};
use shareledger_projections::{
    AuditFilter, ItemStanding, Principal, Reason, Review, State, holder_of,
};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
#[into_params(parameter_in = Query)]
pub struct ItemQuery {
    /// Only the caller's own; for an administrator, also those that no owner may decide.
    pub mine: Option<bool>,
    /// Only those that are `OPEN` or `CHANGED`.
    pub undecided: Option<bool>,
    #[param(inline)]
    pub format: Option<FormatName>,
    /// For a CSV file or a report: a zone such as `Asia/Seoul` to write its times in.
    #[param(value_type = Option<String>)]
    pub time_zone: Option<ZoneName>,
}

#[derive(Clone, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ItemView {
    pub id: String,
    /// `grant`, `link`, `invitation` or `public`.
    pub kind: &'static str,
    pub subject: String,
    pub name: String,
    pub resource: String,
    pub resource_name: Option<String>,
    /// The folders above it, which tell it from a namesake.
    pub resource_place: Option<String>,
    /// The terms as they are now; of access that has ended, as they were at the opening.
    pub level: LevelName,
    pub access_type: Option<AccessTypeName>,
    pub permission: Option<PermissionName>,
    pub expires_at: Option<Instant>,
    /// The link's name, for an invitation.
    pub share_name: Option<String>,
    /// The last recorded read through it. Checks are not recorded.
    pub last_used_at: Option<Instant>,
    /// `null` if it is left to the administrators.
    pub reviewer: Option<String>,
    /// `OPEN`; `CHANGED`, if widened since the opening or since it was kept; `GONE` some other way; or `DECIDED`.
    pub status: &'static str,
    /// What to send with a decision on a `CHANGED` item.
    pub version: Option<u64>,
    pub decision: Option<RulingName>,
    /// Whether the review's `undecided` made the decision.
    pub by_default: bool,
    /// Nobody decided on the link, and it stayed because guests of it were kept.
    pub kept_for_guests: bool,
    /// It was revoked, but its holder can still read the resource some other way.
    pub still_reads: bool,
    pub decided: Option<Cause>,
    pub may_decide: bool,
}

fn place(ReviewItem { resource, given }: ReviewItem) -> Cursor {
    let (kind, first, second) = match given {
        Given::Grant(Subject::User(user)) => (0, user.0, 0),
        Given::Grant(Subject::Group(group)) => (1, group.0, 0),
        Given::Public => (2, 0, 0),
        Given::Link(link) => (3, link.0, 0),
        Given::Invitation(link, guest) => (4, link.0, guest.0),
    };
    Cursor { key: resource.0.into(), id: kind << 60 | u64::from(first) << 30 | u64::from(second) }
}

fn id_of(item: ReviewItem) -> String {
    format!("{}-{:x}", item.resource.0, place(item).id)
}

pub fn find(viewer: &Viewer, review: &Review, id: &str) -> Outcome<ReviewItem> {
    let resource = id.split_once('-').and_then(|(number, _)| number.parse().ok()).map(ResourceId);
    let on_it = resource
        .filter(|it| viewer.state.resources.get(*it).is_some())
        .map(|it| viewer.state.items_on(review, it));
    let found = on_it.into_iter().flatten().find(|item| id_of(*item) == id);
    let is_owner = |item: &ReviewItem| {
        viewer.checker().is_owner(viewer.state.resources[item.resource].placement.latest().owner)
            && reviews::is_in_scope(viewer, *item)
    };
    found
        .filter(|item| reviews::may_list(viewer, review, *item) || is_owner(item))
        .ok_or_else(|| Refusal::not_found(format!("item {id}")))
}

/// Its reviewer or an administrator, and never for their own access or that of their token's issuer.
pub fn require_decider(viewer: &Viewer, item: ReviewItem) -> Outcome {
    let state = viewer.state;
    let caller = viewer.caller;
    if [caller.user]
        .into_iter()
        .chain(caller.issuer)
        .any(|user| state.is_own_access(user, item, viewer.at))
    {
        return Err(Refusal::forbidden("nobody reviews their own access").saying("why-own-access"));
    }
    if state.reviewer(item, viewer.at) == Some(caller.user) {
        Ok(())
    } else {
        caller.require(Role::Admin)
    }
}

fn went_through(state: &State, item: ReviewItem, used: &Use) -> bool {
    match item.given {
        Given::Link(link) => used.link == Some(link),
        Given::Invitation(link, guest) => {
            used.link == Some(link) && used.reader == Principal::Guest(guest)
        }
        Given::Public => used.reader == Principal::Anonymous,
        Given::Grant(grantee) => state.audit.moment_of(used.position).is_some_and(|at| {
            let reader = state.checker(state.resources[item.resource].tenant, used.reader, at);
            let is_direct = used.reader == grantee.into();
            let was_given =
                state.resources[item.resource].grants.get(grantee, at.position).is_some();
            was_given
                && (is_direct
                    || (reader.has_identity(grantee)
                        && reader.check(Level::Read, used.resource).reason != Reason::Owner))
        }),
    }
}

/// One pass back through the log, which ends once each has been found.
fn last_uses(viewer: &Viewer, items: &[ReviewItem], until: Position) -> BTreeMap<ReviewItem, Time> {
    let state = viewer.state;
    let mut waiting = BTreeSet::from_iter(items.iter().copied());
    let mut found = BTreeMap::new();
    let resources = Vec::from_iter(BTreeSet::from_iter(items.iter().map(|it| it.resource)));
    let filter = AuditFilter { resources: Some(resources), below: true, ..AuditFilter::default() };
    for used in reads::uses(state, viewer.caller.tenant, filter, Position::FIRST..=until).rev() {
        for (resource, _) in state.lineage(used.resource, used.position) {
            let first = ReviewItem { resource, given: Given::Grant(Subject::User(UserId::MIN)) };
            let on_it = waiting.range(first..).copied().take_while(|it| it.resource == resource);
            for item in Vec::from_iter(on_it.filter(|item| went_through(state, *item, &used))) {
                waiting.remove(&item);
                found.insert(item, used.time);
            }
        }
        if waiting.is_empty() {
            break;
        }
    }
    found
}

fn view(viewer: &Viewer, review: &Review, item: ReviewItem, last_used: Option<Time>) -> ItemView {
    let state = viewer.state;
    let at = review.moment(viewer.at);
    let standing = reviews::standing(viewer, review, item);
    let version = state.given_since(item, at);
    let shown = if version.is_some() { at } else { review.opened }.position;
    let (kind, grant, link, invitation) = match item.given {
        Given::Grant(subject) => {
            ("grant", state.resources[item.resource].grants.get(subject, shown), None, None)
        }
        Given::Public => ("public", None, None, None),
        Given::Link(link) => ("link", None, Some(link), None),
        Given::Invitation(link, guest) => {
            ("invitation", None, Some(link), state.invitations.at(link, guest, shown))
        }
    };
    let terms = link.and_then(|link| state.links[link].versions.at(shown)).map(|it| &it.terms);
    let ends = [
        grant.and_then(|it| it.expires_at()),
        terms.and_then(|it| it.expires_at),
        invitation.and_then(|it| it.expires_at),
    ];
    let (status, ruling, event) = match standing {
        ItemStanding::Decided(ruling, event) => (
            "DECIDED",
            Some(ruling),
            Some(event).filter(|it| *it != at.position || review.closed.is_none()),
        ),
        ItemStanding::Open => ("OPEN", None, None),
        ItemStanding::Changed => ("CHANGED", None, None),
        // That it was kept stays on record, though the access has ended since.
        ItemStanding::Gone => {
            let (ruling, event) = review.rulings.get(&item).copied().unzip();
            ("GONE", ruling, event)
        }
    };
    let decider = event.and_then(|at| state.audit.stamp(at));
    let by_default = ruling.is_some() && decider.is_none_or(|stamp| stamp.actor == Actor::System);
    ItemView {
        id: id_of(item),
        kind,
        subject: names::subject(state, holder_of(item.given)),
        name: names::of_holder_at(viewer, holder_of(item.given), shown),
        resource: names::resource(viewer, item.resource),
        resource_name: names::resource_name(viewer, item.resource),
        resource_place: names::place(viewer, item.resource),
        kept_for_guests: status == "DECIDED" && by_default && ruling != Some(review.undecided),
        still_reads: ruling == Some(Ruling::Revoke)
            && state
                .checker(review.tenant, holder_of(item.given), at)
                .may(Level::Read, item.resource),
        level: LevelName(grant.map_or(Level::Read, |it| it.level)),
        access_type: terms.map(|it| AccessTypeName(it.access)),
        permission: invitation.map(|it| PermissionName(it.permission)),
        expires_at: ends.into_iter().flatten().min().map(Instant),
        share_name: link
            .filter(|_| invitation.is_some())
            .and_then(|link| names::link_title_at(viewer, link, shown)),
        last_used_at: last_used.map(Instant),
        reviewer: state.reviewer(item, at).map(|user| names::subject(state, Subject::User(user))),
        status,
        version: version.map(|it| it.0),
        decision: ruling.map(RulingName),
        by_default,
        decided: event.and_then(|at| explanation::cause(state, at)),
        may_decide: review.closed.is_none()
            && version.is_some()
            && ruling != Some(Ruling::Revoke)
            && require_decider(viewer, item).is_ok(),
    }
}

pub fn views(viewer: &Viewer, review: &Review, items: Page<ReviewItem>) -> Page<ItemView> {
    let used = last_uses(viewer, &items.items, review.moment(viewer.at).position);
    items.map(|item| view(viewer, review, item, used.get(&item).copied()))
}

pub fn items(
    viewer: &Viewer,
    review: &Review,
    query: &ItemQuery,
    paging: Paging,
) -> Page<ItemView> {
    let state = viewer.state;
    let caller = viewer.caller;
    let before =
        paging.cursor.and_then(|it| u32::try_from(it.key.saturating_sub(1)).ok()).map(ResourceId);
    let is_mine = |item| {
        state
            .reviewer(item, review.moment(viewer.at))
            .map_or(caller.has(Role::Admin), |it| it == caller.user)
    };
    let is_undecided = |item| {
        matches!(
            reviews::standing(viewer, review, item),
            ItemStanding::Open | ItemStanding::Changed
        )
    };
    let wanted = |item: &ReviewItem| {
        (query.mine != Some(true) || is_mine(*item))
            && (query.undecided != Some(true) || is_undecided(*item))
    };
    views(
        viewer,
        review,
        paging.seek(reviews::listed(viewer, review, before).filter(wanted), |item| place(*item)),
    )
}
