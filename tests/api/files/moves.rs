//! Moves by those who only write, and moves that hand over.

use crate::support::{Answer, Client, DAY, Json, Link, World, json, route};

pub fn stop(owner: &Client, link: &Link, resource: &str) {
    owner.delete(&format!("{}/links/{}", route(resource), link.view["id"].text())).expect(204);
}

fn move_to(client: &Client, resource: &str, parent: &str, query: &str) -> Answer {
    client.patch(&format!("{}{query}", route(resource)), json!({"parent": parent}))
}

#[test]
fn a_writer_files_things_away_wherever_nobody_could_gain_by_it() {
    let world = World::new();
    let [ann, bob, carol] = ["ann", "bob", "carol"].map(|id| world.user(id));
    world.admin.add_group("staff", &["user:bob"]);
    world.admin.add_group("empty", &[]);
    let top = ann.folder("top", None);
    ann.grant(&top, "group:staff", "WRITE");
    ann.grant(&top, "user:carol", "READ");
    let file = bob.upload("a.txt", "a", Some(&top));
    let done = ann.folder("done", Some(&top));
    ann.grant(&done, "user:bob", "WRITE");
    assert_eq!(move_to(&bob, &file, &done, "?handOver=true").expect(200)["parent"], done);
    move_to(&carol, &file, &top, "").expect(403);
    move_to(&bob, &file, &top, "").expect(200);

    let openings: [&dyn Fn(&str); 6] = [
        &|it| ann.grant(it, "user:carol", "WRITE"),
        &|it| ann.grant(it, "group:empty", "READ"),
        &|it| {
            _ = ann
                .put(
                    &format!("{}/grants/group:everyone", route(it)),
                    json!({"level": "READ", "startsAt": world.time(DAY)}),
                )
                .expect(200)
        },
        &|it| _ = ann.patch(&route(it), json!({"public": true})).expect(200),
        &|it| {
            _ = ann.put(&ann.share(it, json!({})).route, json!({"status": "DISABLED"})).expect(200)
        },
        &|it| _ = ann.patch(&route(it), json!({"owner": "bob"})).expect(200),
    ];
    for open in openings {
        let folder = ann.folder("open", Some(&top));
        open(&folder);
        world.appends_nothing(|| {
            assert!(
                move_to(&bob, &file, &folder, "").refused(403, "forbidden").contains("gain access")
            )
        });
    }
    world.appends_nothing(|| {
        bob.patch(&route(&file), json!({"parent": null})).expect(403);
        bob.patch(&route(&file), json!({"parent": done, "inherit": false})).expect(403);
        move_to(&bob, &top, &done, "").expect(403);
    });
}

#[test]
fn what_is_handed_over_by_a_move_ends_with_the_movers_grant_and_the_dry_run_says_so() {
    let world = World::new();
    let [ann, bob] = ["ann", "bob"].map(|id| world.user(id));
    let top = ann.folder("top", None);
    ann.grant(&top, "user:bob", "WRITE");
    let own = bob.folder("own", None);
    let inside = bob.upload("a.txt", "12345", Some(&own));
    let impact = move_to(&bob, &own, &top, "?handOver=true&dryRun=true").expect(200);
    assert_eq!(
        json!([impact["gaining"], impact["losing"], impact["handedTo"]]),
        json!([1, 1, "ann"])
    );
    bob.patch(&format!("{}?handOver=true", route(&own)), json!({"name": "x"})).invalid("handOver");

    world.policy(json!({"storageQuotaBytes": 4}));
    world.appends_nothing(|| {
        _ = move_to(&bob, &own, &top, "?handOver=true").refused(413, "quota_exceeded")
    });
    world.policy(json!({"storageQuotaBytes": 5}));
    assert_eq!(move_to(&bob, &own, &top, "?handOver=true").expect(200)["owner"], "ann");
    world.appends_nothing(|| _ = move_to(&bob, &own, &top, "?handOver=true").expect(200));
    assert_eq!([&ann, &bob].map(Client::storage_used), [5, 0]);
    ann.revoke(&top, "user:bob");
    bob.get(&route(&inside)).expect(404);
}

#[test]
fn a_writer_moves_nothing_out_from_where_a_link_is_stopped_and_learns_no_names_by_a_dry_run() {
    let world = World::new();
    let [ann, bob, _] = ["ann", "bob", "carol"].map(|id| world.user(id));
    let top = ann.folder("top", None);
    let [closed, plain, shared, later] =
        ["closed", "plain", "shared", "later"].map(|it| ann.folder(it, Some(&top)));
    let [kept, lent] = [&closed, &shared].map(|it| ann.upload("pay.txt", "pay", Some(it)));
    ann.grant(&top, "user:bob", "WRITE");
    ann.grant(&shared, "user:carol", "READ");
    stop(&ann, &ann.share(&top, json!({})), &closed);
    move_to(&bob, &kept, &plain, "").expect(403);

    let impact = move_to(&bob, &lent, &plain, "?dryRun=true").expect(200);
    assert_eq!(
        json!([impact["losing"], impact["lost"], impact["mayOpenFurther"]]),
        json!([1, [], false])
    );
    let grant = json!({"level": "READ", "startsAt": world.time(DAY)});
    ann.put(&format!("{}/grants/group:everyone", route(&later)), grant).expect(200);
    let impact = move_to(&ann, &lent, &later, "?dryRun=true").expect(200);
    assert_eq!(json!([impact["gaining"], impact["mayOpenFurther"]]), json!([0, true]));
}
