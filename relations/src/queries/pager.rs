//! Picks the part of a list that one request gets.

use crate::engine::Scope;
use crate::{Code, Entity, Error, Result, limits, paging};

/// Resumes after a name, so a change between two pages neither repeats nor skips what stayed.
pub struct Pager {
    listing: String,
    size: Option<usize>,
    after: Option<String>,
    most: usize,
}

impl Pager {
    pub fn new(listing: String, size: Option<i64>, token: &str) -> Result<Self> {
        let after = paging::place(&listing, token)?;
        let size = paging::page_size(size, limits::LIST_PAGE)?
            .or(after.as_ref().map(|_| limits::DEFAULT_PAGE));
        Ok(Self { listing, size, after, most: limits::WHOLE_LIST })
    }

    pub fn endless() -> Self {
        Self { listing: String::new(), size: None, after: None, most: usize::MAX }
    }

    pub fn is_ahead(&self, name: &str) -> bool {
        self.after.as_deref().is_none_or(|after| name > after)
    }

    /// The entities after the token, in the order of their names. The wildcard's name is empty here,
    /// which puts it first.
    pub fn remaining<'a, Entities: Iterator<Item = Entity>>(
        &self,
        scope: &Scope<'a>,
        entities: Entities,
    ) -> impl Iterator<Item = Entity> + use<'a, Entities> {
        let named = entities.map(|entity| (scope.detached_name(entity), entity));
        let ahead = named.filter(|(name, _)| self.is_ahead(name)).collect();
        // One more than a page tells whether another page follows.
        let first_batch = self.size.map_or(usize::MAX, |size| size + 1);
        ascending(ahead, first_batch).map(|(_, entity)| entity)
    }

    /// Offers candidates until `take` has taken a page of them. If some are left, returns the last one offered.
    pub fn fill<T: Copy>(
        &self,
        candidates: impl Iterator<Item = T>,
        mut take: impl FnMut(T) -> Result<bool>,
    ) -> Result<Option<T>> {
        let mut taken = 0;
        let mut candidates = candidates.peekable();
        while let Some(candidate) = candidates.next() {
            taken += usize::from(take(candidate)?);
            if Some(taken) == self.size && candidates.peek().is_some() {
                return Ok(Some(candidate));
            }
            if taken > self.most {
                let message = format!(
                    "there are more than {} results: ask for pages with page_size",
                    limits::WHOLE_LIST
                );
                return Err(Error::new(Code::ExceededEntityLimit, message));
            }
        }
        Ok(None)
    }

    pub fn token_after(&self, last: Option<&str>) -> Option<String> {
        self.size.map(|_| last.map(|name| paging::token(&self.listing, name)).unwrap_or_default())
    }

    pub fn token(&self, scope: &Scope, last: Option<Entity>) -> Option<String> {
        self.token_after(last.map(|entity| scope.name(entity)))
    }
}

/// Sorts only as far as it is read: it selects the smallest items a batch at a time. Each batch is
/// larger than the last, so reading everything costs little more than one sort.
fn ascending<T: Ord>(mut rest: Vec<T>, first_batch: usize) -> impl Iterator<Item = T> {
    let mut batch_size = first_batch.max(1);
    let batches = std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let kept = rest.len().saturating_sub(batch_size);
        rest.select_nth_unstable_by(kept, |a, b| b.cmp(a));
        let mut smallest = rest.split_off(kept);
        smallest.sort_unstable();
        batch_size = batch_size.saturating_mul(4);
        Some(smallest)
    });
    batches.flatten()
}

#[cfg(test)]
mod tests {
    use super::ascending;
    use std::cell::Cell;
    use std::cmp::Ordering;

    #[derive(PartialEq, Eq)]
    struct Counted<'a>(u32, &'a Cell<usize>);

    impl Ord for Counted<'_> {
        fn cmp(&self, other: &Self) -> Ordering {
            self.1.set(self.1.get() + 1);
            self.0.cmp(&other.0)
        }
    }

    impl PartialOrd for Counted<'_> {
        fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
            Some(self.cmp(other))
        }
    }

    #[test]
    fn a_page_does_not_sort_what_follows_it() {
        let comparisons = Cell::new(0);
        let mut items: Vec<_> = (0..20_000).map(|n| Counted(n, &comparisons)).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut items);
        assert!(ascending(items, 50).take(50).map(|item| item.0).eq(0..50));
        // A sort would compare each item about 14 times.
        assert!(comparisons.get() < 5 * 20_000, "{} comparisons", comparisons.get());
    }
}
