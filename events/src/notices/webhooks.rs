//! Events about webhooks and their deliveries.

use crate::{Position, Sealed, Time, named_enum, stored};
use uuid::Uuid;

named_enum! {
    pub enum WebhookFormat {
        Json = "json",
        Slack = "slack",
        Teams = "teams",
        Ocsf = "ocsf",
    }
}

named_enum! {
    pub enum WebhookFailure {
        Unreachable = "unreachable",
        Forbidden = "target_not_allowed",
        Refused = "refused",
        Throttled = "throttled",
        Gone = "gone",
    }
}

stored! {
    pub struct WebhookTarget { pub url: String, pub secret: String }

    /// It is sent the events after this one. No types means all.
    pub struct WebhookCreated {
        pub id: Uuid,
        pub target: Sealed<WebhookTarget>,
        pub types: Vec<String>,
        pub format: WebhookFormat,
    }

    /// The host is in clear, so that the record of where events went outlives the webhook's key.
    pub struct WebhookCreatedV2 { pub created: WebhookCreated, pub host: String }
    /// It is sent the events after `after`, up to `batch` in one request. The target's key seals the headers.
    pub struct WebhookCreatedV3 {
        pub created: WebhookCreatedV2,
        pub headers: Sealed<Vec<(String, String)>>,
        pub after: Position,
        pub batch: Option<u32>,
    }
    pub struct WebhookTested { pub id: Uuid, pub failure: Option<WebhookFailure>, pub status: Option<u16> }
    /// The actor answers for it from now on.
    pub struct WebhookAdopted { pub id: Uuid }
    pub struct WebhookDeleted { pub id: Uuid }

    pub struct WebhookSetback { pub failure: WebhookFailure, pub status: Option<u16>, pub retry_at: Time }

    /// Everything up to `reached` is delivered; a setback is about the next event after that.
    pub struct WebhookAttempted {
        pub id: Uuid,
        pub reached: Position,
        pub delivered: u32,
        pub setback: Option<WebhookSetback>,
    }
}
