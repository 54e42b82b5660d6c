//! Events of auditors' own work: access reviews, evidence, and mailed checkpoints.

use crate::{
    Digest, GuestId, LinkId, Position, ResourceId, Sealed, Subject, Time, UserId, named_enum,
    stored,
};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

named_enum! {
    pub enum Ruling {
        Keep = "KEEP",
        Revoke = "REVOKE",
    }
}

/// One way in which access to a resource has been given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Given {
    Grant(Subject),
    Public,
    Link(LinkId),
    Invitation(LinkId, GuestId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ReviewItem {
    pub resource: ResourceId,
    pub given: Given,
}

stored! {
    /// A review is known by this event's position, and its items are the access given at it. The
    /// name is sealed with the actor's key.
    pub struct ReviewOpened {
        pub id: Uuid,
        pub name: Sealed<String>,
        pub scope: Option<ResourceId>,
        pub due_at: Time,
        pub undecided: Ruling,
    }
    /// The next event ends the access, if this revokes it and it has not ended already.
    pub struct ReviewDecided { pub review: Position, pub item: ReviewItem, pub ruling: Ruling }
    pub struct ReviewersReminded { pub review: Position }
    pub struct ReviewClosed { pub review: Position }

    /// `manifest` is the hash of the bundle's signed manifest.
    pub struct EvidenceExported { pub manifest: Digest, pub about: EvidenceOf }

    /// All that is held about the person was handed out as a zip.
pub struct PersonExported { pub person: Person }

    pub struct CheckpointMailSet { pub user: UserId, pub daily: bool }
    pub struct CheckpointMailDue { pub user: UserId }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum EvidenceOf {
    Review(Position),
    Exposure {
        of: Exposed,
        from: Time,
        to: Time,
    },
    Hold(Position),
    /// The receipt for the erasure at this position.
    Erasure(Position),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Exposed {
    Resource { resource: ResourceId, below: bool },
    Member(Subject),
    Guest(GuestId),
    Link(LinkId),
    Anonymous,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Person {
    User(UserId),
    Guest(GuestId),
}
