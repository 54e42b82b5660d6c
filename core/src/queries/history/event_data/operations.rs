//! The data of events about notices, webhooks, keys and the log itself.

use super::reader::time;
use super::typed::{OneOf, describe, hex};
use crate::input::when::Instant;
use crate::queries::notices::webhooks::host_of;
use shareledger_events as events;

describe! { in events, r, e;
    NoticeRaised => {
        "user": r.user(e.user),
        "kind": OneOf(e.kind),
        "share": e.link.map(|link| r.link(link)),
        "resource": r.maybe_resource(e.resource),
    }
    NoticeRead => { "notice": e.notice }
    MessageAttached => { "notices": &e.to, "hasText": e.text.is_some() }
    MailTested => { "to": r.open(&e.to) }
    MailAttempted => { "delivery": e.mail, "outcome": OneOf(e.outcome), "retryAt": time(e.retry_at) }

    // The rest of the URL may be a secret.
    WebhookCreated => {
        "webhook": e.id,
        "host": r.open(&e.target).map(|it| host_of(&it.url)),
        "types": &e.types,
        "format": OneOf(e.format),
    }
    WebhookCreatedV2 => { ..&e.created; "host": Some(&e.host) }
    WebhookCreatedV3 => { ..&e.created; "after": e.after, "batch": e.batch }
    WebhookDeleted | WebhookAdopted => { "webhook": e.id }
    WebhookAttempted => {
        "webhook": e.id,
        "delivered": e.delivered,
        "failure": e.setback.as_ref().map(|it| OneOf(it.failure)),
    }
    WebhookTested => { "webhook": e.id, "failure": e.failure.map(OneOf), "status": e.status }

    MasterKeySet => { "masterKey": hex(e.id) }
    CheckpointKeyRotated => { "succession": &e.succession }
    DayKeyCreated => { "purpose": OneOf(e.purpose) }
    BackupWritten => { "events": e.events, "bytes": e.bytes }
    ArchiveTaken => { "kind": if e.is_backup { "backup" } else { "export" }, "recipients": &e.recipients }
    CommitDelayed => { "first": e.first, "last": e.last, "shownAt": Instant(e.shown_at) }
    EventsLost => { "endedAt": e.ended_at, "acknowledged": e.acknowledged }
    SecretRotated | DayKeyDestroyed | ResponseStored | ResponseStoredV2 | ApprovalsNarrowed | TypesDerived
    | PublicFilesRestricted => {}
}
