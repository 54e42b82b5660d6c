//! The event feed as a contract: its schemas, its filters and its cursors.

use crate::access::authorization::Story;
use crate::support::contract::Validator;
use crate::support::fixtures::{fixture, stored_world};
use crate::support::{Json, Value, World, column, copy_directory, json, output_of};
use shareledger_core::translations;
use shareledger_events::{Language, Payload};
use std::collections::BTreeSet;
use std::fs;

fn schemas() -> Value {
    World::new().admin.get("/api/events/schemas").expect(200)
}

/// Fails unless the data of each event fits its type's schema, and has no field beyond it.
pub fn assert_events_fit_their_schemas(events: &[Value]) {
    let mut schemas = schemas();
    let names = Vec::from_iter(schemas.as_object().unwrap().keys().cloned());
    names.iter().for_each(|name| schemas[name]["additionalProperties"] = false.into());
    let validator = Validator::of(&schemas, names.iter().map(|name| format!("/{name}")));
    for event in events {
        assert_eq!(
            validator.fault(&format!("/{}", event["type"].text()), &event["data"]),
            None,
            "{event}"
        );
    }
}

#[test]
fn every_type_has_a_schema_that_stored_and_new_events_fit() {
    let schemas = schemas();
    assert!(Payload::NAMES.iter().all(|name| schemas[name]["type"] == "object"));
    assert_eq!(
        schemas["grant.set"]["properties"]["level"]["enum"],
        json!(["READ", "WRITE", "ADMIN"])
    );
    let mut story = Story::begin(World::with);
    story.play(false);
    for world in [&story.world, &stored_world(|data| copy_directory(&fixture("data"), data))] {
        let events = world.admin.all("/api/events");
        assert_events_fit_their_schemas(&events);
        let pairs = BTreeSet::from_iter(
            events.iter().map(|it| (it["streamId"].text(), it["streamVersion"].as_u64())),
        );
        assert_eq!(pairs.len(), events.len());
    }
    let policy = story.world.admin.get("/api/admin/policies").expect(200);
    assert!(
        policy
            .as_object()
            .unwrap()
            .keys()
            .eq(schemas["policy.set"]["properties"].as_object().unwrap().keys())
    );
}

fn in_words(schema: &Value) -> String {
    if let Some(values) = schema["enum"].as_array().filter(|it| it.len() <= 6) {
        return Vec::from_iter(values.iter().map(|it| format!("`{}`", it.text()))).join(" / ");
    }
    match (schema["anyOf"].get(0), schema.get("items"), schema.get("properties")) {
        (Some(inner), ..) => format!("{}?", in_words(inner)),
        (_, Some(item), _) => format!("list of {}", in_words(item)),
        (.., Some(_)) => format!("{{{}}}", fields_in_words(schema)),
        _ => schema.get("title").unwrap_or(&schema["type"]).text().into(),
    }
}

fn fields_in_words(schema: &Value) -> String {
    let field = |(name, field): (&String, &Value)| {
        let is_required = schema["required"].as_array().unwrap().contains(&json!(name));
        format!("`{name}`{} {}", if is_required { "" } else { "°" }, in_words(field))
    };
    Vec::from_iter(schema["properties"].as_object().unwrap().iter().map(field)).join(", ")
}

#[test]
fn the_reference_page_is_that_of_the_schemas() {
    let mut page = String::from(
        "# Event types\n\nEach type, with what the audit log says of it and the fields of its `data`. \
         `GET /api/events/schemas` has the same as JSON Schemas.\n\
         [Building on the log](building-on-the-log.md) shows how to read events. A test makes this page from the types.\n\n\
         A field with `?` may be `null`, as all that has been erased is. One with `°` may be absent.\n\n\
         | Type | Says | Data |\n|---|---|---|\n",
    );
    for (name, schema) in schemas().as_object().unwrap() {
        let key = format!("did-{}", name.replace('.', "-"));
        let lines = translations::source(Language::English)
            .lines()
            .filter_map(|line| line.split_once(" = "));
        let (_, sentence) = lines
            .filter(|(it, _)| *it == key || it.starts_with(&format!("{key}-")))
            .min_by_key(|(it, _)| it.len())
            .unwrap();
        page += &format!(
            "| `{name}` | {} | {} |\n",
            sentence.replace("{ $", "*").replace(" }", "*"),
            fields_in_words(schema)
        );
    }
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/events.md");
    fs::write(path, &page).unwrap();
    assert!(page == include_str!("../../../docs/events.md"), "copy {path} to docs/events.md");
}

#[test]
fn filters_choose_by_type_and_by_folder_in_pages_and_in_the_stream() {
    let world = World::new();
    let admin = &world.admin;
    world.user("ann");
    let folder = admin.folder_of("in", 1);
    admin.folder_of("out", 1);
    for doc in ["doc:in0", "doc:out0"] {
        admin.grant(doc, "user:ann", "READ");
        admin.revoke(doc, "user:ann");
    }
    let types = |query: &str| column(&admin.all(&format!("/api/events?limit=1&{query}")), "type");

    assert_eq!(
        types("types=grant.*"),
        ["grant.set", "grant.revoked", "grant.set", "grant.revoked"]
    );
    assert_eq!(
        types(&format!("resource={folder}&types=revoke,resource.created")),
        ["resource.created", "resource.created", "grant.revoked"]
    );
    assert_eq!(types("resource=doc:none"), [""; 0]);
    for path in ["/api/events", "/api/events/stream"] {
        admin.get(&format!("{path}?types=grant.sett")).invalid("grant.sett");
        admin.get(&format!("{path}?resource=plain")).invalid("TYPE:ID");
        admin.get(&format!("{path}?resume=5")).invalid("start again");
    }
    let (_, event) =
        admin.listen("/api/events/stream?types=grant.revoked&resource=doc:out0").next().unwrap();
    assert_eq!(event["data"]["resource"], "doc:out0");
    assert_eq!(
        admin.all(&format!("/api/events?resume={}", event["resume"].text())),
        [Value::Null; 0]
    );
}

#[test]
fn a_group_that_is_made_again_has_another_stream_id_and_an_erasure_gives_the_number() {
    let world = World::new();
    for _ in 0..2 {
        world.admin.add_group("team", &[]);
        world.admin.delete("/api/admin/groups/team").expect(204);
    }
    let made = world.admin.all("/api/events?types=group.created");
    assert_eq!(
        (&made[0]["stream"], &made[0]["streamVersion"]),
        (&made[1]["stream"], &made[1]["streamVersion"])
    );
    assert_ne!(made[0]["streamId"], made[1]["streamId"]);

    world.user("frank");
    let number =
        world.admin.all("/api/events?types=token.issued").pop().unwrap()["users"]["user:frank"]
            .take();
    world.admin.post("/api/admin/users/frank/erase", json!({})).expect(204);
    let erased = world.admin.all("/api/events?types=user.erased").remove(0);
    assert_eq!(
        erased["users"][format!("user:{}", erased["data"]["user"].text())],
        number.as_u64().unwrap()
    );
    assert!(!json!(world.admin.all("/api/events")).to_string().contains("frank"));
}

/// Puts an earlier backup in the place of the world's store, which must be on sled.
pub fn restore_over(world: &mut World, backup: &[u8]) {
    world.stop();
    fs::write(world.beside("earlier.tar"), backup).unwrap();
    fs::remove_dir_all(world.data()).unwrap();
    output_of(world.command(&["restore"]).arg(world.beside("earlier.tar")));
    world.start();
}

#[test]
fn after_a_restore_no_cursor_from_the_lost_part_passes() {
    let mut world = World::on_sled(&[]);
    let admin = world.admin.clone();
    let resume = || admin.get("/api/events?limit=1000").expect(200)["resume"].text().to_owned();
    let early = resume();
    let backup = admin.get("/api/admin/backup").body;
    admin.folder_of("lost", 3);
    let (late, end) = (resume(), world.position());
    let mut copy = crate::support::IndexCopy::default();
    copy.catch_up(&admin);
    restore_over(&mut world, &backup);

    for path in
        ["events?after=", "events?cursor=", "events/stream?after=", "admin/audit-logs?after="]
    {
        assert!(
            admin
                .get(&format!("/api/{path}{end}"))
                .refused(409, "log_diverged")
                .contains("start again")
        );
    }
    admin
        .header("last-event-id", &end.to_string())
        .get("/api/events/stream")
        .refused(409, "log_diverged");
    for documents in [0, 2, 9] {
        for path in [
            format!("/api/events?resume={late}"),
            format!("/api/events/stream?resume={late}"),
            copy.path(),
        ] {
            admin.get(&path).refused(409, "log_diverged");
        }
        admin.folder_of(&format!("other{documents}-"), documents);
    }
    admin.get(&format!("/api/events?resume={late}")).refused(409, "log_diverged");
    assert_eq!(admin.all(&format!("/api/events?resume={early}"))[0]["type"], "archive.taken");
}
