//! Tokens that reach only a part of what their user does. `authorization.txt` has two on every route.

use crate::support::{Client, Json, Value, World, column, file_route, id_of, json, route};

/// Alice's folder `inside`, which holds a file, and her file `outside.txt` beside it.
struct Files {
    alice: Client,
    folder: String,
    inside: String,
    outside: String,
}

fn files(world: &World) -> Files {
    let alice = world.user("alice");
    let top = alice.folder("top", None);
    let folder = alice.folder("inside", Some(&top));
    let inside = alice.upload("inside.txt", "in", Some(&folder));
    let outside = alice.upload("outside.txt", "out", Some(&top));
    Files { alice, folder, inside, outside }
}

fn try_scope(maker: &Client, scope: Value) -> crate::support::Answer {
    maker.post("/api/me/tokens", json!({"name": "narrower", "scope": scope}))
}

#[test]
fn a_token_that_may_only_read_changes_nothing_even_after_a_replay() {
    let mut world = World::new();
    let Files { alice, folder, inside, .. } = files(&world);
    let link = alice.share(&folder, json!({"allowUpload": true}));
    let reader = alice.scoped(json!({"level": "READ"}));
    world.restart_without_snapshots();
    assert_eq!(reader.get(&file_route(&inside, "content")).content(), "in");
    assert_eq!(reader.get(&route(&inside)).expect(200)["level"], "READ");
    world.appends_nothing(|| {
        for query in [String::new(), format!("&parent={folder}")] {
            reader.send("POST", &format!("/api/files?name=new{query}"), "new").expect(403);
        }
        reader.replace(&inside, "changed").expect(403);
        reader.delete(&route(&inside)).expect(403);
        reader.try_share(&inside, json!({})).expect(403);
        // The address of that link would let it upload.
        reader.get(&link.route).expect(404);
        assert!(reader.all("/api/shares").is_empty());
    });
}

#[test]
fn a_token_for_a_folder_works_in_it_and_finds_nothing_outside() {
    let world = World::new();
    let Files { alice, folder, inside, outside } = files(&world);
    alice.patch(&route(&outside), json!({"public": true})).expect(200);
    let token = alice.scoped(json!({"resources": [folder]}));
    let apart = format!("/api/files?name=apart.txt&parent={folder}&inherit=false");
    let apart = token.send("POST", &apart, "apart").reference();
    assert_eq!(token.get(&file_route(&apart, "content")).content(), "apart");
    assert_eq!(token.get(&route(&folder)).expect(200)["parent"], Value::Null);
    assert_eq!(column(&token.all("/api/resources"), "name"), ["inside", "inside.txt", "apart.txt"]);
    assert_eq!(column(&token.all("/api/search?q=side.txt"), "name"), ["inside.txt"]);
    let offered = token.get("/api/suggestions?kinds=resource").expect(200);
    assert_eq!(column(offered["items"].as_array().unwrap(), "name"), ["inside"]);
    assert_eq!(token.check("user:alice", "READ", &outside), "not_found");
    world.appends_only_refusals(|| {
        token.get(&file_route(&outside, "content")).expect(404);
        token.send("POST", "/api/files?name=top.txt", "top").expect(403);
        token.patch(&route(&inside), json!({"parent": null})).expect(403);
        token.patch(&route(&outside), json!({"parent": folder})).expect(404);
    });

    // The scope is where things are now.
    alice.patch(&route(&inside), json!({"parent": null})).expect(200);
    alice.patch(&route(&outside), json!({"parent": folder})).expect(200);
    assert_eq!([&inside, &outside].map(|it| token.get(&route(it)).status), [404, 200]);
    for file in [&inside, &outside] {
        alice.trash(file);
    }
    assert_eq!(column(&token.all("/api/trash"), "name"), ["outside.txt"]);
    assert_eq!([&inside, &outside].map(|it| token.restore(it, false).status), [404, 200]);
}

#[test]
fn it_knows_only_the_links_and_notices_of_what_it_reaches() {
    let world = World::new();
    let Files { alice, folder, inside, outside } = files(&world);
    let top = alice.get(&route(&folder)).expect(200)["parent"].text().to_owned();
    let wider = [
        alice.share(&top, json!({})),
        alice.share(&inside, json!({"resources": [inside, outside]})),
    ];
    let token = alice.scoped(json!({"resources": [folder]}));
    let own = token.share(&inside, json!({}));
    assert_eq!(column(&token.all("/api/shares"), "id"), [&*own.id]);
    let on_the_file = token.get(&format!("{}/links", route(&inside))).content();
    for link in &wider {
        assert!(
            on_the_file.contains(&link.id) && !on_the_file.contains(link.view["shareCode"].text())
        );
        token.put(&link.route, json!({"title": "taken"})).expect(404);
    }
    token.put(&own.route, json!({"resources": [outside]})).expect(404);

    let bob = world.user("bob");
    let theirs = bob.upload("bob.txt", "bob", None);
    bob.post(&format!("{}/share", route(&theirs)), json!({"with": ["user:alice"]})).expect(200);
    assert_eq!([&alice, &token].map(|it| it.all("/api/notifications?kind=shared").len()), [1, 0]);
}

#[test]
fn a_scope_gives_nothing_and_an_administrators_token_administers_nothing() {
    let world = World::new();
    let Files { folder, inside, outside, .. } = files(&world);
    let admins = world.admin.scoped(json!({"resources": [folder]}));
    admins.get(&route(&inside)).expect(404);
    let refusal = admins.get("/api/admin/users").refused(403, "forbidden");
    assert!(refusal.contains("token with a scope"), "{refusal}");
    assert_eq!(admins.check("user:alice", "READ", &inside), "not_found");

    world.user_with("service", &["CHECK"]);
    let terms = json!({"name": "search", "expiresAt": world.time(60), "scope": {"level": "READ", "resources": [folder]}});
    let issued = world.admin.post("/api/admin/users/service/tokens", terms.clone()).expect(201);
    assert_eq!((&issued["scope"], &issued["issuedBy"]), (&terms["scope"], &json!("user:admin")));
    assert_eq!(world.events_of("token.issued").last().unwrap()["data"]["scope"], terms["scope"]);
    let service = world.admin.bearer(issued["token"].text());
    assert_eq!(
        [&inside, &outside].map(|it| service.check("user:alice", "WRITE", it)),
        ["owner", "not_found"]
    );
    assert_eq!(
        column(&service.all("/api/resources?subject=user:alice"), "name"),
        ["inside", "inside.txt"]
    );
    service.get(&format!("{}/access", route(&outside))).expect(404);
    world.advance(60);
    service.get("/api/me").expect(401);
}

#[test]
fn it_makes_no_wider_token_now_or_after_a_move() {
    let world = World::new();
    let Files { alice, folder, inside, outside } = files(&world);
    let token = alice.scoped(json!({"level": "WRITE", "resources": [folder]}));
    try_scope(&token, json!({"level": "ADMIN"})).expect(403);
    try_scope(&token, json!({"resources": [outside]})).expect(404);
    let made = [Value::Null, json!({}), json!({"level": "READ"}), json!({"resources": [inside]})]
        .map(|scope| token.scoped(scope));
    for child in &made {
        assert_eq!([&inside, &outside].map(|it| child.get(&route(it)).status), [200, 404]);
        child
            .put(&format!("{}/grants/user:admin", route(&inside)), json!({"level": "READ"}))
            .expect(403);
        assert_eq!(child.all("/api/me/tokens").len(), 1);
    }
    alice.patch(&route(&inside), json!({"parent": null})).expect(200);
    made[3].get(&route(&inside)).expect(404);

    // Nor does it get one that a wider credential has made, by repeating that request.
    let request = json!({"name": "wide"});
    let [wide, repeated] = [&alice, &token].map(|it| {
        it.header("idempotency-key", "k").post("/api/me/tokens", request.clone()).expect(201)
    });
    assert_ne!(wide["token"], repeated["token"]);
    assert_eq!(repeated["scope"]["level"], "WRITE");
}

#[test]
fn a_repeated_request_of_an_administrators_scoped_token_gets_its_answer() {
    let world = World::new();
    let keyed = world.admin.scoped(json!({"level": "WRITE"})).header("idempotency-key", "k");
    assert_eq!(keyed.folder("once", None), keyed.folder("once", None));
}

#[test]
fn an_owners_token_does_not_get_round_its_roles_by_a_lower_level() {
    let world = World::new();
    let alice = world.user("alice");
    alice.post("/api/collections", json!({"name": "notes"})).expect(201);
    let terms = json!({"name": "t", "roles": ["READ"], "scope": {"level": "WRITE"}});
    let token = alice.bearer(alice.post("/api/me/tokens", terms).expect(201)["token"].text());
    token.post("/api/collections/notes/documents", json!({"text": "x"})).expect(403);
}

#[test]
fn a_token_for_one_store_has_no_other_store_and_no_files() {
    let world = World::new();
    let app = world.user_with("app", &["STORES", "CREATE"]);
    let file = app.upload("a.txt", "a", None);
    let [staging, production] = ["staging", "production"]
        .map(|name| app.post("/stores", json!({"name": name})).expect(201)["id"].text().to_owned());
    let model = json!({"schema_version": "1.1", "type_definitions": [{"type": "user"}]});
    let add_model = |who: &Client, store: &str| {
        who.post(&format!("/stores/{store}/authorization-models"), model.clone()).status
    };
    let [reader, writer, whole] = [json!("READ"), json!("WRITE"), Value::Null]
        .map(|level| app.scoped(json!({"level": level, "stores": [staging]})));
    assert_eq!(
        column(whole.get("/stores").expect(200)["stores"].as_array().unwrap(), "name"),
        ["staging"]
    );
    assert_eq!([&reader, &writer].map(|it| add_model(it, &staging)), [403, 201]);
    assert_eq!(add_model(&whole, &production), 404);
    whole.delete(&format!("/stores/{production}")).expect(404);
    whole.post("/stores", json!({"name": "more"})).expect(403);
    whole.get(&format!("/api/files/{}/content", id_of(&file))).expect(404);
    try_scope(&whole, json!({"stores": [production]})).expect(404);
    app.scoped(json!({"resources": [file]})).get(&format!("/stores/{staging}")).expect(404);
    assert_eq!(
        [&writer, &whole].map(|it| it.delete(&format!("/stores/{staging}")).status),
        [403, 204]
    );
}

#[test]
fn a_scope_that_could_not_work_is_refused_with_its_cause() {
    let world = World::new();
    let Files { alice, folder, .. } = files(&world);
    let store = world.admin.post("/stores", json!({"name": "app"})).expect(201)["id"].clone();
    let other = world.tenant("other");
    world.appends_nothing(|| {
        try_scope(&alice, json!({"resources": []})).invalid("names no resource");
        try_scope(&alice, json!({"level": "OWNER"})).invalid("scope.level");
        try_scope(&alice, json!({"folders": [folder]})).invalid("folders");
        try_scope(&alice, json!({"resources": vec![&folder; 101]})).invalid("100");
        try_scope(&other, json!({"resources": [folder]})).expect(404);
        try_scope(&other, json!({"stores": [store]})).expect(404);
        world
            .admin
            .post("/api/admin/users/alice/tokens", json!({"scope": {"stores": [store]}}))
            .invalid("STORES");
    });
}

#[test]
fn a_token_that_may_not_share_restores_no_sharing_and_finds_nobody_to_share_with() {
    let world = World::new();
    let Files { alice, inside, .. } = files(&world);
    let writer = alice.scoped(json!({"level": "WRITE"}));
    alice.trash(&inside);
    writer.restore(&inside, true).expect(403);
    writer.restore(&inside, false).expect(200);

    let app = world.user_with("app", &["STORES", "CREATE", "READ"]);
    let store = app.post("/stores", json!({"name": "staging"})).expect(201)["id"].take();
    let token = app.scoped(json!({"stores": [store]}));
    token.get("/stores").expect(200);
    world.appends_nothing(|| {
        for path in ["/api/directory?q=alice", "/api/guests"] {
            assert_eq!([&app, &token].map(|it| it.get(path).status), [200, 403], "{path}");
        }
        token.post("/api/guests", json!({"email": "kim@example.com", "name": "Kim"})).expect(403);
    });
}
