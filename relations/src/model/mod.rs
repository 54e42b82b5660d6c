//! A model, compiled so that a question needs no names once it has started.

mod compile;
mod dsl;
mod flatten;
mod outline;
mod soundness;
mod tuples;

pub use dsl::to_dsl;
pub use flatten::Flat;
pub use tuples::{Admitted, about};

use crate::cel::Condition;
use crate::names::UserName;
use crate::{Bridged, Code, Error, Result};
use std::collections::BTreeMap;

pub type TypeId = u32;
pub type RelationId = u32;
/// A [`Pattern`]'s number in its store.
pub type Slot = u32;

/// A tuple without its ids. Tuples are filed by pattern, so a model never sees those that it does not allow.
#[derive(
    Clone,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    serde::Serialize,
    serde::Deserialize,
)]
pub struct Pattern {
    pub object_type: String,
    pub relation: String,
    pub user_type: String,
    pub form: Form<String>,
}

/// `type:id`, `type:*` or `type:id#relation`.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    serde::Serialize,
    serde::Deserialize,
)]
pub enum Form<R> {
    #[default]
    Plain,
    Wildcard,
    Userset(R),
}

#[derive(Debug)]
pub struct Model {
    types: BTreeMap<String, Type>,
    relations: Vec<Relation>,
    pub conditions: Vec<Condition>,
}

#[derive(Debug)]
pub struct Type {
    pub id: TypeId,
    pub relations: BTreeMap<String, RelationId>,
}

#[derive(Debug)]
pub struct Relation {
    pub object_type: String,
    pub name: String,
    pub rewrite: Rewrite,
    pub direct: Vec<Direct>,
    pub class: Class,
    pub flat: Option<Flat>,
}

/// Relations that a check has a short way through.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    /// Refers to no relation.
    Leaf,
    /// Holds only users and its own usersets, without conditions.
    Group,
    General,
}

/// One kind of user that may be written into a relation.
#[derive(Clone, Debug)]
pub struct Direct {
    /// The relation that it is written into.
    pub relation: RelationId,
    pub slot: Slot,
    pub user_type: TypeId,
    pub form: Form<RelationId>,
    /// Whether a tuple may come without a condition.
    pub bare: bool,
    pub conditions: Vec<usize>,
}

#[derive(Debug)]
pub enum Rewrite {
    This,
    /// With the type of the ledger's users.
    Bridged(Bridged, TypeId),
    Computed(RelationId),
    /// `hops` pairs each kind of parent that has the relation `computed` with that relation.
    From {
        tupleset: RelationId,
        computed: String,
        hops: Vec<(Direct, RelationId)>,
    },
    Union(Vec<Rewrite>),
    Intersection(Vec<Rewrite>),
    /// The base, and what is subtracted.
    Difference(Box<[Rewrite; 2]>),
}

impl Model {
    #[inline]
    pub fn relation(&self, id: RelationId) -> &Relation {
        &self.relations[id as usize]
    }

    pub fn has_exclusions(&self) -> bool {
        self.relations.iter().any(|relation| relation.rewrite.subtracts())
    }

    pub fn uses_ledger(&self) -> bool {
        self.relations.iter().any(|relation| matches!(relation.rewrite, Rewrite::Bridged(..)))
    }

    pub fn find_type(&self, name: &str) -> Result<&Type> {
        self.types
            .get(name)
            .ok_or_else(|| Error::new(Code::TypeNotFound, format!("type '{name}' not found")))
    }

    pub fn find_relation(&self, object_type: &str, name: &str) -> Result<RelationId> {
        let found = self.find_type(object_type)?.relations.get(name).copied();
        found.ok_or_else(|| {
            Error::new(Code::RelationNotFound, format!("relation '{object_type}#{name}' not found"))
        })
    }

    pub fn find_user(&self, user: UserName) -> Result<(TypeId, Form<RelationId>)> {
        let form = match user {
            UserName::Plain(_) => Form::Plain,
            UserName::Wildcard(_) => Form::Wildcard,
            UserName::Userset(object, relation) => {
                Form::Userset(self.find_relation(object.kind, relation)?)
            }
        };
        Ok((self.find_type(user.kind())?.id, form))
    }
}

impl Pattern {
    pub fn of(object_type: &str, relation: &str, user: UserName) -> Self {
        let form = match user {
            UserName::Plain(_) => Form::Plain,
            UserName::Wildcard(_) => Form::Wildcard,
            UserName::Userset(_, relation) => Form::Userset(relation.to_owned()),
        };
        Self {
            object_type: object_type.into(),
            relation: relation.into(),
            user_type: user.kind().into(),
            form,
        }
    }
}

impl Rewrite {
    fn subtracts(&self) -> bool {
        match self {
            Self::Union(parts) | Self::Intersection(parts) => parts.iter().any(Self::subtracts),
            other => matches!(other, Self::Difference(_)),
        }
    }

    /// Calls `visit` with every part that is not an operator.
    fn leaves<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        match self {
            Self::Union(parts) | Self::Intersection(parts) => {
                parts.iter().for_each(|part| part.leaves(visit))
            }
            Self::Difference(parts) => parts.iter().for_each(|part| part.leaves(visit)),
            leaf => visit(leaf),
        }
    }
}
