//! Earlier versions that are dropped: by hand, or because the policy keeps only so many, or for so long.

use crate::fold::{Context, FoldError, Folded};
use crate::state::State;
use crate::{Moment, Resource, Version};
use shareledger_events::{ResourceId, TenantId, VersionDropped};
use std::collections::BTreeSet;

impl Resource {
    pub fn kept_versions(&self) -> impl Iterator<Item = &Version> {
        self.versions().iter().filter(|it| it.dropped.is_none())
    }

    /// The numbers of the kept versions that need such bytes, given by their name and their key.
    pub fn versions_needing(
        &self,
        is_lost: impl Fn(uuid::Uuid, Option<shareledger_events::KeyId>) -> bool,
    ) -> impl Iterator<Item = u32> {
        let blobs = BTreeSet::from_iter(
            self.uploads().filter(|it| is_lost(it.blob, it.key)).map(|it| it.blob),
        );
        self.kept_versions().filter(move |it| blobs.contains(&it.blob)).map(|it| it.number)
    }

    /// The uploads whose bytes no version would need, were `dropped` dropped too.
    fn freed_without<'a>(&'a self, dropped: &[u32]) -> impl Iterator<Item = &'a Version> + use<'a> {
        let needed = BTreeSet::from_iter(
            self.kept_versions().filter(|it| !dropped.contains(&it.number)).map(|it| it.blob),
        );
        self.uploads().filter(move |it| !needed.contains(&it.blob))
    }
}

impl State {
    /// The versions that links are pinned to, also links that are closed for now.
    pub fn pinned_versions(&self, file: ResourceId, at: Moment) -> BTreeSet<u32> {
        let loans = self.links_over(file, at.position).into_iter().map(|link| self.loan(link, at));
        let pinned = loans.filter(|it| it.version.options().pinned && !it.version.deleted);
        pinned.filter_map(|it| it.version_served(file).map(|version| version.number)).collect()
    }

    /// The versions that the policy no longer keeps, now or `after_a_save`.
    pub fn outdated_versions(&self, file: ResourceId, at: Moment, after_a_save: bool) -> Vec<u32> {
        let resource = &self.resources[file];
        let settings = self.tenants[resource.tenant].settings;
        let count = resource.kept_versions().count() + usize::from(after_a_save);
        let too_many = settings.versions_kept.map_or(0, |most| count.saturating_sub(most as usize));
        let is_too_old = |version: &Version| {
            let replaced = resource
                .version(version.number + 1)
                .and_then(|next| self.audit.time_of(next.since));
            replaced
                .zip(settings.version_days)
                .is_some_and(|(time, days)| time.plus_days(days.into()) <= at.time)
        };
        let oldest = resource
            .kept_versions()
            .enumerate()
            .take_while(|(index, it)| *index < too_many || is_too_old(it));
        let mut outdated = Vec::from_iter(oldest.map(|(_, it)| it.number));
        if outdated.is_empty() || !self.exists(file) || self.keeper(file, at.time).is_some() {
            return Vec::new();
        }
        let pinned = self.pinned_versions(file, at);
        outdated.retain(|number| !pinned.contains(number));
        outdated
    }

    /// The room that the next version may count on, since saving it drops others.
    pub fn freed_by_a_save(&self, file: ResourceId, at: Moment) -> u64 {
        self.resources[file]
            .freed_without(&self.outdated_versions(file, at, true))
            .map(|it| it.size)
            .sum()
    }

    /// The files that have a version to drop.
    pub fn with_outdated_versions(&self, at: Moment) -> impl Iterator<Item = ResourceId> {
        let limiting = self
            .tenants
            .iter()
            .filter(|(_, it)| it.settings.versions_kept.or(it.settings.version_days).is_some());
        let of = |tenant: TenantId| {
            self.versioned.range((tenant, ResourceId::MIN)..=(tenant, ResourceId::MAX))
        };
        let files = limiting.flat_map(move |(tenant, _)| of(tenant)).map(|(_, file)| *file);
        files.filter(move |file| !self.outdated_versions(*file, at, false).is_empty())
    }

    pub(crate) fn version_dropped(&mut self, e: &VersionDropped, cx: &Context) -> Folded {
        let resource = self.resources.known(e.resource)?;
        resource.version(e.version).ok_or(FoldError::UnknownId)?;
        let freed = Vec::from_iter(resource.freed_without(&[e.version]).cloned());
        self.count_storage(e.resource, false);
        let versions = &mut self.past_mut(e.resource)?.versions;
        versions[e.version as usize - 1].dropped = Some(cx.position);
        freed.iter().for_each(|it| versions[it.number as usize - 1].is_freed = true);
        self.count_storage(e.resource, true);
        freed.iter().for_each(|it| self.keys.destroy_bytes(it, cx));
        if self.resources[e.resource].kept_versions().nth(1).is_none() {
            self.versioned.remove(&(cx.tenant, e.resource));
        }
        Ok(())
    }
}
