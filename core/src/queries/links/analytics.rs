//! Views and downloads over time, by guest and by file, counted from the audit index.

use crate::caller::Viewer;
use crate::input::when::When;
use crate::openapi::{IntoParams, ToSchema};
use crate::queries::names;
use crate::{Outcome, Refusal};
use chrono::{Days, NaiveDate};
use serde::{Deserialize, Serialize};
use shareledger_events::{Action, Actor, Role, Time};
use shareledger_projections::{AuditFilter, AuditRow, Principal};
use std::collections::{BTreeMap, BTreeSet};

const DEFAULT_DAYS: u64 = 30;
const MOST_DAYS: usize = 3660;
const MOST_READERS: usize = 1000;
const MOST_RANKED: usize = 100;

#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Period {
    /// The first day, in the server's zone. 30 days up to `to` if omitted.
    #[param(value_type = Option<String>)]
    pub from: Option<When>,
    /// The last day. Today if omitted.
    #[param(value_type = Option<String>)]
    pub to: Option<When>,
}

#[derive(Clone, Copy, Default, Serialize, ToSchema)]
pub struct Counts {
    /// Of the link's page.
    pub views: u64,
    pub previews: u64,
    pub downloads: u64,
    pub uploads: u64,
    pub refusals: u64,
}

impl Counts {
    fn add(&mut self, row: &AuditRow) {
        *match row.action {
            _ if row.failed => &mut self.refusals,
            Action::Preview => &mut self.previews,
            Action::Download => &mut self.downloads,
            Action::Upload => &mut self.uploads,
            _ => &mut self.views,
        } += u64::from(row.count);
    }

    pub fn looks(&self) -> u64 {
        self.views + self.previews
    }
}

#[derive(Serialize, ToSchema)]
pub struct DayCounts {
    pub date: NaiveDate,
    #[serde(flatten)]
    pub counts: Counts,
}

#[derive(Serialize, ToSchema)]
pub struct Ranked {
    pub id: String,
    pub name: Option<String>,
    #[serde(flatten)]
    pub counts: Counts,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PagesSeen {
    /// `null`, like `email`, for all who were no guests.
    pub guest_id: Option<uuid::Uuid>,
    pub email: Option<String>,
    pub file_id: String,
    pub file_name: Option<String>,
    pub version: u32,
    pub pages: Vec<u32>,
}

impl PagesSeen {
    /// Such as `1–3, 7`.
    pub fn ranges(&self) -> String {
        let runs = self.pages.chunk_by(|page, next| page + 1 == *next).map(|run| match run {
            [first, .., last] => format!("{first}–{last}"),
            _ => run[0].to_string(),
        });
        runs.collect::<Vec<_>>().join(", ")
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Analytics {
    #[serde(flatten)]
    pub total: Counts,
    pub by_day: Vec<DayCounts>,
    /// The 100 most active of each.
    pub by_guest: Vec<Ranked>,
    pub by_file: Vec<Ranked>,
    pub by_share: Vec<Ranked>,
    /// Which pages were looked at, by visitor and file; the first 1,000 of those.
    pub pages: Vec<PagesSeen>,
    /// Whether any of the four had more.
    pub truncated: bool,
}

pub fn of_link(viewer: &Viewer, id: &str, period: Period) -> Outcome<Analytics> {
    count(
        viewer,
        AuditFilter { links: Some(vec![viewer.link(id)?]), ..AuditFilter::default() },
        period,
    )
}

pub fn of_guest(viewer: &Viewer, id: &str, period: Period) -> Outcome<Analytics> {
    viewer.caller.require(Role::Audit)?;
    count(
        viewer,
        AuditFilter {
            actors: Some(vec![Actor::Guest(viewer.any_guest(id)?)]),
            ..AuditFilter::default()
        },
        period,
    )
}

pub fn of_tenant(viewer: &Viewer, period: Period) -> Outcome<Analytics> {
    viewer.caller.require(Role::Audit)?;
    count(viewer, AuditFilter::default(), period)
}

fn days(viewer: &Viewer, period: Period) -> Outcome<Vec<NaiveDate>> {
    let date = |time: Time| time.to_utc().with_timezone(&viewer.zone).date_naive();
    let last = date(period.to.map_or(viewer.at.time, |to| to.start(viewer.zone)));
    let first = period
        .from
        .map_or(last - Days::new(DEFAULT_DAYS - 1), |from| date(from.start(viewer.zone)));
    let days: Vec<_> =
        first.iter_days().take_while(|day| *day <= last).take(MOST_DAYS + 1).collect();
    let fits = (1..=MOST_DAYS).contains(&days.len());
    fits.then_some(days)
        .ok_or_else(|| Refusal::invalid(format!("`from` to `to` must cover 1 to {MOST_DAYS} days")))
}

fn count(viewer: &Viewer, filter: AuditFilter, period: Period) -> Outcome<Analytics> {
    let state = viewer.state;
    let zone = viewer.zone;
    let mut by_day: Vec<_> = days(viewer, period)?
        .into_iter()
        .map(|date| DayCounts { date, counts: Counts::default() })
        .collect();
    let filter = AuditFilter {
        actions: Some(vec![Action::Access, Action::Preview, Action::Download, Action::Upload]),
        ..filter
    };
    let mut total = Counts::default();
    let mut guests = Tally::new();
    let mut files = Tally::new();
    let mut links = Tally::new();
    let mut pages = BTreeMap::<_, BTreeSet<u32>>::new();
    for day in &mut by_day {
        let [before, last] = [When::Date(day.date).start(zone), When::Date(day.date).end(zone)]
            .map(|at| state.audit.moment_at(Time(at.0 - 1)).position);
        for (at, row) in state
            .search_audit(viewer.caller.tenant, &filter, before.next()..=last)
            .filter_map(|at| Some((at, state.audit.row(at)?)))
        {
            let Some(link) = row.link else { continue };
            [&mut total, &mut day.counts, links.entry(link).or_default()]
                .into_iter()
                .for_each(|counts| counts.add(&row));
            let guest = if let Actor::Guest(guest) = row.actor { Some(guest) } else { None };
            guest.into_iter().for_each(|guest| guests.entry(guest).or_default().add(&row));
            if let (Some((version, page)), &[file]) =
                (state.audit.page_shown(at), &row.resources[..])
            {
                pages.entry((guest, file, version)).or_default().insert(page);
            }
            if !row.failed && row.action != Action::Access {
                row.resources.iter().for_each(|file| files.entry(*file).or_default().add(&row));
            }
        }
    }
    Ok(Analytics {
        total,
        by_day,
        truncated: guests.len().max(files.len()).max(links.len()) > MOST_RANKED
            || pages.len() > MOST_READERS,
        pages: Vec::from_iter(pages.into_iter().take(MOST_READERS).map(
            |((guest, file, version), pages)| PagesSeen {
                guest_id: guest.map(|guest| state.guests[guest].id),
                email: guest.and_then(|guest| names::person(state, Principal::Guest(guest))),
                file_id: names::resource_id(viewer, file),
                file_name: names::resource_name(viewer, file),
                version,
                pages: pages.into_iter().collect(),
            },
        )),
        by_guest: ranked(guests, |id| {
            (
                state.guests[id].id.to_string(),
                state.guests[id].profile.as_ref().map(|it| it.email.clone()),
            )
        }),
        by_file: ranked(files, |id| {
            (names::resource_id(viewer, id), names::resource_name(viewer, id))
        }),
        by_share: ranked(links, |id| {
            (state.links[id].id.to_string(), names::link_title(viewer, id))
        }),
    })
}

type Tally<Id> = BTreeMap<Id, Counts>;

fn ranked<Id>(tally: Tally<Id>, name: impl Fn(Id) -> (String, Option<String>)) -> Vec<Ranked> {
    let mut entries = Vec::from_iter(tally);
    entries.sort_by_key(|(_, counts)| std::cmp::Reverse((counts.downloads, counts.looks())));
    let named = entries.into_iter().take(MOST_RANKED).map(|(id, counts)| (name(id), counts));
    named.map(|((id, name), counts)| Ranked { id, name, counts }).collect()
}
