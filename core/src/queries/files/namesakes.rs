//! Which names are taken in a folder. Twins are allowed, so the pages ask here before they make one.

use crate::caller::Viewer;
use crate::input::{Text, clean};
use crate::openapi::ToSchema;
use crate::queries::names;
use crate::{Outcome, Refusal};
use serde::{Deserialize, Serialize};
use shareledger_events::{Level, ResourceId};
use std::collections::{HashMap, HashSet};

const MOST_NAMES: usize = 1000;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct WantedNames {
    /// `TYPE:ID`. The top of the caller's own files if omitted.
    pub parent: Option<Text>,
    #[schema(max_items = 1000)]
    pub names: Vec<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Namesake {
    /// As it was asked for.
    pub name: String,
    /// `TYPE:ID` of what has it; the oldest, if there are several.
    pub resource: String,
    pub may_write: bool,
    /// A name like it that nothing there has, such as `plan (2).txt`.
    pub free_name: String,
}

#[derive(Serialize, ToSchema)]
pub struct Namesakes {
    pub items: Vec<Namesake>,
}

/// The first of `name (2)`, `name (3)` and so on that is not taken. The number goes before an extension.
pub fn free_name(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let is_extension = |end: &str| !end.contains(' ') && end.contains(char::is_alphabetic);
    let dot = name.rfind('.').filter(|at| *at > 0 && is_extension(&name[*at..]));
    let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));
    let mut numbered = (2_u64..).map(|number| format!("{stem} ({number}){extension}"));
    numbered.find(|it| !is_taken(it)).unwrap_or_default()
}

/// Only what the caller may know of counts.
pub fn namesakes(viewer: &Viewer, wanted: &WantedNames) -> Outcome<Namesakes> {
    if wanted.names.len() > MOST_NAMES {
        return Err(Refusal::invalid(format!("`names` lists up to {MOST_NAMES} names")));
    }
    let state = viewer.state;
    let mut siblings: Vec<ResourceId> = match &wanted.parent {
        Some(parent) => state.children(viewer.resource(parent)?, viewer.at.position).collect(),
        None => super::paths::own_tops(viewer),
    };
    siblings.sort_unstable();
    let named = siblings.into_iter().rev().filter_map(|id| Some((viewer.disclose(id)?.name(), id)));
    let taken: HashMap<&str, ResourceId> = named.collect();
    let asked = HashSet::<_>::from_iter(wanted.names.iter().map(|name| clean(name)));
    let namesake = |name: &String| {
        let plain = clean(name);
        let id = *taken.get(&*plain)?;
        Some(Namesake {
            name: name.clone(),
            resource: names::resource(viewer, id),
            may_write: viewer.checker().may(Level::Write, id),
            free_name: free_name(&plain, |it| taken.contains_key(it) || asked.contains(it)),
        })
    };
    Ok(Namesakes { items: wanted.names.iter().filter_map(namesake).collect() })
}
