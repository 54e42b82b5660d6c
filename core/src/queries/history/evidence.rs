//! What goes into an evidence bundle.

use super::erasure::{self, RemainingBackups};
use super::review_items::{self, ItemQuery, ItemView};
use super::reviews::{self, ReviewView};
use crate::caller::Viewer;
use crate::input::when::Instant;
use crate::queries::access::explanation::Via;
use crate::queries::access::exposure::{Exposure, Inquiry, PeriodQuery};
use crate::queries::files::holds::{self, HoldView, KeptItem};
use crate::queries::{Paging, names, or_blank};
use crate::{Outcome, Refusal};
use shareledger_events::{Action, EvidenceOf, Person, Position, Ruling};
use shareledger_projections::{AuditFilter, AuditRow, Principal};
use std::collections::BTreeSet;

const MOST_OF_A_PERIOD: usize = 50_000;
/// Past this a bundle is a summary, unless it is asked not to be.
const MOST_PAIRS_UNASKED: usize = 10_000;
const MOST_OF_A_REVIEW: usize = 50_000;

pub struct Contents<T> {
    pub about: EvidenceOf,
    pub title: String,
    pub items: Vec<T>,
    /// The caller's tenant's only.
    pub events: BTreeSet<Position>,
}

fn within_limit(count: usize, most: usize, what: &str) -> Outcome {
    let detail = || {
        format!("a bundle holds at most {most} {what}; choose a shorter period or fewer resources")
    };
    (count <= most)
        .then_some(())
        .ok_or_else(|| Refusal::invalid(detail()).saying("why-bundle-size"))
}

fn events_behind(via: &Via) -> Vec<u64> {
    let hops = via.groups.iter().chain(&via.ancestors).filter_map(|hop| hop.event.as_ref());
    let lent = via.link.iter().filter_map(|link| link.creator_via.as_ref()).flat_map(events_behind);
    hops.chain(&via.event).map(|cause| cause.position).chain(lent).collect()
}

/// The events in the period, and those of any time that began, explain or ended someone's access.
pub fn of_exposure(viewer: &Viewer, query: &PeriodQuery) -> Outcome<(Inquiry, Contents<Exposure>)> {
    let is_large = |whole: Inquiry| {
        whole.page(viewer, Paging { limit: MOST_PAIRS_UNASKED, cursor: None }).next_cursor.is_some()
    };
    let summary = match query.summary {
        None if query.below == Some(true) => Some(is_large(Inquiry::new(viewer, query)?)),
        asked => asked,
    };
    let query = PeriodQuery { summary, ..query.clone() };
    let inquiry = Inquiry::new(viewer, &query)?;
    let state = viewer.state;
    let tenant = viewer.caller.tenant;
    let filter = AuditFilter { actions: Some(super::audit::telling_actions()), ..inquiry.filter() };
    let mut events = BTreeSet::from_iter(
        state.search_audit(tenant, &filter, inquiry.events.clone()).take(MOST_OF_A_PERIOD + 1),
    );
    within_limit(events.len(), MOST_OF_A_PERIOD, "events")?;
    let items = inquiry.page(viewer, Paging { limit: MOST_OF_A_PERIOD + 1, cursor: None }).items;
    within_limit(items.len(), MOST_OF_A_PERIOD, "pairs of a subject and a resource")?;
    for period in items.iter().flat_map(|it| &it.periods) {
        let ends = period.began_by.iter().chain(&period.ended_by).map(|cause| cause.position);
        events.extend(ends.chain(events_behind(&period.via)).map(Position));
    }
    events.retain(|position| state.audit.tenant_of(*position) == Some(tenant));
    within_limit(events.len(), MOST_OF_A_PERIOD, "events")?;
    let contents = Contents { about: inquiry.about(), title: inquiry.title(viewer), items, events };
    Ok((inquiry, contents))
}

/// The opening, each decision that stands with the revoke that it made, and the close.
pub fn of_review(viewer: &Viewer, id: &str) -> Outcome<(ReviewView, Contents<ItemView>)> {
    let review = reviews::find(viewer, id)?;
    let state = viewer.state;
    let closed = review
        .closed
        .ok_or_else(|| Refusal::conflict("the review is still open; close it first"))?;
    let view = reviews::view(viewer, review);
    within_limit(view.progress.items as usize, MOST_OF_A_REVIEW, "items")?;
    let items = review_items::items(
        viewer,
        review,
        &ItemQuery::default(),
        Paging { limit: MOST_OF_A_REVIEW, cursor: None },
    )
    .items;
    let decisions = review.rulings.iter().flat_map(|(item, (ruling, at))| {
        let revoked = *ruling == Ruling::Revoke
            && state
                .audit
                .moment_of(*at)
                .is_some_and(|then| state.given_since(*item, then).is_some());
        [*at].into_iter().chain(revoked.then_some(at.next()))
    });
    let events = decisions.chain([review.opened.position, closed.position]).collect();
    let contents = Contents {
        about: EvidenceOf::Review(review.opened.position),
        title: or_blank(&view.name),
        items,
        events,
    };
    Ok((view, contents))
}

/// Its placing and its release, and the event that made each version, which seals the hash that is listed.
pub fn of_hold(viewer: &Viewer, id: &str) -> Outcome<(HoldView, Contents<KeptItem>)> {
    let hold = holds::find(viewer, id)?;
    let items = Vec::from_iter(holds::kept(viewer, hold).take(MOST_OF_A_PERIOD + 1));
    within_limit(items.len(), MOST_OF_A_PERIOD, "versions")?;
    let events = items
        .iter()
        .map(|it| Position(it.position))
        .chain([hold.placed])
        .chain(hold.released)
        .collect();
    let view = holds::view(viewer, hold);
    let contents =
        Contents { about: EvidenceOf::Hold(hold.placed), title: view.name.clone(), items, events };
    Ok((view, contents))
}

/// One thing that an erasure has destroyed the key of.
#[derive(Clone)]
pub struct ErasedItem {
    pub position: u64,
    pub time: Instant,
    /// What the history calls it now, which says nothing of who or what it was.
    pub now_called: String,
}

/// What a receipt says besides its items. It has counts only, since a name may be the very thing that was erased.
pub struct Receipt {
    pub count: usize,
    pub resources_left: usize,
    pub links_left: usize,
    pub backups: RemainingBackups,
}

pub fn erasure_at(viewer: &Viewer, position: &str) -> Outcome<Position> {
    let position = super::audit::own_position(viewer, position)?;
    let is_erasure =
        viewer.state.audit.row(position).is_some_and(|row| row.action == Action::Erase);
    is_erasure
        .then_some(position)
        .ok_or_else(|| Refusal::not_found(format!("an erasure at position {position}")))
}

/// `events` are those of the request that made the erasure at `erased`. The last 10,000 are listed and proved.
pub fn of_erasure(
    viewer: &Viewer,
    erased: Position,
    events: &[Position],
    kept_hours: Option<u64>,
) -> (Receipt, Contents<ErasedItem>) {
    let state = viewer.state;
    let rows = events.iter().filter_map(|at| Some((*at, state.audit.row(*at)?)));
    let rows = Vec::from_iter(rows.filter(|(_, row)| row.action == Action::Erase));
    let person = |row: &AuditRow| match row.subjects.first()? {
        Principal::User(user) => Some(Person::User(*user)),
        Principal::Guest(guest) => Some(Person::Guest(*guest)),
        _ => None,
    };
    let listed = &rows[rows.len().saturating_sub(MOST_PAIRS_UNASKED)..];
    let items = Vec::from_iter(listed.iter().map(|(at, row)| ErasedItem {
        position: at.0,
        time: Instant(row.time),
        now_called: match (person(row), row.link, row.resources.first()) {
            (Some(person), ..) => names::subject(state, person),
            (_, Some(link), _) => names::subject(state, Principal::Link(link)),
            (.., Some(resource)) => names::resource(viewer, *resource),
            _ => String::new(),
        },
    }));
    let left =
        erasure::remaining(viewer, &Vec::from_iter(rows.iter().filter_map(|(_, row)| person(row))));
    let receipt = Receipt {
        count: rows.len(),
        resources_left: left.resource_count,
        links_left: left.link_count,
        backups: RemainingBackups::after(
            state.audit.time_of(erased).unwrap_or(viewer.at.time),
            kept_hours,
        ),
    };
    let events = listed.iter().map(|(at, _)| *at).chain([erased]).collect();
    (receipt, Contents { about: EvidenceOf::Erasure(erased), title: String::new(), items, events })
}
