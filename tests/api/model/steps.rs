//! Random requests over a small world, so that they collide often.

use crate::support::{Json, Value, json};
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use shareledger_events::Time;

pub const USERS: [&str; 4] = ["u0", "u1", "u2", "u3"];
pub const GROUPS: [&str; 3] = ["g0", "g1", "g2"];
pub const DOCS: [&str; 6] = ["d0", "d1", "d2", "d3", "d4", "d5"];
pub const SUBJECTS: [&str; 8] = [
    "user:u0",
    "user:u1",
    "user:u2",
    "user:u3",
    "group:g0",
    "group:g1",
    "group:g2",
    "group:everyone",
];

pub type Request = (&'static str, String, Value);

pub fn opening() -> impl Iterator<Item = Request> {
    let users = USERS.map(|id| ("POST", "/api/admin/users".into(), json!({"id": id})));
    users
        .into_iter()
        .chain(GROUPS.map(|id| ("POST", "/api/admin/groups".into(), json!({"id": id}))))
}

pub fn request(random: &mut StdRng, now: Time) -> Request {
    let mut pick = |names: &[&'static str]| *names.choose(random).unwrap();
    let user = pick(&USERS);
    let group = pick(&GROUPS);
    let id = pick(&DOCS);
    let subject = pick(&SUBJECTS);
    let level = pick(&super::naive::LEVELS);
    let (doc, other) = (format!("/api/resources/doc/{id}"), format!("doc:{}", pick(&DOCS)));
    let [often, half, seldom] = [0.8, 0.5, 0.25].map(|chance| random.random_bool(chance));
    let [soon, later] =
        [0..20, 10..60].map(|seconds| now.plus_seconds(random.random_range(seconds)).to_string());
    let parent = random.random_bool(0.7).then_some(other);
    let (method, path, body) = match random.random_range(0..112) {
        0..22 => {
            let made =
                json!({"type": "doc", "id": id, "name": id, "parent": parent, "inherit": often});
            ("POST", "/api/resources".into(), made.with(json!({"owner": seldom.then_some(user)})))
        }
        22..42 => {
            let grant = json!({"level": level, "startsAt": seldom.then_some(soon), "expiresAt": half.then_some(later)});
            ("PUT", format!("{doc}/grants/{subject}"), grant)
        }
        42..48 => ("DELETE", format!("{doc}/grants/{subject}"), json!({})),
        48..60 => ("PUT", format!("/api/admin/groups/{group}/members/{subject}"), json!({})),
        60..64 => ("DELETE", format!("/api/admin/groups/{group}/members/{subject}"), json!({})),
        64..69 => (
            "PUT",
            format!("{doc}/embargo"),
            json!({"until": later, "exempt": Vec::from_iter(half.then_some(subject))}),
        ),
        69..71 => ("DELETE", format!("{doc}/embargo"), json!({})),
        71..77 => ("PATCH", doc, json!({"parent": parent})),
        77..80 => ("PATCH", doc, json!({"inherit": half})),
        80..83 => ("PATCH", doc, json!({"public": half})),
        83..85 => ("PATCH", doc, json!({"owner": user})),
        85..87 => ("DELETE", format!("{doc}?recursive=true"), json!({})),
        87..90 => ("PATCH", format!("/api/admin/users/{user}"), json!({"disabled": half})),
        90..92 => ("DELETE", format!("/api/admin/users/{user}"), json!({})),
        92..94 => ("DELETE", format!("/api/admin/groups/{group}"), json!({})),
        94..97 => ("POST", "/api/admin/users".into(), json!({"id": user})),
        97..100 => ("DELETE", format!("{doc}?recursive=true"), json!({})),
        100..109 => ("POST", format!("/api/trash/doc/{id}/restore"), json!({"sharing": half})),
        _ => ("POST", "/api/admin/groups".into(), json!({"id": group})),
    };
    (method, path, body)
}
