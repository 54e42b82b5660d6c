//! Small random models, and tuples that fit them.

use super::{model, with_condition};
use fastrand::Rng;
use serde_json::Value;
use shareledger_relations::wire::TypeDefinition;

pub const TYPES: [&str; 2] = ["a", "b"];
pub const RELATIONS: [&str; 3] = ["r0", "r1", "r2"];
pub const IDS: [&str; 3] = ["0", "1", "2"];

pub fn pick<'a, T>(rng: &mut Rng, items: &'a [T]) -> &'a T {
    &items[rng.usize(..items.len())]
}

pub struct Sampler<'a> {
    pub rng: &'a mut Rng,
    pub operators: &'a [&'a str],
    pub bridged: bool,
}

impl Sampler<'_> {
    /// It may be invalid.
    pub fn model(&mut self) -> Value {
        let mut text =
            String::from(if self.bridged { "ledger_group { member: [user] }" } else { "" });
        for kind in TYPES {
            text += &format!(
                "{kind} {{ parent: [{}];",
                pick(self.rng, &["a", "b", "a, b", "a, b with cond"])
            );
            for (index, relation) in RELATIONS.iter().enumerate() {
                let definition = match self.rng.u8(..8) {
                    0 => format!("[user, user:*, {kind}#{relation}]"),
                    _ => self.rewrite(index, 2, true),
                };
                text += &format!("{relation}: {definition};");
            }
            text += "}";
        }
        with_condition(model(&text), "x: int", "x > 0")
    }

    /// Only the first operand can be direct, as in the modelling language.
    fn rewrite(&mut self, index: usize, depth: u8, first: bool) -> String {
        match self.rng.u8(..6) {
            0..3 if depth > 0 => {
                let (left, right) =
                    (self.rewrite(index, depth - 1, first), self.rewrite(index, depth - 1, false));
                format!("({left} {} {right})", pick(self.rng, self.operators))
            }
            _ if first && self.rng.u8(..6) > 0 => {
                let restrictions: std::collections::BTreeSet<_> =
                    (0..self.rng.u8(2..6)).map(|_| self.restriction()).collect();
                format!("[{}]", Vec::from_iter(restrictions).join(", "))
            }
            _ if index > 0 && self.rng.bool() => pick(self.rng, &RELATIONS[..index]).to_string(),
            _ => format!("{} from parent", pick(self.rng, &RELATIONS)),
        }
    }

    fn restriction(&mut self) -> String {
        let user = match self.rng.u8(..8) {
            0..3 => "user".into(),
            3 => "user:*".into(),
            4 if self.bridged => "ledger_group#member".into(),
            _ => format!("{}#{}", pick(self.rng, &TYPES), pick(self.rng, &RELATIONS)),
        };
        if self.rng.u8(..6) == 0 { format!("{user} with cond") } else { user }
    }
}

/// In the notation of `support::tuple`.
pub fn tuple(rng: &mut Rng, types: &[TypeDefinition]) -> String {
    loop {
        let owner = pick(rng, &types[types.len() - 2..]);
        let relation = pick(rng, &["parent", "r0", "r1", "r2"]);
        if owner.restrictions(relation).is_empty() {
            continue;
        }
        let allowed = pick(rng, owner.restrictions(relation));
        let id = if allowed.wildcard.is_some() { "*" } else { pick(rng, &IDS) };
        let user = format!("{}:{id}#{}", allowed.r#type, allowed.relation);
        let context = if allowed.condition.is_empty() {
            ""
        } else {
            pick(rng, &[" {}", r#" {"x":0}"#, r#" {"x":1}"#])
        };
        let userset = format!("{}:{}#{relation}", owner.r#type, pick(rng, &IDS));
        if userset != user {
            return format!("{userset}@{}{context}", user.trim_end_matches('#'));
        }
    }
}

/// Every `object#relation`.
pub fn usersets() -> Vec<String> {
    let objects = TYPES.iter().flat_map(|kind| IDS.map(|id| format!("{kind}:{id}")));
    objects.flat_map(|object| RELATIONS.map(|relation| format!("{object}#{relation}"))).collect()
}
