//! Going through a stretch of a sorted map, from either end.

use super::node::{IsBefore, Node};

/// The entries between two places, in order.
pub struct Range<'a, K, V>(Option<Remaining<'a, K, V>>);

/// Neither slice is empty. When one is used up, the next leaf is looked up from the root.
struct Remaining<'a, K, V> {
    root: &'a Node<K, V>,
    /// It starts with the first entry that is left.
    front: &'a [(K, V)],
    /// It ends with the last.
    back: &'a [(K, V)],
}

impl<'a, K: Ord, V> Range<'a, K, V> {
    pub(super) fn between(
        root: Option<&'a Node<K, V>>,
        is_before_start: IsBefore<K>,
        is_before_end: IsBefore<K>,
    ) -> Self {
        Self(root.and_then(|root| {
            let front = root.entries_from(is_before_start).filter(|it| is_before_end(&it[0].0))?;
            Some(Remaining { root, front, back: root.entries_before(is_before_end)? })
        }))
    }
}

impl<'a, K: Ord, V> Iterator for Range<'a, K, V> {
    type Item = (&'a K, &'a V);

    fn next(&mut self) -> Option<Self::Item> {
        let Remaining { root, front, back } = self.0.take()?;
        let (entry, rest) = front.split_first()?;
        if !std::ptr::eq(entry, back.last()?) {
            let front = match rest {
                [] => root.entries_from(&|key| *key <= entry.0)?,
                _ => rest,
            };
            self.0 = Some(Remaining { root, front, back });
        }
        Some((&entry.0, &entry.1))
    }
}

impl<K: Ord, V> DoubleEndedIterator for Range<'_, K, V> {
    fn next_back(&mut self) -> Option<Self::Item> {
        let Remaining { root, front, back } = self.0.take()?;
        let (entry, rest) = back.split_last()?;
        if !std::ptr::eq(entry, front.first()?) {
            let back = match rest {
                [] => root.entries_before(&|key| *key < entry.0)?,
                _ => rest,
            };
            self.0 = Some(Remaining { root, front, back });
        }
        Some((&entry.0, &entry.1))
    }
}
