//! The radix trees in which a [`Table`](crate::Table) keeps its leaves.
//!
//! A write copies the nodes on its path that a clone still shares. Narrow nodes make that copy
//! small, and wide ones make a read short, so there is a tree of each kind.

use std::array;
use triomphe::Arc;

/// Numbered leaves, each with `LEAF` slots. A leaf exists once it has been written to.
pub trait Tree: Default {
    type Value;
    const LEAF: usize;

    fn leaf(&self, number: usize) -> Option<&[Option<Self::Value>]>;

    /// Makes the leaf if it is missing, and copies it if a clone shares it.
    fn leaf_mut(&mut self, number: usize) -> &mut [Option<Self::Value>];
}

/// `triomphe`'s `Arc` has no weak count. That makes the test for sole ownership a plain load, where
/// the standard one's atomic exchange would stall every step of a fold.
type Node<T, const N: usize> = Arc<[Option<T>; N]>;

fn empty<T, const N: usize>() -> Node<T, N> {
    Arc::new(array::from_fn(|_| None))
}

/// The node in `slot`, which this tree then shares with no other.
#[inline]
fn own<T: Clone, const N: usize>(slot: &mut Option<Node<T, N>>) -> &mut [Option<T>; N] {
    Arc::make_mut(slot.get_or_insert_with(empty))
}

/// With its reference count, a node of this many pointers is 128 bytes.
const FAN: usize = 15;
const TOP_FAN: usize = 63;
const LEAVES_PER_TOP: usize = FAN * TOP_FAN;

type Top<T, const LEAF: usize> = Node<Node<Node<T, LEAF>, FAN>, TOP_FAN>;

/// A tree of narrow nodes, for tables that most commits write to.
#[derive(Clone, Debug)]
pub struct DeepTree<T, const LEAF: usize> {
    tops: Arc<Vec<Top<T, LEAF>>>,
}

impl<T, const LEAF: usize> Default for DeepTree<T, LEAF> {
    fn default() -> Self {
        Self { tops: Arc::default() }
    }
}

impl<T: Clone, const LEAF: usize> Tree for DeepTree<T, LEAF> {
    type Value = T;
    const LEAF: usize = LEAF;

    #[inline]
    fn leaf(&self, number: usize) -> Option<&[Option<T>]> {
        let top = self.tops.get(number / LEAVES_PER_TOP)?;
        let node = top[number / FAN % TOP_FAN].as_ref()?;
        Some(node[number % FAN].as_deref()?)
    }

    #[inline]
    fn leaf_mut(&mut self, number: usize) -> &mut [Option<T>] {
        let tops = Arc::make_mut(&mut self.tops);
        if tops.len() <= number / LEAVES_PER_TOP {
            tops.resize_with(number / LEAVES_PER_TOP + 1, empty);
        }
        let top = Arc::make_mut(&mut tops[number / LEAVES_PER_TOP]);
        let node = own(&mut top[number / FAN % TOP_FAN]);
        own(&mut node[number % FAN])
    }
}

const SHALLOW_LEAF: usize = 32;
const LEAVES_PER_BRANCH: usize = 128;

type Branch<T> = Node<Node<T, SHALLOW_LEAF>, LEAVES_PER_BRANCH>;

/// A tree of wide nodes, in which a read follows only three pointers.
#[derive(Clone, Debug)]
pub struct ShallowTree<T> {
    branches: std::sync::Arc<[Branch<T>]>,
}

impl<T> Default for ShallowTree<T> {
    fn default() -> Self {
        Self { branches: Default::default() }
    }
}

impl<T: Clone> Tree for ShallowTree<T> {
    type Value = T;
    const LEAF: usize = SHALLOW_LEAF;

    #[inline]
    fn leaf(&self, number: usize) -> Option<&[Option<T>]> {
        let branch = self.branches.get(number / LEAVES_PER_BRANCH)?;
        Some(branch[number % LEAVES_PER_BRANCH].as_deref()?)
    }

    fn leaf_mut(&mut self, number: usize) -> &mut [Option<T>] {
        while self.branches.len() <= number / LEAVES_PER_BRANCH {
            self.branches = self.branches.iter().cloned().chain([empty()]).collect();
        }
        let branches = std::sync::Arc::make_mut(&mut self.branches);
        let branch = Arc::make_mut(&mut branches[number / LEAVES_PER_BRANCH]);
        own(&mut branch[number % LEAVES_PER_BRANCH])
    }
}
