//! Internal ids. Each kind is numbered from 0 in order of creation and is never reused.

use serde::{Deserialize, Serialize};
use shareledger_containers::{DenseId, LogPosition};
use std::fmt;

macro_rules! dense_ids {
    ($($(#[$meta:meta])* $name:ident,)*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            pub const MIN: Self = Self(0);
            pub const MAX: Self = Self(u32::MAX);
        }

        impl DenseId for $name {
            fn from_index(index: usize) -> Self {
                Self(u32::try_from(index).expect("fewer than 2^32 ids of one kind"))
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

dense_ids! {
    TenantId,
    UserId,
    GroupId,
    ResourceId,
    LinkId,
    GuestId,
    DocumentId,
    StoreId,
    /// A slot in the key store.
    KeyId,
    /// A client address under one key. It exists in projections only.
    AddressId,
}

impl TenantId {
    pub const DEFAULT: Self = Self(0);
}

impl UserId {
    pub const OPERATOR: Self = Self(0);
}

impl KeyId {
    /// Other keys are derived from it. It signs logins and tickets until the first rotation.
    pub const SERVER_SECRET: Self = Self(0);
    /// The Ed25519 seed that signs checkpoints until the first rotation.
    pub const CHECKPOINT_SEED: Self = Self(1);
    pub const FIRST_SEALING: Self = Self(2);
}

/// An event's place in the log. The first is 1; 0 is the empty log.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Position(pub u64);

impl Position {
    pub const FIRST: Self = Self(1);
    pub const NEVER: Self = Self(u64::MAX);

    pub fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }

    pub fn previous(self) -> Self {
        Self(self.0.saturating_sub(1))
    }
}

impl LogPosition for Position {
    const NEVER: Self = Self::NEVER;
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Whoever can hold a grant or be a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Subject {
    User(UserId),
    Group(GroupId),
}
