//! On random stores over the ledger's real groups, the routes agree with the engine's naive evaluator.

#[path = "../../../relations/tests/relations/random/naive.rs"]
mod naive;
#[path = "../../../relations/tests/relations/random/sample.rs"]
mod sample;

use super::notation::{model, tuple, with_condition};
use super::store::{Store, items};
use crate::support::{World, json};
use fastrand::Rng;
use naive::Naive;
use sample::{IDS, RELATIONS, Sampler, TYPES, pick, usersets};
use serde_json::from_value;
use shareledger_relations::wire::{AuthorizationModel, Timestamp, TupleKey, TypeDefinition};

const USERS: [&str; 4] = ["user:0", "user:1", "user:2", "user:9"];

/// What a store and the ledger's groups should hold.
#[derive(Clone, Default)]
struct Expected {
    types: Vec<TypeDefinition>,
    tuples: Vec<TupleKey>,
    members: Vec<(String, String)>,
}

impl Expected {
    fn change_model(&mut self, store: &Store, rng: &mut Rng) {
        let mut sampler =
            Sampler { rng, operators: &["or", "or", "and", "but not"], bridged: true };
        let is_taken = |model: &serde_json::Value| {
            store.post("/authorization-models", model.clone()).status == 201
        };
        let model = std::iter::repeat_with(|| sampler.model()).take(1000).find(is_taken).unwrap();
        self.types = from_value::<AuthorizationModel>(model).unwrap().type_definitions;
    }

    fn toggle_member(&mut self, world: &World, rng: &mut Rng) {
        let pair = (pick(rng, &IDS).to_string(), pick(rng, &IDS).to_string());
        let route = format!("/api/admin/groups/{}/members/user:{}", pair.0, pair.1);
        let known = self.members.iter().position(|it| *it == pair);
        assert!(
            world.admin.send(if known.is_some() { "DELETE" } else { "PUT" }, &route, "").status
                < 300
        );
        match known {
            Some(at) => _ = self.members.remove(at),
            None => self.members.push(pair),
        }
    }

    /// It takes a second.
    fn toggle_tuple(&mut self, world: &World, store: &Store, rng: &mut Rng) {
        world.advance(1);
        let now = world.clock.now();
        let mut key = from_value::<TupleKey>(tuple(&sample::tuple(rng, &self.types))).unwrap();
        self.tuples.retain(|it| it.expires_at.is_none_or(|end| end.0 > now.0));
        if let Some(at) = self.tuples.iter().position(|it| it.to_string() == key.to_string()) {
            return store.delete(&self.tuples.remove(at).to_string());
        }
        key.expires_at = (rng.u8(..6) == 0).then(|| Timestamp(now.plus_seconds(rng.i64(1..40)).0));
        store.write_keys(&[json!(key)]);
        self.tuples.push(key);
    }

    /// Returns how many checks were allowed.
    fn compare(&self, store: &Store, x: i64) -> usize {
        let naive =
            Naive { types: &self.types, tuples: &self.tuples, members: &self.members, x: Some(x) };
        let context = json!({"x": x});
        let truths = USERS.map(|user| (user, naive.bounds(user).0));
        let mut allowed = 0;
        for userset in usersets() {
            let listed = store.users(&format!("{userset}@user {context}"));
            let has = |name: &str| listed.iter().any(|it| it == name);
            for (user, sure) in &truths {
                let answer = store.explain(&format!("{userset}@{user} {context}"));
                let holds = sure.contains(&userset);
                assert_eq!(answer["allowed"], holds, "{userset}@{user}");
                assert_eq!(
                    has(user) || (has("user:*") && !has(&format!("-{user}"))),
                    holds,
                    "{userset}@{user}"
                );
                for step in items(&answer["via"]).iter().filter(|it| it["source"] == "stored") {
                    assert!(
                        self.tuples.contains(&from_value(step["tuple_key"].clone()).unwrap()),
                        "{answer}"
                    );
                }
                allowed += usize::from(holds);
            }
        }
        for (user, sure) in &truths {
            for (kind, relation) in
                TYPES.into_iter().flat_map(|kind| RELATIONS.map(|it| (kind, it)))
            {
                let mut objects = Vec::from(IDS.map(|id| format!("{kind}:{id}")));
                objects.retain(|object| sure.contains(&format!("{object}#{relation}")));
                assert_eq!(
                    store.objects(&format!("{kind}#{relation}@{user} {context}")),
                    objects,
                    "{user}"
                );
            }
        }
        allowed
    }
}

#[test]
fn checks_lists_and_explanations_agree_with_a_naive_evaluator_live_and_past() {
    let mut world = World::new();
    let mut expected = Expected::default();
    let mut moments = Vec::new();
    for id in IDS {
        world.user(id);
        world.admin.add_group(id, &[]);
    }
    for seed in 0..6 {
        let rng = &mut Rng::with_seed(seed);
        let store = Store::empty(&world.admin, "random");
        expected.tuples.clear();
        for x in [0, 1] {
            expected.change_model(&store, rng);
            (0..3).for_each(|_| expected.toggle_member(&world, rng));
            (0..45).for_each(|_| expected.toggle_tuple(&world, &store, rng));
            println!("seed {seed}");
            expected.compare(&store, x);
            moments.push((store.at(world.position()), expected.clone()));
        }
    }
    world.restart_without_snapshots();
    let allowed: usize = moments.iter().map(|(then, expected)| expected.compare(then, 1)).sum();
    assert!(allowed > 50, "the samples allow too little to show anything: {allowed}");
}
