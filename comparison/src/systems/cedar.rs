//! Cedar in process, with all that can be done beforehand done: each user holds all their groups,
//! each resource holds the grantees of all its ancestors, and requests are ready made.

use crate::workload::{Drive, Grantee, LEVELS};
use anyhow::{Result, ensure};
use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityId, EntityTypeName, EntityUid,
    PolicySet, Request, RestrictedExpression,
};
use std::collections::{HashMap, HashSet};
use std::time::Instant;

/// Two ways to write the rule, of which the faster counts. `LEVEL` stands for the level asked.
pub const RULES: [(&str, &str); 2] = [
    ("in", "principal in resource.LEVEL"),
    ("containsAny", "resource.LEVEL.containsAny(principal.subjects)"),
];

pub struct Cedar {
    entities: Entities,
    /// With the level asked and the right answer.
    requests: Vec<(Request, usize, bool)>,
}

fn uid(kind: &EntityTypeName, id: usize) -> EntityUid {
    EntityUid::from_type_name_and_id(kind.clone(), EntityId::new(id.to_string()))
}

fn set(members: impl Iterator<Item = EntityUid>) -> RestrictedExpression {
    RestrictedExpression::new_set(members.map(RestrictedExpression::new_entity_uid))
}

impl Cedar {
    pub fn load(drive: &Drive) -> Result<Self> {
        let users = "User".parse()?;
        let groups = "Group".parse()?;
        let resources = "Resource".parse()?;
        let actions = "Action".parse()?;
        let subject = |grantee| match grantee {
            Grantee::User(user) => uid(&users, user),
            Grantee::Group(group) => uid(&groups, group),
        };
        let mut entities = Vec::new();
        for id in 0..drive.users.len() {
            let own =
                HashSet::from_iter(drive.groups_of(id).into_iter().map(|it| uid(&groups, it)));
            let subjects = set(own.iter().cloned().chain([uid(&users, id)]));
            entities.push(Entity::new(
                uid(&users, id),
                [("subjects".into(), subjects)].into(),
                own,
            )?);
        }
        for (id, resource) in drive.resources.iter().enumerate() {
            let holders = |level| {
                let grants = drive.lineage(id).flat_map(|on| drive.grants_on(on));
                let grantees = grants.filter(|(_, given)| *given >= level).map(|(to, _)| to);
                set(grantees.chain([Grantee::User(resource.owner)]).map(subject))
            };
            let levels = LEVELS.iter().enumerate();
            let attributes =
                HashMap::from_iter(levels.map(|(level, name)| (name.to_string(), holders(level))));
            entities.push(Entity::new(uid(&resources, id), attributes, HashSet::new())?);
        }
        let requests = drive.checks.iter().map(|it| {
            let user = uid(&users, it.user);
            let action = uid(&actions, it.level);
            let request =
                Request::new(user, action, uid(&resources, it.resource), Context::empty(), None)?;
            Ok((request, it.level, it.allowed))
        });
        Ok(Self {
            entities: Entities::from_entities(entities, None)?,
            requests: requests.collect::<Result<_>>()?,
        })
    }

    /// Nanoseconds per check. Every answer must be the workload's.
    pub fn time(&self, rule: &str) -> Result<f64> {
        // A set for each level, so that no check reads a policy that can't apply.
        let policies = LEVELS.iter().map(|level| {
            let condition = rule.replace("LEVEL", level);
            Ok(format!("permit(principal, action, resource) when {{ {condition} }};").parse()?)
        });
        let policies: Vec<PolicySet> = policies.collect::<Result<_>>()?;
        let authorizer = Authorizer::new();
        let start = Instant::now();
        for (request, level, allowed) in &self.requests {
            let answer = authorizer.is_authorized(request, &policies[*level], &self.entities);
            ensure!(
                (answer.decision() == Decision::Allow) == *allowed,
                "Cedar disagrees on {request}"
            );
        }
        Ok(start.elapsed().as_nanos() as f64 / self.requests.len() as f64)
    }
}
