//! Taking a folder out with `shareledger pull`, and bringing its groups and sharing back in by CSV.

use crate::support::{
    Client, DAY, Json, World, column, complaint, json, output_of, route, shareledger,
};
use std::fs;
use std::path::Path;
use std::process::Command;

fn pull(who: &Client, resource: &str, output: &Path) -> Command {
    let mut command = shareledger();
    command
        .args([
            "pull",
            "--url",
            &who.base(),
            "--token",
            &who.dav_password(),
            "--resource",
            resource,
            "--output",
        ])
        .arg(output);
    command
}

#[test]
fn a_pull_has_every_file_with_its_time_and_its_sharing_imports_by_path() {
    let world = World::new();
    let [ann, bob] = ["ann", "bob"].map(|it| world.user(it));
    let top = ann.folder("=top", None);
    let inner = ann.folder("보고서, \"2030\"", Some(&top));
    ann.create(json!({"type": "folder", "name": "empty", "parent": top, "inherit": false}));
    let files = [("a.txt", "first"), ("a.txt", "twin"), ("../up", "up")]
        .map(|(name, text)| ann.upload(name, text, Some(&inner)));
    ann.grant(&top, "user:bob", "READ");
    ann.put(
        &format!("{}/grants/user:bob", route(&files[1])),
        json!({"level": "WRITE", "expiresAt": world.time(9 * DAY)}),
    )
    .expect(200);
    let then = world.position().to_string();
    world.advance(DAY);
    let output = world.beside("out");

    let first = pull(&ann, &top, &output).output().unwrap();
    assert_eq!(
        String::from_utf8(first.stdout).unwrap(),
        "files: 3 (3 fetched, 0 there already), folders: 3, grants: 2\n"
    );
    assert!(String::from_utf8(first.stderr).unwrap().contains("do not inherit"));
    let folder = output.join("=top/보고서, \"2030\"");
    let names = ["a.txt", "a (id 4).txt", ". (id 5)._up"];
    assert_eq!(
        names.map(|it| fs::read_to_string(folder.join(it)).unwrap()),
        ["first", "twin", "up"]
    );
    let modified = fs::metadata(folder.join("a.txt")).unwrap().modified().unwrap();
    assert_eq!(chrono::DateTime::<chrono::Utc>::from(modified), crate::support::START.to_utc());
    assert!(output.join("=top/empty").is_dir());

    let admin = &world.admin;
    let again = admin.folder("again", None);
    let copy = admin.folder("보고서, \"2030\"", Some(&admin.folder("=top", Some(&again))));
    let twin = admin.upload(names[1], "twin", Some(&copy));
    let sharing = fs::read(output.join("sharing.csv")).unwrap();
    assert_eq!(
        admin
            .send("POST", &format!("/api/admin/import/grants?parent={again}"), sharing)
            .expect(200)["imported"],
        2
    );
    assert_eq!(
        column(&admin.all(&format!("{}/grants", route(&twin))), "expiresAt"),
        [world.time(8 * DAY)]
    );

    ann.replace(&files[0], "changed").expect(200);
    assert!(output_of(&mut pull(&ann, &top, &output)).contains("1 fetched, 2 there already"));
    ann.grant(&top, "user:bob", "READ");
    let whole = fs::read(output.join("sharing.csv")).unwrap();
    let by_reader = pull(&bob, &top, &output).output().unwrap();
    assert_eq!(fs::read(output.join("sharing.csv")).unwrap(), whole);
    assert!(String::from_utf8(by_reader.stdout).unwrap().ends_with("grants: not written\n"));
    let warnings = String::from_utf8(by_reader.stderr).unwrap();
    assert!(warnings.contains("is left as it was") && !warnings.contains("lacks their grants"));
    ann.trash(&top);
    output_of(pull(&ann, &top, &output).args(["--as-of", &then]));
    assert_eq!(fs::read_to_string(folder.join("a.txt")).unwrap(), "first");
    assert!(complaint(&mut pull(&bob, &top, &output)).contains("404"));
}

#[test]
fn a_path_in_the_grants_import_names_one_thing_or_is_refused() {
    let world = World::new();
    world.user("bob");
    let team = world
        .admin
        .post("/api/admin/teams", json!({"name": "Finance", "managers": ["bob"]}))
        .expect(201);
    let [first, second] = ["2030"; 2].map(|it| world.admin.folder(it, Some(team["folder"].text())));
    let import = |rows: &str| {
        world.admin.send("POST", "/api/admin/import/grants", format!("Path;Subject;Level\n{rows}"))
    };
    assert!(import("Finance/2030;group:everyone;read").refused(409, "ambiguous").contains("row 2"));
    assert!(
        import("Finance/2031;group:everyone;read")
            .refused(404, "not_found")
            .contains("Finance/2031")
    );
    import(";group:everyone;read").invalid("must not be empty");
    world.admin.trash(&first);
    import("/Finance/2030/;group:everyone;read").expect(200);
    assert_eq!(world.admin.check("user:admin", "READ", &second), "grant");
}

#[test]
fn the_groups_import_makes_groups_and_adds_members_and_is_harmless_twice() {
    let world = World::new();
    ["ann", "bob", "eve"].iter().for_each(|it| _ = world.user(it));
    world.admin.post("/api/admin/groups", json!({"id": "g-17", "name": "Sales"})).expect(201);
    let import = |text: &str| world.admin.send("POST", "/api/admin/import/groups", text.to_owned());
    let file = "group,name,member\nfinance,Finance,ann\nfinance,,Bob@Example.com\nSales,,user:eve; group:finance\nempty,,\n";
    assert_eq!(import(file).expect(200)["imported"], 4);
    world.appends_nothing(|| {
        import(file).expect(200);
        assert!(
            import("id,members\nnew,ann\nnew,nobody").refused(404, "not_found").contains("row 3")
        );
        import("group,name\nfinance,Accounts").expect(409);
        import("group,member\nfinance,group:g-17").refused(409, "cycle");
    });
    assert_eq!(column(&world.admin.all("/api/admin/groups"), "id"), ["g-17", "finance", "empty"]);
    let members =
        |id: &str| column(&world.admin.all(&format!("/api/admin/groups/{id}/members")), "subject");
    assert_eq!(
        [members("finance"), members("g-17")],
        [["user:ann", "user:bob"], ["user:eve", "group:finance"]]
    );
}
