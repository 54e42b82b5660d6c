//! The drive workload, as plain data from a seed, so that any system can be loaded with it.
//!
//! For a size N: N resources (a tenth are folders, up to 8 deep), N grants (30% to groups, 30% on
//! folders), N/10 users in 3 groups each, and N/100 groups nested 3 deep.

use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

const SEED: u64 = 2026;
const MAX_DEPTH: usize = 8;
pub const LEVELS: [&str; 3] = ["READ", "WRITE", "ADMIN"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grantee {
    User(usize),
    Group(usize),
}

pub struct Resource {
    pub parent: Option<usize>,
    pub owner: usize,
}

pub struct Check {
    pub user: usize,
    pub level: usize,
    pub resource: usize,
    pub allowed: bool,
}

pub struct Drive {
    /// Each user's groups.
    pub users: Vec<Vec<usize>>,
    /// The group that each group is in.
    pub groups: Vec<Option<usize>>,
    /// Folders come first, and every parent before its children.
    pub resources: Vec<Resource>,
    /// By resource and grantee.
    pub grants: BTreeMap<(usize, Grantee), usize>,
    /// Half are allowed.
    pub checks: Vec<Check>,
}

impl Grantee {
    pub fn name(self) -> String {
        match self {
            Self::User(user) => format!("user:u{user}"),
            Self::Group(group) => format!("group:g{group}"),
        }
    }
}

impl Drive {
    pub fn new(size: usize) -> Self {
        let random = &mut StdRng::seed_from_u64(SEED);
        let user_count = size / 10;
        let group_count = size / 100;
        let folders = size / 10;
        let top = group_count / 10;
        let middle = group_count * 4 / 10;
        let mut outer = |group| {
            (group >= top)
                .then(|| random.random_range(if group < middle { 0..top } else { top..middle }))
        };
        let groups = (0..group_count).map(&mut outer).collect();
        let users = (0..user_count)
            .map(|_| rand::seq::index::sample(random, group_count, 3).into_vec())
            .collect();

        let mut resources = Vec::<Resource>::new();
        let mut depths = Vec::new();
        for index in 0..size {
            let is_root = index < folders / 20;
            let deepest = MAX_DEPTH - usize::from(index < folders);
            let mut candidates =
                std::iter::repeat_with(|| random.random_range(0..index.min(folders)));
            let parent =
                if is_root { None } else { candidates.find(|parent| depths[*parent] <= deepest) };
            depths.push(parent.map_or(1, |parent| depths[parent] + 1));
            let owner = parent.map_or_else(
                || random.random_range(0..user_count),
                |parent| resources[parent].owner,
            );
            resources.push(Resource { parent, owner });
        }

        let mut grants = BTreeMap::new();
        while grants.len() < size {
            let on = if random.random_bool(0.3) { 0..folders } else { folders..size };
            let grantee = match random.random_bool(0.3) {
                true => Grantee::Group(random.random_range(0..group_count)),
                false => Grantee::User(random.random_range(0..user_count)),
            };
            grants.insert((random.random_range(on), grantee), random.random_range(0..3));
        }
        let mut drive = Self { users, groups, resources, grants, checks: Vec::new() };
        drive.checks = drive.make_checks(random, size.min(200_000));
        drive
    }

    pub fn lineage(&self, resource: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(resource), |resource| self.resources[*resource].parent)
    }

    pub fn groups_of(&self, user: usize) -> BTreeSet<usize> {
        self.users[user]
            .iter()
            .flat_map(|group| std::iter::successors(Some(*group), |group| self.groups[*group]))
            .collect()
    }

    pub fn grants_on(&self, resource: usize) -> impl Iterator<Item = (Grantee, usize)> {
        let range = (resource, Grantee::User(0))..=(resource, Grantee::Group(usize::MAX));
        self.grants.range(range).map(|((_, grantee), level)| (*grantee, *level))
    }

    fn allows(&self, user: usize, level: usize, resource: usize) -> bool {
        let groups = self.groups_of(user);
        let is_mine = |grantee| {
            matches!(grantee, Grantee::Group(group) if groups.contains(&group))
                || grantee == Grantee::User(user)
        };
        let mut grants = self.lineage(resource).flat_map(|on| self.grants_on(on));
        self.resources[resource].owner == user
            || grants.any(|(grantee, given)| given >= level && is_mine(grantee))
    }

    fn make_checks(&self, random: &mut StdRng, count: usize) -> Vec<Check> {
        let mut members = vec![Vec::new(); self.groups.len()];
        (0..self.users.len()).for_each(|user| {
            self.groups_of(user).into_iter().for_each(|group| members[group].push(user))
        });
        let mut checks = Vec::new();
        while checks.len() < count {
            let resource = random.random_range(0..self.resources.len());
            let level = random.random_range(0..2);
            let allowed = checks.len() % 2 == 0;
            let grantees: Vec<_> =
                self.lineage(resource).flat_map(|on| self.grants_on(on)).collect();
            let user = match grantees.choose(random).filter(|_| allowed) {
                Some((Grantee::User(user), _)) => *user,
                Some((Grantee::Group(group), _)) => {
                    members[*group].choose(random).copied().unwrap_or(0)
                }
                None => random.random_range(0..self.users.len()),
            };
            if self.allows(user, level, resource) == allowed {
                checks.push(Check { user, level, resource, allowed });
            }
        }
        checks.shuffle(random);
        checks
    }

    pub fn reference(&self, resource: usize) -> String {
        format!(
            "{}:r{resource}",
            if resource < self.resources.len() / 10 { "folder" } else { "doc" }
        )
    }

    /// The operations of `POST /api/batch` that build it.
    pub fn operations(&self) -> impl Iterator<Item = Value> {
        let member = |group: usize, member: Grantee| json!({"op": "member", "group": format!("g{group}"), "subject": member.name()});
        let groups = self.groups.iter().enumerate().flat_map(move |(id, outer)| {
            [json!({"op": "group", "id": format!("g{id}")})]
                .into_iter()
                .chain(outer.map(|outer| member(outer, Grantee::Group(id))))
        });
        let users = self.users.iter().enumerate().flat_map(move |(id, groups)| {
            [json!({"op": "user", "id": format!("u{id}")})]
                .into_iter()
                .chain(groups.iter().map(move |group| member(*group, Grantee::User(id))))
        });
        let resources = self.resources.iter().enumerate().map(|(id, Resource { parent, owner })| {
            let reference = self.reference(id);
            let parent = parent.map(|parent| self.reference(parent));
            let kind = reference.split(':').next();
            json!({"op": "resource", "type": kind, "id": format!("r{id}"), "name": format!("Item {id}"), "parent": parent, "owner": format!("u{owner}")})
        });
        let mut grants: Vec<_> = self.grants.iter().collect();
        grants.shuffle(&mut StdRng::seed_from_u64(SEED));
        let grants = grants.into_iter().map(|((resource, grantee), level)| {
            json!({"op": "grant", "resource": self.reference(*resource), "subject": grantee.name(), "level": LEVELS[*level]})
        });
        groups.chain(users).chain(resources).chain(grants)
    }
}
