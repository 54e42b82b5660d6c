//! The data of events about links, their visitors and the policy.

use super::reader::time;
use super::typed::{OneOf, Reader, describe, hex, nested};
use crate::input::hours::HourRange;
use crate::input::when::Instant;
use crate::queries::links::policy::PolicyView;
use shareledger_events as events;
use shareledger_events::{
    GuestId, GuestProfile, LinkExtras, LinkOptions, LinkSecrets, LinkTerms, PolicySettings, Sealed,
    Switch,
};

pub struct Settings {
    pub terms: LinkTerms,
    pub options: LinkOptions,
    pub secrets: Option<LinkSecrets>,
}

pub struct WithText(Settings, Option<String>);

fn settings(
    reader: &Reader,
    terms: &LinkTerms,
    sealed: &Sealed<LinkSecrets>,
    extras: Option<&LinkExtras>,
) -> WithText {
    let options = extras.map(|it| LinkOptions::of(&it.options)).unwrap_or_default();
    let text = extras.and_then(|it| reader.open_optional(&it.consent_text));
    WithText(Settings { terms: terms.clone(), options, secrets: reader.open(sealed) }, text)
}

pub struct Profile(GuestId, Option<GuestProfile>);

describe! { in self, r, e;
    Settings => {
        "resources": r.resources(&e.terms.resources),
        "accessType": OneOf(e.terms.access),
        "title": e.secrets.as_ref().and_then(|it| it.title.as_ref()),
        "description": e.secrets.as_ref().and_then(|it| it.description.as_ref()),
        "startsAt": time(e.terms.starts_at),
        "expiresAt": time(e.terms.expires_at),
        "maxDownloads": e.terms.max_downloads,
        "allowPreview": e.terms.previews_allowed(e.options.preview_mode),
        "allowDownload": e.terms.allow_download,
        "allowedIps": Vec::from_iter(e.secrets.iter().flat_map(|it| &it.allowed_ips).map(ToString::to_string)),
        "allowedHours": e.terms.hours.map(|it| nested(r, HourRange::from(it))),
        "requireOtp": e.terms.require_otp,
        "watermark": e.terms.watermark,
        "pinned": e.options.pinned,
        "previewMode": OneOf(e.options.preview_mode),
        "allowUpload": e.options.allow_upload,
        "uploadOnly": e.options.upload_only,
        "askName": e.options.ask_name,
        "maxUploads": e.options.max_uploads,
        "maxUploadBytes": e.options.max_upload_bytes,
        "termsSha256": e.options.consent.map(hex),
    }
    WithText => { ..&e.0; "terms": &e.1 }
    HourRange => { "from": &e.from, "to": &e.to }
    Profile => {
        ..e.0;
        "email": e.1.as_ref().map(|it| &it.email),
        "name": e.1.as_ref().map(|it| &it.name),
        "company": e.1.as_ref().and_then(|it| it.company.as_ref()),
        "phone": e.1.as_ref().and_then(|it| it.phone.as_ref()),
        "language": e.1.as_ref().and_then(|it| it.language).map(OneOf),
    }
    PolicyView => {
        "defaultExpiryDays": e.default_expiry_days,
        "maxExpiryDays": e.max_expiry_days,
        "defaultMaxDownloads": e.default_max_downloads,
        "maxFileSize": e.max_file_size,
        "maxSharesPerUser": e.max_shares_per_user,
        "maxGuestsPerShare": e.max_guests_per_share,
        "allowedFileTypes": &e.allowed_file_types,
        "blockedFileTypes": &e.blocked_file_types,
        "allowPublic": e.allow_public,
        "requirePassword": e.require_password,
        "requireGuestVerification": e.require_guest_verification,
        "requireApproval": e.require_approval,
        "deleteExpiredAfterDays": e.delete_expired_after_days,
        "visitorAddressRetentionDays": e.visitor_address_retention_days,
        "linkRequiresLevel": OneOf(e.link_requires_level.0),
        "tableGrantsNeedAdminRole": e.table_grants_need_admin_role,
        "minPasswordLength": e.min_password_length,
        "requireSecondFactor": e.require_second_factor,
        "directory": OneOf(e.directory.0),
        "trashDays": e.trash_days,
        "versionsKept": e.versions_kept,
        "versionDays": e.version_days,
        "storageQuotaBytes": e.storage_quota_bytes,
    }
}

describe! { in events, r, e;
    PolicySet => { ..PolicyView::new(&e.policy, PolicySettings::default()); }
    PolicySetV2 => { ..PolicyView::new(&e.policy, PolicySettings::of(&e.settings)); }
    TemplateSet => { "template": e.id, "name": r.open_optional(&e.template).map(|it| it.name) }

    LinkId => { "share": r.link(*e) }
    LinkCreated | LinkUpdated => { ..e.link; ..settings(r, &e.terms, &e.secrets, None); }
    LinkCreatedV2 => { ..e.created.link; ..settings(r, &e.created.terms, &e.created.secrets, Some(&e.extras)); }
    LinkUpdatedV2 => { ..e.updated.link; ..settings(r, &e.updated.terms, &e.updated.secrets, Some(&e.extras)); }
    LinkSwitched => { ..e.link; "enabled": e.switch == Switch::On, "byAdmin": e.switch == Switch::OffByAdmin }
    LinkDeleted | LinkErased => { ..e.link; }
    LinkStopped | LinkGrew => { ..e.link; ..e.resource; }
    LinkExpired => { ..e.link; "expiredAt": Instant(e.expired_at) }
    LinkTransferred => { ..e.link; "to": r.user(e.to) }
    ApprovalSet => { ..e.link; "approval": OneOf(e.approval) }

    LinkVisited => {
        ..e.link;
        "kind": OneOf(e.kind),
        "refusal": e.denial.map(OneOf),
        "file": r.maybe_resource(e.file),
        "count": e.count,
    }
    LinkVisitedV2 => { ..&e.visit; "version": e.version, "page": e.page }
    LinkDownloaded => { ..e.link; "files": r.resources(&e.files) }
    LinkDownloadedV2 => { ..&e.download; }
    DownloadResumed | LinkReceived => { ..e.link; "file": r.resource(e.file), "bytes": e.bytes }
    DownloadBrokeOff => { ..e.link; "unsentBytes": e.unsent }
    TermsAccepted => { ..e.link; "sha256": hex(e.terms) }
    VisitorSignedIn => { ..e.link; "complete": e.complete }

    GuestId => { "guest": r.guest(*e) }
    GuestCreated | GuestProfileChanged => { ..Profile(e.guest, r.open(&e.profile)); }
    GuestPasswordSet => { ..e.guest; "cleared": e.password.is_none() }
    GuestSuspensionSet => { ..e.guest; "suspended": e.suspended }
    GuestDeleted | GuestErased | CodeIssued | CodeRedeemed => { ..e.guest; }
    CodeIssuedV2 => { ..&e.issued; }
    GuestInvited => { ..e.link; ..e.guest; "permission": OneOf(e.permission), "expiresAt": time(e.expires_at) }
    GuestRemoved => { ..e.link; ..e.guest; }
}
