//! The positions at which one tuple was there.
//!
//! Every write is kept, even one that was deleted at the same position, because an erasure must
//! find all the contexts that the tuple ever had.

use shareledger_containers::{SortedMap, Span};
use std::sync::Arc;

/// One write of a tuple, and how long it lasted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Written {
    span: Span<u64>,
    /// The change that wrote the tuple.
    pub change: u32,
    /// Without a condition or an expiry, so that a check need not read the change.
    pub plain: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Presence {
    latest: Written,
    /// By the position of each write, and then by its change.
    earlier: Option<Arc<SortedMap<(u64, u32), Written>>>,
}

impl Presence {
    /// What `before` becomes when the tuple is written.
    pub fn written(before: Option<Self>, position: u64, change: u32, plain: bool) -> Self {
        let earlier = before.map(|before| {
            let Self { latest, earlier } = before.deleted(position);
            let mut earlier = earlier.unwrap_or_default();
            Arc::make_mut(&mut earlier).insert((latest.span.from, latest.change), latest);
            earlier
        });
        Self { latest: Written { span: Span::starting(position), change, plain }, earlier }
    }

    pub fn deleted(mut self, position: u64) -> Self {
        self.latest.span.end(position);
        self
    }

    #[inline]
    pub fn at(&self, position: u64) -> Option<&Written> {
        let written =
            if self.latest.span.from <= position { &self.latest } else { self.begun_by(position)? };
        // The present is asked about as the last of all positions, which no span covers.
        (written.span.is_open() || position < written.span.until).then_some(written)
    }

    fn begun_by(&self, position: u64) -> Option<&Written> {
        Some(self.earlier.as_ref()?.floor(&(position, u32::MAX))?.1)
    }

    pub fn writes(&self) -> impl Iterator<Item = &Written> {
        self.earlier.iter().flat_map(|earlier| earlier.values()).chain([&self.latest])
    }
}
