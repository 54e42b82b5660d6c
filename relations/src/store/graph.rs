//! Every tuple there ever was: in the order of change, by object and by user.

use super::edges::NO_EDGES;
use super::entities::Entities;
use super::{Edges, NOW, Presence, ShallowTable};
use crate::model::{Form, Pattern, Slot};
use crate::wire::{RelationshipCondition, Timestamp, TupleKey};
use crate::{Entity, TupleCondition, TupleRef, UserRef};
use serde::{Deserialize, Serialize};
use shareledger_containers::SortedMap;
use std::sync::Arc;

/// Stands for the user in a wildcard's tuple.
pub const EVERYONE: Entity = Entity::MAX;
/// Tuples may lead in a circle, so reading ahead ends after this many objects.
const MOST_WARMED: usize = 12;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Key {
    pub object: Entity,
    pub slot: Slot,
    pub user: Entity,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Change {
    pub key: Key,
    pub deleted: bool,
    pub position: u64,
    pub time_ms: i64,
    pub terms: Option<Arc<Terms>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Terms {
    pub condition: Option<TupleCondition>,
    pub expires_at_ms: Option<i64>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph {
    pub entities: Entities,
    pub patterns: ShallowTable<Pattern>,
    slots: SortedMap<Pattern, Slot>,
    pub changes: ShallowTable<Change>,
    by_object: ShallowTable<Edges>,
    by_user: ShallowTable<Edges>,
    by_everyone: Edges,
}

impl Terms {
    pub fn shared(
        condition: Option<TupleCondition>,
        expires_at_ms: Option<i64>,
    ) -> Option<Arc<Self>> {
        (condition.is_some() || expires_at_ms.is_some())
            .then(|| Arc::new(Self { condition, expires_at_ms }))
    }
}

impl Change {
    pub fn condition(&self) -> Option<&TupleCondition> {
        self.terms.as_ref()?.condition.as_ref()
    }

    pub fn expires_at_ms(&self) -> Option<i64> {
        self.terms.as_ref()?.expires_at_ms
    }

    pub fn has_expired(&self, time_ms: i64) -> bool {
        self.expires_at_ms().is_some_and(|expiry| expiry <= time_ms)
    }
}

impl Graph {
    /// The tuples that have `object` as their object, keyed by user.
    #[inline]
    pub fn users_of(&self, object: Entity) -> &Edges {
        self.by_object.get(object).unwrap_or(&NO_EDGES)
    }

    /// The tuples that have `user`, or a userset of it, as their user, keyed by object.
    #[inline]
    pub fn objects_of(&self, user: Entity) -> &Edges {
        if user == EVERYONE {
            &self.by_everyone
        } else {
            self.by_user.get(user).unwrap_or(&NO_EDGES)
        }
    }

    /// Reads the tuples of a user, an object and what is likely above that, so that a check's cache misses
    /// overlap. It decides nothing.
    #[inline]
    pub fn warm(&self, user: Entity, object: Entity) {
        self.objects_of(user).warm();
        let above = std::iter::successors(Some(object), |object| self.users_of(*object).warm());
        above.take(MOST_WARMED).for_each(drop);
    }

    pub fn presence(&self, key: Key) -> Option<&Presence> {
        self.users_of(key.object).get(key.slot, key.user)
    }

    /// The change that wrote the tuple, if it is there at `position`, expired or not.
    pub fn written(&self, presence: &Presence, position: u64) -> Option<&Change> {
        self.changes.get(presence.at(position)?.change)
    }

    pub fn find_slot(&self, pattern: &Pattern) -> Option<Slot> {
        self.slots.get(pattern).copied()
    }

    pub fn slot(&mut self, pattern: Pattern) -> Slot {
        self.find_slot(&pattern).unwrap_or_else(|| {
            let slot = self.patterns.push(pattern.clone());
            self.slots.insert(pattern, slot);
            slot
        })
    }

    pub fn record(&mut self, change: Change) {
        let Change { key, deleted, position, .. } = change;
        let plain = change.terms.is_none();
        let index = self.changes.push(change);
        let presence = match self.presence(key).cloned() {
            Some(before) if deleted => before.deleted(position),
            None if deleted => return,
            before => Presence::written(before, position, index, plain),
        };
        self.by_object.slot(key.object).get_or_insert_default().set(
            key.slot,
            key.user,
            presence.clone(),
        );
        let reverse = if key.user == EVERYONE {
            &mut self.by_everyone
        } else {
            self.by_user.slot(key.user).get_or_insert_default()
        };
        reverse.set(key.slot, key.object, presence);
    }

    /// The tuples that are there now and have the entity at either end.
    pub fn tuples_with(&self, entity: Entity) -> Vec<Key> {
        let keys =
            |edges| Edges::all(edges).filter_map(|presence| Some(self.written(presence, NOW)?.key));
        let as_object = keys(self.users_of(entity)).filter(|key| key.user != entity);
        keys(self.objects_of(entity)).chain(as_object).collect()
    }

    /// Drops the entity's name, and the contexts that were sealed with its key.
    pub fn forget(&mut self, entity: Entity) {
        self.entities.forget(entity);
        let presences = self.objects_of(entity).all().chain(self.users_of(entity).all());
        let written: Vec<_> = presences
            .flat_map(Presence::writes)
            .filter(|written| !written.plain)
            .map(|written| written.change)
            .collect();
        for index in written {
            let Ok(Change { key, terms, .. }) = self.changes.edit(index) else { continue };
            if (key.user == entity || key.user == EVERYONE)
                && let Some(condition) =
                    terms.as_mut().and_then(|terms| Arc::make_mut(terms).condition.as_mut())
            {
                condition.context = None;
            }
        }
    }

    pub fn tuple_ref(&self, key: Key) -> Option<TupleRef> {
        let pattern = self.patterns.get(key.slot)?;
        let user = match &pattern.form {
            Form::Plain => UserRef::Entity(key.user),
            Form::Wildcard => UserRef::Wildcard { user_type: pattern.user_type.clone() },
            Form::Userset(relation) => {
                UserRef::Userset { entity: key.user, relation: relation.clone() }
            }
        };
        Some(TupleRef { object: key.object, relation: pattern.relation.clone(), user })
    }

    /// The tuple with its names.
    pub fn spell(&self, tuple: &TupleRef) -> Option<TupleKey> {
        let user = match &tuple.user {
            UserRef::Entity(entity) => self.entities.name(*entity)?.to_owned(),
            UserRef::Userset { entity, relation } => {
                format!("{}#{relation}", self.entities.name(*entity)?)
            }
            UserRef::Wildcard { user_type } => format!("{user_type}:*"),
        };
        let object = self.entities.name(tuple.object)?.to_owned();
        Some(TupleKey {
            user,
            relation: tuple.relation.clone(),
            object,
            condition: None,
            expires_at: None,
        })
    }

    /// The change's tuple with its names and terms. An erased context shows as an empty one.
    pub fn show(&self, change: &Change) -> TupleKey {
        let condition =
            change.condition().map(|TupleCondition { name, context }| RelationshipCondition {
                name: name.clone(),
                context: context
                    .as_deref()
                    .and_then(|json| serde_json::from_str(json).ok())
                    .unwrap_or_default(),
            });
        let names =
            self.tuple_ref(change.key).and_then(|tuple| self.spell(&tuple)).unwrap_or_default();
        TupleKey { condition, expires_at: change.expires_at_ms().map(Timestamp), ..names }
    }
}
