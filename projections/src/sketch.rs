//! Sets of subjects in a few bits, which can err only by holding too many. They only ever grow, so
//! they serve the past too. A check uses them to skip grants, and never to allow.

use serde::{Deserialize, Serialize};
use shareledger_events::{GroupId, Subject};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sketch {
    users: u64,
    groups: u64,
}

impl Sketch {
    #[inline]
    pub fn with(mut self, subject: Subject) -> Self {
        match subject {
            Subject::User(user) => self.users |= 1 << (user.0 % u64::BITS),
            Subject::Group(group) => self.groups |= 1 << (group.0 % u64::BITS),
        }
        self
    }

    #[inline]
    pub fn may_meet(self, other: Self) -> bool {
        (self.users & other.users != 0) | (self.groups & other.groups != 0)
    }
}

/// A sketch of groups alone. It has more bits for them, and so errs less often.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct GroupSketch([u64; 4]);

impl GroupSketch {
    #[inline]
    fn place(group: GroupId) -> (usize, u64) {
        ((group.0 / u64::BITS) as usize % 4, 1 << (group.0 % u64::BITS))
    }

    pub fn of(group: GroupId) -> Self {
        let (word, bit) = Self::place(group);
        Self(std::array::from_fn(|index| if index == word { bit } else { 0 }))
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    #[inline]
    pub fn may_hold(&self, group: GroupId) -> bool {
        let (word, bit) = Self::place(group);
        self.0[word] & bit != 0
    }

    #[inline]
    pub fn coarse(self) -> Sketch {
        Sketch { users: 0, groups: self.0.into_iter().fold(0, |all, word| all | word) }
    }
}
