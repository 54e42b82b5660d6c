//! The index must never hide a document that the filter accepts.

use crate::support::{Value, World, column, json};
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use shareledger_core::queries::dialects::document_filter::Filter;
use std::collections::BTreeMap;

const DOCUMENTS: &str = "/api/collections/c/documents";

fn plain(random: &mut StdRng) -> Value {
    let values = json!([
        null,
        true,
        false,
        0,
        -0.0,
        1,
        1.0,
        -1,
        2.5,
        -1e300,
        9_007_199_254_740_992_u64,
        9_007_199_254_740_993_u64,
        u64::MAX,
        "",
        "a",
        "a\u{0}",
        "é",
        "1",
        "2026-12-24T23:04:01Z",
        "2026-12-24T23:04:02Z",
        "2026-12-24T23:04"
    ]);
    values.as_array().unwrap().choose(random).unwrap().clone()
}

fn value(random: &mut StdRng, depth: u32) -> Value {
    match random.random_range(0..if depth == 0 { 1 } else { 5 }) {
        3 => json!([value(random, depth - 1), plain(random)]),
        4 => json!({"a": value(random, depth - 1), "0": plain(random)}),
        _ => plain(random),
    }
}

#[test]
fn searches_agree_with_a_scan_through_changes_and_a_restart() {
    let mut world = World::new();
    let mut random = StdRng::seed_from_u64(3);
    let mut kept = BTreeMap::new();
    world.admin.post("/api/collections", json!({"name": "c"})).expect(201);
    for step in 0..400 {
        let id = format!("d{:03}", if step < 300 { step } else { random.random_range(0..300) });
        let filling = Vec::from_iter(0..if step % 50 == 0 { 200 } else { 0 });
        let document = json!({"id": id, "a": value(&mut random, 2), "b": plain(&mut random), "filling": filling});
        let path = format!("{DOCUMENTS}/{id}");
        if step < 300 {
            world.admin.post(DOCUMENTS, document.clone()).expect(201);
        } else if kept.remove(&id).is_none() {
            continue;
        } else if step % 2 == 0 {
            world.admin.delete(&path).expect(204);
            continue;
        } else {
            world.admin.put(&path, document.clone()).expect(200);
        }
        kept.insert(id, document.to_string());
    }
    let live = world.ledger().head();
    world.restart_without_snapshots();
    assert!(world.ledger().head() == live);

    let mut with_matches = 0;
    for _ in 0..400 {
        let filter = serde_json::Map::from_iter((0..random.random_range(1..3)).map(|_| {
            let operator =
                *["$eq", "$ne", "$in", "$gt", "$gte", "$lt", "$lte"].choose(&mut random).unwrap();
            let operand = match operator {
                "$in" => json!([plain(&mut random), plain(&mut random), value(&mut random, 1)]),
                _ => value(&mut random, 1),
            };
            let path =
                ["a", "b", "a.a", "a.0", "a.00.a", "a.a.a", "filling", "none"].choose(&mut random);
            (path.unwrap().to_string(), json!({operator: operand}))
        }));
        let Ok(parsed) = Filter::parse(filter.clone()) else { continue };
        let mut found = Vec::new();
        let mut cursor = Some(String::new());
        while let Some(after) = cursor {
            let path = format!("{DOCUMENTS}/search?limit=70&cursor={after}");
            let page = world.admin.post(&path, json!({"filter": filter})).expect(200);
            found.extend(column(page["documents"].as_array().unwrap(), "id"));
            cursor = page["nextCursor"].as_str().map(str::to_owned);
        }
        let expected =
            kept.iter().filter(|(_, json)| parsed.matches(json)).map(|(id, _)| id.clone());
        assert_eq!(found, Vec::from_iter(expected), "{filter:?}");
        with_matches += u32::from(!found.is_empty());
    }
    assert!(with_matches > 100);
}
