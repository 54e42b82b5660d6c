//! Finding resources by name.

use crate::support::{Client, DAY, World, column, json, route};

fn found(client: &Client, words: &str) -> Vec<String> {
    let query = serde_urlencoded::to_string([("q", words), ("limit", "2")]).unwrap();
    column(&client.all(&format!("/api/search?{query}")), "name")
}

#[test]
fn any_part_of_a_name_finds_it_in_any_case_and_script() {
    let mut world = World::new();
    let alice = world.user("alice");
    let folder = alice.folder("Reports", None);
    let names =
        ["Q3 Report.pdf", "2031년 사업보고서.docx", "Résumé.txt", "ОТЧЁТ.txt", "Straße 5%.txt"];
    let files = names.map(|name| alice.upload(name, "", Some(&folder)));
    let decomposed = "\u{1107}\u{1169}\u{1100}\u{1169}";
    for _ in 0..2 {
        let cases = [
            ("port q3", 0),
            ("*.pdf", 0),
            ("\"Q3 report\"", 0),
            ("보고", 1),
            (decomposed, 1),
            ("RESUME", 2),
            ("отчёт", 3),
            ("strasse", 4),
            ("%", 4),
        ];
        for (words, index) in cases {
            assert_eq!(found(&alice, words), [names[index]], "{words}");
        }
        assert_eq!(found(&alice, ".txt").len(), 3);
        world.restart_without_snapshots();
    }
    assert_eq!(column(&alice.all("/api/search?q=report&type=folder"), "name"), ["Reports"]);
    alice.get("/api/search?q=%20").invalid("`q`");

    alice.patch(&route(&files[0]), json!({"name": "Summary"})).expect(200);
    assert_eq!([found(&alice, "q3"), found(&alice, "summ")], [vec![], vec!["Summary"]]);
    alice.trash(&folder);
    assert!(found(&alice, "summ").is_empty());
    alice.restore(&folder, false).expect(200);
    assert_eq!(found(&alice, "summ"), ["Summary"]);
}

#[test]
fn nothing_hidden_shows_in_a_result_or_in_there_being_a_next_page() {
    let world = World::new();
    let alice = world.user("alice");
    let bob = world.user("bob");
    let [shared, revoked, embargoed, _private] =
        ["plan a", "plan b", "plan c", "plan d"].map(|name| alice.folder(name, None));
    [&shared, &revoked, &embargoed].iter().for_each(|it| alice.grant(it, "user:bob", "READ"));
    alice.revoke(&revoked, "user:bob");
    alice.embargo(&embargoed, world.time(DAY), &[]);
    let page = bob.get("/api/search?q=plan&limit=1").expect(200);
    assert_eq!((&page["items"][0]["name"], &page["nextCursor"]), (&json!("plan a"), &json!(null)));
    for outsider in
        [world.admin.clone(), world.user_with("auditor", &["AUDIT"]), world.tenant("other")]
    {
        assert!(found(&outsider, "plan").is_empty());
    }
    world.advance(DAY);
    assert_eq!(found(&bob, "plan"), ["plan a", "plan c"]);
}
