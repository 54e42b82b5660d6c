//! Events about alert rules, and about what they watch for: refusals, and copies of the whole ledger.

use crate::{Action, Position, ResourceId, Sealed, Subject, UserId, named_enum, stored};
use uuid::Uuid;

named_enum! {
    /// What a rule counts events by.
    pub enum CountedBy {
        Actor = "actor",
        Address = "ip",
        Resource = "resource",
        Link = "share",
        Tenant = "tenant",
    }
}

named_enum! {
    pub enum TokenFault {
        Revoked = "revoked",
        Expired = "expired",
        UserDisabled = "disabled",
    }
}

stored! {
    pub struct AlertTerms {
        pub actions: Vec<Action>,
        pub failed: bool,
        pub by: CountedBy,
        pub count: u32,
        pub window_seconds: u32,
        pub subject: Option<Subject>,
        pub resource: Option<ResourceId>,
        pub sensitive: bool,
        pub widely: bool,
    }

    /// A rule is known by this event's position. If it watches a user, their key seals its name.
    pub struct AlertRuleCreated { pub id: Uuid, pub name: Sealed<String>, pub terms: AlertTerms }
    pub struct AlertRuleDeleted { pub rule: Position }
    /// The rule has met its count, with events from `first` to `last`.
    pub struct AlertRaised { pub rule: Position, pub first: Position, pub last: Position, pub count: u32 }

    /// A signed-in user asked for something that they may not have.
    pub struct AccessRefused { pub resource: ResourceId, pub is_download: bool, pub count: u32 }
    pub struct TokenRefused { pub user: UserId, pub token: Uuid, pub fault: TokenFault, pub count: u32 }

    /// The operator has begun to take a backup, which has every key, or else an export.
    pub struct ArchiveTaken { pub is_backup: bool, pub recipients: Vec<String> }
}
