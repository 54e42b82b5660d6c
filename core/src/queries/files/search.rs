//! Finding resources by name, among all that the caller may read. No role widens that.

use crate::caller::Viewer;
use crate::input::Text;
use crate::openapi::IntoParams;
use crate::queries::{Cursor, Page, Paging};
use crate::{Outcome, Refusal};
use serde::Deserialize;
use shareledger_events::ResourceId;
use shareledger_projections::{Closeness, Words};

#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct NameQuery {
    /// Parts of the name, in any case, with or without accents.
    #[param(value_type = String)]
    pub q: Option<Text>,
    /// Such as `file` or `folder`.
    #[serde(rename = "type")]
    #[param(value_type = Option<String>)]
    pub kind: Option<Text>,
    /// `TYPE:ID`. Only what is in it, at any depth.
    #[param(value_type = Option<String>)]
    pub below: Option<Text>,
}

pub fn search(viewer: &Viewer, query: NameQuery, paging: Paging) -> Outcome<Page<ResourceId>> {
    let words = Words::new(query.q.as_deref().unwrap_or_default());
    let checker = viewer.checker();
    if words.is_empty() {
        return Err(Refusal::invalid("`q` must not be empty, or only wildcards and quotes")
            .saying("why-search"));
    }
    let top = query.below.as_deref().map(|it| viewer.resource(it)).transpose()?;
    let is_wanted = |id: &_| {
        let type_name = viewer.state.resources[*id].type_name();
        let mut above = viewer.state.lineage(*id, viewer.at.position).skip(1);
        query.kind.as_deref().is_none_or(|it| type_name.eq_ignore_ascii_case(it))
            && top.is_none_or(|top| above.any(|(it, _)| it == top))
    };
    let named = checker.find_by_name(&words);
    let find =
        |closeness, cursor| named(closeness, Paging { cursor, ..paging }.after()).filter(is_wanted);
    Ok(paging.by_closeness(Closeness::Part, find, |id| Cursor::of(*id)))
}
