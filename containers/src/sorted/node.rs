//! The nodes of a B+ tree.
//!
//! A full node is split, and an empty one is dropped. Nodes are never merged, so the tree's depth
//! follows the number of insertions that it has had, and not what is left of them.

use std::borrow::Borrow;
use triomphe::Arc;

/// A change copies one leaf of about this size, and the branches above it.
const LEAF_BYTES: usize = 512;
const MOST_CHILDREN: usize = 16;

/// No node is empty.
#[derive(Clone)]
pub enum Node<K, V> {
    Leaf(Vec<(K, V)>),
    /// Each child is under the first key that it holds.
    Branch(Vec<(K, Arc<Self>)>),
}

/// Tells whether a key comes before the place that is looked for.
pub type IsBefore<'a, K> = &'a dyn Fn(&K) -> bool;

impl<K, V> Node<K, V> {
    const MOST_ENTRIES: usize = match LEAF_BYTES / size_of::<(K, V)>() {
        ..8 => 8,
        fitting => fitting,
    };

    fn first_key(&self) -> &K {
        match self {
            Self::Leaf(entries) => &entries[0].0,
            Self::Branch(children) => &children[0].0,
        }
    }

    #[inline]
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        let mut node = self;
        loop {
            match node {
                Self::Leaf(entries) => return Some(&entries[search(entries, key).ok()?].1),
                Self::Branch(children) => node = &children[child_for(children, key)].1,
            }
        }
    }

    /// The first entry that is not before the place, with those that follow it in its leaf.
    pub fn entries_from(&self, is_before: IsBefore<K>) -> Option<&[(K, V)]> {
        match self {
            Self::Leaf(entries) => {
                Some(&entries[count_before(entries, is_before)..]).filter(|rest| !rest.is_empty())
            }
            Self::Branch(children) => {
                let first = count_before(children, is_before).saturating_sub(1);
                let within = children[first].1.entries_from(is_before);
                within.or_else(|| children.get(first + 1)?.1.entries_from(is_before))
            }
        }
    }

    /// The last entry that is before the place, with those that precede it in its leaf.
    pub fn entries_before(&self, is_before: IsBefore<K>) -> Option<&[(K, V)]> {
        match self {
            Self::Leaf(entries) => {
                Some(&entries[..count_before(entries, is_before)]).filter(|rest| !rest.is_empty())
            }
            Self::Branch(children) => {
                let last = count_before(children, is_before).checked_sub(1)?;
                children[last].1.entries_before(is_before)
            }
        }
    }

    pub fn add_leaves_to<'a>(&'a self, leaves: &mut Vec<&'a [(K, V)]>) {
        match self {
            Self::Leaf(entries) => leaves.push(entries),
            Self::Branch(children) => children.iter().for_each(|it| it.1.add_leaves_to(leaves)),
        }
    }
}

impl<K: Ord + Clone, V: Clone> Node<K, V> {
    /// The tree over leaves that are in order, and of which none is empty.
    pub fn over(leaves: Vec<Vec<(K, V)>>) -> Option<Arc<Self>> {
        let mut level = Vec::from_iter(leaves.into_iter().map(|it| Self::Leaf(it).into_child()));
        while level.len() > 1 {
            let branches = level.chunks(MOST_CHILDREN).map(|it| Self::Branch(it.to_vec()));
            level = branches.map(Self::into_child).collect();
        }
        Some(level.pop()?.1)
    }

    fn into_child(self) -> (K, Arc<Self>) {
        (self.first_key().clone(), Arc::new(self))
    }

    pub fn get_mut<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        match self {
            Self::Leaf(entries) => search(entries, key).ok().map(|at| &mut entries[at].1),
            Self::Branch(children) => {
                let at = child_for(children, key);
                Arc::make_mut(&mut children[at].1).get_mut(key)
            }
        }
    }

    /// Inserts into the tree that has this root, and returns the value that the key had.
    pub fn insert(root: &mut Arc<Self>, key: K, value: V) -> Option<V> {
        let mut replaced = None;
        if let Some(sibling) = Arc::make_mut(root).insert_below(key, value, true, &mut replaced) {
            let first = (root.first_key().clone(), root.clone());
            *root = Arc::new(Self::Branch(vec![first, sibling.into_child()]));
        }
        replaced
    }

    /// Returns the node that this one has split off, if it was full.
    fn insert_below(
        &mut self,
        key: K,
        value: V,
        is_last: bool,
        replaced: &mut Option<V>,
    ) -> Option<Self> {
        match self {
            Self::Leaf(entries) => match search(entries, &key) {
                Ok(at) => {
                    *replaced = Some(std::mem::replace(&mut entries[at].1, value));
                    None
                }
                Err(at) => {
                    add(entries, at, (key, value), Self::MOST_ENTRIES, is_last).map(Self::Leaf)
                }
            },
            Self::Branch(children) => {
                let at = child_for(children, &key);
                let ends_tree = is_last && at + 1 == children.len();
                let (first, child) = &mut children[at];
                if key < *first {
                    *first = key.clone();
                }
                let sibling = Arc::make_mut(child).insert_below(key, value, ends_tree, replaced)?;
                add(children, at + 1, sibling.into_child(), MOST_CHILDREN, is_last)
                    .map(Self::Branch)
            }
        }
    }

    /// Returns the key's value, and whether this node is now empty and must be dropped.
    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<(V, bool)>
    where
        K: Borrow<Q>,
    {
        match self {
            Self::Leaf(entries) => {
                let (_, value) = entries.remove(search(entries, key).ok()?);
                Some((value, entries.is_empty()))
            }
            Self::Branch(children) => {
                let at = child_for(children, key);
                let (first, child) = &mut children[at];
                let (value, is_empty) = Arc::make_mut(child).remove(key)?;
                if is_empty {
                    children.remove(at);
                } else if (*first).borrow() == key {
                    *first = child.first_key().clone();
                }
                Some((value, children.is_empty()))
            }
        }
    }
}

#[inline]
fn search<K: Borrow<Q>, Q: Ord + ?Sized, T>(items: &[(K, T)], key: &Q) -> Result<usize, usize> {
    items.binary_search_by(|item| item.0.borrow().cmp(key))
}

/// The child that has the key, or else the one that would take it.
#[inline]
fn child_for<K: Borrow<Q>, Q: Ord + ?Sized, T>(children: &[(K, T)], key: &Q) -> usize {
    search(children, key).unwrap_or_else(|after| after.saturating_sub(1))
}

fn count_before<K, T>(items: &[(K, T)], is_before: IsBefore<K>) -> usize {
    items.partition_point(|item| is_before(&item.0))
}

/// Adds an item to a node's own, and returns the later ones if that makes them too many.
fn add<T>(items: &mut Vec<T>, at: usize, item: T, most: usize, is_last: bool) -> Option<Vec<T>> {
    // Keys often come in their order, and halving would then leave every node half empty.
    if is_last && at >= most {
        return Some(vec![item]);
    }
    items.reserve_exact(1);
    items.insert(at, item);
    (items.len() > most).then(|| {
        let later = items.split_off(items.len() / 2);
        items.shrink_to_fit();
        later
    })
}
