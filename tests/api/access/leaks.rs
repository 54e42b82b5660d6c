//! Every route, page, mail and notice, for people who are close to things that they may not read.

use crate::support::{Client, DAY, Json, Link, Value, World, column, id_of, json, route};
use crate::web::pages::{crawl, sign_in};
use std::collections::BTreeSet;

const MARKER: &str = "xyzzy";

struct Scene {
    world: World,
    alice: Client,
    /// Once read everything, made links of it, and still manages one file inside.
    mallory: Client,
    guest: Client,
    resources: Vec<String>,
    links: Vec<Link>,
    /// Whatever else a path may name.
    ids: Vec<String>,
}

fn scene() -> Scene {
    let world = World::with(&["--guest-rate-limit", "1000000"]);
    let person = |id: &str| {
        world
            .admin
            .add_user(json!({"id": id, "email": format!("{id}@example.com"), "password": "pw"}))
    };
    let (alice, mallory, _) = (person("alice"), person("mallory"), person("bob"));
    let top = mallory.folder("top", None);
    mallory.embargo(&top, world.time(1), &[]);
    world.advance(1);
    world.run_job("expiry");
    let [kept, lost, embargoed, sensitive] =
        ["kept.txt"; 4].map(|name| mallory.upload(name, "plain", Some(&top)));
    let block = |content: &str, parent: &str| {
        alice.post("/api/blocks", json!({"content": content, "parent": parent})).expect(201)["id"]
            .text()
            .to_owned()
    };
    let kim = world.admin.add_guest("kim@example.com", json!({"password": "pw"}));
    let mut links = vec![
        mallory.share(&top, json!({"maxDownloads": 1, "expiresAt": world.time(8 * DAY)})),
        mallory.share(&lost, json!({})),
    ];
    world.anonymous().follow(&links[0].file(&lost)).expect(200);
    mallory.put(&links[0].route, json!({"maxDownloads": 9})).expect(200);
    mallory.header("idempotency-key", "k").patch(&route(&lost), json!({})).expect(200);
    links.iter().for_each(|link| mallory.invite(link, &kim, json!({"notify": true})));
    mallory.patch(&route(&top), json!({"owner": "alice"})).expect(200);

    // An open directory shows that a group exists, though not what it has.
    world.policy(json!({"directory": "EXACT"}));
    world.admin.add_group(MARKER, &["user:bob"]);
    alice.grant(&top, &format!("group:{MARKER}"), "READ");
    alice.grant(&kept, "user:mallory", "ADMIN");
    let hidden_block = block(MARKER, &top);
    let open = alice.folder("open", None);
    let open_block = block("plain", &open);
    alice.post(&format!("/api/blocks/{open_block}/edges"), json!({"to": hidden_block})).expect(201);
    alice.grant(&open, "user:mallory", "WRITE");
    [&embargoed, &sensitive].iter().for_each(|file| {
        _ = alice.patch(&route(file), json!({"parent": open, "inherit": false})).expect(200)
    });
    links.extend([
        alice.share(&top, json!({"accessType": "PRIVATE"})),
        alice.share(&open, json!({})),
    ]);
    alice.embargo(&embargoed, world.time(30 * DAY), &[]);
    alice.patch(&route(&sensitive), json!({"sensitive": true})).expect(200);
    alice.invite(&links[3], &kim, json!({"notify": true}));
    alice.delete(&format!("{}/links/{}", route(&lost), links[1].id)).expect(204);
    for resource in [&top, &lost, &embargoed, &sensitive] {
        alice.patch(&route(resource), json!({"name": format!("{MARKER}.txt")})).expect(200);
    }
    alice.post("/api/collections", json!({"name": MARKER})).expect(201);
    alice
        .post(&format!("/api/collections/{MARKER}/documents"), json!({"id": "d", "text": MARKER}))
        .expect(201);
    mallory.header("idempotency-key", "k").patch(&route(&lost), json!({})).expect(403);
    world.advance(2 * DAY);
    world.run_job("reminders");

    let guest = world
        .anonymous()
        .prove(&links[3].at("/auth"), json!({"email": "kim@example.com", "password": "pw"}));
    let notices = column(&mallory.all("/api/notifications"), "id");
    assert!(notices.len() >= 5, "{notices:?}");
    let ids = [notices, vec![kim, "alice".into(), "user:bob".into(), "d".into()]].concat();
    let resources = vec![
        top,
        kept,
        lost,
        embargoed,
        sensitive,
        open,
        format!("block:{hidden_block}"),
        format!("block:{open_block}"),
    ];
    Scene { world, alice, mallory, guest, resources, links, ids }
}

impl Scene {
    /// The route with each value that its parameters could have.
    fn paths(&self, route: &str) -> Vec<String> {
        let Some((before, (name, after))) =
            route.split_once('{').map(|(before, rest)| (before, rest.split_once('}').unwrap()))
        else {
            return vec![route.to_owned()];
        };
        let of_links = |field: &str| {
            self.links.iter().map(|link| link.view[field].text().to_owned()).collect()
        };
        let (values, after): (Vec<String>, _) = match name {
            "type" => (
                self.resources.iter().map(|it| it.replacen(':', "/", 1)).collect(),
                after.trim_start_matches("/{id}"),
            ),
            "code" => (of_links("shareCode"), after),
            _ if name == "shareId" || before.ends_with("/shares/") => (of_links("id"), after),
            _ if before.contains("/files/") || before.contains("/blocks/") => {
                (self.resources.iter().map(|it| id_of(it).to_owned()).collect(), after)
            }
            _ => (self.ids.clone(), after),
        };
        values.iter().flat_map(|value| self.paths(&format!("{before}{value}{after}"))).collect()
    }

    fn queries(&self, operation: &Value) -> Vec<String> {
        let takes = |name: &str| {
            operation["parameters"]
                .as_array()
                .is_some_and(|all| all.iter().any(|it| it["name"] == name))
        };
        let fixed =
            ["explain=true", "subjects=all&explain=true", "format=csv", "dryRun=true", "q=xyz"]
                .map(String::from);
        let by_resource = self
            .resources
            .iter()
            .flat_map(|it| [format!("file={}", id_of(it)), format!("resource={it}")]);
        let taken = fixed
            .into_iter()
            .chain(by_resource)
            .filter(|query| takes(query.split('=').next().unwrap()));
        taken.chain([String::new()]).collect()
    }

    fn bodies(&self, operation: &Value) -> Vec<Value> {
        let about = |resource: &String| {
            let check = json!({"subject": "user:bob", "level": "READ", "resource": resource, "explain": true});
            let (kind, id) = resource.split_once(':').unwrap();
            match operation["requestBody"]["content"]["application/json"]["schema"]["$ref"]
                .as_str()
                .unwrap_or_default()
                .rsplit('/')
                .next()
            {
                Some("Check") => self
                    .links
                    .iter()
                    .map(|link| check.clone().with(json!({"subject": link.subject()})))
                    .chain([check.clone()])
                    .collect(),
                Some("Checks") => vec![json!({"checks": [check]})],
                Some("AccessRequest") => vec![
                    json!({"subject": {"type": "user", "id": "mallory"}, "action": {"name": "read"}, "resource": {"type": kind, "id": id}}),
                ],
                Some("ShareInput") => {
                    vec![json!({"resources": [resource], "accessType": "PUBLIC"})]
                }
                Some("ResourceChange") => vec![json!({"parent": resource})],
                _ => Vec::new(),
            }
        };
        [json!({})].into_iter().chain(self.resources.iter().flat_map(about)).collect()
    }

    /// The routes whose answer holds the marker.
    fn walk(&self, who: &Client, methods: &[&str]) -> BTreeSet<String> {
        let document = who.get("/openapi.json").expect(200);
        let mut found = BTreeSet::new();
        for method in methods {
            let routes = document["paths"].as_object().unwrap().iter();
            for (route, operation) in
                routes.filter_map(|(route, item)| Some((route, item.get(method)?)))
            {
                for (path, query) in self.paths(route).iter().flat_map(|path| {
                    self.queries(operation).into_iter().map(move |query| (path, query))
                }) {
                    for body in self.bodies(operation) {
                        let told = everything_told(
                            who,
                            &method.to_uppercase(),
                            &format!("{path}?{query}"),
                            &body,
                        );
                        found.extend(told.contains(MARKER).then(|| format!("{method} {route}")));
                    }
                }
            }
        }
        found
    }
}

/// Headers and body, after any redirect; of a stream, what comes first.
fn everything_told(who: &Client, method: &str, path: &str, body: &Value) -> String {
    let sent = if method == "GET" { String::new() } else { body.to_string() };
    let mut response = who
        .header("content-type", "application/json")
        .header("tus-resumable", "1.0.0")
        .open(method, path, sent)
        .unwrap();
    let headers = response.headers().clone();
    let mut bytes = vec![0; 4096];
    if response.status() == 303 {
        return everything_told(who, "GET", headers["location"].to_str().unwrap(), body);
    } else if headers.get("content-type").is_some_and(|media| media == "text/event-stream") {
        let _ = std::io::Read::read(&mut response, &mut bytes).unwrap();
    } else {
        bytes = response.bytes().unwrap().into();
    }
    format!("{headers:?}{}", String::from_utf8_lossy(&bytes))
}

#[test]
fn no_route_page_mail_or_notice_names_what_its_reader_may_not_read() {
    let scene = scene();
    let Scene { world, alice, mallory, guest, .. } = &scene;
    let shown_to_the_owner = scene.walk(alice, &["get"]);
    assert!(shown_to_the_owner.len() >= 10, "the walk misses the markers: {shown_to_the_owner:?}");

    let starts = Vec::from_iter(
        scene
            .resources
            .iter()
            .map(|it| format!("/app/files/{}", it.replacen(':', "/", 1)))
            .chain(["/app".into()]),
    );
    let pages = crawl(
        &sign_in(mallory, "mallory", "pw"),
        &Vec::from_iter(starts.iter().map(String::as_str)),
        20,
    );
    assert!(pages.iter().any(|(path, _)| path == "/app/notices"));
    pages.iter().for_each(|(path, page)| assert!(!page.contains(MARKER), "{path}"));

    let mails: Vec<_> =
        world.mails().into_iter().filter(|mail| mail.to != "alice@example.com").collect();
    assert!(mails.iter().any(|mail| mail.to == "kim@example.com") && mails.len() >= 6, "{mails:?}");
    mails.iter().for_each(|mail| assert!(!format!("{mail:?}").contains(MARKER), "{mail:?}"));

    for who in [&world.anonymous(), guest, &world.tenant("other"), mallory] {
        assert_eq!(
            scene.walk(who, &["get", "head", "options", "post", "patch", "put", "delete"]),
            BTreeSet::new()
        );
    }
}
