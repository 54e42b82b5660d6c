//! Whom a check can be about.

use serde::{Deserialize, Serialize};
use shareledger_events::{GroupId, GuestId, LinkId, Person, Subject, UserId};

/// Anyone whom a check can be about. Lists are in the order of these variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Principal {
    User(UserId),
    Group(GroupId),
    Anonymous,
    /// Someone who holds the link's address and its password, and is no guest.
    Link(LinkId),
    /// The guest, signed in.
    Guest(GuestId),
}

impl From<Subject> for Principal {
    #[inline]
    fn from(subject: Subject) -> Self {
        match subject {
            Subject::User(user) => Self::User(user),
            Subject::Group(group) => Self::Group(group),
        }
    }
}

impl From<Person> for Principal {
    fn from(person: Person) -> Self {
        match person {
            Person::User(user) => Self::User(user),
            Person::Guest(guest) => Self::Guest(guest),
        }
    }
}

impl Principal {
    /// The principal as a subject, if it is one that can hold a grant.
    #[inline]
    pub fn grantee(self) -> Option<Subject> {
        match self {
            Self::User(user) => Some(Subject::User(user)),
            Self::Group(group) => Some(Subject::Group(group)),
            Self::Anonymous | Self::Link(_) | Self::Guest(_) => None,
        }
    }

    #[inline]
    pub fn is_visitor(self) -> bool {
        matches!(self, Self::Link(_) | Self::Guest(_))
    }
}

/// Whom a list of access covers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Population {
    #[default]
    Users,
    /// Links, guests and `anonymous`.
    Outside,
    All,
}

impl shareledger_events::Named for Population {
    const ALL: &'static [Self] = &[Self::Users, Self::Outside, Self::All];

    fn name(self) -> &'static str {
        match self {
            Self::Users => "users",
            Self::Outside => "outside",
            Self::All => "all",
        }
    }
}

impl Population {
    pub fn includes(self, principal: Principal) -> bool {
        self == Self::All || (self == Self::Users) == principal.grantee().is_some()
    }
}
