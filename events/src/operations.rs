//! Events about daily keys, idempotent requests and the log itself.

use crate::{Digest, KeyId, Position, ResourceId, Sealed, Time, Told, UserId, named_enum, stored};

named_enum! {
    pub enum DayKeyPurpose {
        VisitorAddresses = "visitor_addresses",
        Responses = "responses",
        RefusedSignOns = "refused_sign_ons",
    }
}

stored! {
    pub struct DayKeyCreated { pub key: KeyId, pub purpose: DayKeyPurpose }

    pub struct DayKeyDestroyed { pub key: KeyId }

    pub struct Response {
        /// A hash of the method, the URL and the body; keyed from version 2 of its event on.
        pub request: Digest,
        pub status: u16,
        pub version: Option<u64>,
        pub body: String,
    }

    /// What an `Idempotency-Key` was answered with. `key` is a hash of the key.
    pub struct ResponseStored { pub user: UserId, pub key: Digest, pub response: Sealed<Response> }

    /// Both hashes are keyed. `about` is what the user must still have access to for a repeat.
    pub struct ResponseStoredV2 { pub stored: ResponseStored, pub about: Vec<(ResourceId, Told)> }

    /// The commit from `first` to `last` was slow, and nobody saw its events before `shown_at`.
    pub struct CommitDelayed { pub first: Position, pub last: Position, pub shown_at: Time }

    /// The operator has accepted that events up to `acknowledged` are gone.
    pub struct EventsLost {
        /// `None` if other events had taken their places.
        pub ended_at: Option<Position>,
        pub acknowledged: Position,
        /// The unused keys before this slot may have sealed what is lost, and are destroyed.
        pub first_fresh_key: KeyId,
    }
}
