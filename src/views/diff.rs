//! Who gained and lost access between two moments, and by which event.

use super::explanation::{self, Cause, Via};
use super::{Cursor, Page, Paging, names};
use crate::commands::authority::{SubjectName, Viewer};
use crate::commands::input::{LevelName, Text};
use crate::commands::when::AsOf;
use crate::commands::{Outcome, Refusal};
use serde::{Deserialize, Serialize};
use shareledger_events::*;
use shareledger_projections::{Moment, TurningPoint};
use std::collections::BTreeSet;
use utoipa::{IntoParams, ToSchema};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct DiffQuery {
    /// `TYPE:ID`: whose access to it changed. Give this or `subject`.
    #[param(value_type = Option<String>)]
    pub resource: Option<Text>,
    /// What it gained and lost access to.
    #[param(value_type = Option<String>)]
    pub subject: Option<Text>,
    /// An instant, a date (its end), or a position.
    #[param(value_type = String)]
    pub from: AsOf,
    /// The present if omitted.
    #[param(value_type = Option<String>)]
    pub to: Option<AsOf>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct AccessChange {
    /// `gained` or `lost`, which includes a higher or lower level.
    pub change: &'static str,
    pub subject: String,
    pub resource: String,
    pub before: Option<LevelName>,
    pub after: Option<LevelName>,
    /// The event that last made the difference; with `byClock`, the one that set the time.
    pub event: Option<Cause>,
    /// Whether a grant started or ran out, or an embargo ended.
    pub by_clock: bool,
    /// Why it is so at `to`.
    pub via: Via,
}

/// Things that were deleted or re-created in between count as the different things that they are.
pub fn diff(viewer: &Viewer, query: DiffQuery, paging: Paging) -> Outcome<Page<AccessChange>> {
    let (state, tenant) = (viewer.state, viewer.caller.tenant);
    let moments @ [from, to] = [viewer.moment(Some(query.from))?, viewer.moment(query.to)?];
    if (from.position, from.time) > (to.position, to.time) {
        return Err(Refusal::invalid("`from` is after `to`"));
    }
    let mut pairs = BTreeSet::new();
    for at in moments {
        match (&query.resource, &query.subject) {
            (Some(reference), None) => {
                let resource = viewer.look_up(reference, at.position).into_iter();
                let holders = |id| {
                    state
                        .who_has_access(id, Level::Read, at, None)
                        .map(move |(user, _)| (id, Some(Subject::User(user))))
                };
                pairs.extend(resource.flat_map(holders));
            }
            (None, Some(name)) => {
                if let Some(subject) = viewer.subject_at(SubjectName::parse(name)?, at.position) {
                    pairs.extend(
                        state
                            .asker(tenant, subject, at)
                            .reach(Level::Read, None)
                            .map(|(id, _)| (id, subject)),
                    );
                }
            }
            _ => return Err(Refusal::invalid("give either `resource` or `subject`")),
        }
    }
    let place = |(resource, subject): &(ResourceId, Option<Subject>)| Cursor {
        key: resource.0.into(),
        id: subject.map(names::subject_cursor).map_or(0, |at| (at.key as u64) << 32 | at.id),
    };
    let levels = |(resource, subject)| {
        moments.map(|at| {
            state.asker(tenant, subject, at).access(Level::Read, resource).map(|it| it.level)
        })
    };
    let changed = pairs
        .into_iter()
        .filter(|pair| Some(place(pair)) > paging.cursor && levels(*pair)[0] != levels(*pair)[1]);
    Ok(paging.take(changed, place).map(|pair| describe(viewer, pair, levels(pair), moments)))
}

fn describe(
    viewer: &Viewer,
    (resource, subject): (ResourceId, Option<Subject>),
    [before, after]: [Option<Level>; 2],
    [from, to]: [Moment; 2],
) -> AccessChange {
    let (state, level) = (viewer.state, before.max(after).unwrap_or(Level::Read));
    let explain = |at| {
        let asker = state.asker(viewer.caller.tenant, subject, at);
        asker.explain(asker.check(level, resource), level, resource)
    };
    let turn = state.asker(viewer.caller.tenant, subject, to).turning_point(resource, from);
    let event = turn.and_then(|turn| match turn {
        TurningPoint::Event(position) => Some(position),
        // The grant that ran out, the embargo that ended, or the grant that was yet to start.
        TurningPoint::Clock { before, after } => {
            let earlier = explain(before);
            if earlier.fact == Some("embargo") {
                earlier.event
            } else {
                explain(after).event.or(earlier.event)
            }
        }
    });
    AccessChange {
        change: if before < after { "gained" } else { "lost" },
        subject: subject.map_or("anonymous".into(), |subject| names::subject(state, subject)),
        resource: names::resource(state, resource),
        before: before.map(LevelName),
        after: after.map(LevelName),
        event: event.and_then(|position| explanation::cause(state, position)),
        by_clock: matches!(turn, Some(TurningPoint::Clock { .. })),
        via: explanation::via(viewer, explain(to)),
    }
}
