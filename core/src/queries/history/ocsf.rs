//! Audit entries as records of the Open Cybersecurity Schema Framework, which SIEMs read.
//!
//! The numbers and the names of fields are those of its published schema. What has no field there is in `unmapped`.

use super::audit::AuditEntry;
use crate::caller::Viewer;
use crate::queries::notices::alerts::{self, AlertView};
use serde_json::{Value, json};
use shareledger_events::{Position, Time};

const SCHEMA_VERSION: &str = "1.5.0";
const PRODUCT: &str = "Shareledger";
const OTHER: u32 = 99;

#[derive(Clone, Copy, PartialEq)]
enum Class {
    DetectionFinding = 2004,
    AccountChange = 3001,
    Authentication = 3002,
    EntityManagement = 3004,
    UserAccessManagement = 3005,
    GroupManagement = 3006,
    FileHostingActivity = 6006,
}

/// The class of an entry, and the id of its activity in that class.
fn classify(entry: &AuditEntry) -> (Class, u32) {
    let family = entry.kind.split_once('.').map_or("", |it| it.0);
    let is_about = |kind: &str| entry.subject.as_ref().is_some_and(|it| it.starts_with(kind));
    let of_account = |activity| (Class::AccountChange, activity);
    let of_group = |activity| (Class::GroupManagement, activity);
    let of_grant = |activity| {
        (
            if is_about("group:") { Class::GroupManagement } else { Class::UserAccessManagement },
            activity,
        )
    };
    match (entry.kind, entry.action) {
        ("alert.raised", _) => (Class::DetectionFinding, 1),
        ("user.signed_out", _) => (Class::Authentication, 2),
        ("share.terms_accepted", _) => (Class::FileHostingActivity, OTHER),
        (_, "login") => (Class::Authentication, 1),
        (_, "lockout") => of_account(9),
        ("grant.set", _) => of_grant(1),
        ("grant.revoked" | "grant.expired", _) => of_grant(2),
        ("member.added", _) => of_group(3),
        ("member.removed", _) => of_group(4),
        ("group.deleted", _) => of_group(5),
        ("group.created", _) => of_group(6),
        ("user.created" | "guest.created", _) => of_account(1),
        ("user.password_set" | "guest.password_set", _) => of_account(3),
        ("user.reset_requested", _) => of_account(4),
        ("user.standing_changed", _) if entry.data["disabled"] == true => of_account(5),
        ("guest.suspension_set", _) => {
            of_account(if entry.data["suspended"] == true { 5 } else { 2 })
        }
        ("user.deleted" | "user.erased" | "guest.deleted" | "guest.erased", _) => of_account(6),
        ("totp.enabled", _) => of_account(10),
        ("totp.removed", _) => of_account(11),
        _ if family == "group" => of_group(OTHER),
        _ if ["user", "guest", "token", "totp"].contains(&family) && entry.subject.is_some() => {
            of_account(OTHER)
        }
        (_, "system" | "notify") => (Class::EntityManagement, OTHER),
        _ if entry.resource.is_some() => (Class::FileHostingActivity, file_activity(entry)),
        ("archive.taken" | "evidence.exported" | "person.exported", _) => {
            (Class::EntityManagement, 2)
        }
        (_, "create") => (Class::EntityManagement, 1),
        (_, "update") => (Class::EntityManagement, 3),
        (_, "delete" | "erase") => (Class::EntityManagement, 4),
        _ => (Class::EntityManagement, OTHER),
    }
}

fn file_activity(entry: &AuditEntry) -> u32 {
    match (entry.kind, entry.action) {
        ("resource.renamed", _) => 5,
        ("resource.moved", _) => 7,
        ("embargo.set", _) => 10,
        ("embargo.lifted" | "embargo.ended", _) => 11,
        ("resource.public_set", _) => {
            if entry.data["public"] == true {
                12
            } else {
                13
            }
        }
        ("share.created" | "share.guest_added", _) => 12,
        ("share.deleted" | "share.expired" | "share.stopped" | "share.guest_removed", _) => 13,
        ("share.erased" | "review.decided", _) => OTHER,
        (_, "create" | "upload") => 1,
        (_, "download" | "resume") => 2,
        (_, "update") if entry.share.is_none() => 3,
        (_, "delete" | "erase") => 4,
        (_, "restore") => 8,
        (_, "preview") => 9,
        (_, "access") => 14,
        _ => OTHER,
    }
}

fn base(class: u32, activity: u32, time: Time) -> Value {
    json!({
        "category_uid": class / 1000,
        "class_uid": class,
        "activity_id": activity,
        "type_uid": class * 100 + activity,
        "time": time.0,
        "severity_id": 1,
        "metadata": {"version": SCHEMA_VERSION, "product": {"name": PRODUCT, "vendor_name": PRODUCT}},
    })
}

/// A record of the base class, which stands for nothing that happened.
pub fn test_record(now: Time) -> Value {
    let mut record = base(0, 0, now);
    record["message"] = "This is a test from Shareledger.".into();
    record
}

pub fn record(viewer: &Viewer, entry: &AuditEntry) -> Value {
    let (class, activity) = classify(entry);
    let has_failed = entry.result == "failure";
    let mut record = base(class as u32, activity, entry.time.0);
    let metadata = &mut record["metadata"];
    metadata["uid"] = json!(entry.id);
    metadata["sequence"] = entry.position.into();
    metadata["event_code"] = entry.kind.into();
    metadata["correlation_uid"] = json!(entry.request_id);
    metadata["tenant_uid"] = json!(&*viewer.state.tenants[viewer.caller.tenant].name);
    record["activity_name"] = json!((activity == OTHER).then_some(entry.kind));
    record["count"] = entry.count.into();
    record["unmapped"] = json!({
        "action": entry.action,
        "issuedBy": entry.issued_by,
        "share": entry.share,
        "resources": entry.resources,
        "data": entry.data,
    });

    let actor = json!({"uid": entry.actor, "name": entry.actor_name});
    let subject = entry.subject.as_ref().map(|uid| json!({"uid": uid, "name": entry.subject_name}));
    let resource =
        entry.resource.as_ref().map(|uid| json!({"uid": uid, "name": entry.resource_name}));
    let privileges = json!([entry.data["level"].as_str().unwrap_or("all")]);
    if class != Class::DetectionFinding {
        record["status_id"] = if has_failed { 2 } else { 1 }.into();
        record["status_detail"] = json!(entry.reason);
        record["severity_id"] = if has_failed { 2 } else { 1 }.into();
        record["actor"] = json!({"user": actor});
        record["src_endpoint"] =
            entry.ip.as_ref().map_or(json!({"name": "unknown"}), |ip| json!({"ip": ip}));
    }
    match class {
        Class::DetectionFinding => {
            record["severity_id"] = 4.into();
            record["finding_info"] =
                json!({"uid": entry.position.to_string(), "title": entry.data["name"]});
            record["evidences"] =
                json!(alerts::at(viewer, Position(entry.position)).map(|it| [evidence(it)]));
        }
        Class::AccountChange => record["user"] = subject.unwrap_or(actor),
        Class::Authentication => {
            record["user"] = subject
                .or(entry.data["user"].as_str().map(|id| json!({"uid": format!("user:{id}")})))
                .unwrap_or(actor);
            record["service"] = json!({"name": PRODUCT});
        }
        Class::UserAccessManagement => {
            record["user"] = subject.unwrap_or(actor);
            record["privileges"] = privileges;
            record["resources"] = json!(Vec::from_iter(resource));
        }
        Class::GroupManagement if entry.kind.starts_with("grant.") => {
            record["group"] = json!(subject);
            record["privileges"] = privileges;
            record["resource"] = json!(resource);
        }
        Class::GroupManagement => {
            record["group"] = json!({"uid": format!("group:{}", entry.data["group"].as_str().unwrap_or_default())});
            record["user"] = json!(subject.filter(|_| entry.kind.starts_with("member.")));
        }
        Class::FileHostingActivity => record["file"] = file(entry),
        Class::EntityManagement => {
            let family = entry.kind.split_once('.').map_or("", |it| it.0);
            record["entity"] =
                json!({"name": entry.data["name"].as_str().unwrap_or(family), "type": family});
        }
    }
    drop_nulls(&mut record);
    record
}

/// The last of the events that have raised an alert.
fn evidence(alert: AlertView) -> Value {
    let name = alert.resource_name.or(alert.resource.clone());
    json!({
        "actor": {"user": {"uid": alert.actor}},
        "user": alert.subject.map(|uid| json!({"uid": uid})),
        "src_endpoint": alert.ip.map(|ip| json!({"ip": ip})),
        "resources": alert.resource.map(|uid| json!([{"uid": uid, "name": name}])),
        "data": {"count": alert.count, "share": alert.share},
    })
}

fn file(entry: &AuditEntry) -> Value {
    let reference = entry.resource.as_deref().unwrap_or_default();
    let name = [&entry.resource_name_then, &entry.resource_name]
        .into_iter()
        .flatten()
        .find(|it| !it.is_empty());
    let type_id = match reference.split_once(':') {
        Some(("file", _)) => 1,
        Some(("folder", _)) => 2,
        _ => OTHER,
    };
    json!({
        "uid": reference,
        "name": name.map_or(reference, String::as_str),
        "type_id": type_id,
        "type": (type_id == OTHER).then(|| reference.split(':').next()),
        "parent_folder": entry.resource_place,
        "hashes": entry.sha256.as_ref().map(|it| json!([{"algorithm_id": 3, "value": it}])),
    })
}

/// The schema has no nulls: what is unknown is left out.
fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.retain(|_, it| !it.is_null());
            fields.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}
