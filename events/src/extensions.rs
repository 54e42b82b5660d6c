//! Events about marks, approval, view windows, templates and webhooks.

use crate::*;
use ipnet::IpNet;
use uuid::Uuid;

named_enum! {
    pub enum Approval {
        NotAsked = "not_asked",
        Pending = "pending",
        Approved = "approved",
        Rejected = "rejected",
    }
}

named_enum! {
    pub enum WebhookFormat {
        Json = "json",
        Slack = "slack",
        Teams = "teams",
    }
}

named_enum! {
    pub enum WebhookFailure {
        Unreachable = "unreachable",
        Forbidden = "target_not_allowed",
        Refused = "refused",
    }
}

stored! {
    /// Both marks also cover everything below the resource.
    pub struct MarksSet { pub resource: ResourceId, pub sensitive: bool, pub audited: bool }

    pub struct ContentRead { pub resource: ResourceId }

    /// A grant is known by the position that set it.
    pub struct ViewWindowStarted { pub resource: ResourceId, pub grant: Position, pub user: UserId }

    pub struct ApprovalSet { pub link: LinkId, pub approval: Approval }

    pub struct LinkTemplate {
        pub name: String,
        pub shared: bool,
        pub access: Option<AccessType>,
        pub title: Option<String>,
        pub description: Option<String>,
        pub expires_in_days: Option<u32>,
        pub max_downloads: Option<u32>,
        pub allow_preview: Option<bool>,
        pub allow_download: Option<bool>,
        pub allowed_ips: Vec<IpNet>,
        pub hours: Option<Hours>,
        pub require_otp: Option<bool>,
        pub watermark: Option<bool>,
    }

    /// Sealed with its owner's key. `None` deletes it.
    pub struct TemplateSet { pub id: Uuid, pub owner: UserId, pub template: Option<Sealed<LinkTemplate>> }

    pub struct WebhookTarget { pub url: String, pub secret: String }

    /// It is sent the events after this one. No types means all.
    pub struct WebhookCreated {
        pub id: Uuid,
        pub target: Sealed<WebhookTarget>,
        pub types: Vec<String>,
        pub format: WebhookFormat,
    }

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
