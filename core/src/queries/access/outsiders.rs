//! How links, guests and `anonymous` appear in answers about access.

use crate::caller::Viewer;
use crate::input::hours::HourRange;
use crate::openapi::ToSchema;
use crate::queries::names;
use serde::Serialize;
use shareledger_projections::{Decision, Moment, Principal, State};

/// How many links and guests an answer covers, whichever subjects it lists.
#[derive(Default, Serialize, ToSchema)]
pub struct OutsideCounts {
    pub links: u64,
    pub guests: u64,
}

impl FromIterator<Principal> for OutsideCounts {
    fn from_iter<I: IntoIterator<Item = Principal>>(subjects: I) -> Self {
        subjects.into_iter().fold(Self::default(), |Self { links, guests }, subject| Self {
            links: links + u64::from(matches!(subject, Principal::Link(_))),
            guests: guests + u64::from(matches!(subject, Principal::Guest(_))),
        })
    }
}

/// What a visitor must also meet. A check cannot know where or when they will come.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Conditions {
    pub allowed_ips: Vec<String>,
    pub allowed_hours: Option<HourRange>,
}

/// Those of the link that allows, if it has any.
#[inline]
pub fn conditions(state: &State, decision: Decision, at: Moment) -> Option<Box<Conditions>> {
    let loan = state.loan(decision.link.filter(|_| decision.allowed())?, at);
    let networks = loan.version.secrets.iter().flat_map(|it| &it.allowed_ips);
    loan.has_conditions().then(|| {
        let allowed_hours = loan.version.terms.hours.map(HourRange::from);
        Box::new(Conditions {
            allowed_ips: networks.map(ToString::to_string).collect(),
            allowed_hours,
        })
    })
}

/// What people call an outsider; `None` for a user or group. One who is erased has only their id.
pub fn name(viewer: &Viewer, subject: Principal) -> Option<String> {
    let name = match subject {
        Principal::User(_) | Principal::Group(_) => return None,
        Principal::Anonymous => Some("Anyone".into()),
        Principal::Link(link) => names::link_title(viewer, link),
        Principal::Guest(_) => names::person(viewer.state, subject),
    };
    Some(
        name.filter(|name| !name.is_empty())
            .unwrap_or_else(|| names::subject(viewer.state, subject)),
    )
}
