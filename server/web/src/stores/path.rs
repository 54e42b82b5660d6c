//! An explanation as paths, each from the user's end to the object's.

use shareledger_core::queries::stores::labels::{Labelled, Labels};
use shareledger_relations::wire::{Source, Via};

pub struct Path {
    pub start: Labelled,
    pub steps: Vec<Step>,
}

/// One tuple, as the way from the last stop to the next.
pub struct Step {
    /// Where the tuple's user is a userset, its relation.
    pub holding: Option<String>,
    pub from_ledger: bool,
    pub to: Labelled,
    pub via: Via,
}

fn entity(user: &str) -> &str {
    user.split_once('#').map_or(user, |(entity, _)| entity)
}

/// An intersection or an exclusion has a path for each of its sides.
pub fn paths(via: &[Via], labels: &Labels) -> Vec<Path> {
    let step = |via: &Via| Step {
        holding: via.tuple_key.user.split_once('#').map(|(_, relation)| relation.to_owned()),
        from_ledger: via.source == Source::Ledger,
        to: labels.of(&via.tuple_key.object),
        via: via.clone(),
    };
    let path = |run: &[Via]| {
        Some(Path {
            start: labels.of(entity(&run.last()?.tuple_key.user)),
            steps: run.iter().rev().map(step).collect(),
        })
    };
    let joins =
        |nearer: &Via, further: &Via| entity(&nearer.tuple_key.user) == further.tuple_key.object;
    via.chunk_by(joins).filter_map(path).collect()
}
