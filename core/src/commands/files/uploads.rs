//! What a user's upload becomes when its name is taken.

use super::resources::Site;
use super::versions;
use crate::caller::Viewer;
use crate::input::Text;
use crate::openapi::ToSchema;
use crate::queries::files::{namesakes, paths};
use crate::queries::names;
use crate::{Code, Outcome, Refusal};
use serde::Deserialize;
use shareledger_projections::Kind;

/// What happens if the folder has something of that name, which the caller may know of.
#[derive(Clone, Copy, Default, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum OnConflict {
    /// Both stay, under one name.
    #[default]
    Keep,
    /// The upload becomes a new version of that file.
    Version,
    /// The upload gets a name such as `plan (2).txt`.
    Rename,
    /// The answer is a 409.
    Refuse,
}

/// Where an upload asks to go.
#[derive(Clone, Default)]
pub struct Wish {
    pub parent: Option<Text>,
    pub inherit: Option<bool>,
    pub on_conflict: OnConflict,
    /// The request has `If-None-Match: *`.
    pub must_be_new: bool,
}

pub enum Landing {
    New {
        site: Site,
        name: String,
    },
    /// A file's id.
    Version(String),
}

impl Wish {
    pub fn landing(&self, viewer: &Viewer, name: &str) -> Outcome<Landing> {
        let new = |name: String| {
            Ok(Landing::New {
                site: Site::choose(viewer, self.parent.as_deref(), self.inherit)?,
                name,
            })
        };
        if self.on_conflict == OnConflict::Keep && !self.must_be_new {
            return new(name.into());
        }
        let parent = self.parent.as_deref().map(|it| viewer.resource(it)).transpose()?;
        let Some(namesake) = paths::child(viewer, parent, name) else { return new(name.into()) };
        let taken = |code, more| {
            let refusal = Refusal::new(code, format!("the name `{name}` is taken{more}"));
            Err(refusal.with("resource", names::resource(viewer, namesake)))
        };
        let inherits = viewer.state.resources[namesake].placement.latest().inherit;
        match self.on_conflict {
            _ if self.must_be_new => {
                taken(Code::PreconditionFailed, ", so If-None-Match does not hold")
            }
            OnConflict::Keep => new(name.into()),
            OnConflict::Refuse => taken(Code::Conflict, ""),
            OnConflict::Rename => {
                new(namesakes::free_name(name, |it| paths::child(viewer, parent, it).is_some()))
            }
            OnConflict::Version if viewer.state.resources[namesake].kind() != Kind::File => {
                taken(Code::Conflict, " by something that is no file")
            }
            OnConflict::Version if self.inherit.is_some_and(|it| it != inherits) => {
                taken(Code::Conflict, " by a file whose `inherit` is not the one that is asked for")
            }
            OnConflict::Version => {
                let id = names::stored_id(viewer.state, namesake);
                versions::replaceable(viewer, &id).map(|_| Landing::Version(id))
            }
        }
    }
}
