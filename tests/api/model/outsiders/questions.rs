//! Asking the API in every way, for comparison with the model.

use super::{Game, Reads};
use crate::support::{Answer, Json, Value, column, json, route};
use std::collections::BTreeSet;

impl Game {
    /// `as_of` is empty for the present.
    pub fn assert_the_api_says(&self, expected: &Reads, as_of: &str, seed: u64) {
        let admin = &self.world.admin;
        let pairs = self.pairs();
        let moment = Some(as_of).filter(|it| !it.is_empty());
        let checks: Vec<_> = pairs.iter().map(|(subject, name)| json!({"subject": subject, "level": "READ", "resource": name, "asOf": moment, "explain": true})).collect();
        let results =
            admin.post("/api/check/batch", json!({"checks": checks})).expect(200)["results"].take();
        let allowed = pairs
            .into_iter()
            .zip(results.as_array().unwrap())
            .filter(|(_, it)| it["allowed"] == true);
        assert_eq!(
            allowed.map(|(pair, _)| pair).collect::<Reads>(),
            *expected,
            "seed {seed}, checks at {as_of}"
        );

        let mut holders = Reads::new();
        for name in &self.resources {
            let path = format!("{}/access?subjects=outside&limit=2&asOf={as_of}", route(name));
            if let Answer { status: 200, body, .. } = admin.get(&path) {
                let subjects = column(&admin.all(&path), "subject");
                let counts = serde_json::from_slice::<Value>(&body).unwrap()["outside"].take();
                let count = |kind| subjects.iter().filter(|it| it.starts_with(kind)).count();
                assert_eq!(counts, json!({"links": count("link"), "guests": count("guest")}));
                holders.extend(subjects.into_iter().map(|subject| (subject, name.clone())));
            }
        }
        assert_eq!(holders, *expected, "seed {seed}, holders at {as_of}");
        let reached = self.subjects().into_iter().flat_map(|subject| {
            let items =
                admin.all(&format!("/api/resources?subject={subject}&limit=3&asOf={as_of}"));
            items.into_iter().map(move |it| {
                (subject.clone(), format!("{}:{}", it["type"].text(), it["id"].text()))
            })
        });
        assert_eq!(reached.collect::<Reads>(), *expected, "seed {seed}, reach at {as_of}");
    }

    pub fn assert_the_diff_is(
        [(from, before), (to, after)]: [&(String, Reads); 2],
        game: &Self,
        seed: u64,
    ) {
        let gained = after.difference(before).map(|pair| ("gained".to_owned(), pair.clone()));
        let expected: BTreeSet<_> = gained
            .chain(before.difference(after).map(|pair| ("lost".into(), pair.clone())))
            .collect();
        let by_resource =
            game.resources.iter().map(|name| format!("resource={name}&subjects=outside")).collect();
        for questions in
            [by_resource, Vec::from_iter(game.subjects().iter().map(|it| format!("subject={it}")))]
        {
            let changes: Vec<_> = questions
                .iter()
                .flat_map(|it| {
                    game.world
                        .admin
                        .all(&format!("/api/access/diff?{it}&from={from}&to={to}&limit=2"))
                })
                .collect();
            let found = changes.iter().map(|it| {
                (
                    it["change"].text().into(),
                    (it["subject"].text().into(), it["resource"].text().into()),
                )
            });
            assert_eq!(
                found.collect::<BTreeSet<_>>(),
                expected,
                "seed {seed}, diff from {from} to {to}"
            );
            assert!(
                changes.iter().all(|it| it["event"].is_object()),
                "seed {seed}: a change with no event in {changes:?}"
            );
        }
    }
}
