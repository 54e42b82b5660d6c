//! What the access rule answers, and the reasons that it gives.

use shareledger_events::{LinkId, Position, ResourceId, Subject};

/// The answer to a check, with what it rests on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decision {
    pub reason: Reason,
    /// The resource or ancestor that holds the deciding fact.
    pub on: Option<ResourceId>,
    /// Whom the deciding grant was made to.
    pub grantee: Option<Subject>,
    /// The position of the deciding grant, if it has a view window.
    pub windowed: Option<Position>,
    /// The link that gives a visitor access, or that came nearest to it.
    pub link: Option<LinkId>,
    /// Why that link does not give access.
    pub withheld: Option<Withheld>,
}

impl Decision {
    pub const NOT_FOUND: Self = Self::plain(Reason::NotFound);

    pub(crate) const fn plain(reason: Reason) -> Self {
        Self { reason, on: None, grantee: None, windowed: None, link: None, withheld: None }
    }

    pub(crate) fn on(resource: ResourceId, reason: Reason) -> Self {
        Self { on: Some(resource), ..Self::plain(reason) }
    }

    pub fn allowed(self) -> bool {
        matches!(self.reason, Reason::Owner | Reason::Grant | Reason::Public | Reason::Link)
    }
}

/// The step of the rule that decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    NotFound,
    Disabled,
    Owner,
    Embargo,
    Grant,
    Public,
    Link,
    NoGrant,
}

impl Reason {
    pub fn name(self) -> &'static str {
        match self {
            Self::NotFound => "not_found",
            Self::Disabled => "disabled",
            Self::Owner => "owner",
            Self::Embargo => "embargo",
            Self::Grant => "grant",
            Self::Public => "public",
            Self::Link => "link",
            Self::NoGrant => "no_grant",
        }
    }
}

/// Why a link does not give something.
///
/// The order matters. Where several links or resources are refused, the greatest reason is
/// reported, because it is the likeliest to go away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Withheld {
    NotShared,
    Deleted,
    Disabled,
    Expired,
    PendingApproval,
    DownloadLimit,
    NotStarted,
    GuestsOnly,
    NoGuests,
    NotInvited,
    GuestSuspended,
    InvitationExpired,
    ResourceDeleted,
    CreatorDisabled,
    Stopped,
    CreatorLacksAccess,
    FileRules,
    NothingAllowed,
    UploadOnly,
    UploadLimit,
    Unreviewed,
    Embargo,
}

impl Withheld {
    pub fn name(self) -> &'static str {
        match self {
            Self::NotShared => "not_shared",
            Self::Deleted => "deleted",
            Self::Disabled => "disabled",
            Self::Expired => "expired",
            Self::PendingApproval => "pending_approval",
            Self::DownloadLimit => "download_limit",
            Self::NotStarted => "not_started",
            Self::GuestsOnly => "guests_only",
            Self::NoGuests => "no_guests",
            Self::NotInvited => "not_invited",
            Self::GuestSuspended => "guest_suspended",
            Self::InvitationExpired => "invitation_expired",
            Self::ResourceDeleted => "resource_deleted",
            Self::CreatorDisabled => "creator_disabled",
            Self::Stopped => "stopped_by_owner",
            Self::CreatorLacksAccess => "creator_lacks_access",
            Self::FileRules => "file_not_allowed",
            Self::NothingAllowed => "no_download_or_preview",
            Self::UploadOnly => "upload_only",
            Self::UploadLimit => "upload_limit",
            Self::Unreviewed => "awaiting_approval",
            Self::Embargo => "embargo",
        }
    }
}
