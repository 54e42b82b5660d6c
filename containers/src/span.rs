//! A stretch of a log.

use serde::{Deserialize, Serialize};

/// A place in a log.
pub trait LogPosition: Copy + Ord {
    /// Comes after every event.
    const NEVER: Self;
}

impl LogPosition for u64 {
    const NEVER: Self = Self::MAX;
}

/// The positions in which something existed: from `from` up to, but not including, `until`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Span<P> {
    pub from: P,
    pub until: P,
}

impl<P: LogPosition> Span<P> {
    pub fn starting(from: P) -> Self {
        Self { from, until: P::NEVER }
    }

    #[inline]
    pub fn covers(self, position: P) -> bool {
        self.from <= position && position < self.until
    }

    /// Whether it has not been ended.
    #[inline]
    pub fn is_open(self) -> bool {
        self.until == P::NEVER
    }

    /// A span that has ended earlier keeps that end.
    pub fn end(&mut self, position: P) {
        self.until = self.until.min(position);
    }
}
