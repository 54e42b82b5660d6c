//! The tuples at one end: each keyed by its slot and the entity at the other end.

use super::Presence;
use crate::Entity;
use crate::model::Slot;
use shareledger_containers::SortedMap;
use std::hint::black_box;
use std::sync::Arc;

/// Up to this many, a sorted slice is copied on each write.
const FEW: usize = 64;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Edges {
    /// A bit for each slot ever used, modulo 64. Most lookups end here.
    sketch: u64,
    /// A copy of the first tuple, for as long as it is alone in its slot. That is mostly an object's
    /// parent or a group's outer group, so a check climbs without reading the lists.
    sole: Option<(u64, Presence)>,
    list: List,
}

#[derive(Clone, Debug, Default, PartialEq)]
enum List {
    #[default]
    Empty,
    Few(Arc<[(u64, Presence)]>),
    Many(Arc<SortedMap<u64, Presence>>),
}

// A table wraps each value in an `Option`, which must not make what a check reads any larger.
const _: () = assert!(size_of::<Option<Edges>>() == size_of::<Edges>());

pub static NO_EDGES: Edges = Edges { sketch: 0, sole: None, list: List::Empty };

fn key(slot: Slot, other: Entity) -> u64 {
    u64::from(slot) << 32 | u64::from(other)
}

impl Edges {
    #[inline]
    pub fn may_have(&self, slot: Slot) -> bool {
        self.sketch >> (slot % 64) & 1 == 1
    }

    #[inline]
    pub fn is_large(&self) -> bool {
        matches!(self.list, List::Many(_))
    }

    #[inline]
    pub fn get(&self, slot: Slot, other: Entity) -> Option<&Presence> {
        let key = key(slot, other);
        match &self.list {
            List::Few(few) if self.may_have(slot) => {
                few.binary_search_by_key(&key, |edge| edge.0).ok().map(|at| &few[at].1)
            }
            List::Many(many) if self.may_have(slot) => many.get(&key),
            _ => None,
        }
    }

    #[inline]
    pub fn in_slot(&self, slot: Slot) -> impl Iterator<Item = (Entity, &Presence)> {
        self.in_slot_from(slot, 0)
    }

    #[inline]
    pub fn in_slot_from(
        &self,
        slot: Slot,
        first: Entity,
    ) -> impl Iterator<Item = (Entity, &Presence)> {
        let (first, last) = (key(slot, first), key(slot, Entity::MAX));
        let edges = match &self.sole {
            Some(sole) if (first..=last).contains(&sole.0) => {
                Range::Few(std::slice::from_ref(sole), last)
            }
            _ if self.may_have(slot) => self.between(first, last),
            _ => Range::Few(&[], last),
        };
        edges.map(|(key, presence)| (key as Entity, presence))
    }

    /// Reads the ends of the list ahead of a check, and gives the other end of the first tuple if that
    /// is alone in its slot.
    #[inline]
    pub fn warm(&self) -> Option<Entity> {
        if let List::Few(few) = &self.list {
            black_box([few.first(), few.last()].map(|edge| edge.map(|edge| edge.0)));
        }
        self.sole.as_ref().map(|sole| sole.0 as Entity)
    }

    pub fn all(&self) -> impl Iterator<Item = &Presence> {
        self.between(0, u64::MAX).map(|(_, presence)| presence)
    }

    #[inline]
    fn between(&self, first: u64, last: u64) -> Range<'_> {
        match &self.list {
            List::Empty => Range::Few(&[], last),
            List::Few(few) => {
                Range::Few(&few[few.iter().take_while(|edge| edge.0 < first).count()..], last)
            }
            List::Many(many) => Range::Many(Box::new(many.range(first..=last))),
        }
    }

    pub fn set(&mut self, slot: Slot, other: Entity, presence: Presence) {
        let key = key(slot, other);
        self.sketch |= 1 << (slot % 64);
        match &mut self.sole {
            None if self.list == List::Empty => self.sole = Some((key, presence.clone())),
            Some(sole) if sole.0 == key => sole.1 = presence.clone(),
            Some(sole) if sole.0 >> 32 == u64::from(slot) => self.sole = None,
            _ => {}
        }
        match &mut self.list {
            List::Empty => self.list = List::Few([(key, presence)].into()),
            List::Many(many) => drop(Arc::make_mut(many).insert(key, presence)),
            List::Few(few) => match few.binary_search_by_key(&key, |edge| edge.0) {
                Ok(at) => Arc::make_mut(few)[at].1 = presence,
                Err(at) => {
                    let all = few[..at]
                        .iter()
                        .cloned()
                        .chain([(key, presence)])
                        .chain(few[at..].iter().cloned());
                    self.list = if few.len() < FEW {
                        List::Few(all.collect())
                    } else {
                        List::Many(Arc::new(all.collect()))
                    };
                }
            },
        }
    }
}

enum Range<'a> {
    /// With the last key to give.
    Few(&'a [(u64, Presence)], u64),
    /// Boxed, to keep the frames of a check small.
    Many(Box<dyn Iterator<Item = (&'a u64, &'a Presence)> + 'a>),
}

impl<'a> Iterator for Range<'a> {
    type Item = (u64, &'a Presence);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match self {
            Self::Few(rest, last) => {
                rest.split_off_first().filter(|edge| edge.0 <= *last).map(|edge| (edge.0, &edge.1))
            }
            Self::Many(range) => range.next().map(|(key, presence)| (*key, presence)),
        }
    }
}
